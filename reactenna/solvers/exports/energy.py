"""The test that every import must pass: its patterns cannot carry more power than its ports accept."""

import numpy as np

from reactenna.basics.errors import Mistake
from reactenna.basics.units import engineering
from reactenna.network.multiport import Multiport

POWER_ALLOWANCE = 0.15
# Of the incident power: where a port accepts next to nothing, rounding must not fail the test.
_NOISE = 0.005
_LOW_EFFICIENCY = 0.1


def check_energy(multiport: Multiport, names: list[str], *, whole_sphere: bool) -> list[str]:
    """Raise if some excitation radiates clearly more than it accepts. `names` has each port's file."""
    warnings = []
    for index, s in enumerate(multiport.s):
        where = engineering(float(multiport.frequencies[index]), "Hz", 7)
        radiated, accepted = multiport.patterns.overlap(index), np.eye(len(s)) - s.conj().T @ s
        margin = (1 + POWER_ALLOWANCE) * accepted - radiated
        if not np.isfinite(margin).all() or margin.diagonal().real.min() < -_NOISE:
            port = int(np.nan_to_num(margin.diagonal().real, nan=-np.inf).argmin())
            raise Mistake(
                f"the import fails the energy test at {where}: port {multiport.ports[port]} ({names[port]}) radiates "
                f"{radiated[port, port].real:.1%} of its incident power but accepts {accepted[port, port].real:.1%}. "
                "Check the drive level and the order of the files, and that this port alone was excited."
            )
        values, vectors = np.linalg.eigh(margin)
        if values[0] < -_NOISE:
            ports = " and ".join(map(str, sorted(multiport.ports[np.argsort(-np.abs(vectors[:, 0]))[:2]])))
            raise Mistake(
                f"the import fails the energy test at {where}: driven together, the ports (above all port {ports}) "
                "radiate more than they accept. Check the phase origins, the order of the files, and that time goes "
                "as exp(+jωt)."
            )
        efficiency = (radiated.diagonal().real / np.maximum(accepted.diagonal().real, 1e-9)).max()
        if whole_sphere and efficiency < _LOW_EFFICIENCY:
            warnings.append(
                f"At {where}, no port radiates over {efficiency:.1%} of what it accepts. Check the drive level."
            )
    if not whole_sphere:
        warnings.append("The patterns cover only part of the sphere, so the energy test can miss a wrong drive level.")
    return warnings[-3:]
