"""A sweep over goals as a codebook: the patterns that it shows, and whether one antenna can serve all its cases."""

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from reactenna.basics.stacking import unstacked
from reactenna.network.multiport import middle_index
from reactenna.pipeline.files import digest
from reactenna.pipeline.outputs.tables import matching_rows, mode_rows
from reactenna.pipeline.stages.design import variable_columns
from reactenna.study.schema import Study

if TYPE_CHECKING:
    import xarray as xr

# A sweep keeps about this many points of each case's pattern, which is enough for a small picture.
_POINTS_OF_A_CUT = 120
_NO_GAIN_DB = -300
_MOST_PAIRS_NAMED = 3


def _words_for(matching_part: Mapping[str, Any]) -> str:
    """Return what tells a matching part from any other. The description of a line leaves out its length."""
    return f"{matching_part['placement']} {matching_part['description']} {matching_part.get('length_mm', '')}"


def _soldered_parts(study: Study, loads: "xr.Dataset") -> dict[str, float | str]:
    """Return the setting of each load that cannot be tuned, and the words for each matching part, by its port."""
    is_fixed = ~study.load_set.is_tunable
    ports = loads["port"].values[is_fixed].tolist()
    settings = np.atleast_2d(loads["setting"].values)[0, is_fixed].tolist()
    parts: dict[str, float | str] = dict(zip(map(str, ports), settings, strict=True))
    return parts | {f"{row['port']} ({row['part']})": _words_for(row) for row in matching_rows(loads)}


def codebook_entry(study: Study, results: Mapping[str, "xr.Dataset"]) -> dict[str, Any]:
    """Return what a sweep keeps of one case beyond its figures. Cases of one `hardware` differ only in their goal."""
    check = next(iter(unstacked(results["verification"]).values()))
    cut = check.isel(frequency=middle_index(check["frequency"].values), drive=-1, cut=0)
    stride = max((check.sizes["angle"] - 1) // _POINTS_OF_A_CUT, 1)
    gain = np.nan_to_num(cut["predicted_pattern"].values[::stride], nan=_NO_GAIN_DB)
    settings = np.atleast_2d(results["loads"]["setting"].values)
    return {
        "cut": [str(cut["cut_along"].item()), float(cut["cut_at"]), check.attrs["measure"]],
        "gain": np.round(gain, 1).tolist(),
        "hardware": digest([study.settings("antenna", "loads", "vary", "matching")]),
        "aim": [check["goal_theta"].item(0), check["goal_phi"].item(0), *study.source.angles],
        "tuned": settings[:, study.load_set.is_tunable].ravel().tolist(),
        "soldered": _soldered_parts(study, results["loads"]),
    }


def more_columns(loads: "xr.Dataset", design: "xr.Dataset") -> dict[str, Any]:
    """Return the columns of codebook.csv for a case's matching parts, its modes and its other variables."""
    columns: dict[str, Any] = {}
    for row in matching_rows(loads):
        columns |= {f"{row['part']}_{key}": value for key, value in row.items() if key not in ("port", "kind", "part")}
    for row in mode_rows(loads):
        columns |= {f"mode_{row['mode']}_{key}": value for key, value in row.items() if key.startswith("port_")}
    return columns | variable_columns(design)


def _is_same(part: float | str, other: float | str) -> bool:
    return part == other if isinstance(part, str) else bool(np.isclose(part, other))


def _needs_for_resoldering(entries: Mapping[str, Mapping[str, Any]]) -> Iterator[str]:
    """Yield a clause for each case that aims elsewhere than the first of its hardware, with other soldered parts."""
    first_of_hardware: dict[str, str] = {}
    for name, entry in entries.items():
        first_name = first_of_hardware.setdefault(entry["hardware"], name)
        first = entries[first_name]
        changed = [port for port, part in entry["soldered"].items() if not _is_same(part, first["soldered"][port])]
        if changed and entry["aim"] != first["aim"]:
            yield f"at port {changed[0]}, {first_name} and {name} have different parts"


def _pairs_with_one_setting(entries: Mapping[str, Mapping[str, Any]]) -> Iterator[str]:
    """Yield the names of each pair of cases that aim at different directions, and have the very same loads."""
    first_of_setting: dict[str, str] = {}
    for name, entry in entries.items():
        setting = repr([entry["hardware"], entry["tuned"], entry["soldered"]])
        first_name = first_of_setting.setdefault(setting, name)
        if entries[first_name]["aim"] != entry["aim"]:
            yield f"{first_name} and {name}"


def codebook_warnings(entries: Iterable[tuple[str, Mapping[str, Any]]]) -> Iterator[str]:
    """Warn of cases that no one antenna serves, and of those that share a setting. Each entry comes with its name."""
    # Only these few keys are kept, since a sweep may have thousands of cases.
    keys = ("hardware", "aim", "tuned", "soldered")
    tunable = {name: {key: entry[key] for key in keys} for name, entry in entries if entry["tuned"]}
    if difference := next(_needs_for_resoldering(tunable), None):
        yield (
            "No one antenna serves these cases: each has its own design of the loads that cannot be tuned; "
            f"{difference}. To design those once for all, list the beams under `goals`, each with a `mode`."
        )
    if pairs := list(_pairs_with_one_setting(tunable)):
        unnamed = len(pairs) - _MOST_PAIRS_NAMED
        more = f" Likewise {unnamed} more pairs." if unnamed > 0 else ""
        named = "; ".join(pairs[:_MOST_PAIRS_NAMED])
        yield f"These aim at different directions, but get the same setting: {named}.{more}"
