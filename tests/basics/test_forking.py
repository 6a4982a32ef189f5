"""Tests of `reactenna.basics.forking`."""

import pytest

from reactenna.basics.forking import forked_map


def test_work_on_several_cores_gives_the_same_results_and_errors():
    assert forked_map(lambda number: [number**2], range(7), 3) == [[number**2] for number in range(7)]
    with pytest.raises(ZeroDivisionError):
        forked_map(lambda number: 1 / (number - 1), range(4), 2)
