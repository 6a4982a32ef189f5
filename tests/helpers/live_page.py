"""Sessions of the live page, without its server."""

from reactenna.live.opening import OpenedStudy, opened
from reactenna.live.session import Session

QUICK = {"optimizer": {"effort": 0.1}}
S1P = "# MHz S MA R 75\r\n295 0.5 0\r\n300 0 0\r\n305 0.2 180\r\n"


def session_of(path):
    real, array, design = opened(source := OpenedStudy.of(path, path.parent / "out"))
    return source, real, Session.of(array, design)
