"""The kinds of variable that a design can hold."""

from reactenna.synthesis.variables.loads import BuiltStubs, LoadSettings, MatchingParts, ModeSettings
from reactenna.synthesis.variables.sizes import ElementLengths, Positions, SymbolValues
from reactenna.synthesis.variables.variable import Variable
from reactenna.synthesis.variables.weights import Weights

# A design applies its variables in this order: elements are cut, then placed, and then given their stubs.
VARIABLES: dict[str, type[Variable]] = {
    kind.name: kind
    for kind in (
        Weights,
        LoadSettings,
        ModeSettings,
        MatchingParts,
        ElementLengths,
        SymbolValues,
        Positions,
        BuiltStubs,
    )
}
