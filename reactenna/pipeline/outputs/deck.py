"""terminated.nec: the antenna as built, for NEC alone to confirm."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import xarray as xr

from reactenna.analysis.cuts import cuts_through
from reactenna.basics.units import engineering
from reactenna.geometry.wires.cards import NEC2C_LIGHT_SPEED, Card, CardWriter, deck_text
from reactenna.geometry.wires.structure import WireModel
from reactenna.geometry.wires.terminations import terminate
from reactenna.network.directions import Directions
from reactenna.pipeline.stages.built import built_from
from reactenna.solvers.hardware import Hardware
from reactenna.solvers.phasing import PhasedSources, separated
from reactenna.study.problems import hardware_of
from reactenna.study.schema import Study
from reactenna.synthesis.problem.as_built import AsBuilt

_COMMENTS = (
    "GS makes up for nec2c's speed of light, 299.8e6 m/s. TL lengths are those of air lines with the same delay.",
    "A small distant wire, if there is one, only anchors the far ends of the lines.",
)


def _directions_to_print(built: AsBuilt) -> Directions:
    """Return the goal's directions and then a cut through its beam, as far as the pattern is known there."""
    scenario = built.problem.scenarios[0]
    cut = cuts_through(scenario)[0].directions(np.arange(0.0, 360))
    directions = Directions.joined([scenario.directions, cut])
    return directions[built.antenna.patterns.covers(directions)]


def _runs(hardware: Hardware, built: AsBuilt) -> Iterator[tuple[CardWriter, list[Card]]]:
    """Yield the cards for each of a goal's frequencies, with their writer: the loads, the drive and the patterns."""
    weights = built.design.excitation
    antenna = built.antenna
    directions = _directions_to_print(built)
    one_drive = np.ones((1, 1), complex)
    for s, frequency in zip(antenna.s, antenna.frequencies.tolist(), strict=True):
        trial = hardware.trial(None, built.settings, built.ladders, frequency, one_drive, directions)
        # NEC's sources are voltages, and a port's voltage is the sum of its two waves.
        voltages = weights + s @ weights
        if trial.structure.has_phased_sources:
            trial = replace(trial, ladders={})
            voltages = PhasedSources(hardware.solver).source_voltages(trial)
        voltages /= voltages[np.abs(voltages).argmax()]

        centre = hardware.loads.band.centre
        model = terminate(separated(trial.structure), trial.terminations, frequency, centre, trial.ladders)
        sources = {feed.segment: complex(voltages[index]) for index, feed in enumerate(model.feeds)}
        writer = CardWriter(model, NEC2C_LIGHT_SPEED)
        patterns = writer.patterns(directions.theta, directions.phi)
        yield writer, [*writer.circuit(frequency), *writer.excitation(sources), *patterns]


def _comments(study: Study, model: WireModel, goals: Mapping[str, AsBuilt]) -> list[str]:
    """Return what someone who runs the deck needs to know."""
    comments = [f"reactenna: {study.name}, with its loads. Lengths are in metres.", study.source.deck_note, *_COMMENTS]
    if study.matching and model.has_phased_sources:
        comments.append("The matching network is left out: it precedes the phasing.")
    elif study.matching:
        comments.append("The matching network is in the NT and TL cards, and the source is at its input.")
    if study.goals:
        runs = [(name, frequency) for name, built in goals.items() for frequency in built.problem.network.frequencies]
        for number, (name, frequency) in enumerate(runs, start=1):
            comments.append(f"Run {number}: {name}, {engineering(float(frequency), 'Hz', 6)}.")
    if model.ground.kind == "real" and model.ground.method == "sommerfeld":
        comments.append("nec2c 1.3 is wrong over this ground. Use another NEC-2 engine.")
    return comments


def terminated_deck(study: Study, results: Mapping[str, xr.Dataset]) -> str:
    """Return the deck of a wire antenna's stored design, which has a run for each frequency of each goal."""
    goals = built_from(study, results)
    hardware = next(iter(goals.values())).design.applied_to(hardware_of(study))
    runs = [run for built in goals.values() for run in _runs(hardware, built)]
    first_writer, _ = runs[0]
    cards = [*first_writer.geometry(), *(card for _, of_the_run in runs for card in of_the_run)]
    return deck_text(_comments(study, hardware.wires(), goals), cards)
