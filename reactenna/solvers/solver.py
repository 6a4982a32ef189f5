"""What every field solver offers, what it is asked, and what it answers."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import ClassVar, Generic, NamedTuple, TypeVar

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.errors import Mistake
from reactenna.geometry.antenna import Antenna, Size
from reactenna.geometry.model import Model
from reactenna.geometry.plane_wave import PlaneWave
from reactenna.geometry.wires.terminations import Element, Termination
from reactenna.network.directions import Directions
from reactenna.network.multiport import Multiport

ModelT = TypeVar("ModelT", bound=Model)


@dataclass(frozen=True)
class Cost:
    """A rough estimate of some work: its peak `memory` in bytes, and its `seconds` on one core."""

    memory: float
    seconds: float
    can_use_every_core: bool = False


@dataclass(frozen=True)
class Trial(Generic[ModelT]):
    """An antenna as built, to be solved at one frequency in Hz for one or more drives.

    Attributes:
        structure: the model, with any stubs and printed lines built into it.
        terminations: the circuit across each loaded port, by the port's number.
        waves: the waves incident on the feeds in √W, shaped (feed, case). Under a plane wave, the one row has its
            amplitude in √(W/m²).
        directions: where the far field is wanted.
        ladders: the elements of each feed's matching network from the antenna on, by the feed's number.
        ladder_ports: the numbers that those elements have as ports of the problem's network, in the same order.
    """

    structure: ModelT
    terminations: Mapping[int, Termination]
    frequency: float
    reference_impedance: float
    waves: ComplexArray
    directions: Directions
    ladders: Mapping[int, Sequence[Element]] = field(default_factory=dict)
    ladder_ports: Mapping[int, Sequence[int]] = field(default_factory=dict)


class WavePair(NamedTuple):
    """The power waves that go into the antenna at a port and that come out of it, in √W, each shaped (case,)."""

    incident: ComplexArray
    outgoing: ComplexArray

    @classmethod
    def of(cls, voltage: ComplexArray, current: ComplexArray, reference_impedance: float) -> "WavePair":
        """Return the waves (V ± Z0·I) / 2√Z0, from the RMS voltage across a port and the current into the antenna."""
        scale = 2 * np.sqrt(reference_impedance)
        drop = reference_impedance * current
        return cls((voltage + drop) / scale, (voltage - drop) / scale)


@dataclass(frozen=True)
class Outcome:
    """The solution of a trial. All of it is read from the terminated structure, and none from its multiport.

    Attributes:
        reflected: the waves out of the feeds in √W, shaped (feed, case).
        total_gain: the realized gain of a case of unit incident power, shaped (case, direction).
        fields: the far field, shaped (case, direction, θφ) and scaled as embedded patterns are. It is None if the
            solver gives no complex field.
        load_waves: the waves at each loaded port, by its number. A port that the solver cannot read is left out.
        currents: the RMS current in amperes at the centre of each segment of the trial's wires, shaped
            (segment, case). It is None if the model has no wires, or the solver does not give their currents.
    """

    reflected: ComplexArray
    total_gain: FloatArray
    fields: ComplexArray | None
    load_waves: Mapping[int, WavePair] = field(default_factory=dict)
    currents: ComplexArray | None = None

    def waves_at_loads(self, ports: Iterable[int]) -> tuple[ComplexArray, ComplexArray]:
        """Return the incident and the outgoing waves at the loaded ports with these numbers, each (load, case).

        The row of a port that could not be read is NaN, so that whatever depends on it counts as not checked.
        """
        numbers = [int(port) for port in ports]
        incident = np.full((len(numbers), len(self.total_gain)), np.nan, dtype=complex)
        outgoing = incident.copy()
        for row, number in enumerate(numbers):
            if number in self.load_waves:
                incident[row], outgoing[row] = self.load_waves[number]
        return incident, outgoing


class Solver(Generic[ModelT]):
    """A field solver for one or more kinds of model.

    Attributes:
        model_kinds: the `Model.kind` of each kind of model that it takes.
        takes_a_wave: whether it can light a model with a plane wave.
        can_extract: whether a study may name it as its `solver`.
        can_verify: whether a study may name it in `verify`.
        verifier: the name of the solver that checks its designs by default, if that is another one.
        is_nec: whether it solves NEC-2's equations, so that NEC's modelling rules hold and it can take NEC's cards.
        extracts_cheaply: whether solving for every port costs little more than solving for one.
    """

    model_kinds: tuple[str, ...] = ()
    takes_a_wave = False
    can_extract = True
    can_verify = True
    verifier: str | None = None
    is_nec = False
    extracts_cheaply = True

    def takes(self, model_type: type[Model]) -> bool:
        """Return whether the solver takes this kind of model at all."""
        return model_type.kind in self.model_kinds

    def programs(self) -> list[Path]:
        """Return the files of any program that the solver runs, since its results depend on them."""
        return []

    def refusals(self, model: ModelT, frequencies: tuple[float, ...]) -> Iterator[str]:
        """Yield each reason, with its remedy, why the solver cannot run on this model at these frequencies in Hz."""
        yield from ()

    def known_errors(self, model: ModelT, frequencies: tuple[float, ...]) -> Iterator[str]:
        """Yield each reason, with its remedy, why the solver would run on this model but give a wrong answer."""
        yield from ()

    def check(self, model: ModelT, frequencies: tuple[float, ...]) -> None:
        """Raise a `Mistake` if the solver cannot run on this model, or is known to be wrong on it."""
        for reason in self.refusals(model, frequencies):
            raise Mistake(reason)
        for reason in self.known_errors(model, frequencies):
            raise Mistake(reason)

    def cost(self, size: Size, frequency_count: int) -> Cost:
        """Return the cost of extracting the multiport of a model of this size."""
        raise NotImplementedError

    def extract(self, model: ModelT, frequencies: FloatArray, reference_impedance: float) -> Multiport:
        """Return the S-matrix and the embedded patterns of a model, at these frequencies in Hz."""
        raise NotImplementedError

    def resimulate(self, trial: Trial[ModelT]) -> Outcome:
        """Solve the antenna with its loads in place.

        This must not terminate the model's multiport, or verification would compare the prediction with itself.
        """
        raise NotImplementedError


@dataclass(frozen=True)
class ImportedPort:
    """A port of an imported antenna, of which no place is known."""

    number: int
    driven: bool


@dataclass(frozen=True)
class ImportedModel(Model):
    """The model of an antenna that was solved or measured elsewhere. It has ports, but no shape."""

    kind: ClassVar[str] = "imported"
    between_frequencies = "held"
    no_second_solution = "no solver to ask; give `verify.against` to compare with your own"

    antenna: "SolvedAntenna"
    ports: tuple[ImportedPort, ...]
    wave: PlaneWave | None = None

    def under(self, wave: PlaneWave, resistance: float) -> "ImportedModel":
        """Return the model lit by a plane wave. Its feeds are then matched, and are ports no more."""
        loaded = tuple(port for port in self.ports if not port.driven)
        return replace(self, ports=loaded, wave=wave)


class SolvedAntenna(Antenna):
    """An antenna that brings its multiport with it, so that no field needs to be solved."""

    model_type = ImportedModel
    own_solver = "imported"

    def model(self, frequencies: tuple[float, ...], places: FloatArray | None = None) -> ImportedModel:
        """Return the model that stands for the antenna's data."""
        ports = tuple(ImportedPort(number, driven) for number, driven in self.port_roles().items())
        return ImportedModel(self, ports)

    def multiport(self, frequencies: tuple[float, ...], reference_impedance: float) -> Multiport:
        """Return the antenna's multiport at these frequencies in Hz, on this reference impedance in ohms."""
        raise NotImplementedError

    def under(self, wave: PlaneWave, frequencies: tuple[float, ...], reference_impedance: float) -> Multiport:
        """Return the antenna's multiport under a plane wave, or raise a `Mistake` if that is not known."""
        raise Mistake(
            "a plane wave needs the structure's own scattering, which ports and their patterns do not give. Import "
            "files with `antenna.kind: imported`, and give that as `antenna.scattering`."
        )

    def check_polarization_is_known(self, needed_for: str = "this goal's polarization") -> None:
        """Raise a `Mistake` if only the total gain of the patterns is certain. `needed_for` goes into its message."""

    def scattering_warnings(self, network: Multiport) -> list[str]:
        """Return what is doubtful in the antenna's `network` under a plane wave, or raise a `Mistake`."""
        return []

    def s_at(self, frequency: float, reference_impedance: float) -> ComplexArray | None:
        """Return the S-matrix alone, shaped (port, port), or None if it is not known at this frequency in Hz."""
        return None
