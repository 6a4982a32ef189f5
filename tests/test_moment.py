"""Our own solver against PyNEC, against itself without its shortcuts, and against finite differences."""

import json
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

import reactenna as ra
from reactenna.basics.duals import Dual
from reactenna.basics.errors import InputError
from reactenna.geometry.deck.reader import read_deck
from reactenna.geometry.ground import FREE_SPACE, PERFECT
from reactenna.geometry.wires.structure import Connection, Port, SegmentLoad, Structure, Wire
from reactenna.network.directions import Directions
from reactenna.network.multiport import impedance_of
from reactenna.solvers.moment.mesh import Mesh
from reactenna.solvers.moment.slopes import Changes, network_slopes
from reactenna.solvers.moment.solver import MomentSolver, objection
from reactenna.solvers.moment.system import System
from reactenna.solvers.registry import SOLVERS
from tests.support import SOIL, cli, example, study_of, summary_of, trio, write_study

AT = np.array([300e6])
SKY = Directions.of([10, 35, 60, 80, 90], [0, 77, 160, 250, 311])
MOMENT, PYNEC = SOLVERS["moment"], SOLVERS["pynec"]
GRID = {"kind": "dipole_grid", "rows": 4, "columns": 3, "spacing": 0.45}
GENERATED = {
    "grid": GRID,
    "slanted": {"axis": [[0, 1, 1], "z", [1, 1, 2]], "radius": [0.001, 0.002, 0.004], "conductivity": "1 MS/m"},
    "thick": {"radius": 0.012, "extended_kernel": True, "port_loss": "2 ohm"},
    "over ground": GRID | {"axis": "y", "height": 0.25, "ground": "perfect", "spacing": [0.4, 0.6]},
    "monopoles": {"element": "monopole", "length": 0.24, "ground": "perfect", "extended_kernel": True},
    "mininec": {"height": 0.4, "ground": SOIL | {"method": "mininec"}},
    "turned": {"positions": [[-0.2, -0.1], [0, 0], [0.2, 0.1]], "passive": [1, 3]},
    "ring": {"kind": "ring", "count": 6, "ring_radius": 0.3, "segments": 21},
}


def laid_out(keys):
    data = trio(keys)
    if "kind" in keys:
        del data["antenna"]["positions"]
    return data


def generated(keys):
    return study_of(laid_out(keys) | {"goal": None}).antenna.structure((300e6,))


def random_structure(seed, move=0.0):
    """A tree of wires with a loop, a wire that starts inside another, loads of every kind, and lines.

    `move` changes every size and value a little, with the wires still joined.
    """
    generator, drift = np.random.default_rng(seed), np.random.default_rng([seed, 1])

    def moved(value, scale=1.0):
        return value + move * scale * drift.normal(size=np.shape(value))

    grounded = seed % 3 == 0
    top = moved(np.array([0, 0, 0.3]), np.array([seed % 2, seed % 2, 1]))
    base, spokes = np.zeros(3), np.array([[1, 0, 0.2], [0, 1, 0.3], [-1, -0.3, 0.2]])
    tips = moved(top + 0.25 * (spokes + generator.uniform(-0.15, 0.15, (3, 3))))
    side, alone = base + (top - base) * 3 / 6, moved(np.array([[0.7, 0.9, 0.2], [0.9, 0.6, 0.5]]))
    ends = [
        (base, top),
        *((top, tip) for tip in tips),
        (tips[1], tips[0]),
        (moved(np.array([0.1, -0.2, 0.1])), side),
        alone,
    ]
    radii = moved(generator.uniform(0.001, 0.003, len(ends)), 0.01)
    counts = [6, *generator.integers(4, 8, len(ends) - 1).tolist()]
    wires = [
        Wire(tuple(start), tuple(end), radius, count, tag, "")
        for tag, ((start, end), radius, count) in enumerate(zip(ends, radii, counts, strict=True), start=1)
    ]
    last = sum(counts) - 1
    values = [
        (5, 2e-8, 1e-11),
        (900, 3e-8, 4e-12),
        (20, 1e-7, 1e-10),
        (4e3, 1e-6, 1e-10),
        (3, -40, 0),
        (2e6, 0, 0),
        (90, 2e-8, 0),
    ]
    loads = [
        SegmentLoad(kind, 7 + 2 * kind, 8 + 2 * kind, tuple(own * moved(np.ones(3)))) for kind, own in enumerate(values)
    ]
    links = (
        Connection("TL", 1, last - 2, (float(generator.choice([-200, 75])), moved(0.37), 0, 0.002, 0.01, 0)),
        Connection("NT", 9, 14, (0.01, moved(0.02), 0.001, -0.004, 0.02, 0)),
    )
    return Structure(
        tuple(wires),
        (Port(1, 1, True), Port(2, last - 1, False), Port(3, 12, False)),
        PERFECT if grounded else FREE_SPACE,
        loads=tuple(loads) if seed % 4 else (),
        connections=links if seed % 5 > 1 else (),
        extended_kernel=seed % 4 > 1,
        joins_ground=grounded,
        interaction_range=0.6 if seed % 7 == 5 else None,
    )


