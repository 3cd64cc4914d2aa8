"""From the outcomes of trials to one number for each plan."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from scos_framework.arrays import Floats, Ints
from scos_framework.model.chance.outcomes import NEVER, Outcomes
from scos_framework.model.layout import Layout
from scos_framework.model.measure import Limit
from scos_framework.noise import NOISE
from scos_framework.workflow.dice import Dice

VALUES_AT_ONCE = 2**16  # so that they stay in the processor's cache
SECONDS_PER_SORTED = 4e-8


class Summary(Protocol):
    """Works out a part of a quantity."""

    @property
    def seconds(self) -> float:
        """About what one plan takes."""

    def __call__(self, table: Floats, plans: Ints) -> Floats:
        """The value for each plan, given its row of figures."""


@dataclass(frozen=True)
class Mean:
    """The expected value."""

    outcomes: Outcomes
    layout: Layout

    @property
    def seconds(self) -> float:
        return self.outcomes.seconds

    def __call__(self, table: Floats, plans: Ints) -> Floats:
        dice, means = self.outcomes.trace.dice, np.empty(len(plans))
        for rows in _batches(len(plans), dice.count):
            weights = _weights(dice, self.layout, plans[rows])
            means[rows] = np.einsum(
                "ps,ps->p", *np.broadcast_arrays(self.outcomes(table[rows]), weights)
            )
        return means


@dataclass(frozen=True)
class Latest:
    """The expected maximum of independent branches, whose distribution functions multiply.

    This needs the sum of their numbers of outcomes, where listing them together needs the product.
    """

    branches: Sequence[Outcomes]
    layout: Layout

    @property
    def seconds(self) -> float:
        return sum(x.seconds + SECONDS_PER_SORTED * x.trace.dice.count for x in self.branches)

    def __call__(self, table: Floats, plans: Ints) -> Floats:
        count = sum(branch.trace.dice.count for branch in self.branches)
        return np.concatenate(
            [self._batch(table[rows], plans[rows]) for rows in _batches(len(plans), count)]
        )

    def _batch(self, table: Floats, plans: Ints) -> Floats:
        # A branch in which no task runs drops out.
        times = np.hstack([np.where(x.trace.counts, x(table), NEVER) for x in self.branches])
        order = times.argsort(axis=1)
        all_done, start = np.ones(times.shape), 0
        for branch in self.branches:
            weights = _weights(branch.trace.dice, self.layout, plans)
            own = np.zeros((len(weights), times.shape[1]))
            own[:, start : (start := start + weights.shape[1])] = weights
            in_order = own[0].take(order) if len(own) == 1 else np.take_along_axis(own, order, 1)
            all_done *= in_order.cumsum(axis=1)
        chances = np.diff(all_done, axis=1, prepend=0)
        return np.einsum("ps,ps->p", chances, np.take_along_axis(times, order, axis=1))


@dataclass(frozen=True)
class Percentile:
    """The tightest bound that holds with a limit's confidence."""

    outcomes: Outcomes
    layout: Layout
    limit: Limit
    per_run: bool  # whether an outcome is divided by its number of runs

    @property
    def seconds(self) -> float:
        return self.outcomes.seconds + SECONDS_PER_SORTED / 4 * self.outcomes.trace.dice.count

    def __call__(self, table: Floats, plans: Ints) -> Floats:
        trace, bounds = self.outcomes.trace, np.empty(len(plans))
        for rows in _batches(len(plans), trace.dice.count):
            values = self.limit.sign * self.outcomes(table[rows])
            if self.per_run:  # an outcome with no run breaks no limit
                values = np.where(trace.counts, values / np.maximum(trace.counts, 1), np.nan)
                values = np.fmax(values, np.nanmin(values, axis=1, keepdims=True))
            bounds[rows] = self.limit.sign * self._least_enough(values, plans[rows])
        return bounds

    def _least_enough(self, values: Floats, plans: Ints) -> Floats:
        dice, share = self.outcomes.trace.dice, (self.limit.confidence or 1) * (1 - NOISE)
        if dice.weights is None and not dice.leanings:
            rank = int(share * dice.count)
            return np.partition(values, rank, axis=1)[:, rank]
        order = values.argsort(axis=1)
        weights = np.take_along_axis(_weights(dice, self.layout, plans), order, axis=1)
        rows = np.arange(len(values))
        return values[rows, order[rows, (weights.cumsum(axis=1) >= share).argmax(axis=1)]]


def _weights(dice: Dice, layout: Layout, plans: Ints) -> Floats:
    """As (plans, trials), or (1, trials) unless a chance depends on the plan.

    Such a chance was settled once for all plans, so each plan weighs the trials by its own.
    """
    weights = (np.ones(dice.count) if dice.weights is None else dice.weights)[None]
    for chance, assumed, trials in dice.leanings:
        weights = weights * np.where(trials, layout.chance(chance, plans)[:, None] / assumed, 1)
    return weights / weights.sum(axis=1, keepdims=True)


def _batches(plans: int, trials: int) -> Iterator[slice]:
    step = max(8, VALUES_AT_ONCE // trials)
    return (slice(start, start + step) for start in range(0, plans, step))
