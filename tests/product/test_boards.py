"""Printed boards, from the command to the copper that is etched."""

import json

import numpy as np
import pytest

from tests.helpers.boards import slots
from tests.support import cli, opened, summary_of, write_study

pytest.importorskip("ngsolve", reason="install the `boards` extra")


@pytest.mark.slow
def test_a_board_from_the_command_to_its_copper(tmp_path):
    import ezdxf

    write_study(tmp_path, slots())
    checked = cli("check", "study.yaml", cwd=tmp_path)
    assert "unknowns" in checked.stdout and (tmp_path / "study-board.png").read_bytes()[1:4] == b"PNG"
    done = cli("run", "study.yaml", "--out", "out", cwd=tmp_path)
    assert "Design done and verified" in done.stdout, done.stdout + done.stderr
    summary, design = json.loads((tmp_path / "out/summary.json").read_text()), opened(tmp_path / "out/design.nc")
    assert summary["verification"]["gain_error_db"] < 0.005 and summary["power_balance"] == pytest.approx(1, abs=0.06)
    assert summary["gain_dbi"] == pytest.approx(design.attrs["before_gain_dbi"], abs=0.7)

    length, drawing = (
        1e3 * opened(tmp_path / "out/loads.nc")["length"].item(),
        ezdxf.readfile(tmp_path / "out/board.dxf"),
    )
    vias = sorted((own.dxf.center.x, own.dxf.center.y, own.dxf.radius) for own in drawing.query("CIRCLE"))
    assert np.array(vias) == pytest.approx(np.array([(-6, 1.5, 0.5), (5, -6 - length, 0.5), (5, 1.5, 0.5)]))
    assert [len(drawing.query(f'LWPOLYLINE[layer=="COPPER_Z{z}"]')) for z in (0, 1)] == [2, 2]
    assert [own.dxf.text for own in drawing.query("TEXT")] == ["P1", "P2"]
    assert tuple(drawing.query("POINT")[0].dxf.location) == pytest.approx((-6, -10, 0))
    assert any("mesh is coarse" in line for line in summary["warnings"])
    assert opened(tmp_path / "out/response.nc")["frequency"].values.tolist() == [7e9]
    assert "The board" in (tmp_path / "out/report.html").read_text()

    (tmp_path / "study-board.png").write_text("mine")
    assert "a file of yours" in cli("check", "study.yaml", cwd=tmp_path).stdout
    assert (tmp_path / "study-board.png").read_text() == "mine"


@pytest.mark.slow
def test_parts_and_matching_on_a_board(tmp_path):
    data = slots(loads={"kind": "lumped"}, matching={"kind": "lumped", "parts": 1}, optimizer={"effort": 0.2})
    data["antenna"]["port_loss"] = "1 ohm"
    summary = summary_of(tmp_path, data)
    assert summary["ok"] and summary["verification"]["status"] == "passed"
