"""A study, and its antenna once it is solved."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike

from reactenna.analysis.nearby import is_held_still
from reactenna.api.arguments import expect, numbers, plain, warn_of
from reactenna.basics.arrays import ComplexArray, FloatArray, IntArray, decibels, squared
from reactenna.basics.errors import InputError, inside
from reactenna.basics.spec import check_each_once, plain_word
from reactenna.basics.tables import ShownAsTable
from reactenna.basics.threads import one_thread
from reactenna.basics.units import engineering
from reactenna.loads.load_set import LoadSet
from reactenna.network.directions import Directions
from reactenna.network.multiport import Multiport
from reactenna.network.sources import source_of
from reactenna.pipeline.stages.loads import ladders_in, loads_dataset
from reactenna.pipeline.stages.stage import DBI, DEGREES, HERTZ, RATIO, unit_of
from reactenna.report.headlines import band_text
from reactenna.study import problems
from reactenna.study.cases import Choice, StudyFile, path_of, replaced
from reactenna.study.checks import check_study
from reactenna.study.error_messages import as_input_error
from reactenna.study.schema import Study, read_study, with_sections
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.figures import strength_of
from reactenna.synthesis.problem.problem import Problem

if TYPE_CHECKING:
    import skrf
    import xarray as xr


@dataclass(frozen=True, repr=False)
class Array(ShownAsTable):
    """A solved antenna, from `extract` or `from_network`.

    Attributes:
        study: The study that it came from.
    """

    study: Study
    _multiport: Multiport
    # What is worth keeping between calls, such as the results of the latest design.
    _kept: dict[object, Any] = field(default_factory=dict, compare=False)
    # The antenna's networks at other frequencies, which every array that is `changed` from this one shares.
    _solved: dict[object, Any] = field(default_factory=dict, compare=False)

    def _rows(self) -> list[tuple[str, str]]:
        network = self._multiport.without_wave
        frequencies = self.study.frequency
        band = band_text(frequencies)
        ports = f"{len(network.feeds)} driven, {len(network.loaded)} loaded, on {network.reference_impedance:g} ohm"
        return [
            ("Antenna", self.study.antenna.kind),
            ("Frequency", band if len(frequencies) == 1 else f"{band}, {len(frequencies)} points"),
            ("Ports", ports),
            ("Loads", ", ".join(dict.fromkeys(load.kind for load in self.study.loads))),
        ]

    @property
    def network(self) -> "skrf.Network":
        """The S-matrix of all ports as an `skrf.Network`, in the order of `ports`."""
        return self._multiport.network

    @property
    def ports(self) -> IntArray:
        """Each port's number."""
        return self._multiport.without_wave.ports

    def changed(self, **sections: Any) -> "Array":
        """Return the same antenna with other sections of its study, like `loads={"kind": "lumped"}`.

        It is not solved anew.
        """
        return Array(self._study_with(**sections), self._multiport, _solved=self._solved)

    def _study_with(self, **sections: Any) -> Study:
        """Return the study with these sections replaced, once it has been checked as a file would be."""
        with as_input_error():
            study = with_sections(self.study, plain(sections))
            check_study(study)
        return study

    def _problem(self, study: Study) -> Problem:
        return problems.specification_of(study).on(self._multiport)

    def _check_ports(self, design: Design, name: str) -> None:
        expect(design, Design, name, "what `optimize` or `evaluate` returns")
        if not np.array_equal(design.ports, self._multiport.loaded):
            raise InputError(f"`{name}` is a design for other ports. Pass one that was made for this array.")

    def _study_of(self, design: Design) -> Study:
        """Return the study as it was when this design was made."""
        self._check_ports(design, "design")
        if len(design.band_reflection) != len(self.study.frequency):
            raise InputError("`design` is for other frequencies. Pass one that was made for this array.")
        return self.study.model_copy(update=design.sections)

    def _realized(self, design: Design) -> Study:
        """Return the design's study, or raise an `InputError` if its loads cannot have the design's reflections."""
        study = self._study_of(design)
        with np.errstate(all="ignore"):
            realized = study.free_loads.reflection(design.settings_of(study.free_loads))
        if not np.allclose(realized, design.band_reflection, rtol=0, atol=1e-7):
            raise InputError("This design was made for other loads than the array's study has. Optimize this array.")
        return study

    def _network_at(self, frequency: float | None, study: Study, design: Design | None) -> Multiport:
        """Return the network of the wires as a design has them, at one frequency in Hz or else at the study's."""
        if frequency is not None:
            _check_frequency(frequency, study)
        if design is not None and design.changes_the_wires:
            hardware = design.applied_to(problems.hardware_of(study))
            return hardware.network() if frequency is None else hardware.network_at(frequency)
        if frequency is None:
            return self._multiport
        if len(matches := _matches_among(study, frequency)):
            return self._multiport.at(matches)
        # A program that steps through frequencies mostly asks several things at each.
        latest_frequency, latest = self._solved.get("latest", (None, None))
        if latest_frequency != frequency:
            latest = problems.hardware_of(study).network_at(frequency)
            self._solved["latest"] = frequency, latest
        return cast("Multiport", latest)

    def _with_loads(self, design: Design | None, frequency: float | None = None) -> Multiport:
        """Return what the feeds see with a design in place or, with no design, the network of all ports."""
        if design is None:
            return self._network_at(frequency, self.study, None).without_wave
        study = self._study_of(design)
        network = self._network_at(frequency, study, design)
        if design.modes:
            raise InputError(f"This design has several modes. Pass one, like `design.in_mode({design.modes[0]!r})`.")
        loads = study.free_loads.at(*network.frequencies)
        if frequency is not None:
            # A design knows its reflections only at the study's frequencies. Elsewhere they follow from its settings.
            self._realized(design)
            design = replace(design, band_reflection=loads.reflection(design.settings_of(loads)))
        ladders = ladders_in(study, design)
        parts = ladders.after(LoadSet((), (), loads.band))
        of_the_parts = parts.reflection(ladders.with_halves(design.matching_parts.values))
        return ladders.around(network).terminated(np.hstack([design.reflection_as_built(loads), of_the_parts]))

    def loads(self, design: Design) -> "xr.Dataset":
        """Return what to build at each loaded port, as [loads.nc](results.md#datasets) has it: `length` and so on."""
        return loads_dataset(self._realized(design), design)

    def loaded_network(self, design: Design) -> "skrf.Network":
        """Return the S-matrix that the feeds see with the design's loads in place, as an `skrf.Network`."""
        expect(design, Design, "design", "what `optimize` or `evaluate` returns")
        self.study.source.check_has_s_matrix()
        return self._with_loads(design).network

    def patterns(self, theta: ArrayLike, phi: ArrayLike, design: Design | None = None) -> ComplexArray:
        """Return complex embedded patterns (frequency, port, angles..., θφ), whose squared magnitude is realized gain.

        Angles are in degrees, and broadcast together. With a design, the patterns are those of the feeds with its loads
        in place; under a plane wave, the scattered field, whose squared magnitude is the cross section in m².
        """
        antenna = self._with_loads(design)
        thetas = numbers(theta, "theta", "degrees")
        phis = numbers(phi, "phi", "degrees")
        try:
            shape = np.broadcast_shapes(thetas.shape, phis.shape)
        except ValueError:
            raise InputError(
                "`theta` and `phi` do not broadcast together. For every pairing, give `theta[:, None]`."
            ) from None
        directions = Directions.of(thetas, phis)
        is_under_ground = antenna.patterns.over_ground & (directions.theta > 90)
        is_known = antenna.patterns.covers(directions) | is_under_ground
        if not is_known.all():
            raise InputError(f"{directions.name(int(is_known.argmin()))} lies outside the imported patterns.")
        fields = antenna.fields(directions)
        return fields.reshape(*fields.shape[:2], *shape, 2)

    def far_field(
        self,
        design: Design | None = None,
        theta: ArrayLike | None = None,
        phi: ArrayLike | None = None,
        *,
        frequency: float | None = None,
    ) -> "xr.Dataset":
        """Return the patterns as an xarray dataset, for every pairing of `theta` and `phi`: by default in steps of 2°.

        It has `field(frequency, port, theta, phi, polarization)` and the realized `gain_dbi`; for a design with several
        feeds, also `array_gain_dbi` with its excitation. For a design under a wave it has `rcs_dbsm` in place of the
        gain. What is not known is NaN. With a `frequency` in Hz, it is for that one, and the antenna is solved there.
        """
        antenna = self._with_loads(design, frequency)
        thetas = np.arange(0.0, 181, 2) if theta is None else numbers(theta, "theta", "degrees").ravel()
        phis = np.arange(0.0, 360, 2) if phi is None else numbers(phi, "phi", "degrees").ravel()
        dataset = _far_field_dataset(antenna, thetas, phis)
        if design is not None and len(design.feeds) > 1:
            together = np.einsum("p,fp...->f...", design.excitation, dataset["field"].values)
            dataset["array_gain_dbi"] = (("frequency", "theta", "phi"), decibels(squared(together).sum(axis=-1)), DBI)
        return dataset


