"""Printed boards, on coarse meshes: against closed forms, against NEC, and from the command."""

import json

import numpy as np
import pytest
import skrf

import reactenna as ra
from reactenna.geometry.board.copper import layers_of
from reactenna.network.directions import Directions
from reactenna.network.health import measure_health
from tests.support import STUDIES, cli, example, opened, study_of, summary_of, write_study

pytest.importorskip("ngsolve", reason="install the `boards` extra")
LIGHT_MM = 299_792_458e3


def board(frequency, size, height, permittivity, shapes, **keys):
    substrate = {"x": [-size[0], size[0]], "y": [-size[1], size[1]], "z": [0, height], "permittivity": permittivity}
    antenna = {"kind": "board", "unit": "mm", "substrates": substrate, "shapes": shapes, "fineness": 0.7}
    return {"frequency": frequency, "antenna": antenna | keys}


def rectangle(x, y, z, **keys):
    return {"kind": "rectangle", "x": list(x), "y": list(y), "z": z} | keys


def line(start, end, width, z, **keys):
    return {"kind": "line", "start": start, "end": end, "width": width, "z": z, "ground": 0} | keys


def gap(start, end, width, **keys):
    return {"kind": "port", "start": start, "end": end, "width": width} | keys


def network_of(data):
    return ra.extract(study_of(data))._multiport


def test_a_microstrip_has_the_impedance_and_the_phase_of_scikit_rf():
    def chain(length):
        shapes = [rectangle((-14, 14), (-8, 8), 0), line([0, 0], [length / 2, 0], 1.6, 0.8, driven=True)]
        shapes.append(line([0, 0], [-length / 2, 0], 1.6, 0.8))
        return network_of(board("5 GHz", (14, 8), 0.8, 4.4, shapes)).network.a[0]

    # Between two lengths the ports' own reactances drop out.
    short, long = chain(14), chain(22)
    values, vectors = np.linalg.eig(long @ np.linalg.inv(short))
    frequency = skrf.Frequency.from_f([5e9], unit="Hz")
    theirs = skrf.media.MLine(frequency, w=1.6e-3, h=0.8e-3, t=None, ep_r=4.4, rough=0, diel="frequencyinvariant")
    assert np.abs(np.angle(values)) / 8e-3 == pytest.approx(theirs.beta[0], rel=0.02)
    assert np.abs(vectors[0] / vectors[1]) == pytest.approx(theirs.z0[0].real, rel=0.06)


def test_a_strip_dipole_is_a_wire_of_a_quarter_of_its_width():
    shapes = [rectangle((-46, 46), (-1, 1), 0), rectangle((-1, 1), (-2, 2), 0, cut=True)]
    shapes.append(gap([-1, 0, 0], [1, 0, 0], 2, driven=True))
    strip = network_of(board("1.5 GHz", (48, 4), 2, 1, shapes))
    wire = {"kind": "dipoles", "unit": "mm", "positions": [0], "axis": "x", "length": 92, "radius": 0.5, "driven": [1]}
    theirs = network_of({"frequency": "1.5 GHz", "antenna": wire})
    assert strip.network.z[0, 0, 0] == pytest.approx(theirs.network.z[0, 0, 0], abs=3)
    toward = Directions.of([0, 50, 90, 140], [0, 20, 90, 200])
    np.testing.assert_allclose(strip.fields(toward), theirs.fields(toward), atol=0.08)
    health = measure_health(strip)
    assert health.balance == pytest.approx(1, abs=0.02) and health.passivity < 1


def test_a_patch_resonates_where_the_cavity_model_says():
    length, width, height, permittivity = 19.0, 24.0, 1.0, 2.2
    effective = (permittivity + 1) / 2 + (permittivity - 1) / 2 / np.sqrt(1 + 12 * height / width)
    fringe = (
        0.412 * height * (effective + 0.3) / (effective - 0.258) * (width / height + 0.264) / (width / height + 0.8)
    )
    expected = LIGHT_MM / (2 * (length + 2 * fringe) * np.sqrt(permittivity))
    shapes = [rectangle((-20, 20), (-20, 20), 0), rectangle((-length / 2, length / 2), (-width / 2, width / 2), height)]
    shapes.append(gap([4, 0, 0], [4, 0, height], 1.5, across="y", driven=True))
    frequencies = expected * np.array([0.965, 0.98, 0.995])
    patch = network_of(board([f"{own} Hz" for own in frequencies], (20, 20), height, permittivity, shapes, fineness=1))
    # Near a resonance, one over the resistance is a parabola.
    curve = np.polyfit(frequencies / expected, 1 / patch.network.z[:, 0, 0].real, 2)
    assert -curve[1] / (2 * curve[0]) == pytest.approx(1, abs=0.025)


def slots(**sections):
    """A slot with two lines across it, of which one is fed."""
    shapes = [rectangle((-16, 16), (-16, 16), 0), rectangle((-11, 11), (-0.75, 0.75), 0, cut=True, name="slot")]
    shapes += [line([-6, 1.5], [-6, -10], 2, 1, driven=True), line([5, 1.5], [5, -6], 2, 1, name="tuner")]
    shapes.append({"kind": "via", "at": [-6, 1.5], "radius": 0.5, "z": [0, 1], "repeat": {"count": 2, "step": [11, 0]}})
    goal = {"kind": "beam", "direction": {"theta": 0, "phi": 0}}
    loads = {"kind": "shorted_line", "min_length": -3, "max_length": 7}
    return board("7 GHz", (16, 16), 1, 3, shapes, fineness=0.5) | {"goal": goal, "loads": loads} | sections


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


