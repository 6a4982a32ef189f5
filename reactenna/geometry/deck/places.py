"""Where a study puts ports on the wires of a user's own file, and warnings of ports that are probably misplaced."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from reactenna.basics.arrays import BoolArray, IntArray
from reactenna.basics.errors import Mistake
from reactenna.basics.spec import Count, Percent, Spec, as_list, many
from reactenna.geometry.wires.junctions import free_ends
from reactenna.geometry.wires.rules import JOINING_DISTANCE
from reactenna.geometry.wires.structure import Port, WireModel

# A port that lies within this share of its wire's length from the middle is centred.
_CENTRED = 1e-4
_MAX_TAGS_LISTED = 30


@dataclass(frozen=True)
class PortSite:
    """Where one port goes.

    Attributes:
        tag: The tag of its wire.
        segment: The index of its segment, from 0 through all wires.
        offset: How far that segment's centre lies from the place that was asked for, as a share of the wire's length.
    """

    tag: int
    segment: int
    offset: float = 0.0


class Place(Spec):
    """Where ports go. A bare number is the middle of the wire with that tag."""

    shorthand = "tag"

    tag: Annotated[tuple[Annotated[int, Field(ge=0)], ...], Field(min_length=1), many(1)] = Field(
        description="One or several. With 0, `segment` counts through the whole deck."
    )
    position: Annotated[Percent, Field(ge=0, le=100)] | None = Field(
        None, description="Along the wire's length. By default `50%`."
    )
    segment: Count | None = Field(None, description="In place of `position`.")

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.position is not None and self.segment is not None:
            raise Mistake("`position` says the same thing. Give one of the two.", "segment")
        return self

    def _site_at_position(self, model: WireModel, tag: int, tagged: IntArray) -> PortSite:
        """Return the site on that one of the `tagged` segments which holds `position`, measured along their length."""
        lengths = model.segments.lengths[tagged]
        gaps = np.linalg.norm(model.segments.starts[tagged[1:]] - model.segments.ends[tagged[:-1]], axis=1)
        if (gaps > 2 * JOINING_DISTANCE * lengths[1:]).any():
            raise Mistake(
                f"the wires with the tag {tag} do not run end to end, so a place along them is unclear. "
                f"Give `segment`, from 1 to {len(tagged)}, or give each wire a tag of its own in the deck."
            )
        wanted = 0.5 if self.position is None else self.position / 100
        ends = np.cumsum(lengths) / lengths.sum()
        # At a boundary, the earlier segment is taken.
        index = min(int(np.searchsorted(ends, wanted - 1e-9)), len(tagged) - 1)
        centre = ends[index] - lengths[index] / lengths.sum() / 2
        return PortSite(tag, int(tagged[index]), float(abs(centre - wanted)))

    def sites(self, model: WireModel) -> list[PortSite]:
        """Return the site of the port on each of the tags, in their order."""
        tags = model.segment_tags
        sites = []
        for tag in self.tag:
            tagged = np.flatnonzero(tags == tag) if tag else np.arange(len(tags))
            if not len(tagged):
                known = ", ".join(map(str, np.unique(tags)[:_MAX_TAGS_LISTED]))
                raise Mistake(f"the deck has no wire with the tag {tag}. Use one of: {known}.", "tag")
            if self.segment is None:
                sites.append(self._site_at_position(model, tag, tagged))
            elif self.segment <= len(tagged):
                sites.append(PortSite(tag, int(tagged[self.segment - 1])))
            else:
                raise Mistake(f"tag {tag} has {len(tagged)} segments. Use 1 to {len(tagged)}.", "segment")
        return sites


Places = Annotated[tuple[Place, ...], BeforeValidator(as_list)]


def centring_warnings(model: WireModel, places: Iterable[Place]) -> Iterator[str]:
    """Yield a warning if ports were asked for in the middle of wires that have no segment centred there."""
    tags = []
    for place in places:
        if place.position in (None, 50):
            tags += [str(site.tag) for site in place.sites(model) if site.offset > _CENTRED]
    if tags:
        yield (
            f"The wires with tags {', '.join(tags)} have no segment centred on their middle, so their ports lie up "
            "to half a segment from it. To centre the ports, give them an odd number of equal segments in the deck."
        )


def _off_centre_warnings(model: WireModel, port: Port, is_free: BoolArray) -> Iterator[str]:
    """Yield a warning for a source off the middle of a lone wire. `is_free` is (start or end, segment).

    That happens when someone gives a wire more segments, and leaves its source's number as it was.
    """
    wire = model.segments.wires[port.segment]
    segments = np.flatnonzero(model.segments.wires == wire)
    count = len(segments)
    number = int(port.segment - segments[0] + 1)
    is_alone = is_free[0, segments[0]] and is_free[1, segments[-1]]
    if is_alone and abs(number - (count + 1) / 2) >= 1:
        yield (
            f"Port {port.number} is fed on segment {number} of {count} of {model.wires[wire].name}, "
            f"{(number - 0.5) / count:.0%} along it. If you meant its middle, use segment {(count + 1) // 2}."
        )


def port_warnings(model: WireModel, *, feeds_are_the_files: bool) -> Iterator[str]:
    """Yield warnings of loads across a line, of feeds at a free end, and of a file's own feeds that are off centre."""
    connected = model.connected_segments
    is_free = free_ends(model).reshape(2, -1)
    for port in (*model.ports, *model.phased_with):
        has_line = port.segment in connected
        if not port.driven:
            if has_line:
                yield f"Port {port.number} has one of the deck's lines across it, so its load is in parallel with it."
        elif not has_line and is_free[:, port.segment].sum() == 1:
            wire = model.wires[model.segments.wires[port.segment]]
            yield (
                f"Port {port.number} is fed on the last segment at a free end of {wire.name}, where almost no current "
                "flows. That is probably a slip: check the segment's number, and that the wire meets what it should."
            )
        elif feeds_are_the_files:
            yield from _off_centre_warnings(model, port, is_free)
