"""What a sweep keeps of one case, so that its tables can be made without opening each case's datasets."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from reactenna.pipeline.outputs.codebook import codebook_entry, more_columns
from reactenna.pipeline.outputs.summary import summarize
from reactenna.pipeline.outputs.tables import load_rows
from reactenna.study.schema import Study


def _with_null_for_nan(row: Mapping[str, Any]) -> dict[str, Any]:
    """Return the row with None in place of each NaN or infinity, which JSON cannot hold."""
    return {key: None if isinstance(value, float) and not math.isfinite(value) else value for key, value in row.items()}


def sweep_row(study: Study, datasets: Mapping[str, xr.Dataset]) -> dict[str, Any]:
    """Return a case's summary and what to build for it, as data that JSON can hold.

    `feeds` has each feed's number, and the real and the imaginary part of its wave. `positions` has each element's
    x, y and z in metres, and is empty if no element moves.
    """
    summary = summarize("", datasets)
    if not study.has_goal:
        return {"summary": summary, "loads": [], "feeds": []}
    design = datasets["design"]
    feeds = design["driven"].values.tolist()
    waves = design["excitation"].values.tolist()
    return {
        "summary": summary,
        "loads": [_with_null_for_nan(row) for row in load_rows(datasets["loads"], datasets["geometry"])],
        "feeds": [[feed, wave.real, wave.imag] for feed, wave in zip(feeds, waves, strict=True)],
        "positions": np.asarray(design.get("position", [])).tolist(),
        "codebook": codebook_entry(study, datasets),
        "more_columns": _with_null_for_nan(more_columns(datasets["loads"], design)),
    }
