"""The solver of `solver: moment`: NEC-2's equations for thin wires, filled and solved by this package."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.memory import check_fits
from reactenna.basics.progress import announce
from reactenna.basics.threads import blas_threads
from reactenna.basics.units import engineering
from reactenna.geometry.antenna import Size
from reactenna.geometry.plane_wave import PlaneWave
from reactenna.geometry.wires.structure import Port, WireModel
from reactenna.network.multiport import Multiport
from reactenna.solvers.engine import NecSolution, Sources
from reactenna.solvers.moment.basis import times_complex
from reactenna.solvers.moment.circuits import at_ports, gap_segments, link_admittance
from reactenna.solvers.moment.mesh import Mesh
from reactenna.solvers.moment.system import MIN_SEGMENTS_FOR_THREADS, System
from reactenna.solvers.nec import (
    FIELD_TO_PATTERN,
    RADIATION,
    NecSolver,
    multiport_of,
    voltages_per_wave,
    wire_patterns,
    with_plane_wave,
)
from reactenna.solvers.solver import Cost


@dataclass(frozen=True)
class _PortSolution:
    """The answer to 1 V on each port, with the other ports shorted.

    Attributes:
        admittance: the Y-matrix in siemens, shaped (port, port).
        coefficients: those of the basis functions, shaped (basis function, port).
        gap_voltages: across each of the `gap_segments` the model, shaped (gap, port).
    """

    admittance: ComplexArray
    coefficients: ComplexArray
    gap_voltages: ComplexArray


def _solve_gaps(system: System, gaps: list[int]) -> tuple[ComplexArray, ComplexArray]:
    """Return the admittance matrix between these segments, lines included, and the coefficients for 1 V on each."""
    coefficients = system.solve_gaps(gaps)
    of_wires = times_complex(system.centre_currents[gaps], coefficients)
    return of_wires + link_admittance(system.mesh.structure, gaps, system.frequency), coefficients


def _solve_ports(system: System) -> _PortSolution:
    """Solve for each port of a system's model. The gaps that only a line lies across find their own voltages."""
    model = system.mesh.structure
    gaps = gap_segments(model)
    gap_admittance, coefficients = _solve_gaps(system, gaps)
    gap_voltages, admittance = at_ports(gap_admittance, len(model.ports))
    if len(gaps) > len(model.ports):
        coefficients = coefficients @ gap_voltages
    return _PortSolution(admittance, coefficients, gap_voltages)


def _induced_currents(system: System, wave: PlaneWave) -> ComplexArray:
    """Return the current terms (segment, ABC, 1) for 1 V/m along a wave's major axis, with every port shorted."""
    model = system.mesh.structure
    unit_field = wave.along(system.placement.centre, system.placement.axis, over_metal=model.ground.present)
    field = unit_field * np.hypot(1, wave.ellipticity)
    coefficients = system.solve(field[:, None] / system.wavenumber)
    line_gaps = gap_segments(model)[len(model.ports) :]
    if line_gaps:
        # The gaps that only a line lies across take on the voltages at which no current is left over.
        admittance, per_volt = _solve_gaps(system, line_gaps)
        short_circuit_currents = times_complex(system.centre_currents[line_gaps], coefficients)
        coefficients = coefficients - per_volt @ np.linalg.solve(admittance, short_circuit_currents)
    return system.current_terms(coefficients)


def _wave_currents(system: System) -> ComplexArray:
    """Return the `_induced_currents` of each of the model's plane waves, shaped (segment, ABC, wave)."""
    none = np.zeros((system.mesh.count, 3, 0), dtype=complex)
    return np.concatenate([none, *(_induced_currents(system, wave) for wave in system.mesh.structure.waves)], axis=-1)


@dataclass(frozen=True)
class _Extracted:
    """What a multiport needs of one frequency's system.

    Attributes:
        voltages: the ports' `voltages_per_wave`, shaped (port, port).
        currents: the current terms of the embedded patterns, shaped (segment, ABC, port).
        wave_currents: those of any plane wave, shaped (segment, ABC, wave).
    """

    model: WireModel
    frequency: float
    voltages: ComplexArray
    currents: ComplexArray
    wave_currents: ComplexArray

    @classmethod
    def of(cls, system: System, reference: float) -> "_Extracted":
        """Solve a system for a unit wave into each port, on a reference impedance in ohms."""
        solution = _solve_ports(system)
        with blas_threads(system.threads):
            voltages = voltages_per_wave(solution.admittance, reference)
            coefficients = solution.coefficients @ (voltages * (RADIATION * FIELD_TO_PATTERN * np.sqrt(reference)))
        # The coefficients per volt are as large as the currents, so they are let go of before those are made.
        del solution
        currents = system.current_terms(coefficients)
        return cls(system.mesh.structure, system.frequency, voltages, currents, _wave_currents(system))


