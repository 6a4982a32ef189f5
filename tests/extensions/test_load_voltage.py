"""A limit from outside the package that is read at a load: the peak voltage across it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pytest

from reactenna.synthesis.goals.beam import Beam
from reactenna.synthesis.goals.registry import GOALS
from reactenna.synthesis.problem.figures import Figure
from reactenna.synthesis.problem.probes import Probe, WaveForm, WavePower
from reactenna.synthesis.problem.requirements import AtMost
from tests.extensions.outside import needs_forking, run
from tests.support import WAVELENGTH, needs_nec2c, plain_context, study_of, trio


@dataclass(frozen=True)
class SquaredVoltage(WavePower):
    """The square of the RMS voltage across a port, for 1 W at the feed."""

    port: int

    def form(self, network, excitation):
        row = np.sqrt(network.reference_impedance) * (network.ports == self.port)[None].astype(complex)
        return WaveForm(row, row, np.ones((1, 1)))

    def observed(self, seen, excitation):
        return np.abs(seen.waves.voltage(self.port))[:, None] ** 2


@dataclass(frozen=True)
class PeakVolts(Figure):
    def of(self, power):
        return np.sqrt(2 * np.asarray(power, dtype=float))

    def power(self, value):
        return np.asarray(value, dtype=float) ** 2 / 2


VOLTAGE = PeakVolts("load_voltage", "Load voltage", "V", ".3f")


class GentleBeam(Beam):
    kind: Literal["gentle_beam"] = "gentle_beam"
    max_volts: float

    def requirements(self, excitation, finest_step):
        limit = AtMost("load voltage", Probe(SquaredVoltage(1)), VOLTAGE, float(VOLTAGE.power(self.max_volts)))
        return [*super().requirements(excitation, finest_step), limit]


@pytest.fixture(autouse=True)
def _registered(monkeypatch):
    monkeypatch.setitem(GOALS, "gentle_beam", GentleBeam)


def gentle(volts, **sections):
    pair = {"positions": [-0.2, 0], "driven": [2], "length": 0.44}
    return trio(pair, {"kind": "gentle_beam", "max_volts": volts}, optimizer={"effort": 0.1}, **sections)


def by_nec_alone(reactance):
    """The realized gain in dBi and the load's peak voltage for 1 W from 50 Ω, with none of the product's algebra."""
    study = study_of(gentle(1))
    context = plain_context(study.antenna.structure(study.frequency), 300e6)
    context.ld_card(4, 1, 6, 6, 0, reactance, 0)
    context.ld_card(4, 2, 6, 6, 50, 0, 0)
    context.ex_card(0, 2, 6, 0, 20, 0, 0, 0, 0, 0)
    context.rp_card(0, 1, 1, 0, 0, 0, 0, 90, 0, 0, 0, 0, 0)
    currents = np.ravel(context.get_structure_currents(0).get_current())
    # NEC's gain is over the power that the source delivers. A source of 20 V peak behind 50 Ω has 1 W available.
    gain = np.ravel(context.get_radiation_pattern(0).get_gain())[0] + 10 * np.log10(10 * currents[16].real)
    return gain, abs(reactance * currents[5])


def reactance_of(length_mm):
    return 50 * np.tan(2 * np.pi * float(length_mm) / 1e3 / WAVELENGTH)


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["pynec", pytest.param("nec2c", marks=needs_nec2c)])
def test_it_is_optimized_verified_stored_and_shown(tmp_path, solver):
    results = run(tmp_path, gentle(5, verify={"solver": solver}))
    summary = results.summary
    gain, volts = by_nec_alone(reactance_of(results.table("loads")[0]["length_mm"]))

    tried = [by_nec_alone(reactance) for reactance in np.linspace(-100, 200, 101)]
    assert max(tried)[1] > 6, "the limit must bind"
    assert volts <= 5 and gain > max(gain for gain, volts in tried if volts <= 5) - 0.02
    assert summary["gain_dbi"] == pytest.approx(gain, abs=0.01)
    assert summary["gain_dbi"] <= summary["bound"] < max(tried)[0]

    assert summary["load_voltage"] == pytest.approx(volts, rel=2e-3)
    assert results.dataset("design").attrs["load_voltage"] == summary["load_voltage"]
    assert summary["verification"]["load_voltage"] == pytest.approx(volts, rel=2e-3)
    (row,) = (check for check in summary["verification"]["checks"] if check["name"] == "load voltage")
    assert summary["ok"] and (row["verdict"], row["asked"]) == ("passed", "at most 5.000 V")
    assert f"Load voltage {summary['load_voltage']:.3f} V" in results.report
    assert "Load voltage against frequency" in results.report


@pytest.mark.slow
def test_a_solver_that_does_not_tell_the_voltage_leaves_it_unchecked_and_says_so(tmp_path):
    summary = run(tmp_path, gentle(5, verify={"solver": "necpp"})).summary
    (row,) = (check for check in summary["verification"]["checks"] if check["name"] == "load voltage")
    assert row["verdict"] == "not checked" and summary["verification"]["status"] != "passed"
    assert any("does not give" in warning for warning in summary["warnings"])


@pytest.mark.slow
@needs_forking
def test_it_is_a_column_and_a_picture_of_a_sweep(tmp_path):
    results = run(tmp_path, gentle(5, sweep={"goal.max_volts": [4, 5]}))
    volts = [by_nec_alone(reactance_of(row["port_1_length_mm"]))[1] for row in results.table("codebook")]
    assert volts == pytest.approx([4, 5], rel=0.02)
    for column in ("load_voltage", "verification_load_voltage"):
        assert [float(row[column]) for row in results.table("sweep")] == pytest.approx(volts, rel=2e-3)
        assert results.dataset("sweep")[column].units == "V"
    assert "Load voltage against goal.max_volts" in results.report
