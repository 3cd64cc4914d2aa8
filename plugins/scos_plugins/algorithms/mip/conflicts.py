"""Why there is no plan: each limit's best value, and a smallest set that conflicts."""

from functools import partial

from scos_framework.plugin import MISSING_ROUTES
from scos_plugins.algorithms.mip.highs import Effort
from scos_plugins.algorithms.mip.optimum import Optimum
from scos_plugins.algorithms.mip.shift import Shift


def explain(shift: Shift, effort: Effort) -> None:
    """Fill the archive with the plans that the explanation rests on.

    A smallest set of limits that no plan seen meets is either a true conflict, or yields a plan
    that meets it, and then there is a next set to try.
    """
    search, caps = shift.search, shift.formulation.limits
    named = list(zip(search.model.limits, caps, strict=True))
    routes = [cap for limit, cap in named if limit.name == MISSING_ROUTES]

    def settle_each(*asked: tuple[int, list[int]]) -> list[Optimum]:
        jobs = []
        for minimised, kept in asked:
            own = [cap for cap in [*routes, *(caps[n] for n in kept)] if cap is not caps[minimised]]
            best = shift.question(caps[minimised].axis, own)
            jobs.append(partial(shift.session().settle, best, effort))
        answers = shift.crew.run(jobs)
        shift.hand_in()
        return answers

    if not all(best.is_proved for best in settle_each(*((n, []) for n in range(len(caps))))):
        return
    while len(conflict := search.conflict()) > 1 and len(conflict) < len(caps):
        [best] = settle_each((conflict[0], conflict[1:]))
        if not best.is_proved:
            return
        if search.conflict() == conflict:
            break
    search.best_is_proved = True
