"""Printed boards: substrates, copper, vias and ports."""
