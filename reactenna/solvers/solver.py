"""What every field solver offers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.errors import Mistake
from reactenna.geometry.antenna import Antenna, Size
from reactenna.geometry.plane_wave import PlaneWave
from reactenna.geometry.wires.structure import WireModel
from reactenna.geometry.wires.terminations import Element, Termination
from reactenna.network.directions import Directions
from reactenna.network.multiport import Multiport


@dataclass(frozen=True)
class Cost:
    """A rough estimate for one core. Some work `can_use_every_core`."""

    memory: float
    seconds: float
    can_use_every_core: bool = False


@dataclass(frozen=True)
class Trial:
    """A terminated structure at one frequency, to be solved for each column of `waves` (feed, case).

    `ladders` has the matching network of any feed, from the antenna on.
    """

    structure: WireModel
    terminations: Mapping[int, Termination]
    frequency: float
    reference_impedance: float
    waves: ComplexArray
    directions: Directions
    ladders: Mapping[int, Sequence[Element]] = field(default_factory=dict)


@dataclass(frozen=True)
class Outcome:
    """The solution of a trial.

    reflected: the waves out of the feeds, (feed, case).
    total_gain: realized, (case, direction), for a case of unit incident power.
    fields: (case, direction, θφ), scaled like embedded patterns; None if the solver gives none.
    """

    reflected: ComplexArray
    total_gain: FloatArray
    fields: ComplexArray | None


class Solver:
    """A field solver. A study may name it as its `solver` if it `can_extract`, and in `verify` if it `can_verify`."""

    can_extract = can_verify = True
    is_nec = takes_a_wave = False
    # The solver that checks its designs by default, if that is another.
    verifier: str | None = None
    # Whether solving for every port costs little more than solving for one.
    extracts_cheaply = True

    def programs(self) -> list[Path]:
        """The files of any program that it runs, which its results depend on."""
        return []

    def check(self, structure: WireModel, frequencies: tuple[float, ...]) -> None:
        """Raise a `Mistake` if the solver is not installed, or cannot model this structure."""

    def cost(self, size: Size, frequency_count: int) -> Cost:
        raise NotImplementedError

    def extract(self, structure: WireModel, frequencies: FloatArray, reference_impedance: float) -> Multiport:
        raise NotImplementedError

    def resimulate(self, trial: Trial) -> Outcome:
        raise NotImplementedError


class SolvedAntenna(Antenna):
    """An antenna that brings its own multiport, and so needs no solver."""

    def multiport(self, frequencies: tuple[float, ...], reference_impedance: float) -> Multiport:
        raise NotImplementedError

    def under(self, wave: PlaneWave, frequencies: tuple[float, ...], reference_impedance: float) -> Multiport:
        """Its multiport under a plane wave. Raises a `Mistake` if that is not known."""
        raise Mistake(
            "a plane wave needs the structure's own scattering, which ports and their patterns do not give. Import "
            "files with `antenna.kind: imported`, and give that as `antenna.scattering`."
        )

    def check_polarization_is_known(self) -> None:
        """Raise a `Mistake` if only the total gain of its patterns is certain."""

    def s_at(self, frequency: float, reference_impedance: float) -> ComplexArray | None:
        """The S-matrix alone, if it is known at this frequency."""
        return None
