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
from reactenna.study.cases import LONGEST_NAME, NAMED_AXIS, Case
from reactenna.study.checks import check_study
from reactenna.study.error_messages import as_input_error
from reactenna.study.schema import Study, read_study

_REDESIGNED = (
    "Another version of reactenna made this sweep, so the case is designed anew from the input files as they are now. "
    "Its loads may differ from those in codebook.csv."
)


def _moved_path(old: PureWindowsPath, folder: Path) -> Path | None:
    """Find an input file that has moved along with the results `folder`, by the longest tail of its old path."""
    for cut in range(1, len(old.parts)):
        for ancestor in (folder, *folder.parents[:-1]):
            place = ancestor.joinpath(*old.parts[cut:])
            # The path of a set of patterns has a placeholder for the port's number.
            if numbered(place, 1).is_file():
                return place
    return None


def _with_moved_paths(value: Any, folder: Path) -> Any:
    """Return a study's settings with each input file where it is now, if it has moved with the results `folder`."""
    if isinstance(value, dict):
        return {
            key: entry if key in ("name", "names") else _with_moved_paths(entry, folder) for key, entry in value.items()
        }
    if isinstance(value, list):
        return [_with_moved_paths(entry, folder) for entry in value]
    # A Windows path takes both kinds of slash, so this finds the absolute paths of any system.
    if isinstance(value, str) and PureWindowsPath(value).root:
        return str(_moved_path(PureWindowsPath(value), folder) or value)
    return value


def _candidate_studies(case: PlannedCase, plan: Plan, folder: Path) -> Iterator[Study]:
    """Yield the case's study with its files where they were, and then with them moved, as far as each is valid."""
    labels = ", ".join(f"{key} = {label}" for key, label in case.labels.items())
    name = f"{plan.name}, {labels}"[:LONGEST_NAME]
    for settings in (case.settings, _with_moved_paths(case.settings, folder.resolve())):
        with suppress(InputError), as_input_error():
            study = read_study(settings | {"name": name}, folder)
            check_study(study)
            yield with_users_unit(study, case, plan)


def _study_of(case: PlannedCase, plan: Plan, folder: Path) -> Study:
    """Return the study of a case, provided that its input files are still those that the sweep read."""
    for study in _candidate_studies(case, plan, folder):
        # The keys include the code, so those of another version cannot be compared.
        if plan.code != code_digest():
            return study
        if {name: step.key for name, step in keyed_stages(study).items()} == case.keys:
            return study
    raise InputError(f"An input file of the sweep in {folder} has changed or is gone. Run the study again.")


def _numbers_by_label(sweep: Plan, *, names_only: bool) -> dict[str, int]:
    """Return each case's number by its label, if the sweep has one axis. `names_only` leaves out swept values."""
    numbers = {}
    for number, case in enumerate(sweep.cases, start=1):
        if len(case.labels) == 1:
            ((axis, label),) = case.labels.items()
            if axis == NAMED_AXIS or not names_only:
                numbers[label] = number
    return numbers


def _ambiguity(which: str, numbers_by_name: dict[str, int]) -> InputError:
    """Return the error for digits that are one case's number and another's name. Leading zeros tell them apart."""
    by_number = int(which)
    by_name = numbers_by_name[which]
    zeros = "0"
    while f"{zeros}{by_number}" in numbers_by_name or f"{zeros}{by_name}" in numbers_by_name:
        zeros += "0"
    return InputError(
        f"{quoted(which)} is the number of one case and the name of another. Write {zeros}{by_number} for case "
        f"number {by_number}, or {zeros}{by_name} for the case of that name."
    )


def _number_of(which: str, sweep: Plan) -> int:
    """Return the number of the case that a user means. Digits are a number or a `name`, but never a swept value."""
    valid = range(1, len(sweep.cases) + 1)
    is_digits = which.isascii() and which.isdigit()
    numbers_by_label = _numbers_by_label(sweep, names_only=is_digits)
    as_number = int(which) if is_digits else 0
    number = numbers_by_label.get(which, as_number)
    if as_number in valid and as_number != number:
        raise _ambiguity(which, numbers_by_label)
    if number not in valid:
        raise InputError(
            f"There is no case {quoted(which)}. Use a number from 1 to {len(sweep.cases)}, as in sweep.csv."
        )
    return number


def open_case(store: Store, which: str) -> tuple[Path, dict[str, Any], list[str]]:
    """Write the files of the case with this number or name. Return their folder, the summary, and any notices."""
    no_sweep = InputError(
        f"{store.folder} holds no finished sweep. Give the whole folder that `reactenna run` wrote, or run it again."
    )
    if not store.plan.exists():
        raise no_sweep
    with locked(store):
        sweep = Plan.saved_in(store)
        if sweep is None or not sweep.axes or not (store.report(sweep.report_key) / "summary.json").exists():
            raise no_sweep
        number = _number_of(which, sweep)
        case = sweep.cases[number - 1]
        study = _study_of(case, sweep, store.folder)
        plan = plan_study(Case(case.labels, study, []), store)
        catch_up(store, plan)
        top = ResultsFolder(store.folder)
        folder = top.publish_case(number, plan.finished_files(store))
    notices = top.notices if sweep.code == code_digest() else [*top.notices, _REDESIGNED]
    return folder, read_json(folder / "summary.json"), notices
