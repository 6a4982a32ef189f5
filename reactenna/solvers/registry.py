"""The solvers and the kinds of antenna that a study can name."""

from reactenna.geometry.antenna import Antenna
from reactenna.geometry.generators import DipoleGrid, Dipoles, Ring, Yagi
from reactenna.solvers.nec import NecSolver
from reactenna.solvers.necpp import NecppSolver
from reactenna.solvers.pynec import run_pynec
from reactenna.solvers.solver import Solver

SOLVERS: dict[str, Solver] = {
    "pynec": NecSolver(run_pynec),
    "necpp": NecppSolver(),
}

ANTENNAS: dict[str, type[Antenna]] = {
    "dipole_grid": DipoleGrid,
    "dipoles": Dipoles,
    "ring": Ring,
    "yagi": Yagi,
}
