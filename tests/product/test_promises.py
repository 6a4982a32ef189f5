"""What a release made public keeps working: its Python names, its flags and its study keys.

Each release's interface is recorded in tests/fixtures/interfaces. Today's may add to it, and may take nothing away.
"""

import ast
import dataclasses
import inspect
from functools import reduce
from pathlib import Path

import numpy as np
import pytest
import typer.main
import yaml

import reactenna as ra
from docs.make_reference import KINDS, fields, keywords
from reactenna.basics.units import DIMENSIONS
from reactenna.cli.app import app
from tests.support import ROOT, trio

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

RELEASES = {
    path.stem: yaml.safe_load(path.read_text(encoding="utf-8"))
    for path in sorted((ROOT / "tests/fixtures/interfaces").glob("*.yaml"))
}
each_release = pytest.mark.parametrize("release", RELEASES.values(), ids=RELEASES)


def study_keys():
    """Return a line for every key of today's study with its keywords, and one for every dimension with its units."""
    sections = [("", ra.Study)]
    for name, kinds in KINDS.items():
        sections += [(f"{name}[{kind}].", spec) for kind, spec in kinds.items()]
    lines = []
    for prefix, spec in sections:
        for key, holder, name in fields(spec, prefix):
            lines.append(" ".join([key, *keywords(key, holder.model_fields[name])]))
    return lines + [f"unit of {dimension.name}: {' '.join(dimension.units)}" for dimension in DIMENSIONS]


def words_by_key(lines):
    """Return the keywords of each key, and the units of each dimension, from the lines of `study_keys`."""
    words = {}
    for line in lines:
        key, _, rest = line.partition(": " if line.startswith("unit of ") else " ")
        words[key] = set(rest.split())
    return words


def parameters_in(signature):
    """Return the positional names, the keyword-only names and the defaults of a signature that is written as text."""
    arguments = ast.parse(f"def function{signature}: ...").body[0].args
    positional = [argument.arg for argument in arguments.args]
    keyword_only = [argument.arg for argument in arguments.kwonlyargs]
    nodes = dict(zip(reversed(positional), reversed(arguments.defaults), strict=False))
    nodes |= dict(zip(keyword_only, arguments.kw_defaults, strict=True))
    defaults = {name: ast.literal_eval(node) for name, node in nodes.items() if node is not None}
    return positional, keyword_only, defaults


@pytest.fixture(scope="module")
def returned():
    """One object of each public class, as the public functions return it."""
    array = ra.extract(ra.load_study(trio(optimizer={"effort": 0.05})))
    design = ra.optimize(array)
    phi = np.arange(0, 360, 10.0)
    positions = [[0, 0, 0], [0.3, 0, 0]]
    return {
        "Array": array,
        "Design": design,
        "Bound": ra.bound(array),
        "Evaluations": ra.evaluate(array, 1j * np.array([[10, 20], [30, 40], [50, 60]])),
        "Verification": ra.verify(array, design),
        "Admittances": ra.recover_admittances(np.ones((1, len(phi))), np.full(len(phi), 90.0), phi, positions, 3e8),
    }


@each_release
def test_every_name_is_still_exported(release):
    assert set(release["names"].split()) <= set(ra.__all__)
    assert issubclass(ra.InputError, ra.ReactennaError)


@each_release
def test_every_call_still_means_what_it_meant(release):
    for name, released in release["signatures"].items():
        signature = inspect.signature(reduce(getattr, name.split("."), ra))
        positional, keyword_only, defaults = parameters_in(released)
        assert list(signature.parameters)[: len(positional)] == positional, name
        assert {key: signature.parameters[key].default for key in defaults} == defaults, name
        assert ("**" in released) <= ("**" in str(signature)), name
        # Each of these raises a TypeError if a call that worked is refused now.
        signature.bind(*positional, **dict.fromkeys(keyword_only))
        signature.bind(**{key: None for key in positional + keyword_only if key not in defaults})


