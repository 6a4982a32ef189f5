"""Results that print as a few lines, and show as a table in a notebook."""

from html import escape


class ShownAsTable:
    """A base class that prints an object as a table of names and values, in a terminal and in a notebook.

    A dataclass that derives from it needs `repr=False`, or it would replace `__repr__`.
    """

    def _rows(self) -> list[tuple[str, str]]:
        """Return the rows of the table: each a name, and its value in words."""
        raise NotImplementedError

    def __repr__(self) -> str:
        rows = self._rows()
        width = max(len(name) for name, _ in rows)
        lines = [f"  {name:<{width}}  {value}" for name, value in rows]
        return "\n".join([type(self).__name__, *lines])

    def _repr_html_(self) -> str:
        cell = 'style="text-align: left"'
        rows = "".join(
            f"<tr><th {cell}>{escape(name)}</th><td {cell}>{escape(value)}</td></tr>" for name, value in self._rows()
        )
        return f"<table><caption>{type(self).__name__}</caption>{rows}</table>"
