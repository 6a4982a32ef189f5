"""The files for people and for other programs: the report, the cut list, the Touchstone file and the deck."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from reactenna.analysis.cuts import cuts_through
from reactenna.geometry.cards import NEC2C_LIGHT_SPEED, Card, CardWriter, deck_text
from reactenna.geometry.terminations import terminate
from reactenna.network.dataset import multiport_from_dataset
from reactenna.network.directions import Directions
from reactenna.network.multiport import Multiport
from reactenna.pipeline.files import json_text
from reactenna.pipeline.outputs.names import touchstone_name
from reactenna.pipeline.outputs.summary import summarize
from reactenna.pipeline.outputs.tables import csv_text, load_rows
from reactenna.pipeline.stages.built import built_from, final_geometry
from reactenna.pipeline.stages.loads import built_settings
from reactenna.pipeline.stages.verification import matched_sphere
from reactenna.report.html import Draw, draw_in_turn
from reactenna.report.page import case_page
from reactenna.solvers.phasing import PhasedSources, separated
from reactenna.solvers.solver import Trial
from reactenna.study.problems import hardware_of
from reactenna.study.schema import Study


def touchstone_text(multiport: Multiport) -> str:
    text: str = multiport.network.write_touchstone("network", return_string=True, skrf_comment=False)
    return text


def terminated_deck(study: Study, results: Mapping[str, xr.Dataset]) -> str | None:
    """The antenna as built, for nec2c: the design's drive at each frequency, then the goal's directions and a cut."""
    if not study.antenna.size(study.frequency).segments:
        return None
    as_built = built_from(study, results)
    design, scenario, antenna = as_built.design, as_built.problem.scenarios[0], as_built.antenna
    hardware = hardware_of(study)
    structure, loads, settings = hardware.as_built(design.positions, built_settings(results["loads"]))
    shown = Directions.joined([scenario.directions, cuts_through(scenario)[0].directions(np.arange(0.0, 360))])
    shown = shown[antenna.patterns.covers(shown)]
    cards: list[Card] = []
    for index, frequency in enumerate(study.frequency):
        parts = loads.terminations(settings, frequency)
        built = terminate(separated(structure), parts, frequency, study.band.centre)
        writer = CardWriter(built, NEC2C_LIGHT_SPEED)
        voltages = design.excitation + antenna.s[index] @ design.excitation
        if structure.phased_with:
            trial = Trial(structure, parts, frequency, study.reference_impedance, np.ones((1, 1), complex), shown)
            voltages = PhasedSources(hardware.solver).source_voltages(trial)
        voltages /= voltages[np.abs(voltages).argmax()]
        cards += [] if cards else writer.geometry()
        cards += writer.circuit(frequency)
        cards += writer.sources(
            {feed.segment: complex(voltage) for feed, voltage in zip(built.feeds, voltages, strict=True)}
        )
        cards += writer.patterns(shown.theta, shown.phi)
    comments = [
        f"reactenna: {study.name}, with its loads. Lengths are in metres.",
        "NEC prints gain over the power accepted; realized gain is less by the mismatch loss.",
        "GS makes up for nec2c's speed of light, 299.8e6 m/s. TL lengths are those of air lines with the same delay.",
        "A small distant wire, if there is one, only anchors the far ends of the lines.",
    ]
    if structure.ground.kind == "real" and structure.ground.method == "sommerfeld":
        comments.append("nec2c 1.3 is wrong over this ground. Use another NEC-2 engine.")
    return deck_text(comments, cards)


def case_files(study: Study, results: Mapping[str, xr.Dataset], draw: Draw = draw_in_turn) -> dict[str, str]:
    """The text of each of a case's files that is no dataset, by its name."""
    summary, multiport, shown = (
        summarize(study.name, results),
        multiport_from_dataset(results["network"]),
        dict(results),
    )
    files, rows = {touchstone_name(study): touchstone_text(multiport)}, []
    if study.goal is None:
        shown["matched"] = matched_sphere(multiport)
    else:
        shown["geometry"] = final_geometry(study, results)
        rows = load_rows(results["loads"], results["geometry"], study.antenna.unit)
        files["loads.csv"] = csv_text(rows)
        if deck := terminated_deck(study, results):
            files["terminated.nec"] = deck
    return files | {
        "report.html": case_page(summary, shown, rows, study.settings(), study.antenna.unit, draw),
        "summary.json": json_text(summary),
    }
