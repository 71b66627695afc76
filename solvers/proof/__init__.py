"""Lagrangian branch and bound: the global optimum, with a lower bound that proves it.

docs/proof.md explains why the bound is valid. From the bottom up: `cells` cuts each curve into
smooth pieces, `unit_bound` minimises one priced unit, `relaxation` finds the prices, `incumbent`
and `polish` turn relaxed points into dispatches, `twins`, `narrow` and `node` shrink and split
ranges, `tree` orders the nodes and `driver` runs it all against the clock.
"""
