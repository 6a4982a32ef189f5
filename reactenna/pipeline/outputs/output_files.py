"""The names of the files that go with a report, which are known before anything is computed."""

from reactenna.geometry.board.antenna import Board
from reactenna.study.schema import Study

SWEEP_FILES = ("sweep.nc", "sweep.csv", "codebook.csv", "report.html", "summary.json")


def touchstone_name(study: Study) -> str:
    return f"network.s{len(study.network_ports)}p"


def case_file_names(study: Study) -> list[str]:
    names = [touchstone_name(study)] if study.network_ports else []
    if study.has_goal:
        names += ["loads.csv", "terminated.nec"] if study.antenna.size(study.frequency).segments else ["loads.csv"]
    if study.mode_count > 1:
        names.append("modes.csv")
    if study.has_goal and study.vary.has_sizes:
        names += ["sizes.csv", "resized.nec", "wires.csv"] if study.vary.symbols else ["sizes.csv"]
    if isinstance(study.antenna, Board):
        names.append("board.dxf")
    return [*names, "report.html", "summary.json"]
