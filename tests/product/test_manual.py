"""The manual says what the product does: its examples run and print what it shows, and its links lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

import reactenna as ra
from docs import make_python_reference, make_reference
from tests.support import ROOT, STUDIES

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "results/README.md", *sorted(DOCS.rglob("*.md"))]
DECIMAL = re.compile(r"-?\d+\.\d+")


def is_printed(shown, output):
    """Whether the output has this text, with any blanks, and with its decimals right to two units of the last digit."""
    words = [r"\s+".join(map(re.escape, re.split(r"\s+", part))) for part in DECIMAL.split(shown.strip())]
    wanted = [
        pytest.approx(float(number), abs=2.1 * 0.1 ** len(number.partition(".")[2]))
        for number in DECIMAL.findall(shown)
    ]
    return any(
        list(map(float, match.groups())) == wanted for match in re.finditer(r"(-?\d+\.?\d*)".join(words), output)
    )


def follow(page, folder):
    """Do what a page says, block by block. Returns how many lines of output were compared."""
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    output, compared = "", 0
    for prose, language, block in re.findall(r"(.*?)```(\w+)\n(.*?)```", page.read_text(), re.DOTALL):
        if language in ("sh", "python"):
            line = ["bash", "-ec", block] if language == "sh" else [sys.executable, "-c", block]
            done = subprocess.run(line, cwd=folder, env=environment, capture_output=True, text=True)
            assert done.returncode == 0, done.stdout + done.stderr
            output = done.stdout
        elif language == "text":
            assert [line for line in block.splitlines() if not is_printed(line, output)] == [], output
            compared += len(block.splitlines())
        else:
            (folder / re.findall(r"Save\s[\w\s]+\sas\s+`(.+?)`", prose)[-1]).write_text(block)
    return compared


def test_a_wrong_figure_in_the_manual_would_be_noticed():
    assert is_printed("  Gain  12.46 dBi", "Gain      12.47 dBi  realized")
    assert not is_printed("Gain 12.46 dBi", "Gain 12.56 dBi")
    assert not is_printed("3,lumped,820,", "3,lumped,680,")


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    ["tutorials/yagi-to-cut", "tutorials/switchable-yagi", "tutorials/varactor-ring", "tutorials/python", "python"],
)
def test_a_page_can_be_followed(tmp_path, name):
    assert follow(DOCS / f"{name}.md", tmp_path) > 2


@pytest.mark.slow
def test_the_tutorial_on_an_export_can_be_followed(tmp_path, data):
    (tmp_path / "bowtie").symlink_to(data / "bowtie")
    assert follow(DOCS / "tutorials/flat-top.md", tmp_path) > 2


def test_the_study_in_the_readme_is_the_demo(tmp_path):
    shown = re.search(r"```yaml\n(.*?)```", PAGES[0].read_text(), re.DOTALL)[1]
    (tmp_path / "espar-5x5.yaml").write_text(shown)
    ours, demo = (ra.load_study(folder / "espar-5x5.yaml") for folder in (tmp_path, STUDIES))
    assert ours.settings() == demo.settings()


@pytest.mark.parametrize("maker", [make_reference, make_python_reference])
def test_a_reference_is_that_of_the_source(maker):
    assert maker.PAGE.read_text(encoding="utf-8") == maker.page(), "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_to_a_file_and_a_heading(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_citation_has_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == ra.__version__
