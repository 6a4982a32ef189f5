"""Tests of `reactenna.solvers.exports.energy`."""

from dataclasses import replace
from functools import partial

import pytest

import reactenna as ra
from benchmarks.subjects import bowtie_paths
from reactenna.network.health import measure_health
from reactenna.solvers.exports.energy import check_energy
from reactenna.study.checks import check_study
from tests.helpers import export_writers as writers
from tests.helpers.exports import ORIGINS, exported, imported
from tests.support import STUDIES, study_of


@pytest.mark.parametrize(
    ("writer", "suffix", "keys", "said"),
    [
        (writers.ffd, ".ffd", {}, "antenna.drive: .* does not say how strongly"),
        (writers.ffd, ".ffd", {"drive": "1 mW"}, "fails the energy test at 300 MHz: port"),
        (writers.ffd, ".ffd", {"drive": "10 mW"}, "driven together"),
        (writers.ffe, ".ffe", {"drive": "1 V"}, "antenna.other_ports: .* how the other ports were terminated"),
        (writers.ffs, ".ffs", {"drive": "1 W"}, "was made with 2 W"),
        (writers.ffs, ".ffs", {"patterns": "lost{port}.ffs"}, "there is no file for port 1: .*lost1.ffs"),
        (writers.ffs, ".ffs", {"patterns": ["port [1].ffs"]}, "1 different files for 3 ports"),
        (writers.ffs, ".ffs", {"touchstone": "lost.s3p"}, "antenna.touchstone: .*lost.s3p cannot be opened"),
        (writers.ffs, ".ffs", {"driven": [4]}, "there is no port 4"),
        (partial(writers.txt, mode="Dir."), ".txt", {}, "line 1: the plot mode 'dir'"),
        (lambda *parts: writers.ffs(*parts)[:-3000].rpartition("\n")[0], ".ffs", {}, "703 samples are announced"),
        (
            lambda *parts: writers.ffe(*parts).replace("e+01", "x", 1),
            ".ffe",
            {},
            "line 1?[0-9]: .* is not a usable number",
        ),
    ],
)
def test_an_unsound_import_is_refused(tmp_path, truth, writer, suffix, keys, said):
    with pytest.raises(ra.InputError, match=said):
        imported(tmp_path, exported(tmp_path, truth, writer, suffix, **keys))


def test_a_drive_level_far_too_high_warns(tmp_path, truth):
    data = exported(tmp_path, truth, writers.ffd, ".ffd", drive="1 W", origins=ORIGINS, unit="m")
    assert "Check the drive level" in check_study(study_of(data, tmp_path))[0]


def test_the_energy_test_refuses_the_bowtie_with_time_reversed(data):
    sound = ra.extract(ra.load_study(STUDIES / "bowtie-beam.yaml", bowtie_paths(data, "bowtie-beam")))._multiport
    conjugated = replace(sound, patterns=replace(sound.patterns, samples=sound.patterns.samples.conj()))
    assert [measure_health(part).energy_margin[0] for part in (sound, conjugated)] == pytest.approx(
        [0.03, -0.12], abs=0.006
    )
    with pytest.raises(ra.InputError, match="driven together"):
        check_energy(conjugated, [""] * 11, whole_sphere=True)


@pytest.mark.parametrize("gigahertz", [21, 23.5, 26, 28.5, 31])
def test_the_hfss_export_is_sound_at_one_frequency_only(data, gigahertz):
    antenna = {"kind": "imported", "touchstone": "Sweep_DV231.s4p", "patterns": "exportfield_{port}.ffd", "driven": 1}
    study = {"frequency": f"{gigahertz} GHz", "antenna": antenna}
    if gigahertz == 21:
        radiated = ra.extract(study_of(study, data / "hfss-4port"))._multiport.patterns.overlap(0).diagonal().real
        assert radiated[:3] == pytest.approx([0.0611, 0.0696, 0.0678], rel=0.06)
    else:
        with pytest.raises(ra.InputError, match=rf"at {gigahertz} GHz: port 1 \(exportfield_0"):
            study_of(study, data / "hfss-4port")
