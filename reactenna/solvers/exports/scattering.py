"""An import under a plane wave: the structure's own scattering is read, and the rest follows by reciprocity."""

import numpy as np

from reactenna.basics.arrays import ComplexArray
from reactenna.basics.errors import Mistake
from reactenna.geometry.plane_wave import PlaneWave
from reactenna.network.multiport import Multiport, reflection_of
from reactenna.network.sampled_patterns import SampledPatterns
from reactenna.network.scattering import has_power_balance, received, scattering_balance
from reactenna.solvers.exports.energy import POWER_ALLOWANCE
from reactenna.solvers.exports.grids import regular_grid
from reactenna.solvers.exports.pattern_file import PatternFile
from reactenna.solvers.exports.pattern_set import block_at, is_same_axis, origins_of


def _scattered(file: PatternFile, like: SampledPatterns) -> SampledPatterns:
    path, samples = file.path, []
    if file.quantity != "field":
        raise Mistake(f"{path.name} holds gains. Export the scattered field r·E in volts, for a wave of 1 V/m.")
    for frequency in like.frequencies.tolist():
        theta, phi, fields = regular_grid(path, block_at(file, frequency, len(like.frequencies)))
        if not (is_same_axis(theta, like.theta) and is_same_axis(phi, like.phi)):
            raise Mistake(
                f"the angles of {path.name} differ from those of the ports' patterns. Export all on one grid."
            )
        samples.append(np.sqrt(4 * np.pi) * fields[None])
    mixing = np.ones((len(samples), 1, 1), dtype=complex)
    return SampledPatterns(like.frequencies, like.theta, like.phi, np.array(samples), origins_of([file], None), mixing)


def lit_export(network: Multiport, wave: PlaneWave, file: PatternFile, terminations: ComplexArray) -> Multiport:
    """`terminations` (frequency, port) are the impedances that the ports had when the file was made."""
    assert isinstance(network.patterns, SampledPatterns)
    outgoing, reflection = received(network, wave), reflection_of(terminations, network.reference_impedance)[..., None]
    incident = np.linalg.solve(np.eye(len(network.ports)) - reflection * network.s, reflection * outgoing[..., None])
    return network.under(wave, outgoing, _scattered(file, network.patterns), np.asarray(incident[..., 0], complex))


def check_scattering(network: Multiport) -> list[str]:
    """The energy test of an import under a wave, with its ports matched, shorted, open, and in between."""
    if not has_power_balance(network):
        return ["The energy of the scattered field was not checked, so a wrong level or phase of it can go unnoticed."]
    ports = np.ones((len(network.frequencies), len(network.loaded)), dtype=complex)
    worst = np.max([scattering_balance(network, own * ports) for own in (0, 1, -1, 1j, -1j)])
    if not worst <= 1 + POWER_ALLOWANCE:
        raise Mistake(
            "with this file the antenna scatters and absorbs more power than it takes from the wave. Export the "
            "scattered field alone, for the study's own wave, with 1 V/m and a phase of 0 at the origin."
        )
    return []
