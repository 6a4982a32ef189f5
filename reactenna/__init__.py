"""Design reactively loaded antennas and arrays. The names here are public; every submodule is private."""

# Nothing is imported here: `python -m reactenna` runs this while a user's files can still stand in for libraries.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from reactenna.api.admittances import recover_admittances
    from reactenna.api.array import Array, extract, load_study
    from reactenna.api.checking import Verification, frequency_response, scan, tolerances, verify
    from reactenna.api.designing import bound, optimize
    from reactenna.api.evaluating import Evaluations, evaluate
    from reactenna.api.own_data import from_network
    from reactenna.api.plots import (
        plot_cells,
        plot_changes,
        plot_drawing,
        plot_geometry,
        plot_match,
        plot_matching,
        plot_pattern,
        plot_ports,
        plot_response,
        plot_s_matrix,
        plot_scan,
        plot_sensitivity,
        plot_smith,
        plot_sphere,
        plot_tolerances,
    )
    from reactenna.api.saving import save
    from reactenna.basics.errors import InputError, ReactennaError
    from reactenna.study.schema import Study
    from reactenna.synthesis.bounds.result import Bound
    from reactenna.synthesis.geometry.admittances import Admittances
    from reactenna.synthesis.problem.design import Design

__version__ = "1.0.0"
__all__ = [
    "Admittances",
    "Array",
    "Bound",
    "Design",
    "Evaluations",
    "InputError",
    "ReactennaError",
    "Study",
    "Verification",
    "bound",
    "evaluate",
    "extract",
    "frequency_response",
    "from_network",
    "load_study",
    "optimize",
    "plot_cells",
    "plot_changes",
    "plot_drawing",
    "plot_geometry",
    "plot_match",
    "plot_matching",
    "plot_pattern",
    "plot_ports",
    "plot_response",
    "plot_s_matrix",
    "plot_scan",
    "plot_sensitivity",
    "plot_smith",
    "plot_sphere",
    "plot_tolerances",
    "recover_admittances",
    "save",
    "scan",
    "snakefile",
    "tolerances",
    "verify",
]
# Where each name is defined, in the order of the manual.
_HOMES = {
    "api.array": "load_study extract Array",
    "api.own_data": "from_network",
    "api.designing": "optimize bound",
    "api.evaluating": "evaluate Evaluations",
    "api.checking": "verify frequency_response tolerances scan Verification",
    "api.saving": "save",
    "api.plots": "plot_pattern plot_sphere plot_geometry plot_ports plot_s_matrix plot_match plot_smith "
    "plot_response plot_sensitivity plot_tolerances plot_scan plot_changes plot_matching plot_drawing plot_cells",
    "api.admittances": "recover_admittances",
    "study.schema": "Study",
    "synthesis.problem.design": "Design",
    "synthesis.bounds.result": "Bound",
    "synthesis.geometry.admittances": "Admittances",
    "basics.errors": "InputError ReactennaError",
}


def snakefile() -> str:
    """The path of the workflow's rules, for the `snakefile` of a [Snakemake module](snakemake.md#as-a-module)."""
    from pathlib import Path

    return str(Path(__file__).parent / "pipeline" / "workflow" / "rules.smk")


def __getattr__(name: str) -> "Any":
    # Imported on first use, so that the command line starts at once.
    from importlib import import_module

    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(f"reactenna.{home}"), name)
    raise AttributeError(f"module 'reactenna' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
