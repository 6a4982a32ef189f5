"""What a stage is, and the helpers that all of them use."""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from reactenna.study.schema import Study

if TYPE_CHECKING:
    import xarray as xr

Inputs = Mapping[str, "xr.Dataset"]
RATIO, METRES, OHMS, DBI, DB, DEGREES, HERTZ = (
    {"units": unit} for unit in ("1", "m", "ohm", "dBi", "dB", "degree", "Hz")
)


@dataclass(frozen=True)
class Stage:
    """`sections` names the parts of the study that the stage reads, beyond those of its `needs`.

    Raise `version` when a change to the code changes what the stage writes: stored results
    of other versions are then computed again. A stage that is not `shown` stays in the store.
    One that is not `in_sweep` runs only when a case is opened in full.
    """

    version: int
    needs: tuple[str, ...]
    sections: tuple[str, ...]
    run: Callable[[Study, Inputs], "xr.Dataset"]
    shown: bool = True
    in_sweep: bool = True


def unit_of(figure: str) -> dict[str, str]:
    """Of one of a design's figures."""
    return {"gain_dbi": DBI, "null_depth_db": DB, "sidelobe_db": DB}.get(figure, RATIO)


def notes(name: str, lines: Iterable[str]) -> dict[str, str]:
    """A list of sentences as one attribute. netCDF cannot tell a list of one from a string."""
    return {name: json.dumps(list(lines), ensure_ascii=False)}


def present(**values: Any) -> dict[str, Any]:
    """Attributes without those that are None, which netCDF cannot hold."""
    return {name: value for name, value in values.items() if value is not None}
