"""Results that print as a few lines, and show as a table in a notebook."""

from html import escape


class ShownAsTable:
    """Give a dataclass `repr=False`, so that this one's is kept."""

    def _rows(self) -> list[tuple[str, str]]:
        """Each name, and its value in words."""
        raise NotImplementedError

    def __repr__(self) -> str:
        rows = self._rows()
        width = max(len(name) for name, _ in rows)
        return "\n".join([type(self).__name__, *(f"  {name:<{width}}  {value}" for name, value in rows)])

    def _repr_html_(self) -> str:
        cell = 'style="text-align: left"'
        rows = "".join(
            f"<tr><th {cell}>{escape(name)}</th><td {cell}>{escape(value)}</td></tr>" for name, value in self._rows()
        )
        return f"<table><caption>{type(self).__name__}</caption>{rows}</table>"
