"""Optimizers for loads, one to a file."""
