"""The searches of schedules as members. Nothing here imports numba until a first turn."""

import math
from abc import abstractmethod
from typing import TYPE_CHECKING, Protocol

import numpy as np

from scos_framework.plugin import Bound, Floats, Loading, Search, Timed
from scos_plugins.algorithms.solvers.annealing import graph
from scos_plugins.algorithms.solvers.member import (
    Aim,
    Context,
    Member,
    Progress,
    Turn,
    Unsuited,
    load_kernel,
    why_formulas_prove_nothing,
)
from scos_plugins.algorithms.solvers.schedules.lower_bounds import least_costs
from scos_plugins.algorithms.solvers.schedules.sums import sums_of

if TYPE_CHECKING:
    from scos_plugins.algorithms.solvers.schedules.workbench import Workbench

ROUND_SECONDS, ROUND_SHARE = 0.15, 0.05  # in a shorter turn, archiving would take as long
WORK_SHARE = 0.3  # of the seconds that size the work under a budget of evaluations
BOUNDING_SECONDS, BOUNDING_SHARE = 1.5e-4, 0.1  # for each task, and the most of the budget


class Method(Protocol):
    """A compiled search."""

    def load(self) -> Loading: ...
    def round(self, turn: Turn) -> Progress: ...


class OfSchedules(Member):
    """Loads its method in its first turn, and gives it all turns."""

    takes_schedules = True
    proof_note = "Found a schedule that meets a lower bound."

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._method: Method | None = None
        self._seconds_without_clock = 0.0

    def declines(self) -> str | None:
        return None if self.model.is_scheduled else "the problem has no schedule"

    @abstractmethod
    def method(self, bench: "Workbench") -> Method:
        """Import it, and set it up."""

    def step_seconds(self, aim: Aim) -> float:
        return min(ROUND_SECONDS, ROUND_SHARE * self.context.seconds)

    def work(self, turn: Turn) -> Progress:
        if self._method is None:
            self._method = self._loaded()
            turn = turn.afresh()
        progress = self._method.round(turn)
        if self._meets_bound(turn):
            return Progress.AIM_PROVED
        if not turn.allowance.by_clock:  # only its finds count as evaluations, and they grow rare
            self._seconds_without_clock += turn.allowance.seconds
        is_spent = self._seconds_without_clock >= WORK_SHARE * self.context.seconds
        return Progress.DONE if is_spent else progress

    def _meets_bound(self, turn: Turn) -> bool:
        """The first to ask enters the bounds, unless that would take too much of the time."""
        is_dear = BOUNDING_SECONDS * len(self.model.tasks) > BOUNDING_SHARE * self.context.seconds
        if is_dear or why_formulas_prove_nothing(self.model):
            return False
        least = self.context.shared(_entered_bounds, self.search)
        if turn.aim is None or not self.search.archive.feasible:
            return False
        counts = turn.aim > 0
        return bool((turn.starts().costs[0, counts] <= least[counts]).all())

    def _loaded(self) -> Method:
        from scos_plugins.algorithms.solvers.schedules.workbench import Workbench

        method = self.method(self.context.shared(Workbench))
        if not load_kernel(self.search, method.load):
            raise Unsuited("it could not be compiled")
        return method


def _entered_bounds(search: Search) -> Floats:
    least = least_costs(search.model)
    for alone, cost in zip(np.eye(len(least)), least.tolist(), strict=True):
        if math.isfinite(cost):
            search.bounds.append(Bound(alone, cost))
    return least


class Dispatching(OfSchedules):
    name, title = "dispatching", "dispatching rules"
    needs_plans, breaks_ground = False, True

    def method(self, bench: "Workbench") -> Method:
        from scos_plugins.algorithms.solvers.schedules.dispatching import DispatchingRules

        return DispatchingRules(bench)


class Tabu(OfSchedules):
    name, title = "tabu", "tabu search"
    is_tireless = True

    def declines(self) -> str | None:
        if reason := super().declines():
            return reason
        shop = self.model.shop
        assert shop is not None
        floor = shop.floor
        if len(floor.calendars.opens) or shop.terms["started"]:
            return "it knows no closed times, and no work that has begun"
        if ((floor.slots > 1) & (floor.slots < shop.rivals)).any():
            return "it knows no providers with several slots"
        if shop.most_delay or any(x.later and not (x.carries and x.lag >= 0) for x in shop.links):
            return "it starts each task once those before it have finished"
        sums, is_sum = self.context.shared(sums_of)
        return None if sums.per_tick[is_sum].any() else "no objective is the makespan"

    def step_seconds(self, aim: Aim) -> float:
        sums, is_sum = self.context.shared(sums_of)
        weighs_makespan = aim is None or (aim * sums.per_tick)[is_sum].any()
        return super().step_seconds(aim) if weighs_makespan else math.inf

    def outdoes(self, other: Member, aim: Aim) -> bool:
        """Wherever it sees the whole problem."""
        _, is_sum = self.context.shared(sums_of)
        sees_all = all(is_sum) and all(x.name in self.model.filters for x in self.model.limits)
        is_rival = other.name in ("nsga2-sa", "reordering")
        return (
            is_rival and sees_all and self._method is not None and self.step_seconds(aim) < math.inf
        )

    def method(self, bench: "Workbench") -> Method:
        from scos_plugins.algorithms.solvers.schedules.walking import TabuSearch

        return TabuSearch(bench)


class Reordering(OfSchedules):
    name, title = "reordering", "annealing"
    is_tireless = True

    def declines(self) -> str | None:
        model = self.model
        if reason := super().declines():
            return reason
        assert model.shop is not None
        if all(name in model.scored for name in model.objectives):
            return "every objective scores whole plans"
        if not np.isnan(model.shop.fixed_starts).any():
            return "every task has started"
        return graph.declines(model, (*graph.NODES, Timed))

    def outdoes(self, other: Member, aim: Aim) -> bool:
        return other.name == "nsga2-sa" and self._method is not None and not self.model.scored

    def method(self, bench: "Workbench") -> Method:
        from scos_plugins.algorithms.solvers.schedules.cooling import ListAnnealer

        return ListAnnealer(bench)
