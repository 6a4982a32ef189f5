"""Markdown tables of our figures, each with the published one in brackets."""

from collections.abc import Iterable, Sequence

# Salmi et al. give their costs as |rE|² in V²/m², which is this many times a linear gain.
FIELD_PER_GAIN = 30.0


def table(title: str, heads: Iterable[object], rows: Iterable[Sequence[str]]) -> None:
    heads = ["", *map(str, heads)]
    lines = [heads, ["---"] * len(heads), *rows]
    print(f"### {title}\n", *(f"| {' | '.join(line)} |" for line in lines), "", sep="\n", flush=True)


def row(name: str, ours: Iterable[float | None], form: str, published: str = "") -> list[str]:
    cells = ["" if value is None else format(value, form) for value in ours]
    theirs = published.split() or ["-"] * len(cells)
    return [name, *(cell + f" ({figure})" * (figure != "-") for cell, figure in zip(cells, theirs, strict=True))]
