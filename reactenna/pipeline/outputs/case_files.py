"""One case's files besides its datasets: the report, the summary, the tables, the Touchstone file, decks and DXF."""

from collections.abc import Mapping
from dataclasses import replace

import xarray as xr

from reactenna.geometry.antenna import Sizes
from reactenna.geometry.deck.antenna import NecDeck
from reactenna.network.dataset import multiport_from_dataset
from reactenna.network.multiport import Multiport
from reactenna.pipeline.files import Content, json_text
from reactenna.pipeline.outputs.deck import terminated_deck
from reactenna.pipeline.outputs.dxf import dxf_text
from reactenna.pipeline.outputs.output_files import touchstone_name
from reactenna.pipeline.outputs.summary import summarize
from reactenna.pipeline.outputs.tables import csv_text, load_rows, matching_rows, mode_rows, size_rows, wire_rows
from reactenna.pipeline.stages.built import final_geometry
from reactenna.pipeline.stages.design import design_from_dataset
from reactenna.pipeline.stages.verification import matched_sphere
from reactenna.report.html import Draw, draw_in_turn
from reactenna.report.page import case_page
from reactenna.report.parts import PartLists
from reactenna.study.problems import hardware_of
from reactenna.study.schema import Study


def touchstone_text(multiport: Multiport) -> str:
    text: str = multiport.network.write_touchstone("network", return_string=True, skrf_comment=False)
    return text


def case_files(study: Study, results: Mapping[str, xr.Dataset], draw: Draw = draw_in_turn) -> dict[str, Content]:
    """The content of each of a case's files that is no dataset, by its name."""
    summary, multiport, shown = (
        summarize(study.name, results),
        multiport_from_dataset(results["network"]),
        dict(results),
    )
    files: dict[str, Content] = {touchstone_name(study): touchstone_text(multiport)} if study.network_ports else {}
    parts = PartLists()
    if not study.has_goal:
        shown["matched"] = matched_sphere(multiport)
    else:
        shown["geometry"] = final_geometry(study, results)
        loads, unit = results["loads"], study.antenna.unit
        first = study.antenna.sizes() if study.vary.has_sizes else Sizes()
        parts = PartLists(
            load_rows(loads, results["geometry"], unit),
            matching_rows(loads, unit),
            size_rows(results["design"], first, unit),
        )
        files["loads.csv"] = csv_text([*parts.loads, *parts.matching])
        if parts.sizes:
            files["sizes.csv"] = csv_text(parts.sizes)
        resized = hardware_of(study).sized(design_from_dataset(results["design"]).sizes).antenna
        if isinstance(resized, NecDeck) and study.vary.symbols:
            # As written, since a stepped element is solved as another one than is cut.
            parts = replace(parts, wires=wire_rows(resized.deck_for(study.frequency).structure.wires, unit))
            files |= {"resized.nec": resized.edited_file(), "wires.csv": csv_text(parts.wires)}
        if modes := mode_rows(loads):
            files["modes.csv"] = csv_text(modes)
        if deck := terminated_deck(study, results):
            files["terminated.nec"] = deck
    if "corner" in shown["geometry"]:
        files["board.dxf"] = dxf_text(shown["geometry"])
    return files | {
        "report.html": case_page(summary, shown, parts, study.settings(), study.antenna.unit, draw),
        "summary.json": json_text(summary),
    }
