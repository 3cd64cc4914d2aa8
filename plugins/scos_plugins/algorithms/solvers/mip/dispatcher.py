"""Hands a search's mixed-integer jobs to threads, and their plans to its archive."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from scos_framework.plugin import Bound, Search, ThreadPool, held
from scos_plugins.algorithms.solvers.mip.axes import Axis, Cap
from scos_plugins.algorithms.solvers.mip.branching import Tactic
from scos_plugins.algorithms.solvers.mip.formulation import Formulation
from scos_plugins.algorithms.solvers.mip.optimum import Optimum
from scos_plugins.algorithms.solvers.mip.session import CaseBook, Session


class Dispatcher:
    """A pool of threads, and the sessions that its jobs use."""

    def __init__(self, search: Search, formulation: Formulation, pool: ThreadPool) -> None:
        self.search, self.formulation, self.pool = search, formulation, pool
        self._sessions: list[Session] = []
        self.focus: Optimum | None = None  # the only question, if there is just one
        self._cases = CaseBook(formulation)

    def session(self, tactic: Tactic = Tactic.BOTH) -> Session:
        """A solver for one job. Ask for it after making the axes that the job needs."""
        rows = self.formulation.rows
        self._sessions.append(Session(self._cases, rows, self.pool.stopping, tactic))
        return self._sessions[-1]

    def question(self, axis: Axis, caps: Sequence[Cap] | None = None) -> Optimum:
        """The axis under the caps, or else the limits, starting from the best plan seen."""
        best = Optimum(axis, self.formulation.limits if caps is None else caps)
        if known := self.search.archive.best():
            best.consider(known.plans, known.values)
        return best

    def hand_in(self) -> None:
        """Offer the plans that the sessions have found so far."""
        if self.focus and self.focus.plan is not None:
            # The plans met on the way would only move the decision's weights again.
            plans = [x for x in (self.focus.plan, self.focus.best_of_ties) if x is not None]
            self.search.offer(np.array(plans))
            return
        for session in self._sessions:
            if count := len(session.found):
                self.search.offer(np.array(session.found[:count]))
                del session.found[:count]

    def record(self, best: Optimum) -> None:
        """Note a bound that holds for all plans within the limits."""
        signs = self.search.model.signs
        if math.isfinite(best.sure_bound):
            least = best.axis.sum_at(best.sure_bound)
            self.search.bounds.append(Bound(best.axis.weights[: len(signs)] * signs, least))


@contextmanager
def dispatching(
    search: Search,
    formulation: Formulation,
    threads: int,
    is_needless: Callable[[], bool] = lambda: False,
) -> Iterator[Dispatcher]:
    """However the block ends, the jobs stop and their plans are kept.

    They also stop once their work `is_needless`, which is asked while the pool is waited for.
    """

    def meanwhile() -> None:
        search.report()
        if is_needless():
            pool.stopping.set()

    pool = ThreadPool(threads, meanwhile)
    dispatcher = Dispatcher(search, formulation, pool)
    try:
        with pool:
            yield dispatcher
    finally:
        with held():
            dispatcher.hand_in()
