"""What each command does. Each returns the exit status."""

import shutil
import warnings
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from threading import Thread

from reactenna.basics.errors import InputError, quoted, suggest
from reactenna.cli import terminal
from reactenna.pipeline.stages.graph import keyed_stages
from reactenna.pipeline.store import Store
from reactenna.pipeline.workflow import snakemake_main, snakemake_process
from reactenna.pipeline.workflow.estimates import STARTING_AND_DRAWING_SECONDS, seconds_saved_by_moment, stage_costs
from reactenna.pipeline.workflow.requests import Request
from reactenna.pipeline.workflow.running import carry_out
from reactenna.pipeline.workflow.splitting import make_plan
from reactenna.report.headlines import band_text
from reactenna.study.cases import StudyFile
from reactenna.study.schema import Study
from reactenna.synthesis.problem.design import Design

_WORTH_A_HINT_SECONDS = 10
_DRAWN_BY = "reactenna check"


def _finish_interrupted(study: Study, best: Design, folder: Path) -> int:
    from reactenna.api.array import extract
    from reactenna.api.designing import optimize
    from reactenna.api.saving import save

    terminal.console.print("Interrupted. Rounding and verifying the best design so far; Ctrl-C again gives that up.")
    array = extract(study)
    design = optimize(array, start=best, time_limit=1e-3)
    design.history.stopped("interrupted")
    with warnings.catch_warnings(action="ignore"):
        terminal.show_result(save(array, design, folder), folder)
    return 1


def run(study: Path, out: Path | None, options: Sequence[str], snakemake: snakemake_main.Process) -> int:
    store = Store(out or Path("results") / study.stem)
    request = Request.of(make_plan(study, store, snakemake_process.parallel_jobs(options)), study, store)
    if snakemake_process.only_looks(options):
        return min(snakemake_process.show_snakemake(request, store, options), 1)
    try:
        summary = carry_out(request, store, options, snakemake, terminal.ProgressDisplay)
    except KeyboardInterrupt:
        from reactenna.pipeline.workflow.best_so_far import read_best
        from reactenna.pipeline.workflow.jobs import planned_study

        if (best := read_best(store, request.plan)) is None:
            raise
        return _finish_interrupted(planned_study(request.plan, store.folder), best, store.folder / "best-so-far")
    if summary is None:
        terminal.console.print(
            terminal.printable(f"Stopped early, as the options asked. Results so far: {store.folder}"), soft_wrap=True
        )
        return 0
    if not (request.pending or options):
        terminal.console.print("Nothing to compute: the results are current.", style="dim")
    terminal.show_result(summary, store.folder)
    return 0 if summary["ok"] else 1


def explore(study: Path, port: int, opens_browser: bool, out: Path | None) -> int:
    import webbrowser

    from reactenna.live.opening import Source
    from reactenna.live.server import listening_on, serve

    source = Source.of(study, out or Path("results") / study.stem)
    with listening_on(port) as listener, suppress(KeyboardInterrupt):
        address = f"http://127.0.0.1:{listener.getsockname()[1]}/"
        terminal.console.print(f"The page is at {address}  Ctrl-C ends it.", soft_wrap=True)
        if opens_browser:
            Thread(target=webbrowser.open, args=[address], daemon=True).start()
        serve(source, listener)
    return 0


def open_case(folder: Path, which: str) -> int:
    from reactenna.basics.threads import one_thread
    from reactenna.pipeline.workflow import opening

    with one_thread():
        case_folder, summary, notices = opening.open_case(Store(folder), which)
    terminal.show_warnings(notices)
    terminal.show_result(summary, case_folder)
    return 0 if summary["ok"] else 1


def _duration(seconds: float) -> str:
    return (
        f"{max(seconds, 1):.0f} s"
        if seconds < 120
        else f"{seconds / 60:.0f} min"
        if seconds < 7200
        else f"{seconds / 3600:.1f} h"
    )


def _draw_board(study: Study, path: Path) -> str:
    """Where the picture is, or why it is not."""
    from reactenna.pipeline.stages import geometry
    from reactenna.report.boards import board_view

    try:
        if path.exists() and _DRAWN_BY.encode() not in path.read_bytes()[:200]:
            return f"not written, since {path} is a file of yours"
        board_view(geometry.run(study, {})).save(path, _DRAWN_BY)
    except OSError as error:
        return f"{path} could not be written: {error.strerror}"
    return str(path)


