"""The papers' comparisons redone, as Markdown. Each cell has our figure, then the published one in brackets."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import reactenna as ra
from benchmarks.measuring import STUDIES, NoData, data_folder, timed
from benchmarks.subjects import beam_goal, bowtie, espar, null_goal, problem_of, sparse_array
from benchmarks.tables import FIELD_PER_GAIN, row, table
from reactenna.synthesis.bounds.all_driven import all_driven_gain
from reactenna.synthesis.bounds.relaxed import relaxed_bound
from reactenna.synthesis.goals.goal import Goal
from reactenna.synthesis.methods.registry import METHODS
from reactenna.synthesis.problem.search_record import Budget

_RUNS = 10


def _with_exact_lines(array: ra.Array) -> ra.Array:
    """Return the array with a step so fine that rounding changes no figure, since the papers round nothing."""
    return array.changed(vary={"cutting_step": "0.001 mm"})


def _on_72_ohms(method: str, goal: Goal) -> tuple[float, float, int, float]:
    """Gain, null depth, network solutions and milliseconds, on the lossless 5×5 array."""
    problem = problem_of(espar(0, 72), goal)
    seconds, search = timed(partial(METHODS[method].search, problem, Budget()), 3 if method == "direct_newton" else 1)
    design = problem.design(search)
    return design.gain_dbi, design.null_depth_db, search.history.evaluations[-1], 1e3 * seconds


def _random_goals(nulls: int, count: int) -> Iterator[Goal]:
    """A beam and nulls at random, each at least 10° from every other."""
    generator = np.random.default_rng(nulls)
    while count:
        angles = generator.uniform(0, 360, nulls + 1)
        if np.diff(np.sort(angles), append=angles.min() + 360).min() >= 10:
            count -= 1
            yield beam_goal(angles[0], angles[1:].tolist())


def baniya_table_1() -> None:
    counts = (1, 2, 4, 8)
    runs = np.array([[_on_72_ohms("direct_newton", goal) for goal in _random_goals(nulls, 200)] for nulls in counts])
    gain, depth, solutions, milliseconds = runs.mean(axis=1).T
    rows = [
        row("Gain, dBi", gain, ".1f", "8.7 6.0 -1.4 -17.5"),
        row("Null depth, dB", depth, ".0f", "88 88 87 87"),
        # The last solution only confirms the depth.
        row("Iterations", solutions - 1, ".0f", "3 4 7 45"),
        row("Time, ms", milliseconds, ".2f", "39 53 85 489"),
    ]
    table("Baniya et al., table I: means over 200 random goals", (f"K = {nulls}" for nulls in counts), rows)


def baniya_table_2() -> None:
    counts = (1, 2, 4, 8)
    genetic, newton = (
        np.array([_on_72_ohms(method, null_goal(nulls)) for nulls in counts]).T
        for method in ("genetic", "direct_newton")
    )
    auto = [ra.optimize(_with_exact_lines(espar(0, 72)), null_goal(nulls)).gain_dbi for nulls in counts]
    rows = [
        row("`genetic`: gain, dBi", genetic[0], ".1f", "8.7 5.9 7.7 9.9"),
        row("`direct_newton`: gain, dBi", newton[0], ".1f", "11.4 10.0 9.1 1.1"),
        row("`auto`: gain, dBi, with nulls of 60 dB", auto, ".1f"),
        row("`genetic`: null depth, dB", genetic[1], ".0f", "67 60 48 23"),
        row("`direct_newton`: null depth, dB", newton[1], ".0f", "96 95 73 102"),
        row("`genetic`: time, ms", genetic[3], ".0f", "33000 133000 554000 554000"),
        row("`direct_newton`: time, ms", newton[3], ".2f", "33 49 84 336"),
    ]
    table("Baniya et al., table II: a beam at 45°", (f"K = {nulls}" for nulls in counts), rows)


def rehman_table_1() -> None:
    counts = (0, 2, 4, 8)
    goals = [null_goal(nulls) for nulls in counts]
    driven = [
        all_driven_gain(espar()._multiport, goal.scenario(espar().study.frequency), 0, null_level=0) for goal in goals
    ]

    def gains(loss: float, method: str) -> list[float]:
        designs = (
            [ra.optimize(_with_exact_lines(espar(loss)), goal, method=method, seed=seed) for seed in range(5)]
            for goal in goals
        )
        return [np.median([design.gain_dbi for design in seeds]) for seeds in designs]

    rows = [
        row("All ports driven, 1 Ω", 10 * np.log10(driven), ".2f", "14.66 14.36 14.09 13.85"),
        row("`subspace_newton`, lossless", gains(0, "subspace_newton"), ".2f", "14.64 14.36 14.07 13.55"),
        row("`auto`, lossless", gains(0, "auto"), ".2f"),
        row("`subspace_newton`, 1 Ω", gains(1, "subspace_newton"), ".2f"),
        row("`auto`, 1 Ω", gains(1, "auto"), ".2f"),
    ]
    table("Rehman and Wallace, table I: dBi, the median of 5 seeds", (f"K = {nulls}" for nulls in counts), rows)


def _salmi_column(array: ra.Array, shape: Goal, beam: Goal | None) -> list[float | None]:
    """The bound, then each row's cost relative to it. `beam` is the same goal for the method that takes no target."""
    bound, relaxed = relaxed_bound(problem_of(array, shape)).value, ra.optimize(array, shape, method="sdr")
    starts, least_power = [relaxed], None
    if beam is not None:
        starts.append(ra.optimize(array, beam, method="mp_sdr"))
        least_power = 10 ** (shape.target[0] / 10) - 10 ** (starts[1].gain_dbi / 10)
    manifold = [ra.optimize(array, shape, method="ralm", start=start).cost for start in starts]
    manifold += [
        ra.optimize(array, shape, method="ralm", seed=seed, effort=0.1).cost for seed in range(_RUNS - len(starts))
    ]
    genetic = [ra.optimize(array, shape, method="genetic", seed=seed).cost for seed in range(_RUNS)]
    spreads = [*np.quantile(manifold, [0, 0.5, 1]), *np.quantile(genetic, [0, 0.5, 1])]
    costs = [relaxed.cost, least_power, *spreads, ra.optimize(array, shape).cost]
    return [FIELD_PER_GAIN * bound, *(cost and cost / bound for cost in costs)]


