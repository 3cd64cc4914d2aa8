"""Hands a search's mixed-integer jobs to threads, and their plans to its archive."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from scos_framework.plugin import Bound, Model, Search, ThreadPool, held
from scos_plugins.algorithms.solvers.mip.axes import Axis, Cap
from scos_plugins.algorithms.solvers.mip.expressions import NODES
from scos_plugins.algorithms.solvers.mip.formulation import Formulation
from scos_plugins.algorithms.solvers.mip.highs import Rows
from scos_plugins.algorithms.solvers.mip.linear import Inexpressible
from scos_plugins.algorithms.solvers.mip.optimum import Optimum
from scos_plugins.algorithms.solvers.mip.session import CaseBook, Session
from scos_plugins.algorithms.solvers.solver import why_formulas_prove_nothing


def formulated(model: Model) -> Formulation | str:
    """The model's linear form, or why it has none."""
    if reason := why_formulas_prove_nothing(model) or model.why_unreadable(NODES):
        return reason
    try:
        return Formulation(model)
    except Inexpressible as cause:
        return str(cause)


class Dispatcher:
    """A pool of threads, and the sessions that its jobs use."""

    def __init__(self, search: Search, formulation: Formulation, pool: ThreadPool) -> None:
        self.search, self.formulation, self.pool = search, formulation, pool
        self._sessions: list[Session] = []
        self._cases = CaseBook(formulation)
        self._rows = Rows.of(formulation.matrix)

    def session(self) -> Session:
        """A solver for one job. Ask for it after making the axes that the job needs."""
        if len(self._rows.floors) < len(self.formulation.matrix.floors):
            self._rows = Rows.of(self.formulation.matrix)
        self._sessions.append(Session(self._cases, self._rows, self.pool.stopping))
        return self._sessions[-1]

    def question(self, axis: Axis, caps: Sequence[Cap] | None = None) -> Optimum:
        """The axis under the caps, or else the limits, starting from the best plan seen."""
        best = Optimum(axis, self.formulation.limits if caps is None else caps)
        if known := self.search.archive.best():
            best.consider(known.plans, known.values)
        return best

    def hand_in(self) -> None:
        """Offer the plans that the sessions have found so far."""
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
def dispatching(search: Search, formulation: Formulation, threads: int = 0) -> Iterator[Dispatcher]:
    """However the block ends, the jobs stop and their plans are kept."""
    pool = ThreadPool(threads or search.threads, search.report)
    dispatcher = Dispatcher(search, formulation, pool)
    try:
        with pool:
            yield dispatcher
    finally:
        with held():
            dispatcher.hand_in()
