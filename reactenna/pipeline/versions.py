"""The versions of the code that makes a result."""

from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import reactenna
from reactenna.pipeline.files import content_digest, digest

_LIBRARIES = ("PyNEC", "necpp", "numpy", "scipy", "scikit-rf", "xarray", "netCDF4", "matplotlib", "ngsolve")
_SOURCE_SUFFIXES = (".py", ".html", ".js", ".css")


@cache
def library_versions() -> dict[str, str]:
    """Return the version of reactenna, and of each installed library that can change a result."""
    versions = {"reactenna": reactenna.__version__}
    for name in _LIBRARIES:
        try:
            versions[name] = version(name)
        except PackageNotFoundError:
            continue
    return versions


@cache
def code_digest() -> str:
    """Return a digest of the package's source and of its libraries' versions.

    It is part of every result's key, so that an edit of the code or an upgrade leaves nothing stale.
    """
    package = Path(reactenna.__file__).parent
    files = sorted(path for path in package.rglob("*") if path.suffix in _SOURCE_SUFFIXES and path.is_file())
    source = {path.relative_to(package).as_posix(): content_digest(path.read_bytes()) for path in files}
    return digest([source, library_versions()])
