"""Finds the best plan by the decision's own measure, when one condition is changed."""

import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scos_framework import defaults
from scos_framework.arrays import Floats, Ints, Mask
from scos_framework.interrupts import take_interrupt
from scos_framework.model.measure import Condition, Limit, Measure
from scos_framework.model.model import Model
from scos_framework.noise import levels, roundoff
from scos_framework.registry.host import Registry
from scos_framework.search.running import choose_algorithm, run_search
from scos_framework.workflow.nodes import Chosen

LISTED_AT_NO_COST, LISTED_PER_SECOND = 20_000, 200_000  # plans
MOST_LISTED = 400_000
SHORTEST_SOLVE = 0.05  # seconds
INSISTING = "insisting on a quote"


class Found(NamedTuple):
    """A plan with its values, or None for both; and whether that is proved to be the best."""

    plan: Ints | None
    values: Floats | None
    is_proved: bool


class Scalarisation(NamedTuple):
    """The factors on plans' costs whose sum is minimised, and others that break ties."""

    factors: Floats
    for_ties: Floats

    def merits(self, model: Model, plans: Ints, values: Floats) -> tuple[Floats, Floats]:
        """Each plan's weighted sum, and its noise."""
        costs = model.costs(values)
        noise = model.noise(plans, values)[:, : len(model.objectives)]
        noise = noise + roundoff(len(self.factors)) * np.abs(costs)
        return costs @ self.factors, noise @ self.factors

    def best_first(self, model: Model, plans: Ints, values: Floats) -> Ints:
        """The plans' rows in order. Sums that differ only by noise are ties."""
        merits, noise = self.merits(model, plans, values)
        ranks = levels(merits[:, None], noise[:, None])[:, 0]
        return np.lexsort((model.costs(values) @ self.for_ties, ranks))


class FurtherSolves:
    """One budget for all the further solves. Each gets a fair share of what is left."""

    def __init__(self, seconds: float, plugins: Registry, threads: int) -> None:
        self.seconds, self.plugins, self.threads = seconds, plugins, threads
        self.interrupted = False
        self._end = time.perf_counter() + seconds

    def share(self, claims: int) -> float:
        """The seconds for the next of so many solves, or 0 if it is too late for any."""
        left = self._end - time.perf_counter()
        self.interrupted |= take_interrupt()
        if left < SHORTEST_SOLVE or self.interrupted:
            return 0
        return max(left / claims, min(left, 6 * SHORTEST_SOLVE))


class Pool:
    """Evaluated plans of one model: all there are if they are few, and otherwise some.

    `pace` is the seconds that one plan takes beyond its formulas.
    """

    def __init__(
        self,
        model: Model,
        scalarisation: Scalarisation,
        some: Callable[[], Ints],
        seconds: float,
        pace: float,
    ) -> None:
        self.model = model
        most = min(MOST_LISTED, LISTED_AT_NO_COST + LISTED_PER_SECOND * seconds / 4)
        is_whole = model.plan_count <= most / (1 + LISTED_PER_SECOND * pace)
        self.is_proof = is_whole and model.guarantees.values_are_exact
        self.is_whole = is_whole
        plans = model.encoding.numbered(0, model.plan_count) if is_whole else some()
        values = model.evaluate(plans)
        is_refused = model.refused(values)
        plans, values = plans[~is_refused], values[~is_refused]
        order = scalarisation.best_first(model, plans, values)
        self.plans, self.values = plans[order], values[order]  # the best first
        columns = list(model.measures)
        self._breaks = {
            x: x.violation(self.values[:, columns.index(x.name)]) > 0 for x in model.limits
        }
        self._broken = sum(self._breaks.values(), np.zeros(len(plans), int))

    def best(self, lifted: Limit | None = None) -> Found:
        """The best plan that keeps every limit but `lifted`."""
        return self._first(self._broken == (self._breaks[lifted] if lifted else 0))

    def best_with(self, task: int, gene: int) -> Found:
        """The best plan that has a certain candidate."""
        return self._first((self.plans[:, task] == gene) & (self._broken == 0))

    def _first(self, fitting: Mask) -> Found:
        if not fitting.any():
            return Found(None, None, self.is_proof)
        row = fitting.argmax()
        return Found(self.plans[row], self.values[row], self.is_proof)


def pace_of(model: Model, plans: Ints) -> float:
    """The seconds that a plan takes beyond its formulas. A plugin's score has to be timed."""
    if not model.scored:
        return model.guarantees.seconds_per_plan
    started = time.perf_counter()
    model.evaluate(plans[:2])
    return max(time.perf_counter() - started, 1e-9) / len(plans[:2])  # some clocks are coarse


def without(model: Model, limit: Limit) -> Model:
    """The model with one limit or rule lifted. Its quantities keep their columns."""
    measures = dict(model.measures)
    if limit.name in model.rules:
        measures[limit.name] = Measure(np.zeros(len(model.sites)))
    return replace(model, measures=measures, limits=tuple(x for x in model.limits if x != limit))


def insisting(model: Model, task: int, gene: int) -> Model:
    """The model with one more rule, which bars a task's other candidates."""
    rows = np.sort(np.delete(model.rows[model.span(model.tasks[task])], gene))
    others = Chosen(rows, np.ones(len(rows)))
    rule = Measure(np.zeros(len(model.sites)), formula=others, conditions=[Condition(others, 0)])
    measures = {**model.measures, INSISTING: rule}
    return replace(model, measures=measures, limits=(*model.limits, Limit(INSISTING, "max", 0)))


def solved(
    model: Model,
    scalarisation: Scalarisation,
    starts: Iterable[Ints],
    solves: FurtherSolves,
    seconds: float,
) -> Found:
    """The best plan that the default algorithm finds in the time, from the given ones."""
    outcome = run_search(
        model,
        solves.plugins,
        choose_algorithm({}, defaults.ALGORITHM, solves.plugins),
        seed=0,
        seconds=seconds,
        evaluations=None,
        warm_start=np.array(list(starts)),
        threads=solves.threads,
        preference=lambda _: scalarisation.factors,
        aim=scalarisation.factors,
        wants_front=False,
    )
    solves.interrupted |= outcome.interrupted
    if outcome.best is None or not outcome.search.archive.feasible:
        return Found(None, None, outcome.status == "infeasible")
    row = scalarisation.best_first(model, outcome.best.plans, outcome.best.values)[0]
    return Found(outcome.best.plans[row], outcome.best.values[row], outcome.status == "optimal")
