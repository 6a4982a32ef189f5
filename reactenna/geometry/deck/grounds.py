"""A deck's GN, GD and RP cards, which together say what the ground is."""

from dataclasses import dataclass, field
from typing import Any

from reactenna.basics.arrays import LIGHT_SPEED
from reactenna.geometry.deck.lines import DeckLine
from reactenna.geometry.ground import FREE_SPACE, Ground

_CLIFF_OF_RP = {2: "linear", 3: "circular", 5: "linear", 6: "circular"}
# In 4nec2 and NEC-4, GD's first field names the cliff.
_CLIFF_OF_GD = {1: "linear", 2: "circular"}
_METHODS = {0: "reflection", 2: "sommerfeld", 3: "mininec"}


def _soil(line: DeckLine, permittivity: float, conductivity: float) -> dict[str, Any]:
    if not 1 <= permittivity <= 1e12 or conductivity < 0 or (permittivity, conductivity) == (1, 0):
        raise line.error("real ground needs a permittivity of 1 or more and a conductivity in S/m, like 13 and 0.005.")
    return {"permittivity": permittivity, "conductivity": f"{conductivity!r} S/m"}


@dataclass
class GroundCards:
    """`first` and `second` are the two media, each as its card and the four numbers that describe it."""

    warnings: list[str]
    kind: int = -1
    radial_count: int = 0
    first: tuple[DeckLine, tuple[float, ...]] | None = None
    second: tuple[DeckLine, tuple[float, ...]] | None = None
    shape_of_gd: str | None = None
    pattern_modes: list[int] = field(default_factory=list)

    def ground(self, line: DeckLine) -> None:
        self.kind = line.integer(0)
        if self.kind not in (-1, 1, *_METHODS):
            raise line.error(f"there is no ground type {self.kind}. Use 2 for real ground, or 1 for perfect ground.")
        is_real = self.kind in _METHODS
        self.radial_count = line.integer(1) if is_real else 0
        self.first = (line, line.reals(4, 4 if self.radial_count else 2) if is_real else ())
        if is_real and not self.radial_count and line.real(6):
            self.second = (line, line.reals(6, 4))

    def second_medium(self, line: DeckLine) -> None:
        values = line.reals(4, 4)
        self.second, self.shape_of_gd = (line, values) if any(values) else None, _CLIFF_OF_GD.get(line.integer(0))

    def _first_medium(self, frequency: float) -> dict[str, Any]:
        assert self.first is not None
        if self.kind == 1:
            return {"kind": "perfect"}
        line, (permittivity, conductivity, *sizes) = self.first
        if conductivity < 0:
            conductivity = -conductivity * frequency / (59.96 * LIGHT_SPEED)
            self.warnings.append(
                line.says(
                    "as in NEC, a negative conductivity is the imaginary part of the permittivity, at the deck's first "
                    f"frequency. That makes {conductivity:.3g} S/m."
                )
            )
        medium = _soil(line, permittivity, conductivity) | {"method": _METHODS[self.kind]}
        if not self.radial_count:
            return medium
        if self.kind != 0:
            raise line.error(
                f"NEC has no radial screen with ground type {self.kind}. Use GN 0, or set the second field to 0."
            )
        if not 0 < self.radial_count <= 10**6 or min(sizes) <= 0:
            raise line.error("a screen needs the number of its radials, their length and their radius. Give all three.")
        if self.pattern_modes and max(self.pattern_modes) < 4:
            self.warnings.append(line.says("its screen shapes the pattern too, as with RP 4. The deck's RP omits it."))
        length, radius = (f"{size!r} m" for size in sizes)
        return medium | {"radials": {"count": self.radial_count, "length": length, "radius": radius}}

    def _with_second_medium(self, medium: dict[str, Any]) -> dict[str, Any]:
        assert self.second is not None
        line, (permittivity, conductivity, distance, depth) = self.second
        shape = next((_CLIFF_OF_RP[mode] for mode in self.pattern_modes if mode in _CLIFF_OF_RP), self.shape_of_gd)
        is_everywhere = not (distance or depth) and shape != "linear"
        if is_everywhere and (self.kind == 1 or (self.kind == 3 and shape)):
            return _soil(line, permittivity, conductivity) | {"method": "mininec"}
        if shape is None:
            self.warnings.append(
                line.says(
                    "as in NEC, its second medium is not used, since no card asks for it. For a straight cliff add "
                    "RP 2, and for a circular one RP 3."
                )
            )
            return medium
        if self.kind == 3:
            raise line.error("NEC cannot put a cliff beyond MININEC ground. Use GN 1 or GN 2, or remove the cliff.")
        edge = {"shape": shape, "distance": f"{distance!r} m", "depth": f"{depth!r} m"}
        return medium | {"cliff": _soil(line, permittivity, conductivity) | edge}

    def result(self, frequency: float) -> Ground:
        """`frequency` is the deck's first."""
        if self.first is None or self.kind == -1:
            return FREE_SPACE
        medium = self._first_medium(frequency)
        ground = Ground.model_validate(self._with_second_medium(medium) if self.second else medium)
        if ground.is_mininec:
            self.warnings.append(
                self.first[0].says(
                    "this is read as MININEC ground, as in 4nec2: perfect for the currents, and real for the pattern. "
                    "So the soil's loss is missing from the impedance."
                )
            )
        return ground
