"""The commands that compute: `run`, `explore` and `case`. Each returns the exit status."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from threading import Thread

from reactenna.cli import terminal
from reactenna.pipeline.store import Store
from reactenna.pipeline.workflow import snakemake_main
from reactenna.pipeline.workflow.requests import Request
from reactenna.pipeline.workflow.running import carry_out
from reactenna.pipeline.workflow.snakemake_options import only_looks, parallel_jobs
from reactenna.pipeline.workflow.snakemake_process import show_snakemake
from reactenna.pipeline.workflow.splitting import make_plan
from reactenna.study.schema import Study
from reactenna.synthesis.problem.design import Design

# With so short a time limit, a search that starts from a design only rounds it.
_NO_TIME_TO_SEARCH_SECONDS = 1e-3


def _results_folder(study: Path, out: Path | None) -> Path:
    return out or Path("results") / study.stem


def _finish_interrupted(study: Study, best: Design, folder: Path) -> None:
    """Round and verify the best design of an interrupted search, and write its files into `folder`."""
    from reactenna.api.array import extract
    from reactenna.api.designing import optimize
    from reactenna.api.saving import save

    terminal.show_line("Interrupted. Rounding and verifying the best design so far; Ctrl-C again gives that up.")
    array = extract(study)
    design = optimize(array, start=best, time_limit=_NO_TIME_TO_SEARCH_SECONDS)
    design.history.stopped("interrupted")
    with warnings.catch_warnings(action="ignore"):
        terminal.show_result(save(array, design, folder), folder)


def run(study: Path, out: Path | None, options: Sequence[str], snakemake: snakemake_main.Process) -> int:
    """Run a study and print its result. `options` are for the Snakemake process that is standing by."""
    store = Store(_results_folder(study, out))
    plan = make_plan(study, store, parallel_jobs(options))
    request = Request.of(plan, study, store)
    if only_looks(options):
        return min(show_snakemake(request, store, options), 1)
    try:
        summary = carry_out(request, store, options, snakemake, terminal.ProgressDisplay)
    except KeyboardInterrupt:
        from reactenna.pipeline.workflow.best_so_far import read_best
        from reactenna.pipeline.workflow.jobs import planned_study

        best = read_best(store, request.plan)
        if best is None:
            raise
        _finish_interrupted(planned_study(request.plan, store.folder), best, store.folder / "best-so-far")
        return 1
    if summary is None:
        terminal.show_line(f"Stopped early, as the options asked. Results so far: {store.folder}")
        return 0
    if not (request.pending or options):
        terminal.show_line("Nothing to compute: the results are current.", style="dim")
    terminal.show_result(summary, store.folder)
    return 0 if summary["ok"] else 1


def explore(study: Path, port: int, opens_browser: bool, out: Path | None) -> int:
    """Serve the live page of a study until Ctrl-C. Port 0 stands for any free one."""
    import webbrowser

    from reactenna.live.opening import OpenedStudy
    from reactenna.live.server import listening_on, serve

    source = OpenedStudy.of(study, _results_folder(study, out))
    with listening_on(port) as listener, suppress(KeyboardInterrupt):
        address = f"http://127.0.0.1:{listener.getsockname()[1]}/"
        terminal.show_line(f"The page is at {address}  Ctrl-C ends it.")
        if opens_browser:
            # Some browsers keep the call from returning until they are closed.
            Thread(target=webbrowser.open, args=[address], daemon=True).start()
        serve(source, listener)
    return 0


def open_case(folder: Path, which: str) -> int:
    """Write all the files of one case of a finished sweep, and print its result."""
    from reactenna.basics.threads import one_thread
    from reactenna.pipeline.workflow import opening

    with one_thread():
        case_folder, summary, notices = opening.open_case(Store(folder), which)
    terminal.show_warnings(notices)
    terminal.show_result(summary, case_folder)
    return 0 if summary["ok"] else 1
