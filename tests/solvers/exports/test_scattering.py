"""Tests of `reactenna.solvers.exports.scattering`."""

import numpy as np
import pytest

import reactenna as ra
from reactenna.network.directions import Directions
from reactenna.network.multiport import reflection_of
from reactenna.pipeline.stages import geometry
from reactenna.solvers.exports.antenna import Imported
from reactenna.study.schema import read_study
from tests.helpers import export_writers as writers
from tests.helpers.surfaces import SLANTING, array_of
from tests.support import trio


def exported(folder, network, scale=1.0, load=50.0):
    """As another solver would: each port's pattern for 10 mW, and the field scattered from 1 V/m."""
    bare, origin = network.without_wave, (0, 0, 0)
    for port, waves in enumerate(np.eye(3, dtype=complex), start=1):
        (folder / f"{port}.ffd").write_text(writers.ffd(bare, waves, origin))
    # That writer takes |field|² for a gain, and 10 mW for the incident power.
    waves = network.incident_waves(reflection_of(np.full((1, 3), load + 0j), 50))[0, :, 0]
    (folder / "wave.ffd").write_text(writers.ffd(network, scale * waves / np.sqrt(0.02 * 376.73), origin))
    (folder / "s.s3p").write_text(writers.touchstone(bare.s[0]))
    files = {"touchstone": "s.s3p", "patterns": "{port}.ffd", "scattering": "wave.ffd"}
    return {"kind": "imported", "drive": "10 mW"} | {key: str(folder / name) for key, name in files.items()}


@pytest.fixture(scope="module")
def slanting():
    return array_of(trio(SLANTING, illumination={"theta": 70, "phi": 200, "polarization": "rhcp"}))._multiport


def test_an_export_with_its_own_scattering(tmp_path):
    data = trio(SLANTING, illumination={"theta": 70, "phi": 200, "polarization": "rhcp"})
    array = array_of(data)
    antenna, loads = exported(tmp_path, array._multiport), [20j, -70j, 5]
    found = ra.evaluate(array_of(data | {"antenna": antenna}), loads)
    assert found.rcs_dbsm == pytest.approx(ra.evaluate(array, loads).rcs_dbsm, abs=0.03)

    with pytest.raises(ra.InputError, match=r"lacks the structure's own scattering.*antenna\.scattering"):
        ra.load_study(data | {"antenna": antenna | {"scattering": None}})
    for wrong in (-1, 3):
        with pytest.raises(ra.InputError, match="more power than it takes from the wave"):
            ra.load_study(data | {"antenna": exported(tmp_path, array._multiport, wrong)})


def test_the_copolar_axis_is_that_of_the_scattering_too(tmp_path, slanting):
    network, (theta, phi) = slanting, writers.theta_fastest(10)
    fields = writers.sampled(network, np.eye(4, dtype=complex)[0], theta, phi) / np.sqrt(4 * np.pi)
    cos, sin = np.cos(np.radians(phi)), np.sin(np.radians(phi))
    cross, co = -fields[:, 0] * sin - fields[:, 1] * cos, fields[:, 0] * cos - fields[:, 1] * sin
    head = "Theta [deg.] Phi [deg.] Abs(E)[V] Abs(Cross)[V] Phase(Cross)[deg.] Abs(Copol)[V] Phase(Copol)[deg.]\n"
    columns = (part for own in (cross, co) for part in (abs(own), np.angle(own, deg=True)))
    (tmp_path / "wave.txt").write_text(head + writers.rows(theta, phi, 0 * phi, *columns))
    keys = exported(tmp_path, network) | {"scattering": str(tmp_path / "wave.txt")}
    found = Imported(**keys, copolar_axis="x").under(network.wave, (3e8,), 50)
    toward = Directions.of([40, 110], [30, 250])
    np.testing.assert_allclose(found.fields(toward)[0, 0], network.fields(toward)[0, 0], atol=1e-4)
    data = trio(illumination={"theta": 70, "phi": 200, "polarization": "rhcp"}) | {"antenna": keys}
    with pytest.raises(ra.InputError, match=r"antenna\.copolar_axis: .*wave"):
        ra.load_study(data | {"goal": None})
    ra.load_study(data, {"antenna.copolar_axis": "x"})


def test_scattering_in_other_axes_than_the_patterns_is_refused(tmp_path, slanting):
    network = slanting
    text = writers.ffe(network, np.eye(4, dtype=complex)[0], (0, 0, 0))
    (tmp_path / "wave.ffe").write_text(text.replace("#Origin", "#U-Vector: (0, 1, 0)\n#V-Vector: (-1, 0, 0)\n#Origin"))
    antenna = Imported(**exported(tmp_path, network) | {"scattering": str(tmp_path / "wave.ffe")})
    with pytest.raises(ra.InputError, match=r"wave\.ffe: its axes differ from those of 1\.ffd"):
        antenna.under(network.wave, (3e8,), 50)


def test_a_run_says_that_the_energy_of_a_scattered_field_was_not_checked(tmp_path):
    data = trio(SLANTING | {"ground": "perfect"}, illumination={"theta": 70, "phi": 200, "polarization": "rhcp"})
    antenna = exported(tmp_path, array_of(data)._multiport)
    warnings = geometry.run(read_study(data | {"antenna": antenna}, tmp_path), {}).attrs["warnings"]
    assert "energy of the scattered field was not checked" in warnings
