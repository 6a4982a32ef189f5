"""Which stages a study has, what each depends on, and the key that its result is stored under."""

from dataclasses import dataclass

from reactenna.analysis.nearby import nearby_frequencies, uses_nearby_networks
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
from reactenna.synthesis.problem.problem import Specification
from reactenna.synthesis.problem.scenario import by_goal

# The stages that depend on the antenna alone, so that the cases of a sweep mostly share them.
SHARED_STAGES = ("geometry", "network", "nearby")


def _sections_of_search(study: Study, specification: Specification) -> tuple[str, ...]:
    """Return the sections that the search depends on. Loads that can be any reactance are not among them."""
    sections = [*GOAL_SECTIONS, "optimizer", "vary"]
    if study.optimizer.start or not isinstance(specification.variables, Phases):
        sections.append("loads")
    for refinement in specification.refinements:
        sections += refinement.sections
    return tuple(dict.fromkeys(sections))


def _designing_stages(study: Study, specification: Specification) -> dict[str, Stage]:
    """Return the stages from the network to the design, with the bound if a proof may change the design."""
    sections = _sections_of_search(study, specification)
    # Lengths are rounded to decimal steps of this unit.
    unit = study.builders_unit
    if study.bound.kind == "prove":
        return {
            "search": Stage(2, ("network",), (*sections, "loads"), design.run, shown=False, also_depends_on=unit),
            "bound": Stage(2, ("network", "search"), ("bound",), bound.run),
            "design": Stage(2, ("network", "search", "bound"), (), bound.design_after_proof),
        }
    if "loads" in sections or not specification.loads.ports:
        return {"design": Stage(2, ("network",), sections, design.run, also_depends_on=unit)}
    # Other loads then need only to be rounded anew, and the search is not repeated for them.
    return {
        "search": Stage(2, ("network",), sections, design.search_reactances, shown=False, also_depends_on=unit),
        "design": Stage(2, ("network", "search"), ("loads",), design.round_reactances),
    }


def _relaxation_stages(study: Study, specification: Specification) -> dict[str, Stage]:
    """Return the stage of the bound without a proof, if the study has one."""
    if study.bound.kind != "relaxation" or not has_a_bound(specification):
        return {}
    # With nothing to choose but sizes, a bound for the final ones would only repeat the design's figure.
    if study.vary.has_sizes and not (specification.loads.ports or study.matching or study.vary.has_excitations):
        return {}
    of_loads = [section for section in _sections_of_search(study, specification) if section == "loads"]
    needs = ("network", "design") if study.vary.changes_the_wires else ("network",)
    return {"bound": Stage(2, needs, (*GOAL_SECTIONS, "vary", *of_loads), bound.run)}


def _assessing_stages(study: Study, specification: Specification, inputs: tuple[str, ...]) -> dict[str, Stage]:
    """Return the stages that list and assess the finished design. `inputs` are the stages that describe it."""
    stages = {
        "loads": Stage(1, ("design",), ("loads",), loads.run),
        "verification": Stage(2, (*inputs, "loads"), ("verify",), verification.run),
    }
    if any(scan.is_steered(study, main) for main, *_ in by_goal(specification.scenarios).values()):
        stages["scan"] = Stage(1, inputs, ("scan",), scan.run)
    of_response = (*inputs, "nearby") if uses_nearby_networks(study, specification) else inputs
    stages["response"] = Stage(2, of_response, ("loads",), response.run)
    if "surface" in study.source.own_stages:
        stages["surface"] = Stage(1, inputs, ("loads",), surface.run)
    if study.tolerances:
        stages["tolerances"] = Stage(2, inputs, ("loads", "tolerances"), tolerances.run)
    return stages


def stages_of(study: Study) -> dict[str, Stage]:
    """Return the stages of a study by their names, in an order in which they can run."""
    stages = {
        "geometry": Stage(1, (), ("frequency", "solver", "antenna", "illumination"), geometry.run),
        "network": Stage(1, ("geometry",), ("reference_impedance",), network.run),
    }
    if not study.has_goal:
        return stages
    specification = specification_of(study)
    if uses_nearby_networks(study, specification):
        # It depends on the goals only through their bands, so a sweep of a beam's direction shares it.
        frequencies = tuple(nearby_frequencies(study).tolist())
        stages["nearby"] = Stage(
            1, ("geometry",), ("reference_impedance",), nearby.run, shown=False, also_depends_on=frequencies
        )
    stages |= _designing_stages(study, specification)
    finished: tuple[str, ...] = ("network", "design")
    if specification.changes_the_wires:
        stages["built"] = Stage(1, ("design",), (), built.run)
        finished += ("built",)
    return stages | _relaxation_stages(study, specification) | _assessing_stages(study, specification, finished)


@dataclass(frozen=True)
class KeyedStage:
    """A stage of one study. `sections` are all that its result depends on, through earlier stages too."""

    stage: Stage
    key: str
    sections: tuple[str, ...]


def keyed_stages(study: Study) -> dict[str, KeyedStage]:
    """Return each stage with a key that is made of the code, its settings, its files' contents and its inputs' keys."""
    all_settings = study.model_dump(mode="json", context=WITHOUT_PATHS, exclude_none=True)
    programs = {
        "solver": SOLVERS[study.solver_name].programs(),
        "verify": SOLVERS[study.verifier or study.solver_name].programs(),
    }
    steps: dict[str, KeyedStage] = {}
    for name, stage in stages_of(study).items():
        inputs = [steps[need] for need in stage.needs]
        # A file's name says how it is read, and what a state is called.
        files = [[path.name, file_digest(path)] for path in study.files_read_by(stage.sections)]
        files += [[file_digest(path)] for section in stage.sections for path in programs.get(section, ())]
        settings = {section: all_settings.get(section) for section in stage.sections}
        key = digest([name, code_digest(), settings, stage.also_depends_on, files, [step.key for step in inputs]])
        inherited = (section for step in inputs for section in step.sections)
        steps[name] = KeyedStage(stage, key, tuple(dict.fromkeys([*inherited, *stage.sections])))
    return steps
