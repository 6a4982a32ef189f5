"""The derivatives of an antenna's network with respect to the sizes of its wires, with any solver.

What is differentiated is the impedance matrix and the patterns per unit current, which change smoothly where S does
not. A conductor without a port would bring its resonance back into them, so it gets a port of its own: a probe. A short
circuit across every probe gives the real antenna again.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray, IntArray
from reactenna.basics.duals import Dual
from reactenna.basics.progress import listening
from reactenna.geometry.wires.junctions import joined_wires
from reactenna.geometry.wires.structure import Port, WireModel
from reactenna.loads.load import Band
from reactenna.network.directions import Directions
from reactenna.network.linearized import Linearized, changes_by_shares, per_current
from reactenna.network.multiport import Multiport
from reactenna.network.wire_patterns import WirePatterns
from reactenna.solvers.moment.mesh import Mesh
from reactenna.solvers.moment.slopes import Changes, network_slopes
from reactenna.solvers.moment.solver import MomentSolver, network_of, objection
from reactenna.solvers.moment.system import System
from reactenna.solvers.phasing import PhasedSources
from reactenna.solvers.solver import Solver

# The steps of finite differences, in variables of order 1. A model's dimensions are exact, so their step can be small.
# That between two whole solutions must stand clear of the solver's noise.
_MODEL_STEP = 1e-5
_SOLUTION_STEP = 1e-3
# Each probe adds a row and a column to the network.
_MAX_PROBES = 60
# Only a mesh of more segments than this is filled with the moment solver's shortcuts.
_MIN_SEGMENTS_FOR_SHORTCUTS = 150
# Impedances have no resonances, so their derivatives serve for frequencies within this share.
_BORROWED_WITHIN = 0.015
# Derivatives are taken for as many variables at once as have this many currents.
_CURRENTS_AT_ONCE = 2_000_000


def _conductor_of_segments(structure: WireModel) -> IntArray:
    """Return a label for each segment, shaped (segment,), which is the same on wires that are joined."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    wire_count = len(structure.wires)
    # Joining the first wire to itself changes nothing, and keeps the array from being empty.
    first, second = np.array([(0, 0), *joined_wires(structure)]).T
    graph = coo_array((np.ones(len(first)), (first, second)), (wire_count, wire_count))
    _, conductor_of_wire = connected_components(graph.tocsr(), directed=False)
    return np.asarray(conductor_of_wire[structure.segments.wires])


