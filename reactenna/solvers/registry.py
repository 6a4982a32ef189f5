"""The solvers and the kinds of antenna that a study can name."""

from typing import Any

from reactenna.geometry.antenna import Antenna
from reactenna.geometry.board.antenna import Board
from reactenna.geometry.deck.antenna import NecDeck
from reactenna.geometry.mmana.antenna import Mmana
from reactenna.geometry.wires.generators import DipoleGrid, Dipoles, Ring, Yagi
from reactenna.solvers.board.solver import BoardSolver
from reactenna.solvers.emf import EmfSolver
from reactenna.solvers.exports.antenna import Imported
from reactenna.solvers.imported import ImportReader
from reactenna.solvers.isotropic import Isotropic, IsotropicSolver
from reactenna.solvers.moment.solver import MomentSolver
from reactenna.solvers.nec2c import Nec2cSolver
from reactenna.solvers.necpp import NecppSolver
from reactenna.solvers.pynec import PynecSolver
from reactenna.solvers.solver import Solver

SOLVERS: dict[str, Solver[Any]] = {
    "pynec": PynecSolver(),
    "moment": MomentSolver(),
    "nec2c": Nec2cSolver(),
    "emf": EmfSolver(),
    "isotropic": IsotropicSolver(),
    "necpp": NecppSolver(),
    "board": BoardSolver(),
    "imported": ImportReader(),
}

ANTENNAS: dict[str, type[Antenna]] = {
    "dipole_grid": DipoleGrid,
    "dipoles": Dipoles,
    "ring": Ring,
    "yagi": Yagi,
    "isotropic": Isotropic,
    "nec_deck": NecDeck,
    "mmana": Mmana,
    "board": Board,
    "imported": Imported,
}
