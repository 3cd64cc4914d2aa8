"""One quantity's figures for whole plans, as a table that can be multiplied by trials."""

from collections.abc import Sequence

import numpy as np

from scos_framework.arrays import Floats, Ints
from scos_framework.model.layout import Layout
from scos_framework.model.measure import Measure
from scos_framework.model.spread import Spread
from scos_framework.workflow.nodes import Figure, Formula, Leg, Run
from scos_framework.workflow.walking import leaves_of

ONE = 0  # the column that is 1 for every plan


class FigureColumns:
    """Says which column of the table holds which figure, and makes the table for any plans.

    After `ONE` come the runs of all tasks, and then all legs. Each run and leg has a column for
    its mean, followed by one for each size of its spreads. Any quantity that a surcharge reads
    follows in the same way, under `Figure` leaves.
    """

    def __init__(self, layout: Layout, measure: Measure) -> None:
        self.layout = layout
        self.measure = measure
        self.column_of: dict[Formula, int] = {}  # where each run's and leg's mean is
        self.uncertain: set[Formula] = set()  # the runs and legs that scatter in some plan
        self._spreads: dict[Formula, Sequence[Spread]] = {}
        self._sources: list[tuple[Floats, Floats | None]] = []  # by candidate, and by route
        self._width = 1

        self._add(measure, None)
        if measure.surcharged:
            leaves = leaves_of(layout.formula(measure))
            for name in dict.fromkeys(leaf.name for leaf in leaves if isinstance(leaf, Figure)):
                self._add(layout.measures[name], name)

    def _add(self, measure: Measure, name: str | None) -> None:
        layout = self.layout
        by_candidate = _means_and_sizes(measure.values, measure.spreads)
        candidate_scatters = by_candidate[:, 1:].any(axis=1)
        task_scatters = np.logical_or.reduceat(candidate_scatters, layout.offsets)
        for task, number in layout.column_of.items():
            spreads = measure.spreads if task_scatters[number] else ()
            self._place(key_for(name, Run(task)), by_candidate.shape[1], spreads)

        by_route = None
        if measure.legs is not None and layout.legs:
            by_route = _means_and_sizes(measure.legs, measure.leg_spreads)
            for leg in layout.legs:
                self._place(key_for(name, leg), by_route.shape[1], measure.leg_spreads)
        self._sources.append((by_candidate, by_route))

    def _place(self, leaf: Formula, columns: int, spreads: Sequence[Spread]) -> None:
        self.column_of[leaf] = self._width
        self._width += columns
        if spreads:
            self.uncertain.add(leaf)
            self._spreads[leaf] = spreads

    def spreads_of(self, leaf: Formula) -> Sequence[Spread]:
        """The spreads whose sizes follow the column of a run's or a leg's mean."""
        return self._spreads.get(leaf, ())

    def of(self, plans: Ints) -> Floats:
        """The table, as (plans, columns)."""
        parts = [np.ones((len(plans), 1))]
        for by_candidate, by_route in self._sources:
            parts.append(by_candidate[self.layout.encoding.candidates(plans)])
            if by_route is not None:
                parts.append(by_route[self.layout.routes_of(plans)])
        return np.hstack([part.reshape(len(plans), -1) for part in parts])


def key_for(name: str | None, leaf: Run | Leg) -> Formula:
    """The leaf for a figure of the quantity `name`. None is the table's own quantity."""
    return leaf if name is None else Figure(name, leaf)


def _means_and_sizes(means: Floats, spreads: Sequence[Spread]) -> Floats:
    """As (candidates or routes, 1 + sizes), copied so that each row lies together in memory."""
    sizes = [spread.sizes for spread in spreads]
    return np.vstack([means, *sizes]).T.copy()
