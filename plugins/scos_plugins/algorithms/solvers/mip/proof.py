"""Proves an optimum, a whole front, or that there is no plan."""

from dataclasses import replace
from functools import partial

import numpy as np

from scos_framework.plugin import Model, Search
from scos_plugins.algorithms.solvers.allowance import Allowance
from scos_plugins.algorithms.solvers.mip.conflicts import explain
from scos_plugins.algorithms.solvers.mip.dispatcher import (
    Dispatcher,
    dispatching,
    formulated,
)
from scos_plugins.algorithms.solvers.mip.ends import start_ends
from scos_plugins.algorithms.solvers.mip.epsilon import whole_front
from scos_plugins.algorithms.solvers.mip.formulation import Formulation
from scos_plugins.algorithms.solvers.mip.neighbourhoods import improve
from scos_plugins.algorithms.solvers.mip.repairs import Repairs
from scos_plugins.algorithms.solvers.solver import GaveUp

FIRST_LEVELS = 32
GRACE = 0.97  # HiGHS should stop by itself, before the deadline stops it


class MixedInteger:
    """Takes any model that has a linear form of a usable size."""

    def __init__(self, gap: float = 0) -> None:
        self.gap = gap
        self._known: tuple[Model, Formulation | str] | None = None

    def formulation(self, model: Model) -> Formulation | str:
        """The model's linear form, or why it has none."""
        if self._known is None or self._known[0] is not model:
            self._known = model, formulated(model)
        return self._known[1]

    def declines(self, model: Model) -> str | None:
        formulation = self.formulation(model)
        return formulation if isinstance(formulation, str) else None

    def explain(self, search: Search, allowance: Allowance) -> None:
        """Where another solver has proved that there is no plan, find out just why."""
        is_open = not (search.archive.feasible or search.best_is_proved)
        if is_open and isinstance(formulation := self.formulation(search.model), Formulation):
            with dispatching(search, formulation) as dispatcher:
                explain(dispatcher, allowance)

    def prove(self, search: Search, allowance: Allowance) -> str:
        formulation = self.formulation(search.model)
        assert isinstance(formulation, Formulation)
        allowance = Allowance.until(search, GRACE * allowance.seconds, allowance.by_clock)
        allowance = replace(allowance, gap=self.gap)
        with dispatching(search, formulation) as dispatcher:
            if not (prove_optimum if len(formulation.objectives) == 1 else _front)(
                dispatcher, allowance
            ):
                is_sharp = all(x.is_sharp and x.has_fine_stride for x in formulation.objectives)
                cause = "a gap of 0" if self.gap else "more time"
                raise GaveUp(cause if is_sharp else "finer precision than HiGHS has")
        return "Solved by mixed-integer programming."


def prove_optimum(dispatcher: Dispatcher, allowance: Allowance) -> bool:
    """One thread works on the proof. Under a time limit, a second looks for better plans."""
    [axis] = dispatcher.formulation.objectives
    best = dispatcher.question(axis)
    proof = dispatcher.pool.submit(partial(dispatcher.session().settle, best, allowance))
    if dispatcher.pool.threads > 1 and allowance.by_clock:
        seed = int(dispatcher.search.rng.integers(2**32))
        dispatcher.pool.submit(partial(improve, dispatcher.session(), best, allowance, seed))
    dispatcher.pool.result(proof)
    dispatcher.hand_in()
    dispatcher.record(best)
    if best.is_proved and best.plan is None:
        explain(dispatcher, allowance)
    return best.is_proved


def find_any_plan(dispatcher: Dispatcher, allowance: Allowance) -> bool:
    """Whether a plan within the limits is known, or is found. If none exists, explain why."""
    if dispatcher.search.archive.feasible:
        return True
    best = dispatcher.question(dispatcher.formulation.objectives[0])
    dispatcher.pool.run(
        [partial(dispatcher.session().settle, best, replace(allowance, gap=np.inf))]
    )
    dispatcher.hand_in()
    if best.plan is None and best.is_proved:
        explain(dispatcher, allowance)
    return best.plan is not None


def _front(dispatcher: Dispatcher, allowance: Allowance) -> bool:
    objectives = list(range(len(dispatcher.formulation.objectives)))
    ends = list(
        map(dispatcher.pool.result, start_ends(dispatcher, objectives, allowance.share(0.5)))
    )
    dispatcher.hand_in()
    for best in ends:
        dispatcher.record(best)
    if not find_any_plan(dispatcher, allowance):
        return dispatcher.search.best_is_proved
    # A rough front spreads the work evenly, and is what is left if time runs out.
    Repairs(dispatcher, FIRST_LEVELS).sketch(allowance.share(0.5))
    return whole_front(dispatcher, allowance)
