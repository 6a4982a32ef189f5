"""One pattern file for each port, brought to one grid, one frame and a unit incident wave."""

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
from reactenna.solvers.exports import cst, cst_ascii, feko, hfss, hfss_metadata, measured
from reactenna.solvers.exports.grids import regular_grid
from reactenna.solvers.exports.pattern_file import PatternBlock, PatternFile

# Each reader takes a path and its text, and is chosen by the path's suffix.
READERS: dict[str, Callable[[Path, str], PatternFile]] = {
    ".ffs": cst.read_ffs,
    ".txt": cst_ascii.read_txt,
    ".ffd": hfss.read_ffd,
    ".ffe": feko.read_ffe,
    ".csv": measured.read_csv,
}
_MAX_MEGABYTES = 1000
# This is 70 dBi. A drive in mega that is read as milli adds 90 dB or more, which the energy test misses in one cut.
_MAX_FIELD = 10 ** (70 / 20)
# The study and a file agree on the drive's power to this share.
_SAME_POWER = 0.01
# CST puts the frequency in a file's name, like `(f=2.4)`, rounded and in the project's unit. A formula is no number.
_FREQUENCY_IN_NAME = re.compile(r"f ?= ?([0-9]{1,12}(?:[.,][0-9]+)?)(?![0-9e*/+-])", re.IGNORECASE)
_SAME_NAMED_FREQUENCY = 1e-3
# In degrees: how well a positioner repeats an angle from one port's measurement to the next.
_SAME_ANGLE = 0.1


def read_pattern(path: Path) -> PatternFile:
    """Read a file of patterns in the format that its suffix names."""
    suffix = path.suffix.lower()
    if suffix not in READERS:
        raise InputError(f"{path}: patterns are read from {', '.join(READERS)} files. Export one of those.")
    return READERS[suffix](path, read_text(path, _MAX_MEGABYTES))


@lru_cache(maxsize=1)
def _read_all(paths: tuple[Path, ...], _stamps: tuple[Stamp, ...]) -> list[PatternFile]:
    return [read_pattern(path) for path in paths]


def with_companions(paths: Sequence[Path]) -> tuple[Path, ...]:
    """Return the paths of pattern files, and then those of the metadata that is read with them, once each."""
    companions = []
    for path in paths:
        if path.suffix.lower() == ".ffd":
            companions += hfss_metadata.metadata_files(path)
    return (*paths, *dict.fromkeys(companions))


def read_patterns(paths: Sequence[Path]) -> list[PatternFile]:
    """Read several files of patterns, or return their last reading if neither they nor their metadata have changed."""
    return _read_all(tuple(paths), tuple(stamp_of(path) for path in with_companions(paths)))


@dataclass(frozen=True)
class PatternDrive:
    """What the study says of how each pattern was excited. What it does not say is None.

    Attributes:
        power: The power incident on the driven port, in watts.
        voltage: The open-circuit voltage of its source, in peak volts.
        others_shorted: Whether the sources were ideal, so that the other ports were shorted and not matched.
    """

    power: float | None = None
    voltage: float | None = None
    others_shorted: bool | None = None


def _check_frequency_in_name(path: Path, frequency: float) -> None:
    """Raise if a file's name has a frequency that is not this one, in any unit from Hz to THz."""
    named = _FREQUENCY_IN_NAME.search(path.stem)
    if named is None:
        return
    in_each_unit = float(named[1].replace(",", ".")) * 1e3 ** np.arange(5)
    if np.abs(in_each_unit / frequency - 1).min() > _SAME_NAMED_FREQUENCY:
        raise InputError(
            f"{path}: its name has the frequency {named[1]}, and the study has {engineering(frequency, 'Hz', 7)}. Set "
            "`frequency` to match, or export again."
        )


def block_at(file: PatternFile, frequency: float, band_size: int) -> PatternBlock:
    """Return a file's pattern at a frequency in Hz, which is one of the study's `band_size` frequencies.

    A lone pattern with no frequency serves a study of one frequency.
    """
    if len(file.blocks) == 1 and file.blocks[0].frequency is None:
        if band_size > 1:
            raise InputError(f"{file.path}: it holds one pattern and no frequency. Give the study that one frequency.")
        _check_frequency_in_name(file.path, frequency)
        return file.blocks[0]
    held = np.array([block.frequency or 0 for block in file.blocks])
    matches = np.flatnonzero(np.abs(held - frequency) <= SAME_FREQUENCY * frequency)
    name = engineering(frequency, "Hz", 7)
    if len(matches) > 1:
        raise InputError(
            f"{file.path}: it has {len(matches)} patterns at {name}. Put each port's in a file of its own."
        )
    if not len(matches):
        raise MissingFrequency(
            f"{file.path}: it has no pattern at {name}, but at {frequency_list(held)}. Set `frequency` to match, or "
            "export again.",
            frequency,
        )
    return file.blocks[int(matches[0])]


def _incident_power(file: PatternFile, block: PatternBlock, drive: PatternDrive, impedance: complex) -> float:
    """Return the power in watts that was incident on a port of this impedance, as the file or the study states it."""
    in_study = drive.power
    if not in_study and drive.voltage:
        in_study = drive.voltage**2 / (8 * impedance.real)
    if in_study and block.power and abs(in_study / block.power - 1) > _SAME_POWER:
        raise Mistake(
            f"this is {in_study:g} W, but {file.path.name} was made with {block.power:g} W. Remove this key.", "drive"
        )
    power = block.power or in_study
    if not power:
        raise Mistake(
            f"{file.path.name} does not say how strongly its port was driven, and a guess could be 20 dB off. Give the "
            "incident power, like `drive: 1 W`, or the source's voltage, like `drive: 1 V`.",
            "drive",
        )
    return power


