"""Which stages a study has, what each depends on, and the key that its result is stored under."""

import hashlib
import json
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from reactenna.basics.spec import WITHOUT_PATHS
from reactenna.basics.text import Stamp, stamp_of
from reactenna.pipeline.stages import design, geometry, loads, network, verification
from reactenna.pipeline.stages.stage import Stage
from reactenna.pipeline.study import Study


def stages_of(study: Study) -> dict[str, Stage]:
    """The stages in an order in which they can run."""
    stages = {
        "geometry": Stage(1, (), ("frequency", "solver", "antenna"), geometry.run),
        "network": Stage(1, ("geometry",), ("reference_impedance",), network.run),
    }
    if study.goal is None:
        return stages
    # Loads that can be any reactance are chosen after the search, so changing them does not repeat it.
    searched = ("goal", "optimizer", *(() if study.load_set.free_phases else ("loads",)))
    return stages | {
        "design": Stage(1, ("network",), searched, design.run),
        "loads": Stage(1, ("design",), ("loads",), loads.run),
        "verification": Stage(1, ("network", "design", "loads"), ("verify",), verification.run),
    }


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:24]


@lru_cache(maxsize=4096)
def _file_digest(path: Path, _stamp: Stamp) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def file_digest(path: Path) -> str:
    return _file_digest(path, stamp_of(path))


@dataclass(frozen=True)
class Step:
    """A stage of one study. `sections` are all that its result depends on, through earlier stages too."""

    stage: Stage
    key: str
    sections: tuple[str, ...]


def steps_of(study: Study, *, in_sweep: bool = False) -> dict[str, Step]:
    """Each stage with a key made of its version, its settings, its files' contents and its inputs' keys."""
    settings = study.model_dump(mode="json", context=WITHOUT_PATHS, exclude_none=True)
    steps: dict[str, Step] = {}
    for name, stage in stages_of(study).items():
        if in_sweep and not stage.in_sweep:
            continue
        earlier = [steps[need] for need in stage.needs]
        files = [file_digest(path) for path in study.files_read_by(stage.sections)]
        own = {section: settings.get(section) for section in stage.sections}
        sections = dict.fromkeys([*(section for step in earlier for section in step.sections), *stage.sections])
        steps[name] = Step(
            stage, digest([name, stage.version, own, files, [step.key for step in earlier]]), tuple(sections)
        )
    return steps
