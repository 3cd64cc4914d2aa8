"""Sweeps the space of weightings: a few in full, and many near each on shortlists.

The best plan for a weighted sum of the objectives lies on the front. Finding it takes time by the
square of the candidates for a task, which is too slow for thousands of weightings. So a round
solves only a few dozen in full, which are its anchors. That also gives each candidate's regret:
how much worse the best plan would be if it had to use that candidate. The weightings near an
anchor are then solved on shortlists of the candidates with the least regret.
"""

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
    Quantity,
    Run,
    Search,
    Threshold,
)
from scos_plugins.algorithms.scales import spread_of
from scos_plugins.algorithms.solvers.member import Aim
from scos_plugins.algorithms.solvers.rising import is_rising
from scos_plugins.algorithms.solvers.weighted.optima import Costs, Optimiser, Shortlists, UnitPrices

NODES = (Run, Leg, Chosen, Quantity, Fold, Call, Threshold)
"""The kinds of node that it takes. It steers by runs and legs alone."""

SHORTEST_LIST = 8  # candidates on a task's shortlist, when time is short
SHORTLIST = 14  # and when it is not
ANCHORS = 48  # in a round
NEIGHBOURS = 6  # the nearest anchors, itself included, that shape an anchor's shortlists
BATCHES = 4  # in a round
WEIGHTINGS_PER_BATCH = 50  # for each anchor
WEIGHTINGS_PER_ANCHOR = BATCHES * WEIGHTINGS_PER_BATCH
OVERSAMPLING = 2  # weightings drawn for each that is solved, since anchors get unequal shares
CLUSTERED_PER_ANCHOR = 50  # weightings that k-means sees
K_MEANS_STEPS = 4
PASSES = 3  # of guessing and solving again, where one is not exact
PAIRS_PER_SECOND = 2e8  # of candidates, times weightings; assumed, so that no clock decides
MOST_PAIRS_AT_ONCE = 2**24  # bounds the memory for one pair of tasks
FAINT = 1e-4  # a weight that only breaks ties
FORBIDDING = 1e4  # the weight of a missing route, which outweighs all goals
TYPICAL_PLANS = 32  # random ones, which give the first slopes and spreads
LEAST_SPREAD_SHARE = 1e-3  # of the earlier spread; corners that differ by less give no scale
MOST_FRUITFUL = 10_000  # weightings to remember; the oldest go first
FRUITFUL_SHARE = 0.8  # of new weightings, which are drawn near fruitful ones
FRUITFUL_SCATTER = 0.3  # the standard deviation of the logarithm of each such weight
AIM_SCATTER = 0.1  # the same for the weights of an aim, since the slopes are only a guide to it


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
    """The objectives, the limits and the quantities that objectives read, with their signs.

    Only those that have figures are listed, since a weight can steer by nothing else.
    """
    goals = list(zip(model.objectives, model.signs.tolist(), strict=True))
    goals += [(limit.name, limit.sign) for limit in model.limits if limit.name != MISSING_ROUTES]
    for objective in model.objectives:
        for needed in model.measures[objective].needs:
            sign = 1 if model.measures[needed].sense == "min" else -1
            goals.append((needed, sign))
    return [(name, sign) for name, sign in dict.fromkeys(goals) if model.has_figures(name)]


class WeightingBatch(NamedTuple):
    """Groups of weightings, each with its shortlists. In a round, a group lies near one anchor."""

    lists: Shortlists
    weights: Floats  # (groups, weightings, goals)


