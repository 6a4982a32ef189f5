"""terminated.nec: the antenna as built, for NEC alone to confirm."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import xarray as xr

from reactenna.analysis.cuts import cuts_through
from reactenna.basics.units import engineering
from reactenna.geometry.wires.cards import NEC2C_LIGHT_SPEED, Card, CardWriter, deck_text
from reactenna.geometry.wires.terminations import terminate
from reactenna.network.directions import Directions
from reactenna.pipeline.stages.built import built_from
from reactenna.solvers.hardware import Hardware
from reactenna.solvers.phasing import PhasedSources, separated
from reactenna.study.problems import hardware_of
from reactenna.study.schema import Study
from reactenna.synthesis.problem.as_built import AsBuilt


def _runs(hardware: Hardware, built: AsBuilt) -> Iterator[tuple[CardWriter, list[Card]]]:
    """For each of a goal's frequencies: the loads, the design's drive, then the goal's directions and a cut."""
    design, scenario, antenna = built.design, built.problem.scenarios[0], built.antenna
    shown = Directions.joined([scenario.directions, cuts_through(scenario)[0].directions(np.arange(0.0, 360))])
    shown = shown[antenna.patterns.covers(shown)]
    for s, frequency in zip(antenna.s, antenna.frequencies.tolist(), strict=True):
        trial = hardware.trial(
            design.positions, built.settings, built.ladders, frequency, np.ones((1, 1), complex), shown
        )
        voltages = design.excitation + s @ design.excitation
        if trial.structure.phased_with:
            trial = replace(trial, ladders={})
            voltages = PhasedSources(hardware.solver).source_voltages(trial)
        voltages /= voltages[np.abs(voltages).argmax()]
        centre = hardware.loads.band.centre
        structure = terminate(separated(trial.structure), trial.terminations, frequency, centre, trial.ladders)
        writer = CardWriter(structure, NEC2C_LIGHT_SPEED)
        sources = {
            feed.segment: complex(voltage)
            for feed, voltage in zip(structure.feeds, voltages, strict=not structure.wave)
        }
        yield (
            writer,
            [*writer.circuit(frequency), *writer.excitation(sources), *writer.patterns(shown.theta, shown.phi)],
        )


def terminated_deck(study: Study, results: Mapping[str, xr.Dataset]) -> str | None:
    if not study.antenna.size(study.frequency).segments:
        return None
    goals = built_from(study, results)
    hardware = next(iter(goals.values())).design.applied_to(hardware_of(study))
    runs = [run for built in goals.values() for run in _runs(hardware, built)]
    comments = [
        f"reactenna: {study.name}, with its loads. Lengths are in metres.",
        "NEC prints the cross section over the wavelength squared, in dB."
        if study.illumination
        else "NEC prints gain over the power accepted; realized gain is less by the mismatch loss.",
        "GS makes up for nec2c's speed of light, 299.8e6 m/s. TL lengths are those of air lines with the same delay.",
        "A small distant wire, if there is one, only anchors the far ends of the lines.",
    ]
    structure = hardware.wires()
    if study.matching:
        is_there = "The matching network is in the NT and TL cards, and the source is at its input."
        comments.append(
            "The matching network is left out: it precedes the phasing." if structure.phased_with else is_there
        )
    if study.goals:
        order = [(name, own) for name, built in goals.items() for own in built.problem.network.frequencies.tolist()]
        comments += [
            f"Run {number}: {name}, {engineering(own, 'Hz', 6)}." for number, (name, own) in enumerate(order, 1)
        ]
    if structure.ground.kind == "real" and structure.ground.method == "sommerfeld":
        comments.append("nec2c 1.3 is wrong over this ground. Use another NEC-2 engine.")
    return deck_text(comments, [*runs[0][0].geometry(), *(card for _, cards in runs for card in cards)])
