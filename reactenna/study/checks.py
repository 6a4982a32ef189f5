"""All that can be found wrong with a study before a solver starts, beyond its schema.

This module checks the antenna and its solvers. It leaves the source to `illumination.py`, and the goals to
`goal_checks.py`.
"""

from functools import lru_cache

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED
from reactenna.basics.digits import tidied
from reactenna.basics.errors import Key, MissingFrequency, Mistake, inside
from reactenna.basics.memory import check_fits
from reactenna.basics.text import Stamp, stamp_of
from reactenna.geometry.antenna import Antenna, Size
from reactenna.geometry.deck.antenna import WireFile
from reactenna.geometry.model import Model
from reactenna.geometry.wires.structure import WireModel
from reactenna.solvers.registry import SOLVERS
from reactenna.study.costs import extraction_cost, solving_cost
from reactenna.study.goal_checks import check_goals
from reactenna.study.illumination import check_source
from reactenna.study.schema import Study

__all__ = ["antenna_warnings", "check_study", "extraction_cost", "goal_warnings", "solving_cost"]

# A model larger than this many wavelengths has a slip in its units, and its pattern could not be sampled.
_MOST_WAVELENGTHS = 5000
# Decks often end a line on a short wire very far away. Such an anchor may lie this many wavelengths off.
_MOST_WAVELENGTHS_TO_ANCHORS = 10_000_000
_LONGEST_ANCHOR_WAVELENGTHS = 0.25


def _check_solver_fits(study: Study, solver: str) -> None:
    """Refuse an antenna for which the named solver needs more memory than there is."""
    size = study.antenna.size(study.frequency)
    if solver == study.solver_name:
        needed = extraction_cost(study).memory
    else:
        needed = SOLVERS[solver].cost(Size(size.segments, len(study.feeds)), 1).memory
    if size.unknowns:
        check_fits(needed, f"about {size.unknowns:,} unknowns and {size.ports:,} ports", "Lower `fineness`")
    else:
        check_fits(needed, f"{size.segments:,} segments and {size.ports:,} ports")


def _check_electrical_size(model: WireModel, frequency: float) -> None:
    """Refuse wires that span, or stand above the ground by, too many wavelengths at this frequency in Hz."""
    segments = model.segments
    wavelength = LIGHT_SPEED / frequency
    with_lines = segments.wires[list(model.connected_segments)].tolist()
    anchors = [wire for wire in with_lines if model.wires[wire].length < _LONGEST_ANCHOR_WAVELENGTHS * wavelength]
    radiating = segments.centres[~np.isin(segments.wires, anchors)]
    for points, most in ((radiating, _MOST_WAVELENGTHS), (segments.centres, _MOST_WAVELENGTHS_TO_ANCHORS)):
        if not len(points):
            continue
        extent = np.ptp(points, axis=0)
        if model.ground.present:
            extent[2] = np.abs(points[:, 2]).max()
        wavelengths = float(np.linalg.norm(extent)) / wavelength
        if wavelengths > most:
            raise Mistake(
                f"it is {wavelengths:,.0f} wavelengths across, or high, and the limit is {most:,}. Check the units of "
                "its lengths and of the frequency."
            )


@lru_cache(maxsize=16)
def _checked_antenna(
    antenna: Antenna, frequencies: tuple[float, ...], reference: float, nec_rules: bool, _stamps: tuple[Stamp, ...]
) -> tuple[list[str], Model]:
    """Return an antenna's warnings and its model, or raise a `Mistake`.

    The cases of a sweep mostly share their antenna, so it is checked once. The stamps of its files keep that fresh.
    """
    warnings = antenna.check(frequencies, reference, nec_rules=nec_rules)
    model = antenna.model(frequencies)
    if isinstance(model, WireModel):
        _check_electrical_size(model, frequencies[-1])
    return warnings, model


