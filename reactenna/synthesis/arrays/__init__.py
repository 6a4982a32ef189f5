"""Excitations and element positions (Blank and Hutt 2005), alone or with the loads."""
