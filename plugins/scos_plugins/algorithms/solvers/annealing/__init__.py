"""Compiled simulated annealing with incremental values, for models whose choices are coupled."""
