"""Writing the files of one case: what they are made from, and the loop over them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import xarray as xr

from reactenna.geometry.deck.antenna import NecDeck
from reactenna.network.dataset import multiport_from_dataset
from reactenna.network.multiport import Multiport
from reactenna.pipeline.files import Content
from reactenna.pipeline.outputs.output_files import WiresTable, output_files_of
from reactenna.pipeline.outputs.summary import summarize
from reactenna.pipeline.outputs.tables import load_rows, matching_rows, size_rows, wire_rows
from reactenna.pipeline.stages.built import final_geometry
from reactenna.pipeline.stages.design import design_from_dataset, steps_of, variables_from
from reactenna.pipeline.stages.verification import matched_sphere
from reactenna.report.html import Draw, draw_in_turn
from reactenna.report.parts import PartLists
from reactenna.study.problems import hardware_of
from reactenna.study.schema import Study


@dataclass(frozen=True)
class FinishedCase:
    """A study with the dataset of each of its stages. What several files need is worked out here, once.

    Attributes:
        draw: Turns the report's pictures into markup, perhaps on several cores.
    """

    study: Study
    results: Mapping[str, xr.Dataset]
    draw: Draw = draw_in_turn

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The verdict and the key figures, as summary.json has them."""
        return summarize(self.study.name, self.results)

    @cached_property
    def multiport(self) -> Multiport:
        """The network of the antenna as the study draws it, with no loads."""
        return multiport_from_dataset(self.results["network"])

    @cached_property
    def datasets_to_show(self) -> dict[str, xr.Dataset]:
        """The datasets with the geometry as built. With no goal, they have the pattern with every port matched."""
        datasets = dict(self.results)
        if self.study.has_goal:
            datasets["geometry"] = final_geometry(self.study, self.results)
        else:
            datasets["matched"] = matched_sphere(self.multiport)
        return datasets

    @cached_property
    def resized_deck(self) -> NecDeck:
        """The study's deck with the values that the design gives its symbols."""
        design = design_from_dataset(self.results["design"])
        antenna = design.applied_to(hardware_of(self.study)).antenna
        assert isinstance(antenna, NecDeck)
        return antenna

    @cached_property
    def parts(self) -> PartLists:
        """The rows of what to build. The CSV files and the report both print these, so they cannot disagree."""
        study = self.study
        if not study.has_goal:
            return PartLists()
        unit = study.antenna.unit
        wires = []
        if WiresTable().belongs_to(study):
            # The wires are listed as the deck writes them, since a stepped element is solved as a uniform one.
            wires = wire_rows(self.resized_deck.deck_for(study.frequency).structure.wires, unit)
        variables = list(variables_from(self.results["design"]).values())
        return PartLists(
            loads=load_rows(self.results["loads"], self.results["geometry"], unit),
            matching=matching_rows(self.results["loads"], unit),
            sizes=size_rows(variables, study.antenna.sizes(), unit),
            wires=wires,
            variables=variables,
            steps=steps_of(self.results["design"]),
        )


def case_files(study: Study, results: Mapping[str, xr.Dataset], draw: Draw = draw_in_turn) -> dict[str, Content]:
    """Return the content of each file of a case that is not a dataset, by the file's name."""
    case = FinishedCase(study, results, draw)
    return {name: file.content(case) for name, file in output_files_of(study).items()}
