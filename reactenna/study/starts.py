"""`optimizer.start` as a design, and a design as that section."""

from dataclasses import replace
from typing import Any

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.errors import Mistake, inside
from reactenna.loads.held import read_settings
from reactenna.loads.matching import Ladders
from reactenna.loads.wording import read_setting, setting_text
from reactenna.study.schema import Study
from reactenna.synthesis.methods.registry import Start
from reactenna.synthesis.problem.circuit import Circuit
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.search_record import History


def _by_mode(study: Study, start: Start) -> FloatArray:
    loads, modes = study.free_loads, study.mode_count
    settings = read_settings(loads, start.loads | (study.vary.hold or {}), modes)
    if missing := [port for port in loads.ports if port not in settings]:
        raise Mistake(f"port {missing[0]} has no value. Give one for each loaded port.")
    return np.array([np.resize(settings[port], modes) for port in loads.ports]).reshape(-1, modes).T


def _topologies(study: Study, start: Start) -> tuple[str, ...]:
    known = study.matching.topologies(len(study.matching.feeds_among(study.feeds))) if study.matching else [()]
    if (own := start.topologies or known[0] * (len(known) == 1)) not in known:
        choices = " or ".join(f"[{', '.join(each)}]" for each in known)
        raise Mistake(f"the study's `matching` has no such arrangement. Use {choices}.", "topologies")
    return own


def _matching(study: Study, start: Start) -> FloatArray:
    topologies, texts = _topologies(study, start), start.matching or ()
    rungs = Ladders.of(study.matching, study.feeds, topologies, 0).rungs if study.matching else ()
    with inside("matching"):
        if len(texts) != len(rungs):
            raise Mistake(f"{len(texts)} values for {len(rungs)} matching parts. Give one for each.")
        return np.array([read_setting(rung.load, text, study.band) for rung, text in zip(rungs, texts, strict=True)])


def _weights(study: Study, start: Start) -> ComplexArray | None:
    if start.excitation is None:
        return None
    if not study.vary.has_excitations:
        raise Mistake("the excitations do not vary. Remove this key, or add `vary.excitations`.", "excitation")
    weights = np.array([size * np.exp(1j * np.radians(phase)) for size, phase in start.excitation])
    if len(weights) != len(study.feeds) or not weights.any():
        raise Mistake(f"give one for each of the {len(study.feeds)} feeds, and not all of them 0.", "excitation")
    return np.asarray(weights / np.linalg.norm(weights))


def _read(study: Study, start: Start) -> tuple[FloatArray, tuple[str, ...], FloatArray, ComplexArray | None]:
    with inside("optimizer", "start"):
        with inside("loads"):
            by_mode = _by_mode(study, start)
        return by_mode, _topologies(study, start), _matching(study, start), _weights(study, start)


def check_start(study: Study) -> None:
    if study.optimizer.start is not None:
        _read(study, study.optimizer.start)
    elif study.optimizer.method == "none":
        raise Mistake("with no search, the design must be given. Add `start`, or use `auto`.", "optimizer", "method")
    if study.optimizer.method == "none" and study.tolerances and study.tolerances.optimize:
        raise Mistake("`optimizer.method: none` changes no load. Remove this key.", "tolerances", "optimize")


def start_of(study: Study, problem: Problem) -> Design | None:
    if study.optimizer.start is None:
        return None
    by_mode, topologies, matching, weights = _read(study, study.optimizer.start)
    circuit = Circuit(problem if weights is None else problem.driven_with(weights), topologies)
    plain, settings = replace(circuit.problem, checks_balance=False), circuit.settings(by_mode, matching)
    return circuit.design(plain.design_with(plain.loads.reflection(settings), settings, History()))


def written_loads(study: Study, design: Design) -> dict[int, str | list[str]]:
    """Each load's setting, or its setting in each mode if they differ."""
    loads, written = study.free_loads, dict[int, str | list[str]]()
    by_mode = design.settings_of(study.load_set)[None] if design.mode_settings is None else design.mode_settings
    for port, kind, own in zip(loads.ports, loads.kinds, by_mode.T.tolist(), strict=True):
        texts = [setting_text(kind, setting, loads.band) for setting in own]
        written[port] = texts if len(set(texts)) > 1 else texts[0]
    return written


def written_start(study: Study, design: Design) -> dict[str, Any]:
    """The section that `start_of` reads back as this design."""
    start: dict[str, Any] = {"loads": written_loads(study, design)}
    if study.matching and design.matching is not None:
        rungs = Ladders.of(study.matching, study.feeds, design.topologies, 0).rungs
        parts = [setting_text(rung.load, own, study.band) for rung, own in zip(rungs, design.matching, strict=True)]
        start |= {"topologies": list(design.topologies), "matching": parts}
    if study.vary.has_excitations:
        start["excitation"] = [[abs(own), float(np.angle(own, deg=True))] for own in design.excitation.tolist()]
    return start
