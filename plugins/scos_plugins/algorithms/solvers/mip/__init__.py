"""A mixed-integer linear model of the formulas, solved by HiGHS.

Two rules make its proofs sound. The model is always a relaxation: it may admit a plan that breaks
a limit, or value one too kindly, but never the other way round. And scos's own evaluator judges
every plan that HiGHS returns; one that HiGHS misjudged is shut out, and the model solved again.

Read the files in this order.

| Step | Files |
|---|---|
| From formulas to a matrix | `linear`, `choices`, `expressions`, `pieces`, `lattice`, `axes` |
| One optimum | `highs`, `formulation`, `optimum`, `branching` |
| One optimum, where some figures dwarf the rest | `cases`, `outliers`, `session` |
| Many optima, on threads | `dispatcher`, `conflicts` |
| The members that a portfolio runs | `team`, `ends`, `answer`, `neighbourhoods`, `repairs` |
| The member for the whole front | `zones`, `epsilon` |
"""
