"""Pictures of the far field."""

from typing import Any

import numpy as np
import xarray as xr

from reactenna.basics.arrays import FloatArray
from reactenna.report.drawing import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    SERIES,
    Caption,
    add_legend,
    picture,
    top_of_scale,
)
from reactenna.synthesis.problem.excitations import EachFeed
from reactenna.synthesis.problem.figures import MEASURES, strength_of

_MARKS = {
    "aim": ("target", GREEN, "o"),
    "beam": ("beam", GREEN, "^"),
    "null": ("null limit", RED, "v"),
    "mask": ("mask", PURPLE, "_"),
    "floor": ("floor", GREEN, "_"),
    "lobe": ("sidelobe region", PURPLE, "_"),
}


def _measure(check: xr.Dataset) -> str:
    return MEASURES[check.attrs.get("measure", "realized_gain")]


def _unit(check: xr.Dataset) -> str:
    return strength_of(check.attrs.get("measure", "")).unit


def goal_marks(check: xr.Dataset, drive: int) -> tuple[Any, FloatArray]:
    """What each of the goal's directions is, and the level in dBi at which to mark it. `check` is at one frequency."""
    roles, gain = check["goal_role"].values.astype(str), check["predicted_gain"].values[drive]
    is_free_aim = (roles == "aim") & np.isnan(check["goal_level"].values)
    is_lobe = is_free_aim & (check["goal_relative"].values == 1)
    kinds = np.select([is_lobe, is_free_aim | (roles == "reference")], ["lobe", "beam"], roles)
    levels = check["goal_level"].values + gain[0] * check["goal_relative"].values
    levels = np.where(kinds == "lobe", gain[kinds == "lobe"].max(initial=-300), levels)
    return kinds, np.where(kinds == "beam", gain, levels)


def along_cut(check: xr.Dataset, theta: FloatArray, phi: FloatArray) -> FloatArray:
    """Where each of these directions lies along the cut; NaN for those off it."""
    fixed = float(check["cut_at"])
    if check["cut_along"] == "phi":
        return np.where(np.isclose(theta, fixed), phi, np.nan)
    turn = np.cos(np.radians(phi - fixed))
    return np.select([(turn > 1 - 1e-12) | (theta % 180 == 0), turn < 1e-12 - 1], [theta, -theta], np.nan)


def unrolled(cut: xr.Dataset, gain: FloatArray) -> tuple[FloatArray, FloatArray]:
    """A cut's angles and gains, with φ from 0° to 360°."""
    angles = cut["angle"].values
    if cut["cut_along"] == "phi":
        half = len(angles) // 2
        return angles + 180, np.concatenate([gain[half:], gain[1 : half + 1]])
    return angles, gain


def _curve(check: xr.Dataset, name: str, drive: int) -> tuple[FloatArray, FloatArray]:
    return unrolled(check, check[name].values[drive])


def _draw_cut(axes: Any, check: xr.Dataset, drives: list[int], floor: float, scale: float) -> None:
    for order, drive in enumerate(drives):
        color = BLUE if len(drives) == 1 else SERIES[order % len(SERIES)]
        if "before_pattern" in check and len(drives) == 1:
            angles, gain = _curve(check, "before_pattern", drive)
            axes.plot(angles * scale, np.maximum(gain, floor), color=GREY, lw=0.9, ls="--", label="before")
        if "simulated_pattern" in check and np.isfinite(check["simulated_pattern"].values).any():
            angles, gain = _curve(check, "simulated_pattern", drive)
            style = {"color": ORANGE, "label": "re-simulated"} if len(drives) == 1 else {"color": color, "alpha": 0.3}
            axes.plot(angles * scale, np.maximum(gain, floor), lw=3.2, **style)
        angles, gain = _curve(check, "predicted_pattern", drive)
        label = "predicted" if len(drives) == 1 else str(check["drive"].values[drive]) if order < len(SERIES) else None
        axes.plot(angles * scale, np.maximum(gain, floor), color=color, lw=1.2, label=label)
    (kinds, levels), angles = (
        goal_marks(check, drives[0]),
        along_cut(check, check["goal_theta"].values, check["goal_phi"].values),
    )
    # Targets for each embedded pattern say nothing of the array's.
    if "aim" in kinds and check["drive"].values[drives[0]] == "array" and check.attrs["excitation"] == EachFeed.name:
        return
    for kind, (label, color, marker) in _MARKS.items():
        if (chosen := (kinds == kind) & np.isfinite(angles)).any():
            level = np.maximum(levels[chosen], floor)
            if kind == "null" and axes.name == "polar":
                # They would all lie at the centre, so each gets a spoke.
                axes.vlines(angles[chosen] * scale, floor, floor + 40, color=color, lw=0.8, ls=":", label="null")
                continue
            axes.plot(angles[chosen] * scale, level, marker, color=color, ms=6, label=label, clip_on=False, zorder=5)


