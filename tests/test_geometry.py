import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reactenna.basics.errors import Mistake
from reactenna.geometry.wires.cards import CardWriter, deck_text
from reactenna.geometry.wires.rules import wire_distances
from reactenna.geometry.wires.structure import Structure, Wire
from reactenna.study.checks import check_study
from tests.support import SOIL, WAVELENGTH, study_of, trio


def structure_of(**antenna):
    study = study_of(trio(antenna))
    return study.antenna.structure(study.frequency)


def port_places(structure):
    return structure.segments.centres[[port.segment for port in structure.ports]] / WAVELENGTH


def generated(kind, **keys):
    data = trio({"kind": kind, **keys})
    del data["antenna"]["positions"]
    return study_of(data).antenna.structure((300e6,))


def test_a_grid_counts_along_x_from_the_most_negative_corner():
    places = port_places(generated("dipole_grid", rows=2, columns=3, spacing=[0.3, 0.4]))
    assert places[:, :2] == pytest.approx(np.array([[x, y] for y in (-0.2, 0.2) for x in (-0.3, 0, 0.3)]))


def test_a_ring_goes_anticlockwise_around_element_1():
    places = port_places(generated("ring", count=4, ring_radius=0.25, start_angle=90))
    assert places[:, :2] == pytest.approx(np.array([[0, 0], [0, 0.25], [-0.25, 0], [0, -0.25], [0.25, 0]]))


def test_a_port_has_its_elements_number_and_a_passive_element_has_none():
    structure = structure_of(passive=[1])
    assert [(port.number, port.driven) for port in structure.ports] == [(2, True), (3, False)]
    assert len(structure.wires) == 3


def test_each_element_can_have_its_own_axis():
    wires = structure_of(axis=["y", [0, 3, 4], "-z"]).wires
    spans = np.array([np.subtract(wire.end, wire.start) for wire in wires]) / (0.475 * WAVELENGTH)
    assert spans == pytest.approx(np.array([[0, 1, 0], [0, 0.6, 0.8], [0, 0, -1]]))


def test_a_monopole_has_its_port_at_the_base():
    structure = structure_of(element="monopole", ground="perfect", length=0.25, segments=10)
    assert port_places(structure)[:, 2] == pytest.approx(0.0125)


@given(st.floats(0.05, 3), st.floats(1e-5, 0.002))
def test_default_segments_are_odd_and_keep_the_rules(length, radius):
    assert structure_of(length=length, radius=radius, segments=None).wires[0].segments % 2 == 1
    assert check_study(study_of(trio({"length": length, "radius": radius, "segments": None}))) == []


@given(st.integers(0, 10_000), st.booleans())
def test_wire_distance_against_dense_sampling(seed, parallel):
    start, end, other_start, other_end = np.random.default_rng(seed).normal(size=(4, 3))
    other_end = other_start + 0.7 * (end - start) if parallel else other_end
    points, others = np.linspace(start, end, 400), np.linspace(other_start, other_end, 400)
    sampled = np.linalg.norm(points[:, None] - others, axis=2).min()
    assert sampled - 0.01 <= wire_distances(start, end, other_start[None], other_end[None])[0] <= sampled + 1e-12


def test_crossing_wires_are_named():
    with pytest.raises(Mistake, match="element 1 and element 2 touch"):
        structure_of(axis=["x", "z", "z"])


@pytest.mark.parametrize(
    ("antenna", "said"),
    [
        ({"segments": 3}, "element 1: segments of 0.158 wavelengths are too long"),
        ({"radius": 0.015}, "element 1: segments are only 2.9 radii long"),
        ({"positions": [-0.003, 0, 0.2]}, "element 1 and element 2 are closer than NEC models well"),
        ({"axis": "y", "height": 0.05, "ground": SOIL | {"method": "reflection"}}, "too low for the reflection method"),
    ],
)
def test_the_doubtful_warns(antenna, said):
    assert said in check_study(study_of(trio(antenna, {"direction": {"theta": 60, "phi": 0}})))[0]


@pytest.mark.parametrize(("theta", "said"), [(100, "under the ground"), (90, "zero at the horizon")])
def test_a_beam_that_the_ground_forbids(theta, said):
    with pytest.raises(Mistake, match=said):
        study_of(trio({"ground": SOIL, "height": 1}, {"direction": {"theta": theta, "phi": 0}}))


@given(st.lists(st.tuples(st.sampled_from([0, 10, 20, 30.5]), st.sampled_from([0, 5, 10, 15, 355])), max_size=12))
def test_pattern_cards_give_back_their_directions(directions):
    theta, phi = np.array(directions, float).reshape(-1, 2).T
    found = [
        (card.reals[0] + row * card.reals[2], card.reals[1] + column * card.reals[3])
        for card in CardWriter(Structure((Wire((0, 0, 0), (0, 0, 1), 1e-3, 3, 1, "a"),), ()), 3e8).patterns(theta, phi)
        for column in range(card.integers[2])
        for row in range(card.integers[1])
    ]
    assert found == directions


def test_a_comment_cannot_become_a_card():
    lines = deck_text(["name\nGW 9 1 0 0 0 1 1 1 1\r" + "x" * 300], []).splitlines()
    assert {line[:2] for line in lines} == {"CM", "CE", "EN"}
    assert max(map(len, lines)) < 80
