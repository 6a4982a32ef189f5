"""The search of an antenna's geometry: where its elements stand, how long they are, and a deck's symbols.

One trust-region search (`trust_region`) serves every study. It knows the antenna only through a `Surrogate`, which
makes a cheap local model of each full solution. There are three:

- `derivative_surrogate` extrapolates the impedances and the fields by their derivatives.
- `array_surrogates` has the two versions of Blank and Hutt, which need no derivatives.

`refinements` chooses among them, and `settings` has every threshold.
"""
