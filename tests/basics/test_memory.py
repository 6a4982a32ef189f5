"""Tests of `reactenna.basics.memory`."""

import sys

import pytest

from reactenna.basics.errors import InputError, Mistake
from reactenna.basics.memory import MEMORY_VARIABLE, check_fits
from tests.support import cli, study_of, trio, write_study

DENSE_MASK = {"theta": {"start": 10, "stop": 170, "points": 160}, "phi": {"start": 90, "stop": 270, "points": 120}}


def masked(points):
    frequency = {"start": "295 MHz", "stop": "305 MHz", "points": points}
    return trio(goal={"mask": [DENSE_MASK | {"level": "0 dB"}]}, frequency=frequency)


def test_the_environment_states_the_memory_of_another_machine(monkeypatch):
    monkeypatch.setenv(MEMORY_VARIABLE, "2000")
    check_fits(1.9e12, "these")
    with pytest.raises(Mistake, match=r"these need about 2,100\.0 GB"):
        check_fits(2.1e12, "these")
    monkeypatch.setenv(MEMORY_VARIABLE, "plenty")
    with pytest.raises(InputError, match="number of gigabytes"):
        check_fits(1, "these")


def test_directions_that_fit_at_a_few_frequencies_are_refused_at_many(monkeypatch):
    monkeypatch.setenv(MEMORY_VARIABLE, "4")
    study_of(masked(21))
    with pytest.raises(Mistake, match=r"19,220,201 readings of the far field.*Use fewer `points`"):
        study_of(masked(1001))


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on the address space")
def test_the_command_heeds_a_cap_on_its_own_process(tmp_path):
    import resource

    def capped():
        resource.setrlimit(resource.RLIMIT_AS, (4_000_000_000, 4_000_000_000))

    done = cli("run", write_study(tmp_path, masked(301)), cwd=tmp_path, preexec_fn=capped)
    said = " ".join(done.stderr.split())
    assert done.returncode == 2 and "study.yaml" in said and "this machine has 4.0 GB" in said
    assert not (tmp_path / "results").exists()
