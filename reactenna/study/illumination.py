"""What a study needs under a plane wave, and what it needs without one."""

from functools import lru_cache, singledispatch

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED
from reactenna.basics.errors import Key, Mistake, inside
from reactenna.basics.text import Stamp, stamp_of
from reactenna.geometry.deck.antenna import WireFile
from reactenna.geometry.ground import Ground
from reactenna.geometry.model import Model
from reactenna.geometry.plane_wave import PlaneWave
from reactenna.geometry.wires.structure import WireModel
from reactenna.network.sources import IncidentWave
from reactenna.solvers.exports.antenna import Imported
from reactenna.solvers.registry import SOLVERS
from reactenna.solvers.solver import ImportedModel, SolvedAntenna
from reactenna.study.schema import Study

# A field along every wire that is under this share of the wave's own is only rounding.
_NO_FIELD = 1e-9
# The keys of a goal that have no meaning without a feed, each with the value that it has when it is not given.
_GOAL_KEYS_FOR_FEEDS = {
    "max_vswr": None,
    "max_coupling": None,
    "max_correlation": None,
    "max_active_vswr": None,
    "feeds": None,
    "measure": "realized_gain",
}


def solvers_by_key(study: Study) -> dict[Key, str]:
    """Return the name of a study's solver, and of its verifier if it has one, by the key that chooses each."""
    names: dict[Key, str | None] = {("solver",): study.solver_name, ("verify", "solver"): study.verifier}
    return {key: name for key, name in names.items() if name}


def _check_has_a_feed(study: Study) -> None:
    """Refuse a study with no plane wave if it has no feed either, or has a file that only a wave has use for."""
    antenna = study.antenna
    if isinstance(antenna, Imported) and antenna.scattering:
        raise Mistake("this is the answer to a wave. Describe that wave as `illumination`.", "antenna", "scattering")
    with inside("antenna"):
        if study.feeds:
            return
    if isinstance(antenna, WireFile):
        raise Mistake(
            "the deck has no source. Add an EX card to it, name the feed here as `driven: [TAG]`, or give the study "
            "an `illumination`.",
            "antenna",
            "file",
        )
    raise Mistake(
        "this key is missing: the study has neither a feed nor a wave. Name the feeds, like `driven: [1]`, or add "
        "`illumination: {theta: 0, phi: 0, polarization: phi}`.",
        "antenna",
        "driven",
    )


def _keys_for_feeds(study: Study) -> list[Key]:
    """Return those of a study's keys that have no meaning without a feed."""
    keys: list[Key] = []
    for place, goal in study.keyed_goals.items():
        keys += [(*place, key) for key, default in _GOAL_KEYS_FOR_FEEDS.items() if getattr(goal, key) != default]
        if not goal.directions_by_key():
            keys.append((*place, "kind"))
    sections = {
        ("matching",): study.matching,
        ("scan",): study.scan,
        ("vary", "excitations"): study.vary.has_excitations,
        ("verify", "against"): study.verify.against,
        ("tolerances", "max_vswr"): study.tolerances and study.tolerances.max_vswr,
    }
    return [*keys, *(key for key, is_given in sections.items() if is_given)]


def _check_ground_takes(wave: PlaneWave, ground: Ground) -> None:
    """Refuse a wave that cannot fall on this ground, or that NEC cannot reflect off it."""
    theta, _ = wave.angles
    if ground.present and theta > 90:
        raise Mistake(
            f"a wave from θ = {theta:g}° comes from below the ground. Use θ up to 90°: it is where the wave "
            "comes from, and not where it goes.",
            "theta",
        )
    if ground.is_mininec or ground.cliff or ground.radials:
        raise Mistake(
            "NEC's wave knows nothing of MININEC ground, a cliff or radials. Use perfect ground, or plain real ground."
        )
    if ground.kind == "real" and theta == 90:
        raise Mistake("along real ground, the wave and its reflection cancel. Use θ under 90°.", "theta")


def _check_wires_take(wave: PlaneWave, model: WireModel, frequency: float) -> None:
    """Refuse a wave that induces no current in the wires, and a loaded port that NEC cannot short under it."""
    segments = model.segments
    places = 2 * np.pi * frequency / LIGHT_SPEED * segments.centres.T
    axes = (segments.ends - segments.starts).T / segments.lengths
    field = wave.along(places, axes, over_metal=model.ground.kind == "perfect")
    if np.abs(field).max() < _NO_FIELD:
        raise Mistake(
            "this wave has no electric field along any wire, so nothing scatters it. Choose another polarization, or "
            "another direction.",
            "polarization",
        )
    connected = model.connected_segments
    for port in model.ports:
        if not port.driven and port.segment in connected:
            raise Mistake(
                f"port {port.number} has one of the deck's lines across it, and NEC cannot short that under a wave. "
                "Put the port on the next segment."
            )


@lru_cache(maxsize=2)
def _import_warnings(
    antenna: SolvedAntenna, wave: PlaneWave, frequencies: tuple[float, ...], _stamps: tuple[Stamp, ...]
) -> list[str]:
    """Return what is doubtful in an import under a wave. The stamps of its files keep the cache fresh."""
    with inside("illumination"):
        network = antenna.under(wave, frequencies, 50)
    with inside("antenna", "scattering"):
        return antenna.scattering_warnings(network)


def scattering_warnings(study: Study) -> list[str]:
    """Return what is doubtful in an import as the answer to the study's wave. Any other study has no such doubts."""
    if study.illumination is None or not isinstance(study.antenna, SolvedAntenna):
        return []
    stamps = tuple(map(stamp_of, study.antenna.input_files()))
    return list(_import_warnings(study.antenna, study.illumination, study.frequency, stamps))


@singledispatch
def _check_model_takes(model: Model, wave: PlaneWave, study: Study) -> None:
    """Refuse a wave that this model cannot be lit by. Each kind of model that can be lit registers its own check."""


@_check_model_takes.register
def _check_wire_model_takes(model: WireModel, wave: PlaneWave, study: Study) -> None:
    with inside("illumination"):
        _check_ground_takes(wave, model.ground)
        _check_wires_take(wave, model, study.frequency[0])


@_check_model_takes.register
def _check_import_takes(model: ImportedModel, wave: PlaneWave, study: Study) -> None:
    with inside("antenna"):
        model.antenna.check_polarization_is_known("every result under a wave")


def check_source(study: Study) -> list[str]:
    """Raise a `Mistake` if a study's feeds or its plane wave cannot excite the antenna, and return any warnings."""
    wave = study.illumination
    if wave is None:
        _check_has_a_feed(study)
        return []
    if keys := _keys_for_feeds(study):
        raise Mistake("this is for an antenna that is fed, and this one is lit by a plane wave. Remove it.", *keys[0])
    for key, name in solvers_by_key(study).items():
        if not SOLVERS[name].takes_a_wave:
            raise Mistake(f"{name} takes no plane wave. Use pynec, on an antenna of wires.", *key)
    with inside("antenna"):
        model = study.antenna.model(study.frequency)
    _check_model_takes(model, wave, study)
    of_feeds = IncidentWave(wave).warnings(study.antenna.port_roles(), study.reference_impedance)
    return of_feeds + scattering_warnings(study)
