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


def is_steered(study: Study, scenario: Scenario) -> bool:
    is_on_each_feed = isinstance(scenario.excitation, EachFeed) and bool(scenario.far_fields)
    return len(study.feeds) > 1 and (bool(study.scan) or is_on_each_feed)


def _of_one_goal(study: Study, built: AsBuilt) -> "xr.Dataset":
    import xarray as xr

    scenario, antenna = built.problem.scenarios[0], built.antenna
    main, cut, angles = (
        scenario.beam.directions,
        cuts_through(scenario)[0],
        angles_for(antenna.patterns.harmonics(-1), 1),
    )
    toward = all_directions(study.scan) if study.scan else main[evenly_spread(len(main), 3)]
    found, by_feed = (
        scan(antenna, toward, cut.directions(angles), scenario.beam.polarization),
        ("frequency", "scan", "driven"),
    )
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
    goals = built_from(study, inputs).items()
    return stacked(
        {name: _of_one_goal(study, own) for name, own in goals if is_steered(study, own.problem.scenarios[0])}
    )
