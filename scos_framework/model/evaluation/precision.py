"""How much noise a model's values carry. `scos_framework.noise` has the definition."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import assert_never

import numpy as np

from scos_framework.arrays import Floats, Ints
from scos_framework.model.evaluation.aggregates import AggregateEvaluator
from scos_framework.model.evaluation.extras import Extras
from scos_framework.model.layout import Layout
from scos_framework.model.measure import Measure
from scos_framework.noise import roundoff, snapped
from scos_framework.workflow.nodes import (
    Call,
    Chosen,
    Formula,
    Leaf,
    Quantity,
    Timed,
    is_averaged,
    whole_plan_leaf,
)
from scos_framework.workflow.traits import magnitude, subtracts, takes_mean_too_early
from scos_framework.workflow.walking import compute, in_order, leaves_of

HIDDEN_TERMS = 256  # assumed for code that cannot be seen into
LOOSE = 16  # times a plan's size, beyond which the most for any plan is too rough a stand-in
CHANCE_TERMS = 32  # for the roundings in weights that come from chances


class Precision:
    """Where nothing cancels, a value is its own size. Elsewhere the size is worked out."""

    def __init__(
        self, layout: Layout, measures: Mapping[str, Measure], formulas: Sequence[Formula]
    ) -> None:
        pairs = list(zip(measures.values(), formulas, strict=True))
        self._layout, self._measures = layout, measures
        self._most_extra = np.array([_most_extra(layout, measures, x) for x in measures.values()])
        leaves = (leaves_of(x.extra) if x.extra and layout.shop else () for x in measures.values())
        self._reads_times = np.array([any(isinstance(x, Timed) for x in own) for own in leaves])
        self.roundoff = np.array([roundoff(_roundings(layout, *pair)) for pair in pairs])
        self.cancelling = [
            column
            for column, (measure, formula) in enumerate(pairs)
            if measure.is_signed or subtracts(formula) or self._most_extra[column]
        ]
        if self.cancelling:
            self._sizes = AggregateEvaluator(
                layout,
                [_unsigned(pairs[column][0]) for column in self.cancelling],
                [magnitude(formulas[column]) for column in self.cancelling],
            )

    def noise(self, plans: Ints, values: Floats) -> Floats:
        """The noise of each of the plans' values."""
        sizes = np.abs(values)
        if self.cancelling:
            sizes[:, self.cancelling] = np.fmax(sizes[:, self.cancelling], self._sizes(plans))
        extra = np.broadcast_to(self._most_extra, sizes.shape)
        # A schedule's times have no huge outliers, and would have to be decoded again.
        is_loose = (extra > LOOSE * sizes) & ~self._reads_times
        if is_loose.any():  # as beside a huge quote that these plans do not choose
            extra, rows = extra.copy(), np.flatnonzero(is_loose.any(axis=1))
            own = self._extra_sizes(plans[rows], values[rows])
            extra[np.ix_(rows, np.flatnonzero(self._most_extra))] = np.nan_to_num(own, posinf=0)
        return (sizes + extra) * self.roundoff

    @cached_property
    def _extra_sizes(self) -> Extras:
        """Works out, plan by plan, the size of the terms in each `extra` that can cancel."""
        pairs = zip(self._measures.values(), self._most_extra, strict=True)
        formulas = [magnitude(measure.extra) for measure, most in pairs if measure.extra and most]
        column_of = {name: column for column, name in enumerate(self._measures)}
        return Extras(formulas, column_of, self._layout)

    def clean(self, plans: Ints, values: Floats) -> None:
        """Make 0.2 + 0.4 − 0.6 come out as 0, in place."""
        if columns := self.cancelling:
            with np.errstate(all="ignore"):  # values that are not finite are refused afterwards
                noise = self.noise(plans, values)[:, columns]
                values[:, columns] = snapped(values[:, columns], noise)


def _most_extra(layout: Layout, measures: Mapping[str, Measure], measure: Measure) -> float:
    """The most that the terms of a quantity's `extra` come to, if they can cancel."""
    if not (measure.extra and measure.conditions is None and subtracts(measure.extra)):
        return 0.0

    def size(leaf: Leaf) -> float:
        match own := whole_plan_leaf(leaf):
            case Chosen():
                return layout.most_of(*layout.members(own))
            case Quantity():
                values = measures[own.name].values
                return layout.most_of(np.arange(len(values)), values)
            case Timed():
                return layout.shop.horizon if layout.shop else 0.0
            case _:
                assert_never(own)

    sizes = magnitude(measure.extra)
    with np.errstate(all="ignore"):
        whole = compute(in_order(sizes), size)[sizes]
    return float(np.nan_to_num(np.max(whole), posinf=0))


def _roundings(layout: Layout, measure: Measure, formula: Formula) -> float:
    """How many roundings a value can have had."""
    terms = len(layout.offsets) + len(layout.legs) * (measure.legs is not None)
    if measure.score:
        return terms + HIDDEN_TERMS
    if measure.extra:
        terms += min(len(in_order(measure.extra)), HIDDEN_TERMS)
    if takes_mean_too_early(formula):  # so it is summed over outcomes
        terms += HIDDEN_TERMS
    if any(isinstance(node, Call) for node in in_order(formula)):
        terms += HIDDEN_TERMS + round(
            layout.workflow.expected_runs
        )  # a power multiplies its base's error
    return terms + CHANCE_TERMS * is_averaged(formula)


def _unsigned(measure: Measure) -> Measure:
    return Measure(np.abs(measure.values), None if measure.legs is None else np.abs(measure.legs))
