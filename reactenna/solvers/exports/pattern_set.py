"""One pattern file for each port, brought to one grid, one phase origin and a unit incident wave."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from reactenna.basics.arrays import WAVE_IMPEDANCE, ComplexArray, FloatArray, squared
from reactenna.basics.errors import InputError, MissingFrequency, Mistake, quoted
from reactenna.basics.text import Stamp, read_text, stamp_of
from reactenna.basics.units import engineering
from reactenna.network.multiport import port_matrices
from reactenna.network.sampled_patterns import SampledPatterns
from reactenna.network.touchstone import SAME_FREQUENCY, frequency_list
from reactenna.solvers.exports import cst, feko, hfss, hfss_metadata, measured
from reactenna.solvers.exports.grids import regular_grid
from reactenna.solvers.exports.pattern_file import PatternBlock, PatternFile

MOST_MEGABYTES = 1000
READERS: dict[str, Callable[[Path, str], PatternFile]] = {
    ".ffs": cst.read_ffs,
    ".txt": cst.read_txt,
    ".ffd": hfss.read_ffd,
    ".ffe": feko.read_ffe,
    ".csv": measured.read_csv,
}
# 70 dBi. A drive in mega that is read as milli adds 90 dB or more, which the energy test cannot see in a single cut.
_STRONGEST_FIELD = 10 ** (70 / 20)


def read_pattern(path: Path) -> PatternFile:
    if path.suffix.lower() not in READERS:
        raise InputError(f"{path}: patterns are read from {', '.join(READERS)} files. Export one of those.")
    return READERS[path.suffix.lower()](path, read_text(path, MOST_MEGABYTES))


@lru_cache(maxsize=1)
def _read_all(paths: tuple[Path, ...], _stamps: tuple[Stamp, ...]) -> list[PatternFile]:
    return [read_pattern(path) for path in paths]


def with_companions(paths: Sequence[Path]) -> tuple[Path, ...]:
    """The pattern files, and the files beside them that are read with them."""
    beside = (found for path in paths if path.suffix.lower() == ".ffd" for found in hfss_metadata.metadata_files(path))
    return (*paths, *dict.fromkeys(beside))


def read_patterns(paths: Sequence[Path]) -> list[PatternFile]:
    return _read_all(tuple(paths), tuple(stamp_of(path) for path in with_companions(paths)))


@dataclass(frozen=True)
class PatternDrive:
    """What the study says of how each pattern was excited. Power is incident, in watts; voltage is peak."""

    power: float | None = None
    voltage: float | None = None
    others_shorted: bool | None = None


def block_at(file: PatternFile, frequency: float, band_size: int) -> PatternBlock:
    name = engineering(frequency, "Hz", 7)
    if len(file.blocks) == 1 and file.blocks[0].frequency is None:
        if band_size > 1:
            raise InputError(f"{file.path}: it holds one pattern and no frequency. Give the study that one frequency.")
        # CST puts it in the name, in the project's unit.
        named = re.search(r"f ?= ?([0-9]{1,12}(?:[.,][0-9]+)?)(?![0-9e*/+-])", file.path.stem, re.IGNORECASE)
        if named and np.abs(float(named[1].replace(",", ".")) * 1e3 ** np.arange(5) / frequency - 1).min() > 1e-3:
            raise InputError(
                f"{file.path}: its name has the frequency {named[1]}, and the study has {name}. Set `frequency` to "
                "match, or export again."
            )
        return file.blocks[0]
    found = [block for block in file.blocks if abs((block.frequency or 0) - frequency) <= SAME_FREQUENCY * frequency]
    if len(found) > 1:
        raise InputError(f"{file.path}: it has {len(found)} patterns at {name}. Put each port's in a file of its own.")
    if not found:
        known = frequency_list(np.array([block.frequency or 0 for block in file.blocks]))
        raise MissingFrequency(
            f"{file.path}: it has no pattern at {name}, but at {known}. Set `frequency` to match, or export again.",
            frequency,
        )
    return found[0]


def level_of(file: PatternFile, block: PatternBlock, drive: PatternDrive, impedance: complex, accepted: float) -> float:
    """The factor to a unit incident wave or, with the other ports shorted, to one volt."""
    if file.quantity != "field":
        if drive.power or drive.voltage or drive.others_shorted:
            raise Mistake(f"{file.path.name} holds gains, which need no drive level. Remove this key.", "drive")
        return float(np.sqrt(max(accepted, 0))) if file.quantity == "gain" else 1.0
    if file.path.suffix.lower() == ".ffe" and drive.others_shorted is None:
        raise Mistake(
            f"{file.path.name} does not say how the other ports were terminated. Set `other_ports: shorted` for FEKO's "
            "ideal voltage sources, or `other_ports: matched` if every port had its reference impedance.",
            "other_ports",
        )
    if drive.others_shorted:
        if drive.voltage is None:
            raise Mistake("with the other ports shorted, the source is a voltage. Give it, like `drive: 1 V`.", "drive")
        return float(np.sqrt(4 * np.pi / WAVE_IMPEDANCE)) / drive.voltage
    stated = drive.power or (drive.voltage and drive.voltage**2 / (8 * impedance.real))
    if stated and block.power and abs(stated / block.power - 1) > 0.01:
        raise Mistake(
            f"this is {stated:g} W, but {file.path.name} was made with {block.power:g} W. Remove this key.", "drive"
        )
    if not (power := block.power or stated):
        raise Mistake(
            f"{file.path.name} does not say how strongly its port was driven, and a guess could be 20 dB off. Give the "
            "incident power, like `drive: 1 W`, or the source's voltage, like `drive: 1 V`.",
            "drive",
        )
    return float(np.sqrt(2 * np.pi / (WAVE_IMPEDANCE * power)))


def is_same_axis(one: FloatArray, other: FloatArray) -> bool:
    """To what a positioner repeats."""
    return one.shape == other.shape and bool(np.abs(one - other).max() <= min(0.1, np.diff(one).min(initial=9) / 20))


def check_one_frame(files: Sequence[PatternFile]) -> None:
    if other := next((file for file in files if not np.allclose(file.axes, files[0].axes, atol=1e-6)), None):
        raise InputError(f"{other.path}: its axes differ from those of {files[0].path.name}. Export all in one frame.")


def origins_of(files: Sequence[PatternFile], stated: FloatArray | None) -> FloatArray:
    if stated is None and (disputed := next((file for file in files if file.dispute), None)):
        raise Mistake(f"for {disputed.path.name}, {disputed.dispute}. Give each pattern's origin here.", "origins")
    origins = np.array([file.origin or (0, 0, 0) for file in files], dtype=float) if stated is None else stated
    check_one_frame(files)
    z_axis, x_axis = np.reshape(files[0].axes, (2, 3))
    return np.asarray(origins @ np.column_stack([x_axis, np.cross(z_axis, x_axis), z_axis]))


def embedded_patterns(
    files: Sequence[PatternFile],
    frequencies: FloatArray,
    s: ComplexArray,
    reference: float,
    impedances: ComplexArray,
    drive: PatternDrive,
    origins: FloatArray | None = None,
) -> SampledPatterns:
    """The patterns for unit waves on `reference`, on which `s` is.

    `impedances` (frequency, port) terminated the ports when the patterns were made.
    """
    voltages, currents = port_matrices(s, reference)
    scale, own = 2 * np.sqrt(impedances.real)[..., None], impedances[..., None]
    # The waves that the files' ports would see, for each of ours.
    incident, reflected = (voltages + own * currents) / scale, (voltages - own.conj() * currents) / scale
    accepted = 1 - squared(reflected @ np.linalg.pinv(incident)).sum(axis=1)
    samples, grid = None, None
    for index, frequency in enumerate(frequencies.tolist()):
        for port, file in enumerate(files):
            block = block_at(file, frequency, len(frequencies))
            theta, phi, fields = regular_grid(file.path, block)
            if samples is None or grid is None:
                samples, grid = np.empty((len(frequencies), len(files), *fields.shape), dtype=complex), (theta, phi)
            if not all(map(is_same_axis, (theta, phi), grid)):
                raise InputError(
                    f"{file.path}: its angles differ from those of {quoted(files[0].path.name)}. Export all on one "
                    "grid."
                )
            samples[index, port] = fields * level_of(file, block, drive, impedances[index, port], accepted[index, port])
    assert samples is not None and grid is not None
    if (drive.power or drive.voltage) and np.abs(samples).max() > _STRONGEST_FIELD:
        raise Mistake(
            "at this level the patterns have a gain of over 70 dBi. MW and MV are read as mW and mV: write a megawatt "
            "as 1e6 W, and a megavolt as 1e6 V. Or else check the level, and the unit of the fields.",
            "drive",
        )
    return SampledPatterns(
        frequencies, *grid, samples, origins_of(files, origins), voltages if drive.others_shorted else incident
    )
