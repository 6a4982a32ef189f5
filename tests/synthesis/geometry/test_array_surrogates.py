"""Tests of `reactenna.synthesis.geometry.array_surrogates`."""

import numpy as np
import pytest

import reactenna as ra
from reactenna.pipeline.outputs.summary import summarize
from reactenna.solvers.registry import SOLVERS
from tests.helpers.linear_arrays import ELSEWHERE, QUICK, designed
from tests.support import WAVELENGTH, example, staged, study_of, summary_of, trio


@pytest.mark.parametrize(
    ("name", "start", "reached"),
    [
        ("scatterer-excitations", None, -11.75),
        ("thinned-array", 0, -16.3),
        ("scanned-array", 0, -11.6),
        ("yagi-spacing", -6.9, -14.5),
    ],
)
@pytest.mark.slow
def test_blank_and_hutts_examples(tmp_path, name, start, reached):
    data = example(name) | {"optimizer": {"effort": {"thinned-array": 0.1, "scanned-array": 0.01}.get(name, 1)}}
    results = staged(tmp_path, data)
    design, summary = results["design"], summarize("", {key: results[key] for key in results if key != "response"})
    assert summary["sidelobe_db"] <= reached and summary["verification"]["status"] == "passed"
    assert [line for line in summary["warnings"] if not line.startswith("The VSWR")] == []
    assert start is None or design.attrs["before_sidelobe_db"] == pytest.approx(start, abs=0.05)

    # Between the samples, from a new study of the final geometry.
    antenna = dict(data["antenna"])
    if moves := data["vary"].get("positions"):
        places, first = design["position"].values / WAVELENGTH, results.study.antenna.places() / WAVELENGTH
        antenna["positions"], fixed = places.tolist(), np.array(moves["fixed"]) - 1
        line = places[first[:, 1] == 0, 0]
        assert places[fixed] == pytest.approx(first[fixed]) and places[:, 1:] == pytest.approx(first[:, 1:])
        assert np.diff(line).min() >= float(moves["min_spacing"].split()[0]) - 1e-9
        assert np.ptp(line) <= (1.53 if "max_span" in moves else np.ptp(first[:, 0])) + 1e-9
    array = ra.extract(
        study_of(
            {key: data[key] for key in ("frequency", "solver", "reference_impedance") if key in data}
            | {"antenna": antenna}
        )
    )
    sectors = data["goal"]["region"] if isinstance(data["goal"]["region"], list) else [data["goal"]["region"]]
    phi = np.concatenate(
        [
            [data["goal"]["direction"]["phi"]],
            *(np.linspace(part["phi"]["start"], part["phi"]["stop"], 9000) for part in sectors),
        ]
    )
    levels = 20 * np.log10(np.abs(design["excitation"].values @ array.patterns(90, phi)[0, :, :, 0]))
    assert levels[1:].max() - levels[0] == pytest.approx(summary["sidelobe_db"], abs=0.1)


@pytest.mark.slow
def test_the_papers_starting_values():
    assert designed(
        example("scatterer-excitations") | {"vary": {"excitations": {"start": "chebyshev"}}}
    ).before.figures.sidelobe_db == pytest.approx(-7.3, abs=0.05)
    assert ra.extract(study_of(example("yagi-spacing"))).network.z.item() == pytest.approx(32.0 - 3.9j, abs=0.06)


@pytest.mark.slow
@pytest.mark.parametrize(("solver", "version"), [("pynec", 1), ("emf", 2), ("emf", 1)])
def test_an_adopted_step_is_never_worse_and_every_solution_is_recorded(monkeypatch, solver, version):
    solved, solve = [], SOLVERS[solver].extract
    monkeypatch.setattr(SOLVERS[solver], "extract", lambda *arguments: solved.append(1) or solve(*arguments))
    antenna = {"positions": [0, 0.9, 1.8, 2.7, 3.6], "driven": [1, 2, 3, 4, 5]}
    goal = {"kind": "sidelobes", "direction": {"theta": 90, "phi": 90}, "region": ELSEWHERE}
    design = designed(
        trio(
            antenna,
            goal,
            solver=solver,
            vary={"positions": {"fixed": [1], "min_spacing": 0.4, "version": version}},
            **QUICK,
        )
    )
    levels = [entry.figures.sidelobe_db for entry in design.solutions]
    adopted = [level for level, entry in zip(levels, design.solutions, strict=True) if entry.accepted]
    assert len(levels) <= len(solved) <= len(levels) + 1 and adopted == sorted(adopted, reverse=True)
    assert design.figures.sidelobe_db == pytest.approx(min(levels), abs=0.01) and min(levels) < levels[0] - 0.5


def test_moving_and_loading_the_yagi_beats_loading_it(tmp_path):
    summary = summary_of(
        tmp_path,
        example("yagi") | {"vary": {"positions": {"fixed": [1]}, "loads": True}, "optimizer": {"effort": 0.15}},
    )
    assert summary["verification"]["status"] == "passed" and summary["verification"]["gain_dbi"] > 12.3
    assert summary["gain_dbi"] <= summary["bound"] + 1e-6 and not summary["proven_optimal"]
