"""The method of moments for thin wires, with NEC-2's equations (Burke and Poggio 1981, part I), in NumPy and LAPACK.

The current is expanded in NEC's basis functions, one for each segment (`basis.py`). The electric field integral
equation is enforced by point matching, at each segment's centre. That gives Z·I = E, for the moment matrix Z
(`kernel.py` and `fill.py`), the basis functions' coefficients I, and the applied field E along each segment
(`system.py`).

Lengths are electrical, in radians: metres times the wavenumber. So fields are in volts per radian. Currents are in
amperes, and the time dependence is exp(+jωt).

An argument of the type `Numbers` is an array or a `Dual`. With duals, the same formulas also give exact derivatives by
the wires' sizes (`slopes.py`).
"""
