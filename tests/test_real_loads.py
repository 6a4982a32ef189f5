"""Loads with their loss, range and dispersion inside the search; stubs of wire; tolerances."""

import itertools
import json
from dataclasses import replace

import numpy as np
import pytest
import skrf
from hypothesis import given
from hypothesis import strategies as st

import reactenna as ra
from reactenna.loads.lines import OpenLine, ShortedLine
from reactenna.loads.load import Band
from reactenna.loads.lumped import SERIES
from reactenna.loads.states import States
from reactenna.loads.varactor import Varactor
from reactenna.pipeline.outputs.deck import terminated_deck
from reactenna.pipeline.outputs.summary import summarize
from reactenna.pipeline.outputs.tables import load_rows
from reactenna.study.problems import extract
from reactenna.synthesis.problem.search_record import Budget
from reactenna.synthesis.search.auto import _search_choices, options_of
from reactenna.synthesis.search.tabu import Walkers
from tests.support import example, needs_nec2c, random_multiport, run_nec2c, staged, study_of, summary_of, trio
from tests.test_design import BEAM, SHAPE, problem_of
from tests.test_verification import with_length_changed

BAND = Band(np.array([280e6, 300e6, 320e6]), 300e6, 50.0)
SWITCH = {"kind": "states", "impedances": ["2+5j ohm", "3-250j ohm"], "names": ["on", "off"]}
DIODE = {
    "kind": "varactor",
    "voltages": [["0 V", "20 pF"], ["4 V", "6 pF"], ["20 V", "2 pF"]],
    "resistance": "1.5 ohm",
    "inductance": "40 nH",
}


def gain_by_nec2c(folder, results):
    ((impedance,),), rows = run_nec2c(folder, terminated_deck(results.study, results))
    return rows[0, 2] + 10 * np.log10(1 - abs((impedance - 50) / (impedance + 50)) ** 2)


@pytest.mark.parametrize(("kind", "end"), [(ShortedLine, "delay_short"), (OpenLine, "delay_open")])
def test_lossy_lines_and_microstrip_against_scikit_rf(kind, end):
    frequency = skrf.Frequency.from_f(BAND.frequencies, unit="Hz")
    gamma = 0.5 / 8.685889638 * np.sqrt(frequency.f / 300e6) + 2j * np.pi * frequency.f / (0.66 * 299_792_458)
    coax = skrf.media.DefinedGammaZ0(frequency, z0_port=50, z0=75, gamma=gamma)
    strip = skrf.media.MLine(
        frequency, z0_port=50, w=1e-3, h=1.6e-3, t=35e-6, ep_r=4.4, tand=0.02, rough=0, diel="frequencyinvariant"
    )
    lines = (
        kind(impedance="75 ohm", velocity_factor=0.66, attenuation="0.5 dB/m"),
        kind(microstrip={"width": "1 mm", "height": "1.6 mm", "permittivity": 4.4, "loss_tangent": 0.02}),
    )
    for line, medium, within in zip(lines, (coax, strip), (1e-6, 0.015), strict=True):
        assert line.reflection(np.array(0.11), BAND) == pytest.approx(
            getattr(medium, end)(0.11, "m").s[:, 0, 0], abs=within
        )


def test_the_e_series():
    assert SERIES["e6"] == (1.0, 1.5, 2.2, 3.3, 4.7, 6.8)
    assert SERIES["e12"][1::2] == (1.2, 1.8, 2.7, 3.9, 5.6, 8.2)
    assert SERIES["e96"][-4:] == (9.09, 9.31, 9.53, 9.76)


def test_a_varactors_bias_follows_its_table():
    diode = Varactor.model_validate(DIODE)
    assert [diode.part(farads, BAND).voltage for farads in (20e-12, 6e-12, 2e-12)] == pytest.approx([0, 4, 20])
    assert 4 < diode.part(3e-12, BAND).voltage < 20


def test_states_from_touchstone_files(tmp_path):
    for name, farads in (("on", 30e-12), ("off", 1e-12)):
        rows = "".join(
            f"{megahertz} {2 / 75} {-1 / (2e6 * np.pi * megahertz * farads) / 75}\n" for megahertz in range(296, 306, 2)
        )
        (tmp_path / f"{name}.s1p").write_text("# MHz Z RI R 75\n" + rows)
    loads = {"kind": "states", "touchstone": ["on.s1p", "off.s1p"]}
    results = staged(tmp_path, trio(frequency="301 MHz", loads=loads))
    farads = np.array([30e-12, 1e-12])[results["loads"]["state"].values.astype(int) - 1]
    assert results["loads"]["impedance"].values[0] == pytest.approx(2 - 1j / (2 * np.pi * 301e6 * farads), rel=1e-4)
    assert 296e6 <= results["response"]["frequency"].min() < results["response"]["frequency"].max() <= 304e6
    with pytest.raises(ra.InputError, match="does not cover the band"):
        study_of(trio(frequency="310 MHz", loads=loads), tmp_path)


