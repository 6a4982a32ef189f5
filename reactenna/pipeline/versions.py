"""What code makes a result."""

from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import reactenna
from reactenna.pipeline.files import content_digest, digest

_LIBRARIES = ("PyNEC", "necpp", "numpy", "scipy", "scikit-rf", "xarray", "netCDF4", "matplotlib", "ngsolve")
_SOURCE = (".py", ".html", ".js", ".css")


@cache
def library_versions() -> dict[str, str]:
    versions = {"reactenna": reactenna.__version__}
    for name in _LIBRARIES:
        try:
            versions[name] = version(name)
        except PackageNotFoundError:
            continue
    return versions


@cache
def code_digest() -> str:
    """Of the package's source and its libraries' versions. It is part of every key, so an edit leaves nothing stale."""
    package = Path(reactenna.__file__).parent
    files = sorted(path for path in package.rglob("*") if path.suffix in _SOURCE and path.is_file())
    source = {path.relative_to(package).as_posix(): content_digest(path.read_bytes()) for path in files}
    return digest([source, library_versions()])
