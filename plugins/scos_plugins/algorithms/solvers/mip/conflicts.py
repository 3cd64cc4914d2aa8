"""Why there is no plan: each limit's best value, and a smallest set that conflicts."""

import math
from dataclasses import replace
from functools import partial

from scos_framework.plugin import MISSING_ROUTES
from scos_plugins.algorithms.solvers.allowance import Allowance
from scos_plugins.algorithms.solvers.mip.dispatcher import Dispatcher
from scos_plugins.algorithms.solvers.mip.optimum import Optimum


class NoPlan(Exception):
    """It is proved that no plan meets the limits."""


def find_any_plan(dispatcher: Dispatcher, allowance: Allowance, for_reasons: Allowance) -> bool:
    """Whether a plan within the limits is known, or is found. If none exists, explain why."""
    if dispatcher.search.archive.feasible:
        return True
    best = dispatcher.question(dispatcher.formulation.objectives[0])
    any_will_do = replace(allowance, gap=math.inf)
    dispatcher.pool.run([partial(dispatcher.session().settle, best, any_will_do)])
    dispatcher.hand_in()
    if best.plan is None and best.is_proved:
        explain(dispatcher, for_reasons)
        raise NoPlan
    return best.plan is not None


def explain(dispatcher: Dispatcher, allowance: Allowance) -> None:
    """Fill the archive with the plans that the explanation rests on.

    A smallest set of limits that no plan seen meets is either a true conflict, or yields a plan
    that meets it, and then there is a next set to try.
    """
    search, caps = dispatcher.search, dispatcher.formulation.limits
    named = list(zip(search.model.limits, caps, strict=True))
    routes = [cap for limit, cap in named if limit.name == MISSING_ROUTES]

    def are_settled(questions: list[Optimum]) -> bool:
        dispatcher.pool.run(
            partial(dispatcher.session().settle, best, allowance) for best in questions
        )
        dispatcher.hand_in()
        return all(best.is_proved for best in questions)

    alone = [
        dispatcher.question(dispatcher.formulation.flat, [*routes, cap])
        if limit.name in search.model.rules
        else dispatcher.question(cap.axis, [other for other in routes if other is not cap])
        for limit, cap in named
    ]
    if not are_settled(alone):
        return
    while 1 < len(conflict := search.conflict()) < len(caps):
        best = dispatcher.question(
            dispatcher.formulation.flat, [*routes, *(caps[n] for n in conflict)]
        )
        if not are_settled([best]):
            return
        if best.plan is None or search.conflict() == conflict:
            break
    search.best_is_proved = True
