"""What a study needs under a plane wave, and what it needs without one."""

from functools import lru_cache

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED
from reactenna.basics.errors import Key, Mistake, inside
from reactenna.basics.text import Stamp, stamp_of
from reactenna.geometry.deck.antenna import WireFile
from reactenna.geometry.plane_wave import PlaneWave
from reactenna.geometry.wires.structure import WireModel
from reactenna.solvers.exports.antenna import Imported
from reactenna.solvers.exports.scattering import check_scattering
from reactenna.solvers.registry import SOLVERS
from reactenna.solvers.solver import SolvedAntenna
from reactenna.study.schema import Study


def check_something_excites(study: Study) -> None:
    if isinstance(study.antenna, Imported) and study.antenna.scattering and not study.illumination:
        raise Mistake("this is the answer to a wave. Describe that wave as `illumination`.", "antenna", "scattering")
    with inside("antenna"):
        if study.feeds:
            return
    if isinstance(study.antenna, WireFile):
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


def _check_reaches(wave: PlaneWave, structure: WireModel, frequency: float) -> None:
    ground, segments = structure.ground, structure.segments
    if ground.present and wave.angles[0] > 90:
        raise Mistake(
            f"a wave from θ = {wave.angles[0]:g}° comes from below the ground. Use θ up to 90°: it is where the wave "
            "comes from, and not where it goes.",
            "theta",
        )
    if ground.is_mininec or ground.cliff or ground.radials:
        raise Mistake(
            "NEC's wave knows nothing of MININEC ground, a cliff or radials. Use perfect ground, or plain real ground."
        )
    if ground.kind == "real" and wave.angles[0] == 90:
        raise Mistake("along real ground, the wave and its reflection cancel. Use θ under 90°.", "theta")
    places, axes = 2 * np.pi * frequency / LIGHT_SPEED * segments.centres.T, (segments.ends - segments.starts).T
    if np.abs(wave.along(places, axes / segments.lengths, over_metal=ground.kind == "perfect")).max() < 1e-9:
        raise Mistake(
            "this wave has no electric field along any wire, so nothing scatters it. Choose another polarization, or "
            "another direction.",
            "polarization",
        )
    if shared := [port for port in structure.ports if not port.driven and port.segment in structure.connected_segments]:
        raise Mistake(
            f"port {shared[0].number} has one of the deck's lines across it, and NEC cannot short that under a wave. "
            "Put the port on the next segment."
        )


def _keys_for_feeds(study: Study) -> list[Key]:
    """Those of the study that have no meaning without a feed."""
    unset = dict.fromkeys(("max_vswr", "max_coupling", "max_correlation", "max_active_vswr", "feeds"))
    keys: list[Key] = []
    for place, goal in study.keyed_goals.items():
        keys += [
            (*place, key)
            for key, usual in (unset | {"measure": "realized_gain"}).items()
            if getattr(goal, key) != usual
        ]
        keys += [] if goal.directions_by_key() else [(*place, "kind")]
    given = {
        ("matching",): study.matching,
        ("scan",): study.scan,
        ("vary", "excitations"): study.vary.has_excitations,
        ("verify", "against"): study.verify.against,
        ("tolerances", "max_vswr"): study.tolerances and study.tolerances.max_vswr,
    }
    return [*keys, *(key for key, value in given.items() if value)]


@lru_cache(maxsize=2)
def _import_warnings(
    antenna: SolvedAntenna, wave: PlaneWave, frequencies: tuple[float, ...], _stamps: tuple[Stamp, ...]
) -> list[str]:
    with inside("illumination"):
        network = antenna.under(wave, frequencies, 50)
    with inside("antenna", "scattering"):
        return check_scattering(network) if isinstance(antenna, Imported) and antenna.scattering else []


def scattering_warnings(study: Study) -> list[str]:
    """What is doubtful in an import as the answer to the study's wave."""
    if study.illumination is None or not isinstance(study.antenna, SolvedAntenna):
        return []
    stamps = tuple(map(stamp_of, study.antenna.input_files()))
    return list(_import_warnings(study.antenna, study.illumination, study.frequency, stamps))


def matched_feed_warnings(feeds: list[int], reference_impedance: float) -> list[str]:
    """What becomes of an antenna's own feeds under a wave."""
    ports = ", ".join(map(str, feeds[:20]))
    return [f"Under the wave, each feed is a resistor of {reference_impedance:g} Ω: port {ports}."] if feeds else []


def check_illumination(study: Study) -> list[str]:
    """Raise a `Mistake` on what cannot work, and return warnings."""
    if (wave := study.illumination) is None:
        return []
    if keys := _keys_for_feeds(study):
        raise Mistake("this is for an antenna that is fed, and this one is lit by a plane wave. Remove it.", *keys[0])
    feeds = [port for port, is_fed in study.antenna.port_roles().items() if is_fed]
    warnings = matched_feed_warnings(feeds, study.reference_impedance)
    if isinstance(study.antenna, Imported):
        with inside("antenna"):
            study.antenna.check_polarization_is_known("every result under a wave")
    if isinstance(study.antenna, SolvedAntenna):
        return warnings + scattering_warnings(study)
    for name, key in ((study.solver_name, ("solver",)), (study.verifier, ("verify", "solver"))):
        if name and not SOLVERS[name].takes_a_wave:
            raise Mistake(f"{name} takes no plane wave. Use pynec, on an antenna of wires.", *key)
    structure = study.antenna.structure(study.frequency)
    assert structure is not None
    with inside("illumination"):
        _check_reaches(wave, structure, study.frequency[0])
    return warnings
