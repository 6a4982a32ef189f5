"""`antenna.kind: mmana`: a user's own MMANA file, with loaded ports added by the study."""

from functools import lru_cache
from pathlib import Path
from typing import Literal

from pydantic import Field

from reactenna.basics.errors import inside
from reactenna.basics.text import Stamp, read_text, stamp_of
from reactenna.geometry.deck.antenna import MOST_MEGABYTES, WireFile
from reactenna.geometry.deck.reader import Deck
from reactenna.geometry.ground import Soil
from reactenna.geometry.mmana.model import mmana_deck
from reactenna.geometry.mmana.reader import MmanaFile, read_mmana


@lru_cache(maxsize=8)
def _file_in(path: Path, _stamp: Stamp) -> MmanaFile:
    return read_mmana(read_text(path, MOST_MEGABYTES), str(path))


_deck_of = lru_cache(maxsize=8)(mmana_deck)


class Mmana(WireFile):
    """An MMANA file, solved by NEC. A wire's number is its tag."""

    kind: Literal["mmana"] = "mmana"
    soil: Soil = Field(
        Soil.model_validate({"permittivity": 13, "conductivity": "5 mS/m"}),
        description="Of a file with real ground, which does not hold it. By default 13 and 5 mS/m.",
    )

    @property
    def _file(self) -> MmanaFile:
        with inside("file"):
            return _file_in(self.file, stamp_of(self.file))

    def deck_for(self, frequencies: tuple[float, ...]) -> Deck:
        return _deck_of(self._file, max((self._file.frequency, *frequencies)), self.soil)

    def check(self, frequencies: tuple[float, ...], reference_impedance: float, *, nec_rules: bool) -> list[str]:
        warnings, setting = super().check(frequencies, reference_impedance, nec_rules=nec_rules), self._file.setting
        if (own := setting.reals("ground")[3:4]) and own[0] > 0 and own[0] != reference_impedance:
            warnings.append(
                setting.says(
                    f"the file's VSWR is on {own[0]:g} Ω, and the study's on {reference_impedance:g} Ω. To match, set "
                    "`reference_impedance`."
                )
            )
        return warnings
