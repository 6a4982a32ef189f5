"""Which stages a study has, what each depends on, and the key that its result is stored under."""

from dataclasses import dataclass, replace

from reactenna.analysis.response import uses_nearby_networks
from reactenna.basics.spec import WITHOUT_PATHS
from reactenna.pipeline.files import digest, file_digest
from reactenna.pipeline.stages import (
    bound,
    built,
    design,
    geometry,
    loads,
    nearby,
    network,
    response,
    scan,
    surface,
    tolerances,
    verification,
)
from reactenna.pipeline.stages.stage import Stage
from reactenna.pipeline.versions import code_digest
from reactenna.solvers.registry import SOLVERS
from reactenna.study.problems import specification_of
from reactenna.study.schema import GOAL_SECTIONS, Study
from reactenna.synthesis.bounds.applicability import has_a_bound
from reactenna.synthesis.problem.load_variables import Phases
from reactenna.synthesis.problem.scenario import by_goal

# The stages that depend on the antenna alone, so that the cases of a sweep mostly share them.
SHARED_STAGES = ("geometry", "network", "nearby")


def stages_of(study: Study) -> dict[str, Stage]:
    """The stages in an order in which they can run."""
    stages = {
        "geometry": Stage(1, (), ("frequency", "solver", "antenna", "illumination"), geometry.run),
        "network": Stage(1, ("geometry",), ("reference_impedance",), network.run),
    }
    if not study.has_goal:
        return stages
    specification = specification_of(study)
    nearby_if_used = ("nearby",) if uses_nearby_networks(study, specification) else ()
    if nearby_if_used:
        stages["nearby"] = Stage(1, ("geometry",), ("reference_impedance",), nearby.run, shown=False)
    # Loads that can be any reactance are chosen after the search, so changing them does not repeat it.
    of_loads = () if isinstance(specification.variables, Phases) and not study.optimizer.start else ("loads",)
    sections = dict.fromkeys([*of_loads, *(section for part in specification.refinements for section in part.sections)])
    search = Stage(2, ("network",), (*GOAL_SECTIONS, "optimizer", "vary", *sections), design.run)
    if study.bound.kind == "prove":
        stages["search"] = replace(search, shown=False)
        stages["bound"] = Stage(2, ("network", "search"), ("bound",), bound.run)
        stages["design"] = Stage(2, ("network", "search", "bound"), (), bound.design_after_proof)
    else:
        stages["design"] = search
    final = ("network", "design", "built") if specification.changes_the_wires else ("network", "design")
    if "built" in final:
        stages["built"] = Stage(1, ("design",), (), built.run)
    # With nothing to choose but sizes, a bound for the final ones would only repeat the design's figure.
    has_only_sizes = study.vary.has_sizes and not (
        specification.loads.ports or study.matching or study.vary.has_excitations
    )
    if study.bound.kind == "relaxation" and has_a_bound(specification) and not has_only_sizes:
        of_bound = (*GOAL_SECTIONS, "vary", *(section for section in sections if section == "loads"))
        stages["bound"] = Stage(2, final if study.vary.changes_the_wires else ("network",), of_bound, bound.run)
    stages["loads"] = Stage(1, ("design",), ("loads",), loads.run)
    stages["verification"] = Stage(2, (*final, "loads"), ("verify",), verification.run)
    if any(scan.is_steered(study, main) for main, *_ in by_goal(specification.scenarios).values()):
        stages["scan"] = Stage(1, final, ("scan",), scan.run)
    stages["response"] = Stage(2, (*final, *nearby_if_used), ("loads",), response.run)
    if study.illumination:
        stages["surface"] = Stage(1, final, ("loads",), surface.run)
    if study.tolerances:
        stages["tolerances"] = Stage(2, final, ("loads", "tolerances"), tolerances.run)
    return stages


@dataclass(frozen=True)
class KeyedStage:
    """A stage of one study. `sections` are all that its result depends on, through earlier stages too."""

    stage: Stage
    key: str
    sections: tuple[str, ...]


def keyed_stages(study: Study) -> dict[str, KeyedStage]:
    """Each stage with a key made of the code, its settings, its files' contents and its inputs' keys."""
    settings = study.model_dump(mode="json", context=WITHOUT_PATHS, exclude_none=True)
    programs = {
        "solver": SOLVERS[study.solver_name].programs(),
        "verify": SOLVERS[study.verifier or study.solver_name].programs(),
    }
    steps: dict[str, KeyedStage] = {}
    for name, stage in stages_of(study).items():
        earlier = [steps[need] for need in stage.needs]
        # A file's name says how it is read, and what a state is called.
        files = [[path.name, file_digest(path)] for path in study.files_read_by(stage.sections)]
        files += [[file_digest(path)] for section in stage.sections for path in programs.get(section, ())]
        own = {section: settings.get(section) for section in stage.sections}
        sections = dict.fromkeys([*(section for step in earlier for section in step.sections), *stage.sections])
        steps[name] = KeyedStage(
            stage, digest([name, code_digest(), own, files, [step.key for step in earlier]]), tuple(sections)
        )
    return steps
