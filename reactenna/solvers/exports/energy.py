"""The test that every import must pass: its patterns cannot carry more power than its ports accept.

With G the patterns' overlap matrix, incident waves a radiate aᴴGa and deliver aᴴ(I - SᴴS)a. A wrong drive level shows
on the diagonal of the difference. A wrong phase origin, order of files or sign of time shows in its eigenvalues.
"""

import numpy as np

from reactenna.basics.arrays import ComplexArray, IntArray
from reactenna.basics.errors import Mistake
from reactenna.basics.units import engineering
from reactenna.network.multiport import Multiport
from reactenna.network.sampled_patterns import SampledPatterns
from reactenna.network.touchstone import frequency_list

# Sound exports balance their power only to about this share.
POWER_ALLOWANCE = 0.15
# This share of the incident power is always allowed, so that rounding cannot fail a port that accepts next to nothing.
POWER_NOISE = 0.005
# A drive level that is too low breaks no law, and shows only as an efficiency under this.
_LOW_EFFICIENCY = 0.1
# Interpolation that may be off by more than this share of the peak field gets a warning.
_MAX_ROUGHNESS = 0.01
_MAX_WARNINGS = 3


def _excess_in_words(radiated: ComplexArray, accepted: ComplexArray, ports: IntArray, names: list[str]) -> str | None:
    """Return what radiates more than it accepts, or None. Both powers are quadratic forms, shaped (port, port)."""
    margin = (1 + POWER_ALLOWANCE) * accepted - radiated
    margin_by_port = margin.diagonal().real
    if not np.isfinite(margin).all() or margin_by_port.min() < -POWER_NOISE:
        port = int(np.nan_to_num(margin_by_port, nan=-np.inf).argmin())
        return (
            f"port {ports[port]} ({names[port]}) radiates {radiated[port, port].real:.1%} of its incident power but "
            f"accepts {accepted[port, port].real:.1%}. "
            "Check the drive level and the order of the files, and that this port alone was excited."
        )
    eigenvalues, excitations = np.linalg.eigh(margin)
    if eigenvalues[0] < -POWER_NOISE:
        strongest_two = ports[np.argsort(-np.abs(excitations[:, 0]))[:2]]
        culprits = " and ".join(str(port) for port in sorted(strongest_two))
        return (
            f"driven together, the ports (above all port {culprits}) radiate more than they accept. "
            "Check the phase origins, the order of the files, and that time goes as exp(+jωt)."
        )
    return None


def check_energy(multiport: Multiport, names: list[str], *, whole_sphere: bool) -> list[str]:
    """Raise a `Mistake` if some excitation radiates clearly more than it accepts, and otherwise return warnings.

    `names` has the name of each port's file, and `whole_sphere` says whether the patterns cover every direction.
    """
    warnings = []
    failures: dict[int, str] = {}
    for index, accepted in enumerate(multiport.accepted):
        frequency = engineering(float(multiport.frequencies[index]), "Hz", 7)
        radiated = multiport.patterns.overlap(index)
        excess = _excess_in_words(radiated, accepted, multiport.ports, names)
        if excess:
            failures[index] = f"the import fails the energy test at {frequency}: {excess}"
            continue
        efficiency = (radiated.diagonal().real / np.maximum(accepted.diagonal().real, 1e-9)).max()
        if whole_sphere and efficiency < _LOW_EFFICIENCY:
            warnings.append(
                f"At {frequency}, no port radiates over {efficiency:.1%} of what it accepts. Check the drive level."
            )
    if failures:
        message = failures[min(failures)]
        passing = np.delete(multiport.frequencies, list(failures))
        if len(passing):
            message += f" It passes at {frequency_list(passing)}."
        raise Mistake(message)
    if not whole_sphere:
        warnings.append(
            "The patterns cover only part of the sphere, so their energy was not checked in full, and a wrong drive "
            "level can go unnoticed."
        )
    return warnings[-_MAX_WARNINGS:]


def coarseness_warnings(patterns: SampledPatterns) -> list[str]:
    """Return a warning if the patterns' grid is too coarse to interpolate well, or else an empty list."""
    roughness = patterns.roughness()
    if roughness <= _MAX_ROUGHNESS:
        return []
    return [f"The patterns are sampled coarsely: between samples they may be off by {roughness:.0%} of the peak."]
