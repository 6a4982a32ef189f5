"""The Python interface does what the command does, on a user's own arrays and loads too."""

import json
import subprocess
import sys

import matplotlib
import numpy as np
import pytest
import skrf
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import reactenna as ra
from reactenna.pipeline.outputs.summary import summarize
from tests.support import STUDIES, example, opened, plain_context, run_in_process, staged, trio, write_study

matplotlib.use("agg")
QUICK = {"optimizer": {"effort": 0.1}}
EAST = {"kind": "beam", "direction": {"theta": 90, "phi": 0}}
THETA, PHI = np.arange(0, 181, 10), np.arange(0, 360, 10)
ERRORS = {"length": "2 mm", "min_gain": "3 dBi", "samples": 100}


@pytest.fixture(scope="module")
def array():
    return ra.extract(ra.load_study(trio(**QUICK)))


@pytest.fixture(scope="module")
def sampled(array):
    return array.network, array.patterns(THETA[:, None], PHI), THETA, PHI


@pytest.mark.filterwarnings("ignore:.*The design is fragile", "ignore:The nulls are fragile")
@pytest.mark.parametrize(
    "name",
    ["yagi", "espar-5x5", "yagi-wideband", "yagi-wire-stubs", "yagi-yield", "scatterer-excitations", "dual-band"],
)
def test_the_functions_give_what_the_stages_give(tmp_path, name):
    stages, array = staged(tmp_path, example(name) | QUICK), ra.extract(ra.load_study(STUDIES / f"{name}.yaml", QUICK))
    design, summary = ra.optimize(array), summarize("", stages)
    assert (design.gain_dbi, design.evaluations) == (pytest.approx(summary["gain_dbi"]), summary["evaluations"])
    assert ra.bound(array).value == pytest.approx(summary["bound"])
    check = ra.verify(array, design)
    assert (check.status, check.gain_dbi) == ("passed", pytest.approx(summary["verification"]["gain_dbi"]))
    np.testing.assert_allclose(ra.frequency_response(array, design)["vswr"], stages["response"]["vswr"], rtol=1e-6)
    assert "tolerances" not in stages or ra.tolerances(array, design).attrs["yield"] == summary["yield"]


def test_save_writes_the_files_of_a_run_and_keeps_the_users(tmp_path):
    path = write_study(tmp_path, trio(tolerances=ERRORS, **QUICK))
    run_in_process(path, tmp_path / "run")
    array, out = ra.extract(ra.load_study(path)), tmp_path / "saved"
    out.mkdir()
    (out / "loads.csv").write_text("mine")
    with pytest.warns(UserWarning, match="kept as"):
        summary = ra.save(array, ra.optimize(array), out)
    assert summary == json.loads((tmp_path / "run/summary.json").read_bytes())
    assert {file.name for file in out.glob("*.*")} == {file.name for file in (tmp_path / "run").glob("*.*")}
    assert all(
        (out / name).read_bytes() == (tmp_path / "run" / name).read_bytes() for name in ("loads.csv", "terminated.nec")
    )
    assert all(opened(out / file.name).identical(opened(file)) for file in (tmp_path / "run").glob("*.nc"))
    assert (out / "kept/loads.csv").read_text() == "mine"

    proof = ra.bound(array, kind="prove")
    assert ra.save(array, proof.design, out, bound=proof)["proven_optimal"]
    assert ra.save(array, None, out)["goal_met"] is None and not (out / "loads.csv").exists()


