"""`reactenna example`: the studies that ship with the package."""

import shutil
from pathlib import Path

from reactenna.basics.errors import InputError, quoted, suggest
from reactenna.cli import terminal


def examples() -> dict[str, Path]:
    """Return each example's study file by its name. They lie in the package, or beside it in a checkout."""
    package = Path(__file__).parents[1]
    folder = package / "studies" if (package / "studies").is_dir() else package.parent / "studies"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"), key=lambda path: path.stem)}


def _description_of(study: Path) -> str:
    """Return the first paragraph of the comment that a study begins with."""
    paragraph, _, _ = study.read_text(encoding="utf-8").partition("\n#\n")
    return " ".join(line.removeprefix("# ") for line in paragraph.splitlines() if line.startswith("# "))


def list_examples() -> int:
    """Print each example's name and what it shows, and return the exit status."""
    terminal.show_table((name, _description_of(path)) for name, path in examples().items())
    terminal.show_line("`reactenna example NAME` writes one here.")
    return 0


def write_example(name: str) -> int:
    """Copy an example, with any deck that it needs, into the working folder, and return the exit status."""
    known = examples()
    stem = name.lower().removesuffix(".yaml")
    if stem not in known:
        raise InputError(f"There is no example {quoted(name)}. {suggest(stem, known)}")
    originals = sorted(known[stem].parent.glob(f"{stem}.*"))
    for original in originals:
        copy = Path(original.name)
        if copy.exists() and copy.read_bytes() != original.read_bytes():
            raise InputError(
                f"{copy} exists and differs from the example, so it was left as it is. Rename or delete it first."
            )
    for original in originals:
        shutil.copyfile(original, original.name)
    written = " and ".join(original.name for original in originals)
    terminal.show_line(f"Wrote {written}. Edit it, or go on with: reactenna run {stem}.yaml")
    return 0
