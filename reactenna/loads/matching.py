"""The study's `matching` section: a ladder at each feed, whose parts are designed like any other loads."""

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


def _keys_of(load: type[Load]) -> dict[str, Any]:
    """Those that a kind of load adds to every load's, for a matching network of the same parts."""
    return {name: (own.annotation, own) for name, own in load.model_fields.items() if name not in Load.model_fields}


class Matching(Spec):
    """A kind of matching network. A *topology* names its elements from the antenna on, like "series shunt"."""

    kind: str
    ports: Numbers | None = Field(None, description="The feeds that get one. By default all do.")

    def feeds_among(self, feeds: Sequence[int]) -> tuple[int, ...]:
        for port in self.ports or ():
            if port not in feeds:
                raise Mistake(f"port {port} is no feed. Use any of: {', '.join(map(str, feeds[:30]))}.", "ports")
        return tuple(feed for feed in feeds if self.ports is None or feed in self.ports)

    def topologies(self, count: int) -> list[tuple[str, ...]]:
        """The arrangements to try, each with a topology for every one of `count` feeds."""
        raise NotImplementedError

    def load_for(self, placement: Placement) -> Load:
        raise NotImplementedError

    def _as(self, load: type[Load], **more: Any) -> Load:
        written = self.model_dump(include=set(_keys_of(load)) - set(more), exclude_defaults=True)
        return load.model_validate(written | more)


def _read_firsts(value: Any) -> list[str]:
    return [plain_word(word) for word in as_list(value)]


_OfLumpedParts: Any = create_model("_OfLumpedParts", __base__=Matching, **_keys_of(Lumped))
_OfLines: Any = create_model("_OfLines", __base__=Matching, **_keys_of(Line))


class LumpedMatching(_OfLumpedParts):
    """Inductors and capacitors from an E series, in series and in shunt by turns: one part, an L, or a T or a π."""

    kind: Literal["lumped"] = "lumped"
    parts: Annotated[int, Field(ge=1, le=3)] = Field(2, description="At each feed.")
    first: Annotated[tuple[Literal["series", "shunt"], ...], BeforeValidator(_read_firsts)] | None = Field(
        None,
        description="How the part next to the antenna is placed, for all feeds or for each. By default both are tried.",
    )

    def topologies(self, count: int) -> list[tuple[str, ...]]:
        if self.first is not None and len(self.first) not in (1, count):
            raise Mistake(f"{len(self.first)} values for {count} feeds. Give one, or one for each.", "first")
        turns = ["series", "shunt"] * 2
        ladders = {first: " ".join(turns[start : start + self.parts]) for start, first in enumerate(turns[:2])}
        choices = [self.first] if self.first else [("series",), ("shunt",)]
        return [tuple(ladders[first] for first in firsts) * (count // len(firsts)) for firsts in choices]

    def load_for(self, placement: Placement) -> Load:
        load: Load = self._as(LadderPart, is_shunt=placement == "shunt")
        return load


class LineMatching(_OfLines):
    """A line from the antenna, and a stub across its far end."""

    kind: Literal["lines"] = "lines"
    stub: Literal["shorted", "open"] = Field("shorted", description="The stub's far end.")

    def topologies(self, count: int) -> list[tuple[str, ...]]:
        if dict(self)["min_length"] < 0:
            raise Mistake("a matching line cannot have a negative length. Use 0 or more.", "min_length")
        return [("line shunt",) * count]

    def load_for(self, placement: Placement) -> Load:
        load: Load = self._as(_OpenHalf if placement == "line" else ShortedLine if self.stub == "shorted" else OpenLine)
        return load


class _OpenHalf(OpenLine):
    """A line in series, as its half that is open in the middle. The setting is its whole length."""

    def reaches_every_phase(self, band: Band) -> bool:
        return False

    def reflection(self, settings: FloatArray, band: Band) -> ComplexArray:
        return super().reflection(settings / 2, band)

    def cable(self, setting: float, band: Band) -> Cable:
        impedance, propagation = (complex(part[0]) for part in self.constants(band))
        in_air = propagation.imag * band.wavelength * band.centre / (2 * np.pi * float(band.frequencies[0]))
        return Cable(impedance.real, setting * in_air, setting * propagation.real)

    def part(self, setting: float, band: Band) -> Part:
        part = super().part(setting, band)
        words = "no line" if part.description.startswith("no line") else part.description.removeprefix("open ")
        return replace(part, description=words)


class _ShortedHalf(_OpenHalf):
    far_reflection = -1


MATCHINGS: dict[str, type[Matching]] = {"lumped": LumpedMatching, "lines": LineMatching}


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
    """The matching networks of all feeds. As loads they are the `rungs`, and then the other half of each line."""

    rungs: tuple[Rung, ...]

    @classmethod
    def of(cls, matching: Matching, feeds: Sequence[int], topologies: Sequence[str], last_port: int) -> "Ladders":
        places: list[tuple[int, int, Any]] = [
            (feed, step, placement)
            for feed, topology in zip(matching.feeds_among(feeds), topologies, strict=True)
            for step, placement in enumerate(topology.split(), start=1)
        ]
        return cls(
            tuple(
                Rung(feed, step, placement, port, matching.load_for(placement))
                for port, (feed, step, placement) in enumerate(places, start=last_port + 1)
            )
        )

    @property
    def labels(self) -> list[str]:
        return [f"M{number}" for number in range(1, len(self.rungs) + 1)]

    @property
    def _lines(self) -> list[int]:
        return [index for index, rung in enumerate(self.rungs) if rung.placement == "line"]

    def after(self, loads: LoadSet) -> LoadSet:
        """The antenna's loads, and then these."""
        halves, count = [self.rungs[index] for index in self._lines], len(loads.ports)
        ties = (*range(count + len(self.rungs)), *(count + index for index in self._lines)) if halves else None
        return LoadSet(
            (*loads.ports, *(rung.port for rung in self.rungs), *(-rung.port for rung in halves)),
            (
                *loads.kinds,
                *(rung.load for rung in self.rungs),
                *(_ShortedHalf.model_construct(**dict(rung.load)) for rung in halves),
            ),
            loads.band,
            ties,
            ties,
            {rung.port: f"matching part {label}" for rung, label in zip(self.rungs, self.labels, strict=True)},
        )

    def with_halves(self, settings: FloatArray) -> FloatArray:
        """The settings of all its loads, from those of the rungs."""
        return np.append(settings, settings[self._lines])

    def around(self, antenna: Multiport) -> Multiport:
        """The antenna with a port for each of these loads."""
        network = antenna
        for rung in self.rungs:
            numbers = [rung.port, -rung.port] if rung.placement == "line" else [rung.port]
            network = with_junction(network, rung.feed, rung.placement, numbers)
        order = np.argsort(network.ports < 0, kind="stable")
        waves = np.broadcast_to(np.eye(len(order), dtype=complex)[:, order], network.s.shape)
        return network.within_circuit(
            network.s[:, order][:, :, order], waves, network.ports[order], network.driven[order]
        )

    def each_element(self, settings: FloatArray, band: Band) -> Iterator[Element]:
        """As a solver is given them, at the band's one frequency."""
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
        """The same by feed, from the antenna on."""
        by_feed: dict[int, list[Element]] = {}
        for rung, element in zip(self.rungs, self.each_element(settings, band), strict=True):
            by_feed.setdefault(rung.feed, []).append(element)
        return by_feed
