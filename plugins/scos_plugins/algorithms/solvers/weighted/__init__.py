"""Good fronts for problems too large to prove: weighted optima, and local search between them."""
