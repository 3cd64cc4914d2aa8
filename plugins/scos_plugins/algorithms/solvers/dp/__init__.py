"""Multi-objective dynamic programming over a workflow's formulas. docs/exact.md explains it."""
