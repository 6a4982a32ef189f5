"""A deck's GN, GD and RP cards, which together say what the ground is.

    GN  type, radials, -, -, permittivity, conductivity, and then a screen's length and radius, or a second medium
    GD  shape, -, -, -, and a second medium: permittivity, conductivity, distance to the edge, depth
    RP  mode, which tells NEC-2 the shape of the edge and whether the screen counts

Conductivities are in S/m, and lengths in metres.
"""

from dataclasses import dataclass, field
from typing import Any

from reactenna.basics.arrays import LIGHT_SPEED
from reactenna.geometry.deck.lines import DeckLine
from reactenna.geometry.ground import FREE_SPACE, Ground

# These are the types of GN. The last is 4nec2's.
_NO_GROUND = -1
_REFLECTION = 0
_PERFECT = 1
_SOMMERFELD = 2
_MININEC = 3
_METHODS = {_REFLECTION: "reflection", _SOMMERFELD: "sommerfeld", _MININEC: "mininec"}
_CLIFF_OF_RP = {2: "linear", 3: "circular", 5: "linear", 6: "circular"}
# In 4nec2 and NEC-4, GD's first field names the cliff.
_CLIFF_OF_GD = {1: "linear", 2: "circular"}
_FIRST_RP_MODE_WITH_SCREEN = 4
_MAX_RADIALS = 10**6
# In ohms. This is 1 / (2π c ε0) as NEC rounds it, so that the permittivity's imaginary part is 59.96 σ λ.
_LOSS_FACTOR = 59.96


@dataclass(frozen=True)
class _Medium:
    """The card that describes a medium, and the numbers that it gives: permittivity, conductivity and any sizes."""

    line: DeckLine
    values: tuple[float, ...]


def _soil(line: DeckLine, permittivity: float, conductivity: float) -> dict[str, Any]:
    """Return the constants of real ground as a study would give them."""
    is_air = permittivity == 1 and conductivity == 0
    if not 1 <= permittivity <= 1e12 or conductivity < 0 or is_air:
        raise line.error("real ground needs a permittivity of 1 or more and a conductivity in S/m, like 13 and 0.005.")
    return {"permittivity": permittivity, "conductivity": f"{conductivity!r} S/m"}


@dataclass
class GroundCards:
    """The ground as the cards so far describe it.

    Attributes:
        warnings: The deck's list of warnings, to which this adds.
        kind: The type of the last GN card.
        radial_count: The number of radials in its screen.
        first, second: The medium under the antenna, and any beyond an edge.
        shape_of_gd: The shape of that edge, if a GD card names it.
        pattern_modes: The modes of the first run's RP cards.
    """

    warnings: list[str]
    kind: int = _NO_GROUND
    radial_count: int = 0
    first: _Medium | None = None
    second: _Medium | None = None
    shape_of_gd: str | None = None
    pattern_modes: list[int] = field(default_factory=list)

    def read_ground(self, line: DeckLine) -> None:
        """Read a GN card."""
        self.kind = line.integer(0)
        if self.kind in (_NO_GROUND, _PERFECT):
            self.radial_count = 0
            self.first = _Medium(line, ())
            return
        if self.kind not in _METHODS:
            raise line.error(f"there is no ground type {self.kind}. Use 2 for real ground, or 1 for perfect ground.")
        self.radial_count = line.integer(1)
        self.first = _Medium(line, line.reals(4, 4 if self.radial_count else 2))
        if not self.radial_count and line.real(6):
            self.second = _Medium(line, line.reals(6, 4))

    def read_second_medium(self, line: DeckLine) -> None:
        """Read a GD card. One of zeros removes the second medium."""
        values = line.reals(4, 4)
        self.second = _Medium(line, values) if any(values) else None
        self.shape_of_gd = _CLIFF_OF_GD.get(line.integer(0))

    def _screen(self, line: DeckLine, length: float, radius: float) -> dict[str, Any]:
        """Return the screen of radials as a study would give it."""
        if self.kind != _REFLECTION:
            raise line.error(
                f"NEC has no radial screen with ground type {self.kind}. Use GN 0, or set the second field to 0."
            )
        if not 0 < self.radial_count <= _MAX_RADIALS or min(length, radius) <= 0:
            raise line.error("a screen needs the number of its radials, their length and their radius. Give all three.")
        if self.pattern_modes and max(self.pattern_modes) < _FIRST_RP_MODE_WITH_SCREEN:
            self.warnings.append(line.says("its screen shapes the pattern too, as with RP 4. The deck's RP omits it."))
        return {"count": self.radial_count, "length": f"{length!r} m", "radius": f"{radius!r} m"}

    def _first_medium(self, first: _Medium, frequency: float) -> dict[str, Any]:
        """Return the ground under the antenna as a study would give it."""
        if self.kind == _PERFECT:
            return {"kind": "perfect"}
        permittivity, conductivity, *screen_sizes = first.values
        if conductivity < 0:
            conductivity = -conductivity * frequency / (_LOSS_FACTOR * LIGHT_SPEED)
            self.warnings.append(
                first.line.says(
                    "as in NEC, a negative conductivity is the imaginary part of the permittivity, at the deck's first "
                    f"frequency. That makes {conductivity:.3g} S/m."
                )
            )
        ground = _soil(first.line, permittivity, conductivity) | {"method": _METHODS[self.kind]}
        if self.radial_count:
            ground["radials"] = self._screen(first.line, *screen_sizes)
        return ground

    def _cliff_shape(self) -> str | None:
        """Return the shape of the edge that the first RP card with one asks for, or else that of the GD card."""
        for mode in self.pattern_modes:
            if mode in _CLIFF_OF_RP:
                return _CLIFF_OF_RP[mode]
        return self.shape_of_gd

    def _with_second_medium(self, ground: dict[str, Any], second: _Medium) -> dict[str, Any]:
        """Return the ground with its second medium: as a cliff, as MININEC ground, or passed over with a warning."""
        line = second.line
        permittivity, conductivity, distance, depth = second.values
        shape = self._cliff_shape()
        # Perfect ground that ends at once in soil is how NEC-2 is made to imitate MININEC.
        is_everywhere = not (distance or depth) and shape != "linear"
        if is_everywhere and (self.kind == _PERFECT or (self.kind == _MININEC and shape)):
            return _soil(line, permittivity, conductivity) | {"method": "mininec"}
        if shape is None:
            self.warnings.append(
                line.says(
                    "as in NEC, its second medium is not used, since no card asks for it. For a straight cliff add "
                    "RP 2, and for a circular one RP 3."
                )
            )
            return ground
        if self.kind == _MININEC:
            raise line.error("NEC cannot put a cliff beyond MININEC ground. Use GN 1 or GN 2, or remove the cliff.")
        edge = {"shape": shape, "distance": f"{distance!r} m", "depth": f"{depth!r} m"}
        return ground | {"cliff": _soil(line, permittivity, conductivity) | edge}

    def result(self, frequency: float) -> Ground:
        """Return the ground that the cards describe. `frequency` is the deck's first, in Hz."""
        if self.first is None or self.kind == _NO_GROUND:
            return FREE_SPACE
        keys = self._first_medium(self.first, frequency)
        if self.second:
            keys = self._with_second_medium(keys, self.second)
        ground = Ground.model_validate(keys)
        if ground.is_mininec:
            self.warnings.append(
                self.first.line.says(
                    "this is read as MININEC ground, as in 4nec2: perfect for the currents, and real for the pattern. "
                    "So the soil's loss is missing from the impedance."
                )
            )
        return ground
