"""Errors, units and the base of the study schema: what every other package shares."""
