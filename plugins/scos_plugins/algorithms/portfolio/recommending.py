"""Solves for the decision's own measure over all plans, so that the recommendation is proved."""

import time
from contextlib import suppress
from functools import cached_property, partial

import numpy as np

from scos_framework.plugin import Bound, Floats, Search, thinned
from scos_plugins.algorithms.portfolio.shape import Shape
from scos_plugins.algorithms.solvers.allowance import Allowance
from scos_plugins.algorithms.solvers.mip.dispatcher import dispatching
from scos_plugins.algorithms.solvers.mip.formulation import Formulation
from scos_plugins.algorithms.solvers.mip.linear import Inexpressible
from scos_plugins.algorithms.solvers.mip.proof import MixedInteger
from scos_plugins.algorithms.solvers.weighted.shortest import ShortestPaths

MOST_ROUNDS = 10
VARIABLES_PER_SECOND = 40_000  # the size of linear model that is worth trying in a budget
RELAXED_PER_SECOND = 300_000  # variables
BOUNDING = 0.1  # seconds, for a relaxation that at least bounds the gap
PACES = (0.5, 2, 10), (0.45, 0.1, 0.03)  # of thinning, by the seconds of the budget
PATHS_SHARE = 0.15  # the most of a budget for one shortest path


class Recommender:
    """Finds weighted optima by whichever method suits: a shortest path, or else HiGHS."""

    def __init__(self, search: Search, mip: MixedInteger, shape: Shape, seconds: float) -> None:
        self.search, self._mip, self._shape, self._seconds = search, mip, shape, seconds
        self.paths = ShortestPaths(search.model)
        self.last_seconds = 0.0  # that a solve took
        self.is_erratic = False  # whether a solve's time says little of the next one's
        self._optima: list[int] = []  # their keys
        self._proved: list[Floats] = []

    @cached_property
    def formulation(self) -> Formulation | None:
        """The linear form, if there is one that is small enough for the budget."""
        # In a fraction of a second, a front of many objectives needs all the time for itself.
        is_hurried = self._seconds < 1 and len(self.search.model.objectives) > 2
        if self._shape.variables > VARIABLES_PER_SECOND * self._seconds or (
            is_hurried and self.search.wants_front and self.search.archive.feasible
        ):
            return None
        formulation = self._mip.formulation(self.search.model)
        return None if isinstance(formulation, str) else formulation

    @property
    def has_proof(self) -> bool:
        """Whether any solve has ended in one."""
        return bool(self._proved)

    def by_path(self, factors: Floats) -> bool:
        """Try a shortest path. It is the proved optimum if it happens to keep the limits."""
        if self.paths.declines(factors) or self.paths.seconds > PATHS_SHARE * self._seconds:
            return False
        found = self.search.offer(self.paths.solve(factors)[None])
        self.search.bounds.append(Bound(factors, float(found.costs[0] @ factors)))
        return not found.violation[0]

    def solve(self, allowance: Allowance) -> bool:
        """Look for the best plan by the weights of the present front. Says if it found a better."""
        archive, started = self.search.archive, time.perf_counter()
        front = archive.best()
        factors = self.search.preference(front) if front and archive.feasible else None
        if front is None or factors is None or not factors.any() or self._is_proved(factors):
            return False
        if self.by_path(factors) or self._by_branching(factors, allowance):
            self._proved.append(factors)
        self.last_seconds = time.perf_counter() - started
        now = archive.best() or front
        row = int((now.costs @ factors).argmin())
        self._optima.append(now.keys[row])
        return not np.array_equal(now.keys, front.keys)

    def begin(self, allowance: Allowance) -> None:
        """Solve at once, if the weights do not depend on the front. Otherwise forecast the cost."""
        front = self.search.archive.best()
        if not (front and self.search.archive.feasible):
            return
        factors, others = self.search.preference(front), self.search.preference(front[:1])
        if factors is None or others is None:
            return
        if np.array_equal(factors, others):  # so this solve is the last
            self.solve(allowance)
            self.last_seconds = 0
        elif self.by_path(factors):
            self.last_seconds = 3 * self.paths.seconds
        elif self.formulation:
            self.last_seconds = self._shape.variables / RELAXED_PER_SECOND
            is_hopeless = self._shape.defeats_branching(self.search.model)
            self.is_erratic = self._shape.is_small and not is_hopeless
            self.last_seconds += BOUNDING * is_hopeless

    def conclude(self, size: int, allowance: Allowance) -> None:
        """Thin the front and solve, until the optimum no longer moves the weights or the scale."""
        for _ in range(MOST_ROUNDS):
            self.thin(size)
            if not self.solve(allowance.share(0.9)):
                return

    def thin(self, size: int) -> None:
        """Keep at most `size` plans, among them the optima so far."""
        archive, budget = self.search.archive, self.search.budget
        front = archive.best()
        if not (archive.feasible and front and len(front) > size) or self.search.has_seen_all:
            return
        if (factors := self.search.preference(front)) is not None:
            self._optima.append(front.keys[(front.costs @ factors).argmin()])
        # Without `kind`, numpy 2.0 overflows on keys of 2**63 and more.
        wanted = np.isin(front.keys, self._optima[-max(1, size // 2) :], kind="sort")
        pace = float(np.interp(budget.seconds or self._seconds, *PACES))
        archive.keep(front[thinned(front.costs, size, pace, keep=np.flatnonzero(wanted))])
        if not self.search.notes.has("thinned"):
            text = f"Thinned it from {len(front):,} to {size:,} well-spread plans."
            self.search.notes.say("thinned", text)

    def _is_proved(self, factors: Floats) -> bool:
        return any(np.array_equal(factors, known) for known in self._proved)

    def _by_branching(self, factors: Floats, allowance: Allowance) -> bool:
        if allowance.seconds_left <= 0 or not self.formulation:
            return False
        with suppress(Inexpressible), dispatching(self.search, self.formulation) as dispatcher:
            best = dispatcher.question(self.formulation.weighted(factors))
            session = dispatcher.session()
            dispatcher.pool.run([partial(session.settle, best, allowance)])
            # The plans met on the way would only move the weights again.
            session.found[:] = [] if best.plan is None else [best.plan]
            dispatcher.record(best)
            return best.is_proved
        return False
