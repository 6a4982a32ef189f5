"""Small studies, ways to run them, and NEC driven by hand as the independent reference."""

import re
import shutil
import subprocess
import sys
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import yaml
from hypothesis import strategies as st

from reactenna.basics.text import decode
from reactenna.geometry.ground import FREE_SPACE
from reactenna.network.multiport import Multiport
from reactenna.network.wire_patterns import WirePatterns
from reactenna.pipeline.datasets import Results
from reactenna.pipeline.files import as_bytes
from reactenna.pipeline.locking import locked
from reactenna.pipeline.outputs.case_files import case_files
from reactenna.pipeline.outputs.summary import summarize
from reactenna.pipeline.store import Store
from reactenna.pipeline.workflow.jobs import run_job
from reactenna.pipeline.workflow.requests import Request, begin, publish
from reactenna.pipeline.workflow.splitting import make_plan
from reactenna.study.checks import check_study
from reactenna.study.schema import read_study

ROOT = Path(__file__).parents[1]
STUDIES = ROOT / "studies"
WAVELENGTH = 299_792_458 / 300e6
PYNEC_LIGHT = 1 / np.sqrt(8.854e-12 * 4e-7 * np.pi)
SOIL = {"kind": "real", "permittivity": 13, "conductivity": "5 mS/m"}
needs_nec2c = pytest.mark.skipif(shutil.which("nec2c") is None, reason="nec2c is not on the PATH")


def trio(antenna=None, goal=None, **sections):
    """A feed between two loaded dipoles, which solves in milliseconds."""
    base = {"kind": "dipoles", "unit": "lambda", "positions": [-0.2, 0, [0.2, 0.05]], "length": 0.475}
    return {
        "frequency": "300 MHz",
        "antenna": base | {"radius": 0.001, "segments": 11, "driven": [2]} | (antenna or {}),
        "goal": {"kind": "beam", "direction": {"theta": 90, "phi": 0}} | (goal or {}),
    } | sections


def example(name):
    return yaml.safe_load((STUDIES / f"{name}.yaml").read_text())


def study_of(data, folder=None):
    study = read_study(data, folder or Path.cwd())
    check_study(study)
    return study


def write_study(folder, data, name="study"):
    path = folder / f"{name}.yaml"
    path.write_text(yaml.safe_dump(data, sort_keys=False))
    return path


def staged(folder, data):
    """Every stage of a study, computed in this process when it is asked for."""
    return Results(Store(folder / "out"), study_of(data, folder))


def summary_of(folder, data):
    return summarize("test", staged(folder, data))


def write_case_files(study, results, summary_path):
    for name, content in case_files(study, results).items():
        summary_path.with_name(name).write_bytes(as_bytes(content))


def run_in_process(study_path, folder, cores=2, order=list):
    """The jobs of a plan, without Snakemake. Returns the notices."""
    store = Store(folder)
    request = Request.of(make_plan(study_path, store, cores), study_path, store)
    with locked(store):
        store.clear_leftovers()
        notices = begin(request, store)
        for _, jobs in groupby(request.plan.jobs, lambda job: job.rule):
            for job in order(jobs):
                if job.outputs[0] in request.pending:
                    run_job(store, request.plan, job)
        return notices if request.is_current else notices + publish(request.plan, store)


def command(*arguments):
    return [sys.executable, "-m", "reactenna", *map(str, arguments)]


def cli(*arguments, cwd=None, **options):
    done = subprocess.run(command(*arguments), cwd=cwd, capture_output=True, text=True, timeout=300, **options)
    assert "Traceback" not in done.stdout + done.stderr
    return done


def opened(path):
    return xr.load_dataset(path, auto_complex=True)


def stamps(folder):
    return {str(path.relative_to(folder)): path.stat().st_mtime_ns for path in folder.rglob("*") if path.is_file()}


class UnrelatedPatterns(WirePatterns):
    """Patterns that have nothing to do with the S-matrix beside them."""

    conserve_power = False


def random_multiport(seed, loads, feeds=1, frequencies=(300e6,), symmetric=False, norm=0.9):
    """A passive network with random patterns of both polarizations."""
    generator, count = np.random.default_rng(seed), loads + feeds

    def noise(*shape):
        return generator.normal(size=shape) + 1j * generator.normal(size=shape)

    s = noise(len(frequencies), count, count)
    s = s + s.swapaxes(1, 2) if symmetric else s
    s *= norm / np.linalg.norm(s, 2, axis=(1, 2), keepdims=True)
    starts = generator.uniform(-0.4, 0.4, (4, 3))
    ends = starts + generator.normal(0, 0.1, (4, 3))
    band = np.array(frequencies)
    patterns = UnrelatedPatterns(band, starts, ends, np.ones(4, int), 0.3 * noise(len(band), 4, 3, count), FREE_SPACE)
    return Multiport(band, s, 50.0, np.arange(1, count + 1), np.arange(count) < feeds, patterns)


