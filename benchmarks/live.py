"""The live page in Chromium: from a move of the pointer to the redrawn pattern."""

import shutil
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import reactenna as ra
from benchmarks.browsing import exploring, on_the_rim, page_at
from benchmarks.measuring import STUDIES, Row, timed

_ANGLES = range(43, 0, -2)
# A timer that is set in an animation frame runs once that frame is painted.
_WATCH = """() => { window.redrawn = new Promise((done) => addEventListener("pointermove", ({ timeStamp }) =>
  new MutationObserver((_, watcher) => {
    watcher.disconnect();
    requestAnimationFrame(() => setTimeout(() => done(performance.now() - timeStamp)));
  }).observe(document.body, { attributes: true }), { once: true, capture: true })); }"""


def _bare_seconds() -> Iterator[float]:
    array = ra.extract(study := ra.load_study(STUDIES / "espar-5x5.yaml"))
    design = ra.optimize(array)
    for phi in _ANGLES:
        goal = study.settings("goal")["goal"] | {"direction": {"theta": 90, "phi": phi}}
        seconds, design = timed(partial(ra.optimize, array, goal, start=design))
        yield seconds


def _page_seconds(folder: Path) -> Iterator[float]:
    with exploring(Path(shutil.copy(STUDIES / "espar-5x5.yaml", folder))) as address, page_at(address) as page:
        page.wait_for_selector("#graphs:not(.stale) canvas")
        page.mouse.move(*on_the_rim(page, 45))
        page.mouse.down()
        for place in [on_the_rim(page, phi) for phi in _ANGLES]:
            page.evaluate(_WATCH)
            page.mouse.move(*place)
            yield page.evaluate("window.redrawn") / 1e3


def dragging() -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        shown, bare = np.median(list(_page_seconds(Path(folder)))), np.median(list(_bare_seconds()))
    detail = f"medians of {len(_ANGLES)} steps of 2°: {1e3 * shown:.0f} ms, {1e3 * bare:.0f} ms"
    yield Row(
        "espar-5x5, from pointer to redrawn pattern: time over the bare re-steering", shown / bare, "≤", 3, detail
    )


BENCHMARKS = (dragging,)
