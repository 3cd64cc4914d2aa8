"""Array types, and the one definition of when two numbers are equal."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
"""An array of numbers."""

Ints = NDArray[np.integer[Any]]
"""An array of whole numbers, such as genes or row numbers."""

Mask = NDArray[np.bool_]
"""An array of truth values."""

NOISE = 1e-9
"""Values closer than this, relative to their size, are equal."""

LARGEST = 1e200
"""Figures and values stay below this, so that arithmetic on them cannot overflow."""


def levels(values: Floats) -> Floats:
    """Replace each column by its values' ranks, with one rank for values equal but for noise.

    Rounding would not do: two equal values can fall on either side of a rounding boundary.
    """
    ranks = np.zeros(values.shape)
    for column, out in zip(values.T, ranks.T, strict=True):
        order = np.argsort(column)
        rising = column[order]
        out[order[1:]] = np.cumsum(np.diff(rising) > NOISE * np.abs(rising[1:]))
    return ranks


def denoised(values: Floats) -> Floats:
    """Round to 36 bits: a quick `levels` for where a rare missed tie does no harm."""
    split = values * (2.0**17 + 1)  # Veltkamp's splitting
    return split - (split - values)


def tidy(value: float) -> float:
    """Drop the digits that only noise fills, so that 0.1 + 0.2 is reported as 0.3."""
    return float(f"{value:.13g}") + 0.0
