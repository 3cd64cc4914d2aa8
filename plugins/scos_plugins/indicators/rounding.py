"""Rounds an indicator, so that equal fronts tie in a study's tests."""

DECIMALS = 9


def rounded(value: float) -> float:
    """Adding 0 turns −0 into 0."""
    return round(float(value), DECIMALS) + 0.0
