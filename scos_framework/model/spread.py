"""How uncertain figures scatter around their means."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from scos_framework.arrays import Floats
from scos_framework.tables.table import Column


@dataclass(frozen=True, eq=False)
class Spread:
    """A figure is its mean, plus each of its `sizes` times a noise whose own mean is 0.

    One size is the width of a uniform range. Two are the distances from a triangle's peak down to
    its low end and up to its high end: the larger and the smaller of two uniform numbers then make
    it triangular (Stein and Keblis, 2009). Either way the noise is the same for every candidate.
    """

    sizes: Floats  # (1 or 2, rows)

    @classmethod
    def of(cls, column: Column | None, unit: str) -> list["Spread"]:
        """The spread of a column's ranges, if it has any."""
        if column is None or column.widths is None:
            return []
        return [cls(replace(column, values=column.widths).to(unit)[None])]

    def noises(self, uniform: Callable[[], Floats | None]) -> list[Floats]:
        """One for each size, or none if `uniform` gives none."""
        draws = [draw for _ in self.sizes if (draw := uniform()) is not None]
        if len(draws) < 2:
            return [draw - 1 / 2 for draw in draws]
        return [np.maximum(*draws) - 2 / 3, np.minimum(*draws) - 1 / 3]
