"""The swept keys of a plan as the axes of its results, with their values and their units."""

from typing import Any

from reactenna.basics.spec import plain_word
from reactenna.basics.units import LENGTH, dimension_of, read_quantity, split_quantity
from reactenna.pipeline.workflow.job_list import Plan
from reactenna.study.cases import NAMED_AXIS


def _first_entry(value: Any) -> Any:
    """Return the first entry of nested lists, or anything else as it is."""
    while isinstance(value, list) and value:
        value = value[0]
    return value


def _setting_at(settings: Any, key: str) -> Any:
    """Return the value at a dotted key. A list stands for its first entry, unless the key numbers one."""
    value = settings
    for part in key.split("."):
        if not part.isdigit():
            value = _first_entry(value)
        if isinstance(value, dict):
            value = value.get(part)
        elif isinstance(value, list) and part.isdigit() and int(part) <= len(value):
            value = value[int(part) - 1]
    return _first_entry(value)


def _bare_unit(plan: Plan, key: str) -> str:
    """Return the unit of a bare swept number, from how the validated study writes that key."""
    setting = _setting_at(plan.cases[0].settings, key)
    if isinstance(setting, str) and setting.endswith(" m"):
        if len({case.length_unit for case in plan.cases}) > 1:
            return "each case's antenna.unit"
        return plan.length_unit or "m"
    if plain_word(key).endswith(("theta", "phi", "angle")):
        return "degree"
    return "1"


def axis_values(plan: Plan, key: str) -> tuple[list[Any], str]:
    """Return a swept key's values as numbers with their unit, or else as text with no unit.

    Bare numbers and those in `lambda` stay as they were written, and all others are converted to SI units.
    """
    labels = plan.axes[key]
    quantities = [quantity for quantity in map(split_quantity, labels) if quantity and not quantity[0].imag]
    if key == NAMED_AXIS or len(quantities) < len(labels):
        return labels, ""
    units = {unit.lower() for _, unit in quantities}
    if units in ({""}, {"lambda"}):
        return [number.real for number, _ in quantities], units.pop() or _bare_unit(plan, key)
    dimension = dimension_of(*(unit for _, unit in quantities))
    if dimension is None or (dimension is LENGTH and "lambda" in units):
        return labels, ""
    return [read_quantity(label, dimension).real for label in labels], dimension.base