@needs_nec2c
@pytest.mark.parametrize(
    "loads",
    [
        {"kind": "open_line", "attenuation": "2 dB/m", "min_length": 0.05, "max_length": 0.2},
        {"kind": "shorted_line", "microstrip": {"width": "3 mm", "height": "1.6 mm", "permittivity": 4.4}},
        {"kind": "lumped", "series": "E6", "inductor_q": 20},
        DIODE,
        SWITCH,
        [SWITCH | {"ports": 1}, DIODE],
    ],
    ids=["limited line", "microstrip", "lumped", "varactor", "states", "mixed"],
)
def test_every_kind_is_searched_as_built_and_verified(tmp_path, loads):
    results = staged(tmp_path, trio(loads=loads, optimizer={"effort": 0.3}))
    summary, built = summarize("", results), results.study.load_set
    assert summary["verification"]["status"] == "passed" and summary["gain_dbi"] <= summary["bound"] + 1e-6
    assert gain_by_nec2c(tmp_path, results) == pytest.approx(summary["gain_dbi"], abs=0.01)
    problem = replace(problem_of(extract(results.study), trio()["goal"]), loads=built)
    grid = np.array(list(itertools.product(*(kind.samples(built.band, 150) for kind in built.kinds))))
    assert -0.001 <= summary["gain_dbi"] - 10 * np.log10(problem.powers_of(grid)[:, 0, 0, 0].max()) < 0.05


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


@pytest.mark.parametrize(
    ("loads", "said"),
    [
        ([SWITCH | {"ports": [1]}], "port 3 has no load"),
        ([SWITCH | {"ports": [2]}, DIODE], "port 2 is not a loaded port"),
        ([SWITCH, DIODE], "only one load"),
        ({"kind": "varactor"}, "needs its range"),
        ({"kind": "states", "impedances": ["-5 ohm"]}, "no passive load"),
        ({"kind": "lumped", "min_inductance": "1 H", "max_inductance": "1 nH"}, "no E12 value"),
        ({"kind": "wire_stub", "axis": "z"}, "along its element"),
    ],
)
def test_loads_that_cannot_be_are_refused(loads, said):
    with pytest.raises((ra.InputError, ValueError), match=said):
        study_of(trio(loads=loads))


@given(st.integers(0, 1000), st.integers(1, 2))
def test_rank_one_updates_agree_with_new_solutions(seed, feeds):
    states = States(impedances=["5 ohm", "-80j ohm", "3+200j ohm"])
    problem, generator = (
        problem_of(random_multiport(seed, 4, feeds, (290e6, 310e6)), SHAPE, states),
        np.random.default_rng(seed),
    )
    options = options_of(problem)
    walkers = Walkers(problem.model, options, options.random(generator, 2))
    for _ in range(8):
        chosen = generator.integers(12, size=2)
        promised = walkers.neighbours()[[0, 1], chosen]
        walkers.adopt(chosen)
        assert promised == pytest.approx(problem.model.outputs(options.reflection_of(walkers.designs)))


def test_the_discrete_search_finds_the_exhaustive_optimum():
    """Called by itself, since problems this small are otherwise enumerated."""
    goals = [BEAM, SHAPE, BEAM | {"nulls": {"theta": 50, "phi": 200}, "null_depth": "10 dB"}]
    found = []
    for seed in range(24):
        loads = 16 if seed % 2 else 6 + seed % 10
        states = States(impedances=["1+20j ohm", "2-150j ohm"])
        problem = problem_of(random_multiport(seed, loads, norm=0.99, symmetric=True), goals[seed % 3], states)
        everything = 1.0 + (np.arange(2**loads)[:, None] >> np.arange(loads) & 1)
        best = min(problem.merit.score(problem.powers_of(part)).min() for part in np.array_split(everything, 16))
        settings = _search_choices(problem, Budget(seed=seed)).values
        found.append(problem.merit.score(problem.powers_of(settings[None]))[0] <= best + 1e-9)
    assert np.mean(found) >= 0.95


def test_a_design_for_one_frequency_is_called_fragile(tmp_path):
    response = staged(tmp_path, example("yagi"))["response"]
    assert response["gain_dbi"].sel(frequency=304.5e6, method="nearest") == pytest.approx(-7.3, abs=0.1)
    assert "fragile" in json.loads(response.attrs["warnings"])[0]


