"""An absolute level is a gain in dBi or, under a plane wave, a cross section in dBsm. Neither passes for the other."""

from collections.abc import Mapping
from typing import Any

from reactenna.basics.errors import Key, Mistake, quoted
from reactenna.basics.spec import plain_word
from reactenna.basics.units import written_unit

_SECTIONS, _KEYS = ("goal", "goals", "tolerances"), ("level", "target", "min_gain")


def _converted(value: Any, key: Key, change: Any) -> Any:
    """The data with `change(text, key)` in place of each level."""
    if isinstance(value, Mapping):
        return {name: _converted(own, (*key, plain_word(name)), change) for name, own in value.items()}
    if isinstance(value, list):
        return [_converted(own, (*key, index), change) for index, own in enumerate(value)]
    return change(value, key) if isinstance(value, str) and set(key) & set(_KEYS) else value


def check_level_units(data: Mapping[str, Any], *, is_lit: bool) -> None:
    def check(text: str, key: Key) -> None:
        unit = written_unit(text).lower()
        if is_lit and unit == "dbi":
            raise Mistake(f"{quoted(text)} is a gain, and a plane wave gives cross sections. Write it in dBsm.", *key)
        if not is_lit and unit == "dbsm":
            raise Mistake(f"{quoted(text)} is a cross section. Write a gain in dBi, or add `illumination`.", *key)

    _converted({name: own for name, own in data.items() if plain_word(name) in _SECTIONS}, (), check)


def in_dbsm(settings: dict[str, Any]) -> dict[str, Any]:
    """The settings with their levels in dBsm, since a section writes every level in dBi, under a plane wave too."""
    own = {name: section for name, section in settings.items() if name in _SECTIONS}
    return settings | dict(_converted(own, (), lambda text, _: text.replace(" dBi", " dBsm")))
