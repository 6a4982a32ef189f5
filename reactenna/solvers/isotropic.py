"""The antenna of `antenna.kind: isotropic`: matched points that do not couple, as in the classic array factor."""

from dataclasses import dataclass
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from reactenna.basics.arrays import LIGHT_SPEED, FloatArray, squared
from reactenna.basics.spec import Numbers
from reactenna.geometry.antenna import MovableAntenna, Size, check_numbers
from reactenna.geometry.model import Model
from reactenna.geometry.wires.elements import Positions
from reactenna.geometry.wires.structure import Port, Wire, WireModel, as_point
from reactenna.network.multiport import Multiport
from reactenna.network.point_patterns import PointPatterns
from reactenna.solvers.solver import Cost, Outcome, Solver, Trial, WavePair


@dataclass(frozen=True)
class PointModel(WireModel):
    """Point sources, as wires of no length with a port on each. They are placed, moved and drawn as wires are."""

    kind: ClassVar[str] = "points"

    @classmethod
    def file_names(cls, *, has_goal: bool) -> tuple[str, ...]:
        """Return no names, since no deck can describe a point."""
        return ()


class Isotropic(MovableAntenna):
    """Points that radiate 0 dBi, along θ, in every direction. They do not couple, so a load on one does nothing."""

    model_type = PointModel
    own_solver = "isotropic"

    kind: Literal["isotropic"] = "isotropic"
    positions: Positions = Field(description="For each element: `x`, `[x, y]` or `[x, y, z]`.")
    driven: Numbers = Field((), description="By default all.")

    @model_validator(mode="after")
    def _driven_exist(self) -> Self:
        check_numbers(self.driven, len(self.positions), "driven")
        return self

    def places(self) -> FloatArray:
        """Return the points, shaped (element, xyz), in metres."""
        return np.array(self.positions)

    def size(self, frequencies: tuple[float, ...]) -> Size:
        """Return the number of ports, which is that of the points."""
        return Size(0, len(self.positions))

    def port_roles(self) -> dict[int, bool]:
        """Return whether each point is driven, by its number."""
        numbers = range(1, len(self.positions) + 1)
        driven = self.driven or numbers
        return {number: number in driven for number in numbers}

    def structure(self, frequencies: tuple[float, ...], places: FloatArray | None = None) -> PointModel:
        """Return the model of the points, at `places` (element, xyz) in metres if they have been moved."""
        points = map(as_point, self.places() if places is None else places)
        wires = tuple(
            Wire(point, point, 0, 1, number, f"element {number}") for number, point in enumerate(points, start=1)
        )
        ports = tuple(Port(number, number - 1, driven) for number, driven in self.port_roles().items())
        return PointModel(wires, ports, port_loss=self.port_loss)

    def check_clear(self, model: Model, frequencies: tuple[float, ...]) -> None:
        """Raise nothing, since points have no thickness and cannot touch."""


class IsotropicSolver(Solver[PointModel]):
    """Sums the fields of matched points."""

    model_kinds = (PointModel.kind,)
    can_extract = False
    can_verify = False

    def cost(self, size: Size, frequency_count: int) -> Cost:
        """Return the cost of holding the multiport, since there is nothing to solve."""
        return Cost(3e8 + frequency_count * size.ports * (3e5 + 200 * size.ports), 0.05)

    def extract(self, model: PointModel, frequencies: FloatArray, reference_impedance: float) -> Multiport:
        """Return the multiport of the points, which reflects nothing but for its `port_loss`."""
        identity = np.tile(np.eye(len(model.ports), dtype=complex), (len(frequencies), 1, 1))
        matched = Multiport(
            frequencies=frequencies,
            s=0 * identity,
            reference_impedance=reference_impedance,
            ports=np.array([port.number for port in model.ports]),
            driven=np.array([port.driven for port in model.ports]),
            patterns=PointPatterns(frequencies, model.segments.centres, identity),
            lossless=True,
        )
        return matched.seen_through(model.port_loss, reference_impedance)

    def resimulate(self, trial: Trial[PointModel]) -> Outcome:
        """Sum the array factor of the driven points. No wave reaches a loaded one."""
        model = trial.structure
        radial, _, _ = trial.directions.basis()
        case_count = trial.waves.shape[1]
        transmission = 2 * trial.reference_impedance / (2 * trial.reference_impedance + model.port_loss)
        fields = np.zeros((case_count, len(radial), 2), dtype=complex)
        for feed, waves in zip(model.feeds, trial.waves, strict=True):
            seconds_ahead = radial @ model.wires[feed.segment].start / LIGHT_SPEED
            fields[..., 0] += transmission * np.outer(waves, np.exp(2j * np.pi * trial.frequency * seconds_ahead))
        nothing = np.zeros(case_count, dtype=complex)
        load_waves = {port.number: WavePair(nothing, nothing) for port in model.ports if not port.driven}
        return Outcome((1 - transmission) * trial.waves, squared(fields).sum(axis=-1), fields, load_waves)
