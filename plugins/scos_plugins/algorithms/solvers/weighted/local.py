"""Pareto local search: fills the gaps between the plans of a front, on their true values."""

import numpy as np
from numpy.random import Generator

from scos_framework.plugin import Ints, Model, Population

PARTNERS = 24  # random elite plans, of which the nearest becomes a parent's donor
SELF_DISTANCE = 9  # added between a plan and itself, which has nothing new to give
STRETCH_END_CHANCE = 0.35  # that a stretch ends at each next task, on either side
MUTATION_SHARE = 0.25  # of the children, which take one random candidate and no stretch


def neighbours(elite: Population, model: Model, count: int, rng: Generator) -> Ints:
    """Elite plans that each take a stretch of tasks from a like plan, or one new candidate.

    Plans that are close on the front tend to differ in a few places, so a mix of two often lies
    between them. The result is (count, tasks).
    """
    parent_rows = rng.integers(len(elite), size=count)
    donor_rows = _nearby_rows(elite, parent_rows, rng)
    parents = elite.plans[parent_rows]
    children = _with_stretches(parents, elite.plans[donor_rows], rng)

    mutants = np.flatnonzero(rng.random(count) < MUTATION_SHARE)
    changed_tasks = rng.integers(model.encoding.width, size=len(mutants))
    children[mutants] = parents[mutants]
    children[mutants, changed_tasks] = rng.integers(model.sizes[changed_tasks])
    return children


def _nearby_rows(elite: Population, parent_rows: Ints, rng: Generator) -> Ints:
    """For each parent, the nearest of a few random elite plans, by their scaled costs."""
    count = len(parent_rows)
    spread = np.ptp(elite.costs, axis=0)
    positions = (elite.costs / np.where(spread, spread, 1)).astype(np.float32)
    partners = rng.integers(len(elite), size=(PARTNERS, count))
    gaps = positions.take(partners, axis=0) - positions[parent_rows]  # (partners, count, costs)
    squared_distances = np.einsum("pnc,pnc->pn", gaps, gaps)
    is_itself = partners == parent_rows
    nearest = (squared_distances + SELF_DISTANCE * is_itself).argmin(axis=0)
    return partners[nearest, np.arange(count)]


def _with_stretches(parents: Ints, donors: Ints, rng: Generator) -> Ints:
    """Each parent with a stretch of consecutive tasks from its donor. All are (plans, tasks)."""
    count, width = parents.shape
    # A stretch lies around a task where the two differ, or it would often change nothing.
    lots = (parents != donors) * rng.random(parents.shape, np.float32)
    centres = lots.argmax(axis=1)[:, None]
    reach_back, reach_on = rng.geometric(STRETCH_END_CHANCE, (2, count, 1)) - 1
    tasks = np.arange(width)
    in_stretch = (tasks >= centres - reach_back) & (tasks <= centres + reach_on)
    return np.where(in_stretch, donors, parents)
