"""Sweeps the space of weightings: a few in full, and many near each on shortlists."""

import time

import numpy as np

from scos_framework.plugin import MISSING_ROUTES, Floats, Ints, Model, Population, Search
from scos_plugins.algorithms.scales import spread_of
from scos_plugins.algorithms.weighted.optima import Optima, Optimiser, Shortlists

SHORTLIST = 14
ANCHORS = 24
WEIGHTINGS_PER_ANCHOR = 400
ROUNDS = 3  # of guessing and solving again, where one is not exact
PAIRS_PER_SECOND = 2e8  # of candidates, times weightings; assumed, so that no clock decides
MOST_PAIRS_AT_ONCE = 2**24
FAINT = 1e-4  # a weight that only breaks ties
FORBIDDING = 1e4


def visible_goals(model: Model) -> list[tuple[str, float]]:
    """The objectives and limits that have figures, and what the others read, with their signs."""
    goals = [*zip(model.objectives, model.signs.tolist(), strict=True)]
    goals += [(x.name, x.sign) for x in model.limits if x.name != MISSING_ROUTES]
    for needed in (needed for name in model.objectives for needed in model.measures[name].needs):
        goals.append((needed, 1 if model.measures[needed].sense == "min" else -1))
    return [goal for goal in dict.fromkeys(goals) if model.has_figures(goal[0])]


class Sweep:
    """A goal is an objective or a limit. A weighting has a weight for each, over its spread."""

    def __init__(self, search: Search) -> None:
        self.search, model = search, search.model
        self.optimiser = Optimiser(model)
        names = list(model.measures)
        goals = visible_goals(model)
        self.to_quantities = np.zeros((len(names), len(goals)))
        for number, (name, sign) in enumerate(goals):
            self.to_quantities[names.index(name), number] = sign
        self.penalty = FORBIDDING * (np.array(names) == MISSING_ROUTES)[:, None]
        typical = np.random.default_rng(0).integers(model.sizes, size=(32, len(model.tasks)))
        self.typical_slopes = self.optimiser.slopes.at(typical).mean(axis=2, keepdims=True)
        self.spread = spread_of(model.evaluate(typical), model.bits)
        self.everyone = model.allowed
        self.fruitful = np.zeros((0, len(goals)))  # weightings whose plans met the limits

    def corners(self, seconds: float) -> None:
        """Offer the best plan for each goal and for an even mix, and learn the scales from them."""
        count = self.to_quantities.shape[1]
        weights = np.vstack([np.eye(count) + FAINT, np.eye(count), np.full(count, 1 / count)])
        found = self.search.offer(self._solve(self._affordable(weights, seconds), weights).plans)
        spread = np.ptp(found.values[: len(weights)][np.r_[:count, -1]], axis=0)
        self.spread = np.where(spread > 1e-3 * self.spread, spread, self.spread)

    def round(self, seconds: float) -> list[tuple[Shortlists, Floats]]:
        """Solve a set of anchors within about `seconds`, and give each its own piece of work."""
        rng = self.search.rng
        weights = self._weightings(ANCHORS * WEIGHTINGS_PER_ANCHOR)
        anchors, owner = _clusters(weights, weights[:ANCHORS])
        lists = self._affordable(anchors, seconds)
        plans, regrets = self._solve(lists, anchors, regrets=True)
        self.search.evaluate(plans)
        best = [
            genes[np.argsort(r, axis=0, kind="stable")[:SHORTLIST]]
            for genes, r in zip(lists, regrets, strict=True)
        ]
        return [
            ([genes[:, anchor] for genes in best], weights[owner == anchor])
            for anchor in rng.permutation(np.unique(owner))
        ]

    def work(self, lists: Shortlists, weights: Floats) -> None:
        found: Population = self.search.evaluate(self._solve(lists, weights).plans)
        if found.violation.any() or len(self.fruitful):
            violation = found.violation.reshape(-1, len(weights)).min(axis=0)
            good = violation == (0 if self.search.archive.feasible else violation.min())
            self.fruitful = np.vstack([self.fruitful, weights[good]])[-10_000:]

    def _weightings(self, count: int) -> Floats:
        rng = self.search.rng
        weights = rng.dirichlet(np.ones(self.to_quantities.shape[1]), count)
        if len(self.fruitful):  # limits leave only part of the space worth a visit
            near = rng.random(count) < 0.8
            drawn = rng.choice(self.fruitful, near.sum())
            weights[near] = drawn * rng.lognormal(0, 0.3, drawn.shape)
        return weights / weights.sum(axis=1, keepdims=True)

    def _prices(self, weights: Floats, slopes: Floats) -> Floats:
        return slopes * (self.to_quantities @ weights.T / self.spread[:, None] + self.penalty)

    def _solve(self, lists: Shortlists, weights: Floats, regrets: bool = False) -> Optima:
        """The plans of every round. Slopes are averaged over rounds, so that branches balance."""
        started = time.perf_counter()
        slopes, plans, found = self.typical_slopes, None, []
        for number in range(1 if self.optimiser.is_exact else ROUNDS):
            if plans is not None:
                slopes = slopes + (self.optimiser.slopes.at(plans) - slopes) / (number + 1)
            plans, beliefs = self.optimiser.solve(
                lists, self._prices(weights, slopes), plans, regrets
            )
            found.append(plans)
            if self.search.budget.seconds_left < 2 * (time.perf_counter() - started):
                break
        return Optima(np.concatenate(found), beliefs)

    def _affordable(self, weights: Floats, seconds: float) -> Shortlists:
        """All candidates if time allows, and otherwise those that do best by themselves."""
        passes = 1 if self.optimiser.is_exact else ROUNDS
        pairs = PAIRS_PER_SECOND * seconds / (passes * max(1, len(self.optimiser.graph.links)))
        most = max(SHORTLIST, int(np.sqrt(min(pairs, MOST_PAIRS_AT_ONCE) / len(weights))))
        if most >= self.search.model.sizes.max():
            return self.everyone
        costs = self.optimiser.own_costs(self.everyone, self._prices(weights, self.typical_slopes))
        places = (cost.argsort(axis=0, kind="stable").argsort(axis=0).min(axis=1) for cost in costs)
        pairs_of = zip(self.everyone, places, strict=True)
        return [genes[np.argsort(place, kind="stable")[:most]] for genes, place in pairs_of]


def _clusters(points: Floats, centres: Floats) -> tuple[Floats, Ints]:
    """A few steps of k-means."""
    centres = centres.copy()
    for _ in range(3):
        owner = ((centres**2).sum(axis=1) - 2 * np.einsum("ng,cg->nc", points, centres)).argmin(
            axis=1
        )
        for number in np.unique(owner):
            centres[number] = points[owner == number].mean(axis=0)
    return centres, owner
