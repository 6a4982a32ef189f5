"""An antenna from a network and patterns that a program has already."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import TypeAdapter

from reactenna.api.arguments import expect, numbers, warn_of
from reactenna.api.array import Array
from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.errors import InputError, inside
from reactenna.basics.threads import one_thread
from reactenna.network.health import health_warnings, measure_health
from reactenna.network.multiport import Multiport
from reactenna.network.touchstone import frequency_list
from reactenna.solvers.exports.antenna import DriveLevel
from reactenna.solvers.exports.energy import check_energy, coarseness_warnings
from reactenna.solvers.exports.in_memory import InMemory
from reactenna.solvers.exports.pattern_file import PatternBlock, PatternFile
from reactenna.solvers.exports.pattern_set import PatternDrive, embedded_patterns
from reactenna.study.error_messages import as_input_error
from reactenna.study.schema import Study

if TYPE_CHECKING:
    import skrf

_LOWEST_HERTZ = 3e3


def _angles(value: ArrayLike, name: str, most: float) -> FloatArray:
    angles: FloatArray = np.atleast_1d(numbers(value, name, "degrees"))
    if angles.ndim != 1 or not len(angles) or np.abs(angles).max() > most:
        raise InputError(
            f"`{name}` must be one list of angles, in degrees up to {most:g}. It has the shape {angles.shape}."
        )
    quarters, is_round = np.abs(angles).max() / (np.pi / 2), np.allclose(angles * 20, np.round(angles * 20))
    if (
        not is_round
        and quarters < 4.01
        and np.abs(quarters / np.array([1, 2, 4]) - 1).min() < (0.15 if len(angles) > 1 else 1e-3)
    ):
        raise InputError(f"`{name}` reaches {np.abs(angles).max():.3f}, so it seems to be in radians. Give degrees.")
    return angles


def _fields(patterns: ArrayLike, shape: tuple[int, ...]) -> ComplexArray:
    wanted = f"complex fields (frequency, port, θ, φ, 2) = {shape}, with Eθ and Eφ last"
    fields: ComplexArray = numbers(patterns, "patterns", wanted, complex)
    if not np.iscomplexobj(np.asarray(patterns)) or not np.isfinite(fields).all():
        raise InputError(f"`patterns` has no phase, or is not finite. Give {wanted}; gains will not do.")
    # Axes of one entry may be left out, since the order of the others is then still plain.
    if [size for size in fields.shape if size != 1] != [size for size in shape if size != 1] or fields.ndim > len(
        shape
    ):
        raise InputError(f"`patterns` has the shape {fields.shape}. Give {wanted}.")
    return fields.reshape(shape)


def _is_driven(driven: Sequence[int] | int, count: int) -> np.ndarray:
    feeds, ports = np.atleast_1d(numbers(driven, "driven", "port numbers")), np.arange(1, count + 1)
    if not len(feeds) or not np.isin(feeds, ports).all() or len(np.unique(feeds)) < feeds.size:
        raise InputError(
            f"`driven` is {driven!r}. Ports count from 1: give one or more numbers from 1 to {count}, once each."
        )
    return np.isin(ports, feeds)


def _on_one_reference(network: "skrf.Network") -> tuple[ComplexArray, float]:
    """S in power waves on a real reference: the network's own, if all ports share one, or else 50 Ω."""
    impedances = np.asarray(network.z0)
    if not np.isfinite(network.s).all() or not (impedances.real > 0).all():
        raise InputError("`network` has an S-parameter that is not finite, or a port impedance with no resistance.")
    if np.all(impedances == impedances.real.flat[0]):
        return np.array(network.s, dtype=complex), float(impedances.real.flat[0])
    renormalized = network.copy()
    renormalized.renormalize(50.0)
    return np.array(renormalized.s, dtype=complex), 50.0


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
    frequencies, count = np.array(network.f, dtype=float), network.nports
    if not len(frequencies) or frequencies[0] < _LOWEST_HERTZ or (np.diff(frequencies) <= 0).any():
        raise InputError(
            f"`network` is at {frequency_list(frequencies)}. Give it rising frequencies, and check their unit."
        )
    thetas, phis, is_driven = _angles(theta, "theta", 360), _angles(phi, "phi", 720), _is_driven(driven, count)
    fields, (s, reference) = (
        _fields(patterns, (len(frequencies), count, len(thetas), len(phis), 2)),
        _on_one_reference(network),
    )
    grid = [part.ravel() for part in np.meshgrid(thetas, phis, indexing="ij")]
    files = [
        PatternFile(
            Path(f"patterns[:, {port}]"),
            [
                PatternBlock(grid[0], grid[1], own.reshape(-1, 2), hertz)
                for own, hertz in zip(fields[:, port], frequencies.tolist(), strict=True)
            ],
            "realized_gain" if drive is None else "field",
        )
        for port in range(count)
    ]
    with as_input_error(), one_thread():
        try:
            level, unit = (None, "") if drive is None else TypeAdapter(DriveLevel).validate_python(drive)
        except ValueError:
            raise InputError(
                f'`drive` is {drive!r}. Give the incident power, like "1 W", or the peak voltage, like "1 V".'
            ) from None
        with inside("patterns"):
            stated = PatternDrive(level if unit == "W" else None, level if unit == "V" else None)
            sampled = embedded_patterns(files, frequencies, s, reference, np.array(network.z0, dtype=complex), stated)
            multiport = Multiport(frequencies, s, reference, np.arange(1, count + 1), is_driven, sampled)
            doubts = check_energy(multiport, [file.path.name for file in files], whole_sphere=sampled.is_whole)
        doubts += coarseness_warnings(sampled)
        study = Study.model_validate(
            {
                "frequency": [f"{hertz!r} Hz" for hertz in frequencies.tolist()],
                "reference_impedance": f"{reference!r} ohm",
                "antenna": InMemory.of(multiport, (fields, thetas, phis, network.z0, level or 0, unit), doubts),
            }
        )
        warn_of([*doubts, *health_warnings(multiport, measure_health(multiport))])
    return Array(study, multiport).changed(**sections)
