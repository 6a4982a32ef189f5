"""A sweep over goals as a codebook: the patterns that it shows, and whether one antenna can serve all its cases."""

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from reactenna.basics.stacking import unstacked
from reactenna.network.multiport import middle_index
from reactenna.pipeline.files import digest
from reactenna.pipeline.outputs.tables import matching_rows, mode_rows
from reactenna.study.schema import Study

if TYPE_CHECKING:
    import xarray as xr

_POINTS_OF_A_CUT = 120


def codebook_entry(study: Study, results: Mapping[str, "xr.Dataset"]) -> dict[str, Any]:
    """What a sweep keeps of one case beyond its figures. Cases with the same `hardware` differ only in their goal."""
    check, loads = next(iter(unstacked(results["verification"]).values())), study.load_set
    cut = check.isel(frequency=middle_index(check["frequency"].values), drive=-1, cut=0)
    gain = cut["predicted_pattern"].values[:: max((check.sizes["angle"] - 1) // _POINTS_OF_A_CUT, 1)]
    settings = np.atleast_2d(results["loads"]["setting"].values)
    soldered = dict(
        zip(map(str, np.array(loads.ports)[~loads.is_tunable]), settings[0, ~loads.is_tunable].tolist(), strict=True)
    )
    soldered |= {f"{row['port']} ({row['part']})": row["description"] for row in matching_rows(results["loads"])}
    return {
        "cut": [str(cut["cut_along"].item()), float(cut["cut_at"]), check.attrs["measure"]],
        "gain": np.round(np.nan_to_num(gain, nan=-300), 1).tolist(),
        "hardware": digest([study.settings("antenna", "loads", "vary", "matching")]),
        "aim": [
            check["goal_theta"].item(0),
            check["goal_phi"].item(0),
            *(study.illumination.angles if study.illumination else ()),
        ],
        "tuned": settings[:, loads.is_tunable].ravel().tolist(),
        "soldered": soldered,
    }


def _is_same(part: float | str, other: float | str) -> bool:
    return part == other if isinstance(part, str) else bool(np.isclose(part, other))


def more_columns(loads: "xr.Dataset", design: "xr.Dataset") -> dict[str, Any]:
    """Those of codebook.csv for a case's modes, its matching parts and its sizes."""
    columns = {f"{row['part']}_{key}": row[key] for row in matching_rows(loads) for key in ("placement", "description")}
    for row in mode_rows(loads):
        columns |= {f"mode_{row['mode']}_{key}": value for key, value in row.items() if key.startswith("port_")}
    for name, axis, scale, unit in (
        ("element_length", "element", 1e3, "_length_mm"),
        ("symbol_value", "symbol", 1, ""),
    ):
        if name in design:
            columns |= {f"{axis}_{own[axis].item()}{unit}": scale * own.item() for own in design[name]}
    return columns


def codebook_warnings(entries: Iterable[tuple[str, Mapping[str, Any]]]) -> Iterator[str]:
    """Of cases that no one antenna serves, and of those that share a setting. Takes each case's name and entry."""
    firsts: dict[str, tuple[str, Mapping[str, Any]]] = {}
    by_setting: dict[str, tuple[str, Any]] = {}
    resoldered, alike = [], []
    for name, entry in entries:
        if not entry["tuned"]:
            continue
        first_name, first = firsts.setdefault(entry["hardware"], (name, entry))
        changed = [port for port, own in entry["soldered"].items() if not _is_same(own, first["soldered"][port])]
        if changed and entry["aim"] != first["aim"]:
            resoldered.append(f"at port {changed[0]}, {first_name} and {name} have different parts")
        other, aim = by_setting.setdefault(
            repr([entry["hardware"], entry["tuned"], entry["soldered"]]), (name, entry["aim"])
        )
        if aim != entry["aim"]:
            alike.append(f"{other} and {name}")
    if resoldered:
        yield (
            "No one antenna serves these cases: each has its own design of the loads that cannot be tuned; "
            f"{resoldered[0]}. To design those once for all, list the beams under `goals`, each with a `mode`."
        )
    if alike:
        more = f" Likewise {len(alike) - 3} more pairs." if len(alike) > 3 else ""
        yield f"These aim at different directions, but get the same setting: {'; '.join(alike[:3])}.{more}"
