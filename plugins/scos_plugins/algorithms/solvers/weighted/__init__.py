"""Good fronts for problems too large to prove, from the optima of many weightings.

Read the files in this order:

1. `links`: the legs between tasks, as a forest and the legs that close cycles.
2. `slopes`: a linear stand-in for formulas that are no plain sums.
3. `optima`: the best plan for each of many weightings at once.
4. `sweep`: which weightings to solve, and on which candidates.
5. `shortest`: the method of `optima` for one weighting, precise enough for a proof.
6. `members`: the sweep and the shortest paths, as a portfolio runs them.
"""
