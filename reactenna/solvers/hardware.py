"""An antenna with its loads and its solver: the model of any design, its network, and its solution as built."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.geometry.antenna import Antenna, Sizes
from reactenna.geometry.model import Model
from reactenna.geometry.plane_wave import PlaneWave
from reactenna.geometry.wires.structure import WireModel
from reactenna.loads.built_line import built_line_types, with_lines_built
from reactenna.loads.load_set import LoadSet
from reactenna.loads.matching import Ladders
from reactenna.network.directions import Directions
from reactenna.network.multiport import Multiport
from reactenna.network.sources import source_of
from reactenna.solvers.ladders import through_ladders, with_ladder_waves
from reactenna.solvers.linearizing import StructureLinearizer
from reactenna.solvers.phasing import PhasedSources
from reactenna.solvers.solver import Outcome, Solver, Trial

# A search goes back and forth between its best design and one candidate, and a network can be large.
_NETWORKS_KEPT = 2


@dataclass(frozen=True)
class Hardware:
    """An antenna, the solver of its model, and its loads. A plane `wave` takes the place of the feeds.

    A design changes the model through two arrays. A method that takes them uses the hardware's own in place of None.

    Attributes:
        places: the elements' positions in metres, shaped (element, xyz). With None they are as the antenna has them.
        stubs: the settings of all the loads, shaped (load,), for which any wire stubs or printed lines are built.
            With None, none is built.
    """

    antenna: Antenna
    solver: Solver[Any]
    loads: LoadSet
    wave: PlaneWave | None = None
    places: FloatArray | None = field(default=None, compare=False)
    stubs: FloatArray | None = field(default=None, compare=False)
    _networks: dict[object, Multiport] = field(default_factory=dict, init=False, repr=False, compare=False)
    _last_sized: dict[Sizes, Self] = field(default_factory=dict, init=False, repr=False, compare=False)

    @property
    def frequencies(self) -> tuple[float, ...]:
        """Return the study's frequencies, in Hz."""
        return tuple(self.loads.band.frequencies.tolist())

    def with_antenna(self, antenna: Antenna) -> Self:
        """Return the hardware with another antenna that has the same ports."""
        return replace(self, antenna=antenna)

    def at_frequencies(self, frequencies: FloatArray) -> Self:
        """Return the hardware of a study that has these frequencies in Hz."""
        return replace(self, loads=self.loads.at(*frequencies))

    def sized(self, sizes: Sizes | None) -> Self:
        """Return the hardware with other lengths, or other values of a deck's symbols. None leaves it as it is."""
        if sizes is None:
            return self
        if sizes not in self._last_sized:
            self._last_sized.clear()
            self._last_sized[sizes] = self.with_antenna(self.antenna.resized(sizes, self.frequencies))
        return self._last_sized[sizes]._arranged(self.places, self.stubs)

    def placed(self, places: FloatArray | None) -> Self:
        """Return the hardware with its elements at `places`."""
        return self._arranged(places, self.stubs)

    def with_stubs(self, settings: FloatArray | None) -> Self:
        """Return the hardware with its stubs or printed lines built for these settings of the loads."""
        return self._arranged(self.places, settings)

    def _arranged(self, places: FloatArray | None, stubs: FloatArray | None) -> Self:
        """Return the hardware with these arrays. It shares the caches, whose keys tell any two arrangements apart."""
        arranged = replace(self, places=places, stubs=stubs)
        object.__setattr__(arranged, "_networks", self._networks)
        object.__setattr__(arranged, "_last_sized", self._last_sized)
        return arranged

    def _overridden(self, places: FloatArray | None, stubs: FloatArray | None) -> Self:
        """Return the hardware with whichever of these arrays are given in place of its own."""
        return self._arranged(self.places if places is None else places, self.stubs if stubs is None else stubs)

    def linearizer(
        self, build: Callable[[FloatArray], WireModel], start: FloatArray, *, is_linear: bool
    ) -> StructureLinearizer:
        """Return what solves the wires that `build` makes of some variables, with the derivatives by those."""
        return StructureLinearizer(self.solver, self.loads.band, build, start, is_linear=is_linear)

    def around(self, antenna: Multiport) -> Multiport:
        """Return the problem's network for an antenna's. Bare hardware has no circuit round it."""
        return antenna

    def _as_drawn(self) -> Model:
        """Return the model under its source, with the elements at their places but with no line built."""
        model = self.antenna.model(self.frequencies, self.places)
        return source_of(self.wave).applied_to(model, self.loads.band.reference_impedance)

    def _with_lines(self, drawn: Model) -> Model:
        return drawn if self.stubs is None else with_lines_built(drawn, self.loads, self.stubs)

    def model(self, places: FloatArray | None = None, stubs: FloatArray | None = None) -> Model:
        """Return the model that the solver is given. The port of a built stub or line is at its far end."""
        hardware = self._overridden(places, stubs)
        return hardware._with_lines(hardware._as_drawn())

    def wires(self, places: FloatArray | None = None, stubs: FloatArray | None = None) -> WireModel:
        """Return the `model` of an antenna that is known to be made of wires."""
        return self.model(places, stubs)  # type: ignore[return-value]

    def _buildable_model(self) -> Model:
        """Return the `model`, or raise `Unbuildable` if its moved elements or its built lines run into something."""
        drawn = self._as_drawn()
        if self.places is not None:
            self.antenna.check_clear(drawn, self.frequencies)
        built = self._with_lines(drawn)
        if built is not drawn:
            for line_type in built_line_types(self.loads):
                line_type.check_clear(drawn, built, self.frequencies)
        return built

    def _extracted(self, model: Model, frequencies: FloatArray) -> Multiport:
        return PhasedSources(self.solver).extract(model, frequencies, self.loads.band.reference_impedance)

    def network(
        self, places: FloatArray | None = None, stubs: FloatArray | None = None, *, port_on_every_wire: bool = False
    ) -> Multiport:
        """Return the S-matrix and the embedded patterns. Raises `Unbuildable` if conductors would touch.

        With `port_on_every_wire`, each passive element gets a loaded port too.
        """
        hardware = self._overridden(places, stubs)
        key = (port_on_every_wire, _as_key(hardware.places), _as_key(hardware.stubs))
        if key not in self._networks:
            model = hardware._buildable_model()
            if port_on_every_wire and isinstance(model, WireModel):
                model = model.with_a_port_on_every_wire()
            if len(self._networks) == _NETWORKS_KEPT:
                oldest = next(iter(self._networks))
                del self._networks[oldest]
            self._networks[key] = self._extracted(model, self.loads.band.frequencies)
        return self._networks[key]

    def network_at(
        self, frequencies: ArrayLike, places: FloatArray | None = None, stubs: FloatArray | None = None
    ) -> Multiport:
        """Return the network at other frequencies in Hz, of the model that is segmented for the study's."""
        return self._extracted(self.model(places, stubs), np.array(frequencies, dtype=float, ndmin=1))

    def trial(
        self,
        places: FloatArray | None,
        settings: FloatArray,
        ladders: Ladders | None,
        frequency: float,
        drives: ComplexArray,
        directions: Directions,
    ) -> Trial[Any]:
        """Return the antenna as built at one frequency in Hz, from its dimensions and its list of parts alone.

        `settings` has those of the loads, and then those of the parts of any `ladders`. `drives` are the waves
        incident on the feeds, shaped (feed, case).
        """
        band = self.loads.band
        load_settings, matching_settings = np.split(settings, [len(self.loads.ports)])

        # A built line ends in its own short or open circuit, so its far end is a port no more.
        is_built = self.loads.of_wire
        model = self.model(places, load_settings).without_ports(set(compress(self.loads.ports, is_built)))
        terminations = self.loads.only(~is_built).terminations(load_settings[~is_built], frequency)

        ladders = ladders or Ladders()
        ladder_ports: dict[int, list[int]] = {}
        for rung in ladders.rungs:
            ladder_ports.setdefault(rung.feed, []).append(rung.port)
        elements = ladders.elements(matching_settings, band.at(frequency))
        return Trial(
            model, terminations, frequency, band.reference_impedance, drives, directions, elements, ladder_ports
        )

    def solve(self, trial: Trial[Any]) -> Outcome:
        """Solve a trial for its far field, its currents, and the waves at all its ports."""
        solver = PhasedSources(self.solver)
        if trial.ladders and not solver.takes_ladders(trial.structure):
            outcome = through_ladders(solver.resimulate, trial)
        else:
            outcome = solver.resimulate(trial)
        return with_ladder_waves(outcome, trial)


def _as_key(values: FloatArray | None) -> bytes | None:
    """Return an array in a form that a dictionary can have as its key."""
    return None if values is None else values.tobytes()
