"""Sweeps the space of weightings: a few in full, and many near each on shortlists."""

import time
from typing import NamedTuple

import numpy as np

from scos_framework.plugin import (
    MISSING_ROUTES,
    Call,
    Chosen,
    Floats,
    Fold,
    Ints,
    Leg,
    Model,
    Population,
    Quantity,
    Run,
    Search,
    Threshold,
)
from scos_plugins.algorithms.scales import spread_of
from scos_plugins.algorithms.solvers.rising import is_rising
from scos_plugins.algorithms.solvers.weighted.optima import Costs, Optimiser, Shortlists, UnitPrices

NODES = (Run, Leg, Chosen, Quantity, Fold, Call, Threshold)
"""The kinds of node that it takes. It steers by runs and legs alone."""

SHORTEST_LIST, SHORTLIST = 8, 14
ANCHORS, NEIGHBOURS = 48, 6
PIECES, WEIGHTINGS_PER_PIECE = 4, 50  # in a round, and for each anchor
ROUNDS = 3  # of guessing and solving again, where one is not exact
PAIRS_PER_SECOND = 2e8  # of candidates, times weightings; assumed, so that no clock decides
MOST_PAIRS_AT_ONCE = 2**24
FAINT = 1e-4  # a weight that only breaks ties
FORBIDDING = 1e4


def declines(model: Model) -> str | None:
    """Why weighted optima would be no guide to the model, or None if they are one."""
    if reason := model.why_unreadable(NODES):
        return reason
    if not visible_goals(model):
        return "no objective has figures"
    if opaque := opaque_aggregates(model):
        return f"a structure works out {opaque[0]} with a function that solvers cannot see into"
    return None


def opaque_aggregates(model: Model) -> list[str]:
    """The quantities whose aggregate may fall as a figure rises."""
    return [
        name
        for name, measure in model.measures.items()
        if not is_rising(model.aggregate(name), measure.is_signed)
    ]


def visible_goals(model: Model) -> list[tuple[str, float]]:
    """The objectives and limits that have figures, and what the others read, with their signs."""
    goals = [*zip(model.objectives, model.signs.tolist(), strict=True)]
    goals += [(x.name, x.sign) for x in model.limits if x.name != MISSING_ROUTES]
    for needed in (needed for name in model.objectives for needed in model.measures[name].needs):
        goals.append((needed, 1 if model.measures[needed].sense == "min" else -1))
    return [goal for goal in dict.fromkeys(goals) if model.has_figures(goal[0])]


class WeightingBatch(NamedTuple):
    """Some weightings near each anchor, with that anchor's shortlists."""

    lists: Shortlists
    weights: Floats  # (anchors, weightings, goals)


