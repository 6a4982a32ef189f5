"""The shipped Yagi study as text, to save in other ways."""

import reactenna as ra
from tests.support import STUDIES

YAGI = (STUDIES / "yagi.yaml").read_text()


def loaded(tmp_path, content):
    path = tmp_path / "yagi.yaml"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return ra.load_study(path)
