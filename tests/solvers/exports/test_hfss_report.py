"""Tests of `reactenna.solvers.exports.hfss_report`."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reactenna as ra
from reactenna.solvers.exports.grids import regular_grid
from reactenna.solvers.exports.measured import read_csv
from tests.helpers import export_writers as writers
from tests.helpers.exports import assert_same, exported, imported
from tests.support import mutations

pytestmark = pytest.mark.filterwarnings("ignore")


def report_by_rows(multiport, waves, origin, step=10):
    theta, phi = writers.theta_fastest(step, (-180, 180), (0, 180 - step))
    fields = 1e3 * writers.volts(writers.sampled(multiport, waves, theta, phi), 1)
    titles = [f'"{part}(rE{name}) [mV]"' for name in ("Theta", "Phi") for part in ("re", "im")]
    head = ",".join(['"gap [mm]","Freq [GHz]","Phi [deg]","Theta [deg]"', *titles])
    return head + "\n" + writers.rows(0 * phi + 2, 0 * phi + 0.3, phi, theta, fields).replace(" ", ",")


def report_by_cuts(multiport, waves, origin, step=10):
    theta, titles, columns = np.arange(0, 181, step), ['"Theta [deg]"'], []
    for phi in range(0, 360, step):
        fields = writers.volts(writers.sampled(multiport, waves, theta, 0 * theta + phi), 1)
        for name, own in (("Theta", fields[:, 0] + 1j * fields[:, 1]), ("Phi", fields[:, 2] + 1j * fields[:, 3])):
            for title, column in ((f"mag(rE{name}) [V]", abs(own)), (f"ang_rad(rE{name}) [rad]", np.angle(own))):
                titles.append(f"\"{title} - Freq='300MHz' Phi='{phi}deg'\"")
                columns.append(column)
    return ",".join(titles) + "\n" + writers.rows(theta, *columns).replace(" ", ",")


@pytest.mark.parametrize("writer", [report_by_rows, report_by_cuts])
def test_an_hfss_report(tmp_path, truth, writer):
    assert_same(imported(tmp_path, exported(tmp_path, truth, writer, ".csv", drive="1 W")), truth)


@settings(max_examples=200)
@given(st.data())
def test_any_bytes_give_a_report_or_a_clear_error(truth, source):
    samples = [writer(truth, np.eye(3, dtype=complex)[0], None, 90) for writer in (report_by_rows, report_by_cuts)]
    path = Path("/no/such.csv")
    try:
        grids = [regular_grid(path, block) for block in read_csv(path, source.draw(mutations(samples))).blocks]
    except ra.InputError as error:
        assert str(error).startswith(str(path))
    else:
        assert all(np.isfinite(fields).all() for _, _, fields in grids)
