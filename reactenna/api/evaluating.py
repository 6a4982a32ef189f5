"""What a program's own loads give: one set of them, or many at once."""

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

_OPEN_CIRCUIT = -1e14j
# Numbers in the matrices of one part of a batch, which then stay in the processor's cache.
_NUMBERS_AT_ONCE = 100_000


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
        known = [(figure, own) for figure in STANDARD_FIGURES if (own := getattr(self, figure.key, None)) is not None]
        ranges = [(figure.title, f"{figure.text(own.min())} to {figure.text(own.max())}") for figure, own in known]
        return [("Sets", f"{len(self):,}, of which {self.goal_met.sum():,} meet the goal"), *ranges]


def _impedances(loads: ArrayLike | Mapping[int, complex], network: Multiport) -> tuple[ComplexArray, bool]:
    """In ohms, (set, frequency or 1, load), and whether they are a batch."""
    ports, count = network.loaded.tolist(), len(network.frequencies)
    if isinstance(loads, Mapping):
        if set(loads) != set(ports):
            raise InputError(f"`loads` has the ports {list(loads)}. Give an impedance for each loaded port: {ports}.")
        loads = np.moveaxis(np.array(np.broadcast_arrays(*(loads[port] for port in ports))), 0, -1)
    shapes = f"(load), (set, load) or (set, {count}, load)"
    wanted = f"one impedance in ohms for each of the {len(ports)} loaded ports, as {shapes}"
    values = numbers(loads, "loads", wanted, complex)
    if (
        not 1 <= values.ndim <= 3
        or values.shape[-1] != len(ports)
        or 0 in values.shape[:-1]
        or (values.ndim == 3 and values.shape[1] not in (1, count))
    ):
        raise InputError(f"`loads` has the shape {values.shape}. Give {wanted}.")
    if not np.abs(values.view(float) if values.flags.c_contiguous else values).max(initial=0) < 1e14:
        values = np.where(np.abs(values) < 1e14, values, _OPEN_CIRCUIT)
    if values.real.min(initial=0) < 0:
        # A reactance that was worked out from a reflection has a resistance of rounding, of either sign.
        if (is_active := values.real < -1e-9 * (network.reference_impedance + squared(values))).any():
            port = ports[np.argwhere(is_active)[0][-1]]
            raise InputError(
                f"The load at port {port} has a negative resistance. Give passive impedances in ohms, not reflections."
            )
        values = np.maximum(values.real, 0) + 1j * values.imag
    is_batch = values.ndim == 3 or (values.ndim == 2 and len(values) != count)
    return (values if values.ndim == 3 else values[:, None] if is_batch else np.atleast_2d(values)[None]), is_batch


def _toward_peak(antenna: Multiport) -> dict[str, Any]:
    """A beam in the direction of the first feed's highest gain, to the nearest degree."""

    def best(directions: Directions) -> tuple[float, float]:
        known = directions[antenna.patterns.covers(directions)]
        fields = antenna.patterns.fields(antenna.middle, known, np.eye(len(antenna.ports), 1, dtype=complex))
        index = squared(fields[0]).sum(axis=-1).round(12).argmax()
        return float(known.theta[index]), float(known.phi[index])

    grid = (getattr(antenna.patterns, name, np.arange(0, end, 3)) for name, end in (("theta", 181), ("phi", 360)))
    theta, phi = best(Directions.grid(*grid))
    theta, phi = best(Directions.grid(theta + np.arange(-2, 3), phi + np.arange(-2, 3)))
    return {"kind": "beam", "direction": {"theta": theta, "phi": phi}}


def _study_as_it_stands(array: Array, goal: GoalLike | None, **sections: Any) -> Study:
    """With nothing left in it that a search would change."""
    study = array.study
    tolerances = study.tolerances and study.tolerances.model_copy(update={"optimize": False})
    vary = study.vary.model_copy(update=dict.fromkeys(("positions", "lengths", "symbols", "hold")))
    study = study_for(
        array,
        goal,
        vary=vary,
        matching=None,
        optimizer="auto",
        bound="relaxation" if study.bound.kind == "prove" else study.bound,
        tolerances=tolerances,
        **sections,
    )
    if study.mode_count > 1:
        raise InputError("One set of loads cannot serve several modes. Pass the goals of one mode as `goal`.")
    return study


def _fixed_loads(network: Multiport, impedances: ComplexArray) -> tuple[Fixed, ...]:
    frequencies = tuple(network.frequencies.tolist()) if len(impedances) > 1 else None
    return tuple(
        Fixed.model_construct(ports=(port,), value=tuple(own), frequencies=frequencies)
        for port, own in zip(network.loaded.tolist(), impedances.T.tolist(), strict=True)
    )


