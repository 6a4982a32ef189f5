"""What all pictures share: their colours and style, helpers for their axes, and their output as PNG or SVG."""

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
BLUE = "#0072b2"
ORANGE = "#e69f00"
GREEN = "#009e73"
RED = "#d55e00"
PURPLE = "#cc79a7"
SKY = "#56b4e9"
GREY = "#777777"
# The colours of several curves in one picture, in their order.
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
    # With a fixed salt, the ids within an SVG are the same from run to run.
    "svg.hashsalt": "reactenna",
    # A user's dollar signs are text.
    "text.parse_math": False,
}
# Sizes are in inches. A picture in the report is narrow enough to read on a phone.
_FILE_SIZE = (10, 7)
_WIDTH_IN_REPORT = 4.6
# The label of the Matplotlib figures that are made here, which tells them from a user's.
_REPORT_LABEL = "reactenna report"
# An SVG has no date and no version in it, so that the same results always give the same report.
_NO_METADATA = {"Date": None, "Creator": None, "Format": None, "Type": None}

# Smaller differences than these are noise: in dB, as a share of the values' size, and for values near zero.
_LEAST_SPAN_DB = 0.1
_LEAST_RELATIVE_SPAN = 0.01
_LEAST_ABSOLUTE_SPAN = 1e-6
# A scale in dB ends at a multiple of this step, and leaves at least this share of a step above the highest level.
_SCALE_STEP_DB = 5
_HEADROOM_STEPS = 0.1
# An antenna of less than this many metres is drawn in millimetres.
_SMALL_ANTENNA_METRES = 0.2

# A picture's title, and the line under it.
Caption = tuple[str, str]
_Arguments = ParamSpec("_Arguments")


@dataclass(frozen=True)
class Picture:
    """One of the report's pictures, which is not drawn until it is needed.

    Attributes:
        draw: Draws it on Matplotlib axes, and returns its title and caption.
        height: Its height in the report, in inches.
        options: The keywords of `add_subplot` that make suitable axes, such as the `projection`.
    """

    draw: Callable[[Any], Caption]
    height: float
    options: dict[str, Any]

    def save(self, path: Path, software: str) -> None:
        """Write the picture as a PNG file, whose metadata name the `software` that made it."""
        figure = Figure(figsize=_FILE_SIZE, layout="constrained", label=_REPORT_LABEL)
        with styled():
            axes = figure.add_subplot(**self.options)
            title, caption = self.draw(axes)
            axes.set_title(f"{title}. {caption}")
            figure.savefig(path, dpi=200, bbox_inches="tight", metadata={"Software": software})

    def for_page(self) -> dict[str, Any]:
        """Return the picture for the report: its title and caption, its SVG as a data URL, and its curves' values."""
        figure = Figure(figsize=(_WIDTH_IN_REPORT, self.height), layout="constrained", label=_REPORT_LABEL)
        svg = io.BytesIO()
        with styled():
            title, caption = self.draw(figure.add_subplot(**self.options))
            # Left to `savefig`, the layout would cost a second drawing of everything.
            lay_out(figure)
            figure.set_layout_engine(None)
            figure.savefig(svg, format="svg", dpi=150, metadata=_NO_METADATA)
        source = "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
        return {"title": title, "caption": caption, "source": source, "curves": curves_of(figure)}


def picture(
    height: float = 3.7, **options: Any
) -> Callable[[Callable[Concatenate[Any, _Arguments], Caption]], Callable[_Arguments, Picture]]:
    """Return a decorator that turns `draw(axes, ...)` into a function of the other arguments, which gives a `Picture`.

    `height` and `options` become the picture's attributes.
    """

    def decorate(draw: Callable[Concatenate[Any, _Arguments], Caption]) -> Callable[_Arguments, Picture]:
        def make_picture(*args: _Arguments.args, **keywords: _Arguments.kwargs) -> Picture:
            return Picture(lambda axes: draw(axes, *args, **keywords), height, options)

        return make_picture

    return decorate


def lay_out(figure: Any) -> None:
    """Give a figure's axes their final places now, which Matplotlib otherwise does only when it draws."""
    engine = figure.get_layout_engine()
    if engine:
        engine.execute(figure)


@contextmanager
def styled() -> Iterator[None]:
    """Use the report's style within this context."""
    # It starts from the defaults, so that a user's matplotlibrc does not change the report.
    with matplotlib.style.context(["default", _STYLE]):
        yield


def add_legend(axes: Any, columns: int = 3) -> None:
    """Add a legend that has each label once. It goes below the plot, but stays within the axes of a user's figure."""
    handles, labels = axes.get_legend_handles_labels()
    by_label = dict(zip(labels, handles, strict=True))
    if not by_label:
        return
    if axes.figure.get_label() == _REPORT_LABEL:
        axes.figure.legend(
            by_label.values(), by_label.keys(), loc="outside lower center", ncols=columns, columnspacing=1.2
        )
    else:
        axes.legend(by_label.values(), by_label.keys(), fontsize="small")


def keep_from_noise(axes: Any, least_span: float, which: str = "y") -> None:
    """Widen the "x" or the "y" axis to the least span, if it has zoomed in on differences too small to matter."""
    low, high = getattr(axes, f"get_{which}lim")()
    if high - low < least_span:
        centre = (low + high) / 2
        axes.set(**{f"{which}lim": (centre - least_span / 2, centre + least_span / 2)})


def least_span(unit: str, size: float) -> float:
    """Return the least span of an axis for a figure of merit in this unit, whose values are about this `size`."""
    if unit.startswith("dB"):
        return _LEAST_SPAN_DB
    return max(_LEAST_RELATIVE_SPAN * abs(size), _LEAST_ABSOLUTE_SPAN)


def top_of_scale(levels: ArrayLike) -> float:
    """Return a round level in dB that is a little above all of these. NaN is ignored."""
    highest = np.nanmax(np.asarray(levels))
    return float(_SCALE_STEP_DB * np.ceil(highest / _SCALE_STEP_DB + _HEADROOM_STEPS))


def frequency_axis(frequencies: FloatArray) -> tuple[FloatArray, str]:
    """Return frequencies that are in Hz as numbers of MHz or GHz, and the label of their axis."""
    if np.max(frequencies) >= 1e9:
        return frequencies / 1e9, "Frequency (GHz)"
    return frequencies / 1e6, "Frequency (MHz)"


def length_unit(largest: float) -> tuple[float, str]:
    """Return the factor from metres, and the name, of a unit that suits lengths of up to this many metres."""
    return (1e3, "mm") if largest < _SMALL_ANTENNA_METRES else (1.0, "m")
