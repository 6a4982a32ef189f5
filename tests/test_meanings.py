"""Faults that a prediction and its re-simulation would share, so that verification cannot catch them."""

import csv
from dataclasses import replace

import numpy as np
import pytest

import reactenna as ra
from reactenna.pipeline.stages.graph import keyed_stages
from reactenna.report.headlines import key_figures
from reactenna.synthesis.problem.merit import Sharpness
from tests.subjects import problem_of
from tests.support import (
    cli,
    needs_nec2c,
    opened,
    run_nec2c,
    staged,
    study_of,
    summary_of,
    trio,
    write_case_files,
    write_study,
)
from tests.test_design import expanded

FEED = "GW 1 11 0 0 -0.24 0 0 0.24 0.001\n"
ENDING = "GE 0\n{}EX 0 1 6 0 1 0\nFR 0 1 0 0 300 0\nXQ\nEN\n"
SECOND = "GW 2 11 0.2 0 -0.24 0.2 0 0.24 0.001\n"
VARACTOR = {"kind": "varactor", "min_capacitance": "1 pF", "max_capacitance": "3 pF", "resistance": "0.5 ohm"}
LOBES = {"kind": "sidelobes", "criterion": "power", "region": {"theta": 90, "phi": {"start": 60, "stop": 180}}}


def on_deck(folder, wires, loaded, cards=""):
    (folder / "deck.nec").write_text("CM\nCE\n" + FEED + wires + ENDING.format(cards))
    return trio() | {"antenna": {"kind": "nec_deck", "file": "deck.nec", "loaded": loaded}}


def files_of(folder, data):
    results = staged(folder, data)
    write_case_files(results.study, results, folder / "summary.json")
    with (folder / "loads.csv").open() as file:
        return list(csv.DictReader(file)), (folder / "report.html").read_text()


def test_sidelobe_power_is_that_of_the_worst_frequency_and_keeps_its_bound():
    data = trio({"driven": [1, 2, 3]}, LOBES, frequency=["270 MHz", "330 MHz"], vary={"excitations": "complex"})
    array = ra.extract(study_of(data))
    design, angles = ra.optimize(array), array.study.goal.scenario((), finest_step=1).directions.phi

    def cost(excitation):
        gain = np.sum(np.abs(np.einsum("fpdc,p->fdc", array.patterns(90, angles), excitation)) ** 2, axis=-1)
        return (gain[:, 1:] / gain[:, :1]).mean(axis=1).max()

    assert design.cost == pytest.approx(cost(design.excitation), rel=1e-9)
    assert design.cost >= ra.bound(array).value
    nudges = np.random.default_rng(0).normal(0, 0.003, (20, 3, 2)) @ [1, 1j]
    assert min(cost(design.excitation + nudge) for nudge in nudges) > design.cost * (1 - 1e-4)


def test_the_derivatives_of_the_worst_mean_power():
    problem = problem_of(ra.extract(study_of(trio(goal=LOBES, frequency=["290 MHz", "310 MHz"]))))
    point, steps = np.array([[1.0, 2.0]]), 1e-5 * np.eye(2)
    at, above, below = (expanded(problem, point + step, Sharpness(3, 1)) for step in (0, steps, -steps))
    assert at[1][0] == pytest.approx((above[0] - below[0]) / 2e-5, rel=1e-5)
    assert at[2][0] == pytest.approx((above[1] - below[1]) / 2e-5, rel=1e-4, abs=1e-6)


def test_a_design_past_its_bound_is_not_proven(yagi):
    proof = ra.bound(yagi, kind="prove")
    assert proof.proven_optimal
    assert not replace(proof, value=proof.value - 1).proven_optimal


def test_an_exact_fit_is_optimal_at_once():
    goal = {"kind": "shape", "directions": {"theta": 90, "phi": 0}, "target": "3 dBi"}
    proof = ra.bound(ra.extract(study_of(trio() | {"goal": goal})), kind="prove")
    assert (proof.proven_optimal, proof.nodes) == (True, 1)


