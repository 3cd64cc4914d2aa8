"""A constraint model of the formulas and the schedule, solved by OR-Tools' CP-SAT.

Two rules make its proofs sound. The model is always a relaxation: every valid plan is in it, at no
more than its true cost. And scos's own evaluator judges every plan that CP-SAT returns. So when the
model has no plan that the archive lacks, the archive is complete.

Read the files in this order. Only `member` can be imported without OR-Tools.

| File | Job |
|---|---|
| `whole_numbers` | Turns sums of real figures into whole numbers, and tracks what that loses |
| `assignment` | Who does each task, and which route each leg takes |
| `grid` | The schedule's times as whole numbers, and the providers' open hours |
| `timing` | When each task runs: its links, its slot and its provider's idle time |
| `translation` | The objectives, limits and rules, node by node |
| `formulation` | The whole model, and the one question that is asked of it |
| `running` | One solve, which can be interrupted |
| `member` | When to ask, and what follows from the answer |
"""