def test_the_wideband_example_holds_across_its_band(tmp_path):
    results = staged(tmp_path, example("yagi-wideband"))
    summary, inside = summarize("", results), results["response"].sel(frequency=slice(291e6, 309e6))
    assert min(summary["gain_dbi"], summary["verification"]["gain_dbi"]) >= 10.69 and summary["warnings"] == []
    assert inside.sizes["frequency"] > 15 and inside["gain_dbi"].min() > 10.6


def test_a_dip_between_the_given_frequencies_is_found(tmp_path):
    data = example("yagi") | {"frequency": ["285 MHz", "315 MHz"], "loads": {"min_length": 4, "impedance": "300 ohm"}}
    assert (
        "Between the given frequencies the gain at θ = 90°, φ = 0° is worse"
        in summary_of(tmp_path, data)["warnings"][0]
    )


def test_sensitivity_is_what_the_solver_finds(tmp_path):
    results = staged(tmp_path, example("yagi"))
    worst = min(with_length_changed(results, 4, sign * 0.99931 / 360)["gain_dbi"] for sign in (1, -1))
    assert results["response"]["gain_loss"].sel(port=4) == pytest.approx(
        results["design"].attrs["gain_dbi"] - worst, abs=1e-3
    )


@needs_nec2c
def test_wire_stubs_are_retuned_and_confirmed_by_nec2c(tmp_path):
    results = staged(tmp_path, example("yagi-wire-stubs"))
    design = results["design"]
    assert design.attrs["before_gain_dbi"] == pytest.approx(12.179, abs=0.001)
    assert design["solution_gain_dbi"][0] == pytest.approx(10.69, abs=0.02)
    assert design.attrs["gain_dbi"] >= 11.7 and design.sizes["solution"] <= 12
    assert results["verification"].attrs["status"] == "passed"
    assert "\nTL " not in terminated_deck(results.study, results)
    assert gain_by_nec2c(tmp_path, results) == pytest.approx(design.attrs["gain_dbi"], abs=0.02)


def test_stubs_keep_the_losses_and_mix_with_other_loads(tmp_path):
    loads = [{"kind": "wire_stub", "axis": "-y", "ports": [3]}, DIODE]
    data = trio(
        {"port_loss": "2 ohm", "conductivity": "1e6 S/m", "segments": 21}, loads=loads, optimizer={"effort": 0.2}
    )
    results = staged(tmp_path, data)
    assert results["verification"].attrs["gain_error_db"] < 1e-3
    assert results["design"].attrs["gain_dbi"] == pytest.approx(results["design"].attrs["before_gain_dbi"], abs=0.5)


def test_stubs_that_run_into_an_element_are_named():
    array = ra.extract(study_of(example("yagi") | {"loads": {"kind": "wire_stub", "axis": "x"}}))
    with pytest.raises(ra.ReactennaError, match=r"cannot be built: .*the stub of port \d.* touch"):
        ra.optimize(array)


def test_the_monte_carlo_is_seeded_and_agrees_with_the_solver(tmp_path):
    data = trio(tolerances={"length": "10 mm", "distribution": "uniform", "min_gain": "5 dBi", "samples": 500})
    results, again = staged(tmp_path, data), staged(tmp_path / "again", data)
    builds, study = results["tolerances"], results.study
    assert builds.identical(again["tolerances"])
    assert builds.attrs["yield"] == np.mean(builds["gain_dbi"].values >= 5)
    errors = study.tolerances.draw(study.load_set, 500, 0)
    assert 0.009 < np.abs(errors).max() <= 0.01
    assert with_length_changed(results, [1, 3], errors[7])["gain_dbi"] == pytest.approx(
        builds["gain_dbi"].values[7], abs=1e-4
    )


def test_a_design_for_yield_clearly_beats_the_nominal_one_on_fresh_samples(tmp_path):
    results = staged(tmp_path, example("yagi-yield"))
    array, generator, yields = ra.extract(results.study), np.random.default_rng(2026), []
    for lengths in (results["loads"]["length"].values, array.loads(ra.optimize(array).before)["length"].values):
        built = 300j * np.tan(2 * np.pi * (lengths + generator.normal(0, 0.006, (600, 5))) / 0.99930819)
        fields = [
            array._multiport.terminated(((z - 50) / (z + 50))[None]).fields(results.study.goal.direction.directions)
            for z in built
        ]
        yields.append(np.mean((np.abs(fields) ** 2).sum(axis=-1) >= 10**1.1))
    assert yields[0] > 0.95 and yields[1] < yields[0] - 0.25
    assert [results["tolerances"].attrs[name] for name in ("yield", "nominal_yield")] == pytest.approx(yields, abs=0.06)
