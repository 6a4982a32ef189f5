"""How good any design can be: relaxations, their certificates, and proofs of the optimum.

Everything here minimizes. The *objective* is the worst of a goal's aims: a cost, or minus a linear gain. Inside the
package a bound is therefore a *lower bound* on the objective, and only `result.in_users_units` turns it into dBi.

| To follow | Read |
|---|---|
| How a bound is reached | `bounding`, `tightest`, `relaxed`, `scopes` |
| The problem in quadratic forms | `forms`, `relaxation`, `requirement_forms`, `domains`, `load_ranges`, `band_ties` |
| Its semidefinite relaxation | `solving`, `sdp` |
| A proof | `proof`, `branching`, `incumbent`; `hierarchy`, `lifting`, `lifted_sdp` |
| Why no solver need be trusted | `certificate`, `checking`, `tiling` |
"""
