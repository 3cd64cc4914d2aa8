"""Each objective's best plan, with the others as good as that allows."""

from concurrent.futures import Future
from contextlib import suppress
from functools import partial

import numpy as np

from scos_plugins.algorithms.mip.formulation import Axis, Cap
from scos_plugins.algorithms.mip.highs import Effort
from scos_plugins.algorithms.mip.linear import Inexpressible
from scos_plugins.algorithms.mip.optimum import Optimum, Session
from scos_plugins.algorithms.mip.shift import Shift


def start_ends(shift: Shift, objectives: list[int], effort: Effort) -> list[Future[Optimum]]:
    """Start a job for each of the objectives. Each gives that objective's optimum."""
    axes, futures = shift.formulation.objectives, []
    spreads = np.array(
        [axis.sum_at(axis.linear.high) - axis.sum_at(axis.linear.low) for axis in axes]
    )
    for place, number in enumerate(objectives):
        factors = (np.arange(len(axes)) != number) / np.where(spreads, spreads, 1)
        others = None
        with suppress(Inexpressible):
            others = shift.formulation.weighted(factors / factors.max()) if factors.any() else None
        # A job may use its share of what is left when it starts.
        share = (
            min(1, shift.crew.threads / (len(objectives) - place)) if effort.nodes == np.inf else 1
        )
        job = partial(_end, shift.session(), shift.question(axes[number]), others, effort, share)
        futures.append(shift.crew.submit(job))
    return futures


def _end(
    session: Session, best: Optimum, others: Axis | None, effort: Effort, share: float
) -> Optimum:
    effort = effort.share(share)
    session.settle(best, effort.share(0.6) if others else effort)
    if others and best.plan is not None:
        tied = Optimum(others, [*best.caps, Cap.at(best.axis, best.position)])
        tied.consider(best.plan[None], session.model.evaluate(best.plan[None]))
        session.settle(tied, effort)
    return best
