"""What no schedule can beat, so that a recommendation comes with a gap.

Each objective is bounded as if no task ever waited for a slot. The makespan is also bounded by
work: a set of providers cannot finish the tasks that only they can do any sooner than all their
slots together allow.
"""

import numpy as np

from scos_framework.plugin import Floats, Model
from scos_plugins.algorithms.solvers.schedules.optimism import Optimism, Partials
from scos_plugins.algorithms.solvers.schedules.sums import sums_of

MOST_SETS = 300  # of providers; the commonest are tried


def least_costs(model: Model) -> Floats:
    """For each objective, a cost that no plan is below. It is −∞ where nothing is known."""
    assert model.shop is not None
    shop, tasks = model.shop, len(model.tasks)
    unknown = np.full((1, tasks), np.nan)
    plan = np.zeros((1, model.encoding.width), np.int64)
    # Work that has begun may lie before now, and may have been quicker than its quote.
    times = shop.times(plan)
    has_started = ~np.isnan(shop.fixed_starts)[None]
    starts = np.where(has_started, times.starts, unknown)
    finishes = np.where(has_started, times.finishes, unknown)
    root = Partials(plan, has_started, starts, finishes, np.array([shop.terms["now"]]))

    least = np.full(len(model.objectives), -np.inf)
    if (model.sizes[:tasks] > 1)[has_started[0]].any():  # so its option, and its times, are open
        return least
    columns = [at for at, name in enumerate(model.objectives) if name not in model.scored]
    wishes = [(model.objectives[column], model.signs[column]) for column in columns]
    least[columns] = Optimism(model).bounds(root, wishes, shop.earliest_completions())[0]

    sums, is_sum = sums_of(model)
    for column in np.flatnonzero(is_sum):
        if not sums.legs[column].any():
            figures = np.minimum.reduceat(sums.figures[column], model.offsets).sum()
            by_work = sums.constants[column] + figures + sums.per_tick[column] * _by_work(model)
            least[column] = max(least[column], by_work)
    return least


def _by_work(model: Model) -> float:
    """A makespan in ticks that the providers' slots do not allow to be beaten."""
    assert model.shop is not None
    floor = model.shop.floor
    is_open = np.isnan(model.shop.fixed_starts)
    work = np.minimum.reduceat(floor.durations, model.offsets) * is_open
    can_do = np.zeros((len(work), len(floor.slots)), bool)
    can_do[model.task_of, floor.providers] = True
    sets, counts = np.unique(can_do, axis=0, return_counts=True)
    sets = np.vstack([sets[np.argsort(-counts, kind="stable")[:MOST_SETS]], can_do.any(axis=0)])

    is_confined = can_do.astype(float) @ ~sets.T == 0  # (tasks, sets)
    slots = sets @ np.minimum(floor.slots, model.shop.rivals)
    busiest = float((work @ is_confined / slots).max())
    if (floor.durations % 1 == 0).all():  # so each slot's work is whole ticks
        busiest = np.ceil(busiest)
    return busiest and busiest + max(floor.now, floor.releases.min())