def _check_antenna(study: Study, solver: str) -> tuple[list[str], Model]:
    """Return the warnings on a study's antenna as the named solver would take it, and its model."""
    with inside("antenna"):
        _check_solver_fits(study, solver)
        stamps = tuple(stamp_of(path) for path in study.antenna.input_files())
        nec_rules = SOLVERS[solver].is_nec
        return _checked_antenna(study.antenna, study.frequency, study.reference_impedance, nec_rules, stamps)


def antenna_warnings(study: Study, solver: str) -> list[str]:
    """Return what is doubtful in a study's antenna as a model for the named solver."""
    warnings, _ = _check_antenna(study, solver)
    return list(warnings)


def _step_warnings(study: Study) -> list[str]:
    """Return a warning if the range of some line holds no multiple of the study's own cutting step."""
    step = study.vary.cutting_step
    if not step or not study.has_goal:
        return []
    loads = study.free_loads
    for port, kind in zip(loads.ports, loads.kinds, strict=True):
        span = kind.span(loads.band) if kind.dial == "length" else None
        if span is None or span[0] == span[1]:
            continue
        shortest, longest = tidied(np.divide(span, step))
        if np.ceil(shortest) > longest:
            return [
                f"No multiple of `vary.cutting_step` lies between the least and the greatest length at port {port}, "
                "so that length is not one. Widen the range, or give a finer step."
            ]
    return []


def _proof_warnings(study: Study) -> list[str]:
    """Return a warning if the study gives a design in full, which its proof may then replace."""
    if not study.has_goal or study.optimizer.method != "none" or study.bound.kind != "prove":
        return []
    return [
        "The proof only starts from the loads that you gave, and the results are for any better ones that it finds. "
        "To keep yours, set `bound: relaxation`."
    ]


def goal_warnings(study: Study) -> list[str]:
    """Return what is doubtful in what a study asks to be designed."""
    return [*_phasing_warnings(study), *_step_warnings(study), *_proof_warnings(study)]


def _phasing_warnings(study: Study) -> list[str]:
    """Return a warning if a goal makes separate feeds of a deck's sources, which loses their phasing."""
    if not study.has_goal or not isinstance(study.antenna, WireFile) or study.antenna.driven or len(study.feeds) < 2:
        return []
    return [
        f"The deck's {len(study.feeds)} sources become separate feeds, and their amplitudes and phases are not kept. "
        "To keep them, set `antenna.phasing: keep`."
    ]


def _key_that_names(study: Study, frequency: float) -> Key:
    """Return the key at which a study asks for a frequency in Hz: a goal's own, or else the study's."""
    for place, goal in study.keyed_goals.items():
        if frequency in (goal.frequency or ()):
            return (*place, "frequency")
    return ("frequency",)


def _solvers_to_check(study: Study) -> dict[str, Key]:
    """Return the name of each solver that a study will run, with the key to blame if it cannot."""
    is_named = "solver" in study.model_fields_set
    solvers: dict[str, Key] = {study.solver_name: ("solver",) if is_named else ("antenna",)}
    if study.has_goal and study.verifier:
        solvers.setdefault(study.verifier, ("verify", "solver"))
    return solvers


def _check_solvers(study: Study) -> list[str]:
    """Refuse an antenna that any of the study's solvers cannot solve, and return the warnings on it."""
    warnings = []
    for name, key in _solvers_to_check(study).items():
        if not SOLVERS[name].takes(study.antenna.model_type):
            raise Mistake(f"`{study.antenna.kind}` has no wires for NEC to solve. Remove this key.", *key)
        try:
            found, model = _check_antenna(study, name)
        except MissingFrequency as lack:
            raise Mistake(str(lack), *_key_that_names(study, lack.frequency)) from None
        warnings += found
        with inside(*key):
            SOLVERS[name].check(model, study.frequency)
    return warnings


def check_study(study: Study) -> list[str]:
    """Raise a `Mistake` on what cannot work in a study, and return warnings on what is doubtful."""
    warnings = [*_check_solvers(study), *check_source(study)]
    if study.has_goal:
        check_goals(study)
    elif study.matching:
        raise Mistake("a matching network is designed for a goal. Add one, or remove this key.", "matching")
    return [*dict.fromkeys(warnings), *goal_warnings(study)]
