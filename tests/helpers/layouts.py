"""The structures that layouts of elements generate."""

from tests.support import WAVELENGTH, study_of, trio


def structure_of(**antenna):
    study = study_of(trio(antenna))
    return study.antenna.structure(study.frequency)


def port_places(structure):
    return structure.segments.centres[[port.segment for port in structure.ports]] / WAVELENGTH
