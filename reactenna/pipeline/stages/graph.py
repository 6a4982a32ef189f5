"""Which stages a study has, what each depends on, and the key that its result is stored under."""

import hashlib
import json
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from reactenna.basics.spec import WITHOUT_PATHS
from reactenna.basics.text import Stamp, stamp_of
from reactenna.pipeline.stages import (
    bound,
    built,
    design,
    geometry,
    loads,
    network,
    response,
    scan,
    tolerances,
    verification,
)
from reactenna.pipeline.stages.stage import Stage
from reactenna.study.problems import specification_of
from reactenna.study.schema import Study
from reactenna.synthesis.bounds.applicability import has_a_bound
from reactenna.synthesis.problem.excitations import EachFeed
from reactenna.synthesis.problem.load_variables import Phases


def stages_of(study: Study) -> dict[str, Stage]:
    """The stages in an order in which they can run."""
    stages = {
        "geometry": Stage(1, (), ("frequency", "solver", "antenna"), geometry.run),
        "network": Stage(1, ("geometry",), ("reference_impedance",), network.run),
    }
    if study.goal is None:
        return stages
    specification = specification_of(study)
    # Loads that can be any reactance are chosen after the search, so changing them does not repeat it.
    of_loads = () if isinstance(specification.variables, Phases) else ("loads",)
    sections = dict.fromkeys([*of_loads, *(section for part in specification.refinements for section in part.sections)])
    search = Stage(2, ("network",), ("goal", "optimizer", "vary", *sections), design.run)
    if study.bound.kind == "prove":
        stages["search"] = replace(search, shown=False)
        stages["bound"] = Stage(2, ("network", "search"), ("bound",), bound.run)
        stages["design"] = Stage(2, ("network", "search", "bound"), (), bound.design_after_proof)
    else:
        stages["design"] = search
    final = ("network", "design", "built") if specification.changes_the_wires else ("network", "design")
    if "built" in final:
        stages["built"] = Stage(1, ("design",), (), built.run)
    if study.bound.kind == "relaxation" and has_a_bound(specification):
        of_bound = ("goal", "vary", *(section for section in sections if section == "loads"))
        stages["bound"] = Stage(2, final if study.vary.positions else ("network",), of_bound, bound.run)
    stages["loads"] = Stage(1, ("design",), ("loads",), loads.run)
    stages["verification"] = Stage(2, (*final, "loads"), ("verify",), verification.run)
    if len(study.feeds) > 1 and (study.scan or isinstance(specification.scenarios[0].excitation, EachFeed)):
        stages["scan"] = Stage(1, final, ("scan",), scan.run)
    stages["response"] = Stage(2, final, ("loads",), response.run, in_sweep=len(study.frequency) > 1)
    if study.tolerances:
        stages["tolerances"] = Stage(2, final, ("loads", "tolerances"), tolerances.run)
    return stages


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:24]


@lru_cache(maxsize=4096)
def _file_digest(path: Path, _stamp: Stamp) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def file_digest(path: Path) -> str:
    return _file_digest(path, stamp_of(path))


@dataclass(frozen=True)
class KeyedStage:
    """A stage of one study. `sections` are all that its result depends on, through earlier stages too."""

    stage: Stage
    key: str
    sections: tuple[str, ...]


def keyed_stages(study: Study, *, in_sweep: bool = False) -> dict[str, KeyedStage]:
    """Each stage with a key made of its version, its settings, its files' contents and its inputs' keys."""
    settings = study.model_dump(mode="json", context=WITHOUT_PATHS, exclude_none=True)
    steps: dict[str, KeyedStage] = {}
    for name, stage in stages_of(study).items():
        if in_sweep and not stage.in_sweep:
            continue
        earlier = [steps[need] for need in stage.needs]
        files = [file_digest(path) for path in study.files_read_by(stage.sections)]
        # The cut list calls a state by its file's name.
        files += [path.name for path in study.files_read_by({"loads"} & set(stage.sections))]
        own = {section: settings.get(section) for section in stage.sections}
        sections = dict.fromkeys([*(section for step in earlier for section in step.sections), *stage.sections])
        steps[name] = KeyedStage(
            stage, digest([name, stage.version, own, files, [step.key for step in earlier]]), tuple(sections)
        )
    return steps
