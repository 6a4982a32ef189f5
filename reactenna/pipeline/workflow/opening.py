"""One case of a finished sweep, written out in full."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import Any

from reactenna.basics.errors import InputError, quoted
from reactenna.pipeline.files import read_json
from reactenna.pipeline.locking import locked
from reactenna.pipeline.publishing import ResultsFolder
from reactenna.pipeline.stages.graph import keyed_stages
from reactenna.pipeline.store import Store
from reactenna.pipeline.versions import code_digest
from reactenna.pipeline.workflow.job_list import Plan, PlannedCase
from reactenna.pipeline.workflow.jobs import catch_up, with_users_unit
from reactenna.pipeline.workflow.splitting import plan_study
from reactenna.solvers.exports.antenna import numbered
from reactenna.study.cases import NAMED_AXIS, Case
from reactenna.study.checks import check_study
from reactenna.study.error_messages import as_input_error
from reactenna.study.schema import Study, read_study

_REDESIGNED = (
    "Another version of reactenna made this sweep, so the case is designed anew from the input files as they are now. "
    "Its loads may differ from those in codebook.csv."
)


def _moved(value: Any, folder: Path) -> Any:
    """Settings with each input file where it would be if it had moved along with the results `folder`."""
    if isinstance(value, dict):
        return {key: entry if key in ("name", "names") else _moved(entry, folder) for key, entry in value.items()}
    if isinstance(value, list):
        return [_moved(entry, folder) for entry in value]
    if not (isinstance(value, str) and (old := PureWindowsPath(value)).root):
        return value
    places = (
        top.joinpath(*old.parts[cut:]) for cut in range(1, len(old.parts)) for top in (folder, *folder.parents[:-1])
    )
    return str(next((place for place in places if numbered(place, 1).is_file()), value))


def _readings(case: PlannedCase, plan: Plan, folder: Path) -> Iterator[Study]:
    """The case's study with its files where they were, and then with them moved."""
    name = f"{plan.name}, {', '.join(f'{key} = {label}' for key, label in case.labels.items())}"[:200]
    for settings in (case.settings, _moved(case.settings, folder.resolve())):
        with suppress(InputError), as_input_error():
            check_study(study := read_study(settings | {"name": name}, folder))
            yield with_users_unit(study, case, plan)


def _study_of(case: PlannedCase, plan: Plan, folder: Path) -> Study:
    for study in _readings(case, plan, folder):
        if plan.code != code_digest() or {name: step.key for name, step in keyed_stages(study).items()} == case.keys:
            return study
    raise InputError(f"An input file of the sweep in {folder} has changed or is gone. Run the study again.")


def _number_of(which: str, sweep: Plan) -> int:
    """Digits are a case's number or its `name`, but never a swept value."""
    is_number = which.isascii() and which.isdigit()
    names = {
        label: number
        for number, case in enumerate(sweep.cases, start=1)
        for axis, label in case.labels.items()
        if len(case.labels) == 1 and (axis == NAMED_AXIS or not is_number)
    }
    number = names.get(which, int(which) if is_number else 0)
    if is_number and number != int(which) and 1 <= int(which) <= len(sweep.cases):
        zeros = "0"
        while {f"{zeros}{int(which)}", f"{zeros}{number}"} & set(names):
            zeros += "0"
        raise InputError(
            f"{quoted(which)} is the number of one case and the name of another. Write {zeros}{int(which)} for case "
            f"number {int(which)}, or {zeros}{number} for the case of that name."
        )
    if not 1 <= number <= len(sweep.cases):
        raise InputError(
            f"There is no case {quoted(which)}. Use a number from 1 to {len(sweep.cases)}, as in sweep.csv."
        )
    return number


def open_case(store: Store, which: str) -> tuple[Path, dict[str, Any], list[str]]:
    """Write the files of the case with this number or name. Returns their folder, the summary, and any notices."""
    no_sweep = InputError(
        f"{store.folder} holds no finished sweep. Give the whole folder that `reactenna run` wrote, or run it again."
    )
    if not store.plan.exists():
        raise no_sweep
    with locked(store):
        sweep = Plan.saved_in(store)
        if sweep is None or not sweep.axes or not (store.report(sweep.report_key) / "summary.json").exists():
            raise no_sweep
        number, top = _number_of(which, sweep), ResultsFolder(store.folder)
        case = sweep.cases[number - 1]
        plan = plan_study(Case(case.labels, _study_of(case, sweep, store.folder), []), store)
        catch_up(store, plan)
        folder = top.publish_case(number, plan.finished_files(store))
    return (
        folder,
        read_json(folder / "summary.json"),
        top.notices + ([] if sweep.code == code_digest() else [_REDESIGNED]),
    )