def _matches_among(study: Study, frequency: float) -> IntArray:
    """Return the index of a frequency in Hz among the study's, as an array that is empty if it is none of them."""
    return np.flatnonzero(np.isclose(study.frequency, frequency, rtol=1e-9))


def _check_frequency(frequency: float, study: Study) -> None:
    """Refuse a frequency in Hz at which the antenna or its loads are not known, or that can only be a slip."""
    if not isinstance(frequency, Real) or not 0.5 * study.frequency[0] <= frequency <= 2 * study.frequency[-1]:
        raise InputError("`frequency` is no number within an octave of the study's. Give one in Hz.")
    if is_held_still(study) and not len(_matches_among(study, frequency)):
        raise InputError("An import or a board is known only at its study's frequencies. Give one of those.")
    for load in study.loads:
        low, high = load.frequency_range()
        if not low <= frequency <= high:
            raise InputError(f"The loads are not known at {engineering(frequency, 'Hz')}. Stay within their data.")


def _far_field_dataset(antenna: Multiport, thetas: FloatArray, phis: FloatArray) -> "xr.Dataset":
    """Return the field and the strength of every port, for every pairing of these angles in degrees."""
    import xarray as xr

    directions = Directions.grid(thetas, phis)
    is_known = antenna.patterns.covers(directions)
    fields = np.full((*antenna.s.shape[:2], len(directions), 2), np.nan, dtype=complex)
    fields[:, :, is_known] = antenna.fields(directions[is_known])
    fields = fields.reshape(*fields.shape[:2], len(thetas), len(phis), 2)
    strength = strength_of(source_of(antenna.wave).measure)
    axes = ("frequency", "port", "theta", "phi")
    arrays = {
        "field": ((*axes, "polarization"), fields, RATIO),
        strength.key: (axes, decibels(squared(fields).sum(axis=-1)), unit_of(strength)),
    }
    coordinates = {
        "frequency": ("frequency", antenna.frequencies, HERTZ),
        "port": antenna.ports,
        "theta": ("theta", thetas, DEGREES),
        "phi": ("phi", phis, DEGREES),
        "polarization": ["theta", "phi"],
    }
    return xr.Dataset(arrays, coordinates)