def plain_context(structure, frequency):
    """A PyNEC context of the wires and the ground, built with none of the product's cards."""
    import PyNEC

    context = PyNEC.nec_context()
    for number, wire in enumerate(structure.wires, start=1):
        context.get_geometry().wire(number, wire.segments, *wire.start, *wire.end, wire.radius, 1, 1)
    context.geometry_complete(int(structure.ground.present))
    context.kh_card(1000)
    context.set_extended_thin_wire_kernel(structure.extended_kernel)
    if structure.ground.kind == "perfect":
        context.gn_card(1, 0, 0, 0, 0, 0, 0, 0)
    elif structure.ground.present:
        context.gn_card(2, 0, structure.ground.permittivity, structure.ground.conductivity, 0, 0, 0, 0)
    context.fr_card(0, 1, frequency / 1e6 * PYNEC_LIGHT / 299_792_458, 0)
    return context


def matched_solution(structure, frequency, port, theta, phi, reference=50.0):
    """A column of S and the embedded pattern, from NEC with a resistor in every port."""
    context = plain_context(structure, frequency)
    gaps = [entry.segment + 1 for entry in structure.ports]
    for gap in gaps:
        context.ld_card(4, 0, gap, gap, reference + structure.port_loss, 0, 0)
    context.ex_card(0, 0, gaps[port], 0, 2 * np.sqrt(reference), 0, 0, 0, 0, 0)
    fields = []
    for index, angles in enumerate(zip(theta, phi, strict=True)):
        context.rp_card(0, 1, 1, 0, 0, 0, 0, *angles, 0, 0, 0, 0)
        pattern = context.get_radiation_pattern(index)
        fields.append([pattern.get_e_theta()[0], pattern.get_e_phi()[0]])
    currents = np.array(context.get_structure_currents(0).get_current())[np.array(gaps) - 1]
    column = np.eye(len(gaps))[port] - np.sqrt(reference) * currents
    return column, np.array(fields) * np.sqrt(4 * np.pi / 376.730)


def run_nec2c(folder, deck):
    """The input impedances, and the rows (θ, φ, total dBi), that nec2c prints for a deck."""
    (folder / "in.nec").write_bytes(deck if isinstance(deck, bytes) else deck.encode())
    subprocess.run(["nec2c", "-i", "in.nec", "-o", "out.txt"], cwd=folder, check=True, capture_output=True, timeout=100)
    text = (folder / "out.txt").read_text(errors="replace")
    blocks = re.findall(r"ANTENNA INPUT PARAMETERS.*\n.*\n.*\n((?: +\d.*\n)+)", text)
    impedances = [[complex(*map(float, row.split()[6:8])) for row in block.splitlines()] for block in blocks]
    rows = [
        row.split() for block in re.findall(r"VOLTS/M   DEGREES\n((?: +-?\d.*\n)+)", text) for row in block.splitlines()
    ]
    return impedances, np.array([[float(row[index]) for index in (0, 1, 4)] for row in rows])


_SPLINTERS = [
    "0",
    "-1",
    "1e9",
    "99999999999",
    "1e-300",
    "1e999",
    "nan",
    ".",
    "%",
    "#",
    "(",
    ",",
    "\n",
    "\t",
    " ",
    "",
    "\x00",
    "é",
    '"',
    "[",
    "²",
]


@st.composite
def mutations(draw, samples):
    """One of the texts, with some of its words and separators replaced, repeated or cut."""
    pieces = re.split(r"([ \t\n,]+)", draw(st.sampled_from(samples)))
    for _ in range(draw(st.integers(1, 4))):
        place = draw(st.integers(0, min(len(pieces) - 1, draw(st.sampled_from([80, 10**6])))))
        other = st.sampled_from(_SPLINTERS) | st.sampled_from(pieces[:200]) | st.binary(max_size=8).map(decode)
        pieces[place] = draw(other)
    return "".join(pieces[: draw(st.sampled_from([None, None, None, 5, 40, len(pieces) // 2]))])
