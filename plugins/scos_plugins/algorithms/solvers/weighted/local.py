"""Pareto local search: fills the gaps between the plans of a front, on their true values."""

import numpy as np
from numpy.random import Generator

from scos_framework.plugin import Ints, Model, Population

PARTNERS = 24


def neighbours(elite: Population, model: Model, count: int, rng: Generator) -> Ints:
    """Elite plans that each take a stretch of tasks from a like plan, or one new candidate."""
    spread = np.ptp(elite.costs, axis=0)
    position = (elite.costs / np.where(spread, spread, 1)).astype(np.float32)
    parents = rng.integers(len(elite), size=count)
    rivals = rng.integers(len(elite), size=(PARTNERS, count))
    gaps = position.take(rivals, axis=0) - position[parents]
    distance = np.einsum("rnm,rnm->rn", gaps, gaps) + 9 * (rivals == parents)
    plans = elite.plans[parents]
    donors = elite.plans[rivals[distance.argmin(axis=0), np.arange(count)]]

    tasks = np.arange(model.encoding.width)
    # A stretch lies around a task where the two differ, or it would often change nothing.
    centre = ((plans != donors) * rng.random(plans.shape, np.float32)).argmax(axis=1)[:, None]
    reach = rng.geometric(0.35, (2, count, 1)) - 1
    children = np.where((tasks >= centre - reach[0]) & (tasks <= centre + reach[1]), donors, plans)

    fresh = np.flatnonzero(rng.random(count) < 0.25)
    changed = rng.integers(len(tasks), size=len(fresh))
    children[fresh] = plans[fresh]
    children[fresh, changed] = rng.integers(model.sizes[changed])
    return children
