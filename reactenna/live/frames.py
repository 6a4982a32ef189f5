"""What the page shows of a session, as plain data for JSON. Every number comes from the public functions."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

import reactenna as ra
from reactenna.analysis.cuts import Cut, angles_for
from reactenna.basics.arrays import ComplexArray, FloatArray, decibels
from reactenna.basics.digits import exact_texts
from reactenna.basics.stacking import unstacked
from reactenna.basics.text import decode
from reactenna.basics.units import engineering
from reactenna.live.requests import Measured
from reactenna.live.session import SLIDER_POSITIONS, Session, split_nulls
from reactenna.loads.wording import setting_text
from reactenna.network.directions import Directions, gain_of
from reactenna.network.multiport import middle_index, vswr_of
from reactenna.network.touchstone import frequency_list, read_touchstone
from reactenna.pipeline.stages.stage import listed
from reactenna.report.patterns import along_cut
from reactenna.report.scene import plain_numbers, sphere_scene
from reactenna.synthesis.problem.excitations import AllFeeds
from reactenna.synthesis.problem.figures import GAIN, STANDARD_FIGURES, VSWR, figures_of_dataset

# The content of one message to the page.
Data = dict[str, Any]

# The page has this many colours for curves.
_MOST_FEEDS_DRAWN = 8
# A greater reactance is shown as an open circuit.
_OPEN_CIRCUIT_OHMS = 1e6
# The coarsest steps of a cut and of the sphere, in degrees. A large antenna has narrow lobes, and gets finer ones.
_CUT_STEP = 1
_FINE_SPHERE_STEP = 3
# During a drag the sphere must keep up, so it has this step whatever the antenna's size.
_QUICK_SPHERE_STEP = 6
# More values of φ than this would make the sphere slow to send and to draw.
_MOST_MERIDIANS = 180
# A measurement is drawn to this share beyond the study's frequencies, so that a detuned antenna still shows.
_MEASURED_MARGIN = 0.15
# What the title of the gain adds where a goal does not ask for realized gain.
_GAIN_QUALIFIERS = {"gain": " without mismatch", "directivity": " (directivity)"}


def _cut_angles(session: Session, coarsest_step: float) -> FloatArray:
    """Return angles from -180° to 180° that resolve the antenna's lobes, at most `coarsest_step` degrees apart."""
    network = session.array._multiport
    return angles_for(network.patterns.harmonics(network.middle), coarsest_step)


def _drives(session: Session) -> tuple[list[str], ComplexArray]:
    """Return the name of each curve, and its waves into the feeds, shaped (feed, curve).

    There is one curve if the goal drives all feeds together, and otherwise one for each feed that it drives.
    """
    design = session.design_in_mode
    excitation = session.scenario.excitation
    if isinstance(excitation, AllFeeds) or len(design.feeds) == 1:
        return ["design"], design.excitation[:, None]
    drives = excitation.drives(len(design.feeds))[:, :_MOST_FEEDS_DRAWN]
    names = [f"feed {design.feeds[np.abs(drive).argmax()]}" for drive in drives.T]
    return names, drives


def _levels_db(session: Session, theta: FloatArray, phi: FloatArray) -> dict[str, FloatArray]:
    """Return each curve's levels in dBi or dBsm by its name, flat over the grid of θ and φ, which are in degrees."""
    far_field = session.array.far_field(session.design_in_mode, theta, phi, frequency=session.frequency)
    embedded_fields = far_field["field"].values[0]
    names, drives = _drives(session)
    fields = np.tensordot(drives.T, embedded_fields, 1).reshape(len(names), -1, 2)
    gains = gain_of(fields, Directions.grid(theta, phi), session.goal.polarization)
    levels = np.where(np.isnan(gains), np.nan, decibels(gains))
    return dict(zip(names, levels, strict=True))


def _beam_direction(session: Session) -> tuple[float, float]:
    """Return θ and φ in degrees of the beam as the goal writes it, so θ may be negative, or of the goal's centre."""
    direction = getattr(session.goal, "direction", None)
    if direction:
        return direction.theta[0], direction.phi[0]
    centre = session.scenario.centre
    return float(centre.theta[0]), float(centre.phi[0])


def _curves(session: Session, cut: Cut, angles: FloatArray) -> list[Data]:
    """Return the name and the levels of each curve of the polar plot, at these angles along the cut."""
    fixed = np.array([cut.fixed])
    theta, phi = (fixed, angles) if cut.along == "phi" else (angles, fixed)
    curves = _levels_db(session, theta, phi)
    return [{"name": name, "levels": plain_numbers(levels, 3)} for name, levels in curves.items()]


