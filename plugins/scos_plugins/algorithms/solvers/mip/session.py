"""The best plan on one axis, solved case by case where some figures dwarf the rest.

This is branch and bound once more, over `Case`s, each of which is formulated and scaled anew:

1. The plans that take no outlier come first. Their model is well scaled.
2. The plans that take any come next, all together. Their model is coarse, but mostly a coarse
   bound is enough to show that they break a limit or cost far more.
3. Only if it is not are they split, by the first decision at which they take an outlier.
"""

import math
from collections.abc import Sequence
from threading import Event, Lock
from typing import NamedTuple

from scos_framework.plugin import Ints
from scos_plugins.algorithms.solvers.allowance import Allowance
from scos_plugins.algorithms.solvers.mip.branching import Branching, Tactic
from scos_plugins.algorithms.solvers.mip.cases import Case
from scos_plugins.algorithms.solvers.mip.formulation import Formulation
from scos_plugins.algorithms.solvers.mip.highs import Rows
from scos_plugins.algorithms.solvers.mip.linear import Inexpressible
from scos_plugins.algorithms.solvers.mip.optimum import Optimum
from scos_plugins.algorithms.solvers.mip.outliers import TOP_TIER, Split

# How many times the ordinary figures the largest must be, to split before HiGHS has even tried.
HOPELESS_RATIO = 1e5
MOST_CASES = 500  # for one optimum
MOST_KEPT = 16  # formulations


class OpenCase(NamedTuple):
    """A case that is still to be solved."""

    case: Case
    bound: float  # on its plans, from the case that it is a part of
    splits: Sequence[Split] = ()  # for a case that needs an outlier: the decisions that have one


class Posed(NamedTuple):
    """An optimum as a question about one case."""

    formulation: Formulation
    rows: Rows
    question: Optimum


class CaseBook:
    """The formulations of a model's latest cases, which all threads share."""

    def __init__(self, whole: Formulation) -> None:
        self.whole = whole
        self._kept: dict[Case, Formulation] = {}
        self._lock = Lock()

    def pose(self, best: Optimum, case: Case) -> Posed:
        """The question in the case's own terms, starting from the plan that is known."""
        with self._lock:  # a new axis adds to a formulation's matrix
            formulation = self._kept.pop(case, None) or Formulation(self.whole.model, case)
            self._kept[case] = formulation
            if len(self._kept) > MOST_KEPT:
                del self._kept[next(iter(self._kept))]
            axis = formulation.own_axis(best.axis)
            caps = [formulation.own_cap(cap) for cap in best.caps]
            question = Optimum(axis, caps, best.plan, best.position)
            return Posed(formulation, formulation.rows, question)


class Session:
    """One thread's solver. `found` keeps every plan that it has met."""

    def __init__(self, cases: CaseBook, rows: Rows, stopping: Event, tactic: Tactic) -> None:
        self.model, self.found = cases.whole.model, list[Ints]()
        self.branching = Branching(self.model, rows, stopping, self.found)
        self._cases, self._tactic = cases, tactic

    def settle(self, best: Optimum, allowance: Allowance) -> Optimum:
        """Improve the plan and the bound until they meet, or the allowance is spent."""
        whole = Posed(self._cases.whole, self.branching.rows, best)
        waiting = self._solve(whole, OpenCase(Case(), -math.inf), self.branching, allowance)
        if not waiting:
            return best
        # HiGHS may have settled it in its coarse terms, so from here on only `floor` counts.
        best.floor, best.bound = best.sure_bound, -math.inf
        unproved: list[float] = []  # the bounds of cases that nothing more can be done for
        for _ in range(MOST_CASES):
            if not waiting or self.branching.is_over(allowance) or best.is_near_enough(allowance):
                break
            entry = waiting.pop()
            try:
                posed = self._cases.pose(best, entry.case)
            except Inexpressible:
                unproved.append(entry.bound)
                continue
            branching = Branching(self.model, posed.rows, self.branching.stopping, self.found)
            parts = self._solve(posed, entry, branching, allowance)
            best.improve(posed.question.plan, posed.question.position)
            waiting += parts
            if not (parts or posed.question.is_proved):
                unproved.append(max(entry.bound, posed.question.sure_bound))
        best.floor = min(best.position, *unproved, *(entry.bound for entry in waiting), math.inf)
        return best

    def _solve(
        self, posed: Posed, entry: OpenCase, branching: Branching, allowance: Allowance
    ) -> list[OpenCase]:
        """Work on one case. Gives the parts to split it into, the first to solve last."""
        question = posed.question
        relaxed = branching.relax(question, allowance)
        if question.is_proved:
            return []
        ratio, name = _widest_quantity(posed)
        if ratio < HOPELESS_RATIO:
            branching.close_gap(question, relaxed, allowance, self._tactic)
            if question.is_proved or question.is_near_enough(allowance):
                return []
        bound = max(entry.bound, question.sure_bound)
        if entry.splits:
            return [OpenCase(part, bound) for part in _by_first_outlier(entry.case, entry.splits)]
        if ratio * TOP_TIER < 1:  # no figure stands out, so splitting would not help
            return []
        splits = posed.formulation.sizes(name).splits()
        outliers = tuple(split.high for split in splits)
        with_any = OpenCase(Case(entry.case.barred, needed=outliers), bound, splits)
        return [with_any, OpenCase(entry.case.without(outliers), bound)]


def _widest_quantity(posed: Posed) -> tuple[float, str]:
    """Of the quantities in the question, the one whose largest figure stands out most."""
    formulation, _, question = posed
    axes = [question.axis, *(cap.axis for cap in question.caps)]
    names = {name for axis in axes for name in formulation.names_in(axis)}
    return max(((formulation.sizes(name).ratio, name) for name in names), default=(1.0, ""))


def _by_first_outlier(case: Case, splits: Sequence[Split]) -> list[Case]:
    """A case for each decision: it takes an outlier there, and none at those before it."""
    parts = []
    for number, split in enumerate(splits):
        earlier = [other.high for other in splits[:number]]
        parts.append(case.without([*earlier, split.low]))
    return parts
