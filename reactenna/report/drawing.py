"""The look of every figure, and a figure as text that a page can hold."""

import base64
import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Concatenate, ParamSpec

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from reactenna.basics.arrays import FloatArray
from reactenna.report.readouts import curves_of

# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#cc79a7",
    "#56b4e9",
    "#777777",
)
SERIES = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, "#000000", GREY)
_STYLE: dict[str, Any] = {
    "font.size": 9.5,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e2e2e2",
    "axes.edgecolor": "#999999",
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "svg.hashsalt": "reactenna",
    # A user's dollar signs are text.
    "text.parse_math": False,
}


# A picture's title, and the line under it.
Caption = tuple[str, str]
_Arguments = ParamSpec("_Arguments")
_OF_REPORT = "reactenna report"


@dataclass(frozen=True)
class Picture:
    """One of the report's figures, not yet drawn. `draw` does that on axes that have these `options`."""

    draw: Callable[[Any], Caption]
    height: float
    options: dict[str, Any]

    def save(self, path: Path, software: str) -> None:
        """As a PNG file that names the `software` that made it."""
        figure = Figure(figsize=(10, 7), layout="constrained", label=_OF_REPORT)
        with styled():
            title, caption = self.draw(axes := figure.add_subplot(**self.options))
            axes.set_title(f"{title}. {caption}")
            figure.savefig(path, dpi=200, bbox_inches="tight", metadata={"Software": software})

    def for_page(self) -> dict[str, Any]:
        """Its title, caption and curves, and itself as a data URL, in a figure narrow enough to read on a phone."""
        figure, content = Figure(figsize=(4.6, self.height), layout="constrained", label=_OF_REPORT), io.BytesIO()
        with styled():
            title, caption = self.draw(figure.add_subplot(**self.options))
            # Left to `savefig`, the layout would cost a second drawing of everything.
            lay_out(figure)
            figure.set_layout_engine(None)
            figure.savefig(
                content, format="svg", dpi=150, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
            )
        source = "data:image/svg+xml;base64," + base64.b64encode(content.getvalue()).decode()
        return {"title": title, "caption": caption, "source": source, "curves": curves_of(figure)}


def picture(
    height: float = 3.7, **options: Any
) -> Callable[[Callable[Concatenate[Any, _Arguments], Caption]], Callable[_Arguments, Picture]]:
    """Turn a function that draws on axes into one that takes its other arguments and gives a `Picture`."""

    def decorate(draw: Callable[Concatenate[Any, _Arguments], Caption]) -> Callable[_Arguments, Picture]:
        return lambda *args, **keywords: Picture(lambda axes: draw(axes, *args, **keywords), height, options)

    return decorate


def lay_out(figure: Any) -> None:
    if engine := figure.get_layout_engine():
        engine.execute(figure)


@contextmanager
def styled() -> Iterator[None]:
    # From the defaults, so that a user's own matplotlibrc does not change the report.
    with matplotlib.style.context(["default", _STYLE]):
        yield


def add_legend(axes: Any, columns: int = 3) -> None:
    """Below the plot, where it hides nothing. In a figure of the user's, it stays within the axes."""
    handles, labels = axes.get_legend_handles_labels()
    if not (named := dict(zip(labels, handles, strict=True))):
        return
    if axes.figure.get_label() == _OF_REPORT:
        axes.figure.legend(named.values(), named.keys(), loc="outside lower center", ncols=columns, columnspacing=1.2)
    else:
        axes.legend(named.values(), named.keys(), fontsize="small")


def keep_from_noise(axes: Any, least_span: float, which: str = "y") -> None:
    """Widen an axis that has zoomed in on differences too small to matter."""
    low, high = getattr(axes, f"get_{which}lim")()
    if high - low < least_span:
        axes.set(**{f"{which}lim": ((low + high - least_span) / 2, (low + high + least_span) / 2)})


def least_span(unit: str, size: float) -> float:
    """That of an axis for a figure in this unit, whose values are about this `size`."""
    return 0.1 if unit.startswith("dB") else max(0.01 * abs(size), 1e-6)


def top_of_scale(levels: ArrayLike) -> float:
    """In dB: the first multiple of 5 that is at least 0.5 above them all."""
    return float(5 * np.ceil(np.nanmax(np.asarray(levels)) / 5 + 0.1))


def frequency_axis(frequencies: FloatArray) -> tuple[FloatArray, str]:
    scale, unit = (1e9, "GHz") if np.max(frequencies) >= 1e9 else (1e6, "MHz")
    return frequencies / scale, f"Frequency ({unit})"


def length_unit(largest: float) -> tuple[float, str]:
    """The factor from metres, and the name, of a unit that suits such lengths."""
    return (1e3, "mm") if largest < 0.2 else (1.0, "m")
