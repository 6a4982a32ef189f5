"""Evaluating loads that the user gives: one set of them as a design, or many sets at once."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reactenna.api.arguments import numbers, plain
from reactenna.api.array import Array, check_array
from reactenna.api.designing import GoalLike, made_with, study_for
from reactenna.basics.arrays import BoolArray, ComplexArray, FloatArray, squared
from reactenna.basics.errors import InputError
from reactenna.basics.tables import ShownAsTable
from reactenna.basics.threads import one_thread
from reactenna.loads.fixed import Fixed
from reactenna.network.directions import Directions
from reactenna.network.multiport import Multiport, reflection_of
from reactenna.study.schema import Study
from reactenna.synthesis.methods.registry import Optimizer
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.figures import COST, GAIN, NULL_DEPTH, RCS, SIDELOBE, STANDARD_FIGURES, VSWR
from reactenna.synthesis.problem.load_variables import Phases, variables_for
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.scenario import worst_figures
from reactenna.synthesis.problem.search_record import History

# Every impedance of this many ohms or more stands for an open circuit, and is replaced by one finite reactance.
_OPEN_CIRCUIT_OHMS = 1e14
_OPEN_CIRCUIT = -1j * _OPEN_CIRCUIT_OHMS
# The error that arithmetic may leave in a reflection coefficient.
_ROUNDING_ERROR = 1e-9
# A batch is worked through in chunks whose matrices hold this many numbers, so that they stay in the processor's cache.
_NUMBERS_PER_CHUNK = 100_000
# The peak of a pattern is sought on a grid with this step in degrees, and then degree by degree around the best point.
_COARSE_STEP = 3
# Gains that agree to this many decimals are a tie, so that rounding errors do not choose among equal peaks.
_TIE_DECIMALS = 12


@dataclass(frozen=True, repr=False)
class Evaluations(ShownAsTable):
    """The figures of many sets of loads, each as an array with one value for each set.

    A figure is None where the goal has no such figure. `len` counts the sets, and `[index]` gives one as a `Design`.

    Attributes:
        gain_dbi, vswr, null_depth_db, sidelobe_db, cost, rcs_dbsm: As a `Design` has them. Without a goal, there is
            only `vswr`.
        goal_met: Whether every limit is kept. For gain without mismatch, the balance of power is one.
        score: One number to minimize, by which any set that keeps the limits beats any that does not.
    """

    gain_dbi: FloatArray | None
    vswr: FloatArray
    null_depth_db: FloatArray | None
    sidelobe_db: FloatArray | None
    cost: FloatArray | None
    goal_met: BoolArray
    score: FloatArray | None
    _design: Callable[[int], Design]
    rcs_dbsm: FloatArray | None = None

    def __len__(self) -> int:
        return len(self.vswr)

    def __getitem__(self, index: int) -> Design:
        return self._design(index)

    def _rows(self) -> list[tuple[str, str]]:
        """Return the rows of the table that is printed: the count of the sets, and the range of each figure."""
        rows = [("Sets", f"{len(self):,}, of which {self.goal_met.sum():,} meet the goal")]
        for figure in STANDARD_FIGURES:
            values = getattr(self, figure.key, None)
            if values is not None:
                rows.append((figure.title, f"{figure.text(values.min())} to {figure.text(values.max())}"))
        return rows


def _in_port_order(loads: Mapping[int, complex], ports: list[int]) -> ArrayLike:
    """Return impedances that are given by port as one array, whose last axis runs over these ports."""
    if set(loads) != set(ports):
        raise InputError(f"`loads` has the ports {list(loads)}. Give an impedance for each loaded port: {ports}.")
    by_port = np.broadcast_arrays(*(loads[port] for port in ports))
    return np.moveaxis(np.array(by_port), 0, -1)


def _with_finite_open_circuits(impedances: ComplexArray) -> ComplexArray:
    """Return the impedances with every infinite or huge one replaced by the same finite reactance."""
    # Most batches have none. Comparing real and imaginary parts shows that much faster than taking magnitudes.
    parts = impedances.view(float) if impedances.flags.c_contiguous else impedances
    if np.abs(parts).max(initial=0) < _OPEN_CIRCUIT_OHMS:
        return impedances
    return np.where(np.abs(impedances) < _OPEN_CIRCUIT_OHMS, impedances, _OPEN_CIRCUIT)


def _passive(impedances: ComplexArray, network: Multiport) -> ComplexArray:
    """Return the impedances (..., load) with no negative resistance. One that is more than rounding is refused."""
    if impedances.real.min(initial=0) >= 0:
        return impedances
    # A reactance that was worked out from a reflection has a small resistance of either sign, which grows as |Z|².
    is_active = impedances.real < -_ROUNDING_ERROR * (network.reference_impedance + squared(impedances))
    if is_active.any():
        port = network.loaded[np.argwhere(is_active)[0][-1]]
        raise InputError(
            f"The load at port {port} has a negative resistance. Give passive impedances in ohms, not reflections."
        )
    return np.asarray(np.maximum(impedances.real, 0) + 1j * impedances.imag)


def _read_impedances(loads: ArrayLike | Mapping[int, complex], network: Multiport) -> tuple[ComplexArray, bool]:
    """Return the argument `loads` in ohms, shaped (set, frequency or 1, load), and whether it is a batch of sets."""
    ports = network.loaded.tolist()
    frequency_count = len(network.frequencies)
    if isinstance(loads, Mapping):
        loads = _in_port_order(loads, ports)
    shapes = f"(load), (set, load) or (set, {frequency_count}, load)"
    wanted = f"one impedance in ohms for each of the {len(ports)} loaded ports, as {shapes}"
    impedances = numbers(loads, "loads", wanted, complex)
    if (
        not 1 <= impedances.ndim <= 3
        or impedances.shape[-1] != len(ports)
        or 0 in impedances.shape[:-1]
        or (impedances.ndim == 3 and impedances.shape[1] not in (1, frequency_count))
    ):
        raise InputError(f"`loads` has the shape {impedances.shape}. Give {wanted}.")
    impedances = _passive(_with_finite_open_circuits(impedances), network)

    if impedances.ndim == 3:
        return impedances, True
    if impedances.ndim == 2 and len(impedances) != frequency_count:
        return impedances[:, None], True
    # This is one set, shaped (load) or (frequency, load).
    return np.atleast_2d(impedances)[None], False


def _strongest_direction(antenna: Multiport, directions: Directions) -> tuple[float, float]:
    """Return θ and φ in degrees of the direction in which the first port has most gain, in the middle of the band."""
    covered = directions[antenna.patterns.covers(directions)]
    first_port_alone = np.eye(len(antenna.ports), 1, dtype=complex)
    fields = antenna.patterns.fields(antenna.middle, covered, first_port_alone)
    gains = squared(fields[0]).sum(axis=-1)
    index = gains.round(_TIE_DECIMALS).argmax()
    return float(covered.theta[index]), float(covered.phi[index])


def _beam_toward_peak(antenna: Multiport) -> dict[str, Any]:
    """Return the goal of a beam in the direction of the first feed's highest gain, to the nearest degree."""
    # Patterns that were sampled are searched on the grid of their samples.
    coarse_theta = getattr(antenna.patterns, "theta", np.arange(0, 181, _COARSE_STEP))
    coarse_phi = getattr(antenna.patterns, "phi", np.arange(0, 360, _COARSE_STEP))
    theta, phi = _strongest_direction(antenna, Directions.grid(coarse_theta, coarse_phi))
    offsets = np.arange(1 - _COARSE_STEP, _COARSE_STEP)
    theta, phi = _strongest_direction(antenna, Directions.grid(theta + offsets, phi + offsets))
    return {"kind": "beam", "direction": {"theta": theta, "phi": phi}}


