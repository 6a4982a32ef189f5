"""`from_network`: an antenna from an S-matrix and patterns that a program holds as arrays."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import TypeAdapter

from reactenna.api.arguments import expect, numbers, warn_of
from reactenna.api.array import Array
from reactenna.basics.arrays import BoolArray, ComplexArray, FloatArray
from reactenna.basics.errors import InputError, inside
from reactenna.basics.threads import one_thread
from reactenna.network.health import health_warnings, measure_health
from reactenna.network.multiport import Multiport
from reactenna.network.touchstone import frequency_list
from reactenna.solvers.exports.antenna import DriveLevel
from reactenna.solvers.exports.energy import check_energy, coarseness_warnings
from reactenna.solvers.exports.in_memory import InMemory
from reactenna.solvers.exports.pattern_file import PatternBlock, PatternFile, Quantity
from reactenna.solvers.exports.pattern_set import PatternDrive, embedded_patterns
from reactenna.study.error_messages import as_input_error
from reactenna.study.schema import Study

if TYPE_CHECKING:
    import skrf

# Frequencies under this were almost surely meant as MHz or GHz.
_MIN_HERTZ = 3e3
_DEFAULT_REFERENCE = 50.0


def _seem_to_be_radians(angles: FloatArray) -> bool:
    """Return whether angles end at or just short of π/2, π or 2π, and are no round numbers of degrees."""
    are_round = np.allclose(angles * 20, np.round(angles * 20))
    quarter_turns = np.abs(angles).max() / (np.pi / 2)
    if are_round or quarter_turns >= 4.01:
        return False
    # A grid can stop one step short of its end, and a single angle cannot.
    tolerance = 0.15 if len(angles) > 1 else 1e-3
    return bool(np.abs(quarter_turns / np.array([1, 2, 4]) - 1).min() < tolerance)


def _checked_angles(value: ArrayLike, name: str, limit: float) -> FloatArray:
    """Return the argument of this name as a list of angles in degrees, none of them beyond ±`limit`."""
    angles: FloatArray = np.atleast_1d(numbers(value, name, "degrees"))
    if angles.ndim != 1 or not len(angles) or np.abs(angles).max() > limit:
        raise InputError(
            f"`{name}` must be one list of angles, in degrees up to {limit:g}. It has the shape {angles.shape}."
        )
    if _seem_to_be_radians(angles):
        raise InputError(f"`{name}` reaches {np.abs(angles).max():.3f}, so it seems to be in radians. Give degrees.")
    return angles


def _checked_fields(patterns: ArrayLike, shape: tuple[int, ...]) -> ComplexArray:
    """Return the patterns as finite complex fields of this shape, which is (frequency, port, θ, φ, θφ)."""
    wanted = f"complex fields (frequency, port, θ, φ, 2) = {shape}, with Eθ and Eφ last"
    fields: ComplexArray = numbers(patterns, "patterns", wanted, complex)
    if not np.iscomplexobj(np.asarray(patterns)) or not np.isfinite(fields).all():
        raise InputError(f"`patterns` has no phase, or is not finite. Give {wanted}; gains will not do.")
    # Axes of one entry may be left out, since the order of the others is then still plain.
    long_axes = tuple(size for size in shape if size != 1)
    if fields.squeeze().shape != long_axes or fields.ndim > len(shape):
        raise InputError(f"`patterns` has the shape {fields.shape}. Give {wanted}.")
    return fields.reshape(shape)


def _checked_feeds(driven: Sequence[int] | int, port_count: int) -> BoolArray:
    """Return whether each port is driven, from the feeds' numbers."""
    feeds = np.atleast_1d(numbers(driven, "driven", "port numbers"))
    ports = np.arange(1, port_count + 1)
    if not len(feeds) or not np.isin(feeds, ports).all() or len(np.unique(feeds)) < feeds.size:
        raise InputError(
            f"`driven` is {driven!r}. Ports count from 1: give one or more numbers from 1 to {port_count}, once each."
        )
    return np.isin(ports, feeds)


def _checked_frequencies(network: "skrf.Network") -> FloatArray:
    """Return the network's frequencies in Hz, which must rise."""
    frequencies = np.array(network.f, dtype=float)
    if not len(frequencies) or frequencies[0] < _MIN_HERTZ or (np.diff(frequencies) <= 0).any():
        raise InputError(
            f"`network` is at {frequency_list(frequencies)}. Give it rising frequencies, and check their unit."
        )
    return frequencies


