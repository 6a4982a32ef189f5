"""Loads under a plane wave."""

import itertools
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import reactenna as ra
from reactenna.analysis.surfaces import Plate
from reactenna.network.directions import Directions
from reactenna.network.multiport import reflection_of
from reactenna.network.scattering import received, scattering_balance
from reactenna.pipeline.stages import geometry
from reactenna.solvers.exports.antenna import Imported
from reactenna.study.problems import hardware_of
from reactenna.study.schema import read_study
from reactenna.synthesis.bounds.all_driven import most_strength
from reactenna.synthesis.bounds.bounding import relaxed_bound
from tests import export_writers as writers
from tests.subjects import problem_of
from tests.support import (
    SOIL,
    STUDIES,
    WAVELENGTH,
    cli,
    needs_nec2c,
    opened,
    plain_context,
    run_in_process,
    run_nec2c,
    summary_of,
    trio,
    write_study,
)
from tests.test_sweep import run_here

SWITCH = {"kind": "states", "impedances": ["1 ohm", "1-1000j ohm"]}
OVERHEAD = {"theta": 0, "phi": 0, "polarization": "phi"}
SLANTING = {"axis": [[0, 1, 1], "z", [1, 1, 2]], "height": 0.6, "driven": [], "port_loss": "2 ohm"}
POLARIZATIONS = ["theta", "phi", "ludwig3_x", "ludwig3_y", "rhcp", "lhcp"]
ROD = "GW 1 21 0 0 -0.235 0 0 0.235 0.001\nGW 2 21 0.3 0 -0.2 0.3 0.1 0.2 0.001\nGE 0\n{}FR 0 1 0 0 300 0\n{}EN\n"


def surface(rows=2, columns=3, antenna=None, goal=None, **sections):
    cells = {"kind": "dipole_grid", "unit": "lambda", "rows": rows, "columns": columns, "spacing": [0.4, 0.6]}
    cells |= {"axis": "y", "height": 0.25, "ground": "perfect", "length": 0.47, "radius": 0.002, "segments": 7}
    return {
        "frequency": "300 MHz",
        "antenna": cells | (antenna or {}),
        "illumination": OVERHEAD,
        "goal": {"kind": "beam", "direction": {"theta": 40, "phi": 0}} | (goal or {}),
        "loads": SWITCH,
    } | sections


def array_of(data):
    return ra.extract(ra.load_study(data))


def by_hand(study, impedances, wave, toward):
    """The cross section in dBsm from NEC's own plane wave, with a load in each port. `wave` is θ, φ and NEC's η."""
    structure = study.antenna.structure(study.frequency)
    context = plain_context(structure, study.frequency[0])
    for port, impedance in zip(structure.ports, np.array(impedances) + structure.port_loss, strict=True):
        context.ld_card(4, 0, port.segment + 1, port.segment + 1, impedance.real, impedance.imag, 0)
    context.ex_card(1, 1, 1, 0, *wave, 0, 0, 0)
    context.rp_card(0, 1, 1, 0, 0, 0, 0, *toward, 0, 0, 0, 0)
    return context.get_radiation_pattern(0).get_gain()[0, 0] + 20 * np.log10(299_792_458 / study.frequency[0])


