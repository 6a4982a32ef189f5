"""surface.nc: under a plane wave, a flat plate of the same area, and what a design that ignores coupling gives."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from reactenna.analysis.cuts import angles_for, cuts_through
from reactenna.analysis.surfaces import Plate, without_coupling
from reactenna.basics.arrays import LIGHT_SPEED, decibels
from reactenna.basics.stacking import stacked
from reactenna.network.directions import gain_of
from reactenna.pipeline.stages.design import design_from_dataset, problem_from
from reactenna.pipeline.stages.stage import DEGREES, RATIO, Inputs, unit_of
from reactenna.study.problems import hardware_of
from reactenna.study.schema import Study
from reactenna.synthesis.problem.as_built import AsBuilt, goal_by_goal
from reactenna.synthesis.problem.figures import RCS, figure_attributes
from reactenna.synthesis.problem.scenario import all_figures, assess
from reactenna.synthesis.variables.loads import BuiltStubs

if TYPE_CHECKING:
    import xarray as xr

# Physical optics says nothing of a plate that is seen edge on, where its cross section is under this times A²/λ².
_EDGE_ON = 1e-6


def _plate_attributes(plate: Plate, built: AsBuilt) -> dict[str, float]:
    """Return the cross section in mid-band of a plate in its mirror direction, and of an ideal one toward the beam."""
    network = built.problem.network
    assert network.wave is not None
    wavelength = LIGHT_SPEED / network.frequencies[network.middle]
    cross_sections = {
        "plate_rcs_dbsm": plate.cross_section(network.wave, wavelength),
        "ideal_rcs_dbsm": plate.cross_section(network.wave, wavelength, built.problem.scenarios[0].centre),
    }
    least = _EDGE_ON * plate.area**2 / wavelength**2
    levels = {name: float(decibels(value)) for name, value in cross_sections.items() if value > least}
    return {"plate_area": plate.area} | levels


def _of_one_goal(built: AsBuilt, plate: Plate | None) -> "xr.Dataset":
    """Return one goal's dataset. `built` is the design that ignores coupling, on the true network."""
    import xarray as xr

    scenario = built.problem.scenarios[0]
    antenna = built.antenna
    angles = angles_for(antenna.patterns.harmonics(-1), 1)
    cut = cuts_through(scenario)[0].directions(angles)
    is_known = antenna.patterns.covers(cut)
    fields = antenna.patterns.fields(antenna.middle, cut[is_known])[0]
    pattern = np.full(len(cut), np.nan)
    pattern[is_known] = gain_of(fields, cut[is_known], scenario.beam.polarization)

    attributes: dict[str, Any] = dict(figure_attributes(all_figures(built.problem.scenarios)))
    attributes |= {f"promised_{key}": value for key, value in built.design.figures.values.items()}
    attributes |= {f"uncoupled_{key}": value for key, value in assess(built.readings).values.items()}
    if plate:
        attributes |= _plate_attributes(plate, built)
    variables = {
        "uncoupled_pattern": ("angle", decibels(pattern), unit_of(RCS)),
        "uncoupled_reflection": ("port", built.design.reflection, RATIO),
    }
    return xr.Dataset(variables, {"angle": ("angle", angles, DEGREES), "port": built.design.ports}, attributes)


def run(study: Study, inputs: Inputs) -> "xr.Dataset":
    """Design the stored surface again without coupling, and size a plate like it."""
    problem = problem_from(study, inputs)
    # The comparison is on the final wires, with any stubs of wire taken as ideal lines.
    design = design_from_dataset(inputs["design"]).without(BuiltStubs)
    problem = replace(problem, network=problem.network_of(design))
    plate = None
    if study.antenna.size(study.frequency).segments:
        plate = Plate.like(design.applied_to(hardware_of(study)).wires())
    goals = goal_by_goal(problem, without_coupling(problem, study.optimizer))
    return stacked({name: _of_one_goal(built, plate) for name, built in goals.items()})
