"""One quantity's figures for whole plans, as a table that can be multiplied by trials."""

from collections.abc import Sequence

import numpy as np

from scos_framework.arrays import Floats, Ints
from scos_framework.model.layout import Layout
from scos_framework.model.measure import Measure
from scos_framework.model.spread import Spread
from scos_framework.workflow.nodes import Formula, Leg, Run

ONE = 0  # the column that is 1 for every plan


class FigureColumns:
    """Each run and leg has a column for its mean, and one for each size of its spreads."""

    def __init__(self, layout: Layout, measure: Measure) -> None:
        self.layout, self.measure = layout, measure
        self._runs = _stacked(measure.values, measure.spreads)  # (candidates, terms)
        self._legs = None if measure.legs is None else _stacked(measure.legs, measure.leg_spreads)
        step = self._runs.shape[1]
        self.column_of: dict[Formula, int] = {
            Run(task): 1 + step * column for task, column in layout.column_of.items()
        }
        varies = np.logical_or.reduceat(self._runs[:, 1:].any(axis=1), layout.offsets)
        self.uncertain: set[Formula] = {Run(x) for x, n in layout.column_of.items() if varies[n]}
        if self._legs is not None:
            first, step = 1 + step * len(layout.offsets), self._legs.shape[1]
            self.column_of |= {leg: first + step * n for n, leg in enumerate(layout.legs)}
            self.uncertain.update(layout.legs if measure.leg_spreads else ())

    def spreads_of(self, leaf: Run | Leg) -> Sequence[Spread]:
        """Those whose sizes follow the leaf's own column."""
        if leaf not in self.uncertain:
            return ()
        return self.measure.spreads if isinstance(leaf, Run) else self.measure.leg_spreads

    def of(self, plans: Ints) -> Floats:
        """As (plans, columns)."""
        layout = self.layout
        parts = [np.ones((len(plans), 1)), self._runs[layout.encoding.candidates(plans)]]
        if self._legs is not None and layout.legs:
            parts.append(self._legs[layout.routes_of(plans)])
        return np.hstack([part.reshape(len(plans), -1) for part in parts])


def _stacked(means: Floats, spreads: Sequence[Spread]) -> Floats:
    return np.vstack([means, *(spread.sizes for spread in spreads)]).T.copy()
