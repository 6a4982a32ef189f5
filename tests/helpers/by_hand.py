"""A design solved from its published parts lists, by PyNEC and nodal analysis written here and not in the product."""

import csv
import io
from dataclasses import dataclass

import numpy as np

from tests.support import plain_context

LIGHT = 299_792_458
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(14)
_AZIMUTHS = 24


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def part_impedance(row, frequency):
    """Of a row of loads.csv for a lumped part or a lossless air line of 50 ohms."""
    words, angular = row["description"], 2 * np.pi * frequency
    if row.get("length_mm"):
        tangent = np.tan(angular / LIGHT * float(row["length_mm"]) / 1e3) or 1e-15
        return -50j / tangent if "open" in words else 50j * tangent
    if words.startswith(("wire link", "nothing")):
        return 1e-9 if words == "wire link" else -1e12j
    henries, farads = (float(row.get(key) or 0) for key in ("inductance_nh", "capacitance_pf"))
    reactance = angular * henries * 1e-9 if henries else -1e12 / (angular * farads)
    return abs(reactance) / float(words.split("Q ")[1]) + 1j * reactance


def _chain(row, frequency):
    if row["placement"] == "line":
        turn = 2 * np.pi * frequency / LIGHT * float(row["length_mm"]) / 1e3
        return np.array([[np.cos(turn), 50j * np.sin(turn)], [1j * np.sin(turn) / 50, np.cos(turn)]])
    impedance = part_impedance(row, frequency)
    return np.array([[1, impedance], [0, 1]] if row["placement"] == "series" else [[1, 0], [1 / impedance, 1]])


@dataclass
class Solved:
    """`beam` is (feed, θφ) and `overlap` (feed, feed), for unit waves into the feeds."""

    s: np.ndarray
    beam: np.ndarray
    overlap: np.ndarray


def solved(structure, frequency, impedances, matching, theta, phi):
    """`impedances` are by port, and `matching` is the rows of loads.csv for those parts. In free space, on 50 ohms."""
    feeds, currents, fields = structure.feeds, [], []
    for feed in feeds:
        context = plain_context(structure, frequency)
        for port in structure.ports:
            load = impedances.get(port.number, 0) + structure.port_loss + 0j
            context.ld_card(4, 0, port.segment + 1, port.segment + 1, load.real, load.imag, 0)
        context.ex_card(0, 0, feed.segment + 1, 0, 1, 0, 0, 0, 0, 0)
        context.rp_card(0, 1, 1, 0, 0, 0, 0, theta, phi, 0, 0, 0, 0)
        for node in _NODES:
            context.rp_card(0, 1, _AZIMUTHS, 0, 0, 0, 0, np.degrees(np.arccos(node)), 0, 0, 360 / _AZIMUTHS, 0, 0)
        patterns = [context.get_radiation_pattern(index) for index in range(1 + len(_NODES))]
        fields.append(np.vstack([np.column_stack([own.get_e_theta(), own.get_e_phi()]) for own in patterns]))
        currents.append(np.array(context.get_structure_currents(0).get_current())[[own.segment for own in feeds]])
    admittance, chains = np.transpose(currents), np.tile(np.eye(2, dtype=complex), (len(feeds), 1, 1))
    for row in matching:
        index = [feed.number for feed in feeds].index(int(row["port"]))
        chains[index] = _chain(row, frequency) @ chains[index]
    volts, amps = (np.diag(chains[:, side, 0]) + chains[:, side, 1:] * admittance for side in (0, 1))
    at_antenna = np.linalg.inv((volts + 50 * amps) / (2 * np.sqrt(50)))
    patterns = np.einsum("pn,pdc->ndc", at_antenna, fields) * np.sqrt(4 * np.pi / 376.730)
    weights = np.repeat(_WEIGHTS, _AZIMUTHS) / (2 * _AZIMUTHS)
    overlap = np.einsum("mdc,ndc,d->mn", patterns[:, 1:].conj(), patterns[:, 1:], weights)
    return Solved((volts - 50 * amps) / (2 * np.sqrt(50)) @ at_antenna, patterns[:, 0], overlap)
