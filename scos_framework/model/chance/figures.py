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
    """Says which column of the table holds which figure, and makes the table for any plans.

    After `ONE` come the runs of all tasks, and then all legs. Each run and leg has a column for
    its mean, followed by one for each size of its spreads.
    """

    def __init__(self, layout: Layout, measure: Measure) -> None:
        self.layout = layout
        self.measure = measure
        self.column_of: dict[Formula, int] = {}  # where each run's and leg's mean is
        self.uncertain: set[Formula] = set()  # the runs and legs that scatter in some plan

        self._candidate_figures = _means_and_sizes(measure.values, measure.spreads)
        columns_per_run = self._candidate_figures.shape[1]
        candidate_scatters = self._candidate_figures[:, 1:].any(axis=1)
        task_scatters = np.logical_or.reduceat(candidate_scatters, layout.offsets)
        for task, number in layout.column_of.items():
            self.column_of[Run(task)] = 1 + columns_per_run * number
            if task_scatters[number]:
                self.uncertain.add(Run(task))

        self._route_figures: Floats | None = None
        if measure.legs is not None:
            self._route_figures = _means_and_sizes(measure.legs, measure.leg_spreads)
            columns_per_leg = self._route_figures.shape[1]
            first_leg_column = 1 + columns_per_run * len(layout.offsets)
            for number, leg in enumerate(layout.legs):
                self.column_of[leg] = first_leg_column + columns_per_leg * number
            if measure.leg_spreads:
                self.uncertain.update(layout.legs)

    def spreads_of(self, leaf: Run | Leg) -> Sequence[Spread]:
        """The spreads whose sizes follow the column of a run's or a leg's mean."""
        if leaf not in self.uncertain:
            return ()
        return self.measure.spreads if isinstance(leaf, Run) else self.measure.leg_spreads

    def of(self, plans: Ints) -> Floats:
        """The table, as (plans, columns)."""
        layout = self.layout
        ones = np.ones((len(plans), 1))
        parts = [ones, self._candidate_figures[layout.encoding.candidates(plans)]]
        if self._route_figures is not None and layout.legs:
            parts.append(self._route_figures[layout.routes_of(plans)])
        return np.hstack([part.reshape(len(plans), -1) for part in parts])


def _means_and_sizes(means: Floats, spreads: Sequence[Spread]) -> Floats:
    """As (candidates or routes, 1 + sizes), copied so that each row lies together in memory."""
    sizes = [spread.sizes for spread in spreads]
    return np.vstack([means, *sizes]).T.copy()
