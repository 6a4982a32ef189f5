"""The study's `vary` section."""

import warnings
from functools import cache
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field, ValidationInfo, create_model, model_validator

from reactenna.basics.arrays import FloatArray
from reactenna.basics.spec import Level, Numbers, PositiveLength, Spec, as_list, plain_word
from reactenna.geometry.deck.symbols import DeckNumber, in_lower_case
from reactenna.loads.held import SettingsByPort, of_one_mode
from reactenna.synthesis.variables.requests import REQUESTS, VariableRequest


def _read_axes(value: Any) -> Any:
    words = [plain_word(word) for word in as_list(value)]
    return sorted({letter for word in words for letter in (word if set(word) <= set("xyz") else [word])})


class Excitations(Spec):
    """The waves into the feeds. `excitations: complex` is short for its `kind`."""

    kind: Literal["complex", "phase", "amplitude", "fixed"] = Field(
        "complex", description="What may change from the start."
    )
    start: Literal["uniform", "chebyshev"] = Field(
        "uniform", description="The amplitudes, in the order of the ports. Phases steer the beam."
    )
    sidelobes: Annotated[Level, Field(ge=5, le=200)] = Field(
        30.0, description="How far down a Chebyshev start has them."
    )

    @model_validator(mode="before")
    @classmethod
    def _from_word(cls, data: Any) -> Any:
        word = plain_word(data).removesuffix("_only")
        return {"kind": "complex" if word == "true" else word} if isinstance(data, str | bool) else data

    def taper(self, count: int) -> FloatArray:
        """Return the amplitudes that so many feeds start with, shaped (feed,)."""
        if self.start == "uniform" or count < 3:
            return np.ones(count)
        from scipy.signal.windows import chebwin

        with warnings.catch_warnings():
            # The warning is about spectral analysis.
            warnings.simplefilter("ignore", UserWarning)
            return np.asarray(chebwin(count, self.sidelobes))


class Moves(Spec):
    """Which elements may move, and how far. Along one axis, elements in a line keep their order."""

    axis: Annotated[tuple[Literal["x", "y", "z"], ...], Field(min_length=1), BeforeValidator(_read_axes)] = Field(
        ("x",), description="One, or several like `[x, y]`."
    )
    fixed: Numbers = Field((), description="Elements that stay where they are.")
    min_spacing: PositiveLength | None = Field(
        None, description="Between any two centres. By default 0.1 lambda, or the start's if less."
    )
    max_span: PositiveLength | None = Field(None, description="Along each axis. By default the start's greatest.")
    version: Annotated[int, Field(ge=1, le=2)] = Field(
        2,
        description="1 freezes the embedded patterns between solutions. 2 models the coupling, and can move passive "
        "elements.",
    )

    @model_validator(mode="before")
    @classmethod
    def _from_word(cls, data: Any) -> Any:
        return ({} if plain_word(data) == "true" else {"axis": data}) if isinstance(data, str | bool) else data


class Lengths(Spec):
    """How long the elements may be, tip to tip."""

    min: PositiveLength | None = Field(None, description="By default three quarters of each one's start.")
    max: PositiveLength | None = Field(None, description="By default five quarters.")
    fixed: Numbers = Field((), description="Elements that keep their length.")

    @model_validator(mode="before")
    @classmethod
    def _from_word(cls, data: Any) -> Any:
        return {} if isinstance(data, str | bool) and plain_word(data) == "true" else data


class SymbolRange(Spec):
    """The range of one of a deck's symbols, in the deck's own numbers. A unit makes one metres, as on an SY card."""

    min: DeckNumber = Field(description="Its least value.")
    max: DeckNumber = Field(description="Its greatest.")
    step: Annotated[DeckNumber, Field(gt=0)] | None = Field(
        None,
        description="What it is rounded to. By default by `cutting_step` or, if it moves no wire, to three digits.",
    )


class Vary(Spec):
    """What the design may change. Every load is designed, but for those that it holds."""

    excitations: Excitations = Field(Excitations(kind="fixed"), description="`complex`, `phase` or `amplitude`.")
    positions: Moves | None = Field(None, description="Of the elements.")
    lengths: Lengths | None = Field(None, description="Of a generated antenna's elements.")
    symbols: Annotated[dict[str, SymbolRange], BeforeValidator(in_lower_case), Field(min_length=1)] | None = Field(
        None, description="A deck's SY names, each with these keys."
    )
    cutting_step: PositiveLength | None = Field(
        None,
        description="What the lengths of lines and wires, and the places, are rounded to. By default the coarsest "
        "power of ten that keeps the limits and costs under 0.01 dB.",
    )
    hold: SettingsByPort | None = Field(
        None,
        description="Loads that keep a value, by port, like `{3: 120 mm, 4: 2.2 pF}`: a length with its unit, "
        "a part, a state, `link` or `open`. A tunable load may have a list, with one for each mode.",
    )
    loads: bool = Field(True, description="Only for clarity: to keep an element unloaded, make it `passive`.")

    @model_validator(mode="before")
    @classmethod
    def _from_words(cls, data: Any) -> Any:
        return dict.fromkeys(map(str, as_list(data)), "true") if isinstance(data, str | list) else data

    def in_mode(self, index: int) -> "Vary":
        """Return this section with any held loads narrowed to the mode that has this index."""
        return self.model_copy(update={"hold": self.hold and of_one_mode(self.hold, index)})

    @property
    def geometry_keys(self) -> list[str]:
        """The keys among `lengths`, `symbols` and `positions` that the study gives."""
        return [key for key in ("lengths", "symbols", "positions") if getattr(self, key)]

    @property
    def has_excitations(self) -> bool:
        """Whether the design chooses the feeds' weights."""
        return self.excitations.kind != "fixed"

    @property
    def varied_in_weights(self) -> tuple[str, ...]:
        """Which of the feeds' amplitudes and phases the design chooses."""
        quantities = {"complex": ("amplitude", "phase"), "phase": ("phase",), "amplitude": ("amplitude",), "fixed": ()}
        return quantities[self.excitations.kind]

    @property
    def has_sizes(self) -> bool:
        """Whether the elements' lengths or a deck's symbols vary."""
        return self.lengths is not None or self.symbols is not None

    @property
    def has_geometry(self) -> bool:
        """Whether lengths, symbols or positions vary."""
        return self.has_sizes or self.positions is not None

    @property
    def requests(self) -> list[VariableRequest]:
        """What is asked for under any keys that are not built in."""
        return [value for _, value in self if isinstance(value, VariableRequest)]

    @property
    def changes_the_wires(self) -> bool:
        """Whether the design is for other wires than the study draws. Stubs are loads, and do not count."""
        return self.has_geometry or any(request.changes_the_wires for request in self.requests)


@cache
def _with_keys(requests: tuple[tuple[str, type[VariableRequest]], ...]) -> type[Vary]:
    fields: dict[str, Any] = {key: (kind | None, None) for key, kind in requests}
    return create_model("Vary", __base__=Vary, **fields)


def read_vary(value: Any, info: ValidationInfo) -> Any:
    """Read the section as a `Vary` that also has a key for each of the `REQUESTS`."""
    if isinstance(value, Vary) or not REQUESTS:
        return value
    return _with_keys(tuple(REQUESTS.items())).model_validate(value, context=info.context)
