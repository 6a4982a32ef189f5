"""Pictures of the far field: flat and polar cuts, and a map of the sphere.

They are drawn from verification.nc. Here `check` is that dataset for one goal at one frequency, and `cut` is the same
for only one of its cuts. A `drive` is an index along its drives. Levels are in dBi or, under a plane wave, in dBsm.
"""

from typing import Any, NamedTuple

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

# The last drive is that of all feeds together, or that of the only feed.
WHOLE_ARRAY = -1

# A cut shows this range below the top of its scale, and the map of the sphere a smaller one.
_CUT_RANGE_DB = 40
_SPHERE_RANGE_DB = 30
# A flat cut goes deeper, to this far below its lowest limit, but no further than the greatest range.
_ROOM_BELOW_LIMITS_DB = 10
_GREATEST_RANGE_DB = 130
# This is lower than any level, and stands for the highest of none.
_NO_LEVEL_DB = -300
# A direction lies in a cut's plane if the cosine of the angle between their φ is this near to ±1.
_IN_PLANE_TOLERANCE = 1e-12
_SPOKE_STEP_DEGREES = 30
# The rings are labelled where the pattern is weakest, on average over this many samples. Samples near the ends of the
# cut are passed over, since the average there takes in zeros from beyond them.
_AVERAGED_SAMPLES = 41
_END_SAMPLES = 30


class _Mark(NamedTuple):
    """How one kind of a goal's directions is marked, and what the legend calls it."""

    label: str
    color: str
    marker: str


_MARKS = {
    "aim": _Mark("target", GREEN, "o"),
    "beam": _Mark("beam", GREEN, "^"),
    "null": _Mark("null limit", RED, "v"),
    "mask": _Mark("mask", PURPLE, "_"),
    "floor": _Mark("floor", GREEN, "_"),
    "lobe": _Mark("sidelobe region", PURPLE, "_"),
}


def _measure(check: xr.Dataset) -> str:
    """Return the title of what the patterns measure, such as `Realized gain`."""
    return MEASURES[check.attrs.get("measure", "realized_gain")]


def _unit(check: xr.Dataset) -> str:
    """Return the unit of the patterns, which is dBi or dBsm."""
    return strength_of(check.attrs.get("measure", "")).unit


def goal_marks(check: xr.Dataset, drive: int) -> tuple[Any, FloatArray]:
    """Return the kind of mark for each of the goal's directions, and the level to draw it at, both (direction,)."""
    roles = check["goal_role"].values.astype(str)
    goal_levels = check["goal_level"].values
    is_relative = check["goal_relative"].values == 1
    gain = check["predicted_gain"].values[drive]

    # An aim with no level is a beam to raise or, if it is relative to the beam, a sidelobe to lower.
    has_no_target = (roles == "aim") & np.isnan(goal_levels)
    is_sidelobe = has_no_target & is_relative
    is_beam = has_no_target | (roles == "reference")
    kinds = np.select([is_sidelobe, is_beam], ["lobe", "beam"], roles)

    # A relative level counts from the gain in the goal's first direction.
    levels = goal_levels + gain[0] * is_relative
    highest_sidelobe = gain[kinds == "lobe"].max(initial=_NO_LEVEL_DB)
    levels = np.where(kinds == "lobe", highest_sidelobe, levels)
    levels = np.where(kinds == "beam", gain, levels)
    return kinds, levels


def along_cut(cut: xr.Dataset, theta: FloatArray, phi: FloatArray) -> FloatArray:
    """Return the angle at which each direction lies along the cut, or NaN if it is off the cut. All are in degrees."""
    fixed = float(cut["cut_at"])
    if cut["cut_along"] == "phi":
        return np.where(np.isclose(theta, fixed), phi, np.nan)
    cosine = np.cos(np.radians(phi - fixed))
    is_a_pole = theta % 180 == 0
    is_on_near_side = (cosine > 1 - _IN_PLANE_TOLERANCE) | is_a_pole
    is_on_far_side = cosine < _IN_PLANE_TOLERANCE - 1
    return np.select([is_on_near_side, is_on_far_side], [theta, -theta], np.nan)


