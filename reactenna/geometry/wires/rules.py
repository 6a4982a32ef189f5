"""NEC's modelling rules. PyNEC fails without a reason, or not at all, when they are broken."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, FloatArray
from reactenna.geometry.wires.structure import Wire, WireModel

# NEC joins two segment ends that are this close, in segment lengths.
JOINING_DISTANCE = 1e-3

# A segment's length in radii. Under the first the thin-wire kernel is inaccurate, under the second the extended kernel
# fails too, and under the third the wire is a row of discs.
GOOD_SEGMENT_RADII = 4
MIN_SEGMENT_RADII = 2
_UNSOLVABLE_SEGMENT_RADII = 0.5
# A long segment cannot follow the current. These lengths in wavelengths are doubtful, fatal and unsolvable.
LONG_SEGMENT_WAVELENGTHS = 0.1
MAX_SEGMENT_WAVELENGTHS = 0.2
_UNSOLVABLY_LONG_WAVELENGTHS = 0.5
# On a short segment the constant and the cosine of NEC's current cancel. These are the same three grades.
SHORT_SEGMENT_WAVELENGTHS = 1e-3
MIN_SEGMENT_WAVELENGTHS = 1e-4
_UNSOLVABLY_SHORT_WAVELENGTHS = 1e-8
# At this radius the logarithm in NEC's basis functions nears zero.
_THICKEST_WAVELENGTHS = 0.15
# The axes of two wires should be this many times as far apart as when they touch.
GOOD_SPACING = 2
# Radii within this ratio make no step that matters, and nor does a step at a bend whose cosine is under the second.
_SMALL_STEP = 1.05
_STRAIGHT_COSINE = 0.999
# The least heights in wavelengths at which the two approximate models of real ground hold.
_MIN_REFLECTION_HEIGHT = 0.1
_MIN_MININEC_HEIGHT = 0.2
# Two wires count as parallel if the squared sine of their angle is under this.
_PARALLEL_SINE_SQUARED = 1e-12
# A segment that is exactly at a limit must not pass it by a rounding error.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Finding:
    """A broken rule. A fatal one makes the solution meaningless; any other makes it doubtful.

    One that is `unsolvable` is refused even in a user's own deck.
    """

    message: str
    about: Literal["radius", "segments", "spacing", "ground"]
    fatal: bool = False
    unsolvable: bool = False


def _first_of_each(findings: list[Finding]) -> list[Finding]:
    """Return one finding of each kind, with a count of the rest. A fault of one wire is usually that of all."""
    groups: dict[tuple[str, bool, bool], list[Finding]] = {}
    for finding in findings:
        groups.setdefault((finding.about, finding.fatal, finding.unsolvable), []).append(finding)
    summary = []
    for first, *rest in groups.values():
        more = f" ({len(rest)} more like this.)" if rest else ""
        summary.append(replace(first, message=first.message + more))
    return summary


def _radius_findings(wire: Wire, shortest_wavelength: float, *, extended_kernel: bool) -> Iterator[Finding]:
    """Yield a finding if a wire is too thick for its segments, or for the wavelength in metres."""
    segment_length = wire.length / wire.segments
    is_discs = wire.segments > 2 and segment_length < _UNSOLVABLE_SEGMENT_RADII * wire.radius
    if wire.radius > _THICKEST_WAVELENGTHS * shortest_wavelength or is_discs:
        yield Finding(
            f"{wire.name}: a radius of {wire.radius:.3g} m is no thin wire, with segments of {segment_length:.3g} m "
            f"and a wavelength of {shortest_wavelength:.3g} m. Check the radius and its unit, or use fewer segments.",
            "radius",
            fatal=True,
            unsolvable=True,
        )
    elif segment_length < MIN_SEGMENT_RADII * wire.radius:
        most = int(wire.length / (MIN_SEGMENT_RADII * wire.radius))
        # An odd count keeps a segment at the centre, for a port.
        most_odd = most if most % 2 else most - 1
        fewer = f"at most {most_odd} segments, or " if most >= 3 else ""
        yield Finding(
            f"{wire.name}: a radius of {wire.radius:.3g} m is too thick for segments of {segment_length:.3g} m. "
            f"NEC needs a segment at least 2 radii long. Use {fewer}a thinner wire.",
            "radius",
            fatal=True,
        )
    elif segment_length < GOOD_SEGMENT_RADII * wire.radius and not extended_kernel:
        yield Finding(
            f"{wire.name}: segments are only {segment_length / wire.radius:.1f} radii long, where NEC's thin-wire "
            "kernel is inaccurate. Use fewer segments, or the extended kernel.",
            "radius",
        )


def _length_findings(wire: Wire, shortest_wavelength: float, longest_wavelength: float) -> Iterator[Finding]:
    """Yield a finding if a wire's segments are too long or too short for the band's wavelengths in metres."""
    segment_length = wire.length / wire.segments
    if segment_length > LONG_SEGMENT_WAVELENGTHS * shortest_wavelength * (1 + _ROUNDING):
        segments_per_wavelength = 1 / LONG_SEGMENT_WAVELENGTHS
        fewest = int(np.ceil(segments_per_wavelength * wire.length / shortest_wavelength))
        fewest_odd = fewest if fewest % 2 else fewest + 1
        yield Finding(
            f"{wire.name}: segments of {segment_length / shortest_wavelength:.3g} wavelengths are too long; "
            f"NEC wants under 0.1. Use at least {fewest_odd} segments, or check the units.",
            "segments",
            fatal=segment_length > MAX_SEGMENT_WAVELENGTHS * shortest_wavelength,
            unsolvable=segment_length >= _UNSOLVABLY_LONG_WAVELENGTHS * shortest_wavelength,
        )
    elif segment_length < SHORT_SEGMENT_WAVELENGTHS * longest_wavelength:
        yield Finding(
            f"{wire.name}: segments of {segment_length / longest_wavelength:.2g} wavelengths are too short; "
            "NEC loses digits under 0.001. Use fewer segments, or check the units.",
            "segments",
            fatal=segment_length < MIN_SEGMENT_WAVELENGTHS * longest_wavelength,
            unsolvable=segment_length < _UNSOLVABLY_SHORT_WAVELENGTHS * longest_wavelength,
        )


def check_segments(structure: WireModel, frequencies: tuple[float, ...]) -> list[Finding]:
    """Return what is wrong with the segments' lengths, against their radii and the wavelengths of these frequencies."""
    shortest_wavelength = LIGHT_SPEED / max(frequencies)
    longest_wavelength = LIGHT_SPEED / min(frequencies)
    findings: list[Finding] = []
    for wire in structure.wires:
        findings += _radius_findings(wire, shortest_wavelength, extended_kernel=structure.extended_kernel)
        findings += _length_findings(wire, shortest_wavelength, longest_wavelength)
    return _first_of_each(findings)


