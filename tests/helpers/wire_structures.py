"""Wire structures on which the moment solver is compared with PyNEC."""

import numpy as np

from reactenna.geometry.ground import FREE_SPACE, PERFECT
from reactenna.geometry.wires.structure import Connection, Port, SegmentLoad, Wire, WireModel
from reactenna.network.directions import Directions
from reactenna.solvers.registry import SOLVERS
from tests.support import SOIL, study_of, trio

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
    return WireModel(
        tuple(wires),
        (Port(1, 1, True), Port(2, last - 1, False), Port(3, 12, False)),
        PERFECT if grounded else FREE_SPACE,
        loads=tuple(loads) if seed % 4 else (),
        connections=links if seed % 5 > 1 else (),
        extended_kernel=seed % 4 > 1,
        joins_ground=grounded,
        interaction_range=0.6 if seed % 7 == 5 else None,
    )


CROSS = """GW 1 7 0 0 .3 0 0 .6 .002
GW 2 5 0 0 .6 .2 0 .7 .001
GW 3 5 -.2 0 .7 0 0 .6 .001
GW 4 9 0 -.2 .2 0 .2 .2 .001
GE 0
"""
