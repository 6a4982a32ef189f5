"""Verification through `necpp`, the C-style binding of PyNEC's engine.

It gives gains and input impedances alone: no complex field, no currents, and so nothing of the loaded ports.
"""

from collections.abc import Iterable, Iterator, Sequence
from importlib.util import find_spec
from typing import Any

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.errors import SolverError
from reactenna.geometry.antenna import Size
from reactenna.geometry.wires.cards import PYNEC_LIGHT_SPEED, Card, CardWriter
from reactenna.geometry.wires.structure import WireModel
from reactenna.solvers.nec import above_the_ground, built_structure, nec_cost, waves_at_feeds
from reactenna.solvers.solver import Cost, Outcome, Solver, Trial


def _send(context: Any, cards: Iterable[Card], scale: float) -> None:
    """Give cards to a necpp context. The binding has no GS card, so each wire is multiplied by `scale` instead."""
    import necpp

    for card in cards:
        name = f"{card.name.lower()}_card"
        integers = card.integers
        reals = card.reals
        arguments: tuple[float, ...] = (*integers, *reals)
        match card.name:
            case "GW":
                name = "wire"
                arguments = (*integers, *(real * scale for real in reals), 1.0, 1.0)
            case "GS":
                continue
            case "GE":
                name = "geometry_complete"
            case "KH":
                arguments = reals
            case "FR":
                arguments = (*integers[:2], *reals)
            case "GN":
                arguments = (*integers[:2], *reals, 0, 0, 0, 0)[:8]
            case "EX":
                arguments = (*arguments, 0, 0, 0, 0)
            case "RP":
                arguments = (*integers[:3], 1, 0, 0, 0, *reals, 0, 0)
        error_code = getattr(necpp, f"nec_{name}")(context, *arguments)
        if error_code:
            raise SolverError(f"necpp refused the card '{card}': {necpp.nec_error_message()}")


def _source_currents(context: Any, case: int, sources: Sequence[Card]) -> ComplexArray:
    """Return the current out of each source in one case, shaped (feed,), from its voltage and input impedance."""
    import necpp

    currents = []
    for feed, source in enumerate(sources):
        resistance = necpp.nec_impedance_real_indexed(context, case, feed)
        reactance = necpp.nec_impedance_imag_indexed(context, case, feed)
        currents.append(complex(*source.reals) / complex(resistance, reactance))
    return np.array(currents)


def _gains(context: Any, case: int, pattern_cards: Sequence[Card]) -> FloatArray:
    """Return NEC's linear gain in one case, shaped (direction,). Every case has had the same RP cards."""
    import necpp

    levels = []
    for pattern, card in enumerate(pattern_cards, start=case * len(pattern_cards)):
        _, theta_count, phi_count, _ = card.integers
        levels += [necpp.nec_gain(context, pattern, *place) for place in np.ndindex(theta_count, phi_count)]
    return np.asarray(10 ** (np.array(levels) / 10))


class NecppSolver(Solver[WireModel]):
    """Checks the gain and the match of a design. It cannot extract a multiport."""

    model_kinds = (WireModel.kind,)
    can_extract = False
    is_nec = True

    def refusals(self, model: WireModel, frequencies: tuple[float, ...]) -> Iterator[str]:
        """Yield that the binding is missing, or that it lacks a card that the model needs."""
        if find_spec("necpp") is None:
            yield "necpp is not installed. Install reactenna's `necpp` extra (pip install necpp), or use pynec."
        if model.ground.as_nec_has_it.cliff:
            yield "necpp has no card for a cliff, or for MININEC ground. Use pynec."

    def cost(self, size: Size, frequency_count: int) -> Cost:
        """Return the cost of solving a model of this size, which is the same as PyNEC's."""
        return nec_cost(size, frequency_count)

    def resimulate(self, trial: Trial[WireModel]) -> Outcome:
        """Solve the wires with every load, line and matching part as a card of NEC's."""
        import necpp

        model, resistance = built_structure(trial)
        writer = CardWriter(model, PYNEC_LIGHT_SPEED)
        gaps = [feed.segment for feed in model.feeds]
        is_above = above_the_ground(trial)
        pattern_cards = list(writer.patterns(trial.directions.theta[is_above], trial.directions.phi[is_above]))
        reflected = np.zeros_like(trial.waves, dtype=complex)
        realized_gain = np.zeros((trial.waves.shape[1], len(is_above)))
        context = necpp.nec_create()
        try:
            _send(context, [*writer.geometry(), *writer.circuit(trial.frequency)], writer.scale)
            for case, waves in enumerate(trial.waves.T):
                sources = list(writer.sources(dict(zip(gaps, waves.tolist(), strict=True))))
                _send(context, [*sources, *pattern_cards], writer.scale)
                currents = _source_currents(context, case, sources)
                factor, reflected[:, case] = waves_at_feeds(trial, resistance, waves, currents)
                # NEC's gain is relative to the power that the sources deliver.
                delivered = np.vdot(currents, waves).real * abs(factor) ** 2
                realized_gain[case, is_above] = _gains(context, case, pattern_cards) * delivered
        finally:
            necpp.nec_delete(context)
        return Outcome(reflected, realized_gain, fields=None)
