"""Good fronts for problems too large to prove: weighted optima, and local search between them.

Read the files in this order:

1. `links`: the legs between tasks, as a forest and the legs that close cycles.
2. `slopes`: a linear stand-in for formulas that are no plain sums.
3. `optima`: the best plan for each of many weightings at once.
4. `sweep`: which weightings to solve, and on which candidates.
5. `local`: the moves of the local search.
6. `front`: the two loops that spend the budget, one on weightings and one on local search.
7. `shortest`: the method of `optima` for one weighting, precise enough for a proof.
"""
