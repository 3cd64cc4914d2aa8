"""Multi-objective dynamic programming over a workflow's formulas. docs/exact.md explains it.

Read the files in this order:

1. `labels`: partial plans, and the layer of them that each stage leaves.
2. `programme`: the main loop, which makes each layer from the one before.
3. `stages`: the order in which tasks get their providers.
4. `circuit`, with `lowering`: which numbers a label holds at each stage.
5. `transition`: how a stage changes those numbers, and what labels are compared on.
6. `states`: which labels compete with each other.
7. `filtering` and `bounding`: the two ways in which a label is found to be dominated.
8. `metering`: the count and the forecast of time and memory.
9. `proof`: the member that a portfolio runs, turn by turn.
"""
