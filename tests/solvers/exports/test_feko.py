"""Tests of `reactenna.solvers.exports.feko`."""

import numpy as np
import pytest

import reactenna as ra
from tests.helpers import export_writers as writers
from tests.helpers.exports import assert_same, exported, imported

pytestmark = pytest.mark.filterwarnings("ignore")


def feko(multiport, port, name, frame=""):
    """With an ideal source of 1 V, and FEKO's column of gains."""
    waves = np.linalg.inv(np.sqrt(50) * (np.eye(3) + multiport.s[0]))[:, port]
    theta, phi = writers.theta_fastest(10)
    fields = writers.sampled(multiport, waves, theta, phi)
    gain = (
        np.sum(np.abs(fields) ** 2, axis=1) / (np.vdot(waves, waves) - np.linalg.norm(multiport.s[0] @ waves) ** 2).real
    )
    head = f"#Configuration Name: {name}\n#Frequency: 3e8\n{frame}"
    head += '# "Theta" "Phi" "Re(Etheta)" "Im(Etheta)" "Re(Ephi)" "Im(Ephi)" "Gain(Total)"\n'
    return head + writers.rows(theta, phi, writers.volts(fields, 0.5), 10 * np.log10(gain + 1e-20)) + "\n"


@pytest.mark.parametrize("names", [{2: "Port3", 0: "Port1", 1: "Port2"}, dict.fromkeys(range(3), "S")])
def test_one_feko_file_of_all_ports(tmp_path, truth, names):
    data = exported(tmp_path, truth, writers.ffe, ".ffe", patterns="all.ffe", drive="1 V", other_ports="shorted")
    frame = "#U-Vector: (1, 0, 0)\n#V-Vector: (0, 1, 0)\n"
    (tmp_path / "all.ffe").write_text("".join(feko(truth, port, name, frame) for port, name in names.items()))
    assert_same(imported(tmp_path, data), truth)
    data["antenna"]["drive"] = "1.4 V"
    with pytest.raises(ra.InputError, match="states an accepted power that is 51%"):
        imported(tmp_path, data)