@settings(max_examples=8)
@given(st.lists(st.builds(complex, st.sampled_from([0, 7]), st.floats(-300, 300)), min_size=2, max_size=2))
def test_own_loads_give_what_nec_gives_with_those_loads(array, loads):
    context = plain_context(array.study.antenna.structure(array.study.frequency), 300e6)
    for segment, load in zip((6, 28), loads, strict=True):
        context.ld_card(4, 0, segment, segment, load.real, load.imag, 0)
    context.ex_card(0, 0, 17, 0, 1, 0, 0, 0, 0, 0)
    context.rp_card(0, 1, 1, 0, 0, 0, 0, 90, 0, 0, 0, 0, 0)
    impedance = context.get_input_parameters(0).get_impedance()[0]
    gain = context.get_radiation_pattern(0).get_gain()[0, 0] + 10 * np.log10(
        1 - abs((impedance - 50) / (impedance + 50)) ** 2
    )
    design, many = ra.evaluate(array, loads), ra.evaluate(array, [[0, 0], loads])
    check = ra.verify(array, design)
    assert [design.gain_dbi, many.gain_dbi[1], many[1].gain_dbi, check.gain_dbi] == pytest.approx([gain] * 4, abs=2e-3)
    assert check.status == "passed" and array.loaded_network(design).z.item() == pytest.approx(impedance, rel=1e-4)
    assert array.loads(design)["impedance"].values[0] == pytest.approx(loads, abs=1e-6)


def test_own_loads_over_a_band_with_no_goal_and_with_an_open_circuit(tmp_path):
    array = ra.extract(ra.load_study(trio(frequency=["295 MHz", "305 MHz"]) | {"goal": None}))
    design = ra.evaluate(array, {1: [3 + 40j, 3 + 50j], 3: np.inf})
    field = array.far_field(design)
    assert field["gain_dbi"].dims == ("frequency", "port", "theta", "phi") and field["phi"].attrs["units"] == "degree"
    assert design.gain_dbi == pytest.approx(field["gain_dbi"].max(("theta", "phi")).min().item(), abs=0.02)
    assert ra.save(array, design, tmp_path)["verification"]["status"] == "passed"
    many = ra.evaluate(array, np.full((3, 2), 40j))
    assert many.gain_dbi is None and many.vswr == pytest.approx([many[0].vswr] * 3)


def test_a_batch_knows_the_limits_and_the_weights():
    array = ra.extract(ra.load_study(trio({"driven": [1, 2]}, {"max_vswr": 2.5})))
    loads, weights = 1j * np.linspace(-200, 200, 9)[:, None], [1, -1j]
    many = ra.evaluate(array, loads, excitation=weights)
    designs = [ra.evaluate(array, own, excitation=weights) for own in loads]
    assert many.goal_met.tolist() == [design.goal_met for design in designs] and 0 < many.goal_met.sum() < 9
    assert many.score.argmin() == np.where(many.goal_met, many.gain_dbi, -99).argmax()
    assert many.gain_dbi[2] == pytest.approx(array.far_field(designs[2], 90, 0)["array_gain_dbi"].item())


def test_a_network_and_arrays_give_the_design_of_their_wires(array, sampled, tmp_path):
    network, patterns, theta, phi = sampled
    expected = ra.optimize(array).gain_dbi
    own = ra.from_network(network, patterns, theta, phi, driven=[2], **QUICK)
    design = ra.optimize(own, EAST)
    assert design.gain_dbi == pytest.approx(expected, abs=1e-3)
    assert ra.save(own, design, tmp_path)["verification"]["status"] == "not run"
    in_volts = ra.from_network(network, patterns[0] * np.sqrt(376.73 / np.pi), theta, phi, [2], drive="2 W", goal=EAST)
    assert ra.evaluate(in_volts, [30j, -40j]).gain_dbi == pytest.approx(
        ra.evaluate(array, [30j, -40j]).gain_dbi, abs=1e-3
    )


