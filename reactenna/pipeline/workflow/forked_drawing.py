"""A report's pictures on two cores, since they are the last thing that a run waits for."""

import json
import os

from reactenna.report.drawing import Picture
from reactenna.report.html import draw_in_turn


def draw_in_two_processes(pictures: list[Picture]) -> list[dict[str, str]]:
    source, sink = os.pipe()
    if (child := os.fork()) == 0:
        try:
            os.close(source)
            with os.fdopen(sink, "w") as pipe:
                pipe.write(json.dumps(draw_in_turn(pictures[1::2])))
        finally:
            os._exit(0)
    os.close(sink)
    drawn = [dict[str, str]()] * len(pictures)
    with os.fdopen(source) as pipe:
        drawn[0::2], theirs = draw_in_turn(pictures[0::2]), pipe.read()
    os.waitpid(child, 0)
    # If the other process failed, so will this one, with the reason.
    drawn[1::2] = json.loads(theirs) if theirs.endswith("]") else draw_in_turn(pictures[1::2])
    return drawn
