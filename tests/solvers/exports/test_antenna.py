"""Tests of `reactenna.solvers.exports.antenna`."""

import numpy as np
import pytest

import reactenna as ra
from tests.helpers import export_writers as writers
from tests.helpers.exports import ANTENNA, assert_same, exported, imported
from tests.support import staged, study_of, summary_of, trio


@pytest.mark.filterwarnings("ignore")
def test_a_solution_in_other_axes_than_the_import_is_refused(tmp_path, truth):
    data = exported(tmp_path, truth, writers.ffe, ".ffe", drive=f"{np.sqrt(200)} V", other_ports="matched")
    text = (tmp_path / "port [2].ffe").read_text()
    study_of(data | {"verify": {"against": "port [2].ffe"}}, tmp_path)
    (tmp_path / "own.ffe").write_text(text.replace("#Origin", "#U-Vector: (0, 1, 0)\n#V-Vector: (-1, 0, 0)\n#Origin"))
    with pytest.raises(ra.InputError, match=r"own\.ffe: its axes differ from those of port \[1\]\.ffe"):
        imported(tmp_path, data | {"verify": {"against": "own.ffe"}})


def test_another_reference_impedance_and_port_loss(tmp_path, truth):
    on_200 = ra.extract(study_of(trio(ANTENNA | {"port_loss": "0 ohm"}, reference_impedance="200 ohm")))._multiport
    assert_same(imported(tmp_path, exported(tmp_path, on_200, writers.ffs, ".ffs", port_loss="2 ohm")), truth)


@pytest.mark.parametrize(
    ("frequency", "said"),
    [
        ("200 MHz", r"s\.s3p: it has no data at 200 MHz, but at 300 MHz"),
        ("400 MHz", r"ffs: it has no pattern at 400 MHz, but at 200 MHz, 300 MHz"),
    ],
)
def test_frequencies_that_do_not_match_are_named(tmp_path, truth, frequency, said):
    data = exported(tmp_path, truth, writers.ffs, ".ffs")
    if "400" in frequency:
        (tmp_path / "s.s3p").write_text(writers.touchstone(truth.s[0]).replace("\n300 ", "\n400 "))
    with pytest.raises(ra.InputError, match=said):
        imported(tmp_path, data | {"frequency": frequency})


@pytest.mark.parametrize(("gain", "status"), [(1, "passed"), (0.9, "failed")])
def test_verification_against_the_users_own_solution(tmp_path, truth, gain, status):
    data = exported(tmp_path, truth, writers.ffs, ".ffs") | {"verify": {"against": "built{port}.ffs"}}
    built = truth.terminated(ra.optimize(ra.extract(study_of(trio(ANTENNA)))).band_reflection)
    (tmp_path / "built2.ffs").write_text(writers.ffs(built, np.array([gain + 0j]), (0, 0, 0)))
    assert summary_of(tmp_path, data)["verification"]["status"] == status


def test_our_own_network_as_the_antenna_of_another_study(tmp_path):
    first = staged(tmp_path, trio(ANTENNA | {"passive": [1]}, frequency=["290 MHz", "300 MHz", "310 MHz"]))
    first["network"]
    antenna = {"kind": "imported", "network": str(first.store.dataset("network", first.steps["network"].key))}
    assert study_of({"antenna": antenna}).frequency == (290e6, 300e6, 310e6)
    changed = {"reference_impedance": "75 ohm"}
    again = summary_of(tmp_path, trio(**changed) | {"antenna": antenna | {"driven": [3]}})
    direct = summary_of(tmp_path, trio(ANTENNA | {"passive": [1], "driven": [3]}, **changed))
    assert again["gain_dbi"] == pytest.approx(direct["gain_dbi"], abs=1e-6)
    with pytest.raises(ra.InputError, match="not a whole network"):
        study_of({"antenna": {"kind": "imported", "network": __file__}})
