"""From the outcomes of trials to one number for each plan.

Throughout, `table` is (plans, columns) from `FigureColumns.of`, and `plans` is (plans, genes).
Trials may be samples, which weigh alike, or listed outcomes, which weigh as much as their chance.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from scos_framework.arrays import Floats, Ints
from scos_framework.model.chance.outcomes import Outcomes
from scos_framework.model.chance.tallying import NEVER
from scos_framework.model.layout import Layout
from scos_framework.model.measure import Quantile
from scos_framework.noise import NOISE
from scos_framework.workflow.dice import Dice

VALUES_AT_ONCE = 2**16  # so that they stay in the processor's cache
FEWEST_PLANS_AT_ONCE = 8  # however many trials there are
SECONDS_PER_SORTED = 4e-8  # for one outcome of one plan
SECONDS_PER_SELECTED = SECONDS_PER_SORTED / 4  # a percentile seldom needs a full sort


class Summary(Protocol):
    """Works out a part of a quantity."""

    @property
    def seconds(self) -> float:
        """About what one plan takes."""

    def __call__(self, table: Floats, plans: Ints) -> Floats:
        """The value for each plan, given its row of figures."""


@dataclass(frozen=True)
class Mean:
    """The expected value, which is the weighted mean over the trials."""

    outcomes: Outcomes
    layout: Layout

    @property
    def seconds(self) -> float:
        return self.outcomes.seconds

    def __call__(self, table: Floats, plans: Ints) -> Floats:
        dice = self.outcomes.trace.dice
        means = np.empty(len(plans))
        for rows in _batches(len(plans), dice.count):
            weights = _trial_weights(dice, self.layout, plans[rows])
            values = self.outcomes(table[rows])
            values, weights = np.broadcast_arrays(values, weights)
            means[rows] = _dot_by_row(values, weights)
        return means


@dataclass(frozen=True)
class ExpectedMaximum:
    """The expected time at which the last of some independent branches ends.

    The chance that all have ended by some time is the product of the chances that each has. That
    product steps up only at a branch's outcome, and the step is the chance that this outcome is
    the maximum. So the work grows with the sum of the branches' numbers of outcomes, where listing
    them together would take the product.
    """

    branches: Sequence[Outcomes]
    layout: Layout

    @property
    def seconds(self) -> float:
        return sum(
            branch.seconds + SECONDS_PER_SORTED * branch.trace.dice.count
            for branch in self.branches
        )

    def __call__(self, table: Floats, plans: Ints) -> Floats:
        outcome_count = sum(branch.trace.dice.count for branch in self.branches)
        batches = _batches(len(plans), outcome_count)
        return np.concatenate([self._batch(table[rows], plans[rows]) for rows in batches])

    def _batch(self, table: Floats, plans: Ints) -> Floats:
        # As (plans, outcomes of all branches). A branch in which no task runs drops out.
        times = np.hstack(
            [np.where(branch.trace.counts, branch(table), NEVER) for branch in self.branches]
        )
        order = times.argsort(axis=1)

        all_ended = np.ones(times.shape)  # the chance of that, by each of the sorted times
        start = 0
        for branch in self.branches:
            weights = _trial_weights(branch.trace.dice, self.layout, plans)
            end = start + weights.shape[1]
            padded = np.zeros((len(weights), times.shape[1]))  # 0 at other branches' outcomes
            padded[:, start:end] = weights
            if len(padded) == 1:  # all plans share the weights, which allows a quicker look-up
                sorted_weights = padded[0].take(order)
            else:
                sorted_weights = np.take_along_axis(padded, order, axis=1)
            all_ended *= sorted_weights.cumsum(axis=1)
            start = end

        chances = np.diff(all_ended, axis=1, prepend=0)
        sorted_times = np.take_along_axis(times, order, axis=1)
        return _dot_by_row(chances, sorted_times)


@dataclass(frozen=True)
class Percentile:
    """The tightest bound that holds with some confidence."""

    outcomes: Outcomes
    layout: Layout
    quantile: Quantile
    per_run: bool  # whether an outcome is divided by its number of runs

    @property
    def seconds(self) -> float:
        return self.outcomes.seconds + SECONDS_PER_SELECTED * self.outcomes.trace.dice.count

    def __call__(self, table: Floats, plans: Ints) -> Floats:
        sign = 1 if self.quantile.side == "max" else -1  # so that each bound is an upper one
        bounds = np.empty(len(plans))
        for rows in _batches(len(plans), self.outcomes.trace.dice.count):
            values = sign * self.outcomes(table[rows])
            if self.per_run:
                values = self._divided_by_runs(values)
            bounds[rows] = sign * self._quantile(values, plans[rows])
        return bounds

    def _divided_by_runs(self, values: Floats) -> Floats:
        """An outcome with no run breaks no limit, so it gets the best value of its plan."""
        run_counts = self.outcomes.trace.counts
        means = np.where(run_counts, values / np.maximum(run_counts, 1), np.nan)
        best = np.nanmin(means, axis=1, keepdims=True)
        return np.fmax(means, best)

    def _quantile(self, values: Floats, plans: Ints) -> Floats:
        """For each row of (plans, trials), the least value that enough trials do not exceed."""
        dice = self.outcomes.trace.dice
        # A hair less, since chances that add up to the confidence may fall short by rounding.
        share = self.quantile.confidence * (1 - NOISE)
        if dice.weights is None and not dice.leanings:  # all trials weigh alike
            rank = int(share * dice.count)
            return np.partition(values, rank, axis=1)[:, rank]
        order = values.argsort(axis=1)
        weights = _trial_weights(dice, self.layout, plans)
        sorted_weights = np.take_along_axis(weights, order, axis=1)
        is_enough = sorted_weights.cumsum(axis=1) >= share
        rows = np.arange(len(values))
        first_enough = order[rows, is_enough.argmax(axis=1)]
        return values[rows, first_enough]


def _trial_weights(dice: Dice, layout: Layout, plans: Ints) -> Floats:
    """Rows that add up to 1, as (1, trials), or (plans, trials) if a chance depends on the plan.

    The dice settled such a chance once for all plans, at an assumed value. Each plan corrects for
    that by the ratio of its own chance to the assumed one, as in importance sampling.
    """
    shared = np.ones(dice.count) if dice.weights is None else dice.weights
    weights = shared[None]
    for chance, assumed, trials in dice.leanings:
        ratios = layout.chance(chance, plans)[:, None] / assumed
        weights = weights * np.where(trials, ratios, 1)
    return weights / weights.sum(axis=1, keepdims=True)


def _dot_by_row(left: Floats, right: Floats) -> Floats:
    return np.einsum("ps,ps->p", left, right)


def _batches(plan_count: int, trial_count: int) -> Iterator[slice]:
    size = max(FEWEST_PLANS_AT_ONCE, VALUES_AT_ONCE // trial_count)
    return (slice(start, start + size) for start in range(0, plan_count, size))
