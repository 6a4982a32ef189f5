"""An antenna with its loads and its solver: the wires of any design, their network, and their solution as built."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.errors import Unbuildable
from reactenna.geometry.antenna import Antenna, MovableAntenna, Sizes
from reactenna.geometry.board.copper import line_fault
from reactenna.geometry.plane_wave import PlaneWave
from reactenna.geometry.wires.rules import check_clearance
from reactenna.geometry.wires.structure import WireModel
from reactenna.geometry.wires.stubs import collision, with_stubs
from reactenna.loads.built_line import built_board
from reactenna.loads.load_set import LoadSet
from reactenna.loads.matching import Ladders
from reactenna.network.directions import Directions
from reactenna.network.multiport import Multiport
from reactenna.solvers.ladders import through_ladders
from reactenna.solvers.linearizing import StructureLinearizer
from reactenna.solvers.phasing import PhasedSources
from reactenna.solvers.solver import Outcome, SolvedAntenna, Solver, Trial

_NETWORKS_KEPT = 2


@dataclass(frozen=True)
class Hardware:
    """`places` are the elements' (element, xyz) in metres, and `settings` or `stubs` those of all the loads.

    With no `places` the elements are where the antenna has them, and with no `stubs` none is built. A `wave` takes
    the feeds' place, and they are matched.
    """

    antenna: Antenna
    solver: Solver
    loads: LoadSet
    wave: PlaneWave | None = None
    places: FloatArray | None = None
    stubs: FloatArray | None = None
    _networks: dict[object, Multiport] = field(default_factory=dict, init=False, repr=False, compare=False)

    _sized: dict[Sizes, Self] = field(default_factory=dict, init=False, repr=False, compare=False)

    def _with(self, **applied: FloatArray) -> Self:
        """Return a copy with these places or stubs, which shares the networks that have been solved."""
        changed = copy(self)
        vars(changed).update(applied, _sized={})
        return changed

    def placed(self, places: FloatArray) -> Self:
        """Return the hardware with its elements at these places, unless a method is given others."""
        return self._with(places=places)

    def with_stubs(self, settings: FloatArray) -> Self:
        """Return the hardware with stubs built for these settings, unless a method is given others."""
        return self._with(stubs=settings)

    def with_antenna(self, antenna: Antenna) -> Self:
        """Return the same solver and loads on another antenna, which has the same ports."""
        return replace(self, antenna=antenna)

    def at_frequencies(self, frequencies: FloatArray) -> Self:
        """Return the same hardware, to be solved at these frequencies in Hz."""
        return replace(self, loads=self.loads.at(*frequencies))

    def _or_applied(
        self, places: FloatArray | None, stubs: FloatArray | None
    ) -> tuple[FloatArray | None, FloatArray | None]:
        return self.places if places is None else places, self.stubs if stubs is None else stubs

    def sized(self, sizes: Sizes | None) -> Self:
        """With other lengths, or other values for a deck's symbols."""
        if sizes is None:
            return self
        if sizes not in self._sized:
            self._sized.clear()
            self._sized[sizes] = replace(self, antenna=self.antenna.resized(sizes, self.frequencies))
        return self._sized[sizes]

    def linearizer(
        self, build: Callable[[FloatArray], WireModel], start: FloatArray, *, is_linear: bool
    ) -> StructureLinearizer:
        return StructureLinearizer(self.solver, self.loads.band, build, start, is_linear=is_linear)

    def around(self, antenna: Multiport) -> Multiport:
        return antenna

    @property
    def frequencies(self) -> tuple[float, ...]:
        return tuple(self.loads.band.frequencies.tolist())

    def wires(self, places: FloatArray | None = None, stubs: FloatArray | None = None) -> WireModel:
        """The port of a stub is at its far end."""
        places, stubs = self._or_applied(places, stubs)
        if isinstance(self.antenna, MovableAntenna):
            structure: WireModel | None = self.antenna.structure(self.frequencies, places)
        else:
            structure = self.antenna.model(self.frequencies)
        assert structure is not None
        if self.wave:
            structure = structure.under(self.wave, self.loads.band.reference_impedance)
        if stubs is None or not self.loads.of_wire.any():
            return structure
        if structure.board:
            return replace(structure, board=built_board(self.loads, structure.board, stubs))
        rows = zip(self.loads.ports, self.loads.kinds, stubs.tolist(), strict=True)
        return with_stubs(structure, {port: (shape, own) for port, kind, own in rows if (shape := kind.stub_shape())})

    def _check_clear(self, places: FloatArray | None, stubs: FloatArray | None) -> None:
        if places is not None and not self.antenna.own_solver:
            bare = replace(self, stubs=None).wires(places)
            for finding in check_clearance(bare, self.frequencies, grounded=bare.joins_ground):
                if finding.fatal:
                    raise Unbuildable(finding.message)
        if stubs is not None and (drawn := replace(self, stubs=None).wires(places).board):
            if fault := line_fault(drawn, built_board(self.loads, drawn, stubs)):
                raise Unbuildable(f"The lines cannot be built: {fault} Narrow their range of lengths.")
        elif stubs is not None and (found := collision(self.wires(places, stubs), self.frequencies)):
            raise Unbuildable(
                f"The stubs cannot be built: {found} Point them another way with `loads.axis`, or shorten them with "
                "`loads.max_length`."
            )

    def network(
        self, places: FloatArray | None = None, stubs: FloatArray | None = None, *, port_on_every_wire: bool = False
    ) -> Multiport:
        """The S-matrix and the embedded patterns. Raises `Unbuildable` if wires would touch."""
        band = self.loads.band
        if isinstance(self.antenna, SolvedAntenna):
            if self.wave:
                return self.antenna.under(self.wave, self.frequencies, band.reference_impedance)
            return self.antenna.multiport(self.frequencies, band.reference_impedance)
        places, stubs = self._or_applied(places, stubs)
        key = (port_on_every_wire, *(None if part is None else part.tobytes() for part in (places, stubs)))
        if key not in self._networks:
            self._check_clear(places, stubs)
            structure = self.wires(places, stubs)
            if port_on_every_wire:
                structure = structure.with_a_port_on_every_wire()
            if len(self._networks) == _NETWORKS_KEPT:
                del self._networks[next(iter(self._networks))]
            self._networks[key] = PhasedSources(self.solver).extract(
                structure, band.frequencies, band.reference_impedance
            )
        return self._networks[key]

    def network_at(
        self, frequencies: ArrayLike, places: FloatArray | None = None, stubs: FloatArray | None = None
    ) -> Multiport:
        """The same wires at other frequencies."""
        structure, reference = self.wires(places, stubs), self.loads.band.reference_impedance
        return PhasedSources(self.solver).extract(structure, np.array(frequencies, dtype=float, ndmin=1), reference)

    def as_built(self, places: FloatArray | None, settings: FloatArray) -> tuple[WireModel, LoadSet, FloatArray]:
        """The wires with their stubs shorted, the loads that are circuits, and the settings of those."""
        structure, is_circuit = self.wires(places, settings), ~self.loads.of_wire
        circuits = self.loads.only(is_circuit)
        ports = tuple(port for port in structure.ports if port.driven or port.number in circuits.ports)
        return replace(structure, ports=ports), circuits, settings[is_circuit]

    def trial(
        self,
        places: FloatArray | None,
        settings: FloatArray,
        ladders: Ladders | None,
        frequency: float,
        drives: ComplexArray,
        directions: Directions,
    ) -> Trial:
        """The antenna as built, from its sizes and its parts alone. Those of any `ladders` end the `settings`."""
        count, band = len(self.loads.ports), self.loads.band
        structure, circuits, own = self.as_built(places, settings[:count])
        elements = {} if ladders is None else ladders.elements(settings[count:], band.at(frequency))
        parts = circuits.terminations(own, frequency)
        return Trial(structure, parts, frequency, band.reference_impedance, drives, directions, elements)

    def solve(self, trial: Trial) -> Outcome:
        solver = PhasedSources(self.solver)
        if trial.ladders and (trial.structure.phased_with or not self.solver.is_nec):
            return through_ladders(solver.resimulate, trial)
        return solver.resimulate(trial)
