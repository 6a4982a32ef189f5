"""A design's prediction, a second solution of it as built, and the verdict on the two."""

from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray, decibels, squared
from reactenna.basics.progress import announce
from reactenna.geometry.structure import Structure
from reactenna.loads.load_set import LoadSet
from reactenna.network.directions import Directions, Polarization, gain_of
from reactenna.network.multiport import Multiport
from reactenna.solvers.solver import Outcome, Solver, Trial
from reactenna.synthesis.problem.objective import Figures, Objective, assess

# A null or a mask may be this much worse in the second solution, in dB.
LIMIT_TOLERANCE_DB = 1.0
# Below this, a sidelobe's level is the solver's rounding.
_NO_LOBE_DB = -80.0


@dataclass(frozen=True)
class Observation:
    """An antenna's answer to some drives.

    total, wanted: realized gain (frequency, drive, direction), in total and in the goal's
    polarization; NaN where unknown. reflected: waves out of the feeds, (frequency, feed, drive).
    """

    total: FloatArray
    wanted: FloatArray
    reflected: ComplexArray


def drives_for(excitation: ComplexArray) -> ComplexArray:
    """Incident waves (feed, drive): each feed alone and, if there are several, all together."""
    alone = np.eye(len(excitation), dtype=complex)
    return alone if len(excitation) == 1 else np.column_stack([alone, excitation])


def predict(antenna: Multiport, waves: ComplexArray, directions: Directions, polarization: Polarization) -> Observation:
    known, count = antenna.patterns.covers(directions), len(antenna.frequencies)
    fields = np.full((count, waves.shape[1], len(directions), 2), np.nan, dtype=complex)
    fields[:, :, known] = antenna.fields(directions[known], np.broadcast_to(waves, (count, *waves.shape)))
    return Observation(
        gain_of(fields, directions, "total"), gain_of(fields, directions, polarization), antenna.s @ waves
    )


def simulate(
    solver: Solver,
    structure: Structure,
    loads: LoadSet,
    settings: FloatArray,
    waves: ComplexArray,
    directions: Directions,
    polarization: Polarization,
) -> Observation:
    """Solve the structure anew at each frequency of `loads`, from their settings alone."""
    outcomes: list[Outcome] = []
    for frequency in loads.band.frequencies.tolist():
        announce(len(outcomes) / len(loads.band.frequencies))
        terminations = loads.terminations(settings, frequency)
        outcomes.append(
            solver.resimulate(
                Trial(structure, terminations, frequency, loads.band.reference_impedance, waves, directions)
            )
        )
    total = np.array([outcome.total_gain for outcome in outcomes])
    wanted = total if polarization == "total" else np.full_like(total, np.nan)
    if outcomes[0].fields is not None:
        wanted = gain_of(np.array([outcome.fields for outcome in outcomes]), directions, polarization)
    return Observation(total, wanted, np.array([outcome.reflected for outcome in outcomes]))


def judged_part(objective: Objective, gain: FloatArray, reflected: ComplexArray) -> tuple[FloatArray, FloatArray]:
    """The gain in the goal's directions, which come first, and the reflected power, of the drives that it is on."""
    gain, feeds = gain[..., : len(objective.directions)], reflected.shape[1]
    if objective.combined:
        return gain[:, -1:], squared(reflected[:, :, -1]).sum(axis=1, keepdims=True)
    return gain[:, :feeds], squared(np.einsum("fnn->fn", reflected[:, :, :feeds]))


@dataclass(frozen=True)
class Verdict:
    """How the second solution differs. `figures` are its own, where it gives the goal's polarization."""

    figures: Figures | None
    gain_error_db: float
    pattern_error: float
    reflection_error: float | None
    failures: list[str]


def _limit_failures(objective: Objective, expected: Figures, found: Figures) -> list[str]:
    failures = []
    if expected.null_depth_db is not None and found.null_depth_db is not None:
        promised = min(expected.null_depth_db, float(-decibels(objective.levels[objective.having("null")].min())))
        if found.null_depth_db < promised - LIMIT_TOLERANCE_DB:
            failures.append(f"The shallowest null is {found.null_depth_db:.1f} dB deep, not {promised:.1f} dB.")
    if (
        found.mask_margin_db is not None
        and found.mask_margin_db < min(expected.mask_margin_db or 0, 0) - LIMIT_TOLERANCE_DB
    ):
        failures.append(f"The pattern is {-found.mask_margin_db:.1f} dB over the mask.")
    lobe_limit = max(expected.sidelobe_db or 0, _NO_LOBE_DB) + LIMIT_TOLERANCE_DB
    if found.sidelobe_db is not None and found.sidelobe_db > lobe_limit:
        failures.append(f"The highest sidelobe is {found.sidelobe_db:.1f} dB, not {expected.sidelobe_db:.1f} dB.")
    return failures


def compare(
    objective: Objective, predicted: Observation, simulated: Observation, tolerance: float, *, whole_pattern: bool
) -> Verdict:
    """Judge the goal's figures and, with `whole_pattern`, the cuts and the match too."""
    has_polarization = not np.isnan(simulated.wanted[..., 0]).any()
    gains = [seen.wanted if has_polarization else seen.total for seen in (predicted, simulated)]
    has_match = not np.isnan(simulated.reflected).any()
    expected = judged_part(objective, gains[0], predicted.reflected)
    found = judged_part(objective, gains[1], simulated.reflected if has_match else predicted.reflected)
    levels = [objective.measured(*part)[..., objective.main] for part in (expected, found)]
    # In a dip of a shaped pattern, decibels magnify an error that is of no account.
    floor = 1e-4 * levels[0].max()
    gain_error = float(np.abs(decibels(np.maximum(levels[1], floor)) - decibels(np.maximum(levels[0], floor))).max())
    amplitudes = [np.sqrt(seen.total) for seen in (predicted, simulated)]
    pattern_error = float(np.nanmax(np.abs(amplitudes[1] - amplitudes[0])) / np.nanmax(amplitudes[0]))
    reflection_error = float(np.abs(simulated.reflected - predicted.reflected).max()) if has_match else None

    failures = []
    if not gain_error <= tolerance:
        failures.append(
            f"The gain differs from the prediction by {gain_error:.3f} dB; the tolerance is {tolerance:g} dB."
        )
    figures = assess(objective, *found) if has_polarization else None
    if figures is not None:
        failures += _limit_failures(objective, assess(objective, *expected), figures)
    # The gain is stationary at an optimum, so the pattern and the match show a wrong load much sooner.
    allowed = 10 ** (tolerance / 20) - 1
    if whole_pattern and not pattern_error <= allowed:
        failures.append(f"The patterns differ by {pattern_error:.2%} of the peak field; {allowed:.2%} is allowed.")
    if whole_pattern and reflection_error is not None and not reflection_error <= allowed:
        failures.append(f"The input reflection differs by {reflection_error:.4f}; {allowed:.4f} is allowed.")
    return Verdict(figures, gain_error, pattern_error, reflection_error, failures)
