"""Judges the leading plans again, where a score varies from call to call.

A search keeps the plans that were lucky, and a lucky one pushes better ones out of the archive. So
more leaders are kept than the front. They race by successive halving (Karnin, Koren and Somekh,
2013): all are scored again, the worse half by their means drops out, and so on. Those that are left
get fresh scores, which have played no part in choosing them, and their means are reported.
"""

import math
from collections.abc import Sequence

import numpy as np

from scos_framework.arrays import Floats, Ints
from scos_framework.model.model import Model
from scos_framework.search.archive import Archive
from scos_framework.search.budget import Budget
from scos_framework.search.checking import CHECKING_IF_HURRIED, Sampling
from scos_framework.search.population import Population, population_of
from scos_framework.search.ranking import non_dominated, survivors

RESCORING_SHARE = 0.25  # of the budget
MOST_LEADERS = 256
SCORES_PER_LEADER = 8  # the least that each should get, on average, for a race to be worth it
FEWEST_SAMPLES, MOST_SAMPLES = 2, 400  # for one mean
SAMPLES_FOR_ONE_PLAN = 30  # for a plan that a user asks about, where there is no budget


class Leaders:
    """The best plans by their first scores, whether others dominate them or not."""

    def __init__(self) -> None:
        self._held: list[Population] = []

    def add(self, population: Population) -> None:
        """Take in evaluated plans."""
        self._held.append(population)
        if sum(map(len, self._held)) > 4 * MOST_LEADERS:
            self._held = [self.best(MOST_LEADERS)]

    def best(self, count: int) -> Population:
        """Up to so many distinct plans."""
        held = Population.join(self._held)
        _, distinct = np.unique(held.keys, return_index=True)
        return survivors(held[distinct], min(count, len(distinct)))


def affordable_scorings(budget: Budget, seconds_per_plan: float, hurried: bool) -> int:
    """All that the search has left. With no budget, it is a share of what the search spent."""
    scorings = math.inf if budget.is_set else max(MOST_SAMPLES, RESCORING_SHARE * budget.spent)
    if budget.evaluations:
        scorings = budget.evaluations - budget.spent
    if budget.seconds:
        scorings = min(scorings, (budget.seconds - budget.elapsed) / seconds_per_plan)
    if hurried:
        scorings = min(scorings, CHECKING_IF_HURRIED / seconds_per_plan)
    return int(np.clip(scorings, 0, MOST_LEADERS * MOST_SAMPLES))


def rescored_archive(
    model: Model, leaders: Leaders, noisy: Sequence[str], scorings: int
) -> tuple[Archive, Sampling, int]:
    """A new archive of the leaders' means, from about so many scorings; and how many it took."""
    plans = leaders.best(int(np.clip(scorings // SCORES_PER_LEADER, 1, MOST_LEADERS)))
    plans, spent = _raced(model, plans, scorings // 2)

    samples = int(np.clip((scorings - spent) // len(plans), FEWEST_SAMPLES, MOST_SAMPLES))
    means, errors = mean_values(model, plans.plans, samples)
    archive = Archive(model)
    archive.add(population_of(model, plans.plans, means, plans.keys, plans.bits))
    largest = dict(zip(model.measures, errors.max(axis=0), strict=True))
    sampling = Sampling(
        samples=samples, standard_errors={name: float(f"{largest[name]:.3g}") for name in noisy}
    )
    return archive, sampling, spent + samples * len(plans)


def _raced(model: Model, plans: Population, scorings: int) -> tuple[Population, int]:
    """The plans that are left once halving would cut into the front, and the scorings spent."""
    scorings_per_round = scorings / max(1, math.ceil(math.log2(len(plans))))
    sums = np.zeros(plans.values.shape)
    samples = spent = 0
    while len(plans) > 1 and spent + len(plans) <= scorings:
        more = int(np.clip(scorings_per_round / len(plans), 1, MOST_SAMPLES))
        sums += more * mean_values(model, plans.plans, more)[0]
        samples += more
        spent += more * len(plans)
        judged = population_of(model, plans.plans, sums / samples, plans.keys, plans.bits)
        staying = survivors(judged, max(len(judged) // 2, len(non_dominated(judged))))
        row_of = {key: row for row, key in enumerate(judged.keys.tolist())}
        sums = sums[[row_of[key] for key in staying.keys.tolist()]]
        plans = staying
    return plans, spent


def mean_values(model: Model, plans: Ints, samples: int) -> tuple[Floats, Floats]:
    """Each plan's mean values and their standard errors. A plan refused even once is refused."""
    values = model.evaluate(np.repeat(plans, samples, axis=0)).reshape(len(plans), samples, -1)
    is_scored = np.isin(list(model.measures), model.scored)
    with np.errstate(invalid="ignore"):
        # The mean of equal values need not be that value, to the last digit.
        means = np.where(is_scored, values.mean(axis=1), values[:, 0])
        errors = values.std(axis=1) / math.sqrt(max(1, samples - 1))
    return means, np.nan_to_num(errors, posinf=0)
