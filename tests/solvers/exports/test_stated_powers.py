"""Tests of `reactenna.solvers.exports.stated_powers`."""

import json

import numpy as np
import pytest

import reactenna as ra
from tests.helpers import export_writers as writers
from tests.helpers.exports import ORIGINS, assert_same, exported, imported

pytestmark = pytest.mark.filterwarnings("ignore")

FFD = [f"port [{port}].ffd" for port in (1, 2, 3)]


def test_an_accepted_power_shows_that_s_was_renormalized(tmp_path, truth):
    on_20 = truth.seen_through(0, 20)
    data, described = exported(tmp_path, on_20, writers.ffd, ".ffd"), json.loads(writers.hfss_json(FFD, ORIGINS))
    for entry, column in zip(described["element_pattern"].values(), on_20.s[0].T, strict=True):
        entry["accepted_power"] = {"3e8": 0.01 * (1 - np.linalg.norm(column) ** 2)}
    (tmp_path / "meta.json").write_text(json.dumps(described))
    (tmp_path / "s.s3p").write_text(writers.touchstone(truth.s[0]))
    with pytest.raises(ra.InputError, match=r"antenna\.pattern_impedance: .* states an accepted power"):
        imported(tmp_path, data)
    data["antenna"]["pattern_impedance"] = "20 ohm"
    assert_same(imported(tmp_path, data), truth)


def test_fields_that_do_not_carry_their_stated_power(tmp_path, truth, monkeypatch):
    monkeypatch.setattr(writers, "volts", lambda fields, watts, peak=writers.volts: peak(fields, watts / 2))
    data = exported(tmp_path, truth, writers.ffs, ".ffs")
    with pytest.raises(ra.InputError, match=r"antenna\.stated_powers: .* carry 50% of the radiated power"):
        imported(tmp_path, data)
    data["antenna"]["stated_powers"] = "use"
    assert_same(imported(tmp_path, data), truth)
