"""The look of every figure, and a figure as text that a page can hold."""

import base64
import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure

from reactenna.basics.arrays import FloatArray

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


@dataclass(frozen=True)
class Picture:
    title: str
    caption: str
    source: str


@contextmanager
def styled() -> Iterator[None]:
    # From the defaults, so that a user's own matplotlibrc does not change the report.
    with matplotlib.style.context(["default", _STYLE]):
        yield


def new_axes(height: float = 3.7, **options: Any) -> Any:
    """Axes in a figure narrow enough to read on a phone."""
    return Figure(figsize=(4.6, height), layout="constrained").add_subplot(**options)


def add_legend(axes: Any, columns: int = 3) -> None:
    """Below the plot, where it hides nothing."""
    handles = {
        label: handle
        for plot in axes.figure.axes
        for handle, label in zip(*plot.get_legend_handles_labels(), strict=True)
    }
    if handles:
        axes.figure.legend(
            handles.values(), handles.keys(), loc="outside lower center", ncols=columns, columnspacing=1.2
        )


def picture(axes: Any, title: str, caption: str) -> Picture:
    content = io.BytesIO()
    # Left to `savefig`, the layout would cost a second drawing of everything.
    axes.figure.get_layout_engine().execute(axes.figure)
    axes.figure.set_layout_engine(None)
    axes.figure.savefig(content, format="svg", dpi=150, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return Picture(title, caption, "data:image/svg+xml;base64," + base64.b64encode(content.getvalue()).decode())


def frequency_axis(frequencies: FloatArray) -> tuple[FloatArray, str]:
    scale, unit = (1e9, "GHz") if np.max(frequencies) >= 1e9 else (1e6, "MHz")
    return frequencies / scale, f"Frequency ({unit})"


def length_unit(largest: float) -> tuple[float, str]:
    """The factor from metres, and the name, of a unit that suits such lengths."""
    return (1e3, "mm") if largest < 0.2 else (1.0, "m")
