"""The design of the wires themselves: their lengths, their places, and a deck's symbols."""
