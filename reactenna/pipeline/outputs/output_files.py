"""The files that go with a report. Each knows its name, whether a study has it, and how it is written.

A run is planned from the names before anything is computed. The writers are therefore imported only when a file is
written, since their libraries take a second to load.
"""

import re
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, ClassVar

from reactenna.pipeline.files import Content, json_text
from reactenna.study.schema import Study

if TYPE_CHECKING:
    from reactenna.pipeline.outputs.case_files import FinishedCase

# The files of a sweep as a whole. Every sweep has all of them.
SWEEP_FILES = ("sweep.nc", "sweep.csv", "codebook.csv", "report.html", "summary.json")


class OutputFile(ABC):
    """One kind of file that a run writes at the top of its results folder, besides the datasets."""

    name: ClassVar[str]

    def name_for(self, study: Study) -> str:
        """Return the name that the file has among the results of this study."""
        return self.name

    def may_be_named(self, name: str) -> bool:
        """Say whether some study gives the file this name, which is in lower case."""
        return name == self.name

    def belongs_to(self, study: Study) -> bool:
        """Say whether the results of this study include the file. By default every study's do."""
        return True

    @abstractmethod
    def content(self, case: "FinishedCase") -> Content:
        """Return what the file holds for a case whose stages have all been computed."""


class TouchstoneFile(OutputFile):
    """The S-matrix of all ports, in Touchstone format."""

    name = "network.s{ports}p"

    def name_for(self, study: Study) -> str:
        return self.name.format(ports=len(study.network_ports))

    def may_be_named(self, name: str) -> bool:
        return re.fullmatch(r"network\.s\d+p", name) is not None

    def belongs_to(self, study: Study) -> bool:
        return bool(study.network_ports)

    def content(self, case: "FinishedCase") -> Content:
        text: str = case.multiport.network.write_touchstone("network", return_string=True, skrf_comment=False)
        return text


class LoadsTable(OutputFile):
    """The list of what to order and cut: a row for each loaded port, and then one for each matching part."""

    name = "loads.csv"

    def belongs_to(self, study: Study) -> bool:
        return study.has_goal

    def content(self, case: "FinishedCase") -> Content:
        from reactenna.pipeline.outputs.tables import csv_text

        return csv_text([*case.parts.loads, *case.parts.matching])


class TerminatedDeck(OutputFile):
    """A NEC deck of the antenna as built, with its loads in place."""

    name = "terminated.nec"

    def belongs_to(self, study: Study) -> bool:
        return self.name in study.antenna.model_type.file_names(has_goal=study.has_goal)

    def content(self, case: "FinishedCase") -> Content:
        from reactenna.pipeline.outputs.deck import terminated_deck

        return terminated_deck(case.study, case.results)


class ModesTable(OutputFile):
    """The table for firmware: the setting of each tunable load in each mode."""

    name = "modes.csv"

    def belongs_to(self, study: Study) -> bool:
        return study.mode_count > 1

    def content(self, case: "FinishedCase") -> Content:
        from reactenna.pipeline.outputs.tables import csv_text, mode_rows

        return csv_text(mode_rows(case.results["loads"]))


class SizesTable(OutputFile):
    """The lengths, positions or symbols that the design chose."""

    name = "sizes.csv"

    def belongs_to(self, study: Study) -> bool:
        return study.has_goal and study.vary.has_geometry

    def content(self, case: "FinishedCase") -> Content:
        from reactenna.pipeline.outputs.tables import csv_text

        return csv_text(case.parts.sizes)


class _FileOfAResizedDeck(OutputFile):
    """A file that a study has if its design chooses the values of a deck's symbols."""

    def belongs_to(self, study: Study) -> bool:
        return study.has_goal and bool(study.vary.symbols)


class ResizedDeck(_FileOfAResizedDeck):
    """The user's own deck, with the designed values written into its SY cards."""

    name = "resized.nec"

    def content(self, case: "FinishedCase") -> Content:
        return case.resized_deck.edited_file()


class WiresTable(_FileOfAResizedDeck):
    """The length, the diameter and the position of each wire of a resized deck."""

    name = "wires.csv"

    def content(self, case: "FinishedCase") -> Content:
        from reactenna.pipeline.outputs.tables import csv_text

        return csv_text(case.parts.wires)


class BoardDrawing(OutputFile):
    """The copper, the drills and the ports of a board as built, in DXF."""

    name = "board.dxf"

    def belongs_to(self, study: Study) -> bool:
        return self.name in study.antenna.model_type.file_names(has_goal=study.has_goal)

    def content(self, case: "FinishedCase") -> Content:
        from reactenna.pipeline.outputs.dxf import dxf_text

        return dxf_text(case.datasets_to_show["geometry"])


class ReportPage(OutputFile):
    """The report: one page that works offline."""

    name = "report.html"

    def content(self, case: "FinishedCase") -> Content:
        from reactenna.report.page import case_page

        study = case.study
        return case_page(
            case.summary, case.datasets_to_show, case.parts, study.settings(), study.antenna.unit, case.draw
        )


class SummaryFile(OutputFile):
    """The verdict and the key figures, for programs to read."""

    name = "summary.json"

    def content(self, case: "FinishedCase") -> Content:
        return json_text(case.summary)


# To add a file, add it here. Planning, writing, publishing and withdrawing all go by this list.
OUTPUT_FILES: list[OutputFile] = [
    TouchstoneFile(),
    LoadsTable(),
    TerminatedDeck(),
    ModesTable(),
    SizesTable(),
    ResizedDeck(),
    WiresTable(),
    BoardDrawing(),
    ReportPage(),
    SummaryFile(),
]


def output_files_of(study: Study) -> dict[str, OutputFile]:
    """Return the files that the results of a study include besides its datasets, by their names."""
    return {file.name_for(study): file for file in OUTPUT_FILES if file.belongs_to(study)}


def is_output_name(name: str) -> bool:
    """Say whether the results of some study or sweep have a file of this name, other than a stage's dataset.

    Letter case is ignored, as it is by the file systems of Windows and macOS.
    """
    name = name.lower()
    return name in SWEEP_FILES or any(file.may_be_named(name) for file in OUTPUT_FILES)
