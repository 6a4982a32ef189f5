"""What a solution of the antenna as built shows at its ports and on its wires, against the network's algebra."""

from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pytest

from reactenna.basics.errors import Unbuildable
from reactenna.geometry.antenna import Sizes
from reactenna.loads.matching import Ladders
from reactenna.network.directions import Directions
from reactenna.study.problems import hardware_of
from tests.helpers.decks import deck_study
from tests.support import WAVELENGTH, needs_nec2c, study_of, trio

SOMEWHERE = Directions.of([90, 60], [0, 40])
LENGTHS = np.array([0.11, 0.37])
WAVE = {"theta": 70, "phi": 20, "polarization": "rhcp", "axial_ratio": 0.6}
NEC_SOLVERS = ["pynec", "moment", pytest.param("nec2c", marks=needs_nec2c)]
# The second wire has a line across its middle, to the third.
LINKED_DECK = """GW 1 9 0 0 -.24 0 0 .24 .001
GW 2 9 .2 0 -.25 .2 0 .25 .001
GW 3 9 .45 0 -.22 .45 0 .22 .001
GW 4 9 -.2 0 -.25 -.2 0 .25 .001
GE 0
TL 2 5 3 5 300 .3
FR 0 1 0 0 300
"""


def solved(study, settings, drives=((1,),), ladders=None, solver=None):
    hardware = hardware_of(study, solver)
    trial = hardware.trial(None, settings, ladders, 300e6, np.array(drives, dtype=complex), SOMEWHERE)
    return hardware.solve(trial)


def assert_agrees_with_network(study, settings, drives=((1,),), ladders=None, tolerance=1e-5):
    hardware = hardware_of(study)
    network, loads = hardware.network(), hardware.loads
    into_antenna = network
    if ladders:
        network, loads = ladders.around(network), ladders.after(loads)
    incident = network.incident_waves(loads.reflection(settings))[0] @ np.array(drives)
    outgoing = network.s[0] @ incident
    outcome = solved(study, settings, drives, ladders)
    found = outcome.waves_at_loads(network.loaded)
    for waves, expected in zip(found, (incident, outgoing), strict=True):
        expected = expected[~network.driven]
        assert np.abs(expected).max() > 1e-3
        np.testing.assert_allclose(waves, expected, atol=tolerance, equal_nan=False)
    if into_antenna is network and hardware.solver.is_nec:
        np.testing.assert_allclose(outcome.currents, network.patterns.wire_currents()[0] @ incident, atol=tolerance)


@pytest.mark.parametrize("solver", [*NEC_SOLVERS, "emf"])
@pytest.mark.parametrize("loads", [{"kind": "shorted_line"}, {"kind": "lumped"}])
def test_each_solver_reads_the_waves_at_the_loads(solver, loads):
    study = study_of(trio({"port_loss": "2 ohm"}, solver=solver, loads=loads))
    settings = study.loads[0].samples(study.band)[[9, 30]]
    assert_agrees_with_network(study, settings, [[0.6 + 0.3j]], tolerance=1e-4 if solver == "nec2c" else 1e-5)


@pytest.mark.parametrize("solver", ["pynec", "emf"])
def test_the_waves_are_read_for_each_drive_of_several_feeds(solver):
    study = study_of(trio({"driven": [1, 2]}, solver=solver))
    assert_agrees_with_network(study, LENGTHS[:1], [[1, 0, 0.6], [0, 1, 0.8j]])


@pytest.mark.parametrize("solver", NEC_SOLVERS)
def test_a_line_that_is_an_open_circuit_has_its_voltage_read(solver):
    study = study_of(trio(solver=solver))
    assert_agrees_with_network(study, np.array([WAVELENGTH / 4, 0]), tolerance=1e-4)


@pytest.mark.parametrize("solver", ["pynec", "moment"])
def test_the_waves_are_read_under_a_plane_wave(solver):
    assert_agrees_with_network(study_of(trio(solver=solver, illumination=WAVE)), LENGTHS)


