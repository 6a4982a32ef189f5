"""What a builder would get from the lengths in loads.csv, by NEC and the textbook's line equations alone."""

import numpy as np

from tests.support import plain_context

LIGHT_SPEED = 299_792_458


def turn(row, frequency, velocity_factor):
    return np.tan(2 * np.pi * frequency / (velocity_factor * LIGHT_SPEED) * float(row["length_mm"]) / 1e3)


def built_from(rows, study, frequency, *, impedance=50, velocity_factor=1, phi=(0,)):
    """The VSWR, and the gains in dBi at these azimuths, of dipoles with one feed whose loads are shorted lines.

    A matching network may have series lines and shorted shunt stubs of 50 Ω in air. It is listed from the antenna on.
    """
    middle = study.antenna.segments[0] // 2 + 1
    context = plain_context(study.antenna.structure(study.frequency), frequency)
    for row in rows:
        if row["kind"] == "shorted_line":
            reactance = impedance * turn(row, frequency, velocity_factor)
            context.ld_card(4, int(row["port"]), middle, middle, 0, reactance, 0)
    context.ex_card(0, study.feeds[0], middle, 0, 1, 0, 0, 0, 0, 0)
    for azimuth in phi:
        context.rp_card(0, 1, 1, 0, 0, 0, 0, 90, azimuth, 0, 0, 0, 0)
    gains = [np.ravel(context.get_radiation_pattern(index).get_gain())[0] for index in range(len(phi))]

    normalized = np.ravel(context.get_input_parameters(0).get_impedance())[0] / 50
    for row in rows:
        if row["kind"] != "matching":
            continue
        tangent = turn(row, frequency, 1)
        if row["placement"] == "line":
            normalized = (normalized + 1j * tangent) / (1 + 1j * normalized * tangent)
        else:
            normalized = 1 / (1 / normalized + 1 / (1j * tangent))
    reflection = abs((normalized - 1) / (normalized + 1))
    return (1 + reflection) / (1 - reflection), np.array(gains) + 10 * np.log10(1 - reflection**2)