class Sweep:
    """A goal is an objective or a limit. A weighting has a weight for each, over its spread."""

    def __init__(self, search: Search) -> None:
        self.search, model = search, search.model
        self.optimiser = Optimiser(model)
        names, goals = self.optimiser.slopes.names, visible_goals(model)
        self.columns = [list(model.measures).index(name) for name in names]
        self.to_quantities = np.zeros((len(names), len(goals)))
        for number, (name, sign) in enumerate(goals):
            self.to_quantities[names.index(name), number] = sign
        self.penalty = FORBIDDING * (np.array(names) == MISSING_ROUTES)[:, None]
        typical = model.encoding.random(32, np.random.default_rng(0))
        self.typical_slopes = self.optimiser.slopes.at(typical).mean(axis=2)[:, None, :, None]
        self.spread = spread_of(model.formula_values(typical), model.bits)[self.columns]
        self.everyone = [genes[None] for genes in model.allowed]
        self.fruitful = np.zeros((0, len(goals)))  # weightings whose plans met the limits

    def corners(self, seconds: float) -> None:
        """Offer the best plan for each goal and for an even mix, and learn the scales from them."""
        count = self.to_quantities.shape[1]
        weights = np.vstack([np.eye(count) + FAINT, np.eye(count), np.full(count, 1 / count)])
        found = self.search.offer(
            self.solve(WeightingBatch(self._affordable(weights, seconds), weights[None]))
        )
        spread = np.ptp(found.values[: len(weights)][np.r_[:count, -1]], axis=0)[self.columns]
        self.spread = np.where(spread > 1e-3 * self.spread, spread, self.spread)

    def shortlist_within(self, seconds: float) -> int:
        """How long the shortlists can be for a round to take about that long."""
        passes = 1 if self.optimiser.is_exact else ROUNDS
        paths = passes * ANCHORS * PIECES * WEIGHTINGS_PER_PIECE
        pairs = PAIRS_PER_SECOND * seconds / (paths * max(1, len(self.optimiser.graph.links)))
        return max(SHORTEST_LIST, int(pairs**0.5))

    def some(self, count: int, seconds: float) -> Ints:
        """The plans for a few weightings, found within about `seconds`."""
        weights = _evenly(count, self.to_quantities.shape[1], np.random.default_rng(0))
        return self.solve(WeightingBatch(self._affordable(weights, seconds), weights[None]))

    def round(self, seconds: float, shortlist: int) -> list[WeightingBatch]:
        """Solve a set of anchors within about `seconds`. Each piece of work covers them all."""
        weights = self._weightings(2 * ANCHORS * PIECES * WEIGHTINGS_PER_PIECE)
        anchors = _centres(weights[: 50 * ANCHORS], ANCHORS)
        lists = self._affordable(anchors, seconds)
        plans, regrets = self._optima(WeightingBatch(lists, anchors[None]), regrets=True)
        self.search.evaluate(plans)
        owner = _nearest(weights, anchors)
        used = np.flatnonzero(np.bincount(owner))
        rows = [np.resize(np.flatnonzero(owner == x), PIECES * WEIGHTINGS_PER_PIECE) for x in used]
        neighbours = np.argsort(((anchors[used, None] - anchors) ** 2).sum(axis=2))[:, :NEIGHBOURS]
        shortlists = [
            genes[0][_nearest_to_winning(own[0], used, neighbours, shortlist)]
            for genes, own in zip(lists, regrets, strict=True)
        ]
        return [
            WeightingBatch(shortlists, weights[x]) for x in np.split(np.array(rows), PIECES, axis=1)
        ]

    def solve(self, piece: WeightingBatch) -> Ints:
        """Its plans, one or a few for each weighting. Any thread may call this."""
        return self._optima(piece)[0]

    def take(self, piece: WeightingBatch, plans: Ints) -> None:
        """Evaluate a piece's plans, and learn where the limits can be met."""
        found: Population = self.search.evaluate(plans)
        if found.violation.any() or len(self.fruitful):
            weights = piece.weights.reshape(-1, piece.weights.shape[2])
            violation = found.violation.reshape(-1, len(weights)).min(axis=0)
            good = violation == (0 if self.search.archive.feasible else violation.min())
            self.fruitful = np.vstack([self.fruitful, weights[good]])[-10_000:]

    def _weightings(self, count: int) -> Floats:
        rng = self.search.rng
        weights = _evenly(count, self.to_quantities.shape[1], rng)
        if len(self.fruitful):  # limits leave only part of the space worth a visit
            near = rng.random(count) < 0.8
            drawn = rng.choice(self.fruitful, near.sum())
            weights[near] = drawn * rng.lognormal(0, 0.3, drawn.shape)
        return weights / weights.sum(axis=1, keepdims=True)

    def _prices(self, weights: Floats, slopes: Costs) -> UnitPrices:
        own = self.to_quantities @ weights.transpose(0, 2, 1) / self.spread[:, None] + self.penalty
        return UnitPrices(slopes, own.astype(np.float32))

    def _optima(self, piece: WeightingBatch, regrets: bool = False) -> tuple[Ints, list[Costs]]:
        """The plans of every round. Slopes are averaged over rounds, so that branches balance."""
        started, (groups, count, _) = time.perf_counter(), piece.weights.shape
        slopes, guesses, found = self.typical_slopes, None, list[Ints]()
        for number in range(1 if self.optimiser.is_exact else ROUNDS):
            if found and not self.optimiser.slopes.linear:
                own = self.optimiser.slopes.at(found[-1])
                own = own.reshape(*own.shape[:2], groups, count).transpose(0, 2, 1, 3)
                slopes = slopes + (own - slopes) / np.float32(number + 1)
            prices = self._prices(piece.weights, slopes)
            guesses, beliefs = self.optimiser.solve(piece.lists, prices, guesses, regrets)
            found.append(guesses.reshape(len(guesses), -1).T)
            if self.search.budget.seconds_left < (time.perf_counter() - started) / (number + 1):
                break
        return np.concatenate(found), beliefs

    def _affordable(self, weights: Floats, seconds: float) -> Shortlists:
        """All candidates if time allows, and otherwise those that do best by themselves."""
        passes = 1 if self.optimiser.is_exact else ROUNDS
        pairs = PAIRS_PER_SECOND * seconds / (passes * max(1, len(self.optimiser.graph.links)))
        most = max(SHORTLIST, int(np.sqrt(min(pairs, MOST_PAIRS_AT_ONCE) / len(weights))))
        if most >= self.search.model.sizes.max():
            return self.everyone
        prices = self._prices(weights[None], self.typical_slopes)
        costs = (own[0] for own in self.optimiser.own_costs(self.everyone, prices))
        places = (cost.argsort(axis=0, kind="stable").argsort(axis=0).min(axis=1) for cost in costs)
        pairs_of = zip(self.everyone, places, strict=True)
        return [genes[:, np.argsort(place, kind="stable")[:most]] for genes, place in pairs_of]


def _nearest_to_winning(regrets: Costs, anchors: Ints, neighbours: Ints, count: int) -> Ints:
    """For each anchor, the genes that do best at it or halfway to any of its neighbours."""
    by_anchor = regrets.T
    halfway = by_anchor[anchors, None] + by_anchor[neighbours]  # (anchors, neighbours, genes)
    halfway -= halfway.min(axis=2, keepdims=True)
    return np.argsort(halfway.min(axis=1), axis=1, kind="stable")[:, :count]


def _evenly(count: int, goals: int, rng: np.random.Generator) -> Floats:
    """Weightings that cover the simplex more evenly than random ones, from a Kronecker sequence."""
    ratio = 2.0
    for _ in range(30):  # towards the generalised golden ratio
        ratio = (1 + ratio) ** (1 / max(goals, 2))
    steps = ratio ** -np.arange(1, goals)
    shares = (rng.random(goals - 1) + np.arange(count)[:, None] * steps) % 1
    left = np.cumprod(shares ** (1 / np.arange(goals - 1, 0, -1)), axis=1)
    return -np.diff(left, axis=1, prepend=1, append=0)


def _centres(points: Floats, count: int) -> Floats:
    """A few steps of k-means."""
    centres = points[:count].copy()
    for _ in range(4):
        owner = _nearest(points, centres)
        sizes = np.bincount(owner, minlength=count)[:, None]
        sums = np.transpose([np.bincount(owner, column, count) for column in points.T])
        centres = np.where(sizes, sums / np.maximum(sizes, 1), centres)
    return centres


def _nearest(points: Floats, centres: Floats) -> Ints:
    return ((centres**2).sum(axis=1) - points @ (2 * centres.T)).argmin(axis=1)
