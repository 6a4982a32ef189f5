"""Tests of `reactenna.study.yaml_file`."""

import codecs

import pytest

import reactenna as ra
from tests.helpers.saved_studies import YAGI as SHIPPED_YAGI
from tests.helpers.saved_studies import loaded as loaded_as_saved
from tests.helpers.typed_studies import YAGI, loaded
from tests.support import STUDIES


@pytest.mark.parametrize("change", [("0, 41, 83", "0,41,83"), ("0, 41, 83]", "0.0, 41,83]\n  driven: [1,2, 3]")])
def test_commas_without_spaces_still_separate(tmp_path, change):
    assert len(loaded(tmp_path, YAGI.replace(*change)).antenna.positions) == 3


@pytest.mark.parametrize(
    "section",
    [
        "goal:\n  kind: beam\n  direction: {theta: 90, phi: 0}\n  nulls: [&a {theta: 9, phi: RANGE}ALIASES]",
        "sweep:\n  antenna.length: [&a RANGEALIASES]",
    ],
)
def test_aliased_ranges_are_counted_before_they_are_expanded(tmp_path, section):
    text = section.replace("RANGE", "{start: 1, stop: 99, points: 19000}").replace("ALIASES", ", *a" * 3000)
    with pytest.raises(ra.InputError, match="which is the limit"):
        loaded(tmp_path, f"{YAGI}  driven: [2]\n{text}\n")


@pytest.mark.parametrize(
    "saved",
    [
        codecs.BOM_UTF8 + SHIPPED_YAGI.encode(),
        SHIPPED_YAGI.encode("utf-16"),
        SHIPPED_YAGI.encode("utf-16-be"),
        SHIPPED_YAGI.replace("\n", "\r\n") + "\x1a",
        SHIPPED_YAGI.replace("\n", "\r"),
        SHIPPED_YAGI.replace("\n  ", "\n\t").replace(": ", ":\t"),
        SHIPPED_YAGI.upper(),
        ("# 90° à l'est\n" + SHIPPED_YAGI).encode("cp1252"),
        SHIPPED_YAGI.replace("-0.25", "\u22120.25").replace("300 MHz", "300\u00a0MHz"),
        SHIPPED_YAGI.replace("300 MHz", "0.3GHz").replace("0.001", "1e-3").replace("[2]", "2").replace("21", "021"),
    ],
    ids=["bom", "utf16", "utf16-bare", "crlf", "cr", "tabs", "upper", "cp1252", "pasted", "respelled"],
)
def test_a_study_as_people_save_it(tmp_path, saved):
    assert loaded_as_saved(tmp_path, saved) == ra.load_study(STUDIES / "yagi.yaml")


@pytest.mark.parametrize(
    "content",
    [
        "",
        "just words",
        "\x00\x01\x02",
        "a: " + "[" * 5000,
        "a: &a [*a]",
        "a0: &a0 [1, 1, 1, 1, 1]\n" + "".join(f"a{n}: &a{n} [{f'*a{n - 1}, ' * 9}]\n" for n in range(1, 12)),
        "#" * 3_000_000,
    ],
    ids=["empty", "words", "binary", "deep", "cycle", "bomb", "huge"],
)
def test_what_is_no_study_is_refused(tmp_path, content):
    with pytest.raises(ra.InputError, match=r"yagi\.yaml"):
        loaded_as_saved(tmp_path, content)


def test_a_key_overrides_a_merged_one_in_any_letter_case(tmp_path):
    text = SHIPPED_YAGI.replace("\nantenna:\n", "\nantenna:\n  <<: {RADIUS: 9 mm}\n")
    assert (
        text != SHIPPED_YAGI
        and loaded_as_saved(tmp_path, text).antenna == loaded_as_saved(tmp_path, SHIPPED_YAGI).antenna
    )
