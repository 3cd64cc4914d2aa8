"""Good first schedules at once, by dispatching rules.

A rule puts the tasks in order. Each in turn then goes to the candidate that finishes it first,
after a price on the candidate's time of work and on its costs.
"""

from collections.abc import Iterator

import numpy as np

from scos_framework.plugin import Floats, Ints, Loading
from scos_framework.plugin.shop_floor import Floor
from scos_plugins.algorithms.solvers.member import Progress, Turn
from scos_plugins.algorithms.solvers.schedules.listed import DISPATCHER, Desks, TaskList
from scos_plugins.algorithms.solvers.schedules.workbench import Workbench

WORK_PRICES = (0.0, 1.0, 3.0, 8.0)  # ticks for a tick of work. A busy shop needs a high one
COST_PRICES = (0.3, 1, 3, 10, 1000)  # usual durations for a usual difference in cost


class DispatchingRules:
    def __init__(self, bench: Workbench) -> None:
        self.bench, self._desks = bench, Desks.of(bench.model)
        self._trials = self._all_trials()

    def load(self) -> Loading:
        sums = self.bench.sums
        return DISPATCHER.load(
            self._arguments(np.zeros(0, np.int64), sums.figures[0], sums.legs[0])
        )

    def round(self, turn: Turn) -> Progress:
        """Try rules until the turn is over."""
        for order, prices, leg_prices in self._trials:
            arguments = self._arguments(order, prices, leg_prices)
            DISPATCHER(*arguments)
            tasks = arguments[2]
            self.bench.hand_in(turn, [(tasks.chosen, tasks.starts)])
            if turn.allowance.seconds_left <= 0 or turn.plans_left < 1:
                return Progress.WORKING
        return Progress.DONE

    def _arguments(
        self, order: Ints, prices: Floats, leg_prices: Floats
    ) -> tuple[Floor, Desks, TaskList, Ints, Ints, Floats, Floats]:
        network = self.bench.network
        tasks = TaskList.of(self.bench.model, order, np.zeros_like(order))
        floor, candidates = self.bench.shop.floor, (network.first_candidate, network.allowed)
        return floor, self._desks, tasks, *candidates, prices, leg_prices

    def _all_trials(self) -> Iterator[tuple[Ints, Floats, Floats]]:
        """The order of the tasks, and the prices of candidates and of legs."""
        floor, sums = self.bench.shop.floor, self.bench.sums
        orders = list(map(self.bench.order_by, self._priorities()))
        for price in WORK_PRICES:
            for order in orders:
                yield order, price * floor.durations, np.zeros_like(floor.legs)

        offsets = self.bench.model.offsets
        most, least = (x.reduceat(sums.figures, offsets, axis=1) for x in (np.maximum, np.minimum))
        differences = (most - least).mean(axis=1)
        alone = np.diag(1 / np.where(differences > 0, differences, np.inf))[differences > 0]
        for price in COST_PRICES:
            for factors in [*alone, *[alone.sum(axis=0)] * (len(alone) > 1)]:
                aim = sums.weighted(factors * price * floor.durations.mean())
                yield orders[0], aim.figures[0] + floor.durations, aim.legs[0]

    def _priorities(self) -> Iterator[Floats]:
        """Least slack, which without due dates is most work remaining; and first come."""
        bench, shop = self.bench, self.bench.shop
        shortest = np.minimum.reduceat(shop.floor.durations, bench.model.offsets)
        heads, tails = shop.floor.releases[shop.floor.jobs], shortest.copy()
        for task in bench.in_order.tolist():
            for earlier in bench.earlier[task]:
                heads[task] = max(heads[task], heads[earlier] + shortest[earlier])
        for task in bench.in_order[::-1].tolist():
            for earlier in bench.earlier[task]:
                tails[earlier] = max(tails[earlier], shortest[earlier] + tails[task])

        dates = np.array([[job["due"], job["deadline"]] for job in shop.terms["jobs"]], float)
        due = np.fmin(*dates.T) * shop.scale
        due = np.nan_to_num(due, nan=np.fmax.reduce(due, initial=0))
        latest_starts = due[shop.floor.jobs] - tails
        yield latest_starts
        yield heads
        yield heads + latest_starts
