"""`auto`, `exact` and `milp`, which choose among the solvers and share the budget between them.

`options.py` has the three plugins, and `routing.py` the order in which proofs are tried.
"""
