"""Array types."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
"""An array of numbers."""

Ints = NDArray[np.integer[Any]]
"""An array of whole numbers, such as genes or row numbers."""

Mask = NDArray[np.bool_]
"""An array of truth values."""

LARGEST = 1e200
"""Figures and values stay below this, so that arithmetic on them cannot overflow."""
