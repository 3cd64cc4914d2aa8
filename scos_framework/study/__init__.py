"""Comparisons of algorithms, and synthetic problems to compare them on."""
