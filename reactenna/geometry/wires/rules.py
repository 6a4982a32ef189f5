"""NEC's modelling rules. PyNEC fails without a reason, or not at all, when they are broken."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, FloatArray
from reactenna.geometry.wires.structure import Wire, WireModel

# NEC joins two segment ends that are this close, in segment lengths.
JOINING_DISTANCE = 1e-3
_SMALL_STEP = 1.05
# Here the logarithm in NEC's basis functions nears zero.
_THICKEST_WAVELENGTHS = 0.15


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
    """One finding for each rule: a fault of one wire in an array is usually that of all."""
    groups: dict[tuple[str, bool, bool], list[Finding]] = {}
    for finding in findings:
        groups.setdefault((finding.about, finding.fatal, finding.unsolvable), []).append(finding)
    return [
        replace(first, message=first.message + (f" ({len(rest)} more like this.)" if rest else ""))
        for first, *rest in groups.values()
    ]


def _segment_findings(wire: Wire, shortest: float, longest: float, *, extended_kernel: bool) -> Iterator[Finding]:
    step = wire.length / wire.segments
    if wire.radius > _THICKEST_WAVELENGTHS * shortest or (wire.segments > 2 and step < wire.radius / 2):
        yield Finding(
            f"{wire.name}: a radius of {wire.radius:.3g} m is no thin wire, with segments of {step:.3g} m and a "
            f"wavelength of {shortest:.3g} m. Check the radius and its unit, or use fewer segments.",
            "radius",
            fatal=True,
            unsolvable=True,
        )
    elif step < 2 * wire.radius:
        most = int(wire.length / (2 * wire.radius))
        fewer = f"at most {most - 1 + most % 2} segments, or " if most >= 3 else ""
        yield Finding(
            f"{wire.name}: a radius of {wire.radius:.3g} m is too thick for segments of {step:.3g} m. "
            f"NEC needs a segment at least 2 radii long. Use {fewer}a thinner wire.",
            "radius",
            fatal=True,
        )
    elif step < 4 * wire.radius and not extended_kernel:
        yield Finding(
            f"{wire.name}: segments are only {step / wire.radius:.1f} radii long, where NEC's thin-wire kernel "
            "is inaccurate. Use fewer segments, or the extended kernel.",
            "radius",
        )
    if step > 0.1 * shortest * (1 + 1e-9):
        yield Finding(
            f"{wire.name}: segments of {step / shortest:.3g} wavelengths are too long; NEC wants under 0.1. "
            f"Use at least {int(np.ceil(10 * wire.length / shortest)) | 1} segments, or check the units.",
            "segments",
            fatal=step > 0.2 * shortest,
            unsolvable=step >= 0.5 * shortest,
        )
    elif step < 1e-3 * longest:
        yield Finding(
            f"{wire.name}: segments of {step / longest:.2g} wavelengths are too short; NEC loses digits under 0.001. "
            "Use fewer segments, or check the units.",
            "segments",
            fatal=step < 1e-4 * longest,
            unsolvable=step < 1e-8 * longest,
        )


def check_segments(structure: WireModel, frequencies: tuple[float, ...]) -> list[Finding]:
    """Segment length against radius and wavelength."""
    shortest, longest = LIGHT_SPEED / max(frequencies), LIGHT_SPEED / min(frequencies)
    return _first_of_each(
        [
            finding
            for wire in structure.wires
            for finding in _segment_findings(wire, shortest, longest, extended_kernel=structure.extended_kernel)
        ]
    )


def check_steps(structure: WireModel, joined: set[tuple[int, int]], remedy: str) -> list[Finding]:
    """Steps in the radius along a straight element, as telescoping tubes have."""
    findings = []
    for first, second in ((structure.wires[one], structure.wires[other]) for one, other in sorted(joined)):
        if max(first.radius, second.radius) > _SMALL_STEP * min(first.radius, second.radius):
            along = np.subtract(first.end, first.start) @ np.subtract(second.end, second.start)
            if abs(along) > 0.999 * first.length * second.length:
                message = (
                    f"{first.name} steps in radius to {second.name}. NEC-2 gets such an element's reactance wrong, "
                    f"and the loads inherit the error. {remedy}"
                )
                findings.append(Finding(message, "radius"))
    return _first_of_each(findings)


def wire_distances(start: FloatArray, end: FloatArray, starts: FloatArray, ends: FloatArray) -> FloatArray:
    """The least distance between straight pieces, whose ends (..., xyz) broadcast together."""
    own, others, offset = end - start, ends - starts, start - starts
    own_square, other_square, cross, own_offset, other_offset = (
        np.einsum("...i,...i->...", *pair)
        for pair in ((own, own), (others, others), (others, own), (offset, own), (others, offset))
    )
    determinant = own_square * other_square - cross**2
    skew = determinant > 1e-12 * own_square * other_square
    along = np.where(skew, (cross * other_offset - own_offset * other_square) / np.where(skew, determinant, 1), 0)
    along_other = np.clip((cross * np.clip(along, 0, 1) + other_offset) / other_square, 0, 1)
    along = np.clip((cross * along_other - own_offset) / own_square, 0, 1)
    return np.asarray(np.linalg.norm(offset + along[..., None] * own - along_other[..., None] * others, axis=-1))


def _spacing_findings(wires: tuple[Wire, ...], joined: set[tuple[int, int]]) -> Iterator[Finding]:
    starts, ends = np.array([wire.start for wire in wires]), np.array([wire.end for wire in wires])
    radii = np.array([wire.radius for wire in wires])
    for index, wire in enumerate(wires[:-1]):
        later = slice(index + 1, None)
        distances = wire_distances(starts[index], ends[index], starts[later], ends[later])
        contact = radii[later] + wire.radius
        for offset in np.flatnonzero(distances < 2 * contact):
            other = index + 1 + int(offset)
            if (index, other) in joined:
                continue
            touching = bool(distances[offset] <= contact[offset])
            fault = "touch" if touching else "are closer than NEC models well"
            yield Finding(
                f"{wire.name} and {wires[other].name} {fault}: their axes come within {distances[offset]:.3g} m. "
                f"Keep them at least {2 * contact[offset]:.3g} m apart.",
                "spacing",
                fatal=touching,
            )
            break


def _ground_findings(structure: WireModel, wavelength: float, *, grounded: bool) -> Iterator[Finding]:
    near = structure.ground.under_the_wires
    for wire in structure.wires:
        low, high = sorted((wire.start[2], wire.end[2]))
        on_ground = abs(low) <= JOINING_DISTANCE * wire.length / wire.segments
        if grounded and on_ground and high > wire.radius:
            if near.kind == "real":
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
        elif structure.ground.kind == "real" and structure.ground.method == "reflection" and low < 0.1 * wavelength:
            yield Finding(
                f"{wire.name} is {low / wavelength:.2g} wavelengths above ground, too low for the reflection method. "
                "Use the Sommerfeld method.",
                "ground",
            )
        elif structure.ground.is_mininec and high < 0.2 * wavelength and high - low < wire.length / 2:
            yield Finding(
                f"{wire.name} lies {low / wavelength:.2g} wavelengths above MININEC ground. Under 0.2, that gives a "
                "level wire too little resistance and too much gain. Use the Sommerfeld method.",
                "ground",
            )


def check_clearance(
    structure: WireModel, frequencies: tuple[float, ...], *, grounded: bool, joined: set[tuple[int, int]] | None = None
) -> list[Finding]:
    """Wires that touch each other or the ground.

    With `grounded`, a wire may end on the ground. `joined` holds the pairs of wires (by index,
    lower first) that are meant to meet.
    """
    findings = list(_spacing_findings(structure.wires, joined or set()))
    if structure.ground.present or structure.joins_ground:
        findings += _ground_findings(structure, LIGHT_SPEED / min(frequencies), grounded=grounded)
    return _first_of_each(findings)