def impedances(multiport):
    return impedance_of(multiport.s[0].diagonal(), 50)


@pytest.mark.parametrize("name", GENERATED)
def test_generated_antennas_agree_with_pynec(name):
    ours, theirs = (solver.extract(generated(GENERATED[name]), AT, 50) for solver in (MOMENT, PYNEC))
    assert np.abs(ours.s - theirs.s).max() < 2e-5
    assert ours.fields(SKY) == pytest.approx(theirs.fields(SKY), abs=1e-4)


@pytest.mark.parametrize("seed", range(24))
def test_random_structures_with_junctions_agree_with_pynec(seed):
    ours, theirs = (solver.extract(random_structure(seed), AT, 50) for solver in (MOMENT, PYNEC))
    assert impedances(ours) == pytest.approx(impedances(theirs), rel=1e-3)
    assert np.abs(ours.s - theirs.s).max() < 1e-4
    assert ours.fields(SKY) == pytest.approx(theirs.fields(SKY), abs=3e-4)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_every_reference_deck_that_it_takes_agrees_with_pynec(data):
    taken = 0
    for path in sorted((data / "decks").glob("*.nec")):
        try:
            study = ra.load_study({"antenna": {"kind": "nec_deck", "file": str(path)}})
        except InputError:
            continue
        structure, middle = (
            study.antenna.structure(study.frequency),
            np.array(study.frequency[len(study.frequency) // 2 :][:1]),
        )
        if not objection(structure):
            ours, theirs = (impedances(solver.extract(structure, middle, 50)) for solver in (MOMENT, PYNEC))
            assert ours == pytest.approx(theirs, rel=1e-3), path.name
            taken += 1
    assert taken >= 10


CROSS = """GW 1 7 0 0 .3 0 0 .6 .002
GW 2 5 0 0 .6 .2 0 .7 .001
GW 3 5 -.2 0 .7 0 0 .6 .001
GW 4 9 0 -.2 .2 0 .2 .2 .001
GE 0
"""


@pytest.mark.parametrize(
    ("structure", "parities"),
    [
        (generated(GRID), 8),
        (generated(GENERATED["over ground"]), 4),
        (generated(GENERATED["turned"]), 4),
        (generated(GRID | {"passive": [1], "port_loss": "1 ohm"}), 2),
        (generated(GENERATED["slanted"]), 1),
        (read_deck(CROSS + "EK\nEX 0 2 2 0 1\nEX 0 4 2 0 1\nEX 0 1 3 0 1\n", "").structure, 3),
    ],
)
def test_mirror_planes_and_repeats_are_found_and_change_nothing(structure, parities):
    assert len(System(Mesh(structure), 300e6).parities) == parities
    quick, plain = (solver.extract(structure, AT, 50) for solver in (MOMENT, MomentSolver(shortcuts=False)))
    assert np.abs(quick.s - plain.s).max() < 1e-10
    assert quick.fields(SKY) == pytest.approx(plain.fields(SKY), abs=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_derivatives_agree_with_finite_differences(seed):
    own, step = random_structure(seed), 1e-6
    sides = [random_structure(seed, sign * step) for sign in (-1, 1)]
    changes = Changes.between(own, [(*sides, 2 * step), (own, own, 1)], 300e6)
    s, fields = network_slopes(System(Mesh(own), 300e6), changes, SKY, 50)
    below, above, at = (MOMENT.extract(structure, AT, 50) for structure in (*sides, own))
    assert s.value == pytest.approx(at.s[0], abs=1e-10)
    assert fields.value == pytest.approx(at.fields(SKY)[0].transpose(1, 2, 0), abs=1e-9)
    assert s.slopes[0] == pytest.approx((above.s - below.s)[0] / (2 * step), abs=2e-5)
    expected = (above.fields(SKY) - below.fields(SKY))[0].transpose(1, 2, 0) / (2 * step)
    assert fields.slopes[0] == pytest.approx(expected, abs=1e-4)
    assert np.abs(s.slopes[0]).max() > 0.1 and not s.slopes[1].any()


@pytest.mark.parametrize("solver", ["moment", "pynec"])
def test_a_lossless_array_stays_passive(solver):
    structure = generated(GRID | {"rows": 6, "columns": 6, "spacing": 0.25})
    assert np.linalg.norm(SOLVERS[solver].extract(structure, AT, 50).s[0], 2) < 1 + 2e-6
    as_nec_would = replace(structure, interaction_range=1.0)
    assert np.linalg.norm(SOLVERS[solver].extract(as_nec_would, AT, 50).s[0], 2) > 1 + 2e-5


def test_a_decks_own_range_is_kept_and_exported(tmp_path):
    (tmp_path / "a.nec").write_text(CROSS + "KH 0 0 0 0 0.25\nEX 0 1 3 0 1\nFR 0 1 0 0 300\n")
    goal = {"kind": "beam", "direction": {"theta": 90, "phi": 0}}
    path = write_study(
        tmp_path, {"antenna": {"kind": "nec_deck", "file": "a.nec", "loaded": 4}, "goal": goal, "solver": "moment"}
    )
    assert cli("run", path, "--out", tmp_path / "out").returncode == 0
    check = json.loads((tmp_path / "out/summary.json").read_bytes())["verification"]
    assert (check["status"], check["source"]) == ("passed", "pynec")
    assert "\nKH 0 0 0 0 0.25\n" in (tmp_path / "out/terminated.nec").read_text()


def test_the_demo_is_the_same_with_either_solver(tmp_path):
    summary = summary_of(tmp_path, example("espar-5x5") | {"solver": "moment", "bound": "none"})
    assert (summary["gain_dbi"], summary["verification"]["status"]) == (pytest.approx(12.88, abs=0.02), "passed")


def test_stubs_of_wire_are_designed_and_swept_with_it(tmp_path):
    summary = summary_of(tmp_path, trio(solver="moment", loads={"kind": "wire_stub", "axis": "y"}))
    assert summary["verification"]["status"] == "passed"


def test_real_ground_and_too_large_a_model_are_refused(tmp_path, monkeypatch):
    with pytest.raises(InputError, match=r"line \d+: solver: .*does not take real ground.*Use pynec"):
        ra.load_study(
            write_study(
                tmp_path, trio({"height": 1, "ground": SOIL}, {"direction": {"theta": 70, "phi": 0}}, solver="moment")
            )
        )
    wire = Wire((0, 0, 0), (0, 0, 1e5), 0.001, 2_000_000, 1, "")
    with pytest.raises(InputError, match=r"2,000,000 segments.*GB of memory"):
        MOMENT.extract(Structure((wire,), (Port(1, 5, True),)), AT, 50)


def test_check_suggests_it_for_a_large_array_only(tmp_path):
    large = laid_out(GRID | {"rows": 20, "columns": 20})
    assert "solver: moment" in cli("check", write_study(tmp_path, large)).stdout
    assert "solver: moment" not in cli("check", write_study(tmp_path, trio())).stdout


def test_the_peak_memory_is_under_twice_the_matrix():
    axes = np.random.default_rng(0).normal(size=(100, 3)).tolist()
    structure = generated(GRID | {"rows": 10, "columns": 10, "spacing": 0.6, "axis": axes})
    tracemalloc.start()
    found = MOMENT.extract(structure, AT, 50)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * 16 * 1100**2 + found.patterns.currents.nbytes


def test_a_power_has_its_slope_by_the_exponent():
    base, power = Dual.variables(np.array([2.0]), np.array([3.0]))
    assert (base**power).slopes[:, 0] == pytest.approx([12, 8 * np.log(2)])