def _angles_on_cut(cut: Cut, directions: Directions) -> list[float | None]:
    """Return the angle in degrees at which each direction lies along the cut, or None if it is off the cut."""
    fixed = cut.fixed
    if cut.along == "phi":
        # `Directions` have θ from 0° to 180°, so the cone's θ is brought into that range too.
        fixed = cut.directions(np.array([90.0])).theta[0]
    angles = along_cut(xr.Dataset({"cut_along": cut.along, "cut_at": fixed}), directions.theta, directions.phi)
    if cut.along == "phi" and cut.fixed < 0:
        # A cone of negative θ has its φ on the far side.
        angles = angles - 180
    return list(plain_numbers(angles, 6))


def _marked_angles(session: Session, cut: Cut) -> list[float]:
    """Return the angles along the cut of those of the goal's directions that cannot be dragged."""
    _, sectors = split_nulls(session.goal)
    marked = [sector.directions for sector in sectors]
    for key, directions in session.goal.directions_by_key().items():
        if key not in ("direction", "nulls"):
            marked.append(directions)
    return [angle for angle in _angles_on_cut(cut, Directions.joined(marked)) if angle is not None]


def _figure_cards(session: Session) -> list[Data]:
    """Return the key, the title and the value as text of each figure of merit of the goal that is shown."""
    figures = session.design.goals.get(session.goal.name or "", session.design.figures)
    cards = []
    for figure, value in figures.quoted:
        title = figure.title
        if figure == GAIN:
            title += _GAIN_QUALIFIERS.get(session.goal.measure, "")
        cards.append({"key": figure.key, "title": title, "text": figure.text(value)})
    return cards


def _load_rows(session: Session, parts: xr.Dataset) -> list[Data]:
    """Return the table's row for each load, with the position of its slider. `parts` is as loads.nc has it."""
    loads = session.study.free_loads
    held_ports = session.study.vary.hold or ()
    settings = parts["setting"].values.tolist()
    descriptions = parts["description"].values.tolist()
    reactances = parts["impedance"].values[middle_index(loads.band.frequencies)].imag
    slider_settings = {kind: kind.samples(loads.band, SLIDER_POSITIONS) for kind, _ in loads.groups()}

    rows = []
    columns = zip(loads.ports, loads.kinds, settings, descriptions, reactances, strict=True)
    for port, kind, setting, description, reactance in columns:
        # A saved study is written by the same function with the same digits, so what is shown is what is saved.
        text = setting_text(kind, setting, loads.band, length_unit=session.ruler.unit)
        if kind.setting_unit == "m":
            # The description of a line does not have its length.
            description = f"{text}, {description}"
        elif kind.dial == "voltage":
            # It is the bias that is round, and that a builder sets.
            (bias,) = exact_texts(kind.dial_values(np.array([setting])))
            description = f"{bias} V: {description}"
        rows.append(
            {
                "port": port,
                "text": text,
                "description": description,
                "reactance": f"{reactance:z.1f}" if abs(reactance) < _OPEN_CIRCUIT_OHMS else "open",
                "step": int(np.abs(slider_settings[kind] - setting).argmin()),
                "steps": len(slider_settings[kind]) - 1,
                "is_held": port in held_ports,
            }
        )
    return rows


def _matching_rows(session: Session, parts: xr.Dataset) -> list[Data]:
    """Return the table's row for each matching part. These cannot be set by hand, so they have only a description."""
    if "matching_part" not in parts.dims:
        return []
    rows = []
    for label in parts["matching_part"].values.tolist():
        part = parts.sel(matching_part=label)
        description = part["matching_description"].item()
        length = float(part.get("matching_length", np.nan))
        if np.isfinite(length):
            ruler = session.ruler.fitted(length)
            description = f"{ruler.text(length)} {ruler.unit}, {description}"
        rows.append({"port": label, "description": f"{part['matching_placement'].item()}: {description}"})
    return rows


def _caption(session: Session, cut: Cut) -> str:
    """Return the line under the polar plot, which says what is drawn, in which cut and at which frequency."""
    fixed_angle = "θ" if cut.along == "phi" else "φ"
    return (
        f"{session.study.source.title}, {session.goal.polarization} polarization, "
        f"{fixed_angle} = {cut.fixed:g}°, {engineering(session.frequency, 'Hz', 6)}"
    )


