"""The workflow: its blocks, its graph, and the formulas that it reduces to."""
