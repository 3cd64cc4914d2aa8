"""Compiled simulated annealing with incremental values, for models whose choices are coupled.

Read the files in this order:

1. `graph.py` turns a model's formulas into flat arrays of nodes.
2. `values.py` keeps the nodes' values up to date as a plan changes, and can undo a change.
3. `moves.py` proposes the changes.
4. `screening.py` estimates them, so that hopeless ones are never made.
5. `chains.py` is the annealing loop, which takes or refuses them.
6. `annealer.py` sets the chains up, and hands what they find to the search.
7. `kernel.py` hands the second to the fifth to `scos_framework.kernels`, which compiles them.
8. `member.py` loads the kernel when a portfolio first gives the annealer a turn.

A candidate is numbered here among all the model's candidates: its gene plus its task's offset.
Compiled code cannot allocate arrays, so its caller passes in all the room that it works in.
"""
