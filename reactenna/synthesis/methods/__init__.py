"""The published optimizers of loads, one to a file, and the registry by which a study names an optimizer.

They are kept for comparison with `auto`. docs/methods.md lists the papers. A method that has thresholds keeps them in
one frozen settings object, which says where they differ from its paper's.
"""