def _driven(problem: Problem, excitation: ArrayLike | None) -> Problem:
    if excitation is None:
        return problem
    weights = numbers(excitation, "excitation", "the wave into each feed", complex)
    if weights.shape != (problem.feed_count,) or not 0 < np.linalg.norm(weights) < np.inf:
        raise InputError(f"`excitation` has the shape {weights.shape}, or is zero. Give {problem.feed_count} waves.")
    return problem.driven_with(weights)


def _one_design(array: Array, impedances: ComplexArray, goal: GoalLike | None, excitation: ArrayLike | None) -> Design:
    free = array.study.model_copy(
        update={"vary": array.study.vary.model_copy(update={"hold": None}), "optimizer": Optimizer()}
    )
    array, network, own_loads = Array(free, array._multiport), array._multiport, free.load_set
    reflection = np.broadcast_to(
        reflection_of(impedances, network.reference_impedance), (len(network.frequencies), len(network.loaded))
    ).copy()
    if goal is None and not array.study.has_goal:
        goal = _toward_peak(network.terminated(reflection))
    are_lines = (
        isinstance(variables_for(own_loads), Phases)
        and not own_loads.of_wire.any()
        and np.allclose(np.abs(reflection), 1, rtol=0, atol=1e-9)
    )
    sections: dict[str, Any] = (
        {"vary": {"excitations": "complex"}} if excitation is not None and len(network.feeds) > 1 else {}
    )
    changed = Array(
        array.study.model_copy(
            update={}
            if are_lines or not own_loads.ports
            else {"loads": _fixed_loads(network, impedances), "tolerances": None}
        ),
        network,
    )
    study = _study_as_it_stands(changed.changed(**sections) if sections else changed, goal)
    settings = None if are_lines else np.zeros(len(network.loaded))
    design = _driven(array._problem(study), excitation).design_with(reflection, settings, History())
    if are_lines:
        return made_with(design, study, "tolerances")
    # A bound on loads that are fixed would only repeat the design's own figure.
    return made_with(
        design,
        study.model_copy(update={"bound": study.bound.model_copy(update={"kind": "none"})}),
        "loads",
        "tolerances",
        "bound",
    )


def _batch_problem(array: Array, goal: GoalLike | None, *, together: bool) -> Problem:
    """Kept for the next call, since an optimizer makes many with one goal."""
    if array._kept.get("batch", (None,))[0] != (key := repr((plain(goal), together))):
        network = array._multiport
        goal = goal or array.study.goal or array.study.goals or _toward_peak(network)
        study = _study_as_it_stands(array.changed(vary={"excitations": "complex"}) if together else array, goal)
        problem = array._problem(study)
        is_ratio = any(part.measure in ("gain", "directivity") for part in problem.scenarios)
        can_feed = network.patterns.conserve_power and is_ratio
        array._kept["batch"] = key, replace(problem, keeps_balance=can_feed)
    kept: Problem = array._kept["batch"][1]
    return kept


def _many(array: Array, impedances: ComplexArray, goal: GoalLike | None, excitation: ArrayLike | None) -> Evaluations:
    together = excitation is not None and len(array._multiport.feeds) > 1
    problem = _driven(_batch_problem(array, goal, together=together), excitation)
    model, reflection = problem.model, reflection_of(impedances, problem.network.reference_impedance)
    size = max(_NUMBERS_AT_ONCE // (model.layout.frequency_count * (model.load_count**2 + model.output_size)), 1)
    powers = np.concatenate(
        [model.powers(reflection[first : first + size]) for first in range(0, len(reflection), size)]
    )
    readings, has_goal = model.layout.readings(powers), goal is not None or array.study.has_goal
    figures = worst_figures(readings)
    gain, nulls, lobes, cost, rcs = (
        figures.get(figure.key) if has_goal else None for figure in (GAIN, NULL_DEPTH, SIDELOBE, COST, RCS)
    )
    is_met = problem.merit.meets_limits(readings, len(powers))
    score = problem.merit.score(powers) if has_goal else None
    # A design is made only when it is asked for, and the caller may have changed these by then.
    goal, excitation = plain(goal), None if excitation is None else np.array(excitation)
    return Evaluations(
        gain,
        figures.get(VSWR.key, np.full(len(powers), np.nan)),
        nulls,
        lobes,
        cost,
        is_met,
        score,
        lambda index: _one_design(array, impedances[index], goal, excitation),
        rcs,
    )


def evaluate(
    array: Array,
    loads: ArrayLike | Mapping[int, complex],
    goal: GoalLike | None = None,
    *,
    excitation: ArrayLike | None = None,
) -> Design | Evaluations:
    """The `Design` that your own loads make, or the `Evaluations` of many sets of them.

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
    impedances, is_batch = _impedances(loads, array._multiport)
    with one_thread():
        return (
            _many(array, impedances.copy(), goal, excitation)
            if is_batch
            else _one_design(array, impedances[0], goal, excitation)
        )