def _rank_by_current(structure: WireModel, conductors: IntArray, solve: Callable[[], Multiport]) -> FloatArray:
    """Return a score, shaped (segment,), that is highest where a conductor carries the most current."""
    has_joined_wires = len(set(conductors.tolist())) < len(structure.wires)
    if has_joined_wires:
        # On joined wires only a solution tells where the current peaks.
        patterns = solve().patterns
        if isinstance(patterns, WirePatterns):
            currents = patterns.currents[len(patterns.currents) // 2]
            # NEC's current A + B·sin ks + C·cos ks is A + C at a segment's centre.
            return np.asarray(np.linalg.norm(currents[:, 0] + currents[:, 2], axis=1))
    # A monopole's current peaks at its base, and a dipole's at its middle.
    if structure.joins_ground:
        return -structure.segments.centres[:, 2]
    wire_of = structure.segments.wires
    counts = np.bincount(wire_of)
    middle_segments = np.cumsum(counts) - counts + counts // 2
    return -np.abs(np.arange(len(wire_of)) - middle_segments[wire_of]).astype(float)


def _probe_segments(structure: WireModel, solve: Callable[[], Multiport]) -> list[int]:
    """Return the segment with the most current on each conductor that has no port, the strongest first."""
    conductors = _conductor_of_segments(structure)
    scores = _rank_by_current(structure, conductors, solve)
    # A port there would be in parallel with the line, so a short across it would change the antenna.
    scores[list(structure.connected_segments)] = -np.inf
    port_segments = [port.segment for port in (*structure.ports, *structure.phased_with)]
    lacks_port = ~np.isin(conductors, conductors[port_segments])
    candidates = np.flatnonzero(lacks_port & np.isfinite(scores))
    candidates = candidates[np.argsort(-scores[candidates], kind="stable")]
    _, best_of_each = np.unique(conductors[candidates], return_index=True)
    probes = candidates[np.sort(best_of_each)]
    return [int(segment) for segment in probes[:_MAX_PROBES]]


def _anchors(frequencies: FloatArray) -> IntArray:
    """Return for each of some ascending frequencies the index of its anchor, whose derivatives it borrows.

    The frequencies are taken in groups that lie close together, each with its anchor near its middle.
    """

    def last_within_reach(index: int) -> int:
        return int(np.searchsorted(frequencies, frequencies[index] * (1 + _BORROWED_WITHIN), "right")) - 1

    anchors: list[int] = []
    while len(anchors) < len(frequencies):
        first = len(anchors)
        anchor = last_within_reach(first)
        last = last_within_reach(anchor)
        if anchor == last:
            # The group reaches no further than this, so its anchor can move back to the middle.
            anchor = (first + last + 1) // 2
        anchors += [anchor] * (last + 1 - first)
    return np.array(anchors)


class StructureLinearizer:
    """This gives the network, and its derivatives, of the structures that `build` makes of some variables of order 1.

    Where the built-in moment solver takes the model, it gives the network and its exact derivatives. Over real ground
    the study's solver gives the network, and the derivatives are those of the currents over perfect ground. Any other
    model is differentiated by finite differences of whole solutions.

    `is_linear` says that only the wires change, and linearly with the variables. The derivatives of the model's
    dimensions are then taken once, at `start`.
    """

    def __init__(
        self,
        solver: Solver[Any],
        band: Band,
        build: Callable[[FloatArray], WireModel],
        start: FloatArray,
        *,
        is_linear: bool,
    ) -> None:
        initial = build(start)
        self.band = band
        self._build = build
        self._has_analytic_slopes = solver.is_nec and not (initial.phased_with or initial.wave)
        self._uses_moment_solver = solver.is_nec and not objection(initial)
        self.solver = PhasedSources(MomentSolver() if self._uses_moment_solver else solver)
        # The probes are chosen from a solution that has none.
        self._probes: list[int] = []
        self._probes = _probe_segments(initial, lambda: self._solve(start))
        self._anchors = _anchors(band.frequencies)
        self._constant_changes = self._model_changes(start) if is_linear else None

    def structure(self, variables: FloatArray) -> WireModel:
        """Return the wires for these variables, with the probes as loaded ports after the antenna's."""
        model = self._build(variables)
        last_number = max((port.number for port in model.ports), default=0)
        probes = (Port(number, segment, False) for number, segment in enumerate(self._probes, start=last_number + 1))
        # The ports' loss becomes fixed loads, so that the probes get none.
        return replace(model, ports=(*model.ports, *probes), loads=model.all_loads, port_loss=0.0)

    def _model_changes(self, variables: FloatArray) -> dict[int, Changes]:
        """Return the derivatives of the model's dimensions, loads and lines, by the index of each anchor frequency."""
        model = self.structure(variables)
        sides = []
        for step in _MODEL_STEP * np.eye(len(variables)):
            sides.append((self.structure(variables - step), self.structure(variables + step), 2 * _MODEL_STEP))
        return {
            index: Changes.between(model, sides, float(self.band.frequencies[index]))
            for index in set(self._anchors.tolist())
        }

    def _values(self, network: Multiport, directions: Directions) -> ComplexArray:
        """Return the normalized impedances above the fields per unit current, shaped (frequency, row, port)."""
        field_rows = network.fields(directions).reshape(*network.s.shape[:2], -1).swapaxes(1, 2)
        return np.array([per_current(s, rows) for s, rows in zip(network.s, field_rows, strict=True)])

    def _solve(self, variables: FloatArray) -> Multiport:
        """Return the network with its probes, without reporting the solver's progress."""
        with listening(None):
            return self.solver.extract(self.structure(variables), self.band.frequencies, self.band.reference_impedance)

    def _slopes(self, system: System, changes: Changes, directions: Directions) -> ComplexArray:
        """Return the derivatives of the values at the system's frequency, shaped (variable, row, port)."""
        currents_per_variable = system.mesh.count * len(changes.links[0])
        batch_size = max(_CURRENTS_AT_ONCE // currents_per_variable, 1)
        slopes = []
        for first in range(0, len(changes.sizes), batch_size):
            chosen = slice(first, first + batch_size)
            batch = Changes(changes.sizes[chosen], changes.loads[chosen], changes.links[chosen])
            s, fields = network_slopes(system, batch, directions, self.band.reference_impedance)
            field_rows = Dual(fields.value.reshape(-1, len(s)), fields.slopes.reshape(len(batch.sizes), -1, len(s)))
            slopes.append(per_current(s, field_rows).slopes)
        return np.concatenate(slopes)

    def _by_differences(self, variables: FloatArray, directions: Directions) -> Linearized:
        """Linearize by forward differences, which cost one more solution for each variable."""
        network = self._solve(variables)
        values = self._values(network, directions)
        steps = _SOLUTION_STEP * np.eye(len(variables))
        stepped = [self._values(self._solve(variables + step), directions) for step in steps]
        slopes = (np.array(stepped) - values) / _SOLUTION_STEP
        return Linearized(network, values, slopes, is_exact=True, solutions=1 + len(stepped))

    def _analytically(self, variables: FloatArray, changes: dict[int, Changes], directions: Directions) -> Linearized:
        """Linearize by differentiating the moment equations at the anchor frequencies."""
        mesh = Mesh(self.structure(variables))
        shortcuts = mesh.count > _MIN_SEGMENTS_FOR_SHORTCUTS
        needed = range(len(self.band.frequencies)) if self._uses_moment_solver else changes.keys()
        systems = {index: System(mesh, float(self.band.frequencies[index]), shortcuts=shortcuts) for index in needed}
        if self._uses_moment_solver:
            network = network_of(systems.values(), self.band.reference_impedance)
        else:
            network = self._solve(variables)
        values = self._values(network, directions)
        anchor_slopes = {index: self._slopes(systems[index], changes[index], directions) for index in changes}

        slopes = []
        for index, anchor in enumerate(self._anchors.tolist()):
            # A value that changes in proportion to itself borrows the anchor's logarithmic derivative.
            is_proportional = changes_by_shares(values[anchor], anchor_slopes[anchor])
            ratios = values[index] / np.where(is_proportional, values[anchor], 1)
            slopes.append(anchor_slopes[anchor] * np.where(is_proportional, ratios, 1))
        return Linearized(network, values, np.stack(slopes, axis=1), is_exact=self._uses_moment_solver)

    def at(self, variables: FloatArray, directions: Directions) -> tuple[Linearized, FloatArray]:
        """Return the linearized network, and the derivatives of `wire_sizes` in metres, shaped (variable, 7, wire)."""
        changes = self._constant_changes or self._model_changes(variables)
        # The wires are the same at every frequency.
        wire_slopes = next(iter(changes.values())).sizes
        if self._has_analytic_slopes:
            return self._analytically(variables, changes, directions), wire_slopes
        return self._by_differences(variables, directions), wire_slopes