def frame(session: Session, pinned: Session | None) -> Data:
    """Return all that the page shows at once after a change: the cut through the beam, the figures and the loads.

    `pinned` is an earlier design to compare with. It is shown for the same goal, cut and frequency.
    """
    goal = session.goal
    theta, phi = _beam_direction(session)
    cut = Cut(session.along, theta if session.along == "phi" else phi)
    angles = _cut_angles(session, _CUT_STEP)
    nulls, _ = split_nulls(goal)
    null_theta, null_phi = np.reshape(nulls, (-1, 2)).T
    parts = session.array.loads(session.design_in_mode)

    comparison = None
    if pinned:
        pinned = Session(pinned.array, pinned.design, session.goal_index, session.along, session.frequency)
        comparison = {"curves": _curves(pinned, cut, angles), "figures": _figure_cards(pinned)}
    return {
        "goal": session.goal_index,
        "kind": goal.kind,
        "can_drag": hasattr(goal, "direction"),
        "beam": [theta, phi],
        "nulls": nulls,
        "null_angles": _angles_on_cut(cut, Directions.of(null_theta, null_phi)),
        "marked_angles": _marked_angles(session, cut),
        "along": cut.along,
        "angles": angles.tolist(),
        "curves": _curves(session, cut, angles),
        "unit": session.study.source.unit,
        "caption": _caption(session, cut),
        "frequency": session.frequency,
        "frequencies": session.frequencies,
        "figures": _figure_cards(session),
        "shortfalls": session.design.shortfalls,
        "loads": [*_load_rows(session, parts), *_matching_rows(session, parts)],
        "pinned": comparison,
    }


def sphere(session: Session, *, is_fine: bool) -> Data:
    """Return the 3-D pattern for the drive of the cut's first curve. The coarse one is quick enough for a drag."""
    # φ runs from 0° up to 360°, which is left out because it repeats 0°.
    phi = _cut_angles(session, _FINE_SPHERE_STEP)[:-1] + 180 if is_fine else np.arange(0.0, 360, _QUICK_SPHERE_STEP)
    stride = math.ceil(len(phi) / _MOST_MERIDIANS)
    phi = phi[::stride]
    theta = phi[phi <= 180]
    first_curve, *_ = _levels_db(session, theta, phi).values()
    return sphere_scene(theta, phi, first_curve, session.study.source.unit)


def bound(session: Session) -> Data:
    """Return the card of the bound that no loads can beat, with the design's gap to it, or with why there is none."""
    try:
        (goal,) = session.goal_section().values()
        found = ra.bound(session.array, goal, kind="relaxation")
    except ra.InputError:
        return {"text": "none", "note": "for such a goal"}
    if found.value is None:
        return {"text": "none", "note": "no loads can keep the limits" if found.impossible else "could be certified"}
    title = "Bound, worst goal" if len(session.goals) > 1 else "Bound"
    text = f"{found.value:.4g}" if found.unit == "cost" else f"{found.value:.2f} {found.unit}"
    gap_db = found.gap_db(session.design)
    note = "" if gap_db is None else f"a gap of {max(gap_db, 0):.2f} dB"
    return {"title": title, "text": text, "note": note}


def band(session: Session) -> Data:
    """Return the graphs against frequency: of the first figure, the VSWR, and any that is special to the goal."""
    response = unstacked(ra.frequency_response(session.array, session.design))[session.goal.name or ""]
    stored = [figure for figure in figures_of_dataset(response.attrs) if figure.key in response]
    figures = [figure for figure in stored if np.isfinite(response[figure.key]).any()]
    # The page has little room, so the other figures that most goals share get a card but no graph.
    common_keys = {figure.key for figure in STANDARD_FIGURES}
    graphs = []
    for figure in figures:
        if figure.key in (figures[0].key, VSWR.key) or figure.key not in common_keys:
            title = f"{figure.title} {figure.unit}".strip()
            graphs.append({"key": figure.key, "title": title, "values": plain_numbers(response[figure.key], 4)})
    return {
        "frequencies": response["frequency"].values.tolist(),
        "graphs": graphs,
        "note": " ".join([*listed(response.attrs, "warnings"), response.attrs["basis"]]),
    }


def measured(session: Session, file: Measured) -> Data:
    """Return the VSWR of an uploaded one-port Touchstone file, on the study's reference impedance and near its band."""
    study = session.study
    # A path cannot hold a null character.
    name = Path(file.name.replace("\0", ""))
    data = read_touchstone(name, decode(file.content))
    if data.values.shape[1] != 1 or not study.source.has_feeds:
        raise ra.InputError(f"{name}: only a one-port can lie over the match of a feed. Measure one, as an .s1p file.")
    lowest = (1 - _MEASURED_MARGIN) * study.frequency[0]
    highest = (1 + _MEASURED_MARGIN) * study.frequency[-1]
    is_near = (data.frequencies > lowest) & (data.frequencies < highest)
    if not is_near.any():
        raise ra.InputError(
            f"{name} has {frequency_list(data.frequencies)}, and none near the study's. Check its unit of frequency."
        )
    vswr = vswr_of(data.s_on(study.reference_impedance)[is_near, 0, 0])
    return {"name": file.name, "frequencies": data.frequencies[is_near].tolist(), "values": plain_numbers(vswr, 4)}
