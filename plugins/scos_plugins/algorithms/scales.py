"""Puts quantities in different units on one scale."""

import numpy as np

from scos_framework.plugin import Floats

NOISY_BITS = 4  # the last of a value's bits, in which equal values may still differ


def spread_of(values: Floats, bits: int) -> Floats:
    """A positive scale for each column of `values`, which is (plans, quantities).

    It is the column's range. If that is only noise, at a precision of so many `bits`, dividing by
    it would blow the noise up. The column's largest magnitude then stands in, or 1 if that is 0.
    """
    spread = np.ptp(values, axis=0)
    magnitude = np.abs(values).max(axis=0)
    noise = 2.0 ** (NOISY_BITS - bits) * magnitude
    stand_in = np.where(magnitude == 0, 1, magnitude)
    return np.where(spread > noise, spread, stand_in)