def normalizing_factor(
    file: PatternFile, block: PatternBlock, drive: PatternDrive, impedance: complex, accepted: float
) -> float:
    """Return the factor that scales a block's fields so that their squared magnitude is realized gain.

    For r·E in peak volts and an incident power P, realized gain is 2π·|r·E|² / (η·P). With the other ports shorted, the
    factor scales the fields to a source of 1 V r.m.s. instead, and the ports' voltages later turn that into waves.

    `impedance` is that of the port's source, in ohms, and `accepted` is the share of its power that the antenna took.
    """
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
    power = _incident_power(file, block, drive, impedance)
    return float(np.sqrt(2 * np.pi / (WAVE_IMPEDANCE * power)))


def is_same_axis(one: FloatArray, other: FloatArray) -> bool:
    """Return whether two lists of rising angles in degrees agree, to what a positioner repeats and 1/20 of a step."""
    if one.shape != other.shape:
        return False
    tolerance = min(_SAME_ANGLE, np.diff(one).min(initial=np.inf) / 20)
    return bool(np.abs(one - other).max() <= tolerance)


def check_one_frame(files: Sequence[PatternFile]) -> None:
    """Raise an `InputError` unless all files measure their angles from the same axes."""
    for file in files:
        if not np.allclose(file.axes, files[0].axes, atol=1e-6):
            raise InputError(
                f"{file.path}: its axes differ from those of {files[0].path.name}. Export all in one frame."
            )


def origins_of(files: Sequence[PatternFile], stated: FloatArray | None) -> FloatArray:
    """Return the phase origins (file, xyz) in metres, in the axes from which the files measure their angles.

    Origins that the study has `stated` replace those of the files. Both are in the model's axes.
    """
    origins = stated
    if origins is None:
        for file in files:
            if file.dispute:
                raise Mistake(f"for {file.path.name}, {file.dispute}. Give each pattern's origin here.", "origins")
        origins = np.array([file.origin or (0, 0, 0) for file in files], dtype=float)
    check_one_frame(files)
    z_axis, x_axis = np.reshape(files[0].axes, (2, 3))
    y_axis = np.cross(z_axis, x_axis)
    return np.asarray(origins @ np.column_stack([x_axis, y_axis, z_axis]))


def _power_waves(
    voltages: ComplexArray, currents: ComplexArray, impedances: ComplexArray
) -> tuple[ComplexArray, ComplexArray]:
    """Return Kurokawa's incident and reflected waves (frequency, port, case) on `impedances` (frequency, port)."""
    impedance = impedances[..., None]
    scale = 2 * np.sqrt(impedance.real)
    incident = (voltages + impedance * currents) / scale
    reflected = (voltages - impedance.conj() * currents) / scale
    return incident, reflected


def embedded_patterns(
    files: Sequence[PatternFile],
    frequencies: FloatArray,
    s: ComplexArray,
    reference: float,
    impedances: ComplexArray,
    drive: PatternDrive,
    origins: FloatArray | None = None,
) -> SampledPatterns:
    """Return the embedded patterns for unit waves on the real impedance `reference`.

    The files may have been made with other terminations. A wave into one of our ports then excites several of theirs,
    and its pattern is the sum of their patterns, weighted by those excitations.

    Args:
        files: One for each port, in the order of the ports.
        frequencies: The study's frequencies in Hz.
        s: The S-matrix on `reference`, shaped (frequency, port, port).
        reference: The study's reference impedance in ohms.
        impedances: What terminated the ports when the patterns were made, shaped (frequency, port), in ohms.
        drive: What the study says of the excitation.
        origins: The phase origins (port, xyz) in metres, if the study gives them.
    """
    voltages, currents = port_matrices(s, reference)
    incident, reflected = _power_waves(voltages, currents, impedances)
    s_of_files = reflected @ np.linalg.pinv(incident)
    accepted = 1 - squared(s_of_files).sum(axis=1)

    samples = None
    for index, frequency in enumerate(frequencies.tolist()):
        for port, file in enumerate(files):
            block = block_at(file, frequency, len(frequencies))
            theta, phi, fields = regular_grid(file.path, block)
            if samples is None:
                # The first pattern sets the grid for all.
                grid_theta = theta
                grid_phi = phi
                samples = np.empty((len(frequencies), len(files), *fields.shape), dtype=complex)
            if not (is_same_axis(theta, grid_theta) and is_same_axis(phi, grid_phi)):
                raise InputError(
                    f"{file.path}: its angles differ from those of {quoted(files[0].path.name)}. Export all on one "
                    "grid."
                )
            factor = normalizing_factor(file, block, drive, impedances[index, port], accepted[index, port])
            samples[index, port] = fields * factor
    assert samples is not None
    if (drive.power or drive.voltage) and np.abs(samples).max() > _MAX_FIELD:
        raise Mistake(
            "at this level the patterns have a gain of over 70 dBi. MW and MV are read as mW and mV: write a megawatt "
            "as 1e6 W, and a megavolt as 1e6 V. Or else check the level, and the unit of the fields.",
            "drive",
        )
    mixing = voltages if drive.others_shorted else incident
    return SampledPatterns(frequencies, grid_theta, grid_phi, samples, origins_of(files, origins), mixing)