def check_array(array: Array) -> None:
    """Raise an `InputError` if a program has passed something else as its array."""
    expect(array, Array, "array", "what `extract` or `from_network` returns")


def _from_mapping(data: Mapping[str, Any], changes: Mapping[str, Any]) -> tuple[Study, list[str]]:
    """Return the study that a mapping describes, without any sweep, and the warnings on it."""
    written: Any = {key: value for key, value in plain(data).items() if plain_word(key) not in ("sweep", "cases")}
    with as_input_error():
        for key, value in changes.items():
            with inside(*path_of(key)):
                written = replaced(written, path_of(key), value)
        study = read_study(written, Path.cwd())
        return study, check_study(study)


def _from_file(path: str | PathLike[str], changes: Mapping[str, Any]) -> tuple[Study, list[str]]:
    """Return the same for a YAML file."""
    if not isinstance(path, str | PathLike):
        raise InputError(f"`path` is a {type(path).__name__}. Pass the path of a YAML file, or a mapping.")
    case = StudyFile(Path(path)).case((Choice("", dict(changes), {}),))
    return case.study, case.warnings


def load_study(path: str | PathLike[str] | Mapping[str, Any], changes: Mapping[str, Any] | None = None) -> Study:
    """Read and check a study, leaving out any sweep. What is doubtful comes as a Python warning.

    Args:
        path: A YAML file, or a mapping with the same keys. Paths in a mapping are relative to the working folder.
        changes: Values to replace, by dotted key, like `{"goal.direction.phi": 30}`.
    """
    with as_input_error():
        check_each_once(changes or {})
    changes = plain(changes or {})
    study, doubts = _from_mapping(path, changes) if isinstance(path, Mapping) else _from_file(path, changes)
    warn_of(doubts)
    return study


def extract(study: Study) -> Array:
    """Solve the study's antenna for its S-matrix and its embedded patterns."""
    expect(study, Study, "study", "what `load_study` returns")
    with one_thread():
        return Array(study, problems.extract(study))
