"""`reactenna check`: what a study would compute and how large that is, found without solving anything."""

from dataclasses import dataclass
from pathlib import Path

from reactenna.cli import terminal
from reactenna.pipeline.stages.graph import keyed_stages, stages_of
from reactenna.pipeline.workflow.estimates import STARTING_AND_DRAWING_SECONDS, seconds_saved_by_moment, stage_costs
from reactenna.report.headlines import band_text
from reactenna.study.cases import StudyFile
from reactenna.study.schema import Study

# A quicker solver is suggested only if it saves more time than this.
_WORTH_A_HINT_SECONDS = 10
_MOST_WARNINGS_SHOWN = 10
# A board's picture carries this mark among its first bytes, by which it is told from a file of the user's.
_DRAWN_BY = "reactenna check"
_BYTES_WITH_THE_MARK = 200


@dataclass(frozen=True)
class _Workload:
    """What all the cases of a study file add up to.

    Attributes:
        first: The study of the first case.
        seconds: The time on one core, with each stage that cases share counted once.
        memory: The bytes that the largest job needs.
    """

    first: Study
    case_count: int
    network_count: int
    seconds: float
    memory: float
    warnings: list[str]


def _workload_of(source: StudyFile) -> _Workload:
    """Validate every case, and add up their costs. Only the first case is kept in memory."""
    first = None
    case_count = 0
    networks = set()
    seconds_by_key: dict[str, float] = {}
    memory = 0.0
    warnings: dict[str, None] = {}
    for case in source.cases():
        first = first or case.study
        case_count += 1
        steps = keyed_stages(case.study)
        networks.add(steps["network"].key)
        costs = stage_costs(case.study, steps)
        for name, step in steps.items():
            seconds_by_key[step.key] = costs[name].seconds
            memory = max(memory, costs[name].memory)
        warnings |= dict.fromkeys(case.warnings)
    assert first is not None
    seconds = STARTING_AND_DRAWING_SECONDS + sum(seconds_by_key.values())
    return _Workload(first, case_count, len(networks), seconds, memory, list(warnings))


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{max(seconds, 1):.0f} s"
    if seconds < 7200:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h"


def _draw_board(study: Study, path: Path) -> str:
    """Draw the study's board into a file, and return the file's path or the reason why it was not written."""
    from reactenna.pipeline.stages import geometry
    from reactenna.report.boards import board_view

    try:
        if path.exists() and _DRAWN_BY.encode() not in path.read_bytes()[:_BYTES_WITH_THE_MARK]:
            return f"not written, since {path} is a file of yours"
        board_view(geometry.run(study, {})).save(path, _DRAWN_BY)
    except OSError as error:
        return f"{path} could not be written: {error.strerror}"
    return str(path)


def _description(study: Study) -> list[tuple[str, str]]:
    """Return the rows of the table that describe one case."""
    size = study.antenna.size(study.frequency)
    wires = f", {size.segments:,} segments, solved by {study.solver_name}" if size.segments else ""
    wires += f", about {float(f'{size.unknowns:.2g}'):,.0f} unknowns" * bool(size.unknowns)
    is_driven = list(study.antenna.port_roles().values())
    band = band_text(study.frequency)
    if len(study.frequency) > 1:
        band += f", {len(study.frequency)} points"
    goals = [f"{goal.name}: {goal.kind}" if goal.name else goal.kind for goal in study.keyed_goals.values()]
    stages = [name for name, stage in stages_of(study).items() if stage.shown]
    return [
        ("Antenna", f"{study.antenna.kind}{wires}"),
        ("Ports", f"{is_driven.count(True)} driven, {is_driven.count(False)} loaded"),
        *study.source.description,
        ("Frequency", band),
        ("Goal", ", ".join(goals) or "none: the run stops after the network"),
        ("Stages", ", ".join([*stages, "report"])),
    ]


def check(study_path: Path) -> int:
    """Validate a study file, print what it would compute, and return the exit status."""
    source = StudyFile(study_path)
    workload = _workload_of(source)
    study = workload.first
    rows = _description(study)
    if source.axes:
        counts = f"{workload.case_count:,} cases, {workload.network_count:,} extractions"
        rows.append(("Sweep", f"{counts}; the lines above are case 1"))
    time = _duration(workload.seconds)
    rows.append(("Estimate", f"about {time} on one core, and {workload.memory / 1e9:.1f} GB for the largest job"))
    if study.antenna.size(study.frequency).unknowns:
        rows.append(("Drawing", _draw_board(study, Path(f"{study_path.stem}-board.png"))))
    seconds_saved = seconds_saved_by_moment(study) * workload.network_count
    if seconds_saved > _WORTH_A_HINT_SECONDS:
        saving = _duration(seconds_saved)
        rows.append(("Faster", f"`solver: moment` would save about {saving}, and more if the antenna is symmetric"))
    terminal.show_line(f"{study_path} is valid.", style="bold green")
    terminal.show_table(rows)
    terminal.show_warnings(workload.warnings[:_MOST_WARNINGS_SHOWN])
    return 0