def test_parts_and_matching_on_a_board(tmp_path):
    data = slots(loads={"kind": "lumped"}, matching={"kind": "lumped", "parts": 1}, optimizer={"effort": 0.2})
    data["antenna"]["port_loss"] = "1 ohm"
    summary = summary_of(tmp_path, data)
    assert summary["ok"] and summary["verification"]["status"] == "passed"


def test_repeats_and_mirrors_draw_the_bowtie():
    study = ra.load_study(STUDIES / "bowtie-board.yaml")
    printed = study.antenna.printed(study.frequency)
    ends = [(0, -30), *((9 * unit, 15 if unit % 2 else -15) for unit in range(-5, 5) if unit), (-8.58, -15)]
    np.testing.assert_allclose([1e3 * np.array(own.sheet.start[:2]) for own in printed.gaps], ends, atol=1e-9)
    assert [1e3 * via.start[1] for via in printed.vias] == pytest.approx([-0.75, 0.75] * 5)
    assert 1e6 * layers_of(printed)[1.52e-3].area == pytest.approx(90 * 60 - 10 * (2 * 0.5 + 3.5 * 7.5))
    # The paper's lines have 48 Ω and 230 rad/m.
    assert study.load_set.kinds[0].line.phase_constant == pytest.approx(230, rel=0.01)


def with_shape(shape):
    data = slots()
    data["antenna"]["shapes"].append(shape)
    return data


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (with_shape(rectangle((10, 17), (0, 1), 1, name="wing")), "the rectangle 'wing' lies outside the substrate"),
        (with_shape(rectangle((10, 12), (5, 6), 1, repeat={"count": 3, "step": [3, 0]})), "copy 3 lies outside"),
        (with_shape(rectangle((10, 12), (5, 6), 2)), "z = 2 mm, where there is no substrate"),
        (with_shape(rectangle((10, 10), (5, 6), 1)), "has no area"),
        (
            with_shape({"kind": "polygon", "name": "bow", "z": 1, "points": [[8, 8], [12, 12], [12, 8], [8, 12]]}),
            "the polygon 'bow' crosses or touches itself",
        ),
        (
            with_shape(gap([10, 10, 0], [10, 10, 1], 1, name="loose")),
            "the port 'loose' touches no copper",
        ),
        (with_shape(gap([10, 10, 0], [11, 10, 0], 1)), "lies on copper, which shorts it"),
        (with_shape(gap([10, 10, 0], [11, 10, 1], 1)), "differ either in height alone"),
        (with_shape({"kind": "via", "at": [10, 10], "radius": 0.2, "z": [0, 1]}), "the via touches no copper"),
        (with_shape({"kind": "via", "at": [5, -6], "radius": 0.2, "z": [0, 1]}), "run into each other"),
        (with_shape(rectangle((3, 8), (-12, -11), 1)), r"longest, \+7 mm .* 'tuner' would run into other copper"),
        (slots(loads={"kind": "shorted_line"}), r"loads\.max_length.*would end outside the substrate"),
        (slots(loads={"kind": "open_line", "min_length": -9, "max_length": 1}), "would have no length left"),
        (slots(frequency="900 GHz", loads={"kind": "lumped"}), r"about [\d,]+ unknowns.*Lower `fineness`"),
        (slots(verify="pynec"), "no wires"),
        (slots(illumination={"theta": 0, "phi": 0, "polarization": "phi"}), "board takes no plane wave"),
    ],
)
def test_a_wrong_board_is_refused_before_meshing(data, words):
    with pytest.raises(ra.InputError, match=words):
        ra.load_study(data)


@pytest.mark.parametrize(
    ("shape", "words"),
    [
        (rectangle((10, 12), (5, 6), 0.999), "z = 0.999 mm does not touch"),
        (rectangle((10, 12), (5, 6), 1, cut=True), "Nothing is cut"),
        (line([10, 5], [10, 10], 1, 1), "No other copper touches"),
        (line([-9, -4], [-3, -4], 1, 1), "Two lines cross"),
        (rectangle((-9, -3), (-14, -10), 1), "are the ends swapped"),
    ],
)
def test_a_likely_slip_is_warned_of(shape, words):
    data = with_shape(shape) | {"goal": None}
    data["antenna"]["fineness"] = 1
    with pytest.warns(UserWarning, match=words):
        ra.load_study(data)


def test_a_turned_antenna_is_the_same_antenna():
    def reflection(angle):
        parts = [rectangle((-4, 4), (-2, 6), 1), line([0, -2], [0, -8], 2, 1, driven=True)]
        shapes = [rectangle((-12, 12), (-12, 12), 0), {"kind": "group", "rotate": angle, "shapes": parts}]
        return network_of(board("7 GHz", (12, 12), 1, 3, shapes, fineness=0.6)).s.item()

    assert reflection(37) == pytest.approx(reflection(0), abs=0.1)


def test_without_the_extra_a_board_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr("reactenna.geometry.board.antenna.find_spec", lambda name: None)
    with pytest.raises(ra.InputError, match=r"pip install '\.\[boards\]'"):
        ra.load_study(example("bowtie-board"))
