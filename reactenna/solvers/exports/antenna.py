"""`antenna.kind: imported`: a Touchstone file with one pattern per port, or a network.nc."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, PlainSerializer, model_validator

from reactenna.basics import units
from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.errors import InputError, MissingFrequency, Mistake, inside, quoted
from reactenna.basics.spec import InputPath, Numbers, PositiveResistance, as_list
from reactenna.basics.text import Stamp, stamp_of
from reactenna.geometry.antenna import Size
from reactenna.geometry.plane_wave import PlaneWave
from reactenna.geometry.wires.elements import Positions
from reactenna.network.dataset import read_multiport
from reactenna.network.directions import Directions
from reactenna.network.multiport import Multiport, through_resistance
from reactenna.network.sampled_patterns import SampledPatterns
from reactenna.network.touchstone import SAME_FREQUENCY, TouchstoneData, WaveKind, cached_touchstone, frequency_list
from reactenna.solvers.exports.cst_ascii import with_copolar_x
from reactenna.solvers.exports.energy import check_energy, coarseness_warnings
from reactenna.solvers.exports.feko import split_by_port
from reactenna.solvers.exports.pattern_file import PatternFile
from reactenna.solvers.exports.pattern_set import (
    PatternDrive,
    check_one_frame,
    embedded_patterns,
    read_pattern,
    read_patterns,
    with_companions,
)
from reactenna.solvers.exports.scattering import check_scattering, lit_export
from reactenna.solvers.exports.stated_powers import StatedPowers
from reactenna.solvers.solver import SolvedAntenna

# S is interpolated only between samples that are this close, as a share of the frequency, and whose entries differ by
# no more than this. A resonance could hide between any others.
_MAX_INTERPOLATED_SPAN = 0.005
_MAX_INTERPOLATED_CHANGE = 0.05
# A pattern file's z axis and then its x axis, if they are those of the model.
_UNTURNED_AXES = (0, 0, 1, 1, 0, 0)

# In the path of a pattern file, this stands for the port's number.
PORT = "{port}"
PatternPaths = Annotated[tuple[InputPath, ...], Field(min_length=1), BeforeValidator(as_list)]


def _read_drive(value: Any) -> tuple[float, str]:
    """Return a drive level like `1 W` or `500 mV` as its value and its base unit, which is W or V."""
    number, unit = units.split_quantity(value) or (0j, "")
    for dimension in (units.POWER, units.VOLTAGE):
        if dimension.spelling(unit) and number.real > 0:
            return units.read_quantity(value, dimension).real, dimension.base
    raise Mistake(
        f"{quoted(value)} is not a drive level. Write the incident power, like 1 W, or the peak voltage, like 1 V."
    )


DriveLevel = Annotated[
    tuple[float, str],
    BeforeValidator(_read_drive),
    PlainSerializer(lambda drive: f"{drive[0]!r} {drive[1]}", return_type=str),
]


def numbered(template: Path, number: int) -> Path:
    """Return the path with a port's number in place of `{port}`."""
    return Path(str(template).replace(PORT, str(number)))


@lru_cache(maxsize=1)
def _stored(path: Path, _stamp: Stamp) -> Multiport:
    """Read a network.nc. The file's stamp is part of the cache's key, so that a changed file is read again."""
    return read_multiport(path)


def _s_at(data: TouchstoneData, frequency: float, reference: float, waves: str | None) -> tuple[ComplexArray, int]:
    """Return S (port, port) at a frequency in Hz on a `reference` in ohms, and the index of the nearest sample.

    S is interpolated between close samples that barely differ. Anywhere else, `MissingFrequency` is raised.
    """
    nearest = int(np.abs(data.frequencies - frequency).argmin())
    if abs(data.frequencies[nearest] / frequency - 1) <= SAME_FREQUENCY:
        return data.s_on(reference, [nearest], waves)[0], nearest
    above = int(np.searchsorted(data.frequencies, frequency))
    if 0 < above < len(data.frequencies):
        low, high = data.frequencies[above - 1 : above + 1]
        s_low, s_high = data.s_on(reference, [above - 1, above], waves)
        change = s_high - s_low
        if high - low <= _MAX_INTERPOLATED_SPAN * frequency and np.abs(change).max() <= _MAX_INTERPOLATED_CHANGE:
            return s_low + change * (frequency - low) / (high - low), nearest
    raise MissingFrequency(
        f"{data.path}: it has no data at {units.engineering(frequency, 'Hz', 7)}, but at "
        f"{frequency_list(data.frequencies)}; the nearest is "
        f"{units.engineering(float(data.frequencies[nearest]), 'Hz', 7)}. Set `frequency` to match, or export again.",
        frequency,
    )


