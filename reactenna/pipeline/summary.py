"""The figures of one case, as summary.json has them."""

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from reactenna.network.dataset import FORMAT_VERSION
from reactenna.network.multiport import middle_index

if TYPE_CHECKING:
    import xarray as xr


def _number(dataset: "xr.Dataset | None", name: str) -> float | None:
    return None if dataset is None or name not in dataset.attrs else float(dataset.attrs[name])


def _lines(dataset: "xr.Dataset | None", name: str) -> list[str]:
    return [] if dataset is None else list(json.loads(dataset.attrs.get(name, "[]")))


def _input_impedance(network: "xr.Dataset") -> list[list[float]] | None:
    """[R, X] of each feed in the middle of the band."""
    if "input_impedance" not in network:
        return None
    impedances = np.nan_to_num(network["input_impedance"].values[middle_index(network["frequency"].values)])
    return [[impedance.real, impedance.imag] for impedance in impedances.tolist()]


def summarize(name: str, results: Mapping[str, "xr.Dataset"]) -> dict[str, Any]:
    network, design, check = results["network"], results.get("design"), results.get("verification")
    shortfalls, failures = _lines(design, "shortfalls"), _lines(check, "failures")
    balance = network["power_balance"].values
    return {
        "format_version": FORMAT_VERSION,
        "name": name,
        "ok": not shortfalls and not failures,
        "goal_met": None if design is None else not shortfalls,
        **{
            key: _number(design, key)
            for key in ("gain_dbi", "null_depth_db", "cost", "sidelobe_db", "mask_margin_db", "vswr")
        },
        "gain_meaning": None if check is None else check.attrs["gain_meaning"],
        "bound": None,
        "proven_optimal": None,
        "verification": {
            "status": "not run" if check is None else check.attrs["status"],
            "source": "the study has no goal" if check is None else check.attrs["source"],
            **{
                key: _number(check, key)
                for key in ("gain_dbi", "gain_error_db", "null_depth_db", "cost", "sidelobe_db", "vswr")
            },
            "failures": failures,
        },
        "network": {
            "ports": network.sizes["port"],
            "reciprocity": float(network["reciprocity"].max()),
            "passivity": float(network["passivity"].max()),
            "power_balance": [float(balance.min()), float(balance.max())],
            "input_impedance_ohm": _input_impedance(network),
        },
        "shortfalls": shortfalls,
        "warnings": list(dict.fromkeys(line for dataset in results.values() for line in _lines(dataset, "warnings"))),
    }
