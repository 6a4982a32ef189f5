"""The network and its patterns, against PyNEC used in the plain way."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import PyNEC

import reactenna as ra
from benchmarks.measuring import STUDIES, Row, in_a_process, timed
from reactenna.geometry.wires.structure import WireModel
from reactenna.pipeline.stages.network import network_dataset


def plain_context(structure: WireModel) -> Any:
    context = PyNEC.nec_context()
    for wire in structure.wires:
        context.get_geometry().wire(wire.tag, wire.segments, *wire.start, *wire.end, wire.radius, 1, 1)
    context.geometry_complete(0)
    context.kh_card(1000)
    context.fr_card(0, 1, 300, 0)
    return context


def plain_solution(structure: WireModel, port: int) -> Any:
    context = plain_context(structure)
    context.ex_card(0, 0, structure.ports[port].segment + 1, 0, 1, 0, 0, 0, 0, 0)
    context.xq_card(0)
    return context


def five_by_five() -> Iterator[Row]:
    study = ra.load_study(STUDIES / "espar-5x5.yaml")
    structure = study.antenna.structure(study.frequency)

    def plain() -> None:
        context = plain_context(structure)
        for index, port in enumerate(structure.ports):
            context.ex_card(0, 0, port.segment + 1, 0, 1, 0, 0, 0, 0, 0)
            context.rp_card(0, 91, 180, 0, 0, 0, 0, 0, 0, 2, 2, 0, 0)
            context.get_radiation_pattern(index).get_e_theta()

    ours, _ = timed(lambda: ra.extract(study).patterns(np.arange(0, 181, 2)[:, None], np.arange(0, 360, 2)), 3)
    theirs, _ = timed(plain)
    yield Row(
        "5×5 network with a 2° sphere: speed over one PyNEC context and its RP cards",
        theirs / ours,
        "≥",
        None,
        f"{ours:.2f} s, {theirs:.1f} s",
    )


def ten_by_ten_study() -> ra.Study:
    return ra.load_study(STUDIES / "espar-5x5.yaml", {"antenna.rows": 10, "antenna.columns": 10})


def ten_by_ten_stage() -> None:
    network_dataset(ra.extract(ten_by_ten_study())._multiport)


def ten_by_ten() -> Iterator[Row]:
    study = ten_by_ten_study()
    ours, _ = timed(ten_by_ten_stage, 2)
    theirs, _ = timed(lambda: plain_solution(study.antenna.structure(study.frequency), 0), 2)
    yield Row(
        "10×10 network stage: time over one plain NEC solution", ours / theirs, "≤", 2, f"{ours:.1f} s, {theirs:.1f} s"
    )
    _, peak, _ = in_a_process("-c", "from benchmarks.extraction import ten_by_ten_stage; ten_by_ten_stage()")
    yield Row("10×10 network stage: peak memory in GB", peak, "<", 1, "")


BENCHMARKS = (five_by_five, ten_by_ten)