def _one_direction(array: ra.Array, theta: float, phi: float, target: str, polarization: str) -> list[float | None]:
    direction = {"theta": theta, "phi": phi}
    goals = ({"kind": "shape", "directions": direction, "target": target}, {"kind": "beam", "direction": direction})
    shape, beam = (array.changed(goal=goal | {"polarization": polarization}).study.goal for goal in goals)
    return _salmi_column(array, shape, beam)


def salmi_table_3() -> None:
    one, five = bowtie(data_folder(), "bowtie-flat-top"), sparse_array()
    columns = [
        *(_one_direction(one, theta, 0, "10 dBi", "ludwig3_y") for theta in (0, 20)),
        _salmi_column(one, one.study.goal, None),
        *(_one_direction(five, 90, phi, "15 dBi", "total") for phi in (90, 70)),
        _salmi_column(five, five.study.goal, None),
    ]
    published = {
        "Bound, V²/m²": "77 87 34 247 274 43",
        "`sdr`": "1.60 1.21 1.61 2.43 2.19 5.15",
        "`mp_sdr`": "1.88 1.34 - 1.76 1.57 -",
        "`ralm`, best": "1.06 1.01 1.01 1.57 1.44 1.86",
        "`ralm`, median": "1.29 1.07 1.01 1.60 1.49 1.98",
        "`ralm`, worst": "1.41 1.50 1.04 1.65 1.52 2.97",
        "`genetic`, best": "1.06 1.01 1.08 1.62 1.52 2.37",
        "`genetic`, median": "1.41 1.01 1.20 1.67 1.55 2.46",
        "`genetic`, worst": "1.41 1.34 1.24 1.75 1.67 3.06",
        "`auto`, one run": "",
    }
    rows = [
        row(name, ours, ".0f" if name.startswith("Bound") else ".2f", theirs)
        for (name, theirs), ours in zip(published.items(), zip(*columns, strict=True), strict=True)
    ]
    heads = [f"{feeds}, {goal}" for feeds in ("One feed", "Five feeds") for goal in ("0°", "20°", "flat top")]
    table("Salmi et al., table III: cost over the bound", heads, rows)


def blank_and_hutt() -> None:
    names = ("scatterer-excitations", "thinned-array", "scanned-array", "yagi-spacing")
    levels = [ra.optimize(ra.extract(ra.load_study(STUDIES / f"{name}.yaml"))).sidelobe_db for name in names]
    cells = row("Highest sidelobe, dB", levels, ".2f", "-11.7 -16 -11.5 -8.9")
    table("Blank and Hutt, examples 1 to 4", (f"`{name}`" for name in names), [cells])


if __name__ == "__main__":
    for part in (baniya_table_1, baniya_table_2, rehman_table_1, salmi_table_3, blank_and_hutt):
        try:
            part()
        except NoData as reason:
            print(f"{part.__name__} is skipped: {reason}.\n")