def test_the_range_of_a_lossy_load_tightens_the_bound_and_is_warned_of(tmp_path):
    array, summary = ra.extract(study_of(trio(loads=VARACTOR))), summary_of(tmp_path, trio(loads=VARACTOR))
    problem, grid = problem_of(array), np.stack(np.meshgrid(*[np.linspace(1e-12, 3e-12, 41)] * 2), -1).reshape(-1, 2)
    best = 10 * np.log10(problem.powers_of(grid)[:, 0, 0, 0].max())
    assert best <= summary["bound"] < ra.bound(ra.extract(study_of(trio()))).value - 1
    assert any("at an end of the range" in warning for warning in summary["warnings"])


def test_a_cost_is_shown_beside_its_bound_and_an_arrays_vswr_is_named(tmp_path):
    summary = summary_of(tmp_path, trio({"driven": [1, 2, 3]}, LOBES, vary={"excitations": "complex"}))
    shown = {figure.name: figure for figure in key_figures(summary)}
    assert float(shown["Cost"].value) == pytest.approx(float(shown["Bound"].value), rel=1e-2)
    assert "total reflected power" in shown["VSWR"].note


def test_sidelobes_that_vanish_pass_their_verification(tmp_path):
    antenna = {"positions": [-0.2, 0, [0.2, 0.05], [0.4, -0.1]]}
    summary = summary_of(tmp_path, trio(antenna, LOBES | {"region": {"theta": 90, "phi": 180}}))
    assert summary["sidelobe_db"] < -100
    assert summary["verification"]["status"] == "passed"


@pytest.mark.parametrize(
    "wires",
    [
        "GW 2 11 0.2 0 -0.24 0.2 0 0.24 0\nGC 0 0 1.2 0.001 0.001\n",
        "GW 2 3 0.2 0 -0.25 0.2 0 -0.02 0.001\nGW 2 8 0.2 0 -0.02 0.2 0 0.25 0.001\n",
    ],
)
def test_the_middle_of_a_wire_is_by_length(tmp_path, wires):
    geometry = staged(tmp_path, on_deck(tmp_path, wires, [2]))["geometry"]
    assert abs(geometry["port_position"].sel(port=2, axis="z")) < 0.025
    assert "no segment centred" in geometry.attrs["warnings"]


def test_the_cut_list_of_a_deck_says_where_and_in_the_studys_unit(tmp_path):
    data = on_deck(tmp_path, SECOND, [{"tag": 2, "position": "25%"}])
    data["antenna"]["unit"] = "ft"
    (row,), page = files_of(tmp_path, data)
    assert (row["segment"], ">Segment<" in page) == ("3", True)
    assert float(row["length_ft"]) == pytest.approx(float(row["length_mm"]) / 304.8)


def test_an_open_line_of_no_length_is_an_open_gap(tmp_path):
    study = study_of(trio(loads={"kind": "open_line", "max_length": "20 mm"}))
    array = ra.extract(study)
    settings = np.array([1e-15, 0.01])
    loads = array.loads(
        replace(ra.optimize(array), settings=settings, band_reflection=study.load_set.reflection(settings))
    )
    assert loads["impedance"].values.real.tolist() == [[0, 0]]
    assert loads["description"].values[0] == "no line: leave the gap open"


@needs_nec2c
def test_a_port_across_a_line_leaves_the_deck_as_given(tmp_path):
    summary = summary_of(tmp_path, on_deck(tmp_path, SECOND, [2], "TL 1 6 2 6 -300 0.2\n"))
    theirs = run_nec2c(tmp_path, (tmp_path / "deck.nec").read_text())[0][0][0]
    assert complex(*summary["network"]["input_impedance_ohm"][0]) == pytest.approx(theirs, rel=2e-3)
    assert any("in parallel" in warning for warning in summary["warnings"])


