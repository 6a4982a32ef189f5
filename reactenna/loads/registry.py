"""The kinds of load that a study can name."""

from reactenna.loads.fixed import Fixed
from reactenna.loads.lines import OpenLine, ShortedLine
from reactenna.loads.load import Load
from reactenna.loads.lumped import Lumped
from reactenna.loads.states import States
from reactenna.loads.varactor import Varactor
from reactenna.loads.wire_stub import WireStub

LOADS: dict[str, type[Load]] = {
    "shorted_line": ShortedLine,
    "open_line": OpenLine,
    "wire_stub": WireStub,
    "lumped": Lumped,
    "varactor": Varactor,
    "states": States,
    "fixed": Fixed,
}