def _by_frequency(arrays: list[ComplexArray]) -> ComplexArray:
    """Stack arrays along a new first axis. A lone one, which may fill much of the memory, is not copied."""
    return np.array(arrays) if len(arrays) > 1 else arrays[0][None]


def network_of(systems: Iterable[System], reference: float) -> Multiport:
    """Return the multiport of one model, from its system at each frequency, on a reference impedance in ohms."""
    # Unlike a loop, `map` lets go of each system before the next is made.
    solved = list(map(partial(_Extracted.of, reference=reference), systems))
    model = solved[0].model
    frequencies = np.array([part.frequency for part in solved])
    patterns = wire_patterns(model, frequencies, _by_frequency([part.currents for part in solved]))
    network = multiport_of(model, _by_frequency([part.voltages for part in solved]), patterns, reference)
    return with_plane_wave(model, network, RADIATION * _by_frequency([part.wave_currents for part in solved]))


def run_moment(model: WireModel, frequency: float, drives: Sequence[Sources]) -> Iterator[NecSolution]:
    """Yield the solution of each drive at one frequency in Hz. All drives must have sources on the same segments."""
    sources = tuple(Port(number, gap, True) for number, gap in enumerate(drives[0].voltages))
    with_sources = replace(model, ports=sources, loads=model.all_loads, port_loss=0.0)
    system = System(Mesh(with_sources), frequency)
    solution = _solve_ports(system)
    for drive in drives:
        voltages = np.array([drive.voltages[source.segment] for source in sources])
        gap_voltages: dict[int, complex] = {}
        if sources:
            terms = system.current_terms(solution.coefficients @ voltages[:, None])
            gap_voltages = dict(
                zip(gap_segments(with_sources), (solution.gap_voltages @ voltages).tolist(), strict=True)
            )
        else:
            terms = _wave_currents(system)
        patterns = wire_patterns(model, np.array([frequency]), RADIATION * terms[None])
        yield NecSolution(
            currents=terms[:, 0, 0] + terms[:, 2, 0],
            source_currents=solution.admittance @ voltages,
            fields=patterns.fields(0, drive.directions)[0],
            gap_voltages=gap_voltages,
        )


def objection(model: WireModel) -> str | None:
    """Return words for what this solver does not take in a model, or None if it takes all of it."""
    if model.ground.under_the_wires.kind == "real":
        return "real ground, other than MININEC's"
    if model.joins_ground and not model.ground.present:
        return "wires that GE 1 joins to a ground that is not there"
    return None


class MomentSolver(NecSolver):
    """Solves NEC-2's equations with NumPy. With `shortcuts` it makes use of mirror planes and of repeated elements."""

    # Its far field is the very code that predictions use, so it is no second opinion.
    can_verify = False
    verifier = "pynec"

    def __init__(self, *, shortcuts: bool = True) -> None:
        super().__init__(run_moment)
        self.shortcuts = shortcuts

    def refusals(self, model: WireModel, frequencies: tuple[float, ...]) -> Iterator[str]:
        """Yield what the model has that this solver lacks."""
        if lack := objection(model):
            yield f"`solver: moment` does not take {lack}. Use pynec."

    def cost(self, size: Size, frequency_count: int) -> Cost:
        """Return the cost of extracting a model with no mirror plane, as fitted on one core of a 2024 server."""
        segments = float(size.segments)
        ports = float(size.ports)
        matrix_bytes = 20 * segments**2
        result_bytes = segments * ports * (100 + 100 * frequency_count) + 2e5 * ports * frequency_count
        seconds = segments**2 * (1e-7 + 7e-11 * segments + 2.5e-10 * ports) + 1e-9 * segments * ports**2
        return Cost(
            memory=3e8 + matrix_bytes + result_bytes,
            seconds=frequency_count * (seconds + 0.005),
            can_use_every_core=segments >= MIN_SEGMENTS_FOR_THREADS,
        )

    def extract(self, model: WireModel, frequencies: FloatArray, reference_impedance: float) -> Multiport:
        """Return the S-matrix and the embedded patterns of the wires, at these frequencies in Hz."""
        size = Size(model.segment_count, len(model.ports))
        check_fits(self.cost(size, len(frequencies)).memory, f"{size.segments:,} segments and {size.ports:,} ports")

        def systems(mesh: Mesh) -> Iterator[System]:
            for index, frequency in enumerate(frequencies.tolist()):
                announce(index / len(frequencies), engineering(frequency, "Hz", 6))
                yield System(mesh, frequency, shortcuts=self.shortcuts)

        return network_of(systems(Mesh(model)), reference_impedance)