def _study_to_evaluate(array: Array, goal: GoalLike | None) -> Study:
    """Return the array's study for this goal, without the parts that only a search could fill in."""
    study = array.study
    tolerances = study.tolerances and study.tolerances.model_copy(update={"optimize": False})
    vary = study.vary.model_copy(update={"positions": None, "lengths": None, "symbols": None, "hold": None})
    bound = "relaxation" if study.bound.kind == "prove" else study.bound
    study = study_for(array, goal, vary=vary, matching=None, optimizer="auto", bound=bound, tolerances=tolerances)
    if study.mode_count > 1:
        raise InputError("One set of loads cannot serve several modes. Pass the goals of one mode as `goal`.")
    return study


def _fixed_loads(network: Multiport, impedances: ComplexArray) -> tuple[Fixed, ...]:
    """Return a fixed load for each loaded port, from impedances in ohms shaped (frequency or 1, load)."""
    frequencies = tuple(network.frequencies.tolist()) if len(impedances) > 1 else None
    return tuple(
        Fixed.model_construct(ports=(port,), value=tuple(by_frequency), frequencies=frequencies)
        for port, by_frequency in zip(network.loaded.tolist(), impedances.T.tolist(), strict=True)
    )


def _with_excitation(problem: Problem, excitation: ArrayLike | None) -> Problem:
    """Return the problem with these waves into its feeds, or as it is if none are given."""
    if excitation is None:
        return problem
    weights = numbers(excitation, "excitation", "the wave into each feed", complex)
    if weights.shape != (problem.feed_count,) or not 0 < np.linalg.norm(weights) < np.inf:
        raise InputError(f"`excitation` has the shape {weights.shape}, or is zero. Give {problem.feed_count} waves.")
    return problem.driven_with(weights)


