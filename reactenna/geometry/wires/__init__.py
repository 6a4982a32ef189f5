"""Antennas of thin wires: their structure, the generators that lay them out, and NEC's cards and rules."""
