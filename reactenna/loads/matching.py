"""The study's `matching` section: a ladder network at each feed, whose parts are designed like any other loads."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field, create_model

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.errors import Mistake
from reactenna.basics.spec import Numbers, Spec, as_list, plain_word
from reactenna.geometry.wires.terminations import Cable, Element, InSeries, Lump, SeriesParts
from reactenna.loads.lines import Line, OpenLine, ShortedLine
from reactenna.loads.load import Band, Load, Part
from reactenna.loads.load_set import LoadSet
from reactenna.loads.lumped import LadderPart, Lumped
from reactenna.network.junctions import Placement, with_junction
from reactenna.network.multiport import Multiport

_MOST_FEEDS_NAMED = 30


def _keys_of(kind: type[Load]) -> dict[str, Any]:
    """Return the keys that a kind of load has beyond every load's, which a network of such parts has too."""
    added = {name: entry for name, entry in kind.model_fields.items() if name not in Load.model_fields}
    return {name: (entry.annotation, entry) for name, entry in added.items()}


class Matching(Spec):
    """A kind of matching network. A *topology* names its elements from the antenna on, like "series shunt"."""

    kind: str
    ports: Numbers | None = Field(None, description="The feeds that get one. By default all do.")

    def feeds_among(self, feeds: Sequence[int]) -> tuple[int, ...]:
        """Return the port numbers of those of the antenna's feeds that get a network."""
        for port in self.ports or ():
            if port not in feeds:
                known = ", ".join(map(str, feeds[:_MOST_FEEDS_NAMED]))
                raise Mistake(f"port {port} is no feed. Use any of: {known}.", "ports")
        return tuple(feed for feed in feeds if self.ports is None or feed in self.ports)

    def topologies(self, count: int) -> list[tuple[str, ...]]:
        """Return the arrangements to try. Each has a topology for every one of `count` feeds."""
        raise NotImplementedError

    def load_for(self, placement: Placement) -> Load:
        """Return the kind of part that stands at a place of the ladder."""
        raise NotImplementedError

    def _as_load(self, kind: type[Load], **more: Any) -> Load:
        """Return a load of this kind, with the keys that the study gives the matching network."""
        written = self.model_dump(include=set(_keys_of(kind)) - set(more), exclude_defaults=True)
        return kind.model_validate(written | more)


def _read_placements(value: Any) -> list[str]:
    return [plain_word(word) for word in as_list(value)]


_OfLumpedParts: Any = create_model("_OfLumpedParts", __base__=Matching, **_keys_of(Lumped))
_OfLines: Any = create_model("_OfLines", __base__=Matching, **_keys_of(Line))