def _drives_feeds_together(array: Array, excitation: ArrayLike | None) -> bool:
    """Tell whether the caller gives weights for several feeds, which the study must then allow."""
    return excitation is not None and len(array._multiport.feeds) > 1


def _can_be_lines(study: Study, reflection: ComplexArray) -> bool:
    """Tell whether these reflections are lossless, and the study's loads are ideal lines that can have any phase."""
    loads = study.load_set
    return (
        isinstance(variables_for(loads), Phases)
        and not loads.of_wire.any()
        and np.allclose(np.abs(reflection), 1, rtol=0, atol=_ROUNDING_ERROR)
    )


def _one_design(array: Array, impedances: ComplexArray, goal: GoalLike | None, excitation: ArrayLike | None) -> Design:
    """Return the design that has these loads, which are in ohms and shaped (frequency or 1, load)."""
    network = array._multiport
    # The given loads take the place of any that the study holds or starts from.
    nothing_held = array.study.vary.model_copy(update={"hold": None})
    study = array.study.model_copy(update={"vary": nothing_held, "optimizer": Optimizer()})

    shape = (len(network.frequencies), len(network.loaded))
    reflection = np.broadcast_to(reflection_of(impedances, network.reference_impedance), shape).copy()
    if goal is None and not study.has_goal:
        goal = _beam_toward_peak(network.terminated(reflection))

    are_lines = _can_be_lines(study, reflection)
    if study.load_set.ports and not are_lines:
        study = study.model_copy(update={"loads": _fixed_loads(network, impedances), "tolerances": None})
    array = Array(study, network)
    if _drives_feeds_together(array, excitation):
        array = array.changed(vary={"excitations": "complex"})
    study = _study_to_evaluate(array, goal)
    problem = _with_excitation(array._problem(study), excitation)

    if are_lines:
        # The lines' lengths follow from the reflections, so the design needs no settings.
        return made_with(problem.design_with(reflection, None, History()), study, "tolerances")
    design = problem.design_with(reflection, np.zeros(len(network.loaded)), History())
    # A bound on loads that are fixed would only repeat the design's figure.
    no_bound = study.bound.model_copy(update={"kind": "none"})
    return made_with(design, study.model_copy(update={"bound": no_bound}), "loads", "tolerances", "bound")