class Sweep:
    """Chooses weightings and solves them. A weighting has a weight for each of `visible_goals`.

    Attributes:
        columns: Where each of the optimiser's quantities stands among a plan's values.
        to_quantities: Turns weights on goals into signed ones on quantities: (quantities, goals).
        penalty: A weight that is added to every weighting, as (quantities, 1).
        typical_slopes: The mean slopes of random plans, as (runs and legs, 1, quantities, 1).
        spread: Each quantity's scale, by which its weight is divided.
        full_lists: All the allowed candidates, as the shortlists of one group.
        fruitful: The weightings whose plans met the limits or came nearest: (weightings, goals).
    """

    def __init__(self, search: Search, optimiser: Optimiser | None = None) -> None:
        model = search.model
        self.search = search
        self.optimiser = optimiser or Optimiser(model)
        quantities = self.optimiser.slopes.names
        self.goals = goals = visible_goals(model)
        self.goal_count = len(goals)
        self.columns = [list(model.measures).index(name) for name in quantities]
        self.to_quantities = np.zeros((len(quantities), len(goals)))
        for number, (name, sign) in enumerate(goals):
            self.to_quantities[quantities.index(name), number] = sign
        counts_missing_routes = np.array(quantities) == MISSING_ROUTES
        self.penalty = FORBIDDING * counts_missing_routes[:, None]

        typical_plans = model.encoding.random(TYPICAL_PLANS, np.random.default_rng(0))
        mean_slopes = self.optimiser.slopes.at(typical_plans).mean(axis=2)
        self.typical_slopes = mean_slopes[:, None, :, None]
        self.spread = spread_of(self._values(typical_plans), model.bits)
        self.full_lists = [genes[None] for genes in model.allowed]
        self.fruitful = np.zeros((0, len(goals)))

    def corners(self, seconds: float) -> Ints:
        """The best plan for each goal and for an even mix. It learns the scales from them."""
        each_alone = np.eye(self.goal_count)
        with_ties_broken = each_alone + FAINT
        even_mix = np.full(self.goal_count, 1 / self.goal_count)
        weights = np.vstack([with_ties_broken, each_alone, even_mix])
        plans = self.solve(self._one_group(weights, seconds))

        # The corners whose ties were not broken may lie far off the front, so they set no scale.
        even_mix_row = len(weights) - 1
        rows_on_front = [*range(self.goal_count), even_mix_row]
        spread = np.ptp(self._values(plans[rows_on_front]), axis=0)
        self.spread = np.where(spread > LEAST_SPREAD_SHARE * self.spread, spread, self.spread)
        return plans

    def shortlist_within(self, seconds: float) -> int:
        """How long the shortlists can be for a round to take about that long."""
        pairs = self._pairs_within(seconds, solves=ANCHORS * WEIGHTINGS_PER_ANCHOR)
        return max(SHORTEST_LIST, int(pairs**0.5))

    def sample(self, count: int, seconds: float) -> Ints:
        """The plans for so many evenly spread weightings, found within about `seconds`."""
        weights = _even_weightings(count, self.goal_count, np.random.default_rng(0))
        return self.solve(self._one_group(weights, seconds))

    def round(
        self, seconds: float, shortlist_length: int, aim: Aim = None
    ) -> tuple[Ints, list[WeightingBatch]]:
        """Solve new anchors within about `seconds`. Gives their plans, and weightings near them.

        Each batch has some weightings of every anchor, so a round that is cut short still covers
        the whole front.
        """
        weights = self._draw_weightings(OVERSAMPLING * ANCHORS * WEIGHTINGS_PER_ANCHOR)
        if aim is not None:
            weights = self._aimed(weights, aim)
        anchors = _k_means(weights[: CLUSTERED_PER_ANCHOR * ANCHORS], ANCHORS)
        anchor_batch = self._one_group(anchors, seconds)
        plans, regrets = self._optima(anchor_batch, with_regrets=True)

        anchor_of = _nearest(weights, anchors)
        used = np.flatnonzero(np.bincount(anchor_of))  # the anchors that have any weighting
        squared_distances = ((anchors[used, None] - anchors) ** 2).sum(axis=2)
        neighbours = np.argsort(squared_distances)[:, :NEIGHBOURS]
        shortlists = []
        for [genes], [task_regrets] in zip(anchor_batch.lists, regrets, strict=True):  # one group
            places = _nearest_to_winning(task_regrets, used, neighbours, shortlist_length)
            shortlists.append(genes[places])

        # All groups must be of one size, so an anchor with too few weightings repeats them.
        rows_by_anchor = [
            np.resize(np.flatnonzero(anchor_of == anchor), WEIGHTINGS_PER_ANCHOR) for anchor in used
        ]
        rows_by_batch = np.split(np.array(rows_by_anchor), BATCHES, axis=1)
        return plans, [WeightingBatch(shortlists, weights[rows]) for rows in rows_by_batch]

    def solve(self, batch: WeightingBatch) -> Ints:
        """A plan for each weighting from each pass, as (plans, tasks). Any thread may call this."""
        plans, _ = self._optima(batch)
        return plans

    def learn(self, batch: WeightingBatch, violations: Floats) -> None:
        """Learn where the limits can be met, from the violation of each of a batch's plans."""
        limits_matter = violations.any() or len(self.fruitful) > 0
        if not limits_matter:
            return
        weights = batch.weights.reshape(-1, batch.weights.shape[2])
        violation_by_pass = violations.reshape(-1, len(weights))
        violation = violation_by_pass.min(axis=0)
        best_violation = 0 if self.search.archive.feasible else violation.min()
        fruitful = weights[violation == best_violation]
        self.fruitful = np.vstack([self.fruitful, fruitful])[-MOST_FRUITFUL:]

    @property
    def _passes(self) -> int:
        return 1 if self.optimiser.is_exact else PASSES

    def _values(self, plans: Ints) -> Floats:
        """The optimiser's quantities in its own terms, as (plans, quantities)."""
        values = self.search.model.formula_values(plans)[:, self.columns]
        return self.optimiser.slopes.in_own_terms(values)

    def _aimed(self, weights: Floats, aim: Floats) -> Floats:
        """Share out the objectives' part of each weighting as the aim does. Limits keep theirs."""
        model, slopes = self.search.model, self.optimiser.slopes
        best = self.search.archive.best()
        assert best is not None
        # A step in a logarithm is worth that share of the value.
        sizes = np.abs(best.values[(best.costs @ aim).argmin(), self.columns])
        worth_of_spreads = self.spread * np.where(slopes.is_logarithm, sizes, 1)
        factor_of = dict(zip(zip(model.objectives, model.signs, strict=True), aim, strict=True))
        own = [number for number, goal in enumerate(self.goals) if goal in factor_of]
        wanted = np.array([factor_of[self.goals[number]] for number in own])
        wanted *= worth_of_spreads @ np.abs(self.to_quantities[:, own])
        if not wanted.any():
            return weights
        shares = wanted * self.search.rng.lognormal(0, AIM_SCATTER, (len(weights), len(own)))
        shares /= shares.sum(axis=1, keepdims=True)
        weights[:, own] = shares * weights[:, own].sum(axis=1, keepdims=True)
        return weights

    def _pairs_within(self, seconds: float, solves: int) -> float:
        """The pairs of candidates that each link can have, for so many solves to take that long."""
        links = max(1, len(self.optimiser.graph.links))
        return PAIRS_PER_SECOND * seconds / (self._passes * solves * links)

    def _draw_weightings(self, count: int) -> Floats:
        """New weightings that each sum to 1, as (count, goals)."""
        rng = self.search.rng
        weights = _even_weightings(count, self.goal_count, rng)
        if len(self.fruitful):  # limits leave only part of the space worth a visit
            is_replaced = rng.random(count) < FRUITFUL_SHARE
            drawn = rng.choice(self.fruitful, is_replaced.sum())
            weights[is_replaced] = drawn * rng.lognormal(0, FRUITFUL_SCATTER, drawn.shape)
        return weights / weights.sum(axis=1, keepdims=True)

    def _prices(self, weights: Floats, slopes: Costs) -> UnitPrices:
        """The optimiser's prices for `weights`, which is (groups, weightings, goals)."""
        by_quantity = self.to_quantities @ weights.transpose(0, 2, 1)
        scaled = by_quantity / self.spread[:, None] + self.penalty
        return UnitPrices(slopes, scaled.astype(np.float32))

    def _optima(
        self, batch: WeightingBatch, with_regrets: bool = False
    ) -> tuple[Ints, list[Costs]]:
        """The plans of every pass, as (plans, tasks), and the last pass's regrets if asked for.

        Each pass makes the formulas linear at the plans of the one before. Slopes are averaged
        over the passes, so that parallel branches balance and do not take turns at being longest.
        """
        started = time.perf_counter()
        groups, weightings, _ = batch.weights.shape
        slopes = self.typical_slopes
        guesses = None
        plans_by_pass: list[Ints] = []
        for pass_number in range(1, self._passes + 1):
            if plans_by_pass and not self.optimiser.slopes.linear:
                latest = self.optimiser.slopes.at(plans_by_pass[-1])
                leaves, quantities, _ = latest.shape
                latest = latest.reshape(leaves, quantities, groups, weightings)
                latest = latest.transpose(0, 2, 1, 3)  # as `UnitPrices` has them
                slopes = slopes + (latest - slopes) / np.float32(pass_number)
            prices = self._prices(batch.weights, slopes)
            guesses, regrets = self.optimiser.solve(batch.lists, prices, guesses, with_regrets)
            plans_by_pass.append(guesses.reshape(len(guesses), -1).T)
            seconds_per_pass = (time.perf_counter() - started) / pass_number
            if self.search.budget.seconds_left < seconds_per_pass:
                break
        return np.concatenate(plans_by_pass), regrets

    def _one_group(self, weights: Floats, seconds: float) -> WeightingBatch:
        """Weightings, given as (weightings, goals), with the longest lists that time allows."""
        return WeightingBatch(self._affordable_lists(weights, seconds), weights[None])

    def _affordable_lists(self, weights: Floats, seconds: float) -> Shortlists:
        """All candidates if time allows, and otherwise those that do best by themselves."""
        pairs = min(self._pairs_within(seconds, solves=1), MOST_PAIRS_AT_ONCE)
        length = max(SHORTLIST, int(np.sqrt(pairs / len(weights))))
        if length >= self.search.model.sizes.max():
            return self.full_lists
        prices = self._prices(weights[None], self.typical_slopes)
        own_costs = self.optimiser.own_costs(self.full_lists, prices)
        lists = []
        for genes, [costs] in zip(self.full_lists, own_costs, strict=True):  # one group
            ranks = costs.argsort(axis=0, kind="stable").argsort(axis=0)  # (genes, weightings)
            best_rank = ranks.min(axis=1)
            places = np.argsort(best_rank, kind="stable")[:length]
            lists.append(genes[:, places])
        return lists


