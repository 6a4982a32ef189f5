"""The explored design as a study of its own: to solve again, or to save."""

import os
import re
from collections.abc import Mapping
from itertools import count
from pathlib import Path
from typing import Any

import yaml

import reactenna as ra
from reactenna.basics.spec import Spec, plain_word
from reactenna.live.opening import Source
from reactenna.live.session import Session
from reactenna.pipeline.stages.graph import keyed_stages
from reactenna.report.headlines import headline, key_figures, problems
from reactenna.study.cases import path_of, replaced
from reactenna.study.starts import written_start

# Keys whose lists are written in their own way.
_AS_WRITTEN = ("level", "target", "excitation", "topologies")
_HEADING = """# Saved from `reactenna explore`. `optimizer.start` is the design, and `method: none` keeps it as it is.
# To improve on it, remove `method`; to search anew, remove `optimizer`.
"""


def _as_built(real: ra.Array, session: Session) -> tuple[ra.Array, list[str]]:
    """An array whose study has the design written down, and what had to change for that."""
    sections, notes = session.goal_section() | {"vary": session.study.vary}, []
    start = written_start(session.study, session.design)
    try:
        array = real.changed(**sections, optimizer={"start": start})
    except ra.InputError:
        array = real.changed(**sections, optimizer={"start": start}, tolerances=None)
        notes.append("The study's `tolerances` are left out, since they limit what this goal does not have.")
    if array.study.load_set.of_wire.any():
        start = written_start(array.study, ra.optimize(array))
        notes.append("The lines are built and the loads retuned, but for locked ones. The page still has ideal lines.")
    return array.changed(optimizer={"method": "none", "start": start}), notes


def verified(real: ra.Array, session: Session) -> dict[str, Any]:
    array, notes = _as_built(real, session)
    result = ra.verify(array, design := ra.optimize(array))
    lines = [*(": ".join(row) for row in result._rows()), *notes]
    return {"ok": result.status == "passed" and design.goal_met, "lines": lines}


class _PlainDumper(yaml.SafeDumper):
    """A study's reader takes every value for text, so no number needs quotes."""

    def represent_str(self, data: str) -> yaml.ScalarNode:
        number = re.fullmatch(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?", data)
        return self.represent_scalar(
            f"tag:yaml.org,2002:{'str' if not number else 'float' if number[2] else 'int'}", data
        )


_PlainDumper.add_representer(str, _PlainDumper.represent_str)


def _brief(written: Any, section: Any) -> Any:
    """Without the keys that have their defaults."""
    if isinstance(section, tuple):
        return (
            [_brief(*pair) for pair in zip(written, section, strict=True)]
            if len(section) != 1
            else _brief(written[0], section[0])
        )
    if isinstance(section, dict):
        return {key: _brief(written[str(key)], own) for key, own in section.items()}
    if not isinstance(section, Spec):
        return written
    fields = type(section).model_fields
    kept = (key for key in written if key == "kind" or getattr(section, key) != fields[key].default)
    return {
        key: _brief(written[key], getattr(section, key)) if key not in _AS_WRITTEN else written[key] for key in kept
    }


def _with_paths_from(value: Any, old: Path, new: Path, known: str) -> Any:
    """Data whose paths led from the folder `old`. `known` is the study in full, which has each as an absolute one."""
    if isinstance(value, Mapping):
        return {key: _with_paths_from(own, old, new, known) for key, own in value.items()}
    if isinstance(value, list):
        return [_with_paths_from(own, old, new, known) for own in value]
    if not isinstance(value, str) or repr(str(path := (old / value.replace("\\", "/")).absolute())) not in known:
        return value
    return Path(
        os.path.relpath(path.resolve(), new.resolve()) if path.drive == new.absolute().drive else path
    ).as_posix()


def _study_text(source: Source, study: ra.Study, folder: Path) -> str:
    """As the user wrote it, but for what the page changes."""
    data, changed = source.file.base, {"goal", "goals", "vary", "optimizer", *source.quick_sections}
    changed |= {"tolerances"} if study.tolerances is None else set()
    for key, value in source.first_changes.items():
        data = replaced(data, path_of(key), value)
    data = {key: value for key, value in data.items() if plain_word(key) not in changed}
    data = _with_paths_from(data, source.file.file.path.parent, folder, repr(source.study.settings()))
    written = study.settings(*changed)
    data |= {key: own for key in written if (own := _brief(written[key], getattr(study, key)))}
    return _HEADING + yaml.dump(
        data, Dumper=_PlainDumper, sort_keys=False, default_flow_style=None, allow_unicode=True, width=120
    )


def saved(source: Source, real: ra.Array, session: Session) -> dict[str, Any]:
    """Save into a new folder each time. The files are made from the study as it is read back."""
    top, (wanted, notes) = source.folder / "explored", _as_built(real, session)
    number = next(own for own in count(1) if not os.path.lexists(top / str(own)))
    (folder := top / str(number)).mkdir(parents=True)
    path = folder / f"{source.file.file.path.stem}-{number}.yaml"
    path.write_text(_study_text(source, wanted.study, folder), encoding="utf-8")
    study = ra.load_study(path)
    if keyed_stages(study)["network"].key != source.network_key:
        raise ra.ReactennaError(f"The antenna's files have changed, so only {path} is saved. Run that, or start again.")
    array = ra.Array(study, real._multiport, _solved=real._solved)
    summary = ra.save(array, ra.optimize(array), folder)
    lines = [f"Saved as {path}, with its report and its files beside it.", headline(summary), *problems(summary)]
    lines += [", ".join(f"{figure.name} {figure.value}" for figure in key_figures(summary)), *notes]
    return {"ok": summary["ok"], "lines": lines}
