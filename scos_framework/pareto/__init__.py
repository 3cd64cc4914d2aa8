"""Pareto dominance and thinning, on plain arrays in which less is better."""
