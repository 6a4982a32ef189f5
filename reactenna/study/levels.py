"""The unit of a study's absolute levels: dBi for a gain or, under a plane wave, dBsm for a cross section.

The schema reads both units alike. This module sees to it that neither passes for the other.
"""

from collections.abc import Callable, Mapping
from typing import Any

from reactenna.basics.errors import Key, Mistake, quoted
from reactenna.basics.spec import plain_word
from reactenna.basics.units import written_unit

# The sections that can hold absolute levels, and the keys under which they do.
_SECTIONS = ("goal", "goals", "tolerances")
_LEVEL_KEYS = ("level", "target", "min_gain")
# For each unit that a study's levels can have: the other one, and what to say of a level in that.
_WRONG_UNITS = {
    "dBi": ("dbsm", "is a cross section. Write a gain in dBi, or add `illumination`."),
    "dBsm": ("dbi", "is a gain, and a plane wave gives cross sections. Write it in dBsm."),
}


def _map_levels(change: Callable[[str, Key], str], value: Any, key: Key = ()) -> Any:
    """Return plain data with `change(text, key)` in place of each level. `key` is the place of `value` in the study."""
    if isinstance(value, Mapping):
        return {name: _map_levels(change, entry, (*key, plain_word(name))) for name, entry in value.items()}
    if isinstance(value, list):
        return [_map_levels(change, entry, (*key, index)) for index, entry in enumerate(value)]
    is_level = isinstance(value, str) and any(step in _LEVEL_KEYS for step in key)
    return change(value, key) if is_level else value


def _sections_with_levels(data: Mapping[str, Any]) -> dict[str, Any]:
    return {name: section for name, section in data.items() if plain_word(name) in _SECTIONS}


def check_level_units(data: Mapping[str, Any], *, is_lit: bool) -> None:
    """Refuse a level in dBi in a study that is lit by a plane wave, and one in dBsm in any other."""
    wrong_unit, complaint = _WRONG_UNITS["dBsm" if is_lit else "dBi"]

    def checked(text: str, key: Key) -> str:
        if written_unit(text).lower() == wrong_unit:
            raise Mistake(f"{quoted(text)} {complaint}", *key)
        return text

    _map_levels(checked, _sections_with_levels(data))


def in_dbsm(settings: dict[str, Any]) -> dict[str, Any]:
    """Return a study's settings with their levels in dBsm. A section writes each in dBi, under a plane wave too."""
    relabelled = _map_levels(lambda text, key: text.replace(" dBi", " dBsm"), _sections_with_levels(settings))
    return settings | dict(relabelled)
