"""The reader of NEC-2 decks, as 4nec2, xnec2c and people write them.

A deck is a list of cards, one to a line, each named by its first two letters. Geometry cards come first, and GE ends
them. Control cards follow, with the sources, loads, lines, ground and frequencies, and then RP or XQ asks for a run.
Lengths are in metres, angles in degrees and frequencies in MHz. A geometry card has two whole-number fields before its
real ones, and a control card has four. The code counts fields from 0, and messages count them from 1.
"""
