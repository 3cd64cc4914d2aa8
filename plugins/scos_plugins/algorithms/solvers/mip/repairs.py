"""A good front from relaxations and small repairs, which suits networks and many limits.

It is the epsilon-constraint method without the proofs. One objective is capped at many levels. At
each, a weighted sum of the others is relaxed, and only the few split tasks are solved exactly.
"""

from contextlib import suppress
from functools import partial

import numpy as np

from scos_framework.plugin import Population
from scos_plugins.algorithms.scales import spread_of
from scos_plugins.algorithms.solvers.allowance import Allowance
from scos_plugins.algorithms.solvers.mip.axes import Axis, Cap
from scos_plugins.algorithms.solvers.mip.dispatcher import Dispatcher
from scos_plugins.algorithms.solvers.mip.linear import Inexpressible
from scos_plugins.algorithms.solvers.mip.optimum import Optimum
from scos_plugins.algorithms.solvers.mip.session import Session

MOST_LEVELS = 1024
JOBS, PER_JOB = 4, 16
REPAIR_NODES = 30


class Repairs:
    """One objective is capped at each of its levels, while the others are minimised."""

    def __init__(self, dispatcher: Dispatcher, levels: int = MOST_LEVELS) -> None:
        known, self.dispatcher = dispatcher.search.archive.best(), dispatcher
        is_ready = dispatcher.search.archive.feasible
        self.questions = _questions(dispatcher, known, levels) if known and is_ready else []

    def sketch(self, allowance: Allowance) -> None:
        """Repair with only the relaxation's own candidates. Coarse levels go first."""
        self._pass(self.questions, None, allowance)

    def refine(self, spare: int, allowance: Allowance) -> None:
        """Repair with `spare` more candidates. The widest gaps go first."""
        if known := self.dispatcher.search.archive.best():
            for best in self.questions:
                best.consider(known.plans, known.values)
        waiting = [best for best in self.questions if not best.is_settled]
        self._pass(sorted(waiting, key=lambda best: best.bound - best.position), spare, allowance)

    def _pass(self, questions: list[Optimum], spare: int | None, allowance: Allowance) -> None:
        dispatcher, brief = (
            self.dispatcher,
            allowance.within_nodes(REPAIR_NODES + (spare or 0)),
        )
        for start in range(0, len(questions), JOBS * PER_JOB):
            known = dispatcher.search.archive.best()
            if known is None or allowance.seconds_left <= 0:
                return
            batch = questions[start : start + JOBS * PER_JOB]
            dispatcher.pool.run(
                partial(_answer, dispatcher.session(), batch[job::JOBS], known, spare, brief)
                for job in range(JOBS)
            )
            dispatcher.hand_in()


def _questions(dispatcher: Dispatcher, known: Population, levels: int) -> list[Optimum]:
    formulation, search = dispatcher.formulation, dispatcher.search
    axes = formulation.objectives
    # Weights cannot reach into the hollows that a maximum leaves, and a maximum has few variables.
    number = min(
        range(len(axes)), key=lambda n: (not axes[n].is_logarithm, len(axes[n].linear.variables))
    )
    capped, spreads = axes[number], spread_of(known.costs, search.model.bits)
    questions = []
    for position in _levels(capped, known, levels, fill=len(axes) > 2):
        factors = search.rng.dirichlet(np.ones(len(axes))) / spreads
        factors[number] = 0
        with suppress(Inexpressible):
            axis = formulation.weighted(factors / factors.max())
            questions.append(Optimum(axis, [*formulation.limits, Cap.at(capped, position)]))
    return questions


def _levels(axis: Axis, known: Population, most: int, fill: bool) -> list[float]:
    """Positions from the best known to the worst, in an order that halves the gaps."""
    positions = axis.position(known.values)
    low, strides = positions.min(), round(np.ptp(positions) / axis.stride)
    count = most if fill else min(most, strides + 1)
    steps = np.rint(np.linspace(0, strides, count))
    places = np.arange(count)
    fineness = places & -places  # the largest power of two that divides each
    order = np.lexsort((places, -np.where(places, fineness, 2 * count)))
    return (low + axis.stride * steps[order]).tolist()


def _answer(
    session: Session,
    questions: list[Optimum],
    known: Population,
    spare: int | None,
    allowance: Allowance,
) -> None:
    for best in questions:
        best.consider(known.plans, known.values)
        relaxed = session.branching.relax(best, allowance)
        if relaxed and not best.is_settled:
            session.branching.repair(best, relaxed, spare, allowance)
