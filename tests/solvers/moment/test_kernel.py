"""Tests of `reactenna.solvers.moment.kernel`, against the integrals for the potentials, by quadrature."""

import numpy as np
import pytest

from reactenna.solvers.moment.kernel import Pairs, run_fields

SEGMENTS, LENGTH = 5, 0.3
# The current A + B·sin s + C·cos s, with s from the run's start, is smooth all along the run.
A, B, C = 0.7, -0.4, 1.1


def sources():
    ends = np.array([0, SEGMENTS * LENGTH])
    return np.concatenate(
        [[A] * SEGMENTS, A + B * np.sin(ends) + C * np.cos(ends), B * np.cos(ends) - C * np.sin(ends)]
    )


def by_quadrature(along, rho, radius):
    """The field of dipoles spread over a tube, from the dyadic Green's function: axial, and radial over ρ."""
    nodes, weights = np.polynomial.legendre.leggauss(600)
    s = (nodes[:, None] + 1) / 2 * SEGMENTS * LENGTH
    angles = np.arange(32) * np.pi / 16
    moments = (A + B * np.sin(s) + C * np.cos(s)) * weights[:, None] * SEGMENTS * LENGTH / 2 / len(angles)
    z, x, y = along - s, rho - radius * np.cos(angles), radius * np.sin(angles)
    r = np.sqrt(x**2 + y**2 + z**2)
    green = np.exp(-1j * r) / r
    transverse, longitudinal = green * (1 - 1j / r - 1 / r**2), green * (-1 + 3j / r + 3 / r**2) / r**2
    return -np.sum(moments * (transverse + longitudinal * z * z)), -np.sum(moments * longitudinal * z * x) / rho


def by_kernel(along, rho, radius, is_extended):
    pairs = Pairs(*(np.array([number]) for number in (along, rho**2, LENGTH, radius)))
    fields = run_fields(pairs, SEGMENTS, is_extended, None, with_radial=True)
    return sources() @ fields.axial[:, 0], sources() @ fields.radial[:, 0]


@pytest.mark.parametrize(("along", "rho"), [(0.75, 0.03), (0.1, 0.2), (-0.4, 0.05), (1.0, 1.6), (9.0, 4.0)])
def test_the_thin_wire_kernel_gives_the_field_of_a_filament(along, rho):
    assert by_kernel(along, rho, 0.01, None) == pytest.approx(by_quadrature(along, rho, 0), rel=2e-6)


@pytest.mark.parametrize(("along", "rho"), [(0.45, 0.5), (-0.5, 0.3), (2.1, 0.1), (-0.6, 0.01)])
def test_the_extended_kernel_gives_most_of_what_a_tube_adds_to_a_filament(along, rho):
    tube, filament = (by_quadrature(along, rho, radius)[0] for radius in (0.03, 0))
    extended, _ = by_kernel(along, rho, 0.03, np.ones((2, 1), dtype=bool))
    assert abs(extended - tube) < 0.03 * abs(filament - tube)
