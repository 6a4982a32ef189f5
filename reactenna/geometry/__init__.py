"""Wires, ports, the generators that lay them out, and NEC decks in and out."""
