"""Tests of `reactenna.pipeline.outputs.tables`."""

import csv
import io

import numpy as np
import pytest
import yaml

from reactenna.loads.lumped import SERIES
from reactenna.pipeline.outputs.case_files import case_files
from reactenna.pipeline.outputs.tables import csv_text, load_rows
from tests.helpers.loaded_decks import SECOND, on_deck
from tests.helpers.real_loads import DIODE
from tests.helpers.typed_studies import YAGI
from tests.support import example, staged, trio, write_case_files


def files_of(folder, data):
    results = staged(folder, data)
    write_case_files(results.study, results, folder / "summary.json")
    with (folder / "loads.csv").open() as file:
        return list(csv.DictReader(file)), (folder / "report.html").read_text()


@pytest.mark.slow
def test_the_cut_list_of_a_deck_says_where_and_in_the_studys_unit(tmp_path):
    data = on_deck(tmp_path, SECOND, [{"tag": 2, "position": "25%"}])
    data["antenna"]["unit"] = "ft"
    (row,), page = files_of(tmp_path, data)
    assert (row["segment"], ">Segment<" in page) == ("3", True)
    assert float(row["length_ft"]) == pytest.approx(float(row["length_mm"]) / 304.8)


def test_the_cut_list_has_parts_that_one_can_order(tmp_path):
    results = staged(
        tmp_path,
        example("yagi") | {"loads": [{"kind": "lumped"}, DIODE | {"ports": [6]}], "optimizer": {"effort": 0.2}},
    )
    *lumped, diode = load_rows(results["loads"], results["geometry"])
    assert 0 <= diode["voltage_v"] <= 20 and "varactor" in diode["description"]
    for row in lumped:
        (value,) = (row[key] for key in ("capacitance_pf", "inductance_nh") if np.isfinite(row.get(key, np.nan)))
        assert round(value / 10 ** np.floor(np.log10(value * 1.0001)), 6) in SERIES["e12"]


def test_the_cut_list_is_in_the_studys_unit(tmp_path):
    results = staged(tmp_path, yaml.safe_load(YAGI + "  driven: [2]\n") | {"goal": trio()["goal"]})
    page = case_files(results.study, results)["report.html"]
    assert "Length (cm)" in page and f">{100 * results['loads']['length'].values[0]:.1f}<" in page


@pytest.mark.parametrize("name", ["a\r=1+1", "a\n@b", "\r=1", "\t-1"])
def test_a_name_starts_no_row_and_no_formula(name):
    text = csv_text([{"case": name, name: 1}])
    cells = [cell for line in text.splitlines() for cell in next(csv.reader(io.StringIO(line)))]
    assert len(text.splitlines()) == 2 and not any(cell.strip().startswith(tuple("=@-")) for cell in cells)
