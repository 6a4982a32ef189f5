"""Tests of `reactenna.solvers.exports.measured`."""

import numpy as np
import pytest

from tests.helpers import export_writers as writers
from tests.helpers.exports import assert_same, exported, imported


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("fault", ["jitter", "one sample at each pole"])
def test_a_chambers_own_grid(tmp_path, truth, fault):
    def chamber(multiport, waves, origin):
        header, *lines = writers.csv(multiport, waves, origin).split()
        rows = np.array([line.split(",") for line in lines], dtype=float)
        if fault == "jitter":
            rows[:, :2] += np.random.default_rng(abs(waves).argmax()).normal(0, 0.02, (len(rows), 2))
        else:
            rows = rows[(rows[:, 1] % 180 > 0) | (rows[:, 0] == 40)]
        return header + "\n" + writers.rows(rows).replace(" ", ",")

    assert_same(imported(tmp_path, exported(tmp_path, truth, chamber, ".csv")), truth)


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.encode("utf-16"),
        lambda text: ("Measured in the chamber\n\n" + text.replace(",", ";").replace(".", ",") + ";;;;;;\n").encode(
            "utf-8-sig"
        ),
        lambda text: text.upper().replace(",", "\t").replace("\n", "\r\n").encode(),
        lambda text: "\n".join('"' + row.replace(",", '", "') + '"' for row in text.split()).encode(),
    ],
    ids=["utf16", "european", "tabs", "quoted"],
)
def test_csv_as_spreadsheets_save_it(tmp_path, truth, resave):
    data = exported(tmp_path, truth, writers.csv, ".csv")
    for path in tmp_path.glob("*.csv"):
        path.write_bytes(resave(path.read_text()))
    assert_same(imported(tmp_path, data), truth)
