"""Design reactively loaded antennas and arrays. The names here are public; every submodule is private."""

# Nothing is imported here: `python -m reactenna` runs this while a user's files can still stand in for libraries.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from reactenna.api import Array, bound, extract, load_study, optimize, recover_admittances
    from reactenna.basics.errors import InputError, ReactennaError
    from reactenna.study.schema import Study
    from reactenna.synthesis.arrays.admittances import Admittances
    from reactenna.synthesis.bounds.result import Bound
    from reactenna.synthesis.problem.design import Design

__version__ = "1.0.0"
__all__ = [
    "Admittances",
    "Array",
    "Bound",
    "Design",
    "InputError",
    "ReactennaError",
    "Study",
    "bound",
    "extract",
    "load_study",
    "optimize",
    "recover_admittances",
    "snakefile",
]


def snakefile() -> str:
    """The path of the workflow's rules, for the `snakefile` of a Snakemake `module`."""
    from pathlib import Path

    return str(Path(__file__).parent / "pipeline" / "workflow" / "rules.smk")


def __getattr__(name: str) -> "Any":
    # Imported on first use, so that the command line starts at once.
    from importlib import import_module

    if name not in __all__:
        raise AttributeError(f"module 'reactenna' has no attribute {name!r}")
    return getattr(import_module("reactenna.basics.errors" if name.endswith("Error") else "reactenna.api"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
