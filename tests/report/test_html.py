"""Tests of `reactenna.report.html`."""

import json
import re
import shutil
import subprocess
from html import escape, unescape

import pytest

from tests.support import cli, trio, write_study

pytestmark = pytest.mark.skipif(shutil.which("chromium") is None, reason="chromium is not on the PATH")

MARKUP = "<img src=x onerror=\"document.title='run'\"><script>document.title='run'</script><i>&amp;</i>"
# The report allows no script but its own, so a page around it looks in.
_INSPECTOR = """<iframe style="width: %dpx; height: 700px; border: 0" src="report.html"></iframe><pre id="found"></pre>
<script>onload = () => {
  const page = frames[0].document, all = (query) => [...page.querySelectorAll(query)];
  const boxes = all("h1, h2, p, .verdict, .figures > div, .warnings, figure, .table").map((each) => each.getBoundingClientRect());
  const meet = (a, b) => a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  found.textContent = JSON.stringify({
    heading: page.querySelector("h1").textContent,
    title: page.title,
    text: page.body.textContent,
    injected: all("i, img[onerror]").length + all("script").length - 2,
    pictures: all("img").map((each) => each.naturalWidth),
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    overlaps: boxes.filter((a) => boxes.some((b) => meet(a, b))).length,
    verdict: page.getElementById("verdict").getBoundingClientRect().bottom,
  });
};</script>"""  # noqa: E501


def in_chromium(folder, width):
    (page := folder / "inspector.html").write_text(_INSPECTOR % width)
    options = ["--headless", "--no-sandbox", "--disable-gpu", "--allow-file-access-from-files", "--dump-dom"]
    options += ["--disable-background-networking", f"--user-data-dir={folder / 'profile'}"]
    done = subprocess.run(["chromium", *options, page.as_uri()], capture_output=True, text=True, timeout=120)
    return json.loads(unescape(re.search(r'<pre id="found">(.*?)</pre>', done.stdout, re.DOTALL)[1]))


@pytest.mark.slow
@pytest.mark.parametrize("swept", [False, True])
def test_markup_is_shown_as_text_and_the_page_fits_a_desktop_and_a_phone(tmp_path, swept):
    loads = {"kind": "states", "impedances": ["60j ohm", "-90j ohm"], "names": [f"{MARKUP[-12:]} {n}" for n in "ab"]}
    cases = {"cases": [{"name": MARKUP[-12:]}, {"name": "back", "goal.direction.phi": 180}]} if swept else {}
    assert cli("run", write_study(tmp_path, trio(name=MARKUP, loads=loads, **cases)), cwd=tmp_path).returncode == 0
    folder = tmp_path / "results/study"
    assert escape(MARKUP[-12:]) in (folder / "report.html").read_text()
    for width in (1280, 360):
        seen = in_chromium(folder, width)
        assert seen["heading"] == MARKUP
        assert seen["title"].startswith(MARKUP)
        assert MARKUP[-12:] in seen["text"].replace(MARKUP, "")
        assert (seen["injected"], seen["overflow"], seen["overlaps"]) == (0, 0, 0)
        assert min(seen["pictures"]) > 0
        assert seen["verdict"] < 400