def test_ports_of_different_impedances(array, sampled):
    network, patterns, theta, phi = sampled
    z0 = np.array([30 + 20j, 50, 90])
    # The waves on 50 Ω that a unit power wave on each port's own impedance makes.
    currents = np.linalg.inv(network.z[0] + np.diag(z0)) * 2 * np.sqrt(z0.real)
    waves = (network.z[0] + 50 * np.eye(3)) @ currents / (2 * np.sqrt(50))
    other = skrf.Network(frequency=network.frequency, s=skrf.network.z2s(network.z, z0), z0=z0)
    own = ra.from_network(other, np.einsum("fp...,pq->fq...", patterns, waves), theta, phi, [2], goal=EAST)
    assert ra.evaluate(own, [30j, -40j]).gain_dbi == pytest.approx(ra.evaluate(array, [30j, -40j]).gain_dbi, abs=1e-3)


def test_a_single_cut_serves_a_goal_that_lies_in_it(array, tmp_path):
    with pytest.warns(UserWarning, match="energy was not checked"):
        own = ra.from_network(array.network, array.patterns(80.5, PHI), 80.5, PHI, [2], **QUICK)
    goal = EAST | {"direction": {"theta": 80.5, "phi": 5}}
    design = ra.optimize(own, goal)
    assert design.gain_dbi == pytest.approx(ra.optimize(array, goal).gain_dbi, abs=1e-3)
    assert "energy was not checked" in ra.save(own, design, tmp_path)["warnings"][0]
    with pytest.raises(ra.InputError, match="lies outside"):
        ra.optimize(own, EAST)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda given: {"patterns": given["patterns"].swapaxes(2, 3)}, r"\(1, 3, 36, 19, 2\).*\(1, 3, 19, 36, 2\)"),
        (lambda given: {"patterns": np.abs(given["patterns"])}, "no phase"),
        (lambda given: {"patterns": 10 * given["patterns"]}, "energy test.*drive level"),
        (lambda given: {"patterns": given["patterns"].conj()}, r"exp\(\+jωt\)"),
        (lambda given: {"patterns": np.nan * given["patterns"]}, "not a number"),
        (lambda given: {"theta": np.radians(THETA)}, "radians"),
        (lambda given: {"phi": np.radians(PHI)}, "radians"),
        (lambda given: {"driven": [0]}, "count from 1"),
        (lambda given: {"drive": 1}, "like .1 W."),
        (lambda given: {"network": given["network"].s}, "not a Network"),
        (lambda given: {"network": skrf.Network(f=[0.3], f_unit="Hz", s=given["network"].s)}, "their unit"),
        (lambda given: {"frequency": "1 GHz"}, "network depends on this"),
    ],
)
def test_wrong_arrays_are_told_what_was_expected(sampled, change, said):
    given = dict(zip(("network", "patterns", "theta", "phi"), sampled, strict=True)) | {"driven": [2]}
    with pytest.raises(ra.InputError, match=said):
        ra.from_network(**given | change(given))


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda array: ra.evaluate(array, [1j, 2j, 3j]), "each of the 2 loaded ports"),
        (lambda array: ra.evaluate(array, [-0.5 + 0.2j, 0.9j]), "port 1 has a negative resistance"),
        (lambda array: ra.evaluate(array, {1: 0, 2: 0}), r"each loaded port: \[1, 3\]"),
        (lambda array: ra.evaluate(array, ["5j", "3j"]), "not an array of complex"),
        (
            lambda array: ra.optimize(array, {"kind": "beam", "direction": {"theta": 90}}),
            "goal.direction.phi: .*missing",
        ),
        (lambda array: ra.load_study(trio(frequency=300e6)), "frequency.*no unit"),
        (lambda array: ra.tolerances(array, ra.evaluate(array, [0, 0])), "no `tolerances`"),
        (lambda array: ra.plot_response(array, ra.evaluate(array, [0, 0]), figure="gain"), "gain_dbi, vswr"),
        (lambda array: ra.plot_geometry(array, ax=Figure().add_subplot()), "needs 3d axes"),
        (
            lambda array: ra.verify(ra.extract(ra.load_study(trio({"length": 0.45}))), ra.evaluate(array, [0, 0])),
            "another antenna",
        ),
    ],
)
def test_wrong_arguments_are_told_what_was_expected(array, call, said):
    with pytest.raises(ra.InputError, match=said):
        call(array)


