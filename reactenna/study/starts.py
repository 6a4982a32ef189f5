"""Reading `optimizer.start` as a design, and writing a design as that section."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.errors import Mistake, inside
from reactenna.loads.held import read_settings
from reactenna.loads.matching import Ladders, Rung, arrangements_of
from reactenna.loads.wording import read_setting, setting_text
from reactenna.study.schema import Study
from reactenna.synthesis.methods.registry import Start
from reactenna.synthesis.problem.circuit import Circuit
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.search_record import History


@dataclass(frozen=True)
class _StartValues:
    """A start as numbers: the loads' settings (mode, load), the matching networks, and any weights (feed,)."""

    by_mode: FloatArray
    topologies: tuple[str, ...]
    matching: FloatArray
    weights: ComplexArray | None


def _settings_by_mode(study: Study, start: Start) -> FloatArray:
    """Return the settings (mode, load). A load that is held has that value, whatever the start says."""
    loads = study.free_loads
    settings = read_settings(loads, start.loads | (study.vary.hold or {}), study.mode_count)
    by_mode = np.zeros((study.mode_count, len(loads.ports)))
    for index, port in enumerate(loads.ports):
        if port not in settings:
            raise Mistake(f"port {port} has no value. Give one for each loaded port.")
        by_mode[:, index] = settings[port]
    return by_mode


def _topologies(study: Study, start: Start) -> tuple[str, ...]:
    """Return the arrangement of the matching networks, which need not be named if there is only one."""
    known = arrangements_of(study.matching, study.feeds)
    if len(known) == 1 and not start.topologies:
        return known[0]
    if start.topologies not in known:
        choices = " or ".join(f"[{', '.join(arrangement)}]" for arrangement in known)
        raise Mistake(f"the study's `matching` has no such arrangement. Use {choices}.", "topologies")
    return start.topologies


def _rungs(study: Study, topologies: tuple[str, ...]) -> tuple[Rung, ...]:
    return Ladders.of(study.matching, study.feeds, topologies, 0).rungs


def _matching_settings(study: Study, start: Start, topologies: tuple[str, ...]) -> FloatArray:
    texts = start.matching or ()
    rungs = _rungs(study, topologies)
    with inside("matching"):
        if len(texts) != len(rungs):
            raise Mistake(f"{len(texts)} values for {len(rungs)} matching parts. Give one for each.")
        return np.array([read_setting(rung.load, text, study.band) for rung, text in zip(rungs, texts, strict=True)])


def _weights(study: Study, start: Start) -> ComplexArray | None:
    """Return the start's weights at unit total power, or None if it gives none."""
    if start.excitation is None:
        return None
    if not study.vary.has_excitations:
        raise Mistake("the excitations do not vary. Remove this key, or add `vary.excitations`.", "excitation")
    weights = np.array([amplitude * np.exp(1j * np.radians(phase)) for amplitude, phase in start.excitation])
    if len(weights) != len(study.feeds) or not weights.any():
        raise Mistake(f"give one for each of the {len(study.feeds)} feeds, and not all of them 0.", "excitation")
    return np.asarray(weights / np.linalg.norm(weights))


def _read(study: Study, start: Start) -> _StartValues:
    with inside("optimizer", "start"):
        with inside("loads"):
            by_mode = _settings_by_mode(study, start)
        topologies = _topologies(study, start)
        return _StartValues(by_mode, topologies, _matching_settings(study, start, topologies), _weights(study, start))


def check_start(study: Study) -> None:
    """Raise a `Mistake` if the study's start cannot be read, or if `method: none` has nothing to take as it is."""
    if study.optimizer.start is not None:
        _read(study, study.optimizer.start)
    elif study.optimizer.method == "none":
        raise Mistake("with no search, the design must be given. Add `start`, or use `auto`.", "optimizer", "method")
    if study.optimizer.method == "none" and study.tolerances and study.tolerances.optimize:
        raise Mistake("`optimizer.method: none` changes no load. Remove this key.", "tolerances", "optimize")


def start_of(study: Study, problem: Problem) -> Design | None:
    """Return the design that the study gives as its start, or None if it gives none."""
    if study.optimizer.start is None:
        return None
    start = _read(study, study.optimizer.start)
    if start.weights is not None:
        problem = problem.driven_with(start.weights)
    circuit = Circuit(problem, start.topologies)
    # The balance of power is costly, and is worked out for the design that comes of this one.
    plain = replace(circuit.problem, checks_balance=False)
    settings = circuit.settings(start.by_mode, start.matching)
    return circuit.design(plain.design_with(plain.loads.reflection(settings), settings, History()))


def written_loads(study: Study, design: Design) -> dict[int, str | list[str]]:
    """Return each load's setting as text by its port, or a list with one for each mode if they differ."""
    loads = study.free_loads
    by_load = design.settings_by_mode(study.load_set).T.tolist()
    written: dict[int, str | list[str]] = {}
    for port, kind, settings in zip(loads.ports, loads.kinds, by_load, strict=True):
        texts = [setting_text(kind, setting, loads.band) for setting in settings]
        written[port] = texts if len(set(texts)) > 1 else texts[0]
    return written


def written_start(study: Study, design: Design) -> dict[str, Any]:
    """Return the section that `start_of` reads back as this design."""
    start: dict[str, Any] = {"loads": written_loads(study, design)}
    if design.matching is not None:
        parts = zip(_rungs(study, design.topologies), design.matching, strict=True)
        start["topologies"] = list(design.topologies)
        start["matching"] = [setting_text(rung.load, setting, study.band) for rung, setting in parts]
    if study.vary.has_excitations:
        weights = design.excitation.tolist()
        start["excitation"] = [[abs(weight), float(np.angle(weight, deg=True))] for weight in weights]
    return start