def _batch_problem(array: Array, goal: GoalLike | None, *, feeds_together: bool) -> Problem:
    """Return the problem that a batch is evaluated on. The array keeps the last, since an optimizer calls often."""
    key = repr((plain(goal), feeds_together))
    kept: tuple[str, Problem] | None = array._kept.get("batch")
    if kept is not None:
        kept_key, kept_problem = kept
        if kept_key == key:
            return kept_problem

    network = array._multiport
    goal = goal or array.study.goal or array.study.goals or _beam_toward_peak(network)
    driven_array = array.changed(vary={"excitations": "complex"}) if feeds_together else array
    problem = array._problem(_study_to_evaluate(driven_array, goal))
    # These measures divide by a power that can vanish, so an optimizer could feed on the model's errors of power.
    leaves_out_mismatch = any(scenario.measure in ("gain", "directivity") for scenario in problem.scenarios)
    problem = replace(problem, keeps_balance=network.patterns.conserve_power and leaves_out_mismatch)
    array._kept["batch"] = key, problem
    return problem


def _powers_in_chunks(problem: Problem, reflection: ComplexArray) -> FloatArray:
    """Return the model's powers, with a row for each set, for reflections shaped (set, frequency or 1, load)."""
    model = problem.model
    numbers_per_set = model.layout.frequency_count * (model.load_count**2 + model.output_size)
    chunk_size = max(_NUMBERS_PER_CHUNK // numbers_per_set, 1)
    starts = range(0, len(reflection), chunk_size)
    return np.concatenate([model.powers(reflection[start : start + chunk_size]) for start in starts])


def _many_sets(
    array: Array, impedances: ComplexArray, goal: GoalLike | None, excitation: ArrayLike | None
) -> Evaluations:
    """Return the figures of many sets of loads, which are in ohms and shaped (set, frequency or 1, load)."""
    problem = _batch_problem(array, goal, feeds_together=_drives_feeds_together(array, excitation))
    problem = _with_excitation(problem, excitation)
    powers = _powers_in_chunks(problem, reflection_of(impedances, problem.network.reference_impedance))
    readings = problem.model.layout.readings(powers)
    figures = worst_figures(readings)
    # With no goal the problem has only a stand-in for one, whose figures would mean nothing to the caller.
    has_goal = goal is not None or array.study.has_goal
    goal_figures = figures if has_goal else {}

    # A design is made only when it is asked for, and the caller may have changed the arguments by then.
    goal_copy = plain(goal)
    excitation_copy = None if excitation is None else np.array(excitation)
    return Evaluations(
        gain_dbi=goal_figures.get(GAIN.key),
        vswr=figures.get(VSWR.key, np.full(len(powers), np.nan)),
        null_depth_db=goal_figures.get(NULL_DEPTH.key),
        sidelobe_db=goal_figures.get(SIDELOBE.key),
        cost=goal_figures.get(COST.key),
        goal_met=problem.merit.meets_limits(readings, len(powers)),
        score=problem.merit.score(powers) if has_goal else None,
        _design=lambda index: _one_design(array, impedances[index], goal_copy, excitation_copy),
        rcs_dbsm=goal_figures.get(RCS.key),
    )


def evaluate(
    array: Array,
    loads: ArrayLike | Mapping[int, complex],
    goal: GoalLike | None = None,
    *,
    excitation: ArrayLike | None = None,
) -> Design | Evaluations:
    """Return the `Design` that your own loads make, or the `Evaluations` of many sets of them.

    Pure reactances at one frequency become the study's lines, if those can be any reactance. All other loads stay the
    impedances that they are, also beside the study's frequencies. The study's `matching` is left out.

    Args:
        loads: Impedances in ohms, in the order of the loaded ports, or a mapping by port. `inf` is an open circuit.
            (load) is one design, and so is (frequency, load). (set, load) and (set, frequency, load) are many; if there
            are as many sets as frequencies, give them as (set, 1, load).
        goal: By default the array's own. With neither, the gain is that toward the pattern's peak.
        excitation: The wave into each feed, to drive them all together.
    """
    check_array(array)
    impedances, is_batch = _read_impedances(loads, array._multiport)
    with one_thread():
        if is_batch:
            return _many_sets(array, impedances.copy(), goal, excitation)
        return _one_design(array, impedances[0], goal, excitation)
