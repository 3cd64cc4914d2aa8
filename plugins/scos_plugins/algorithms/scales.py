"""Puts quantities in different units on one scale."""

import numpy as np

from scos_framework.plugin import Floats

NOISY_BITS = 4  # the last of a value's bits, in which equal values may still differ


def spread_of(values: Floats, bits: int) -> Floats:
    """Each column's range; or its size if it varies only by noise, or 1 if that is 0."""
    spread, size = np.ptp(values, axis=0), np.abs(values).max(axis=0)
    return np.where(spread > 2.0 ** (NOISY_BITS - bits) * size, spread, np.where(size, size, 1))