@needs_nec2c
def test_the_example_from_the_command(tmp_path):
    done = cli("run", STUDIES / "surface.yaml", "--out", tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert "Design done and verified" in done.stdout and summary["verification"]["gain_error_db"] < 0.01
    assert 10.77 <= summary["rcs_dbsm"] <= summary["bound"] and summary["gain_dbi"] is summary["vswr"] is None
    assert summary["uncoupled_rcs_dbsm"] < summary["rcs_dbsm"] and summary["power_balance"] == pytest.approx(
        1, abs=0.01
    )
    over_wavelength = -20 * np.log10(299_792_458 / 3.5e9)
    assert summary["ideal_rcs_dbsm"] + over_wavelength == pytest.approx(33.56, abs=0.01)
    assert summary["plate_rcs_dbsm"] + over_wavelength == pytest.approx(10 * np.log10(4 * np.pi * 15.36**2))

    impedances = opened(tmp_path / "loads.nc")["impedance"].values[0]
    found = by_hand(ra.load_study(STUDIES / "surface.yaml"), impedances, (0, 0, 90), (40, 0))
    assert found == pytest.approx(summary["rcs_dbsm"], abs=0.001)
    printed = run_nec2c(tmp_path, (tmp_path / "terminated.nec").read_text())[1][0]
    assert printed == pytest.approx([40, 0, found + over_wavelength], abs=0.011)
    assert opened(tmp_path / "network.nc").sizes["port"] == 64 and (tmp_path / "network.s64p").exists()
    page = (tmp_path / "report.html").read_text()
    wanted = ("The cells&#39; states", "Scattered pattern", "ignores coupling", "mirror reflection is not counted")
    assert [part for part in wanted if part not in page] == [] and " dBi" not in page + done.stdout


def test_a_resonant_dipole_has_the_cross_section_of_the_textbooks():
    # Shorted, it is λ²G²/π, or 0.86 λ²; matched, a quarter of that.
    data = trio({"positions": [0], "driven": [], "length": 0.4741, "segments": 21})
    array = array_of(data | {"illumination": {"theta": 90, "phi": 0, "polarization": "theta"}})
    impedance = array.network.z[0, 0, 0]
    shorted, matched = ra.evaluate(array, [[-1j * impedance.imag], [impedance.conjugate()]]).rcs_dbsm
    assert 10 ** (shorted / 10) / WAVELENGTH**2 == pytest.approx(0.855, abs=0.01)
    assert shorted - matched == pytest.approx(6.02, abs=0.2)


@given(
    st.sampled_from(["free_space", "perfect", SOIL]),
    st.tuples(st.floats(0, 85), st.floats(0, 360), st.floats(0, 180)),
    st.lists(st.floats(-200, 200), min_size=3, max_size=3),
)
@settings(max_examples=12)
def test_any_loads_at_any_angle_agree_with_necs_own_wave(ground, wave, reactances):
    lit = {"theta": wave[0], "phi": wave[1], "polarization": "theta", "tilt": wave[2]}
    array = array_of(trio(SLANTING | {"ground": ground}, {"direction": {"theta": 50, "phi": 20}}, illumination=lit))
    loads = 1j * np.array(reactances)
    assert ra.evaluate(array, loads).rcs_dbsm == pytest.approx(by_hand(array.study, loads, wave, (50, 20)), abs=1e-4)


@pytest.mark.parametrize("polarization", POLARIZATIONS)
@pytest.mark.parametrize("ground", ["free_space", "perfect"])
def test_both_solvers_keep_reciprocity_and_the_optical_theorem(ground, polarization):
    wave = {"theta": -35, "phi": 70, "polarization": polarization}
    wave |= {"axial_ratio": 0.6, "tilt": 20} if polarization == "lhcp" else {}
    data = trio(SLANTING | {"ground": ground}, illumination=wave)
    theirs, ours = (array_of(data | {"solver": solver})._multiport for solver in ("pynec", "moment"))
    anywhere = Directions.of([10, 50, 80], [5, 100, 250])
    np.testing.assert_allclose(ours.s, theirs.s, atol=1e-4)
    np.testing.assert_allclose(ours.fields(anywhere), theirs.fields(anywhere), atol=3e-4)
    np.testing.assert_allclose(received(theirs.without_wave, theirs.wave), theirs.s[:, 1:, 0], atol=2e-3)
    assert scattering_balance(theirs, np.array([[0.5, 1j, -1]])) == pytest.approx([1], abs=0.01)


def test_an_antenna_of_one_hand_receives_a_wave_of_that_hand():
    # Crossed dipoles a quarter wave apart, fed in phase, send one hand upward.
    cross = {"positions": [0, [0, 0, 0.25]], "axis": ["x", "y"], "driven": []}
    caught, sent = {}, {}
    for hand in ("rhcp", "lhcp"):
        network = array_of(trio(cross, illumination=OVERHEAD | {"polarization": hand}))._multiport
        caught[hand] = abs(network.s[0, 1:, 0].sum())
        fed = trio(cross | {"driven": [1, 2]}, {"direction": {"theta": 0, "phi": 0}, "polarization": hand})
        sent[hand] = ra.evaluate(array_of(fed), [], excitation=[1, 1]).gain_dbi
    hand, other = sorted(sent, key=sent.get, reverse=True)
    assert caught[hand] > 100 * caught[other]


@given(st.floats(0, 70), st.floats(0, 360), st.floats(0, 80), st.floats(0, 360))
@settings(max_examples=6)
def test_the_result_is_the_best_of_all_combinations(theta, phi, to_theta, to_phi):
    wave, goal = (
        {"theta": theta, "phi": phi, "polarization": "ludwig3_y"},
        {"direction": {"theta": to_theta, "phi": to_phi}},
    )
    array = array_of(surface(2, 5, goal=goal, illumination=wave, solver="moment"))
    every = ra.evaluate(array, list(itertools.product([1, 1 - 1000j], repeat=10)))
    design = ra.optimize(array)
    assert design.stop_reason == "exhaustive" and design.rcs_dbsm == pytest.approx(every.rcs_dbsm.max(), abs=1e-9)
    assert every.rcs_dbsm.max() <= ra.bound(array).value + 1e-6 <= relaxed_bound(problem_of(array)).value + 1e-4


def test_sixteen_cells_are_enumerated_with_their_limits():
    array = array_of(surface(4, 4, goal={"nulls": {"theta": 40, "phi": 180}, "null_depth": "15 dB"}, solver="moment"))
    every, design = ra.evaluate(array, list(itertools.product([1, 1 - 1000j], repeat=16))), ra.optimize(array)
    assert design.goal_met and design.rcs_dbsm == pytest.approx(every.rcs_dbsm[every.goal_met].max(), abs=1e-9)
    assert design.rcs_dbsm < every.rcs_dbsm.max()


def test_the_bound_of_passivity_is_reached_by_one_cell_and_holds_for_more():
    def most(array):
        problem = problem_of(array)
        return 10 * np.log10(most_strength(problem.network, problem.scenarios[0].beam, 0)[0])

    one, six = (array_of(surface(*size, loads={"kind": "shorted_line"})) for size in ((1, 1), (2, 3)))
    assert most(one) == pytest.approx(ra.optimize(one).rcs_dbsm, abs=1e-3)
    assert ra.optimize(six).rcs_dbsm <= ra.bound(six).value + 1e-4 <= most(six)


def test_a_surface_too_large_to_relax_has_a_bound_from_its_loads_loss(monkeypatch):
    problem = problem_of(array_of(surface()))
    relaxed = relaxed_bound(problem).value
    monkeypatch.setattr("reactenna.synthesis.bounds.scopes.MOST_UNKNOWNS", 3)
    bound = relaxed_bound(problem)
    lossless = 10 * np.log10(most_strength(problem.network, problem.scenarios[0].beam, 0)[0])
    assert bound.method == "passivity" and relaxed < bound.value < lossless - 0.05


def without_goal(data):
    return {key: own for key, own in data.items() if key != "goal"}


LINES = {"kind": "shorted_line"}
JOBS = {
    "nulls": surface(goal={"nulls": {"theta": 40, "phi": 180}, "null_depth": "30 dB"}, loads=LINES),
    "a mask": surface(goal={"mask": {"theta": 40, "phi": 180, "level": "0 dBsm"}}, loads={"kind": "open_line"}),
    "a proof": surface(1, 3, loads=LINES, bound="prove"),
    "a band": surface(frequency=["295 MHz", "305 MHz"], loads={"kind": "lumped", "series": "e12"}),
    "varactors": surface(
        loads={"kind": "varactor", "min_capacitance": "1 pF", "max_capacitance": "20 pF"},
        tolerances={"value": "5%", "min_gain": "8 dBsm"},
    ),
    "wire stubs": surface(1, 2, loads={"kind": "wire_stub", "axis": "z"}),
    "a shape": surface(loads=LINES)
    | {"goal": {"kind": "shape", "directions": {"theta": [20, 40], "phi": 0}, "target": "10 dBsm"}},
    "sidelobes": surface(goal={"kind": "sidelobes", "region": {"theta": [30, 50], "phi": 180}}, loads=LINES),
    "modes": without_goal(surface())
    | {"goals": [{"mode": own, "kind": "beam", "direction": {"theta": 40, "phi": own}} for own in (0, 180)]},
    "lengths": surface(1, 3, {"passive": [1, 2, 3]}, vary="lengths", loads=LINES, solver="moment"),
    "places": surface(1, 3, vary="positions", solver="moment"),
    "real ground": surface(1, 2, {"ground": SOIL}, loads=LINES),
    "a paper's method": surface(loads=LINES, optimizer="direct"),
}


@pytest.mark.parametrize("name", JOBS)
def test_under_a_wave_one_can_have(tmp_path, name):
    run_in_process(write_study(tmp_path, {"optimizer": {"effort": 0.1}} | JOBS[name]), tmp_path / "out")
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert summary["ok"] and summary["verification"]["status"] == "passed"
    assert summary["verification"]["rcs_dbsm"] == pytest.approx(summary["rcs_dbsm"], abs=0.01)
    assert summary["bound_unit"] != "dBsm" or summary["rcs_dbsm"] <= summary["bound"] + 1e-3 or name == "wire stubs"
    assert summary["proven_optimal"] or name != "a proof"
    assert 0 < summary["yield"] <= 1 if name == "varactors" else "dBi" not in " ".join(summary["warnings"])


def test_a_sweep_over_the_waves_direction(tmp_path):
    swept = run_here(tmp_path, surface(sweep={"illumination.theta": [0, 30]}))
    alone = ra.optimize(array_of(surface(illumination=OVERHEAD | {"theta": 30})))
    assert swept["rcs_dbsm"].values[1] == pytest.approx(alone.rcs_dbsm) != swept["rcs_dbsm"].values[0]


def test_python_draws_and_saves_a_surface(tmp_path):
    array = array_of(surface())
    design = ra.optimize(array)
    assert ra.verify(array, design).rcs_dbsm == pytest.approx(design.rcs_dbsm, abs=1e-3)
    assert array.far_field(design, 40, 0)["rcs_dbsm"].item() == pytest.approx(design.rcs_dbsm)
    assert array.ports.tolist() == [1, 2, 3, 4, 5, 6] and array.network.nports == 6
    assert sum(len(own.get_offsets()) for own in ra.plot_cells(array, design, Figure().add_subplot()).collections) == 6
    assert "dBsm" in ra.plot_response(array, design, Figure().add_subplot()).get_ylabel()
    assert ra.save(array, design, tmp_path)["rcs_dbsm"] == pytest.approx(design.rcs_dbsm)


def deck(folder, excitation, circuit="", **antenna):
    (folder / "rod.nec").write_text(ROD.format(circuit, excitation))
    return {"antenna": {"kind": "nec_deck", "file": str(folder / "rod.nec")} | antenna}


@needs_nec2c
@pytest.mark.parametrize("solver", ["pynec", "moment", "nec2c"])
@pytest.mark.parametrize(
    "card", ["EX 1 1 1 0 60 30 25\n", "EX 2 1 1 0 70 200 40 0 0 0.5\n", "EX 3 1 1 0 -50 0 0 0 0 1\n"]
)
def test_a_decks_wave_is_the_illumination(tmp_path, card, solver):
    data = deck(tmp_path, card + "RP 0 1 1 1000 80 45 0 0\n", "TL 1 5 2 5 300 0.4\n")
    printed = run_nec2c(tmp_path, (tmp_path / "rod.nec").read_text())[1][0, 2]
    goal = {"kind": "beam", "direction": {"theta": 80, "phi": 45}}
    array = array_of(data | {"goal": goal, "solver": solver})
    assert ra.optimize(array).rcs_dbsm - 20 * np.log10(WAVELENGTH) == pytest.approx(printed, abs=0.015)


def test_a_deck_with_a_wave_and_no_port_gives_its_scattering(tmp_path):
    run_in_process(write_study(tmp_path, deck(tmp_path, "EX 1 1 1 0 90 0 0\n")), tmp_path / "out")
    assert np.abs(opened(tmp_path / "out/network.nc")["wave_pattern"]).max() > 0.5
    assert "Scattering, with all ports matched" in (tmp_path / "out/report.html").read_text()


def test_a_deck_with_a_wave_is_still_fed_if_the_study_names_a_feed(tmp_path):
    assert ra.load_study(deck(tmp_path, "EX 1 1 1 0 90 0 0\n", driven=[1])).illumination is None


@pytest.mark.parametrize("solver", ["pynec", "moment"])
@pytest.mark.parametrize(
    ("circuit", "same"),
    [("", "LD 4 1 11 11 50 0\n"), ("TL 1 11 2 5 300 0.4\n", "TL 1 11 2 5 300 0.4 0.02 0 0 0\n")],
)
def test_a_feed_is_matched_under_a_wave(tmp_path, circuit, same, solver):
    lit = {"illumination": {"theta": 90, "phi": 0, "polarization": "theta"}, "goal": trio()["goal"], "solver": solver}
    with pytest.warns(UserWarning, match="each feed is a resistor of 50"):
        fed = ra.optimize(array_of(deck(tmp_path, "EX 0 1 11 0 1 0\n", circuit) | lit))
    assert fed.rcs_dbsm == pytest.approx(ra.optimize(array_of(deck(tmp_path, "", same) | lit)).rcs_dbsm, abs=1e-6)


def test_a_stored_network_keeps_its_wave(tmp_path):
    array = array_of(surface())
    ra.save(array, None, tmp_path)
    stored = surface(reference_impedance="75 ohm") | {
        "antenna": {"kind": "imported", "network": str(tmp_path / "network.nc"), "port_loss": "3 ohm"}
    }
    del stored["illumination"]
    lossy = ra.optimize(array_of(surface(antenna={"port_loss": "3 ohm"})))
    assert summary_of(tmp_path, stored)["rcs_dbsm"] == pytest.approx(lossy.rcs_dbsm, abs=1e-6)
    with pytest.raises(ra.InputError, match="the scattering of another wave, from θ = 0°"):
        ra.load_study(stored | {"illumination": OVERHEAD | {"theta": 10}})


def exported(folder, network, scale=1.0, load=50.0):
    """As another solver would: each port's pattern for 10 mW, and the field scattered from 1 V/m."""
    bare, origin = network.without_wave, (0, 0, 0)
    for port, waves in enumerate(np.eye(3, dtype=complex), start=1):
        (folder / f"{port}.ffd").write_text(writers.ffd(bare, waves, origin))
    # That writer takes |field|² for a gain, and 10 mW for the incident power.
    waves = network.incident_waves(reflection_of(np.full((1, 3), load + 0j), 50))[0, :, 0]
    (folder / "wave.ffd").write_text(writers.ffd(network, scale * waves / np.sqrt(0.02 * 376.73), origin))
    (folder / "s.s3p").write_text(writers.touchstone(bare.s[0]))
    files = {"touchstone": "s.s3p", "patterns": "{port}.ffd", "scattering": "wave.ffd"}
    return {"kind": "imported", "drive": "10 mW"} | {key: str(folder / name) for key, name in files.items()}


def test_an_export_with_its_own_scattering(tmp_path):
    data = trio(SLANTING, illumination={"theta": 70, "phi": 200, "polarization": "rhcp"})
    array = array_of(data)
    antenna, loads = exported(tmp_path, array._multiport), [20j, -70j, 5]
    found = ra.evaluate(array_of(data | {"antenna": antenna}), loads)
    assert found.rcs_dbsm == pytest.approx(ra.evaluate(array, loads).rcs_dbsm, abs=0.03)

    with pytest.raises(ra.InputError, match=r"lacks the structure's own scattering.*antenna\.scattering"):
        ra.load_study(data | {"antenna": antenna | {"scattering": None}})
    for wrong in (-1, 3):
        with pytest.raises(ra.InputError, match="more power than it takes from the wave"):
            ra.load_study(data | {"antenna": exported(tmp_path, array._multiport, wrong)})


@pytest.fixture(scope="module")
def slanting():
    return array_of(trio(SLANTING, illumination={"theta": 70, "phi": 200, "polarization": "rhcp"}))._multiport


def test_the_copolar_axis_is_that_of_the_scattering_too(tmp_path, slanting):
    network, (theta, phi) = slanting, writers.theta_fastest(10)
    fields = writers.sampled(network, np.eye(4, dtype=complex)[0], theta, phi) / np.sqrt(4 * np.pi)
    cos, sin = np.cos(np.radians(phi)), np.sin(np.radians(phi))
    cross, co = -fields[:, 0] * sin - fields[:, 1] * cos, fields[:, 0] * cos - fields[:, 1] * sin
    head = "Theta [deg.] Phi [deg.] Abs(E)[V] Abs(Cross)[V] Phase(Cross)[deg.] Abs(Copol)[V] Phase(Copol)[deg.]\n"
    columns = (part for own in (cross, co) for part in (abs(own), np.angle(own, deg=True)))
    (tmp_path / "wave.txt").write_text(head + writers.rows(theta, phi, 0 * phi, *columns))
    keys = exported(tmp_path, network) | {"scattering": str(tmp_path / "wave.txt")}
    found = Imported(**keys, copolar_axis="x").under(network.wave, (3e8,), 50)
    toward = Directions.of([40, 110], [30, 250])
    np.testing.assert_allclose(found.fields(toward)[0, 0], network.fields(toward)[0, 0], atol=1e-4)
    data = trio(illumination={"theta": 70, "phi": 200, "polarization": "rhcp"}) | {"antenna": keys}
    with pytest.raises(ra.InputError, match=r"antenna\.copolar_axis: .*wave"):
        ra.load_study(data | {"goal": None})
    ra.load_study(data, {"antenna.copolar_axis": "x"})


def test_scattering_in_other_axes_than_the_patterns_is_refused(tmp_path, slanting):
    network = slanting
    text = writers.ffe(network, np.eye(4, dtype=complex)[0], (0, 0, 0))
    (tmp_path / "wave.ffe").write_text(text.replace("#Origin", "#U-Vector: (0, 1, 0)\n#V-Vector: (-1, 0, 0)\n#Origin"))
    antenna = Imported(**exported(tmp_path, network) | {"scattering": str(tmp_path / "wave.ffe")})
    with pytest.raises(ra.InputError, match=r"wave\.ffe: its axes differ from those of 1\.ffd"):
        antenna.under(network.wave, (3e8,), 50)


def test_a_run_says_that_the_energy_of_a_scattered_field_was_not_checked(tmp_path):
    data = trio(SLANTING | {"ground": "perfect"}, illumination={"theta": 70, "phi": 200, "polarization": "rhcp"})
    antenna = exported(tmp_path, array_of(data)._multiport)
    warnings = geometry.run(read_study(data | {"antenna": antenna}, tmp_path), {}).attrs["warnings"]
    assert "energy of the scattered field was not checked" in warnings


def test_the_area_of_cells_that_form_no_grid():
    turns = np.radians(60 * np.arange(6))
    places = [[0, 0], *np.column_stack([np.cos(turns), np.sin(turns)]).tolist()]
    data = trio({"positions": places, "axis": "y", "driven": []}, illumination=OVERHEAD)
    plate = Plate.like(hardware_of(ra.load_study(data)).wires())
    assert plate.area / WAVELENGTH**2 == pytest.approx(7 * np.sqrt(3) / 2, rel=0.1) and abs(plate.normal[2]) == 1


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"illumination.theta": 120}, r"illumination\.theta: a wave from θ = 120° comes from below the ground"),
        ({"illumination": None}, r"antenna\.driven: .*neither a feed nor a wave"),
        ({"illumination.polarization": "theta"}, "no electric field along any wire"),
        ({"illumination.axial_ratio": 0.5}, "no minor axis"),
        ({"antenna.ground": SOIL | {"method": "mininec"}}, "knows nothing of MININEC ground"),
        ({"goal.max_vswr": 2}, r"goal\.max_vswr: this is for an antenna that is fed"),
        ({"goal.measure": "directivity"}, r"goal\.measure: this is for an antenna that is fed"),
        ({"goal": {"kind": "efficiency"}}, r"goal\.kind: this is for an antenna that is fed"),
        ({"matching": {"kind": "lumped"}}, "matching: this is for an antenna that is fed"),
        ({"goal.mask": {"theta": 40, "phi": 180, "level": "0 dBi"}}, "Write it in dBsm"),
        ({"verify": "necpp"}, "necpp takes no plane wave"),
        ({"solver": "emf", "antenna.ground": "free_space"}, "emf takes no plane wave"),
    ],
)
def test_what_is_refused(changes, words):
    with pytest.raises(ra.InputError, match=words):
        ra.load_study(surface(), changes)


def test_a_cross_section_is_refused_for_a_fed_antenna():
    with pytest.raises(ra.InputError, match=r"tolerances\.min_gain: '3 dBsm' is a cross section"):
        ra.load_study(trio(tolerances={"length": "1 mm", "min_gain": "3 dBsm"}))


def test_a_run_says_that_the_feeds_are_resistors(tmp_path):
    data = trio(illumination={"theta": 90, "phi": 0, "polarization": "theta"}) | {"goal": None}
    for ohms in (50, 75):
        warnings = summary_of(tmp_path, data | {"reference_impedance": f"{ohms} ohm"})["warnings"]
        assert f"Under the wave, each feed is a resistor of {ohms} Ω: port 2." in warnings