def check_steps(structure: WireModel, joined: set[tuple[int, int]], remedy: str) -> list[Finding]:
    """Return a finding, which ends in `remedy`, if the radius steps along a straight element as in telescoping tubes.

    `joined` holds the pairs of wires, by index, that share a junction.
    """
    findings = []
    for first_index, second_index in sorted(joined):
        first = structure.wires[first_index]
        second = structure.wires[second_index]
        if max(first.radius, second.radius) <= _SMALL_STEP * min(first.radius, second.radius):
            continue
        dot_product = np.subtract(first.end, first.start) @ np.subtract(second.end, second.start)
        if abs(dot_product) > _STRAIGHT_COSINE * first.length * second.length:
            message = (
                f"{first.name} steps in radius to {second.name}. NEC-2 gets such an element's reactance wrong, "
                f"and the loads inherit the error. {remedy}"
            )
            findings.append(Finding(message, "radius"))
    return _first_of_each(findings)


def _dot(first: FloatArray, second: FloatArray) -> FloatArray:
    """Return the dot products of vectors shaped (..., xyz)."""
    return np.asarray(np.einsum("...i,...i->...", first, second))


def wire_distances(start: FloatArray, end: FloatArray, starts: FloatArray, ends: FloatArray) -> FloatArray:
    """Return the least distance between the straight pieces from `start` to `end` and those from `starts` to `ends`.

    All four are shaped (..., xyz) and broadcast together. The closest points are start + s·u and starts + t·v, with s
    and t from 0 to 1 (C. Ericson, Real-Time Collision Detection, 2005, section 5.1.9).
    """
    u = end - start
    v = ends - starts
    w = start - starts
    uu = _dot(u, u)
    vv = _dot(v, v)
    uv = _dot(v, u)
    uw = _dot(w, u)
    vw = _dot(v, w)
    # Begin at the point that is closest on the endless lines. If they are parallel, any point will do.
    determinant = uu * vv - uv**2
    is_skew = determinant > _PARALLEL_SINE_SQUARED * uu * vv
    s = np.where(is_skew, (uv * vw - uw * vv) / np.where(is_skew, determinant, 1), 0)
    # Then take the closest point to that within the second piece, and the closest to that within the first.
    t = np.clip((uv * np.clip(s, 0, 1) + vw) / vv, 0, 1)
    s = np.clip((uv * t - uw) / uu, 0, 1)
    return np.asarray(np.linalg.norm(w + s[..., None] * u - t[..., None] * v, axis=-1))


