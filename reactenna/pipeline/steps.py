"""The computations of a study, on objects. The Python interface and the stages both call these."""

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.geometry.structure import Structure
from reactenna.network.multiport import Multiport
from reactenna.network.patterns import Patterns
from reactenna.pipeline.study import Study
from reactenna.solvers.exports.antenna import Imported
from reactenna.solvers.exports.pattern_set import Drive, embedded_patterns, read_patterns
from reactenna.solvers.registry import SOLVERS
from reactenna.solvers.solver import SolvedAntenna
from reactenna.synthesis.design import Design, design_loads
from reactenna.synthesis.objective import Objective
from reactenna.synthesis.problem import Problem


def objective_of(study: Study) -> Objective:
    assert study.goal is not None
    return study.goal.objective()


def structure_of(study: Study) -> Structure | None:
    return study.antenna.structure(study.frequency)


def extract(study: Study) -> Multiport:
    if isinstance(study.antenna, SolvedAntenna):
        return study.antenna.multiport(study.frequency, study.reference_impedance)
    structure = structure_of(study)
    assert structure is not None
    return SOLVERS[study.solver].extract(structure, np.array(study.frequency), study.reference_impedance)


def optimize(study: Study, multiport: Multiport, start: Design | None = None) -> Design:
    problem = Problem(multiport, objective_of(study), study.load_set, start=None if start is None else start.reflection)
    return design_loads(problem, study.optimizer)


def antenna_as_designed(study: Study, multiport: Multiport, design: Design) -> Multiport:
    """What the feeds see, as the network predicts it."""
    return multiport.terminated(design.band_reflection)


def load_settings(study: Study, design: Design) -> FloatArray:
    """The length, value or state of each load."""
    if design.settings is not None:
        return design.settings
    return study.load_set.settings_for(design.reflection, study.frequency[0])


def users_own_patterns(study: Study, s: ComplexArray) -> Patterns:
    """The patterns of `verify.against`. `s` is that of the feeds as designed, which some drives need."""
    drive = study.antenna.stated_drive if isinstance(study.antenna, Imported) else Drive()
    files, reference = read_patterns(study.verify.against_files(study.feeds)), study.reference_impedance
    if all(file.quantity != "field" or all(block.power for block in file.blocks) for file in files):
        drive = Drive()
    return embedded_patterns(
        files, np.array(study.frequency), s, reference, np.full(s.shape[:2], complex(reference)), drive
    )
