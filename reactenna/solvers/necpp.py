"""Verification through `necpp`, the C-style binding of PyNEC's engine. It gives no complex field."""

from collections.abc import Iterable
from importlib.util import find_spec
from typing import Any

import numpy as np

from reactenna.basics.errors import Mistake, SolverError
from reactenna.geometry.antenna import Size
from reactenna.geometry.wires.cards import PYNEC_LIGHT_SPEED, Card, CardWriter
from reactenna.geometry.wires.structure import WireModel
from reactenna.solvers.nec import built_structure, nec_cost, waves_at_feeds
from reactenna.solvers.solver import Cost, Outcome, Solver, Trial


def _send(context: Any, cards: Iterable[Card], scale: float) -> None:
    import necpp

    for card in cards:
        name, integers, reals = f"{card.name.lower()}_card", card.integers, card.reals
        arguments: tuple[float, ...] = (*integers, *reals)
        match card.name:
            case "GW":
                # The binding has no GS card.
                name, arguments = "wire", (*integers, *(real * scale for real in reals), 1.0, 1.0)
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
        if getattr(necpp, f"nec_{name}")(context, *arguments):
            raise SolverError(f"necpp refused the card '{card}': {necpp.nec_error_message()}")


class NecppSolver(Solver):
    can_extract = False
    is_nec = True

    def check(self, structure: WireModel, frequencies: tuple[float, ...]) -> None:
        if find_spec("necpp") is None:
            raise Mistake(
                "necpp is not installed. Install reactenna's `necpp` extra (pip install necpp), or use pynec."
            )
        if structure.ground.as_nec_has_it.cliff:
            raise Mistake("necpp has no card for a cliff, or for MININEC ground. Use pynec.")

    def cost(self, size: Size, frequency_count: int) -> Cost:
        return nec_cost(size, frequency_count)

    def resimulate(self, trial: Trial) -> Outcome:
        import necpp

        structure, resistance = built_structure(trial)
        writer, gaps = CardWriter(structure, PYNEC_LIGHT_SPEED), [feed.segment for feed in structure.feeds]
        above = trial.directions.theta <= (90 if structure.ground.present else 180)
        cards = list(writer.patterns(trial.directions.theta[above], trial.directions.phi[above]))
        reflected = np.zeros_like(trial.waves, dtype=complex)
        gain = np.zeros((trial.waves.shape[1], len(above)))
        context, pattern = necpp.nec_create(), 0
        try:
            _send(context, [*writer.geometry(), *writer.circuit(trial.frequency)], writer.scale)
            for case, waves in enumerate(trial.waves.T):
                sources = list(writer.sources(dict(zip(gaps, waves.tolist(), strict=True))))
                _send(context, [*sources, *cards], writer.scale)
                currents = np.array(
                    [
                        complex(*source.reals)
                        / complex(
                            necpp.nec_impedance_real_indexed(context, case, feed),
                            necpp.nec_impedance_imag_indexed(context, case, feed),
                        )
                        for feed, source in enumerate(sources)
                    ]
                )
                levels = []
                for card in cards:
                    levels += [necpp.nec_gain(context, pattern, *place) for place in np.ndindex(*card.integers[1:3])]
                    pattern += 1
                factor, reflected[:, case] = waves_at_feeds(trial, resistance, waves, currents)
                # NEC's gain is relative to the power that the sources deliver.
                gain[case, above] = 10 ** (np.array(levels) / 10) * np.vdot(currents, waves).real * abs(factor) ** 2
        finally:
            necpp.nec_delete(context)
        return Outcome(reflected, gain, None)