def _spacing_findings(wires: tuple[Wire, ...], joined: set[tuple[int, int]]) -> Iterator[Finding]:
    """Yield for each wire at most one finding about a later wire that is too close, and is not `joined` to it."""
    starts = np.array([wire.start for wire in wires])
    ends = np.array([wire.end for wire in wires])
    radii = np.array([wire.radius for wire in wires])
    for index, wire in enumerate(wires[:-1]):
        later = slice(index + 1, None)
        distances = wire_distances(starts[index], ends[index], starts[later], ends[later])
        contact = radii[later] + wire.radius
        is_touching = distances <= contact
        is_only_close = ~is_touching & (distances < GOOD_SPACING * contact)
        # Wires that touch come first, so that a mere warning cannot hide them.
        for offset in (*np.flatnonzero(is_touching), *np.flatnonzero(is_only_close)):
            other = index + 1 + int(offset)
            if (index, other) in joined:
                continue
            fault = "touch" if is_touching[offset] else "are closer than NEC models well"
            yield Finding(
                f"{wire.name} and {wires[other].name} {fault}: their axes come within {distances[offset]:.3g} m. "
                f"Keep them at least {GOOD_SPACING * contact[offset]:.3g} m apart.",
                "spacing",
                fatal=bool(is_touching[offset]),
            )
            break


def _is_level(wire: Wire) -> bool:
    """Return whether a wire is within 30° of the horizontal."""
    return abs(wire.end[2] - wire.start[2]) < wire.length / 2


def _ground_findings(structure: WireModel, wavelength: float, *, grounded: bool) -> Iterator[Finding]:
    """Yield a finding for each wire that is in the ground, or nearer to it than the model of the ground allows."""
    ground = structure.ground
    for wire in structure.wires:
        low, high = sorted((wire.start[2], wire.end[2]))
        on_ground = abs(low) <= JOINING_DISTANCE * wire.length / wire.segments
        if grounded and on_ground and high > wire.radius:
            if ground.under_the_wires.kind == "real":
                yield Finding(
                    f"{wire.name} ends on real ground, where NEC-2 gives a wrong impedance. Raise it on radials, or "
                    "use MININEC ground (GN 3) with a load for the soil's loss.",
                    "ground",
                )
            elif not structure.joins_ground:
                yield Finding(
                    f"{wire.name} ends on the ground but is not joined to it. To join it, use GE 1.", "ground"
                )
            continue
        if low <= wire.radius:
            fault = f"reaches {-low:.3g} m into" if low < 0 and not on_ground else "touches"
            yield Finding(
                f"{wire.name} {fault} the ground, which lies at z = 0. Raise it by over {wire.radius - low:.3g} m.",
                "ground",
                fatal=True,
                unsolvable=low <= 0 or on_ground,
            )
        elif ground.kind == "real" and ground.method == "reflection" and low < _MIN_REFLECTION_HEIGHT * wavelength:
            yield Finding(
                f"{wire.name} is {low / wavelength:.2g} wavelengths above ground, too low for the reflection method. "
                "Use the Sommerfeld method.",
                "ground",
            )
        elif ground.is_mininec and _is_level(wire) and high < _MIN_MININEC_HEIGHT * wavelength:
            yield Finding(
                f"{wire.name} lies {low / wavelength:.2g} wavelengths above MININEC ground. Under 0.2, that gives a "
                "level wire too little resistance and too much gain. Use the Sommerfeld method.",
                "ground",
            )


def check_clearance(
    structure: WireModel, frequencies: tuple[float, ...], *, grounded: bool, joined: set[tuple[int, int]] | None = None
) -> list[Finding]:
    """Return the findings about wires that touch each other or the ground, or come too close.

    With `grounded`, a wire may end on the ground. `joined` holds the pairs of wires (by index,
    lower first) that are meant to meet.
    """
    findings = list(_spacing_findings(structure.wires, joined or set()))
    if structure.ground.present or structure.joins_ground:
        findings += _ground_findings(structure, LIGHT_SPEED / min(frequencies), grounded=grounded)
    return _first_of_each(findings)
