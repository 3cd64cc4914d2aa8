"""What the searches of schedules share: the model as arrays, and the way to and from plans."""

from graphlib import TopologicalSorter

import numpy as np

from scos_framework.plugin import Floats, Ints, Model
from scos_plugins.algorithms.scales import spread_of
from scos_plugins.algorithms.solvers.member import Turn
from scos_plugins.algorithms.solvers.schedules.disjunctive import JobLinks
from scos_plugins.algorithms.solvers.schedules.finds import Novelties
from scos_plugins.algorithms.solvers.schedules.sums import sums_of

SHARPNESS = 1.5  # the power on even weights; over 1, it favours the ends of the front
LEAST_WEIGHT = 1e-3  # so that an end of the front is no worse than it need be on the others
THREADS_WITHOUT_CLOCK = 2  # fixed, so that the number of cores does not change the answer


class Workbench:
    """Times are in the shop's ticks, and choices are candidates, not genes."""

    def __init__(self, model: Model) -> None:
        assert model.shop is not None
        self.model, self.shop = model, model.shop
        self.network = network = JobLinks.of(model)
        self.sums, self.is_sum = sums_of(model)
        tasks = len(model.tasks)
        self.earlier: dict[int, list[int]] = {task: [] for task in range(tasks)}
        for origin, target in zip(network.origins.tolist(), network.targets.tolist(), strict=True):
            if max(origin, target) < tasks:
                self.earlier[target].append(origin)
        self.in_order = np.array(list(TopologicalSorter(self.earlier).static_order()))
        self.has_started = ~np.isnan(self.shop.fixed_starts)

    def order_by(self, keys: Floats) -> Ints:
        """The tasks by rising key, but after their predecessors and all that have begun."""
        keys = np.where(self.has_started, self.shop.fixed_starts - 2.0**52, keys)
        origins, targets = self.network.origins, self.network.targets
        is_inner = np.maximum(origins, targets) < len(keys)
        origins, targets = origins[is_inner], targets[is_inner]
        while (keys[targets] < keys[origins]).any():
            np.maximum.at(keys, targets, keys[origins])
        order: Ints = self.in_order[keys[self.in_order].argsort(kind="stable")]
        return order

    def schedule_of(self, plan: Ints) -> tuple[Ints, Floats]:
        """A plan's candidates and starts."""
        starts = self.shop.in_ticks(plan[None]).starts[0]
        return self.model.encoding.candidates(plan).astype(np.int64), starts

    def hand_in(self, turn: Turn, schedules: list[tuple[Ints, Floats]]) -> None:
        """Have the search evaluate batches of candidates and starts."""
        chosen, starts = map(np.vstack, zip(*schedules, strict=True))
        if len(chosen):
            genes = chosen - self.model.offsets
            turn.evaluate(self.shop.plans_with(genes, starts / self.shop.scale))


class Outset:
    """The known plans from which the searches of one turn start. Its threads share it."""

    def __init__(self, bench: Workbench, turn: Turn) -> None:
        self.known = turn.starts()
        self._bench, self._aim = bench, turn.aim
        self._spread = spread_of(self.known.costs, bench.model.bits)
        self._listed: dict[int, tuple[Ints, Ints]] = {}

    def factors(self, weightings: "EvenWeights") -> Floats:
        """On the objectives' costs: the aim, or else the next weights on the front's scale."""
        if self._aim is not None:
            return self._aim
        return np.asarray((weightings.next() + LEAST_WEIGHT) / self._spread)

    def room_for_finds(self, columns: Ints) -> Novelties:
        """For a search that sees these objectives."""
        known_costs = self.known.costs[self.known.violation == 0][:, columns]
        return Novelties.beside(known_costs, self._spread[columns], len(self._bench.model.tasks))

    def listed(self, row: int) -> tuple[Ints, Ints]:
        """A plan's candidates, and its tasks in order. Many weightings lead to the same plan."""
        if row not in self._listed:
            chosen, starts = self._bench.schedule_of(self.known.plans[row])
            self._listed[row] = chosen, self._bench.order_by(starts)
        return self._listed[row]


class EvenWeights:
    """Weights that cover the front evenly, however few are taken. Random ones would leave gaps.

    They are the gaps between the coordinates of Roberts's (2018) low-discrepancy points, which
    advance by the powers of a generalised golden ratio.
    """

    def __init__(self, objectives: int, rng: np.random.Generator) -> None:
        ratio = 2.0
        for _ in range(30):  # enough to solve ratio ** objectives = ratio + 1
            ratio = (1 + ratio) ** (1 / objectives)
        self._stride = ratio ** -np.arange(1.0, objectives)
        self._point = rng.random(objectives - 1)

    def next(self) -> Floats:
        self._point = (self._point + self._stride) % 1
        weights: Floats = np.diff([0, *np.sort(self._point), 1]) ** SHARPNESS
        return weights / float(weights.sum())


def threads_for(turn: Turn) -> int:
    """How many searches run side by side."""
    return turn.threads if turn.allowance.by_clock else THREADS_WITHOUT_CLOCK
