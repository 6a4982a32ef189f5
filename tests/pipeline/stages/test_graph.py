"""Tests of `reactenna.pipeline.stages.graph`."""

import pytest

from reactenna.pipeline.stages.graph import keyed_stages
from reactenna.study.schema import read_study
from tests.helpers.decks import PAIR, RUN, deck_study
from tests.helpers.stage_names import AFTER_DESIGN, AFTER_NETWORK, EVERYTHING
from tests.support import study_of, trio


def test_a_decks_key_follows_its_content_and_not_its_place(tmp_path):
    def key(folder, deck):
        folder.mkdir(exist_ok=True)
        return keyed_stages(read_study(deck_study(folder, deck), folder))["network"].key

    deck = PAIR + "GE\n" + RUN
    assert key(tmp_path / "a", deck) == key(tmp_path / "b", deck) != key(tmp_path / "a", deck.replace(".25", ".26"))


def test_a_renamed_state_file_renews_the_cut_list(tmp_path):
    keys = []
    for names in (["on.s1p", "off.s1p"], ["off.s1p", "on.s1p"]):
        for name, reflection in zip(names, ("-0.9 0", "0.9 0"), strict=True):
            (tmp_path / name).write_text(f"# MHz S RI R 50\n200 {reflection}\n400 {reflection}\n")
        keys.append(keyed_stages(study_of(trio(loads={"kind": "states", "touchstone": names}), tmp_path))["loads"].key)
    assert keys[0] != keys[1]


@pytest.mark.parametrize(
    ("edited", "rerun"),
    [
        (trio(name="renamed"), set()),
        (trio(frequency="0.3 GHz", solver="PyNEC", optimizer={"seed": 0}), set()),
        (trio(verify={"tolerance": "0.1 dB"}), {"verification"}),
        (trio(loads={"impedance": "75 ohm"}), AFTER_DESIGN | {"design"}),
        (trio(optimizer={"seed": 1}), AFTER_NETWORK - {"bound"}),
        (trio(goal={"polarization": "theta"}), AFTER_NETWORK),
        (trio(loads={"max_length": 0.2}), AFTER_NETWORK),
        (trio(reference_impedance="75 ohm"), AFTER_NETWORK | {"network"}),
        (trio({"length": 0.48}), EVERYTHING),
        (trio(frequency="301 MHz"), EVERYTHING),
    ],
    ids=["name", "respelling", "verify", "line", "seed", "goal", "load range", "reference", "geometry", "frequency"],
)
def test_an_edit_changes_the_keys_of_just_the_stages_that_it_should(edited, rerun):
    before, after = keyed_stages(study_of(trio())), keyed_stages(study_of(edited))
    assert {name for name in EVERYTHING if before[name].key != after[name].key} == rerun


def test_other_lines_are_rounded_anew_but_need_no_new_search():
    before = keyed_stages(study_of(trio()))
    after = keyed_stages(study_of(trio(loads={"impedance": "75 ohm"})))
    assert before["search"].key == after["search"].key