class LumpedMatching(_OfLumpedParts):
    """Inductors and capacitors from an E series, in series and in shunt by turns: one part, an L, or a T or a π."""

    kind: Literal["lumped"] = "lumped"
    parts: Annotated[int, Field(ge=1, le=3)] = Field(2, description="At each feed.")
    first: Annotated[tuple[Literal["series", "shunt"], ...], BeforeValidator(_read_placements)] | None = Field(
        None,
        description="How the part next to the antenna is placed, for all feeds or for each. By default both are tried.",
    )

    def topologies(self, count: int) -> list[tuple[str, ...]]:
        """Return the arrangement that `first` names or, without it, one that starts in series and one in shunt."""
        if self.first is not None and len(self.first) not in (1, count):
            raise Mistake(f"{len(self.first)} values for {count} feeds. Give one, or one for each.", "first")
        starting_with = {
            "series": " ".join(["series", "shunt", "series"][: self.parts]),
            "shunt": " ".join(["shunt", "series", "shunt"][: self.parts]),
        }
        arrangements = []
        for firsts in [self.first] if self.first else [("series",), ("shunt",)]:
            topologies = tuple(starting_with[first] for first in firsts)
            arrangements.append(topologies * (count // len(firsts)))
        return arrangements

    def load_for(self, placement: Placement) -> Load:
        """Return a standard part that may also be left out."""
        load: Load = self._as_load(LadderPart, is_shunt=placement == "shunt")
        return load


class LineMatching(_OfLines):
    """A line from the antenna, and a stub across its far end."""

    kind: Literal["lines"] = "lines"
    stub: Literal["shorted", "open"] = Field("shorted", description="The stub's far end.")

    def topologies(self, count: int) -> list[tuple[str, ...]]:
        """Return the one arrangement that there is."""
        if dict(self)["min_length"] < 0:
            raise Mistake("a matching line cannot have a negative length. Use 0 or more.", "min_length")
        return [("line shunt",) * count]

    def load_for(self, placement: Placement) -> Load:
        """Return the line in series, or the stub."""
        stub = ShortedLine if self.stub == "shorted" else OpenLine
        load: Load = self._as_load(_OpenHalf if placement == "line" else stub)
        return load


class _OpenHalf(OpenLine):
    """The even mode of a line in series: its half, left open in the middle. The setting is the line's whole length.

    A line has two ports, and a load only one. By Bartlett's bisection theorem the line equals two one-ports, its open
    half and its shorted half, behind a lattice junction.
    """

    def reaches_every_phase(self, band: Band) -> bool:
        return False

    def reflection(self, settings: FloatArray, band: Band) -> ComplexArray:
        return super().reflection(settings / 2, band)

    def cable(self, setting: float, band: Band) -> Cable:
        """Return the whole line as a solver is given it, at the band's one frequency."""
        impedance, propagation = (complex(constant[0]) for constant in self.constants(band))
        wavenumber_in_air = 2 * np.pi * float(band.frequencies[0]) / (band.wavelength * band.centre)
        length_in_air = setting * propagation.imag / wavenumber_in_air
        return Cable(impedance.real, length_in_air, setting * propagation.real)

    def part(self, setting: float, band: Band) -> Part:
        part = super().part(setting, band)
        words = "no line" if part.description.startswith("no line") else part.description.removeprefix("open ")
        return replace(part, description=words)


class _ShortedHalf(_OpenHalf):
    """The odd mode of the same line: its half, shorted in the middle."""

    far_reflection = -1


MATCHINGS: dict[str, type[Matching]] = {"lumped": LumpedMatching, "lines": LineMatching}


def arrangements_of(matching: Matching | None, feeds: Sequence[int]) -> list[tuple[str, ...]]:
    """Return the arrangements of the matching networks to try. With no matching there is one, which is empty."""
    if matching is None:
        return [()]
    return matching.topologies(len(matching.feeds_among(feeds)))


@dataclass(frozen=True)
class Rung:
    """One element of a feed's ladder. `step` counts from 1 at the antenna, and `port` goes on from the antenna's."""

    feed: int
    step: int
    placement: Placement
    port: int
    load: Load


@dataclass(frozen=True)
class Ladders:
    """The matching networks of all feeds. An antenna with no matching has ladders with no rungs.

    As loads they are the `rungs`, and then the shorted half of each line in series, at the negative of its port number.
    """

    rungs: tuple[Rung, ...] = ()

    @classmethod
    def of(
        cls, matching: Matching | None, feeds: Sequence[int], topologies: Sequence[str], last_port: int
    ) -> "Ladders":
        """Return the networks that have these topologies. Their ports are numbered on from `last_port`."""
        if matching is None:
            return cls()
        rungs: list[Rung] = []
        for feed, topology in zip(matching.feeds_among(feeds), topologies, strict=True):
            placements: list[Any] = topology.split()
            for step, placement in enumerate(placements, start=1):
                rungs.append(Rung(feed, step, placement, last_port + len(rungs) + 1, matching.load_for(placement)))
        return cls(tuple(rungs))

    def __len__(self) -> int:
        return len(self.rungs)

    @property
    def labels(self) -> list[str]:
        """What the cut list calls the parts: M1, M2 and so on."""
        return [f"M{number}" for number in range(1, len(self.rungs) + 1)]

    @property
    def _series_lines(self) -> list[int]:
        """The indices of the rungs that are lines in series."""
        return [index for index, rung in enumerate(self.rungs) if rung.placement == "line"]

    def as_loads(self, band: Band) -> LoadSet:
        """Return one load for each rung, which is one for each part that a builder needs."""
        return LoadSet(tuple(rung.port for rung in self.rungs), tuple(rung.load for rung in self.rungs), band)

    def after(self, loads: LoadSet) -> LoadSet:
        """Return the antenna's loads, and then those of the ladders. The halves of a line share length and error."""
        if not self.rungs:
            return loads
        lines = [self.rungs[index] for index in self._series_lines]
        first_rung = len(loads.ports)
        ties = (*range(first_rung + len(self.rungs)), *(first_rung + index for index in self._series_lines))
        return LoadSet(
            ports=(*loads.ports, *(rung.port for rung in self.rungs), *(-line.port for line in lines)),
            kinds=(
                *loads.kinds,
                *(rung.load for rung in self.rungs),
                *(_ShortedHalf.model_construct(**dict(line.load)) for line in lines),
            ),
            band=loads.band,
            same_part=ties if lines else None,
            leaders=ties if lines else None,
            names={rung.port: f"matching part {label}" for rung, label in zip(self.rungs, self.labels, strict=True)},
        )

    def with_halves(self, settings: FloatArray) -> FloatArray:
        """Return the settings of all its loads, from those of the rungs."""
        return np.append(settings, settings[self._series_lines])

    def around(self, antenna: Multiport) -> Multiport:
        """Return the antenna behind the ladders' junctions, with a port for each of their loads."""
        if not self.rungs:
            return antenna
        network = antenna
        for rung in self.rungs:
            numbers = [rung.port, -rung.port] if rung.placement == "line" else [rung.port]
            network = with_junction(network, rung.feed, rung.placement, numbers)
        # The shorted halves go last, as they do among the loads.
        order = np.argsort(network.ports < 0, kind="stable")
        waves = np.broadcast_to(np.eye(len(order), dtype=complex)[:, order], network.s.shape)
        reordered = network.s[:, order][:, :, order]
        return network.within_circuit(reordered, waves, network.ports[order], network.driven[order])

    def each_element(self, settings: FloatArray, band: Band) -> Iterator[Element]:
        """Yield each rung as a solver is given it, at the band's one frequency."""
        for rung, setting in zip(self.rungs, settings.tolist(), strict=False):
            if isinstance(rung.load, _OpenHalf):
                yield rung.load.cable(setting, band)
            elif rung.placement == "shunt":
                yield rung.load.termination(setting, band)
            else:
                part = rung.load.termination(setting, band)
                assert isinstance(part, Lump | SeriesParts)
                yield InSeries(part)

    def elements(self, settings: FloatArray, band: Band) -> dict[int, list[Element]]:
        """Return the same by feed, from the antenna on."""
        by_feed: dict[int, list[Element]] = {}
        for rung, element in zip(self.rungs, self.each_element(settings, band), strict=True):
            by_feed.setdefault(rung.feed, []).append(element)
        return by_feed
