"""scan.nc: an antenna with several feeds, steered as a phased array."""

from typing import TYPE_CHECKING

from reactenna.analysis.cuts import angles_for, cuts_through
from reactenna.analysis.scanning import scan
from reactenna.basics.arrays import decibels, evenly_spread
from reactenna.basics.stacking import stacked
from reactenna.network.directions import all_directions
from reactenna.pipeline.stages.built import built_from
from reactenna.pipeline.stages.stage import DBI, DEGREES, HERTZ, RATIO, Inputs
from reactenna.study.schema import Study
from reactenna.synthesis.problem.as_built import AsBuilt
from reactenna.synthesis.problem.excitations import EachFeed
from reactenna.synthesis.problem.scenario import Scenario

if TYPE_CHECKING:
    import xarray as xr

# A study that names no scan angles is steered to at most this many of its goal's directions.
_DEFAULT_SCAN_ANGLES = 3


def is_steered(study: Study, scenario: Scenario) -> bool:
    """Tell whether a goal gets a scan: with several feeds, if the study asks or if the goal is on their patterns."""
    is_on_each_feed = isinstance(scenario.excitation, EachFeed) and bool(scenario.far_fields)
    return len(study.feeds) > 1 and (bool(study.scan) or is_on_each_feed)


def _of_one_goal(study: Study, built: AsBuilt) -> "xr.Dataset":
    import xarray as xr

    scenario = built.problem.scenarios[0]
    antenna = built.antenna
    cut = cuts_through(scenario)[0]
    angles = angles_for(antenna.patterns.harmonics(-1), 1)
    if study.scan:
        toward = all_directions(study.scan)
    else:
        beam = scenario.beam.directions
        toward = beam[evenly_spread(len(beam), _DEFAULT_SCAN_ANGLES)]
    found = scan(antenna, toward, cut.directions(angles), scenario.beam.polarization)
    by_feed = ("frequency", "scan", "driven")
    return xr.Dataset(
        {
            "weights": (by_feed, found.weights, RATIO | {"long_name": "incident waves for the best realized gain"}),
            "active_reflection": (by_feed, found.active_reflection, RATIO),
            "gain": (("frequency", "scan"), decibels(found.gain), DBI),
            "pattern": (("frequency", "scan", "angle"), decibels(found.patterns), DBI),
            "envelope": (
                ("frequency", "angle"),
                decibels(found.envelope),
                DBI | {"long_name": "the best gain toward each angle"},
            ),
        },
        {
            "frequency": ("frequency", antenna.frequencies, HERTZ),
            "driven": antenna.feeds,
            "scan_theta": ("scan", toward.theta, DEGREES),
            "scan_phi": ("scan", toward.phi, DEGREES),
            "angle": ("angle", angles, DEGREES),
            "cut_along": cut.along,
            "cut_at": ((), cut.fixed, DEGREES),
        },
    )


def run(study: Study, inputs: Inputs) -> "xr.Dataset":
    """Steer the stored design for each goal that gets a scan."""
    goals = built_from(study, inputs)
    steered = {name: built for name, built in goals.items() if is_steered(study, built.problem.scenarios[0])}
    return stacked({name: _of_one_goal(study, built) for name, built in steered.items()})