@each_release
def test_returned_objects_keep_their_attributes(release, returned):
    for name, attributes in release["attributes"].items():
        assert isinstance(returned[name], getattr(ra, name))
        assert [attribute for attribute in attributes.split() if not hasattr(returned[name], attribute)] == [], name


@each_release
def test_the_manual_still_has_every_name(release):
    manual = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    assert [name for name in ra.__all__ if f"`{name}" not in manual] == []
    for name, attributes in release["attributes"].items():
        section = manual.partition(f"## `{name}`")[2].partition("\n## ")[0]
        assert [attribute for attribute in attributes.split() if f"`{attribute}" not in section] == [], name


@each_release
def test_a_design_can_be_built_by_keywords(release, returned):
    array = returned["Array"]
    design = returned["Design"]
    # The first release's `goal` was in no manual, and has been a property since the second.
    names = set(release["design_keywords"].split()) - {"goal"}
    rebuilt = ra.Design(**{name: getattr(design, name) for name in names})
    assert rebuilt.gain_dbi == design.gain_dbi
    np.testing.assert_array_equal(rebuilt.reflection, design.reflection)
    np.testing.assert_allclose(array.loads(rebuilt)["length"], array.loads(design)["length"], atol=1e-12)
    assert ra.verify(array, rebuilt).status == "passed"


@pytest.mark.parametrize(
    "changes",
    [
        {"settings": np.array([0.1, 0.2])},
        {"excitation": np.array([1j])},
        {"positions": np.ones((3, 3))},
        {"element_lengths": np.array([0.4, 0.5, 0.6])},
        {"symbol_values": {"gap": 0.25}},
        {"stubs": np.array([0.1, 0.2])},
        {"topologies": ("series shunt",), "matching": np.array([3.0, 7.0])},
        {"modes": ("a", "b"), "mode_settings": np.eye(2), "mode_reflection": np.ones((2, 1, 2), complex)},
    ],
    ids=lambda changes: next(iter(changes)),
)
def test_replacing_a_field_of_a_design_changes_that_one_and_outlasts_another_replacement(returned, changes):
    design = returned["Design"]
    changed = dataclasses.replace(dataclasses.replace(design, **changes), power_balance=0.5)
    assert changed.power_balance == 0.5
    for name, value in changes.items():
        np.testing.assert_equal(getattr(changed, name), value)
    for name in {"reflection", "band_reflection", "excitation", "positions", "element_lengths"} - set(changes):
        np.testing.assert_equal(getattr(changed, name), getattr(design, name))


def test_a_field_of_a_design_can_be_replaced_by_none(returned):
    moved = dataclasses.replace(returned["Design"], positions=np.ones((3, 3)))
    assert dataclasses.replace(moved, positions=None).positions is None


def test_a_design_with_replaced_reflections_does_not_keep_its_old_figures(returned):
    design = returned["Design"]
    swapped = dataclasses.replace(
        design, reflection=design.reflection[::-1], band_reflection=design.band_reflection[:, ::-1]
    )
    with pytest.raises(ra.InputError, match="Pass its loads to `evaluate`"):
        ra.verify(returned["Array"], swapped)


@each_release
def test_every_command_keeps_its_arguments_and_flags(release):
    group = typer.main.get_command(app)
    commands = {"reactenna": group} | {f"reactenna {name}": command for name, command in group.commands.items()}
    for name, released in release["commands"].items():
        parameters = commands[name].params
        flags = {flag for parameter in parameters for flag in parameter.opts + parameter.secondary_opts}
        assert set(released["flags"]) <= flags, name
        assert sum(parameter.param_type_name == "argument" for parameter in parameters) == released["arguments"], name


@each_release
def test_every_study_key_keeps_its_keywords_and_units(release):
    today = words_by_key(study_keys())
    released = words_by_key(release["study_keys"])
    assert [key for key, words in released.items() if key not in today or not words <= today[key]] == []


def test_no_study_key_becomes_public_by_accident():
    listed = Path(__file__).with_name("public_keys.txt").read_text(encoding="utf-8")
    assert study_keys() == listed.splitlines()