def test_under_a_plane_wave_an_open_circuit_is_not_read():
    outcome = solved(study_of(trio(illumination=WAVE)), np.array([WAVELENGTH / 4, 0.1]))
    incident, outgoing = outcome.waves_at_loads([1, 3])
    assert np.isnan(incident[:, 0]).tolist() == np.isnan(outgoing[:, 0]).tolist() == [True, False]


@pytest.mark.parametrize("solver", ["pynec", "moment"])
def test_a_load_beside_a_decks_line_takes_only_its_own_current(tmp_path, solver):
    antenna = {"loaded": [2, 4]}
    study = study_of(deck_study(tmp_path, LINKED_DECK + "EX 0 1 5 0 1\n", antenna, solver=solver), tmp_path)
    assert_agrees_with_network(study, LENGTHS)


def test_the_waves_are_read_behind_phased_sources(tmp_path):
    deck = LINKED_DECK.replace("TL 2 5 3 5 300 .3\n", "") + "EX 0 1 5 0 1\nEX 0 3 5 0 0 .7\n"
    study = study_of(deck_study(tmp_path, deck, {"loaded": [2, 4], "phasing": "keep"}), tmp_path)
    assert_agrees_with_network(study, LENGTHS)


@pytest.mark.parametrize("solver", ["pynec", "emf"])
@pytest.mark.parametrize("matching", [{"kind": "lumped", "parts": 3}, {"kind": "lines"}])
def test_the_waves_are_read_at_each_matching_part(solver, matching):
    study = study_of(trio(solver=solver, matching=matching))
    ladders = Ladders.of(study.matching, [2], study.matching.topologies(1)[0], 3)
    parts = np.array([rung.load.samples(study.band, 9)[2 + rung.step] for rung in ladders.rungs])
    assert_agrees_with_network(study, np.append(LENGTHS, ladders.with_halves(parts)), ladders=ladders)


def test_the_sinusoidal_currents_follow_necs_on_a_resonant_dipole():
    study = study_of(trio({"radius": 1e-5, "length": 0.49}))
    of_nec, of_emf = (solved(study, LENGTHS, solver=solver).currents[11:22, 0] for solver in ("pynec", "emf"))
    np.testing.assert_allclose(np.abs(of_emf / of_emf[5]), np.abs(of_nec / of_nec[5]), atol=0.04)
    assert abs(of_emf[5] / of_nec[5] - 1) < 0.1


@pytest.mark.skipif(find_spec("necpp") is None, reason="necpp is not installed")
def test_necpp_says_that_it_reads_no_load():
    outcome = solved(study_of(trio()), LENGTHS, solver="necpp")
    assert outcome.currents is None
    assert np.isnan(outcome.waves_at_loads([1, 3])).all()


def test_the_far_end_of_a_wire_stub_is_no_port():
    loads = [{"kind": "wire_stub", "axis": "y", "ports": [1]}, {"kind": "shorted_line"}]
    incident, _ = solved(study_of(trio(loads=loads)), LENGTHS).waves_at_loads([1, 3])
    assert np.isnan(incident[:, 0]).tolist() == [True, False]


def test_places_and_sizes_apply_in_either_order_and_never_stick():
    hardware = hardware_of(study_of(trio()))
    places, sizes = 1.3 * hardware.antenna.places(), Sizes((0.5, 0.47, 0.44))
    expected = replace(hardware).sized(sizes).network(places).s
    np.testing.assert_array_equal(hardware.placed(places).sized(sizes).network().s, expected)
    np.testing.assert_array_equal(hardware.sized(sizes).placed(places).network().s, expected)
    assert np.abs(hardware.sized(sizes).network().s - expected).max() > 0.01
    with pytest.raises(Unbuildable):
        hardware.placed(0 * places).network()