def _check_order_of_patterns(files: list[PatternFile], data: TouchstoneData) -> None:
    """Refuse a pattern that bears the name of another port than the one that it is listed for."""
    # A name may end in the number of the port's first mode, in one file and not in the other.
    port_names = [name.removesuffix(":1") for name in data.port_names]
    for port, (file, port_name) in enumerate(zip(files, port_names, strict=True), start=1):
        pattern_name = file.name.removesuffix(":1")
        if pattern_name and pattern_name != port_name and pattern_name in port_names:
            raise Mistake(
                f"{file.path.name} is the pattern of {quoted(file.name)}, but port {port} of {data.path.name} is "
                f"{quoted(port_name)}. List the files in the order of the ports.",
                "patterns",
            )


class Imported(SolvedAntenna):
    """An antenna that was solved or measured elsewhere."""

    kind: Literal["imported"] = "imported"
    touchstone: InputPath | None = Field(None, description="Version 1 or 2, of any parameter and reference impedance.")
    patterns: PatternPaths | None = Field(
        None, description="A path with `{port}` in it, a list in the order of the ports, or one `.ffe` file of all."
    )
    network: InputPath | None = Field(None, description="Another study's network.nc, in place of the two keys above.")
    driven: Numbers = Field((), description="The ports with a feed; all others are loaded. A network.nc has its own.")
    drive: DriveLevel | None = Field(
        None, description="Incident power or peak source voltage, for fields whose files do not say."
    )
    other_ports: Literal["matched", "shorted"] | None = Field(
        None,
        description="How they were terminated while one was driven. `.ffe` files need it; others default to `matched`.",
    )
    pattern_impedance: PositiveResistance | None = Field(
        None,
        description="What the ports were matched with for the patterns. By default the Touchstone file's reference.",
    )
    origins: Positions | None = Field(
        None, description="Each pattern's phase origin. By default what its file says, or else 0."
    )
    first_port: Annotated[int, Field(ge=0, le=1)] | None = Field(
        None, description="Whether `{port}` counts from 0 or 1. By default, as the files do."
    )

    waves: WaveKind | None = Field(None, description="Those of a Touchstone file with complex port impedances.")
    stated_powers: Literal["check", "use", "ignore"] | None = Field(
        None,
        description="What becomes of the powers that pattern files state. By default `check`; `use` scales the fields.",
    )
    copolar_axis: Literal["x", "y"] | None = Field(
        None,
        description="Of patterns in co- and cross-polar components. A plane wave needs it, and so does a goal with a "
        "polarization.",
    )
    scattering: InputPath | None = Field(
        None,
        description="For `illumination`: the scattered field r·E in volts, under that wave at 1 V/m, with the ports "
        "terminated as for the patterns.",
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        """Require either a network.nc alone, or a Touchstone file with patterns."""
        if self.network:
            allowed = (*SolvedAntenna.model_fields, "network", "driven")
            for key in Imported.model_fields:
                if key not in allowed and getattr(self, key) is not None:
                    raise Mistake("a network.nc is complete in itself. Remove this key.", key)
        else:
            for key in ("touchstone", "patterns"):
                if not getattr(self, key):
                    raise Mistake(
                        "this key is missing. An import needs `touchstone` and `patterns`, or `network`.", key
                    )
        return self

    @property
    def stated_drive(self) -> PatternDrive:
        """Return what the study says of how the patterns were excited."""
        level, unit = self.drive or (None, "")
        return PatternDrive(
            power=level if unit == "W" else None,
            voltage=level if unit == "V" else None,
            others_shorted=None if self.other_ports is None else self.other_ports == "shorted",
        )

    def _parameters(self) -> TouchstoneData:
        """Return the contents of the Touchstone file."""
        assert self.touchstone is not None
        with inside("touchstone"):
            return cached_touchstone(self.touchstone)

    def _network(self) -> Multiport:
        """Return the multiport in the network.nc, at all of its frequencies."""
        assert self.network is not None
        with inside("network"):
            return _stored(self.network, stamp_of(self.network))

    def _port_count(self) -> int:
        """Return the number of ports in the Touchstone file."""
        return int(self._parameters().values.shape[1])

    def _numbered_paths(self, template: Path, count: int) -> tuple[Path, ...]:
        """Return a path for each of `count` ports from one with `{port}` in it, which counts from 0 or from 1."""
        has_zero = numbered(template, 0).exists()
        first = self.first_port
        if first is None:
            if has_zero and numbered(template, count).exists():
                raise Mistake(
                    f"there are files numbered 0 to {count}, for {count} ports. Set `first_port` to 0 or 1.", "patterns"
                )
            first = 0 if has_zero else 1
        return tuple(numbered(template, first + index) for index in range(count))

    def _pattern_paths(self) -> list[Path]:
        """Return the path of each port's pattern, or that of one `.ffe` file of them all. Every file must exist."""
        count = self._port_count()
        paths = self.patterns or ()
        if len(paths) == 1 and PORT in str(paths[0]):
            paths = self._numbered_paths(paths[0], count)
        holds_all = len(paths) == 1 and paths[0].suffix.lower() == ".ffe"
        if not holds_all and (len(set(paths)) != count or len(paths) != count):
            raise Mistake(
                f"{len(set(paths))} different files for {count} ports. List one for each, or put {PORT} in the path.",
                "patterns",
            )
        missing = [f"port {port}: {path}" for port, path in enumerate(paths, start=1) if not path.is_file()]
        if missing:
            more = f" and {len(missing) - 3} more" if len(missing) > 3 else ""
            raise Mistake(f"there is no file for {'; '.join(missing[:3])}{more}. Check the path.", "patterns")
        return list(paths)

    def _pattern_files(self) -> list[PatternFile]:
        """Return the pattern of each port, in the order of the ports."""
        files = read_patterns(self._pattern_paths())
        count = self._port_count()
        if len(files) < count:
            return split_by_port(files[0], count)
        return [with_copolar_x(file) for file in files] if self.copolar_axis == "x" else files

    def in_its_frame(self, files: list[PatternFile]) -> list[PatternFile]:
        """Return further patterns of this antenna with its co-polar axis, or refuse them if their axes differ."""
        if not self.network:
            check_one_frame([self._pattern_files()[0], *files])
        return [with_copolar_x(file) for file in files] if self.copolar_axis == "x" else files

    def _scattering_file(self) -> PatternFile:
        """Return the exported field that the antenna scatters under the study's plane wave."""
        assert self.scattering is not None
        return self.in_its_frame([read_pattern(self.scattering)])[0]

    def check_polarization_is_known(self, needed_for: str = "this goal's polarization") -> None:
        """Raise a `Mistake` if any file has co- and cross-polar components, and nothing names the co-polar axis."""
        if self.network or self.copolar_axis:
            return
        with inside("scattering"):
            scattered = [self._scattering_file()] if self.scattering else []
        if any(file.assumes_copolar_y for file in (*self._pattern_files(), *scattered)):
            raise Mistake(
                "the patterns are in co- and cross-polar components, but do not name the co-polar axis, on which "
                f"{needed_for} depends. Set this key to `x` or `y`.",
                "copolar_axis",
            )

    def scattering_warnings(self, network: Multiport) -> list[str]:
        """Return what is doubtful in the exported scattered field, if there is one, or raise a `Mistake`."""
        return check_scattering(network) if self.scattering else []

    def input_files(self) -> tuple[Path, ...]:
        """Return every file that the import reads."""
        if self.network:
            return (self.network,)
        touchstone = self._parameters().path
        field_files = self._pattern_paths()
        if self.scattering:
            field_files.append(self.scattering)
        return touchstone, *with_companions(field_files)

    def own_illumination(self) -> PlaneWave | None:
        """Return the plane wave that a network.nc was solved under, unless the study drives some of its ports."""
        return self._network().wave if self.network and not self.driven else None

    def own_frequencies(self) -> tuple[float, ...]:
        """Return the frequencies in Hz of the network.nc, or those that the first pattern file names."""
        if self.network:
            return tuple(self._network().frequencies.tolist())
        blocks = read_patterns(self._pattern_paths())[0].blocks
        return tuple(sorted({block.frequency for block in blocks if block.frequency}))

    def port_roles(self) -> dict[int, bool]:
        """Return whether each port is driven, by its number. The key `driven` overrides the feeds of a network.nc."""
        driven = list(self.driven)
        if self.network:
            stored = self._network().without_wave
            ports = stored.ports.tolist()
            driven = driven or stored.feeds.tolist()
        else:
            ports = list(range(1, self._port_count() + 1))
        unknown = [port for port in driven if port not in ports]
        if unknown or len(set(driven)) < len(driven):
            fault = f"there is no port {unknown[0]}" if unknown else "a port is listed twice"
            raise Mistake(
                f"{fault}. Use numbers from {min(ports, default=0)} to {max(ports, default=0)}, once each.", "driven"
            )
        return {port: port in driven for port in ports}

    def size(self, frequencies: tuple[float, ...]) -> Size:
        """Return the number of ports. An import has no segments."""
        return Size(0, len(self.port_roles()))

    def _from_exports(self, frequencies: FloatArray, reference: float) -> tuple[Multiport, StatedPowers | None]:
        """Return the multiport of the exported files, and the powers that they state if those are to be checked."""
        data = self._parameters()
        files = self._pattern_files()
        unmeasured = data.unmeasured()
        if unmeasured:
            raise Mistake(
                f"in {data.path.name}, {' and '.join(unmeasured[:4])} were not measured, as by an analyser of one "
                "path. Measure again with the ports swapped, and merge the two files.",
                "touchstone",
            )
        _check_order_of_patterns(files, data)
        if self.origins and len(self.origins) != len(files):
            raise Mistake(f"{len(self.origins)} origins for {len(files)} ports. Give one for each.", "origins")

        samples = [_s_at(data, frequency, reference, self.waves) for frequency in frequencies.tolist()]
        s = np.array([matrix for matrix, _ in samples])
        nearest = np.array([index for _, index in samples])
        # What the ports were matched with when the patterns were made, in ohms and shaped (frequency, port).
        if self.pattern_impedance:
            impedances = np.full_like(s[:, 0], self.pattern_impedance)
        else:
            impedances = data.impedances[nearest]
        origins = np.array(self.origins) if self.origins else None
        patterns = embedded_patterns(files, frequencies, s, reference, impedances, self.stated_drive, origins)

        powers = StatedPowers.of(files, patterns, self.stated_drive, impedances)
        if self.stated_powers != "ignore":
            powers.check_accepted(s, reference, impedances)
        if self.stated_powers == "use":
            patterns = powers.scaled_patterns()
        ports = np.arange(1, len(files) + 1)
        multiport = Multiport(frequencies, s, reference, ports, np.zeros(len(files), bool), patterns)
        powers_to_check = powers if self.stated_powers in (None, "check") else None
        return multiport, powers_to_check

    def s_at(self, frequency: float, reference_impedance: float) -> ComplexArray | None:
        """Return S (port, port) with `port_loss`, or None if no Touchstone file has it at this frequency in Hz."""
        if not self.touchstone:
            return None
        try:
            s, _ = _s_at(self._parameters(), frequency, reference_impedance, self.waves)
        except InputError:
            return None
        with_loss, _ = through_resistance(s[None], reference_impedance, self.port_loss, reference_impedance)
        return np.asarray(with_loss[0])

    def _as_given(self, frequencies: FloatArray, reference: float) -> tuple[Multiport, StatedPowers | None]:
        """Return the multiport as the files have it, before `driven` and `port_loss`, and any stated powers to check.

        Exports are put on the `reference` in ohms. A network.nc keeps the one that it was stored with.
        """
        if not self.network:
            return self._from_exports(frequencies, reference)
        known = self._network().frequencies
        nearest = np.abs(known - frequencies[:, None]).argmin(axis=1)
        missing = frequencies[np.abs(known[nearest] / frequencies - 1) > SAME_FREQUENCY]
        if len(missing):
            raise MissingFrequency(
                f"{self.network}: it has no data at {frequency_list(missing[:1])}, but at {frequency_list(known)}. "
                "Set `frequency` to match.",
                float(missing[0]),
            )
        return replace(read_multiport(self.network, nearest), frequencies=frequencies), None

    def multiport(self, frequencies: tuple[float, ...], reference_impedance: float) -> Multiport:
        """Return the antenna with the study's feeds and `port_loss`, at frequencies in Hz on a reference in ohms."""
        given, _ = self._as_given(np.array(frequencies), reference_impedance)
        is_driven = np.array(list(self.port_roles().values()), dtype=bool)
        with_feeds = replace(given.without_wave, driven=is_driven)
        return with_feeds.seen_through(self.port_loss, reference_impedance)

    def _export_terminations(self, network: Multiport) -> ComplexArray:
        """Return the impedances in ohms, shaped (frequency, port), that the ports had when the fields were exported."""
        if self.other_ports == "shorted":
            return np.zeros(network.s.shape[:2], dtype=complex)
        data = self._parameters()
        nearest = np.abs(data.frequencies - network.frequencies[:, None]).argmin(axis=1)
        impedances = self.pattern_impedance or data.impedances[nearest]
        return np.full(network.s.shape[:2], impedances, dtype=complex)

    def under(self, wave: PlaneWave, frequencies: tuple[float, ...], reference_impedance: float) -> Multiport:
        """Return the antenna under a plane wave, with a matched load in place of each port in `driven`."""
        given, _ = self._as_given(np.array(frequencies), reference_impedance)
        if self.scattering:
            if not given.patterns.covers(Directions.of(*wave.angles)).all():
                raise Mistake("the wave comes from outside the imported patterns. Export more of the sphere.")
            given = lit_export(given, wave, self._scattering_file(), self._export_terminations(given))
        elif given.wave is None:
            raise Mistake(
                "this import lacks the structure's own scattering, which its ports and their patterns do not give. "
                "Export the scattered field under this wave, and give it as `antenna.scattering`; or import the "
                "network.nc of a study that has this illumination."
            )
        elif given.wave != wave:
            raise Mistake(
                f"the network holds the scattering of another wave, {given.wave.words}. Remove this key, or solve the "
                "antenna again under this one."
            )
        is_kept = ~np.isin(given.ports, self.driven)
        given = given.seen_through(self.port_loss, reference_impedance)
        if is_kept.all():
            return given
        # The loads on the feeds absorb power.
        return replace(given.among(np.flatnonzero(is_kept)), lossless=False)

    def check(self, frequencies: tuple[float, ...], reference_impedance: float, *, nec_rules: bool) -> list[str]:
        """Raise a `Mistake` if the files break the conservation of energy, and return warnings on what is doubtful."""
        given, powers = self._as_given(np.array(frequencies), reference_impedance)
        given = given.without_wave
        if not len(given.ports):
            return []
        files = [] if self.network else self._pattern_files()
        names = [self.network.name] * len(given.ports) if self.network else [file.path.name for file in files]
        with inside("network" if self.network else "patterns"):
            warnings = check_energy(given, names, whole_sphere=given.patterns.is_whole)
        if powers:
            powers.check_radiated()
        if isinstance(given.patterns, SampledPatterns):
            warnings += coarseness_warnings(given.patterns)
        if files and not np.allclose(files[0].axes, _UNTURNED_AXES):
            warnings.append("The patterns were exported in turned axes. The study's angles are taken in those axes.")
        if len(files) > 1 and files[0].path == files[1].path:
            order = ", ".join(quoted(file.name or "unnamed") for file in files[:8])
            warnings.append(f"The configurations of {names[0]} are taken for the ports in this order: {order}.")
        if not self.copolar_axis and any(file.assumes_copolar_y for file in files):
            warnings.append(
                "The patterns do not name their co-polar axis, and y is taken. Total gain is the same for any; the "
                "stored θ and φ components are not. `antenna.copolar_axis` sets it."
            )
        return warnings
