"""Steers the compiled chains: their weightings, starts and temperatures, round by round."""

from functools import partial

import numpy as np

from scos_framework.plugin import Floats, Ints, Population, Search, ThreadPool, thinned
from scos_plugins.algorithms.solvers.annealing.chains import Aims, Chains, Finds, anneal
from scos_plugins.algorithms.solvers.annealing.graph import Builder
from scos_plugins.algorithms.solvers.annealing.moves import Offers
from scos_plugins.algorithms.solvers.annealing.values import NodeValues
from scos_plugins.algorithms.solvers.stalling import StallDetector

JOBS = 4  # in a round; fixed, so that the number of threads does not change the answer
MOVES_PER_JOB = 200_000
MOVES_PER_CANDIDATE = 25  # in one chain
CELLS = 150_000
MARGIN = 0.05  # of the grid, around the known front
MOST_CAUGHT, MOST_STARTS, MOST_HELD = 4000, 3000, 40_000
HOTTEST, COOLEST, LAST = 0.5, 0.05, 0.02  # temperatures, as shares of a usual move's effect
KICKED = 0.5


class Annealer:
    """Scores are left out of the chains, and count only when their plans are evaluated."""

    def __init__(self, search: Search) -> None:
        self.search, model = search, search.model
        builder, names = Builder(model), list(model.measures)
        self.columns = [n for n, x in enumerate(model.objectives) if not model.measures[x].score]
        self.roots = np.array([builder.root(names[column]) for column in self.columns])
        self.limits = [
            limit
            for limit in model.limits
            if not (model.measures[limit.name].score or limit.name in model.filters)
        ]
        self.limit_roots = np.array([builder.root(x.name) for x in self.limits], np.int64)
        self.graph, self.depths, self.offers = builder.graph(), builder.depths, Offers.of(model)
        self.length = min(MOVES_PER_JOB, MOVES_PER_CANDIDATE * len(self.offers.allowed) + 500)
        self.penalties: Floats | None = None  # as the last chains left them, for a usual move of 1

    def run(self, most_rounds: int, until_feasible: bool = False) -> None:
        """Anneal until the budget is spent or nothing improves."""
        search, stall_detector = self.search, StallDetector(self.search)
        with ThreadPool(search.threads, search.report) as pool:
            for number in search.generations(most_rounds):
                self.round(pool)
                is_done = number >= most_rounds or (until_feasible and search.archive.feasible)
                if is_done or stall_detector.has_stalled():
                    return

    def round(self, pool: ThreadPool) -> None:
        search, model = self.search, self.search.model
        known = self._known()
        effects, violations = self._effects(known)
        aims = self._aims(known, effects)
        positions = (known.values[:, self.columns] - aims.ideals) * aims.scales
        effects = effects * np.abs(aims.scales)
        if self.penalties is None:
            self.penalties = 1 / violations
        chains = [self._chains(known, positions, effects, self.penalties) for _ in range(JOBS)]
        grid = _grid(positions[known.violation == 0])
        seeds = search.rng.integers(2**62, size=JOBS)
        caught = pool.run(
            partial(self._job, aims, own, grid, x) for own, x in zip(chains, seeds, strict=True)
        )
        if self.limits:
            left = [own.penalties / (own.weights @ effects)[:, None] for own in chains]
            self.penalties = np.clip(
                np.median(np.concatenate(left), axis=0), 0.1 / violations, 100 / violations
            )
        search.evaluate(np.concatenate(caught) - model.offsets)
        search.record(known)

    def _known(self) -> Population:
        archive = self.search.archive
        best = archive.best()
        assert best is not None
        if not archive.feasible:
            return best[best.violation.argsort(kind="stable")[:50]]
        if len(best) > MOST_HELD:
            archive.keep(best := best[thinned(best.costs, MOST_HELD // 2, pace=0.5)])
        return best

    def _effects(self, known: Population) -> tuple[Floats, Floats]:
        """How much one changed task usually moves each objective, and each limit's violation."""
        model, rng = self.search.model, self.search.rng
        some = known[rng.integers(len(known), size=200)]
        plans, tasks = some.plans.copy(), rng.integers(len(model.tasks), size=len(some))
        plans[np.arange(len(plans)), tasks] = rng.integers(model.sizes[tasks])
        changes = np.abs(model.formula_values(plans) - some.values)
        usual = np.array([np.median(x[x > 0]) if x.any() else 1.0 for x in changes.T])
        by_name = dict(zip(model.measures, usual, strict=True))
        return usual[self.columns], np.array(
            [by_name[x.name] / (abs(x.bound) or 1) for x in self.limits]
        )

    def _aims(self, known: Population, effects: Floats) -> Aims:
        costs, signs = known.costs[:, self.columns], self.search.model.signs[self.columns]
        spreads = np.maximum(np.ptp(costs, axis=0), effects)
        return Aims(
            self.roots,
            signs * (costs.min(axis=0) - MARGIN * spreads),
            signs / (spreads * (1 + 2 * MARGIN)),
            self.limit_roots,
            np.array([limit.sign * limit.ceiling for limit in self.limits], float),
            np.array([limit.sign / (abs(limit.bound) or 1) for limit in self.limits], float),
        )

    def _chains(
        self, known: Population, positions: Floats, effects: Floats, penalties: Floats
    ) -> Chains:
        """Each starts at the best of some known plans, for a weighting of its own."""
        rng, count = self.search.rng, MOVES_PER_JOB // self.length
        weights = rng.dirichlet(np.full(len(self.columns), 0.7), count)
        drawn = rng.integers(len(known), size=(count, min(len(known), MOST_STARTS) // 8 + 1))
        best = np.einsum("cnm,cm->cn", positions[drawn], weights).argmin(axis=1)
        usual = (weights @ effects)[:, None]
        first = COOLEST * (HOTTEST / COOLEST) ** rng.random(count)
        return Chains(
            known.plans[drawn[np.arange(count), best]] + self.search.model.offsets,
            weights,
            usual * penalties,
            usual * np.column_stack([first, np.full(count, LAST)]),
            (rng.random(count) < KICKED).astype(np.int64),
        )

    def _job(self, aims: Aims, chains: Chains, grid: tuple[int, Floats, Floats], seed: int) -> Ints:
        tasks, (side, lowest, best_sums) = len(self.search.model.tasks), grid
        room = np.empty((MOST_CAUGHT, tasks), np.int64)
        finds = Finds(side, lowest, best_sums.copy(), room, np.zeros(1, np.int64))
        values, move = NodeValues.of(self.depths), np.zeros((tasks + 1, 3), np.int64)
        plan, stream = np.append(chains.starts[0], len(self.graph.legs.sites) - 1), np.array([seed])
        anneal(
            self.graph, self.offers, aims, chains, self.length, values, plan, finds, stream, move
        )
        return np.concatenate([room[: finds.filled[0]], chains.starts])


def _grid(positions: Floats) -> tuple[int, Floats, Floats]:
    """The side of a `Finds`'s grid and its two tables, for the plans that are known."""
    cuts = positions.shape[1] - 1
    side = int(CELLS ** (1 / cuts)) if cuts else 1
    places = (positions[:, :-1].clip(0, 0.999999) * side).astype(int)
    best_sums = np.full(side**cuts, np.inf)
    np.minimum.at(best_sums, places @ side ** np.arange(cuts)[::-1], positions.sum(axis=1))
    lowest = np.full((side,) * cuts, np.inf)
    if cuts:
        inside = (places < side - 1).all(axis=1)
        np.minimum.at(lowest, tuple(places[inside].T + 1), positions[inside, -1])
    for axis in range(cuts):
        np.minimum.accumulate(lowest, axis=axis, out=lowest)
    return side, lowest.ravel(), best_sums