def _cut_name(check: xr.Dataset) -> tuple[str, str]:
    fixed = float(check["cut_at"])
    return ("φ", f"θ = {fixed:g}°") if check["cut_along"] == "phi" else ("θ", f"φ = {fixed:g}°")


def cut_axes(axes: Any, cut: xr.Dataset, floor: float, top: float) -> str:
    """Scale and label a flat cut, and return the name of its fixed angle."""
    along, fixed = _cut_name(cut)
    start = 0 if along == "φ" else -180
    axes.set(xlim=(start, start + 360), xticks=np.arange(start, start + 361, 60), ylim=(floor, top))
    axes.set(xlabel=f"{along} (degrees)", ylabel=f"{_measure(cut)} ({_unit(cut)})")
    return fixed


def has_data(cut: xr.Dataset) -> bool:
    return bool(np.isfinite(cut["predicted_pattern"].values).any())


def _top(check: xr.Dataset, drives: list[int]) -> float:
    targets = check["goal_level"].values[(check["goal_role"].values == "aim") & (check["goal_relative"].values == 0)]
    if "before_pattern" in check:
        targets = np.append(targets, check["before_pattern"].values[drives])
    levels = [*check["predicted_pattern"].values[drives].ravel(), *targets, *check["predicted_gain"].values[drives, 0]]
    return top_of_scale(levels)


@picture()
def flat_cut(axes: Any, check: xr.Dataset, drives: list[int], title: str) -> Caption:
    """One cut at one frequency, deep enough to show the nulls."""
    top, (along, fixed) = _top(check, drives), _cut_name(check)
    kinds, levels = goal_marks(check, drives[0])
    floor = max(float(np.min(levels[np.isin(kinds, ("null", "mask", "lobe"))] - 10, initial=top - 40)), top - 130)
    _draw_cut(axes, check, drives, floor, 1)
    cut_axes(axes, check, floor, top)
    add_legend(axes)
    return f"{title}, {fixed}", "A negative θ is on the far side of the z axis." if along == "θ" else ""


@picture(4.3, projection="polar")
def polar_cut(axes: Any, check: xr.Dataset, drive: int) -> Caption:
    top, (along, fixed) = _top(check, [drive]), _cut_name(check)
    _draw_cut(axes, check, [drive], top - 40, np.pi / 180)
    ticks = np.arange(0, 360, 30)
    if along == "θ":
        axes.set(theta_zero_location="N", theta_direction=-1)
    axes.set_thetagrids(ticks, [f"{tick - 360 * (along == 'θ' and tick > 180)}°" for tick in ticks])
    axes.set(rlim=(top - 40, top), thetalim=(0, 2 * np.pi))
    rings = top - np.array([30, 20, 10, 0])
    quietest = check["angle"].values[
        np.argmin(
            np.convolve(np.nan_to_num(10 ** (check["predicted_pattern"].values[drive] / 20)), np.ones(41), "same")[
                30:-30
            ]
        )
        + 30
    ]
    axes.set_rgrids(rings, [f"{ring:g}" for ring in rings[:-1]] + [""], angle=15 + 30 * (quietest // 30), fontsize=8)
    add_legend(axes)
    return f"Polar cut, {fixed}", f"{_measure(check)} against {along}. The outer ring is {top:g} {_unit(check)}."


@picture(3.4)
def sphere_map(axes: Any, check: xr.Dataset, title: str = "The full sphere") -> Caption:
    gain = check["sphere"].values
    top, half = float(np.nanmax(gain, initial=-300)), float(check["phi"][1]) / 2
    image = axes.imshow(
        np.column_stack([gain, gain[:, 0]]),
        extent=(-half, 360 + half, 180 + half, -half),
        vmin=top - 30,
        vmax=top,
        interpolation="bilinear",
        aspect="auto",
    )
    if "goal_role" in check:
        kinds = goal_marks(check, -1)[0]
        for kind, (label, color, marker) in _MARKS.items():
            if (chosen := kinds == kind).any():
                style = {"marker": ".", "ms": 2} if marker == "_" else {"marker": marker, "mec": "white"}
                where = (check["goal_phi"].values[chosen], check["goal_theta"].values[chosen])
                axes.plot(*where, ls="", color=color, label=label.removesuffix(" limit"), clip_on=False, **style)
    axes.set(xlim=(0, 360), ylim=(180, 0), xticks=range(0, 361, 90), yticks=range(0, 181, 45))
    axes.set(xlabel="φ (degrees)", ylabel="θ (degrees)")
    axes.grid(False)
    axes.figure.colorbar(image, ax=axes, label=f"{_measure(check)} ({_unit(check)})", extend="min")
    add_legend(axes)
    blank = " Blank directions are under the ground, or outside the data." if np.isnan(gain).any() else ""
    return title, f"Predicted. The peak is {top:.2f} {_unit(check)}.{blank}"
