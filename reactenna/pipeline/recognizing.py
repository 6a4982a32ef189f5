"""Telling results from the user's own files where the folder's record does not say which is which.

The record is missing from a folder of the first release, and from one whose user deleted it. A file there is deleted
only if the store has the very same bytes. One that merely looks like a result is moved aside.
"""

import re
from collections.abc import Iterable
from pathlib import Path

from reactenna.basics.errors import InputError
from reactenna.pipeline.files import file_digest, read_mapping
from reactenna.pipeline.store import Store

# For each file, by its path in the results folder: the digests that it may have if it is as a run wrote it.
KnownFiles = dict[str, list[str]]

# The path of a file at the top of a results folder, or in the folder of an opened case.
_PLACE_OF_A_RESULT = re.compile(r"(cases/\d+/)?[^/]+", re.IGNORECASE)
# The second release wrote wires.csv, and then dropped it from its record. The file began with this heading.
_DROPPED_FILE = "wires.csv"
_DROPPED_HEADING = b"tag,length_mm,diameter_mm,x_mm,y_mm,z_mm"


def _is_output_name(name: str) -> bool:
    # Snakemake imports this module as it starts, and has no use for the schema that the output files bring along.
    from reactenna.pipeline.outputs.output_files import is_output_name

    return is_output_name(name)


def _is_dataset_of_a_stage(path: Path) -> bool:
    """Say whether a file is a dataset that is named after the stage that made it. A user's copy has another name."""
    if path.suffix != ".nc":
        return False
    import netCDF4

    try:
        with netCDF4.Dataset("dataset", memory=path.read_bytes()) as dataset:
            return bool(getattr(dataset, "stage", None) == path.stem)
    except (OSError, ValueError):
        return False


def _digests_shared_with_store(path: Path, store: Store) -> list[str]:
    """Return a list of the file's digest if the store has the same bytes under that name, and else an empty one."""
    originals = [report / path.name for report in store.root.glob("report/*/")]
    if path.suffix == ".nc":
        originals += (store.root / path.stem).glob("*.nc")
    size = path.stat().st_size
    for original in originals:
        if original.is_file() and original.stat().st_size == size:
            digest = file_digest(original)
            if digest is not None and digest == file_digest(path):
                return [digest]
    return []


def results_without_a_record(store: Store) -> KnownFiles:
    """Return the files that an earlier run seems to have written into a folder that has no record."""
    folder = store.folder
    has_summary = "format_version" in read_mapping(folder / "summary.json")
    held_results = has_summary or (store.root / "published.json").exists()
    if not (held_results or (store.root / "geometry").is_dir()):
        return {}
    found: KnownFiles = {}
    for path in (*folder.glob("*"), *folder.glob("cases/*/*")):
        name = path.relative_to(folder).as_posix()
        if not (_PLACE_OF_A_RESULT.fullmatch(name) and path.is_file()):
            continue
        if _is_output_name(path.name) or _is_dataset_of_a_stage(path):
            digests = _digests_shared_with_store(path, store)
            # A name alone proves nothing in a folder that shows no results: network.s2p may be a measurement.
            if digests or held_results:
                found[name] = digests
    return found


def results_dropped_from_the_record(store: Store, recorded: KnownFiles) -> KnownFiles:
    """Return the files that the second release wrote into a folder, and that its record no longer has."""
    found: KnownFiles = {}
    for path in (store.folder / _DROPPED_FILE, *store.folder.glob(f"cases/*/{_DROPPED_FILE}")):
        name = path.relative_to(store.folder).as_posix()
        if name in recorded or not _PLACE_OF_A_RESULT.fullmatch(name):
            continue
        try:
            with path.open("rb") as file:
                heading = file.read(len(_DROPPED_HEADING))
        except OSError:
            continue
        if heading == _DROPPED_HEADING:
            found[name] = _digests_shared_with_store(path, store)
    return found


def refuse_to_overwrite(inputs: Iterable[Path], folder: Path) -> None:
    """Raise an `InputError` if an input file of the study lies where a result could replace it."""
    top = folder.resolve()
    for path in inputs:
        # If the input is a symbolic link, both the link and its target must be safe.
        for place in (path.parent.resolve() / path.name, path.resolve()):
            if not (place.is_relative_to(top) and _PLACE_OF_A_RESULT.fullmatch(place.relative_to(top).as_posix())):
                continue
            if _is_output_name(place.name) or place.suffix.lower() == ".nc":
                raise InputError(
                    f"{path} is an input of the study, and results could overwrite it. Choose another --out, or copy "
                    "the file elsewhere."
                )
