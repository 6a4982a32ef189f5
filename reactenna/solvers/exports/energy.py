"""The test that every import must pass: its patterns cannot carry more power than its ports accept."""

import numpy as np

from reactenna.basics.arrays import ComplexArray, IntArray
from reactenna.basics.errors import Mistake
from reactenna.basics.units import engineering
from reactenna.network.multiport import Multiport
from reactenna.network.sampled_patterns import SampledPatterns
from reactenna.network.touchstone import frequency_list

POWER_ALLOWANCE = 0.15
# Of the incident power: where a port accepts next to nothing, rounding must not fail the test.
POWER_NOISE = 0.005
_LOW_EFFICIENCY = 0.1


def _fault(radiated: ComplexArray, accepted: ComplexArray, ports: IntArray, names: list[str]) -> str | None:
    margin = (1 + POWER_ALLOWANCE) * accepted - radiated
    if not np.isfinite(margin).all() or margin.diagonal().real.min() < -POWER_NOISE:
        port = int(np.nan_to_num(margin.diagonal().real, nan=-np.inf).argmin())
        return (
            f"port {ports[port]} ({names[port]}) radiates {radiated[port, port].real:.1%} of its incident power but "
            f"accepts {accepted[port, port].real:.1%}. "
            "Check the drive level and the order of the files, and that this port alone was excited."
        )
    values, vectors = np.linalg.eigh(margin)
    if values[0] < -POWER_NOISE:
        chief = " and ".join(map(str, sorted(ports[np.argsort(-np.abs(vectors[:, 0]))[:2]])))
        return (
            f"driven together, the ports (above all port {chief}) radiate more than they accept. "
            "Check the phase origins, the order of the files, and that time goes as exp(+jωt)."
        )
    return None


def check_energy(multiport: Multiport, names: list[str], *, whole_sphere: bool) -> list[str]:
    """Raise if some excitation radiates clearly more than it accepts. `names` has each port's file."""
    warnings, faults = [], {}
    for index, accepted in enumerate(multiport.accepted):
        where = engineering(float(multiport.frequencies[index]), "Hz", 7)
        radiated = multiport.patterns.overlap(index)
        if fault := _fault(radiated, accepted, multiport.ports, names):
            faults[index] = f"the import fails the energy test at {where}: {fault}"
            continue
        efficiency = (radiated.diagonal().real / np.maximum(accepted.diagonal().real, 1e-9)).max()
        if whole_sphere and efficiency < _LOW_EFFICIENCY:
            warnings.append(
                f"At {where}, no port radiates over {efficiency:.1%} of what it accepts. Check the drive level."
            )
    if faults:
        sound = np.delete(multiport.frequencies, list(faults))
        raise Mistake(faults[min(faults)] + (f" It passes at {frequency_list(sound)}." if len(sound) else ""))
    if not whole_sphere:
        warnings.append(
            "The patterns cover only part of the sphere, so their energy was not checked in full, and a wrong drive "
            "level can go unnoticed."
        )
    return warnings[-3:]


def coarseness_warnings(patterns: SampledPatterns) -> list[str]:
    if (roughness := patterns.roughness()) <= 0.01:
        return []
    return [f"The patterns are sampled coarsely: between samples they may be off by {roughness:.0%} of the peak."]
