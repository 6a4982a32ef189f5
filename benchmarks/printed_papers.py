"""The printed antennas of Salmi et al., from their dimensions. The argument is an empty folder for the runs."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import skrf
import xarray as xr

import reactenna as ra
from benchmarks.measuring import STUDIES, NoData, data_folder
from benchmarks.subjects import bowtie
from benchmarks.tables import FIELD_PER_GAIN, row, table
from reactenna.network.dataset import multiport_from_dataset
from reactenna.synthesis.bounds.relaxed import relaxed_bound

_ANGLES = np.linspace(-19.5, 19.5, 7)


def _run(name: str, folder: Path) -> tuple[ra.Array, dict, dict]:
    """The array as drawn, the summary, and the attributes of the design."""
    if not (folder / name / "summary.json").exists():
        line = [sys.executable, "-m", "reactenna", "run", STUDIES / f"{name}.yaml", "--out", folder / name]
        subprocess.run(line, stdout=subprocess.DEVNULL, check=True)
    network, design = (xr.load_dataset(folder / name / f"{own}.nc", auto_complex=True) for own in ("network", "design"))
    array = ra.Array(ra.load_study(STUDIES / f"{name}.yaml"), multiport_from_dataset(network))
    lines = array.study.settings("loads")["loads"][0] | {"printed": False}
    return array.changed(loads=lines), json.loads((folder / name / "summary.json").read_text()), design.attrs


def element(folder: Path) -> None:
    theirs, (ours, summary, design) = bowtie(data_folder(), "bowtie-beam"), _run("bowtie-board", folder)
    rows = [
        row("Largest difference in S", [np.abs(ours.network.s - theirs.network.s).max()], ".3f"),
        row("Best gain at 20° with ideal lines, dBi", [design["before_gain_dbi"]], ".2f", "8.50"),
        row("As built, dBi", [summary["verification"]["gain_dbi"]], ".2f", "8.00"),
    ]
    table("The element, beside CST", ["`bowtie-board`"], rows)


def _papers_design(array: ra.Array) -> None:
    data = data_folder() / "bowtie-array"
    lengths = 1e-3 * np.loadtxt(data / "lengths.csv", delimiter=",", skiprows=1)[:, 1]
    design, theirs = ra.evaluate(array, 48j * np.tan(230 * lengths)), np.loadtxt(data / "envelope.tsv").T
    envelope = 10 * np.log10(np.sum(np.abs(array.patterns(_ANGLES, 0, design)[0, :, :, 1]) ** 2, axis=0))
    published = " ".join(f"{own:.1f}" for own in np.interp(_ANGLES, *theirs))
    rows = [row("Scan gain, dBi", envelope, ".1f", published)]
    table("The paper's flat-top lengths, on our network", (f"{own:g}°" for own in _ANGLES), rows)
    match = (array.loaded_network(design), skrf.Network(data / "terminated.s5p")["5GHz"])
    ours, published = (np.abs(own.s[0].diagonal()) for own in match)
    table("Its feeds", range(1, 6), [row("Reflection", ours, ".2f", " ".join(f"{own:.2f}" for own in published))])


def _with_loss(array: ra.Array, beam: dict) -> None:
    losses, columns = (0, 1, 1.5), []
    for loss in losses:
        lossy = ra.Array(array.study, array._multiport.seen_through(loss, 50))
        flat, pointed = (relaxed_bound(own._problem(own.study)).value for own in (lossy, lossy.changed(goal=beam)))
        best = FIELD_PER_GAIN * ra.optimize(lossy).cost, ra.optimize(lossy, beam).gain_dbi
        columns.append((FIELD_PER_GAIN * flat, best[0], pointed, best[1]))
    published = {
        "Flat top: relaxation, V²/m²": "43",
        "Flat top: design": "80",
        "Beam at 0°: relaxation, dBi": "10.7",
        "Beam at 0°: design": "8.5",
    }
    rows = [
        [*row(name, ours, ".1f"), theirs]
        for (name, theirs), ours in zip(published.items(), zip(*columns, strict=True), strict=True)
    ]
    table("The array with more loss at each port", [*(f"{loss} Ω" for loss in losses), "Published"], rows)


def array_of_five(folder: Path) -> None:
    data_folder()
    array, summary, design = _run("bowtie-array", folder)
    beam = {"kind": "beam", "direction": {"theta": 0, "phi": 0}, "polarization": "ludwig3_y"}
    costs = [design["before_cost"], summary["verification"]["cost"]]
    rows = [
        row("Flat top with ideal lines: cost", [costs[0]], ".2f", "2.67"),
        row("Flat top as built: cost", [costs[1]], ".2f"),
        row("Beam at 0°: bound, dBi", [ra.bound(array, beam).value], ".1f"),
    ]
    table("The array, beside table III", ["`bowtie-array`"], rows)
    _papers_design(array)
    _with_loss(array, beam)


if __name__ == "__main__":
    for part in (element, array_of_five):
        try:
            part(Path(sys.argv[1]))
        except NoData as reason:
            print(f"{part.__name__} is skipped: {reason}.\n")
