"""Methods that read a model's formulas.

| Solver | Method | Proves |
|---|---|---|
| `listing` | Evaluates every plan | The front |
| `dp` | Dynamic programming over partial plans | The front |
| `mip` | A mixed-integer model for HiGHS | An optimum, or the front |
| `weighted` | Shortest paths for many weightings, and local search | An optimum of a series |
| `annealing` | Compiled simulated annealing | Nothing |

A new solver is a module or package here. If it proves fronts, it follows the `Solver` protocol in
`solver.py`, and gets a turn in `portfolio/routing.py`. If it only finds plans, it is called from
`portfolio/heuristics.py`. Either way it has a `declines(model)`, and lists the kinds of formula
node that it reads.
"""