@pytest.mark.parametrize(
    ("wires", "cards", "said"),
    [
        (SECOND + "GW 3 2 0.2 0 0.24 0.2 0 0.3 0.0005\n", "", "steps in radius"),
        (SECOND + "GW 3 11 0.4 0 -0.24 0.4 0 0.24 0.001\n", "EX 0 3 6 0 0 1\n", "phases are not kept"),
    ],
)
def test_what_a_deck_loses_is_warned_of(tmp_path, wires, cards, said):
    assert any(said in warning for warning in summary_of(tmp_path, on_deck(tmp_path, wires, [2], cards))["warnings"])


@pytest.mark.parametrize(
    ("wires", "said"),
    [
        (SECOND + "GM 0 1 0 0 0 0.2 0 0 2\n", "do not run end to end"),
        (SECOND[:-1] + " in front\n", "unit or a comment"),
    ],
)
def test_an_unclear_deck_is_refused(tmp_path, wires, said):
    with pytest.raises(ra.InputError, match=said):
        ra.load_study(write_study(tmp_path, on_deck(tmp_path, wires, [2])))


@pytest.mark.parametrize(
    ("data", "said"),
    [
        (trio(goal={"nulls": {"theta": 90, "phi": {"start": 330, "stop": 30}}}), "runs backwards"),
        (trio(goal={"direction": {"theta": 0, "phi": 0}}), "radiates nothing along itself"),
        (trio(goal={"direction": {"elevation": 20, "phi": 0}}), "90 less the elevation"),
        (trio(goal={"direction": {"theta:90": None, "phi": 0}}), "space after the colon"),
        (trio(frequency="7.0-7.2 MHz"), "looks like a range"),
        (trio({"height": "20 ft 6 in"}), "one number with one unit"),
        (trio(loads=VARACTOR | {"inductance": "120 uH"}), "tunes nothing"),
        (trio(sweep={"radius": [1, 2]}), "whole path"),
        (trio(sweep={"antenna": {"radius": [1, 2]}}), "antenna.radius"),
    ],
)
def test_a_natural_slip_is_named(tmp_path, data, said):
    with pytest.raises(ra.InputError, match=said):
        ra.load_study(write_study(tmp_path, data))


def test_a_renamed_state_file_renews_the_cut_list(tmp_path):
    keys = []
    for names in (["on.s1p", "off.s1p"], ["off.s1p", "on.s1p"]):
        for name, reflection in zip(names, ("-0.9 0", "0.9 0"), strict=True):
            (tmp_path / name).write_text(f"# MHz S RI R 50\n200 {reflection}\n400 {reflection}\n")
        keys.append(keyed_stages(study_of(trio(loads={"kind": "states", "touchstone": names}), tmp_path))["loads"].key)
    assert keys[0] != keys[1]


def test_a_codebook_holds_all_that_a_case_needs(tmp_path):
    cases = [{"name": "parts", "loads": "lumped"}, {"name": "moved", "vary": {"positions": {"fixed": [2]}}}]
    assert cli("run", write_study(tmp_path, trio(cases=cases)), "--out", tmp_path / "out").returncode == 0
    with (tmp_path / "out/codebook.csv").open() as file:
        parts, moved = csv.DictReader(file)
    assert parts["port_1_description"] and parts["port_3_description"]
    position = opened(tmp_path / "out/sweep.nc")["position"].sel(element=3, axis="x")
    assert np.isnan(position[0])
    assert float(moved["element_3_x_mm"]) == pytest.approx(1e3 * position[1].item())


def test_python_refuses_what_belongs_to_something_else(yagi):
    array, lines = (ra.extract(study_of(trio(loads=loads))) for loads in (VARACTOR, "open_line"))
    design, other_goal = ra.optimize(array), study_of(trio(goal={"direction": {"theta": 90, "phi": 40}})).goal
    for mistake in (
        lambda: lines.loads(design),
        lambda: array.loads(ra.optimize(lines)),
        lambda: array.loads(None),
        lambda: yagi.patterns(90, 0, design),
        lambda: ra.bound(array, other_goal).gap_db(design),
        lambda: ra.bound(array, design),
        lambda: ra.optimize(array, {"kind": "beam"}),
        lambda: ra.optimize(array.study),
        lambda: ra.extract("study.yaml"),
    ):
        with pytest.raises(ra.InputError):
            mistake()
