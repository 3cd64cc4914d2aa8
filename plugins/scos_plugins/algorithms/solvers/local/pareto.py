"""Pareto local search (Paquete, Chiarandini and Stützle, 2004).

It tries every change of one gene in every plan of the archive. The plans that then enter the
archive are explored in turn, until no single change of any plan gives anything new.

Most changes give a plan that is dominated. So a first pass predicts them all, and evaluates only
the hopeful ones. If the predictions are exact, that is all. Otherwise a second pass evaluates every
neighbour, once the first has nothing left to do.
"""

from functools import cached_property

import numpy as np

from scos_framework.plugin import Floats, Ints, Mask, Population, grid_filter
from scos_plugins.algorithms.solvers.local.marginals import Marginals, open_moves, prediction_size
from scos_plugins.algorithms.solvers.member import Aim, Context, Member, Progress, Turn

FIGURES_AT_ONCE = 2**18  # that go into the predictions of one turn, for each quantity
SECONDS_PER_FIGURE = 2e-8  # assumed, so that no clock decides
GENES_AT_ONCE = 2**19  # in the plans that one turn evaluates
SLACK = 1e-6  # of a change: the slopes behind its prediction are in single precision


class ParetoLocalSearch(Member):
    """Takes any model. A move is a gene with a value for it, numbered as candidates are."""

    name, title = "local", "Pareto local search"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.only_improves = False  # whether a neighbour must dominate its parent, to be wanted
        self._predicted = np.zeros(0, np.uint64)  # the keys of plans that have had the first pass
        self._was_cut = self._has_repeated = False  # whether that pass left out hopeful neighbours
        self._tried: dict[int, int] = {}  # by a plan's key: its moves so far in the second pass

    @property
    def is_tireless(self) -> bool:
        """A front that will not be thinned is finished, however little that gains."""
        return self.only_improves or self.search.archive.size <= self.context.front_size

    def step_seconds(self, aim: Aim) -> float:
        figures = self.context.shared(prediction_size) * len(self.model.objectives)
        return SECONDS_PER_FIGURE * figures

    def work(self, turn: Turn) -> Progress:
        starts = turn.starts()
        is_feasible = self.search.archive.feasible
        if is_feasible and turn.aim is not None:
            starts = starts[:1]
        marginals = self.context.shared(Marginals)
        if is_feasible and not marginals.is_blind:
            # Without `kind`, numpy 2.0 overflows on keys of 2**63 and more.
            is_done = np.isin(starts.keys, self._predicted, kind="sort")
            if not is_done.all():
                rows = self.search.rng.permutation(np.flatnonzero(~is_done))[: self._batch_size]
                self._predicted = np.append(starts.keys[is_done], starts.keys[rows])
                self._try_hopeful(starts[rows], starts, turn)
                return Progress.WORKING
            if self._was_cut and not self._has_repeated:  # by now far fewer are hopeful
                self._predicted, self._has_repeated = self._predicted[:0], True
                return Progress.WORKING
            if marginals.is_exact:
                return Progress.IDLE
        return Progress.IDLE if self.only_improves else self._try_all(starts, turn)

    def pause(self) -> None:
        """What was hopeless for one aim may not be for the next."""
        self._predicted = self._predicted[:0]
        self._was_cut = self._has_repeated = False

    @cached_property
    def _batch_size(self) -> int:
        """How many plans' neighbours are predicted at once."""
        return max(1, FIGURES_AT_ONCE // self.context.shared(prediction_size))

    @property
    def _most_plans(self) -> int:
        return max(1, GENES_AT_ONCE // self.model.encoding.width)

    def _try_hopeful(self, parents: Population, known: Population, turn: Turn) -> None:
        """Evaluate the neighbours that no known plan is predicted to dominate."""
        changes, is_allowed = self._predictions(parents)
        if self.only_improves:
            is_allowed &= (changes <= 0).all(axis=0)
        if turn.aim is not None:
            sums = np.tensordot(turn.aim, changes, axes=1)
            rows, moves = np.nonzero(is_allowed & (sums < 0))
            hopeful = np.argsort(sums[rows, moves], kind="stable")
        else:
            rows, moves = np.nonzero(is_allowed & (changes < 0).any(axis=0))
            costs = parents.costs.T[:, rows] + changes[:, rows, moves]
            left = grid_filter(np.concatenate([costs, known.costs.T], axis=1))
            hopeful = self.search.rng.permutation(left[left < len(rows)])
        self._was_cut |= len(hopeful) > min(self._most_plans, turn.plans_left)
        hopeful = hopeful[: self._most_plans]
        turn.evaluate(self._moved(parents.plans[rows[hopeful]], moves[hopeful]))

    def _predictions(self, parents: Population) -> tuple[Floats, Mask]:
        """Each move's change of the costs, as (objectives, plans, moves); and if it may be made."""
        model, marginals = self.model, self.context.shared(Marginals)
        values = marginals.neighbour_values(parents)
        changes = values - parents.values[:, marginals.columns].T[:, :, None]
        is_open = self.context.shared(open_moves)[: len(model.sites)]
        is_allowed = np.tile(is_open, (len(parents), 1))
        for limit in model.limits:
            if limit.name in marginals.names:
                row = marginals.names.index(limit.name)
                kindly = limit.sign * values[row] - SLACK * np.abs(changes[row])
                is_allowed &= kindly <= limit.ceiling
        return changes[: len(model.objectives)] * model.signs[:, None, None], is_allowed

    def _try_all(self, starts: Population, turn: Turn) -> Progress:
        """Evaluate the next few moves of plans that have any left.

        The moves come in a shuffled order, and each plan begins at its own place in it. So even
        a few evaluations are spread over all tasks, and a better plan takes over early.
        """
        moves, keys = self._shuffled_moves, starts.keys.tolist()
        self._tried = {key: self._tried.get(key, 0) for key in keys}
        tried = np.array(list(self._tried.values()))
        rows = np.flatnonzero(tried < len(moves))
        if not len(rows):
            return Progress.IDLE
        if self.search.archive.feasible:
            rows = self.search.rng.permutation(rows)
        room = int(max(1, min(turn.plans_left, self._most_plans)))
        each = max(1, room // len(rows)) if self.search.archive.feasible else room
        rows = rows[: max(1, room // each)]

        counts = np.minimum(each, len(moves) - tried[rows])
        parent_rows = np.repeat(rows, counts)
        steps = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
        first_places = (starts.keys % np.uint64(len(moves))).astype(int) + tried
        own_moves = moves[(first_places[parent_rows] + steps) % len(moves)]
        for row, count in zip(rows.tolist(), counts.tolist(), strict=True):
            self._tried[keys[row]] += count
        turn.evaluate(self._moved(starts.plans[parent_rows], own_moves))
        return Progress.WORKING

    @cached_property
    def _shuffled_moves(self) -> Ints:
        return self.search.rng.permutation(np.flatnonzero(self.context.shared(open_moves)))

    def _moved(self, plans: Ints, moves: Ints) -> Ints:
        """Make one move in each of the plans, in place."""
        first_moves = np.cumsum(self.model.sizes) - self.model.sizes
        genes = np.searchsorted(first_moves, moves, side="right") - 1
        plans[np.arange(len(plans)), genes] = moves - first_moves[genes]
        return plans
