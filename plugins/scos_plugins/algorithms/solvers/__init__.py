"""The members of `auto`, `exact`, `milp` and `cpsat`, and the methods behind them.

| Where | Method | Proves |
|---|---|---|
| `listing` | Evaluates every plan | The front |
| `dp` | Dynamic programming over partial plans | The front |
| `mip` | A mixed-integer model for HiGHS | An optimum, or the front |
| `cpsat` | A constraint model for OR-Tools | An optimum, or a small front |
| `schedules` | Dispatching, tabu search, annealing, and branch and bound | A small front |
| `weighted` | Shortest paths for many weightings | An optimum of a series |
| `local` | Small changes to good plans, and to their sets of providers | Nothing |
| `annealing` | Compiled simulated annealing | Nothing |
| `guests` | Whole algorithms, such as a user's own | What they claim |

Start with `member.py`. A new method is a `Member` in a module or package here, and is listed in
`portfolio/roster.py`. If it reads formulas, it lists the kinds of node that it knows, and declines
the rest.
"""
