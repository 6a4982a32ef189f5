"""`antenna.kind: mmana`: a user's own MMANA file, with loaded ports added by the study."""

from functools import lru_cache
from pathlib import Path
from typing import Literal

from pydantic import Field

from reactenna.basics.errors import inside
from reactenna.basics.text import Stamp, read_text, stamp_of
from reactenna.geometry.deck.reader import Deck
from reactenna.geometry.deck.wire_file import MAX_MEGABYTES, WireFile
from reactenna.geometry.ground import Soil
from reactenna.geometry.mmana.model import mmana_deck
from reactenna.geometry.mmana.reader import MmanaFile, read_mmana


@lru_cache(maxsize=8)
def _cached_file(path: Path, _stamp: Stamp) -> MmanaFile:
    return read_mmana(read_text(path, MAX_MEGABYTES), str(path))


_cached_deck = lru_cache(maxsize=8)(mmana_deck)


class Mmana(WireFile):
    """An MMANA file, solved by NEC. A wire's number is its tag."""

    kind: Literal["mmana"] = "mmana"
    soil: Soil = Field(
        Soil.model_validate({"permittivity": 13, "conductivity": "5 mS/m"}),
        description="Of a file with real ground, which does not hold it. By default 13 and 5 mS/m.",
    )

    def _sections(self) -> MmanaFile:
        with inside("file"):
            return _cached_file(self.file, stamp_of(self.file))

    def deck_for(self, frequencies: tuple[float, ...]) -> Deck:
        """Return the file's model, segmented for the highest of its own frequency and these, in Hz."""
        sections = self._sections()
        return _cached_deck(sections, max((sections.frequency, *frequencies)), self.soil)

    def check(self, frequencies: tuple[float, ...], reference_impedance: float, *, nec_rules: bool) -> list[str]:
        """Make the checks of a deck, and also warn if the file was matched to another impedance than the study's."""
        warnings = super().check(frequencies, reference_impedance, nec_rules=nec_rules)
        setting = self._sections().setting
        numbers = setting.reals("ground")
        resistance = numbers[3] if len(numbers) > 3 else 0
        if resistance > 0 and resistance != reference_impedance:
            warnings.append(
                setting.says(
                    f"the file's VSWR is on {resistance:g} Ω, and the study's on {reference_impedance:g} Ω. To match, "
                    "set `reference_impedance`."
                )
            )
        return warnings
