"""Readers of other solvers' exports, and the antenna that they make up."""
