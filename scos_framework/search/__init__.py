"""One run of an algorithm: its budget, archive, ranking and DEAP toolbox."""
