"""Tests of `reactenna.network.sampled_patterns`."""

from functools import partial

import pytest

import reactenna as ra
from reactenna.network.directions import Directions
from reactenna.study.checks import check_study
from tests.helpers import export_writers as writers
from tests.helpers.exports import assert_same, exported, imported
from tests.support import study_of, summary_of, trio, write_study


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("step", [10, 4])
def test_the_step_at_the_horizon_does_not_ring(tmp_path, step):
    standing = ra.extract(study_of(trio({"element": "monopole", "length": 0.24, "ground": "perfect"})))._multiport
    found = imported(tmp_path, exported(tmp_path, standing, partial(writers.ffs, step=step), ".ffs"))
    assert_same(found, standing, Directions.of([83, 88, 89.5, 90, 93], [0, 10, 55, 200, 0]))
    assert found.overlap == pytest.approx(standing.overlap, abs=1e-3)


@pytest.mark.parametrize(
    ("span", "inside", "outside"),
    [
        ({"theta": (0, 90), "phi": (-60, 60)}, (83, 333), (83, 70)),
        ({"theta": (-90, 90), "phi": (0, 0)}, (-33, 0), (33, 5)),
        ({"theta": (90, 90)}, (90, 355), (85, 0)),
    ],
    ids=["sector", "elevation cut", "azimuth cut"],
)
def test_a_partial_sphere_serves_inside_and_refuses_outside(tmp_path, truth, span, inside, outside):
    data = exported(tmp_path, truth, partial(writers.csv, **span), ".csv")
    data["goal"]["direction"] = dict(zip(("theta", "phi"), inside, strict=True))
    with pytest.warns(UserWarning, match="only part of the sphere"):
        array = ra.extract(ra.load_study(write_study(tmp_path, data)))
    assert_same(array._multiport, truth, Directions.of(*inside))
    with pytest.raises(ra.InputError, match="outside"):
        array.patterns(*outside)
    assert summary_of(tmp_path, data)["verification"]["status"] == "not run"
    data["goal"]["direction"] = dict(zip(("theta", "phi"), outside, strict=True))
    with pytest.raises(ra.InputError, match=r"goal\.direction: .* lies outside the imported patterns"):
        imported(tmp_path, data)


def test_coarse_sampling_warns(tmp_path, truth):
    assert (
        "sampled coarsely"
        in check_study(study_of(exported(tmp_path, truth, partial(writers.csv, step=45), ".csv"), tmp_path))[0]
    )