def test_a_goal_is_not_moved_to_a_frequency_that_was_solved(array):
    with pytest.raises(ra.InputError, match=r"goal\.frequency: .*solved at 300 MHz, and not at 400 MHz"):
        ra.optimize(array, EAST | {"frequency": "400 MHz"})
    with pytest.raises(ra.InputError, match=r"goals\[2\]\.frequency"):
        array.changed(goals=[EAST, EAST | {"frequency": "301 MHz"}])
    assert array.changed(goal=EAST | {"frequency": "0.3 GHz"}).study.goal.frequency == (300e6,)


def test_a_pattern_at_a_frequency_needs_the_loads_of_the_design(array):
    lumped = array.changed(loads={"kind": "lumped"})
    design = ra.optimize(lumped, effort=0.01)
    assert lumped.far_field(design, 90, 0, frequency=300e6)["gain_dbi"].item() == pytest.approx(design.gain_dbi)
    with pytest.raises(ra.InputError, match="made for other loads"):
        array.far_field(design, 90, 0, frequency=300e6)


def test_a_proof_for_a_list_of_goals_is_for_those_alone(array):
    proof = ra.bound(array, [EAST | {"direction": {"theta": 90, "phi": 180}}], kind="prove", time_limit=0.1)
    assert proof.gap_db(proof.design) is not None
    with pytest.raises(ra.InputError, match="another goal"):
        proof.gap_db(ra.evaluate(array, [0, 0]))


def test_a_design_says_why_its_search_stopped_and_shows_as_a_table(array):
    searched = ra.optimize(array, effort=1)
    reasons = {
        "agreement": searched,
        "time_limit": ra.optimize(array, method="random", time_limit=0.01),
        "effort": ra.optimize(array, method="genetic", effort=0.01),
        "converged": ra.optimize(array, start=searched),
        "closed_form": ra.optimize(array, method="direct"),
    }
    assert [design.stop_reason for design in reasons.values()] == list(reasons)
    assert reasons["effort"].evaluations == 100 + 10 * 90 and ra.evaluate(array, [0, 0]).evaluations == 0
    assert f"after {searched.evaluations:,} evaluations" in str(searched) and f"{searched.gain_dbi:.2f} dBi" in str(
        searched
    )
    for result in (array, searched, ra.bound(array), ra.verify(array, searched), ra.evaluate(array, np.zeros((3, 2)))):
        assert result._repr_html_().count("<tr>") == len(repr(result).splitlines()) - 1 > 1


def test_every_figure_draws_on_the_users_axes():
    data = trio({"driven": [1, 2]}, solver="emf", tolerances=ERRORS, scan=EAST["direction"], **QUICK)
    array = ra.extract(ra.load_study(data | {"vary": {"excitations": "complex", "positions": {"fixed": [1, 2]}}}))
    design, figure = ra.optimize(array), Figure()
    for name in (name for name in ra.__all__ if name.startswith("plot_") and name != "plot_matching"):
        axes = figure.add_subplot(projection="3d" if name == "plot_geometry" else None)
        arguments = (array,) if name in ("plot_s_matrix", "plot_match") else (array, design)
        assert getattr(ra, name)(*arguments, ax=axes) is axes and axes.has_data() and axes.get_title()
    ra.verify(array, design)
    polar = ra.plot_pattern(array, design, figure.add_subplot(projection="polar"))
    predicted = next(line for line in polar.lines if line.get_label() == "predicted")
    assert (
        predicted.get_ydata()[0] == pytest.approx(design.gain_dbi)
        and "re-simulated" in polar.get_legend_handles_labels()[1]
    )


def test_importing_is_light():
    code = "import sys, reactenna; print(*sys.modules); reactenna.optimize, reactenna.evaluate; print(*sys.modules)"
    first, later = (
        set(line.split()) for line in subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()
    )
    assert "numpy" not in first and not later & {"matplotlib", "snakemake", "xarray"}


