"""NEC-2's equations (Burke and Poggio 1981, part I), solved with NumPy and LAPACK. Lengths are in radians."""
