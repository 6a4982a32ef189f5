"""The tests of reactenna/a/b.py are in tests/a/test_b.py."""

import os

import pytest

# Two test processes share two cores. NumPy reads this when it is first imported.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# A failed assertion in a helper shows its values, as one in a test does.
pytest.register_assert_rewrite("tests.helpers", "tests.support")