@pytest.mark.parametrize(
    "sections",
    [
        {"loads": {"kind": "wire_stub", "axis": "y"}},
        {"vary": {"lengths": True}},
        {"vary": {"positions": "x"}},
    ],
    ids=str,
)
def test_a_design_that_changes_the_wires_belongs_to_its_own_antenna(sections):
    own, other = (
        ra.extract(ra.load_study(trio({"segments": 7, "port_loss": loss}, optimizer={"effort": 0.02}, **sections)))
        for loss in ("0 ohm", "5 ohm")
    )
    design = ra.optimize(own)
    assert design.changes_the_wires and ra.verify(own, design, tolerance=0.1).status == "passed"
    with pytest.raises(ra.InputError, match="another antenna"):
        ra.verify(other, design)


def test_lambda_is_the_same_length_in_a_changed_section():
    data = trio(goal={"frequency": "400 MHz"})
    sections = {"tolerances": {"length": "0.01 lambda"}}
    changed = ra.extract(ra.load_study(data)).changed(**QUICK).changed(**sections).study
    assert changed.tolerances == ra.load_study(data | sections).tolerances
    assert ra.load_study(changed.settings()).settings() == changed.settings()


@pytest.mark.filterwarnings("ignore")
def test_the_digest_of_arrays_covers_all_that_they_mean(array):
    given = {"network": array.network, "patterns": array.patterns(80, PHI), "theta": 80, "phi": PHI, "driven": 2}
    changes = ({}, {"theta": 70}, {"phi": PHI + 5}, {"drive": "1 W"}, {"drive": "2 W"}, {"drive": "1 V"})
    digests = [ra.from_network(**given | change).study.antenna.digest for change in (*changes, {})]
    assert len(set(digests)) == len(changes) and digests[0] == digests[-1]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("drive", "watts"), [("1 MW", 1e6), ("1 MV", 1e12 / 400)])
def test_a_drive_meant_as_mega_is_not_taken_for_milli(array, drive, watts):
    for theta in (np.array([80]), THETA):
        per_watt = array.patterns(theta[:, None], PHI) * np.sqrt(376.73 / (2 * np.pi))
        with pytest.raises(ra.InputError, match="drive"):
            ra.from_network(array.network, per_watt * np.sqrt(watts), theta, PHI, 2, drive=drive)
        in_capitals = ra.from_network(array.network, per_watt * np.sqrt(1e-3), theta, PHI, 2, drive="1 MW")
        assert in_capitals.patterns(80, 0) == pytest.approx(array.patterns(80, 0), abs=1e-4)


@pytest.mark.parametrize(
    "call",
    [
        lambda array: ra.load_study(trio({"Radius": 0.002})),
        lambda array: ra.load_study(trio(Frequency="310 MHz")),
        lambda array: ra.load_study(trio(frequency={"start": "1 GHz", "stop": "2 GHz", "Stop": "3 GHz", "points": 2})),
        lambda array: ra.load_study(trio(), {"antenna.radius": 0.002, "Antenna.Radius": 0.003}),
        lambda array: array.changed(loads="lumped", Loads="open_line"),
    ],
)
def test_a_key_in_two_spellings_is_refused(array, call):
    with pytest.raises(ra.InputError, match="given twice"):
        call(array)


def test_evaluations_outlast_changes_to_their_arguments():
    array = ra.extract(ra.load_study(trio({"driven": [1, 2]})))
    goal, excitation = {"kind": "beam", "direction": {"theta": 90, "phi": 0}}, np.array([1, 1j])
    many = ra.evaluate(array, [[20j], [-50j]], goal, excitation=excitation)
    goal["direction"]["phi"] = 120
    assert many[0].gain_dbi == pytest.approx(many.gain_dbi[0])
    excitation[1] = -1
    assert many[0].gain_dbi == pytest.approx(many.gain_dbi[0])