def _nearest_to_winning(regrets: Costs, anchors: Ints, neighbours: Ints, count: int) -> Ints:
    """For each anchor, the genes that do best at it or halfway to any of its neighbours.

    `regrets` is (genes, all anchors), and `neighbours` is (anchors, neighbours). The result is
    (anchors, count), and holds places on the first axis of `regrets`.
    """
    by_anchor = regrets.T
    halfway = by_anchor[anchors, None] + by_anchor[neighbours]  # (anchors, neighbours, genes)
    halfway -= halfway.min(axis=2, keepdims=True)
    least_regret = halfway.min(axis=1)
    return np.argsort(least_regret, axis=1, kind="stable")[:, :count]


def _even_weightings(count: int, goals: int, rng: np.random.Generator) -> Floats:
    """Weightings that cover the simplex more evenly than random ones, as (count, goals).

    A Kronecker sequence with a random start fills a cube. Each of its points then says how to
    break a stick of length 1 into a piece for each goal.
    """
    ratio = 2.0
    for _ in range(30):  # converges to the generalised golden ratio
        ratio = (1 + ratio) ** (1 / max(goals, 2))
    steps = ratio ** -np.arange(1, goals)
    start = rng.random(goals - 1)
    cube_points = (start + np.arange(count)[:, None] * steps) % 1
    goals_to_come = np.arange(goals - 1, 0, -1)
    shares_left = cube_points ** (1 / goals_to_come)  # this power makes the simplex uniform
    stick_left = np.cumprod(shares_left, axis=1)
    return -np.diff(stick_left, axis=1, prepend=1, append=0)


def _k_means(points: Floats, count: int) -> Floats:
    """The centres of so many clusters, after a few steps. An empty cluster's centre stays put."""
    centres = points[:count].copy()
    for _ in range(K_MEANS_STEPS):
        cluster_of = _nearest(points, centres)
        sizes = np.bincount(cluster_of, minlength=count)[:, None]
        sums = [np.bincount(cluster_of, weights=axis, minlength=count) for axis in points.T]
        means = np.transpose(sums) / np.maximum(sizes, 1)
        centres = np.where(sizes > 0, means, centres)
    return centres


def _nearest(points: Floats, centres: Floats) -> Ints:
    """The number of each point's nearest centre."""
    # These are squared distances less the point's own square, which is the same for all centres.
    distances = (centres**2).sum(axis=1) - points @ (2 * centres.T)
    return distances.argmin(axis=1)
