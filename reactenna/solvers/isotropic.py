"""`antenna.kind: isotropic`: matched points that do not couple, the model of the classic array factor."""

from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from reactenna.basics.arrays import LIGHT_SPEED, FloatArray, squared
from reactenna.basics.spec import Numbers
from reactenna.geometry.antenna import MovableAntenna, Size, check_numbers
from reactenna.geometry.wires.elements import Positions
from reactenna.geometry.wires.structure import Port, Wire, WireModel, as_point
from reactenna.network.multiport import Multiport
from reactenna.network.point_patterns import PointPatterns
from reactenna.solvers.solver import Cost, Outcome, Solver, Trial


class Isotropic(MovableAntenna):
    """Points that radiate 0 dBi, along θ, in every direction. They do not couple, so a load on one does nothing."""

    own_solver = "isotropic"

    kind: Literal["isotropic"] = "isotropic"
    positions: Positions = Field(description="For each element: `x`, `[x, y]` or `[x, y, z]`.")
    driven: Numbers = Field((), description="By default all.")

    @model_validator(mode="after")
    def _driven_exist(self) -> Self:
        check_numbers(self.driven, len(self.positions), "driven")
        return self

    def places(self) -> FloatArray:
        return np.array(self.positions)

    def size(self, frequencies: tuple[float, ...]) -> Size:
        return Size(0, len(self.positions))

    def port_roles(self) -> dict[int, bool]:
        return {number: not self.driven or number in self.driven for number in range(1, len(self.positions) + 1)}

    def structure(self, frequencies: tuple[float, ...], places: FloatArray | None = None) -> WireModel:
        points = map(as_point, self.places() if places is None else places)
        wires = tuple(
            Wire(point, point, 0, 1, number, f"element {number}") for number, point in enumerate(points, start=1)
        )
        ports = tuple(Port(number, number - 1, driven) for number, driven in self.port_roles().items())
        return WireModel(wires, ports, port_loss=self.port_loss)


class IsotropicSolver(Solver):
    can_extract = can_verify = False

    def cost(self, size: Size, frequency_count: int) -> Cost:
        return Cost(3e8 + frequency_count * size.ports * (3e5 + 200 * size.ports), 0.05)

    def extract(self, structure: WireModel, frequencies: FloatArray, reference_impedance: float) -> Multiport:
        ports = structure.ports
        identity = np.tile(np.eye(len(ports), dtype=complex), (len(frequencies), 1, 1))
        patterns = PointPatterns(frequencies, structure.segments.centres, identity)
        numbers, driven = np.array([port.number for port in ports]), np.array([port.driven for port in ports])
        matched = Multiport(frequencies, 0 * identity, reference_impedance, numbers, driven, patterns, lossless=True)
        return matched.seen_through(structure.port_loss, reference_impedance)

    def resimulate(self, trial: Trial) -> Outcome:
        structure, radial = trial.structure, trial.directions.basis()[0]
        passed = 2 * trial.reference_impedance / (2 * trial.reference_impedance + structure.port_loss)
        fields = np.zeros((trial.waves.shape[1], len(radial), 2), dtype=complex)
        for feed, waves in zip(structure.feeds, trial.waves, strict=True):
            delays = radial @ structure.wires[feed.segment].start / LIGHT_SPEED
            fields[..., 0] += passed * np.outer(waves, np.exp(2j * np.pi * trial.frequency * delays))
        return Outcome((1 - passed) * trial.waves, squared(fields).sum(axis=-1), fields)
