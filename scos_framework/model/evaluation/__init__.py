"""From plans to their values, a whole batch at a time. `evaluator.py` gives the steps."""
