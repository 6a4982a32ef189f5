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

# The energy test puts each of these on all ports: a match, an open and a short circuit, and two reactances.
_TRIAL_REFLECTIONS = (0, 1, -1, 1j, -1j)


def _scattered_pattern(file: PatternFile, port_patterns: SampledPatterns) -> SampledPatterns:
    """Return a file's scattered field on the grid of the ports' patterns, scaled to the root of a cross section in m².

    The file holds r·E in volts for a wave of 1 V/m, so the cross section is 4π·|r·E|².
    """
    if file.quantity != "field":
        raise Mistake(f"{file.path.name} holds gains. Export the scattered field r·E in volts, for a wave of 1 V/m.")
    frequencies = port_patterns.frequencies
    samples = []
    for frequency in frequencies.tolist():
        theta, phi, fields = regular_grid(file.path, block_at(file, frequency, len(frequencies)))
        if not (is_same_axis(theta, port_patterns.theta) and is_same_axis(phi, port_patterns.phi)):
            raise Mistake(
                f"the angles of {file.path.name} differ from those of the ports' patterns. Export all on one grid."
            )
        samples.append(np.sqrt(4 * np.pi) * fields[None])
    origins = origins_of([file], None)
    mixing = np.ones((len(frequencies), 1, 1), dtype=complex)
    return SampledPatterns(frequencies, port_patterns.theta, port_patterns.phi, np.array(samples), origins, mixing)


def lit_export(network: Multiport, wave: PlaneWave, file: PatternFile, terminations: ComplexArray) -> Multiport:
    """Return an imported network under a plane wave, whose scattered field is in `file`.

    `terminations` (frequency, port) are the impedances in ohms that the ports had when the file was made. With R for
    their reflections, and b for the waves that matched ports receive, they sent a = (I - R·S)⁻¹·R·b into the ports.
    What those waves radiated is part of the file's field, and is taken out of it.
    """
    assert isinstance(network.patterns, SampledPatterns)
    outgoing = received(network, wave)
    reflection = reflection_of(terminations, network.reference_impedance)[..., None]
    system = np.eye(len(network.ports)) - reflection * network.s
    sent_back = np.linalg.solve(system, reflection * outgoing[..., None])[..., 0]
    return network.under(wave, outgoing, _scattered_pattern(file, network.patterns), np.asarray(sent_back, complex))


def check_scattering(network: Multiport) -> list[str]:
    """Raise a `Mistake` if an import scatters and absorbs more than it takes from its wave, by the optical theorem.

    Return a warning if its patterns do not allow that test.
    """
    if not has_power_balance(network):
        return ["The energy of the scattered field was not checked, so a wrong level or phase of it can go unnoticed."]
    on_every_port = np.ones((len(network.frequencies), len(network.loaded)), dtype=complex)
    worst = np.max([scattering_balance(network, reflection * on_every_port) for reflection in _TRIAL_REFLECTIONS])
    if not worst <= 1 + POWER_ALLOWANCE:
        raise Mistake(
            "with this file the antenna scatters and absorbs more power than it takes from the wave. Export the "
            "scattered field alone, for the study's own wave, with 1 V/m and a phase of 0 at the origin."
        )
    return []
