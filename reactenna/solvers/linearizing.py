"""A network's derivatives by the sizes of its wires, with any solver."""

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

_STEP = 1e-5
_MOST_PROBES = 60
_LEAST_FOR_SHORTCUTS = 150
# Impedances have no resonances, so their derivatives serve for frequencies within this share.
_BORROWED_WITHIN = 0.015
# Derivatives are taken for as many variables at once as have this many currents.
_CURRENTS_AT_ONCE = 2_000_000


def _probes(structure: WireModel, solve: Callable[[], Multiport]) -> list[int]:
    """A segment on each conductor that has no port: that with the most current, or else the middle one."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    count, owner, (first, second) = (
        len(structure.wires),
        structure.segments.wires,
        np.array([(0, 0), *joined_wires(structure)]).T,
    )
    conductor = connected_components(
        coo_array((np.ones(len(first)), (first, second)), (count, count)).tocsr(), directed=False
    )[1][owner]
    counts = np.bincount(owner)
    strength = -np.abs(np.arange(len(owner)) - (np.cumsum(counts) - counts + counts // 2)[owner]).astype(float)
    if len(set(conductor.tolist())) < count and isinstance(patterns := solve().patterns, WirePatterns):
        currents = patterns.currents[len(patterns.currents) // 2]
        strength = np.linalg.norm(currents[:, 0] + currents[:, 2], axis=1)
    elif structure.joins_ground:
        strength = -structure.segments.centres[:, 2]
    strength[list(structure.connected_segments)] = -np.inf
    is_free = ~np.isin(conductor, conductor[[port.segment for port in (*structure.ports, *structure.phased_with)]])
    order = np.flatnonzero(is_free & np.isfinite(strength))
    order = order[np.argsort(-strength[order], kind="stable")]
    return [int(own) for own in order[np.sort(np.unique(conductor[order], return_index=True)[1])][:_MOST_PROBES]]


def _anchors(frequencies: FloatArray) -> IntArray:
    """For each frequency, the index of that whose derivatives it borrows: the middle one of some that lie close."""
    anchors: list[int] = []
    while (first := len(anchors)) < len(frequencies):
        middle = int(np.searchsorted(frequencies, frequencies[first] * (1 + _BORROWED_WITHIN), "right")) - 1
        last = int(np.searchsorted(frequencies, frequencies[middle] * (1 + _BORROWED_WITHIN), "right")) - 1
        anchors += [(first + last + 1) // 2 if middle == last else middle] * (last + 1 - first)
    return np.array(anchors)


class StructureLinearizer:
    """For the structures that `build` makes of some variables, of order 1.

    Where our own solver takes the model, it gives the network and its exact derivatives. Over real ground it gives
    those of the currents over perfect ground. Any other model has its solver's differences.

    If the structure `is_linear` in the variables, and only its wires change, that is worked out once.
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
        first = build(start)
        self.band, self._build, self._probes = band, build, list[int]()
        self.has_slopes = solver.is_nec and not (first.phased_with or first.wave)
        self.is_own = solver.is_nec and not objection(first)
        self.solver = PhasedSources(MomentSolver() if self.is_own else solver)
        self._probes = _probes(first, lambda: self._extracted(start))
        self._anchors = _anchors(band.frequencies)
        self._constant = self._changes(start) if is_linear else None

    def structure(self, variables: FloatArray) -> WireModel:
        """With the probes."""
        own = self._build(variables)
        last = max((port.number for port in own.ports), default=0)
        probes = (Port(number, segment, False) for number, segment in enumerate(self._probes, start=last + 1))
        return replace(own, ports=(*own.ports, *probes), loads=own.all_loads, port_loss=0.0)

    def _changes(self, variables: FloatArray) -> dict[int, Changes]:
        own, steps = self.structure(variables), _STEP * np.eye(len(variables))
        sides = [(self.structure(variables - step), self.structure(variables + step), 2 * _STEP) for step in steps]
        return {
            index: Changes.between(own, sides, float(self.band.frequencies[index]))
            for index in set(self._anchors.tolist())
        }

    def _values(self, network: Multiport, directions: Directions) -> ComplexArray:
        fields = network.fields(directions).reshape(*network.s.shape[:2], -1).swapaxes(1, 2)
        return np.array([per_current(s, own) for s, own in zip(network.s, fields, strict=True)])

    def _extracted(self, variables: FloatArray) -> Multiport:
        with listening(None):
            return self.solver.extract(self.structure(variables), self.band.frequencies, self.band.reference_impedance)

    def _slopes(self, system: System, changes: Changes, directions: Directions) -> ComplexArray:
        size, parts = max(_CURRENTS_AT_ONCE // (system.mesh.count * len(changes.links[0])), 1), []
        for some in (slice(first, first + size) for first in range(0, len(changes.sizes), size)):
            own = Changes(changes.sizes[some], changes.loads[some], changes.links[some])
            s, fields = network_slopes(system, own, directions, self.band.reference_impedance)
            rows = Dual(fields.value.reshape(-1, len(s)), fields.slopes.reshape(len(own.sizes), -1, len(s)))
            parts.append(per_current(s, rows).slopes)
        return np.concatenate(parts)

    def at(self, variables: FloatArray, directions: Directions) -> tuple[Linearized, FloatArray]:
        """With the derivatives of the structure's `wire_sizes`."""
        changes = self._constant or self._changes(variables)
        wire_slopes = next(iter(changes.values())).sizes
        if not self.has_slopes:
            values = self._values(network := self._extracted(variables), directions)
            moved = [
                self._values(self._extracted(variables + step), directions) for step in 1e-3 * np.eye(len(variables))
            ]
            return Linearized(network, values, (np.array(moved) - values) / 1e-3, True, 1 + len(moved)), wire_slopes
        mesh = Mesh(self.structure(variables))
        solved = range(len(self.band.frequencies)) if self.is_own else changes
        systems = {
            index: System(mesh, float(self.band.frequencies[index]), shortcuts=mesh.count > _LEAST_FOR_SHORTCUTS)
            for index in solved
        }
        network = (
            network_of(systems.values(), self.band.reference_impedance) if self.is_own else self._extracted(variables)
        )
        values, at_anchors = (
            self._values(network, directions),
            {index: self._slopes(systems[index], own, directions) for index, own in changes.items()},
        )
        slopes = []
        for own, anchor in zip(values, self._anchors.tolist(), strict=True):
            is_share = changes_by_shares(values[anchor], at_anchors[anchor])
            slopes.append(at_anchors[anchor] * np.where(is_share, own / np.where(is_share, values[anchor], 1), 1))
        return Linearized(network, values, np.stack(slopes, axis=1), self.is_own), wire_slopes
