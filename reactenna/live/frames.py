"""What the page shows of a session, as plain data. Every number comes from the public functions."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

import reactenna as ra
from reactenna.analysis.cuts import Cut, angles_for
from reactenna.basics.arrays import ComplexArray, FloatArray, decibels
from reactenna.basics.stacking import unstacked
from reactenna.basics.text import decode
from reactenna.basics.units import engineering
from reactenna.live.requests import Measured
from reactenna.live.session import Session, split_nulls
from reactenna.loads.wording import setting_text
from reactenna.network.directions import Directions, gain_of
from reactenna.network.multiport import middle_index, vswr_of
from reactenna.network.touchstone import frequency_list, read_touchstone
from reactenna.pipeline.stages.stage import listed
from reactenna.report.patterns import along_cut
from reactenna.report.ruler import Ruler
from reactenna.report.scene import plain_numbers, sphere_scene
from reactenna.synthesis.problem.excitations import AllFeeds
from reactenna.synthesis.problem.figures import GAIN, RCS, STANDARD_FIGURES, VSWR, Figure

Data = dict[str, Any]
_MOST_FEEDS_DRAWN = 8
_SHOWN_DIGITS = 6


def _strength(session: Session) -> Figure:
    return RCS if session.study.illumination else GAIN


def _angles(session: Session, coarsest: float) -> FloatArray:
    network = session.array._multiport
    return angles_for(network.patterns.harmonics(network.middle), coarsest)


def _levels(session: Session, theta: FloatArray, phi: FloatArray) -> dict[str, FloatArray]:
    """In dB, for every pairing: of all feeds together, or of each as the goal has them."""
    design, scenario = session.in_mode, session.scenario
    fields: ComplexArray = session.array.far_field(design, theta, phi, frequency=session.frequency)["field"].values[0]
    drives = scenario.excitation.drives(len(design.feeds))[:, :_MOST_FEEDS_DRAWN]
    names = [f"feed {design.feeds[np.abs(own).argmax()]}" for own in drives.T]
    if isinstance(scenario.excitation, AllFeeds) or len(design.feeds) == 1:
        drives, names = design.excitation[:, None], ["design"]
    fields = np.tensordot(drives.T, fields, 1).reshape(len(names), -1, 2)
    gains = gain_of(fields, Directions.grid(theta, phi), session.goal.polarization)
    return dict(zip(names, np.where(np.isnan(gains), np.nan, decibels(gains)), strict=True))


def _beam(session: Session) -> tuple[float, float]:
    """As it is written, where θ may be negative."""
    if direction := getattr(session.goal, "direction", None):
        return direction.theta[0], direction.phi[0]
    return float(session.scenario.centre.theta[0]), float(session.scenario.centre.phi[0])


def _curves(session: Session, cut: Cut, angles: FloatArray) -> list[Data]:
    fixed = np.array([cut.fixed])
    levels = _levels(session, *((fixed, angles) if cut.along == "phi" else (angles, fixed)))
    return [{"name": name, "levels": plain_numbers(own, 3)} for name, own in levels.items()]


def _on_cut(cut: Cut, directions: Directions) -> list[float | None]:
    along, through = cut.along, cut.directions(np.array([90.0]))
    fixed = through.theta[0] if along == "phi" else cut.fixed
    angles = along_cut(xr.Dataset({"cut_along": along, "cut_at": fixed}), directions.theta, directions.phi)
    # A cone of negative θ has its φ on the far side.
    return list(plain_numbers(angles - 180 * (along == "phi" and cut.fixed < 0), 6))


def _figures(session: Session) -> list[Data]:
    own = session.design.goals.get(session.goal.name or "", session.design.figures)
    measure = {"gain": " without mismatch", "directivity": " (directivity)"}.get(session.goal.measure, "")
    figures = (figure for figure in STANDARD_FIGURES if figure.key in own.values)
    return [
        {
            "key": figure.key,
            "title": figure.title + measure * (figure == GAIN),
            "text": figure.text(own.values[figure.key]),
        }
        for figure in figures
    ]


def _loads(session: Session) -> Iterator[Data]:
    study, dataset = session.study, session.array.loads(session.in_mode)
    loads, unit = study.free_loads, Ruler.of(study.antenna.unit, study.frequency[-1]).unit
    columns = (dataset[name].values.tolist() for name in ("setting", "description"))
    reactances = dataset["impedance"].values[middle_index(loads.band.frequencies)].imag
    samples = {kind: kind.samples(loads.band, 1001) for kind, _ in loads.groups()}
    for port, kind, setting, words, reactance in zip(loads.ports, loads.kinds, *columns, reactances, strict=True):
        text = setting_text(kind, setting, loads.band, _SHOWN_DIGITS, unit)
        yield {
            "port": port,
            "text": text,
            "description": words if kind.setting_unit != "m" else f"{text}, {words}",
            "reactance": f"{reactance:z.1f}" if abs(reactance) < 1e6 else "open",
            "step": int(np.abs(samples[kind] - setting).argmin()),
            "steps": len(samples[kind]) - 1,
            "is_held": port in (study.vary.hold or ()),
        }
    for label in dataset["matching_part"].values.tolist() if "matching_part" in dataset.dims else ():
        part = dataset.sel(matching_part=label)
        length = float(part.get("matching_length", np.nan))
        words = f"{engineering(length, 'm')}, " * bool(np.isfinite(length)) + part["matching_description"].item()
        yield {"port": label, "description": f"{part['matching_placement'].item()}: {words}"}


def frame(session: Session, pinned: Session | None) -> Data:
    goal, (theta, phi), study = session.goal, _beam(session), session.study
    cut, angles = Cut(session.along, theta if session.along == "phi" else phi), _angles(session, 1)
    (nulls, sectors), others = split_nulls(goal), goal.directions_by_key()
    fixed = [grid.directions for grid in sectors] + [
        own for key, own in others.items() if key not in ("direction", "nulls")
    ]
    if pinned:
        pinned = Session(pinned.array, pinned.design, session.shown, session.along, session.frequency)
    return {
        "goal": session.shown,
        "kind": goal.kind,
        "can_drag": hasattr(goal, "direction"),
        "beam": [theta, phi],
        "nulls": nulls,
        "null_angles": _on_cut(cut, Directions.of(*np.reshape(nulls, (-1, 2)).T)),
        "marked_angles": [own for own in _on_cut(cut, Directions.joined(fixed)) if own is not None],
        "along": cut.along,
        "angles": angles.tolist(),
        "curves": _curves(session, cut, angles),
        "unit": _strength(session).unit,
        "caption": f"{'Cross section' if study.illumination else 'Realized gain'}, {goal.polarization} polarization, "
        f"{'θ' if cut.along == 'phi' else 'φ'} = {cut.fixed:g}°, {engineering(session.frequency, 'Hz', 6)}",
        "frequency": session.frequency,
        "frequencies": session.frequencies,
        "figures": _figures(session),
        "shortfalls": session.design.shortfalls,
        "loads": list(_loads(session)),
        "pinned": pinned and {"curves": _curves(pinned, cut, angles), "figures": _figures(pinned)},
    }


def sphere(session: Session, *, is_fine: bool) -> Data:
    """The 3D pattern, for the drive of the cut's first curve."""
    phi = _angles(session, 3)[:-1] + 180 if is_fine else np.arange(0.0, 360, 6)
    phi = phi[:: -(-len(phi) // 180)]
    levels = next(iter(_levels(session, phi[phi <= 180], phi).values()))
    return sphere_scene(phi[phi <= 180], phi, levels, _strength(session).unit)


def bound(session: Session) -> Data:
    try:
        (goal,) = session.goal_section().values()
        found = ra.bound(session.array, goal, kind="relaxation")
    except ra.InputError:
        return {"text": "none", "note": "for such a goal"}
    if found.value is None:
        return {"text": "none", "note": "no loads can keep the limits" if found.impossible else "could be certified"}
    text = f"{found.value:.4g}" if found.unit == "cost" else f"{found.value:.2f} {found.unit}"
    gap = found.gap_db(session.design)
    note = "" if gap is None else f"a gap of {max(gap, 0):.2f} dB"
    return {"title": "Bound" + ", worst goal" * (len(session.goals) > 1), "text": text, "note": note}


def band(session: Session) -> Data:
    """The goal's first figure, and the VSWR."""
    response = unstacked(ra.frequency_response(session.array, session.design))[session.goal.name or ""]
    known = [own for own in STANDARD_FIGURES if own.key in response and np.isfinite(response[own.key]).any()]
    return {
        "frequencies": response["frequency"].values.tolist(),
        "graphs": [
            {"key": own.key, "title": f"{own.title} {own.unit}".strip(), "values": plain_numbers(response[own.key], 4)}
            for own in known
            if own in (known[0], VSWR)
        ],
        "note": " ".join([*listed(response.attrs, "warnings"), response.attrs["basis"]]),
    }


def measured(session: Session, file: Measured) -> Data:
    """Its VSWR, on the study's reference impedance."""
    name, study = Path(file.name.replace("\0", "")), session.study
    data = read_touchstone(name, decode(file.content))
    if data.values.shape[1] != 1 or study.illumination:
        raise ra.InputError(f"{name}: only a one-port can lie over the match of a feed. Measure one, as an .s1p file.")
    is_near = (data.frequencies > 0.85 * study.frequency[0]) & (data.frequencies < 1.15 * study.frequency[-1])
    if not is_near.any():
        raise ra.InputError(
            f"{name} has {frequency_list(data.frequencies)}, and none near the study's. Check its unit of frequency."
        )
    values = vswr_of(data.s_on(study.reference_impedance)[is_near, 0, 0])
    return {"name": file.name, "frequencies": data.frequencies[is_near].tolist(), "values": plain_numbers(values, 4)}
