"""The default search of the loads, `auto`, and the refinements that follow it.

`auto.py` picks the search that suits the loads:

- `multistart.py` serves loads that are tuned. It runs `descents.py`, which runs `newton.py`.
- `enumeration.py` and `tabu.py` serve loads that are chosen from a list, such as switches and standard parts.
- `mixtures.py` serves both kinds together, by the descents of `choosing.py`.

`modes.py` extends any of them to several modes. `wire_stubs.py` and `yields.py` refine the design that they find.

Each search keeps its thresholds, with their reasons, in one frozen settings object that it takes as an argument.
Thresholds on the merit function or the score are natural logarithms of power ratios: 1e-4 is 0.0004 dB.
"""
