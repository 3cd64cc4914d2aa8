"""Array types."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
"""An array of numbers."""

Ints = NDArray[np.integer[Any]]
"""An array of whole numbers, such as genes or row numbers."""

Mask = NDArray[np.bool_]
"""An array of truth values."""

LARGEST = 1e200
"""Figures and values stay below this, so that arithmetic on them cannot overflow."""


def numbers_of(given: ArrayLike) -> Floats:
    """A plugin's figures as floats. numpy would turn times into ticks of an unstated length."""
    array = np.asarray(given)
    if array.dtype.kind in "mM":
        raise ValueError("give numbers, and not times; divide them by a unit, such as an hour")
    return array.astype(float, copy=False)
