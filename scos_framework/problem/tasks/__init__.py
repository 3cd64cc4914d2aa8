"""The tasks of a problem: their workflow, their candidates, and any earlier plan for them."""
