"""Tests of `reactenna.pipeline.workflow.rule_setup`, and of the rules that use it."""

import re
from pathlib import Path

import pytest

import reactenna as ra
from reactenna.pipeline.store import Store
from reactenna.pipeline.workflow.requests import Request
from reactenna.pipeline.workflow.rule_setup import Run
from reactenna.pipeline.workflow.splitting import make_plan
from tests.support import trio, write_study

SECTIONS = {
    "plain": {},
    "proof": {"bound": "prove"},
    "sizes": {"vary": ["lengths"], "tolerances": {"length": "1 mm"}},
    "stubs": {"loads": {"kind": "wire_stub", "axis": "y"}},
    "feeds": {"antenna": {"driven": [1, 2]}, "vary": {"excitations": "phase"}},
    "wave": {"illumination": {"theta": 90, "phi": 90, "polarization": "theta"}},
    "sweep": {"sweep": {"goal.direction.phi": [0, 90]}},
}


def listed_inputs():
    """The rules whose outputs each rule of rules.smk lists as its inputs."""
    rules = re.split(r"\nrule (\w+):", Path(ra.snakefile()).read_text())[1:]
    return {
        name: re.findall(r'input_from\("(\w+)"\)', text) for name, text in zip(rules[::2], rules[1::2], strict=True)
    }


@pytest.mark.parametrize("sections", SECTIONS.values(), ids=SECTIONS)
def test_each_rule_lists_every_input_of_its_job(tmp_path, sections):
    study, store = write_study(tmp_path, trio(**sections)), Store(tmp_path / "out")
    run = Run(Request.of(make_plan(study, store, 2), study, store), "request.json", Path("out"), str)
    listed = listed_inputs()
    assert len(run.jobs) == len(run.request.plan.jobs)
    for name, job in run.jobs.items():
        inputs = [path for rule in listed[job.rule] for path in run.job(name).input_from(rule)]
        assert sorted(inputs) == sorted(f"out/{path}" for path in job.inputs)