def check(study_path: Path) -> int:
    source = StudyFile(study_path)
    seconds: dict[str, float] = {}
    doubts: dict[str, None] = {}
    networks, memory, count, first = set(), 0.0, 0, None
    for case in source.cases():
        steps, costs = keyed_stages(case.study), stage_costs(case.study)
        seconds |= {step.key: costs[name].seconds for name, step in steps.items()}
        memory = max(memory, *(costs[name].memory for name in steps))
        networks.add(steps["network"].key)
        doubts |= dict.fromkeys(case.warnings)
        first, count = first or (case.study, [name for name, step in steps.items() if step.stage.shown]), count + 1
    assert first is not None
    study, stages = first
    size, roles = study.antenna.size(study.frequency), study.antenna.port_roles()
    band = band_text(study.frequency)
    wires = f", {size.segments:,} segments, solved by {study.solver_name}" if size.segments else ""
    wires += f", about {float(f'{size.unknowns:.2g}'):,.0f} unknowns" * bool(size.unknowns)
    goals = [f"{goal.name}: {goal.kind}" if goal.name else goal.kind for goal in study.keyed_goals.values()]
    rows = [
        ("Antenna", f"{study.antenna.kind}{wires}"),
        ("Ports", f"{sum(roles.values())} driven, {len(roles) - sum(roles.values())} loaded"),
        *([("Wave", study.illumination.words)] if study.illumination else []),
        ("Frequency", band + (f", {len(study.frequency)} points" if len(study.frequency) > 1 else "")),
        ("Goal", ", ".join(goals) or "none: the run stops after the network"),
        ("Stages", ", ".join([*stages, "report"])),
        *(
            [("Sweep", f"{count:,} cases, {len(networks):,} extractions; the lines above are case 1")]
            if source.axes
            else []
        ),
        (
            "Estimate",
            f"about {_duration(STARTING_AND_DRAWING_SECONDS + sum(seconds.values()))} on one core, "
            f"and {memory / 1e9:.1f} GB for the largest job",
        ),
    ]
    if size.unknowns:
        rows.append(("Drawing", _draw_board(study, Path(f"{study_path.stem}-board.png"))))
    if (saved := seconds_saved_by_moment(study) * len(networks)) > _WORTH_A_HINT_SECONDS:
        rows.append(
            ("Faster", f"`solver: moment` would save about {_duration(saved)}, and more if the antenna is symmetric")
        )
    terminal.console.print(terminal.printable(f"{study_path} is valid."), style="bold green", soft_wrap=True)
    terminal.show_table(rows)
    terminal.show_warnings(list(doubts)[:10])
    return 0


def examples() -> dict[str, Path]:
    """The studies that ship in the package, or lie beside it in a checkout."""
    package = Path(__file__).parents[1]
    folder = package / "studies" if (package / "studies").is_dir() else package.parent / "studies"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"), key=lambda path: path.stem)}


def example(name: str | None) -> int:
    known = examples()
    if name is None:
        headings = {
            stem: path.read_text(encoding="utf-8").partition("\n#\n")[0].splitlines() for stem, path in known.items()
        }
        terminal.show_table(
            (stem, " ".join(line[2:] for line in lines if line.startswith("# "))) for stem, lines in headings.items()
        )
        terminal.console.print("`reactenna example NAME` writes one here.")
        return 0
    stem = name.lower().removesuffix(".yaml")
    if stem not in known:
        raise InputError(f"There is no example {quoted(name)}. {suggest(stem, known)}")
    files, target = {Path(own.name): own for own in known[stem].parent.glob(f"{stem}.*")}, Path(f"{stem}.yaml")
    for own, source in files.items():
        if own.exists() and own.read_bytes() != source.read_bytes():
            raise InputError(
                f"{own} exists and differs from the example, so it was left as it is. Rename or delete it first."
            )
    for own, source in files.items():
        shutil.copyfile(source, own)
    terminal.console.print(
        f"Wrote {' and '.join(sorted(map(str, files)))}. Edit it, or go on with: reactenna run {target}", soft_wrap=True
    )
    return 0
