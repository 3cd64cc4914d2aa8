"""Each objective's best plan, with the others as good as that allows."""

from concurrent.futures import Future
from contextlib import suppress
from functools import partial

import numpy as np

from scos_plugins.algorithms.solvers.allowance import Allowance
from scos_plugins.algorithms.solvers.mip.axes import Axis, Cap
from scos_plugins.algorithms.solvers.mip.dispatcher import Dispatcher
from scos_plugins.algorithms.solvers.mip.linear import Inexpressible
from scos_plugins.algorithms.solvers.mip.optimum import Optimum
from scos_plugins.algorithms.solvers.mip.session import Session

OWN_SHARE = 0.6  # of a job, for its own objective; the rest is for the others


def start_ends(
    dispatcher: Dispatcher, objectives: list[int], allowance: Allowance
) -> list[Future[Optimum]]:
    """Start a job for each of the objectives. Each gives that objective's optimum."""
    axes, futures = dispatcher.formulation.objectives, []
    spreads = np.array(
        [axis.sum_at(axis.linear.high) - axis.sum_at(axis.linear.low) for axis in axes]
    )
    for place, number in enumerate(objectives):
        factors = (np.arange(len(axes)) != number) / np.where(spreads, spreads, 1)
        others = None
        with suppress(Inexpressible):
            others = (
                dispatcher.formulation.weighted(factors / factors.max()) if factors.any() else None
            )
        # A job may use its share of what is left when it starts.
        share = 1.0
        if allowance.by_clock:
            share = min(1, dispatcher.pool.threads / (len(objectives) - place))
        job = partial(
            _end, dispatcher.session(), dispatcher.question(axes[number]), others, allowance, share
        )
        futures.append(dispatcher.pool.submit(job))
    return futures


def _end(
    session: Session, best: Optimum, others: Axis | None, allowance: Allowance, share: float
) -> Optimum:
    """The lexicographic optimum: first on its own axis, and then on the others among its ties."""
    allowance = allowance.share(share)
    session.settle(best, allowance.share(OWN_SHARE) if others else allowance)
    if others and best.plan is not None:
        tied = Optimum(others, [*best.caps, Cap.at(best.axis, best.position)])
        tied.consider(best.plan[None], session.model.evaluate(best.plan[None]))
        session.settle(tied, allowance)
    return best
