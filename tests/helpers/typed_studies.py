"""A Yagi study as text, to type mistakes into."""

import reactenna as ra

YAGI = "frequency: 145 MHz\nantenna:\n  kind: yagi\n  unit: cm\n  positions: [0, 41, 83]\n  length: 98\n  radius: 0.2\n"


def loaded(folder, text):
    (folder / "study.yaml").write_text(text + "  driven: [2]\n" * ("driven" not in text))
    return ra.load_study(folder / "study.yaml")
