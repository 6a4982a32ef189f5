"""surface.nc: under a plane wave, a flat plate of the same area, and what a design that ignores coupling gives."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from reactenna.analysis.cuts import angles_for, cuts_through
from reactenna.analysis.surfaces import Plate, without_coupling
from reactenna.basics.arrays import LIGHT_SPEED, decibels
from reactenna.basics.stacking import stacked
from reactenna.network.directions import gain_of
from reactenna.pipeline.stages.built import final_network
from reactenna.pipeline.stages.design import design_from_dataset, problem_from
from reactenna.pipeline.stages.stage import DEGREES, RATIO, Inputs, present, unit_of
from reactenna.study.problems import hardware_of
from reactenna.study.schema import Study
from reactenna.synthesis.problem.as_built import AsBuilt, goal_by_goal
from reactenna.synthesis.problem.figures import RCS
from reactenna.synthesis.problem.scenario import assess
from reactenna.synthesis.variables.loads import BuiltStubs

if TYPE_CHECKING:
    import xarray as xr


def _of_one_goal(built: AsBuilt, plate: Plate | None) -> "xr.Dataset":
    """`built` is the design that ignores coupling, on the true network."""
    import xarray as xr

    scenario, antenna = built.problem.scenarios[0], built.antenna
    assert antenna.wave is not None
    angles, wavelength = (
        angles_for(antenna.patterns.harmonics(-1), 1),
        LIGHT_SPEED / antenna.frequencies[antenna.middle],
    )
    cut = cuts_through(scenario)[0].directions(angles)
    known, pattern = antenna.patterns.covers(cut), np.full(len(cut), np.nan)
    fields = antenna.patterns.fields(antenna.middle, cut[known])[0]
    pattern[known] = gain_of(fields, cut[known], scenario.beam.polarization)
    promised = {f"promised_{key}": value for key, value in built.design.figures.values.items()}
    attributes = promised | {f"uncoupled_{key}": value for key, value in assess(built.readings).values.items()}
    if plate:
        mirror, ideal = (plate.cross_section(antenna.wave, wavelength, own) for own in (None, scenario.centre))
        # Physical optics says nothing of a plate that is seen edge on.
        least = 1e-6 * plate.area**2 / wavelength**2
        attributes |= present(
            plate_area=plate.area,
            plate_rcs_dbsm=float(decibels(mirror)) if mirror > least else None,
            ideal_rcs_dbsm=float(decibels(ideal)) if ideal > least else None,
        )
    variables = {
        "uncoupled_pattern": ("angle", decibels(pattern), unit_of(RCS)),
        "uncoupled_reflection": ("port", built.design.reflection, RATIO),
    }
    return xr.Dataset(variables, {"angle": ("angle", angles, DEGREES), "port": built.design.ports}, attributes)


def run(study: Study, inputs: Inputs) -> "xr.Dataset":
    problem, design, plate = problem_from(study, inputs), design_from_dataset(inputs["design"]), None
    if study.antenna.size(study.frequency).segments:
        plate = Plate.like(design.without(BuiltStubs).applied_to(hardware_of(study)).wires())
    if design.changes_the_wires:
        # Stubs of wire are taken as ideal lines.
        bare = final_network(inputs) if design.stubs is None else problem.network_of(design.without(BuiltStubs))
        problem = replace(problem, network=bare or problem.network)
    goals = goal_by_goal(problem, without_coupling(problem, study.optimizer))
    return stacked({name: _of_one_goal(built, plate) for name, built in goals.items()})
