"""`solver: moment`."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.errors import Mistake
from reactenna.basics.memory import check_fits
from reactenna.basics.progress import announce
from reactenna.basics.threads import blas_threads
from reactenna.basics.units import engineering
from reactenna.geometry.antenna import Size
from reactenna.geometry.wires.structure import Port, WireModel
from reactenna.network.multiport import Multiport
from reactenna.solvers.engine import NecSolution, Sources
from reactenna.solvers.moment.basis import times_complex
from reactenna.solvers.moment.circuits import at_ports, link_admittance
from reactenna.solvers.moment.mesh import Mesh
from reactenna.solvers.moment.slopes import gaps_of
from reactenna.solvers.moment.system import LEAST_FOR_THREADS, System
from reactenna.solvers.nec import (
    FIELD_TO_PATTERN,
    RADIATION,
    NecSolver,
    multiport_of,
    voltages_per_wave,
    wire_patterns,
    with_own_wave,
)
from reactenna.solvers.solver import Cost


def port_solution(system: System) -> tuple[ComplexArray, ComplexArray]:
    """The admittance matrix, and the basis functions' weights for 1 V on each port with the others shorted."""
    structure = system.mesh.structure
    weights = system.gap_weights(gaps := gaps_of(structure))
    admittance = times_complex(system.centres[gaps], weights) + link_admittance(structure, gaps, system.frequency)
    voltages, admittance = at_ports(admittance, len(structure.ports))
    return admittance, weights if len(gaps) == len(admittance) else weights @ voltages


def wave_currents(system: System) -> ComplexArray:
    """The current terms (segment, ABC, 1) for 1 V/m along the wave's major axis, with every port shorted."""
    structure, place = system.mesh.structure, system.place
    if (wave := structure.wave) is None:
        return np.zeros((system.mesh.count, 3, 0), dtype=complex)
    field = wave.along(place.centre, place.axis, over_metal=structure.ground.present) * np.hypot(1, wave.ellipticity)
    weights = system.weights(field[:, None] / system.wavenumber)
    if others := gaps_of(structure)[len(structure.ports) :]:
        # The gaps that only a line lies across take on the voltages at which no current is left over.
        of_gaps, centres = system.gap_weights(others), system.centres[others]
        admittance = times_complex(centres, of_gaps) + link_admittance(structure, others, system.frequency)
        weights = weights - of_gaps @ np.linalg.solve(admittance, times_complex(centres, weights))
    return system.current_terms(weights)


def _embedded(system: System, reference: float) -> tuple[WireModel, float, ComplexArray, ComplexArray, ComplexArray]:
    """Its structure and frequency, the ports' voltages per wave, and the currents of the patterns and of any wave."""
    admittance, weights = port_solution(system)
    with blas_threads(system.threads):
        voltages = voltages_per_wave(admittance, reference)
        weights = weights @ (voltages * (RADIATION * FIELD_TO_PATTERN * np.sqrt(reference)))
    return system.mesh.structure, system.frequency, voltages, system.current_terms(weights), wave_currents(system)


def network_of(systems: Iterable[System], reference: float) -> Multiport:
    """From one structure's system at each frequency. Each is let go of before the next is made."""
    structures, *parts = zip(*map(partial(_embedded, reference=reference), systems), strict=True)
    frequencies, voltages, currents, of_wave = (
        np.array(part) if len(part) > 1 else np.asarray(part[0])[None] for part in parts
    )
    network = multiport_of(structures[0], voltages, wire_patterns(structures[0], frequencies, currents), reference)
    return with_own_wave(structures[0], network, RADIATION * of_wave) if structures[0].wave else network


def run_moment(structure: WireModel, frequency: float, drives: Sequence[Sources]) -> Iterator[NecSolution]:
    """Every drive must have its sources on the same segments."""
    ports = tuple(Port(number, gap, True) for number, gap in enumerate(drives[0].voltages))
    system = System(Mesh(replace(structure, ports=ports, loads=structure.all_loads, port_loss=0.0)), frequency)
    admittance, weights = port_solution(system)
    for drive in drives:
        voltages = np.array([drive.voltages[port.segment] for port in ports])[:, None]
        terms = system.current_terms(weights @ voltages) if ports else wave_currents(system)
        fields = wire_patterns(structure, np.array([frequency]), RADIATION * terms[None]).fields(0, drive.directions)
        yield NecSolution(terms[:, 0, 0] + terms[:, 2, 0], (admittance @ voltages)[:, 0], fields[0])


def objection(structure: WireModel) -> str | None:
    """What of a model this solver does not take."""
    if structure.ground.under_the_wires.kind == "real":
        return "real ground, other than MININEC's"
    if structure.joins_ground and not structure.ground.present:
        return "wires that GE 1 joins to a ground that is not there"
    return None


class MomentSolver(NecSolver):
    """Without `shortcuts`, it uses neither mirror planes nor repeats."""

    # Its far field is the very code that predictions use, so it is no second opinion.
    can_verify = False
    verifier = "pynec"

    def __init__(self, *, shortcuts: bool = True) -> None:
        super().__init__(run_moment)
        self.shortcuts = shortcuts

    def check(self, structure: WireModel, frequencies: tuple[float, ...]) -> None:
        if lack := objection(structure):
            raise Mistake(f"`solver: moment` does not take {lack}. Use pynec.")

    def cost(self, size: Size, frequency_count: int) -> Cost:
        """With no mirror plane, on one core of a 2024 server."""
        segments, ports = float(size.segments), float(size.ports)
        results = segments * ports * (100 + 100 * frequency_count) + 2e5 * ports * frequency_count
        seconds = segments**2 * (1e-7 + 7e-11 * segments + 2.5e-10 * ports) + 1e-9 * segments * ports**2
        return Cost(
            3e8 + 20 * segments**2 + results, frequency_count * (seconds + 0.005), segments >= LEAST_FOR_THREADS
        )

    def extract(self, structure: WireModel, frequencies: FloatArray, reference_impedance: float) -> Multiport:
        size = Size(structure.segment_count, len(structure.ports))
        check_fits(self.cost(size, len(frequencies)).memory, f"{size.segments:,} segments and {size.ports:,} ports")

        def systems(mesh: Mesh) -> Iterator[System]:
            for index, frequency in enumerate(frequencies.tolist()):
                announce(index / len(frequencies), engineering(frequency, "Hz", 6))
                yield System(mesh, frequency, shortcuts=self.shortcuts)

        return network_of(systems(Mesh(structure)), reference_impedance)
