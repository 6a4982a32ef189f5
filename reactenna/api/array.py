"""A study, and its antenna once it is solved."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from reactenna.analysis.response import is_held_still
from reactenna.api.arguments import expect, numbers, plain, warn_of
from reactenna.basics.arrays import ComplexArray, IntArray, decibels, squared
from reactenna.basics.errors import InputError, inside
from reactenna.basics.spec import check_each_once, plain_word
from reactenna.basics.tables import ShownAsTable
from reactenna.basics.threads import one_thread
from reactenna.basics.units import engineering
from reactenna.loads.load_set import LoadSet
from reactenna.network.directions import Directions
from reactenna.network.multiport import Multiport
from reactenna.pipeline.stages.loads import ladders_in, loads_dataset
from reactenna.pipeline.stages.stage import DBI, DEGREES, HERTZ, RATIO, unit_of
from reactenna.report.headlines import band_text
from reactenna.study import problems
from reactenna.study.cases import Choice, StudyFile, path_of, replaced
from reactenna.study.checks import check_study
from reactenna.study.error_messages import as_input_error
from reactenna.study.schema import Study, read_study, with_sections
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.figures import GAIN, RCS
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
        network, frequencies = self._multiport.without_wave, self.study.frequency
        band = band_text(frequencies)
        return [
            ("Antenna", self.study.antenna.kind),
            ("Frequency", band if len(frequencies) == 1 else f"{band}, {len(frequencies)} points"),
            (
                "Ports",
                f"{len(network.feeds)} driven, {len(network.loaded)} loaded, on {network.reference_impedance:g} ohm",
            ),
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
        """The same antenna with other sections of its study, like `loads={"kind": "lumped"}`. It is not solved anew."""
        return Array(self._study_with(**sections), self._multiport, _solved=self._solved)

    def _study_with(self, **sections: Any) -> Study:
        """Checked as a file would be."""
        with as_input_error():
            check_study(study := with_sections(self.study, plain(sections)))
        return study

    def _problem(self, study: Study) -> Problem:
        return problems.specification_of(study).on(self._multiport)

    def _check_ports(self, design: Design, name: str) -> None:
        expect(design, Design, name, "what `optimize` or `evaluate` returns")
        if not np.array_equal(design.ports, self._multiport.loaded):
            raise InputError(f"`{name}` is a design for other ports. Pass one that was made for this array.")

    def _study_of(self, design: Design) -> Study:
        """The study as it was for this design."""
        self._check_ports(design, "design")
        if len(design.band_reflection) != len(self.study.frequency):
            raise InputError("`design` is for other frequencies. Pass one that was made for this array.")
        return self.study.model_copy(update=design.sections)

    def _network_at(self, frequency: float, study: Study, design: Design | None) -> Multiport:
        """With the wires as the design has them."""
        if not isinstance(frequency, Real) or not 0.5 * study.frequency[0] <= frequency <= 2 * study.frequency[-1]:
            raise InputError("`frequency` is no number within an octave of the study's. Give one in Hz.")
        is_own = np.isclose(study.frequency, frequency, rtol=1e-9)
        if is_held_still(study) and not is_own.any():
            raise InputError("An import or a board is known only at its study's frequencies. Give one of those.")
        if any(not low <= frequency <= high for low, high in (load.frequency_range() for load in study.loads)):
            raise InputError(f"The loads are not known at {engineering(frequency, 'Hz')}. Stay within their data.")
        if design is not None and design.changes_the_wires:
            return design.applied_to(problems.hardware_of(study)).network_at(frequency)
        if is_own.any():
            return self._multiport.at(np.flatnonzero(is_own))
        if self._solved.get("latest", (None,))[0] != frequency:
            self._solved["latest"] = frequency, problems.hardware_of(study).network_at(frequency)
        latest: Multiport = self._solved["latest"][1]
        return latest

    def _with_loads(self, design: Design | None, frequency: float | None = None) -> Multiport:
        study, network = self.study if design is None else self._study_of(design), self._multiport
        if frequency is not None:
            network = self._network_at(frequency, study, design)
        elif design is not None and design.changes_the_wires:
            network = design.applied_to(problems.hardware_of(study)).network()
        if design is None:
            return network.without_wave
        if design.modes:
            raise InputError(f"This design has several modes. Pass one, like `design.in_mode({design.modes[0]!r})`.")
        if frequency is not None:
            # Only at the study's frequencies does a design know its reflections. Here its settings are read.
            self._realized(design)
        loads = study.free_loads.at(*network.frequencies)
        reflection = design.band_reflection if frequency is None else loads.reflection(design.settings_of(loads))
        reflection = replace(design, band_reflection=reflection).reflection_as_built(loads)
        if (ladders := ladders_in(study, design)) and design.matching is not None:
            parts = ladders.after(LoadSet((), (), loads.band)).reflection(ladders.with_halves(design.matching))
            network, reflection = ladders.around(network), np.hstack([reflection, parts])
        return network.terminated(reflection)

    def _realized(self, design: Design) -> Study:
        study = self._study_of(design)
        with np.errstate(all="ignore"):
            realized = study.free_loads.reflection(design.settings_of(study.free_loads))
        if not np.allclose(realized, design.band_reflection, rtol=0, atol=1e-7):
            raise InputError("This design was made for other loads than the array's study has. Optimize this array.")
        return study

    def loads(self, design: Design) -> "xr.Dataset":
        """What to build at each loaded port, as [loads.nc](results.md#datasets) has it: `length` and so on."""
        study = self._realized(design)
        return loads_dataset(study, design)

    def loaded_network(self, design: Design) -> "skrf.Network":
        """The S-matrix that the feeds see with the design's loads in place, as an `skrf.Network`."""
        expect(design, Design, "design", "what `optimize` or `evaluate` returns")
        if self.study.illumination:
            raise InputError("Under a plane wave there is no feed to have an S-matrix. `far_field` has the scattering.")
        return self._with_loads(design).network

    def patterns(self, theta: ArrayLike, phi: ArrayLike, design: Design | None = None) -> ComplexArray:
        """Complex embedded patterns (frequency, port, angles..., θφ), whose squared magnitude is realized gain.

        Angles are in degrees, and broadcast together. With a design, the patterns are those of the feeds with its loads
        in place; under a plane wave, the scattered field, whose squared magnitude is the cross section in m².
        """
        multiport, angles = (
            self._with_loads(design),
            [numbers(own, name, "degrees") for own, name in ((theta, "theta"), (phi, "phi"))],
        )
        try:
            shape = np.broadcast_shapes(*(own.shape for own in angles))
        except ValueError:
            raise InputError(
                "`theta` and `phi` do not broadcast together. For every pairing, give `theta[:, None]`."
            ) from None
        directions = Directions.of(*angles)
        known = multiport.patterns.covers(directions) | (multiport.patterns.over_ground & (directions.theta > 90))
        if not known.all():
            raise InputError(f"{directions.name(int(known.argmin()))} lies outside the imported patterns.")
        fields = multiport.fields(directions)
        return fields.reshape(*fields.shape[:2], *shape, 2)

    def far_field(
        self,
        design: Design | None = None,
        theta: ArrayLike | None = None,
        phi: ArrayLike | None = None,
        *,
        frequency: float | None = None,
    ) -> "xr.Dataset":
        """The patterns as an xarray dataset, for every pairing of `theta` and `phi`: by default in steps of 2°.

        It has `field(frequency, port, theta, phi, polarization)` and the realized `gain_dbi`; for a design with several
        feeds, also `array_gain_dbi` with its excitation. For a design under a wave it has `rcs_dbsm` in place of the
        gain. What is not known is NaN. With a `frequency` in Hz, it is for that one, and the antenna is solved there.
        """
        import xarray as xr

        antenna, axes = self._with_loads(design, frequency), ("frequency", "port", "theta", "phi")
        thetas = np.arange(0.0, 181, 2) if theta is None else numbers(theta, "theta", "degrees").ravel()
        phis = np.arange(0.0, 360, 2) if phi is None else numbers(phi, "phi", "degrees").ravel()
        directions = Directions.grid(thetas, phis)
        known = antenna.patterns.covers(directions)
        fields = np.full((*antenna.s.shape[:2], len(directions), 2), np.nan, dtype=complex)
        fields[:, :, known] = antenna.fields(directions[known])
        fields = fields.reshape(*fields.shape[:2], len(thetas), len(phis), 2)
        strength = RCS if antenna.wave else GAIN
        dataset = xr.Dataset(
            {
                "field": ((*axes, "polarization"), fields, RATIO),
                strength.key: (axes, decibels(squared(fields).sum(axis=-1)), unit_of(strength)),
            },
            {
                "frequency": ("frequency", antenna.frequencies, HERTZ),
                "port": antenna.ports,
                "theta": ("theta", thetas, DEGREES),
                "phi": ("phi", phis, DEGREES),
                "polarization": ["theta", "phi"],
            },
        )
        if design is not None and len(design.feeds) > 1:
            together = squared(np.einsum("p,fp...->f...", design.excitation, fields)).sum(axis=-1)
            dataset["array_gain_dbi"] = (("frequency", "theta", "phi"), decibels(together), DBI)
        return dataset


def check_array(array: Array) -> None:
    expect(array, Array, "array", "what `extract` or `from_network` returns")


def _from_mapping(data: Mapping[str, Any], changes: Mapping[str, Any]) -> tuple[Study, list[str]]:
    own: Any = {key: value for key, value in plain(data).items() if plain_word(key) not in ("sweep", "cases")}
    with as_input_error():
        for key, value in changes.items():
            with inside(*path_of(key)):
                own = replaced(own, path_of(key), value)
        study = read_study(own, Path.cwd())
        return study, check_study(study)


def load_study(path: str | PathLike[str] | Mapping[str, Any], changes: Mapping[str, Any] | None = None) -> Study:
    """Read and check a study, leaving out any sweep. What is doubtful comes as a Python warning.

    Args:
        path: A YAML file, or a mapping with the same keys. Paths in a mapping are relative to the working folder.
        changes: Values to replace, by dotted key, like `{"goal.direction.phi": 30}`.
    """
    with as_input_error():
        check_each_once(changes or {})
    if isinstance(path, Mapping):
        study, doubts = _from_mapping(path, plain(changes or {}))
    else:
        if not isinstance(path, str | PathLike):
            raise InputError(f"`path` is a {type(path).__name__}. Pass the path of a YAML file, or a mapping.")
        case = StudyFile(Path(path)).case((Choice("", plain(changes or {}), {}),))
        study, doubts = case.study, case.warnings
    warn_of(doubts)
    return study


def extract(study: Study) -> Array:
    """Solve the study's antenna for its S-matrix and its embedded patterns."""
    expect(study, Study, "study", "what `load_study` returns")
    with one_thread():
        return Array(study, problems.extract(study))
