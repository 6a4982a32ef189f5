"""Readers of other solvers' exports and of measured patterns, and the imported antenna that they make up.

Each reader turns one format into a `PatternFile`. `grids` puts its samples on a regular grid, `pattern_set` scales one
file for each port into embedded patterns, and `energy` and `stated_powers` check those against the S-matrix.
"""
