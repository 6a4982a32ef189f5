"""Small random studies that mix every feature. Each is refused with a reason, or holds together from end to end."""

import shutil

import numpy as np
import pytest

import reactenna as ra
from reactenna.pipeline.datasets import Results
from reactenna.pipeline.files import read_json
from reactenna.pipeline.store import Store
from tests.support import SOIL, cli, opened, write_case_files, write_study

SEEDS = range(40)
LOADS = [
    {"kind": "shorted_line", "impedance": "200 ohm"},
    {"kind": "open_line", "velocity_factor": 0.66},
    {"kind": "shorted_line", "attenuation": "1 dB/m", "max_length": 0.3},
    {"kind": "open_line", "microstrip": {"width": "3 mm", "height": "1.6 mm", "permittivity": 4.4}},
    {"kind": "lumped", "series": "e6"},
    {"kind": "varactor", "min_capacitance": "1 pF", "max_capacitance": "20 pF", "inductance": "80 nH"},
    {"kind": "states", "impedances": ["1+60j ohm", "2-120j ohm"]},
    {"kind": "states", "impedances": ["0 ohm", "50 ohm", "-300j ohm", "150j ohm"]},
    {"kind": "wire_stub", "axis": "y"},
]


def random_study(seed):
    generator = np.random.default_rng(seed)

    def pick(*choices):
        return choices[generator.integers(len(choices))]

    count, theta, phi = pick(3, 4, 5), pick(60, 75), pick(0, 40, 90)
    places = np.column_stack([np.cumsum(generator.uniform(0.2, 0.4, count)), generator.uniform(-0.1, 0.1, count)])
    antenna = {"kind": "dipoles", "unit": "lambda", "positions": places.round(3).tolist(), "radius": 0.001}
    antenna |= {"length": 0.47, "segments": 9, "driven": pick([1], [2], [2], [1, 3], [1, 2, 3])}
    antenna |= pick({}, {"port_loss": "1 ohm"}, {"conductivity": "3e7 S/m"}) | pick({}, {}, {"passive": [count]})
    antenna |= pick(
        {},
        {},
        {},
        {"ground": "perfect", "height": 0.4, "axis": pick("y", "z")},
        {"ground": "perfect", "element": "monopole", "length": 0.24},
        {"ground": SOIL | {"method": pick("sommerfeld", "reflection")}, "height": 0.6},
    )
    aim, behind = {"theta": theta, "phi": phi}, {"theta": theta, "phi": [phi + 150, phi + 180]}
    goal = pick(
        {"kind": "beam", "direction": aim},
        {"kind": "beam", "direction": aim, "nulls": {"theta": theta, "phi": phi + 120}, "null_depth": "25 dB"},
        {"kind": "beam", "direction": aim, "mask": behind | {"level": "-6 dB"}, "max_vswr": 4},
        {"kind": "shape", "directions": {"theta": theta, "phi": [phi, phi + 30]}, "target": ["6 dBi", "3 dBi"]},
        {"kind": "sidelobes", "direction": aim, "region": behind, "criterion": pick("peak", "power")},
    )
    goal |= pick({}, {}, {"measure": "gain"}) | pick({}, {}, {"polarization": pick("theta", "rhcp")})
    errors = {"length": "1 mm", "value": "2%", "samples": 100, "min_gain": "2 dBi"}
    return {
        "frequency": pick("300 MHz", "300 MHz", ["297 MHz", "303 MHz"]),
        "solver": pick("pynec", "pynec", "pynec", "emf", "nec2c" if shutil.which("nec2c") else "pynec"),
        "reference_impedance": pick("50 ohm", "75 ohm"),
        "antenna": antenna,
        "goal": goal,
        "loads": pick(pick(*LOADS), LOADS[0], pick(*LOADS), [pick(*LOADS) | {"ports": [count - 1]}, pick(*LOADS)]),
        "optimizer": {"seed": seed, "effort": 0.1, "method": pick(*["auto"] * 9, "genetic", "random", "ralm", "sdr")},
        "vary": pick(*[{}] * 5, {"excitations": pick("complex", "phase", "amplitude")}, {"positions": {"fixed": [1]}}),
        "bound": pick(*["relaxation"] * 7, {"kind": "prove", "time_limit": "2 s"}),
        "tolerances": pick(None, None, errors, errors | {"optimize": True}),
    }


def accepted(folder, seed):
    """The first study of this seed that passes the checks, and the refusals before it."""
    refusals = []
    for attempt in range(50):
        path = write_study(folder, data := random_study(1000 * seed + attempt))
        try:
            return data, ra.load_study(path), refusals
        except ra.InputError as error:
            refusals.append(str(error))
    raise AssertionError(refusals)


@pytest.mark.parametrize("seed", SEEDS)
def test_prediction_re_simulation_and_bound_hold_each_other(tmp_path, seed):
    _, study, refusals = accepted(tmp_path, seed)
    for refusal in refusals:
        # The file, the line, the cause, and then a remedy.
        assert "study.yaml, line " in refusal
        assert ". " in refusal or ".\n" in refusal
    write_case_files(study, Results(Store(tmp_path / "out"), study), tmp_path / "summary.json")
    summary = read_json(tmp_path / "summary.json")

    check = summary["verification"]
    assert not check["failures"] and (check["status"] == "passed" or not summary["goal_met"]), check
    if summary["gain_dbi"] > -20:
        assert summary["verification"]["gain_dbi"] == pytest.approx(summary["gain_dbi"], abs=0.02)
    if summary["goal_met"] and not study.load_set.of_wire.any():
        assert "cannot be met" not in (summary["bound_note"] or "")
        if summary["bound"] is not None and summary["bound_unit"] == "dBi":
            assert summary["gain_dbi"] <= summary["bound"] + 1e-4
        elif summary["bound"] is not None:
            assert summary["cost"] >= summary["bound"] * (1 - 1e-5) - 1e-9


@pytest.mark.parametrize("seed", [100, 101])
def test_a_mixed_study_gives_the_same_figures_in_a_sweep(tmp_path, seed):
    data, study, _ = accepted(tmp_path, seed)
    alone = ra.optimize(ra.extract(study))
    sweep = {"reference_impedance": ["60 ohm", data["reference_impedance"]]}
    cli("run", write_study(tmp_path, data | {"sweep": sweep, "bound": "relaxation"}), cwd=tmp_path)
    swept = opened(tmp_path / "results/study/sweep.nc")
    assert set(swept["status"].values.tolist()) <= {"ok", "goal not met"}
    assert swept["gain_dbi"].values[1] == pytest.approx(alone.gain_dbi, abs=1e-9)
