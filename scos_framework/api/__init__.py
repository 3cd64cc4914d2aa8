"""The verbs: solve, decide and evaluate."""
