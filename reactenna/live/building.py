"""The explored design as a complete study, which can be solved again or saved."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

import reactenna as ra
from reactenna.basics.spec import Spec, plain_word
from reactenna.live.opening import OpenedStudy
from reactenna.live.session import Session
from reactenna.pipeline.stages.graph import keyed_stages
from reactenna.report.headlines import headline, key_figures, problems
from reactenna.study.cases import path_of, replaced
from reactenna.study.starts import written_start

# The lists under these keys have a written form of their own, so they are not shortened.
_KEPT_AS_WRITTEN = ("level", "target", "excitation", "topologies")
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(?P<decimals>\.[0-9]+)?")
_HEADING = """# Saved from `reactenna explore`. `optimizer.start` is the design, and `method: none` keeps it as it is.
# To improve on it, remove `method`; to search anew, remove `optimizer`.
"""


def _with_design_written_in(real_array: ra.Array, session: Session) -> tuple[ra.Array, list[str]]:
    """Return an array whose study gives the session's design in full, and a note on each thing that had to change.

    `real_array` is the antenna as it would be built. The session's array has ideal lines in place of any stubs.
    """
    notes = []
    sections = session.goal_section() | {"vary": session.study.vary}
    start = written_start(session.study, session.design)
    try:
        array = real_array.changed(**sections, optimizer={"start": start})
    except ra.InputError:
        array = real_array.changed(**sections, optimizer={"start": start}, tolerances=None)
        notes.append("The study's `tolerances` are left out, since they limit what this goal does not have.")
    if array.study.load_set.of_wire.any():
        start = written_start(array.study, ra.optimize(array))
        notes.append("The lines are built and the loads retuned, but for locked ones. The page still has ideal lines.")
    return array.changed(optimizer={"method": "none", "start": start}), notes


def verified(real_array: ra.Array, session: Session) -> dict[str, Any]:
    """Solve the antenna again with the session's loads in place, and return the verdict for the page."""
    array, notes = _with_design_written_in(real_array, session)
    design = ra.optimize(array)
    verification = ra.verify(array, design)
    lines = [": ".join(row) for row in verification._rows()]
    return {"ok": verification.status == "passed" and design.goal_met, "lines": [*lines, *notes]}


class _PlainDumper(yaml.SafeDumper):
    """Writes YAML in which a text that is a number has no quotes. A study's reader takes every value as text anyway."""

    def represent_str(self, data: str) -> yaml.ScalarNode:
        """Return the node for a text, tagged as a number if it looks like one."""
        number = _PLAIN_NUMBER.fullmatch(data)
        if not number:
            tag = "str"
        elif number["decimals"]:
            tag = "float"
        else:
            tag = "int"
        return self.represent_scalar(f"tag:yaml.org,2002:{tag}", data)


_PlainDumper.add_representer(str, _PlainDumper.represent_str)


def _without_defaults(written: Any, parsed: Any) -> Any:
    """Return a part of a study as a person would write it: with no keys at their defaults, and no lists of one.

    `written` is that part as plain data, and `parsed` is the same part of the `Study`, which knows the defaults.
    """
    if isinstance(parsed, tuple):
        entries = [_without_defaults(*pair) for pair in zip(written, parsed, strict=True)]
        return entries[0] if len(entries) == 1 else entries
    if isinstance(parsed, dict):
        return {key: _without_defaults(written[str(key)], value) for key, value in parsed.items()}
    if not isinstance(parsed, Spec):
        return written
    fields = type(parsed).model_fields
    shortened = {}
    for key in written:
        value = getattr(parsed, key)
        if key == "kind" or value != fields[key].default:
            shortened[key] = written[key] if key in _KEPT_AS_WRITTEN else _without_defaults(written[key], value)
    return shortened


def _with_paths_moved(value: Any, old_folder: Path, new_folder: Path, full_study: str) -> Any:
    """Return a study's data with every path that led from the old folder leading from the new one.

    `full_study` is the `repr` of the parsed study's settings, where each path is absolute. A text is taken for a path
    only if it is found there.
    """
    if isinstance(value, Mapping):
        return {key: _with_paths_moved(entry, old_folder, new_folder, full_study) for key, entry in value.items()}
    if isinstance(value, list):
        return [_with_paths_moved(entry, old_folder, new_folder, full_study) for entry in value]
    if not isinstance(value, str):
        return value
    path = (old_folder / value.replace("\\", "/")).absolute()
    if repr(str(path)) not in full_study:
        return value
    if path.drive != new_folder.absolute().drive:
        # On Windows, no relative path leads to another drive.
        return path.as_posix()
    return Path(os.path.relpath(path.resolve(), new_folder.resolve())).as_posix()


def _study_text(source: OpenedStudy, study: ra.Study, folder: Path) -> str:
    """Return the YAML to save in this folder. It is the user's file, with the sections that the page has changed."""
    changed_sections = {"goal", "goals", "vary", "optimizer", *source.quick_sections}
    if study.tolerances is None:
        changed_sections.add("tolerances")

    data = source.file.base
    for key, value in source.first_case_changes.items():
        data = replaced(data, path_of(key), value)
    data = {key: value for key, value in data.items() if plain_word(key) not in changed_sections}
    data = _with_paths_moved(data, source.file.file.path.parent, folder, repr(source.study.settings()))

    for key, written in study.settings(*changed_sections).items():
        section = _without_defaults(written, getattr(study, key))
        if section:
            data[key] = section
    return _HEADING + yaml.dump(
        data, Dumper=_PlainDumper, sort_keys=False, default_flow_style=None, allow_unicode=True, width=120
    )


def _new_numbered_folder(parent: Path) -> Path:
    """Make and return the first of the folders 1, 2, 3 and so on whose name is free."""
    number = 1
    while os.path.lexists(parent / str(number)):
        number += 1
    folder = parent / str(number)
    folder.mkdir(parents=True)
    return folder


def saved(source: OpenedStudy, real_array: ra.Array, session: Session) -> dict[str, Any]:
    """Save the design as a study with the files of a run, in a new folder, and return the verdict for the page."""
    to_save, notes = _with_design_written_in(real_array, session)
    folder = _new_numbered_folder(source.folder / "explored")
    path = folder / f"{source.file.file.path.stem}-{folder.name}.yaml"
    path.write_text(_study_text(source, to_save.study, folder), encoding="utf-8")

    # The files are made from the study as it is read back, so that a run of that file gives the same ones.
    study = ra.load_study(path)
    if keyed_stages(study)["network"].key != source.network_key:
        raise ra.ReactennaError(f"The antenna's files have changed, so only {path} is saved. Run that, or start again.")
    array = ra.Array(study, real_array._multiport, _solved=real_array._solved)
    summary = ra.save(array, ra.optimize(array), folder)

    figures = ", ".join(f"{figure.name} {figure.value}" for figure in key_figures(summary))
    where = f"Saved as {path}, with its report and its files beside it."
    return {"ok": summary["ok"], "lines": [where, headline(summary), *problems(summary), figures, *notes]}
