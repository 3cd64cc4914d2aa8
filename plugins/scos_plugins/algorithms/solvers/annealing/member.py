"""The annealer as a member. Nothing here imports numba until the first turn."""

from importlib import import_module
from typing import TYPE_CHECKING

from scos_framework.plugin import Loading
from scos_plugins.algorithms.solvers.annealing import graph
from scos_plugins.algorithms.solvers.member import Aim, Context, Member, Progress, Turn, load_kernel

if TYPE_CHECKING:
    from scos_plugins.algorithms.solvers.annealing.annealer import Annealer

ROUND_SECONDS = 0.07  # in a shorter one, setting the chains up would take too large a part
LOADING_SECONDS, LOADING_SHARE = 0.7, 0.1  # it is off the clock, but the user still waits


class AnnealingChains(Member):
    """Each turn is one round of chains."""

    name, title = "annealing", "annealing"
    breaks_ground = True

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._annealer: Annealer | None = None

    def declines(self) -> str | None:
        model = self.model
        if not model.is_coupled:  # so weighted optima see all of it, and need no compiler
            return "no rule or charge ties its choices together"
        if all(name in model.scored for name in model.objectives):
            return "every objective scores whole plans"
        return graph.declines(model) or graph.why_anchored(model)

    def step_seconds(self, aim: Aim) -> float:
        if self._annealer is None and aim is not None:  # a proof may come before it has loaded
            return min(LOADING_SECONDS, LOADING_SHARE * self.context.seconds)
        return ROUND_SECONDS

    def work(self, turn: Turn) -> Progress:
        if self._annealer is None:
            if not load_kernel(self.search, _load_kernel):
                return Progress.DONE
            from scos_plugins.algorithms.solvers.annealing.annealer import Annealer

            self._annealer = Annealer(self.search)
        self._annealer.round(turn)
        return Progress.WORKING


def _load_kernel() -> Loading:
    return import_module("scos_plugins.algorithms.solvers.annealing.kernel").anneal.load()