def unrolled(cut: xr.Dataset, gain: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return a cut's angles and gains as they are drawn. Both cuts are stored from -180°, but φ is drawn from 0°."""
    angles = cut["angle"].values
    if cut["cut_along"] == "phi":
        zero = len(angles) // 2
        return angles + 180, np.concatenate([gain[zero:], gain[1 : zero + 1]])
    return angles, gain


def _draw_patterns(axes: Any, cut: xr.Dataset, drives: list[int], floor: float, angle_scale: float) -> None:
    """Draw the predicted pattern of each drive, over any re-simulated one and any from before the wires changed.

    Levels are raised to the `floor`. `angle_scale` turns degrees into the axes' unit of angle.
    """

    def draw(name: str, drive: int, **style: Any) -> None:
        angles, gain = unrolled(cut, cut[name].values[drive])
        axes.plot(angles * angle_scale, np.maximum(gain, floor), **style)

    is_resimulated = "simulated_pattern" in cut and np.isfinite(cut["simulated_pattern"].values).any()
    if len(drives) == 1:
        if "before_pattern" in cut:
            draw("before_pattern", drives[0], color=GREY, lw=0.9, ls="--", label="before")
        if is_resimulated:
            draw("simulated_pattern", drives[0], color=ORANGE, lw=3.2, label="re-simulated")
        draw("predicted_pattern", drives[0], color=BLUE, lw=1.2, label="predicted")
        return
    for index, drive in enumerate(drives):
        color = SERIES[index % len(SERIES)]
        # Once the colours repeat, the legend could not tell the curves apart.
        label = str(cut["drive"].values[drive]) if index < len(SERIES) else None
        if is_resimulated:
            draw("simulated_pattern", drive, color=color, lw=3.2, alpha=0.3)
        draw("predicted_pattern", drive, color=color, lw=1.2, label=label)


def _mark_goal_on_cut(axes: Any, cut: xr.Dataset, drive: int, floor: float, angle_scale: float) -> None:
    """Mark those of the goal's directions that lie on the cut. The last arguments are those of `_draw_patterns`."""
    kinds, levels = goal_marks(cut, drive)
    # Targets for each embedded pattern say nothing of the array's.
    if "aim" in kinds and cut["drive"].values[drive] == "array" and cut.attrs["excitation"] == EachFeed.name:
        return
    angles = angle_scale * along_cut(cut, cut["goal_theta"].values, cut["goal_phi"].values)
    levels = np.maximum(levels, floor)
    for kind, (label, color, marker) in _MARKS.items():
        chosen = (kinds == kind) & np.isfinite(angles)
        if not chosen.any():
            continue
        if kind == "null" and axes.name == "polar":
            # They would all lie at the centre, so each gets a spoke.
            axes.vlines(angles[chosen], floor, floor + _CUT_RANGE_DB, color=color, lw=0.8, ls=":", label="null")
        else:
            axes.plot(angles[chosen], levels[chosen], marker, color=color, ms=6, label=label, clip_on=False, zorder=5)


def _angle_names(cut: xr.Dataset) -> tuple[str, str]:
    """Return the letter of the angle that a cut runs along, and its fixed angle as text, like `θ = 90°`."""
    fixed = float(cut["cut_at"])
    if cut["cut_along"] == "phi":
        return "φ", f"θ = {fixed:g}°"
    return "θ", f"φ = {fixed:g}°"


def cut_axes(axes: Any, cut: xr.Dataset, floor: float, top: float) -> str:
    """Scale and label the axes of a flat cut, and return its fixed angle as text, like `θ = 90°`."""
    along, fixed = _angle_names(cut)
    start = 0 if along == "φ" else -180
    axes.set(xlim=(start, start + 360), xticks=np.arange(start, start + 361, 60), ylim=(floor, top))
    axes.set(xlabel=f"{along} (degrees)", ylabel=f"{_measure(cut)} ({_unit(cut)})")
    return fixed


def has_data(cut: xr.Dataset) -> bool:
    """Tell whether the pattern is known anywhere along a cut. An imported one may cover only part of the sphere."""
    return bool(np.isfinite(cut["predicted_pattern"].values).any())


def _top_level(cut: xr.Dataset, drives: list[int]) -> float:
    """Return the top of a scale that holds the patterns of these drives, the beam, and the goal's targets."""
    is_absolute_target = (cut["goal_role"].values == "aim") & (cut["goal_relative"].values == 0)
    levels = [
        cut["predicted_pattern"].values[drives],
        cut["predicted_gain"].values[drives, 0],
        cut["goal_level"].values[is_absolute_target],
    ]
    if "before_pattern" in cut:
        levels.append(cut["before_pattern"].values[drives])
    return top_of_scale(np.concatenate(levels, axis=None))


@picture()
def flat_cut(axes: Any, cut: xr.Dataset, drives: list[int], title: str) -> Caption:
    """Draw one cut for these drives on rectangular axes, deep enough to show the goal's nulls and masks."""
    top = _top_level(cut, drives)
    kinds, levels = goal_marks(cut, drives[0])
    upper_limits = levels[np.isin(kinds, ("null", "mask", "lobe"))]
    floor = float(np.min(upper_limits - _ROOM_BELOW_LIMITS_DB, initial=top - _CUT_RANGE_DB))
    floor = max(floor, top - _GREATEST_RANGE_DB)

    _draw_patterns(axes, cut, drives, floor, angle_scale=1)
    _mark_goal_on_cut(axes, cut, drives[0], floor, angle_scale=1)
    cut_axes(axes, cut, floor, top)
    add_legend(axes)
    along, fixed = _angle_names(cut)
    caption = "A negative θ is on the far side of the z axis." if along == "θ" else ""
    return f"{title}, {fixed}", caption


def _angle_for_ring_labels(cut: xr.Dataset, drive: int) -> float:
    """Return an angle in degrees, midway between two spokes, where labels hide little because the pattern is weak."""
    amplitude = np.nan_to_num(10 ** (cut["predicted_pattern"].values[drive] / 20))
    smoothed = np.convolve(amplitude, np.ones(_AVERAGED_SAMPLES), "same")
    inner = slice(_END_SAMPLES, -_END_SAMPLES)
    weakest_angle = cut["angle"].values[inner][np.argmin(smoothed[inner])]
    return float(_SPOKE_STEP_DEGREES * (weakest_angle // _SPOKE_STEP_DEGREES + 0.5))


@picture(4.3, projection="polar")
def polar_cut(axes: Any, cut: xr.Dataset, drive: int) -> Caption:
    """Draw one cut for one drive on polar axes. φ runs anticlockwise from the right, and θ clockwise from the top."""
    top = _top_level(cut, [drive])
    floor = top - _CUT_RANGE_DB
    radians_per_degree = np.pi / 180
    _draw_patterns(axes, cut, [drive], floor, radians_per_degree)
    _mark_goal_on_cut(axes, cut, drive, floor, radians_per_degree)

    along, fixed = _angle_names(cut)
    spokes = np.arange(0, 360, _SPOKE_STEP_DEGREES)
    spoke_names = spokes
    if along == "θ":
        axes.set(theta_zero_location="N", theta_direction=-1)
        spoke_names = np.where(spokes > 180, spokes - 360, spokes)
    axes.set_thetagrids(spokes, [f"{angle}°" for angle in spoke_names])
    axes.set(rlim=(floor, top), thetalim=(0, 2 * np.pi))

    # The outer ring's level is in the caption, because its label would run into those of the spokes.
    inner_rings = [top - 30, top - 20, top - 10]
    ring_labels = [f"{ring:g}" for ring in inner_rings]
    axes.set_rgrids([*inner_rings, top], [*ring_labels, ""], angle=_angle_for_ring_labels(cut, drive), fontsize=8)
    add_legend(axes)
    return f"Polar cut, {fixed}", f"{_measure(cut)} against {along}. The outer ring is {top:g} {_unit(cut)}."


def _mark_goal_on_sphere(axes: Any, check: xr.Dataset) -> None:
    """Mark all of the goal's directions on a map of θ against φ."""
    kinds, _ = goal_marks(check, WHOLE_ARRAY)
    for kind, (label, color, marker) in _MARKS.items():
        chosen = kinds == kind
        if not chosen.any():
            continue
        # A region has many directions, and small dots let the pattern show through them.
        is_a_region = marker == "_"
        style = {"marker": ".", "ms": 2} if is_a_region else {"marker": marker, "mec": "white"}
        phi = check["goal_phi"].values[chosen]
        theta = check["goal_theta"].values[chosen]
        axes.plot(phi, theta, ls="", color=color, label=label.removesuffix(" limit"), clip_on=False, **style)


@picture(3.4)
def sphere_map(axes: Any, check: xr.Dataset, title: str = "The full sphere") -> Caption:
    """Draw the predicted pattern in every direction, as a map of θ against φ, with any goal's directions marked."""
    gain = check["sphere"].values
    peak = float(np.nanmax(gain, initial=_NO_LEVEL_DB))
    # Each pixel is centred on its sample, and the column of φ = 0° is drawn again at 360°.
    half_step = float(check["phi"][1]) / 2
    image = axes.imshow(
        np.column_stack([gain, gain[:, 0]]),
        extent=(-half_step, 360 + half_step, 180 + half_step, -half_step),
        vmin=peak - _SPHERE_RANGE_DB,
        vmax=peak,
        interpolation="bilinear",
        aspect="auto",
    )
    if "goal_role" in check:
        _mark_goal_on_sphere(axes, check)
    axes.set(xlim=(0, 360), ylim=(180, 0), xticks=range(0, 361, 90), yticks=range(0, 181, 45))
    axes.set(xlabel="φ (degrees)", ylabel="θ (degrees)")
    axes.grid(False)
    axes.figure.colorbar(image, ax=axes, label=f"{_measure(check)} ({_unit(check)})", extend="min")
    add_legend(axes)
    caption = f"Predicted. The peak is {peak:.2f} {_unit(check)}."
    if np.isnan(gain).any():
        caption += " Blank directions are under the ground, or outside the data."
    return title, caption