def _checked_drive(drive: str | None) -> tuple[float, str]:
    """Return a drive's level and its unit, "W" or "V". No drive gives 0 and no unit."""
    if drive is None:
        return 0, ""
    try:
        level_and_unit: tuple[float, str] = TypeAdapter(DriveLevel).validate_python(drive)
    except ValueError:
        raise InputError(
            f'`drive` is {drive!r}. Give the incident power, like "1 W", or the peak voltage, like "1 V".'
        ) from None
    return level_and_unit


def _on_one_reference(network: "skrf.Network") -> tuple[ComplexArray, float]:
    """Return S in power waves, and its real reference in ohms: the network's own if all ports share one, or else 50."""
    impedances = np.asarray(network.z0)
    if not np.isfinite(network.s).all() or not (impedances.real > 0).all():
        raise InputError("`network` has an S-parameter that is not finite, or a port impedance with no resistance.")
    first_resistance = float(impedances.real.flat[0])
    if np.all(impedances == first_resistance):
        return np.array(network.s, dtype=complex), first_resistance
    renormalized = network.copy()
    renormalized.renormalize(_DEFAULT_REFERENCE)
    return np.array(renormalized.s, dtype=complex), _DEFAULT_REFERENCE


def _as_files(
    fields: ComplexArray, frequencies: FloatArray, theta: FloatArray, phi: FloatArray, quantity: Quantity
) -> list[PatternFile]:
    """Return fields (frequency, port, θ, φ, θφ) as a file for each port, so that they take the path of an import."""
    sample_theta = np.repeat(theta, len(phi))
    sample_phi = np.tile(phi, len(theta))
    files = []
    for port in range(fields.shape[1]):
        blocks = [
            PatternBlock(sample_theta, sample_phi, fields[index, port].reshape(-1, 2), hertz)
            for index, hertz in enumerate(frequencies.tolist())
        ]
        files.append(PatternFile(Path(f"patterns[:, {port}]"), blocks, quantity))
    return files


def from_network(
    network: "skrf.Network",
    patterns: ArrayLike,
    theta: ArrayLike,
    phi: ArrayLike,
    driven: Sequence[int] | int,
    *,
    drive: str | None = None,
    **sections: Any,
) -> Array:
    """An `Array` from your own S-matrix and embedded patterns.

    Patterns of a whole sphere must pass the same energy test as an import. A single cut is enough for a goal that lies
    in it, and gets a warning that its energy was not checked.

    Args:
        network: An `skrf.Network` of all ports, at the frequencies of the patterns.
        patterns: Complex (frequency, port, θ, φ, 2), with Eθ and Eφ last. Each is the far field of one port, with the
            others terminated in the network's `z0`. All have one phase origin, and time goes as exp(+jωt).
        theta, phi: The angles of the grid, in degrees.
        driven: The ports with a feed, counting from 1. All others are loaded.
        drive: For fields r·E in peak volts: the incident power, like "1 W", or the source's voltage, like "1 V".
            Without it, the squared magnitude must be realized gain.
        sections: More of a study, like `goal={...}` or `loads={"kind": "lumped"}`.
    """
    import skrf

    expect(network, skrf.Network, "network", 'one like `skrf.Network("antenna.s5p")`')
    frequencies = _checked_frequencies(network)
    thetas = _checked_angles(theta, "theta", 360)
    phis = _checked_angles(phi, "phi", 720)
    is_driven = _checked_feeds(driven, network.nports)
    fields = _checked_fields(patterns, (len(frequencies), network.nports, len(thetas), len(phis), 2))
    s, reference = _on_one_reference(network)
    level, unit = _checked_drive(drive)

    files = _as_files(fields, frequencies, thetas, phis, "realized_gain" if drive is None else "field")
    pattern_drive = PatternDrive(power=level if unit == "W" else None, voltage=level if unit == "V" else None)
    impedances = np.array(network.z0, dtype=complex)
    ports = np.arange(1, network.nports + 1)
    with as_input_error(), one_thread():
        with inside("patterns"):
            sampled = embedded_patterns(files, frequencies, s, reference, impedances, pattern_drive)
            multiport = Multiport(frequencies, s, reference, ports, is_driven, sampled)
            warnings = check_energy(multiport, [file.path.name for file in files], whole_sphere=sampled.is_whole)
        warnings += coarseness_warnings(sampled)
        study = Study.model_validate(
            {
                "frequency": [f"{hertz!r} Hz" for hertz in frequencies.tolist()],
                "reference_impedance": f"{reference!r} ohm",
                "antenna": InMemory.of(multiport, (fields, thetas, phis, network.z0, level, unit), warnings),
            }
        )
        warn_of([*warnings, *health_warnings(multiport, measure_health(multiport))])
    return Array(study, multiport).changed(**sections)
