"""The kinds of load that a study can name."""

from reactenna.loads.lines import OpenLine, ShortedLine
from reactenna.loads.load import Load

LOADS: dict[str, type[Load]] = {
    "shorted_line": ShortedLine,
    "open_line": OpenLine,
}
