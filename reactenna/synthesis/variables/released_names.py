"""The arguments by which a program gives `Design` its variables, like `settings` and `positions`."""

from collections.abc import Callable, Mapping
from typing import Any

from reactenna.synthesis.variables.loads import BuiltStubs, LoadSettings, MatchingParts, ModeSettings
from reactenna.synthesis.variables.sizes import ElementLengths, Positions, SymbolValues
from reactenna.synthesis.variables.variable import Variable
from reactenna.synthesis.variables.weights import Weights

# For each variable: what makes it, and the arguments that it is made of, each with the attribute that holds it.
_ARGUMENTS: dict[str, tuple[Callable[..., Variable], dict[str, str]]] = {
    Weights.name: (Weights, {"excitation": "values"}),
    LoadSettings.name: (LoadSettings, {"settings": "values"}),
    ModeSettings.name: (ModeSettings, {"mode_settings": "values", "modes": "modes", "mode_reflection": "reflection"}),
    MatchingParts.name: (MatchingParts, {"matching": "values", "topologies": "topologies"}),
    ElementLengths.name: (ElementLengths, {"element_lengths": "values"}),
    SymbolValues.name: (SymbolValues.of, {"symbol_values": "by_name"}),
    Positions.name: (Positions, {"positions": "values"}),
    BuiltStubs.name: (BuiltStubs, {"stubs": "values"}),
}


def with_arguments(variables: Mapping[str, Variable], given: Mapping[str, Any]) -> dict[str, Variable]:
    """Return the variables with what the `given` arguments say in their place. Values of None remove a variable."""
    changed = dict(variables)
    for name, (make, attributes) in _ARGUMENTS.items():
        if given.keys().isdisjoint(attributes):
            continue
        earlier = changed.pop(name, None)
        values, *details = (given.get(argument, getattr(earlier, held, None)) for argument, held in attributes.items())
        if values is not None:
            changed[name] = make(values, *(() if detail is None else detail for detail in details))
    return changed
