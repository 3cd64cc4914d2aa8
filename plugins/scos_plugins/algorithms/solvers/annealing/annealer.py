"""Steers the compiled chains: their weightings, starts and temperatures, round by round.

Each round anneals many short chains. A chain minimises a random weighted sum of the objectives,
and starts at a known plan that is good for that sum. The search then evaluates the plans that the
chains found, so the next round starts from a better front.

Two scales let the same settings suit any problem:

- A plan's *position* on an objective is about 0 at the best known value and 1 at the worst.
- An *effect* is how far a change of one task usually moves a quantity. Temperatures and penalties
  are multiples of the effect on a chain's weighted sum.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from scos_framework.plugin import Floats, Ints, Population, Search, ThreadPool
from scos_plugins.algorithms.solvers.annealing.chains import (
    LAST_POSITION,
    Aims,
    Chains,
    Finds,
)
from scos_plugins.algorithms.solvers.annealing.graph import Builder
from scos_plugins.algorithms.solvers.annealing.kernel import anneal
from scos_plugins.algorithms.solvers.annealing.moves import MOVE_COLUMNS, Offers
from scos_plugins.algorithms.solvers.annealing.values import NodeValues
from scos_plugins.algorithms.solvers.member import Aim, Turn

JOBS = 4  # in a round; fixed, so that the number of threads does not change the answer
MOVES_PER_SECOND = 4e6  # of all the jobs together; assumed, so that no clock decides
LONGEST_CHAIN = 200_000  # moves
BASE_MOVES = 500  # in one chain, however small the problem
MOVES_PER_CANDIDATE = 25  # in one chain, on top of those
MOST_FINDS = 4000  # of one job

GRID_CELLS = 150_000
GRID_MARGIN = 0.05  # around the known front, as a share of its spread

MOST_STARTS = 3000  # the most known plans that count towards the size of a chain's sample
PLANS_PER_DRAW = 8  # a chain starts at the best of a sample, with one draw for so many plans
EFFECT_SAMPLES = 200  # trial moves that measure the effects

WEIGHT_CONCENTRATION = 0.7  # Dirichlet's parameter; under 1, it favours the ends of the front
KICKED_SHARE = 0.2  # of the chains

# Temperatures, in effects. A chain's first lies between the hottest and the coolest start.
HOTTEST_START = 0.25
COOLEST_START = 0.07
LAST_TEMPERATURE = 0.03

# The range of the penalties that the next round inherits, as multiples of the first round's rule.
LEAST_PENALTY_FACTOR = 0.1
MOST_PENALTY_FACTOR = 100


class _KnownGrid(NamedTuple):
    """The grid of a `Finds`, filled from the plans that are known. See there for the fields."""

    side: int
    lowest: Floats
    best_sums: Floats


class Annealer:
    """Anneals a search's model, starting from its archive, which must hold a plan.

    Scores are left out of the chains, and count only when their plans are evaluated.
    """

    def __init__(self, search: Search) -> None:
        model = search.model
        self.search = search
        builder = Builder(model)
        names = list(model.measures)
        # The objectives that the chains steer by, as columns of a population's values.
        self.columns = [
            column for column, name in enumerate(model.objectives) if not model.measures[name].score
        ]
        self.objective_nodes = np.array([builder.root(names[column]) for column in self.columns])
        self.limits = [
            limit
            for limit in model.limits
            if not (model.measures[limit.name].score or limit.name in model.filters)
        ]
        self.limit_nodes = np.array([builder.root(limit.name) for limit in self.limits], np.int64)
        self.graph = builder.graph()
        self.depths = builder.depths
        self.offers = Offers.of(model)
        wanted_length = MOVES_PER_CANDIDATE * len(self.offers.allowed) + BASE_MOVES
        self.chain_length = min(LONGEST_CHAIN, wanted_length)
        self.penalties = np.zeros(0)  # (limits,): in effects, as the last chains left them

    def round(self, turn: Turn) -> None:
        """Run a batch of chains in each job, and have the search evaluate what they find."""
        search = self.search
        known = turn.starts()
        value_effects, violation_effects = self._effects(known)
        aims = self._aims(known, value_effects)
        positions = (known.values[:, self.columns] - aims.ideals) * aims.scales
        position_effects = value_effects * np.abs(aims.scales)
        if not len(self.penalties):
            # At first, a usual move's violation weighs as much as its effect on the objectives.
            self.penalties = 1 / violation_effects

        moves = int(np.clip(MOVES_PER_SECOND * turn.allowance.seconds / JOBS, 1, LONGEST_CHAIN))
        batches = [
            self._chains(known, positions, position_effects, self._weights(aims, turn.aim, moves))
            for _ in range(JOBS)
        ]
        grid = _known_grid(positions[known.violation == 0])
        seeds = search.rng.integers(2**62, size=JOBS)
        with ThreadPool(turn.threads, search.report) as pool:
            found = pool.run(
                partial(self._job, aims, chains, grid, seed)
                for chains, seed in zip(batches, seeds, strict=True)
            )

        if self.limits:
            self.penalties = _inherited_penalties(batches, position_effects, violation_effects)
        turn.evaluate(np.concatenate(found) - search.model.offsets)
        search.record(known)

    def _effects(self, known: Population) -> tuple[Floats, Floats]:
        """How much one changed task usually moves each objective, and each limit's violation."""
        model, rng = self.search.model, self.search.rng
        sample = known[rng.integers(len(known), size=EFFECT_SAMPLES)]
        tasks = rng.integers(len(model.tasks), size=len(sample))
        moved = sample.plans.copy()
        moved[np.arange(len(moved)), tasks] = rng.integers(model.sizes[tasks])

        changes = np.abs(model.formula_values(moved) - sample.values)  # (samples, quantities)
        effects = np.array([_usual_change(column) for column in changes.T])
        effect_of = dict(zip(model.measures, effects, strict=True))
        # A violation is relative to its bound.
        on_limits = [effect_of[limit.name] / (abs(limit.bound) or 1) for limit in self.limits]
        return effects[self.columns], np.array(on_limits)

    def _aims(self, known: Population, value_effects: Floats) -> Aims:
        """Scale the objectives so that the known plans, with a margin, lie from 0 to 1."""
        costs = known.costs[:, self.columns]
        signs = self.search.model.signs[self.columns]
        spreads = np.maximum(np.ptp(costs, axis=0), value_effects)  # a lone plan has no spread
        bounds = [limit.sign * limit.ceiling for limit in self.limits]
        limit_scales = [limit.sign / (abs(limit.bound) or 1) for limit in self.limits]
        return Aims(
            objectives=self.objective_nodes,
            ideals=signs * (costs.min(axis=0) - GRID_MARGIN * spreads),
            scales=signs / (spreads * (1 + 2 * GRID_MARGIN)),
            limits=self.limit_nodes,
            bounds=np.array(bounds, float),
            limit_scales=np.array(limit_scales, float),
        )

    def _weights(self, aims: Aims, aim: Aim, moves: int) -> Floats:
        """For each of one job's chains, the weights of its positions."""
        count = max(1, moves // self.chain_length)
        if aim is not None and aim[self.columns].any():
            weights = aim[self.columns] / np.abs(aims.scales)
            return np.tile(weights / weights.sum(), (count, 1))
        return self.search.rng.dirichlet(np.full(len(self.columns), WEIGHT_CONCENTRATION), count)

    def _chains(
        self, known: Population, positions: Floats, position_effects: Floats, weights: Floats
    ) -> Chains:
        """One job's chains. Each starts at the best of some known plans, for its own weighting.

        `positions` is (known plans, objectives), and `position_effects` is (objectives,).
        """
        rng = self.search.rng
        count = len(weights)
        sample_size = min(len(known), MOST_STARTS) // PLANS_PER_DRAW + 1
        samples = rng.integers(len(known), size=(count, sample_size))
        weighted_sums = np.einsum("cnm,cm->cn", positions[samples], weights)  # shaped as `samples`
        start_rows = samples[np.arange(count), weighted_sums.argmin(axis=1)]

        chain_effects = (weights @ position_effects)[:, None]
        first_temperatures = COOLEST_START * (HOTTEST_START / COOLEST_START) ** rng.random(count)
        last_temperatures = np.full(count, LAST_TEMPERATURE)
        is_kicked = rng.random(count) < KICKED_SHARE
        return Chains(
            plans=known.plans[start_rows] + self.search.model.offsets,
            weights=weights,
            penalties=chain_effects * self.penalties,
            temperatures=chain_effects * np.column_stack([first_temperatures, last_temperatures]),
            is_kicked=is_kicked.astype(np.int64),
        )

    def _job(self, aims: Aims, chains: Chains, grid: _KnownGrid, seed: int) -> Ints:
        """Run the chains. Gives their finds and last plans, as (plans, tasks) of candidates."""
        tasks = len(self.search.model.tasks)
        finds = Finds(
            side=grid.side,
            lowest=grid.lowest,
            best_sums=grid.best_sums.copy(),  # the chains write to it, and jobs share the grid
            plans=np.empty((MOST_FINDS, tasks), np.int64),
            filled=np.zeros(1, np.int64),
        )
        values = NodeValues.of(self.depths)
        demander = len(self.graph.legs.sites) - 1
        plan = np.append(chains.plans[0], demander)
        stream = np.array([seed])
        move = np.zeros((tasks + 1, MOVE_COLUMNS), np.int64)
        length = self.chain_length
        anneal(self.graph, self.offers, aims, chains, length, values, plan, finds, stream, move)
        return np.concatenate([finds.plans[: finds.filled[0]], chains.plans])


def _usual_change(changes: Floats) -> float:
    """The median of the changes that are not 0. If all are, 1 serves as a scale."""
    return np.median(changes[changes > 0]).item() if changes.any() else 1.0


def _inherited_penalties(
    batches: list[Chains], position_effects: Floats, violation_effects: Floats
) -> Floats:
    """For each limit, the median of the penalties that the chains ended with, in effects."""
    in_effects = [
        chains.penalties / (chains.weights @ position_effects)[:, None] for chains in batches
    ]
    return np.clip(
        np.median(np.concatenate(in_effects), axis=0),
        LEAST_PENALTY_FACTOR / violation_effects,
        MOST_PENALTY_FACTOR / violation_effects,
    )


def _known_grid(positions: Floats) -> _KnownGrid:
    """The grid for the known feasible plans, whose `positions` are (plans, objectives)."""
    axes = positions.shape[1] - 1  # the last objective is not cut into cells
    side = int(GRID_CELLS ** (1 / axes)) if axes else 1
    coordinates = (positions[:, :-1].clip(0, LAST_POSITION) * side).astype(int)

    strides = side ** np.arange(axes)[::-1]
    best_sums = np.full(side**axes, np.inf)
    np.minimum.at(best_sums, coordinates @ strides, positions.sum(axis=1))

    # A plan is sure to be lower than a whole cell only from the next cell on, along every axis.
    # So it is entered there, and running minima carry it to all the cells beyond.
    lowest = np.full((side,) * axes, np.inf)
    if axes:
        has_next_cell = (coordinates < side - 1).all(axis=1)
        next_cells = tuple(coordinates[has_next_cell].T + 1)
        np.minimum.at(lowest, next_cells, positions[has_next_cell, -1])
    for axis in range(axes):
        np.minimum.accumulate(lowest, axis=axis, out=lowest)
    return _KnownGrid(side, lowest.ravel(), best_sums)
