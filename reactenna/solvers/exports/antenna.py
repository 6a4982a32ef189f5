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

PORT = "{port}"
PatternPaths = Annotated[tuple[InputPath, ...], Field(min_length=1), BeforeValidator(as_list)]


def _read_drive(value: Any) -> tuple[float, str]:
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
    return Path(str(template).replace(PORT, str(number)))


@lru_cache(maxsize=1)
def _stored(path: Path, _stamp: Stamp) -> Multiport:
    return read_multiport(path)


def _s_at(data: TouchstoneData, frequency: float, reference: float, waves: str | None) -> tuple[ComplexArray, int]:
    """S at one frequency, and the nearest sample. Between close samples that barely differ, it is interpolated."""
    nearest = int(np.abs(data.frequencies - frequency).argmin())
    if abs(data.frequencies[nearest] / frequency - 1) <= SAME_FREQUENCY:
        return data.s_on(reference, [nearest], waves)[0], nearest
    above = int(np.searchsorted(data.frequencies, frequency))
    if 0 < above < len(data.frequencies):
        (low, high), pair = data.frequencies[above - 1 : above + 1], data.s_on(reference, [above - 1, above], waves)
        if high - low <= 0.005 * frequency and np.abs(pair[1] - pair[0]).max() <= 0.05:
            return pair[0] + (pair[1] - pair[0]) * (frequency - low) / (high - low), nearest
    raise MissingFrequency(
        f"{data.path}: it has no data at {units.engineering(frequency, 'Hz', 7)}, but at "
        f"{frequency_list(data.frequencies)}; the nearest is "
        f"{units.engineering(float(data.frequencies[nearest]), 'Hz', 7)}. Set `frequency` to match, or export again.",
        frequency,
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
        export = [key for key in Imported.model_fields if key not in (*SolvedAntenna.model_fields, "network", "driven")]
        if self.network and (extra := [key for key in export if getattr(self, key) is not None]):
            raise Mistake("a network.nc is complete in itself. Remove this key.", extra[0])
        if not self.network and (missing := [key for key in ("touchstone", "patterns") if not getattr(self, key)]):
            raise Mistake("this key is missing. An import needs `touchstone` and `patterns`, or `network`.", missing[0])
        return self

    @property
    def stated_drive(self) -> PatternDrive:
        level, unit = self.drive or (None, "")
        shorted = None if self.other_ports is None else self.other_ports == "shorted"
        return PatternDrive(level if unit == "W" else None, level if unit == "V" else None, shorted)

    def _parameters(self) -> TouchstoneData:
        assert self.touchstone is not None
        with inside("touchstone"):
            return cached_touchstone(self.touchstone)

    def _network(self) -> Multiport:
        assert self.network is not None
        with inside("network"):
            return _stored(self.network, stamp_of(self.network))

    def _pattern_paths(self) -> list[Path]:
        count, given = self._parameters().values.shape[1], self.patterns or ()
        if len(given) == 1 and PORT in str(given[0]):
            from_zero = numbered(given[0], 0).exists()
            if self.first_port is None and from_zero and numbered(given[0], count).exists():
                raise Mistake(
                    f"there are files numbered 0 to {count}, for {count} ports. Set `first_port` to 0 or 1.", "patterns"
                )
            first = int(not from_zero) if self.first_port is None else self.first_port
            given = tuple(numbered(given[0], first + index) for index in range(count))
        holds_all = len(given) == 1 and given[0].suffix.lower() == ".ffe"
        if not holds_all and (len(set(given)) != count or len(given) != count):
            raise Mistake(
                f"{len(set(given))} different files for {count} ports. List one for each, or put {PORT} in the path.",
                "patterns",
            )
        if missing := [f"port {port}: {path}" for port, path in enumerate(given, start=1) if not path.is_file()]:
            more = f" and {len(missing) - 3} more" if len(missing) > 3 else ""
            raise Mistake(f"there is no file for {'; '.join(missing[:3])}{more}. Check the path.", "patterns")
        return list(given)

    def _pattern_files(self) -> list[PatternFile]:
        files, count = read_patterns(self._pattern_paths()), self._parameters().values.shape[1]
        if len(files) < count:
            return split_by_port(files[0], count)
        return [with_copolar_x(file) for file in files] if self.copolar_axis == "x" else files

    def in_its_frame(self, files: list[PatternFile]) -> list[PatternFile]:
        """More patterns of this antenna, with its co-polar axis. Those in other axes than its own are refused."""
        if not self.network:
            check_one_frame([self._pattern_files()[0], *files])
        return [with_copolar_x(file) for file in files] if self.copolar_axis == "x" else files

    def _scattering_file(self) -> PatternFile:
        assert self.scattering is not None
        return self.in_its_frame([read_pattern(self.scattering)])[0]

    def check_polarization_is_known(self, needed_for: str = "this goal's polarization") -> None:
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
        if self.network:
            return (self.network,)
        return self._parameters().path, *with_companions([*self._pattern_paths(), *filter(None, [self.scattering])])

    def own_illumination(self) -> PlaneWave | None:
        return self._network().wave if self.network and not self.driven else None

    def own_frequencies(self) -> tuple[float, ...]:
        if self.network:
            return tuple(self._network().frequencies.tolist())
        return tuple(
            sorted({block.frequency for block in read_patterns(self._pattern_paths())[0].blocks if block.frequency})
        )

    def port_roles(self) -> dict[int, bool]:
        stored = self._network().without_wave if self.network else None
        ports = stored.ports.tolist() if stored else range(1, self._parameters().values.shape[1] + 1)
        driven: list[int] = [*(self.driven or (stored.feeds.tolist() if stored else ()))]
        if (wrong := [port for port in driven if port not in ports]) or len(set(driven)) < len(driven):
            fault = f"there is no port {wrong[0]}" if wrong else "a port is listed twice"
            raise Mistake(
                f"{fault}. Use numbers from {min(ports, default=0)} to {max(ports, default=0)}, once each.", "driven"
            )
        return {port: port in driven for port in ports}

    def size(self, frequencies: tuple[float, ...]) -> Size:
        return Size(0, len(self.port_roles()))

    def _from_exports(self, frequencies: FloatArray, reference: float) -> tuple[Multiport, StatedPowers | None]:
        """With the stated powers, if they are to be checked."""
        data, files = self._parameters(), self._pattern_files()
        if missing := data.unmeasured():
            raise Mistake(
                f"in {data.path.name}, {' and '.join(missing[:4])} were not measured, as by an analyser of one path. "
                "Measure again with the ports swapped, and merge the two files.",
                "touchstone",
            )
        names = [name.removesuffix(":1") for name in data.port_names]
        for port, (file, name) in enumerate(zip(files, names, strict=True), start=1):
            if (own := file.name.removesuffix(":1")) != name and own and own in names:
                raise Mistake(
                    f"{file.path.name} is the pattern of {quoted(file.name)}, but port {port} of {data.path.name} is "
                    f"{quoted(name)}. List the files in the order of the ports.",
                    "patterns",
                )
        if self.origins and len(self.origins) != len(files):
            raise Mistake(f"{len(self.origins)} origins for {len(files)} ports. Give one for each.", "origins")
        s, nearest = (
            np.array(part)
            for part in zip(*(_s_at(data, hertz, reference, self.waves) for hertz in frequencies.tolist()), strict=True)
        )
        impedances = (
            np.full_like(s[:, 0], self.pattern_impedance) if self.pattern_impedance else data.impedances[nearest]
        )
        origins = np.array(self.origins) if self.origins else None
        patterns = embedded_patterns(files, frequencies, s, reference, impedances, self.stated_drive, origins)
        powers = StatedPowers.of(files, patterns, self.stated_drive, impedances)
        if self.stated_powers != "ignore":
            powers.check_accepted(s, reference, impedances)
        if self.stated_powers == "use":
            patterns = powers.scaled_patterns()
        ports = np.arange(1, len(files) + 1)
        multiport = Multiport(frequencies, s, reference, ports, np.zeros(len(files), bool), patterns)
        return multiport, powers if self.stated_powers in (None, "check") else None

    def s_at(self, frequency: float, reference_impedance: float) -> ComplexArray | None:
        """The S-matrix alone, at any frequency for which the Touchstone file has it."""
        try:
            s = _s_at(self._parameters(), frequency, reference_impedance, self.waves)[0] if self.touchstone else None
        except InputError:
            return None
        return (
            None
            if s is None
            else through_resistance(s[None], reference_impedance, self.port_loss, reference_impedance)[0][0]
        )

    def _as_given(self, frequencies: FloatArray, reference: float) -> tuple[Multiport, StatedPowers | None]:
        if not self.network:
            return self._from_exports(frequencies, reference)
        known = self._network().frequencies
        nearest = np.abs(known - frequencies[:, None]).argmin(axis=1)
        if len(wrong := frequencies[np.abs(known[nearest] / frequencies - 1) > SAME_FREQUENCY]):
            raise MissingFrequency(
                f"{self.network}: it has no data at {frequency_list(wrong[:1])}, but at {frequency_list(known)}. Set "
                "`frequency` to match.",
                float(wrong[0]),
            )
        return replace(read_multiport(self.network, nearest), frequencies=frequencies), None

    def multiport(self, frequencies: tuple[float, ...], reference_impedance: float) -> Multiport:
        given = replace(
            self._as_given(np.array(frequencies), reference_impedance)[0].without_wave,
            driven=np.array(list(self.port_roles().values()), dtype=bool),
        )
        return given.seen_through(self.port_loss, reference_impedance)

    def under(self, wave: PlaneWave, frequencies: tuple[float, ...], reference_impedance: float) -> Multiport:
        given = self._as_given(np.array(frequencies), reference_impedance)[0]
        if self.scattering:
            if not given.patterns.covers(Directions.of(*wave.angles)).all():
                raise Mistake("the wave comes from outside the imported patterns. Export more of the sphere.")
            data = self._parameters()
            nearest = np.abs(data.frequencies - given.frequencies[:, None]).argmin(axis=1)
            ends = self.pattern_impedance or data.impedances[nearest]
            ends = np.broadcast_to(ends * (self.other_ports != "shorted") + 0j, given.s.shape[:2])
            given = lit_export(given, wave, self._scattering_file(), ends)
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
        return given if is_kept.all() else replace(given.among(np.flatnonzero(is_kept)), lossless=False)

    def check(self, frequencies: tuple[float, ...], reference_impedance: float, *, nec_rules: bool) -> list[str]:
        given, powers = self._as_given(np.array(frequencies), reference_impedance)
        if not len((given := given.without_wave).ports):
            return []
        files = [] if self.network else self._pattern_files()
        names = [self.network.name] * len(given.ports) if self.network else [file.path.name for file in files]
        with inside("network" if self.network else "patterns"):
            warnings = check_energy(given, names, whole_sphere=given.patterns.is_whole)
        if powers:
            powers.check_radiated()
        warnings += coarseness_warnings(given.patterns) if isinstance(given.patterns, SampledPatterns) else []
        if files and not np.allclose(files[0].axes, (0, 0, 1, 1, 0, 0)):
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
