"""Pareto dominance and thinning, on plain arrays in which less is better.

Read `dominance` first, which finds a front, and then `thinning`, which cuts one down to size.
In both, an array called `axes` is (axes, points), and `points` or `costs` is (points, axes).
"""
