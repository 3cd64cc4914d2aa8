"""The best front that a budget allows, by whichever methods suit the model's shape."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np

from scos_framework.plugin import Search, held
from scos_plugins.algorithms.portfolio.guided import search_by_guide
from scos_plugins.algorithms.portfolio.heuristics import Heuristics
from scos_plugins.algorithms.portfolio.recommending import Recommender
from scos_plugins.algorithms.portfolio.shape import Shape
from scos_plugins.algorithms.solvers.allowance import Allowance
from scos_plugins.algorithms.solvers.mip.dispatcher import dispatching
from scos_plugins.algorithms.solvers.mip.ends import start_ends
from scos_plugins.algorithms.solvers.mip.epsilon import whole_front
from scos_plugins.algorithms.solvers.mip.formulation import Formulation
from scos_plugins.algorithms.solvers.mip.proof import MixedInteger, find_any_plan, prove_optimum
from scos_plugins.algorithms.solvers.mip.repairs import Repairs
from scos_plugins.algorithms.solvers.solver import FAILED_PROOF
from scos_plugins.algorithms.solvers.weighted.front import fill_gaps

FIRST_CLAIM = 0.5  # the most of the budget for the first solve of the recommendation
LAST_CLAIM = 0.3  # and for those at the end
ERRATIC_CLAIM = 0.22  # where branching decides how long they take
SOLVES_AT_THE_END = 2.5
GUIDE_SHARE = 0.5  # where formulas are only a guide
LEVELS_PER_SECOND = 20  # of relaxing and repairing, where no clock decides


class Portfolio:
    """`seconds` sizes the work, so that under a budget of evaluations no clock decides anything."""

    def __init__(self, search: Search, mip: MixedInteger, size: int, seconds: float) -> None:
        self.search, self.size, self.seconds = search, size, seconds
        self.shape = Shape.of(search.model)
        self.recommender = Recommender(search, mip, self.shape, seconds)

    def run(self) -> bool:
        """Spend the rest of the budget. Says whether the front was proved after all."""
        is_proved = False
        try:
            is_proved = self._search()
            if is_proved:
                self.search.notes.withdraw(FAILED_PROOF)
            else:
                self.recommender.conclude(self.size, self._allowance(1))
        finally:
            if not is_proved:
                with held():
                    self.search.hurry(interrupted=isinstance(sys.exception(), KeyboardInterrupt))
                    self.recommender.thin(self.size)
        return is_proved

    def recommend(self) -> bool:
        """Look only for the preferred plan. Says if it is proved best, or that there is none."""
        search, recommender = self.search, self.recommender
        search.offer(search.first_guesses)
        if not search.archive.feasible and (formulation := recommender.formulation):
            with dispatching(search, formulation) as dispatcher:
                best = dispatcher.question(formulation.objectives[0])
                dispatcher.pool.run(
                    [
                        partial(
                            dispatcher.session().settle,
                            best,
                            replace(self._allowance(0.5), gap=np.inf),
                        )
                    ]
                )
            if best.plan is None and best.is_proved:
                return True
        recommender.solve(self._allowance(0.9))
        if not recommender.has_proof:
            fill_gaps(search, self.size)
        return recommender.has_proof

    def _search(self) -> bool:
        search, model = self.search, self.search.model
        if not model.guarantees.formulas_are_exact:
            search_by_guide(search, self._run_guide, GUIDE_SHARE)
            with search.until(self._until()):
                fill_gaps(search, self.size)
            return False
        heuristics = Heuristics(search, self.size, self.seconds)
        heuristics.begin()
        open_ends = self._ends_by_path()
        if len(model.objectives) == 1 and not open_ends:
            search.notes.append("Solved as a shortest path.")
            return True
        formulation = self.recommender.formulation if open_ends else None
        if formulation and self._is_settled_by_branching(formulation, heuristics):
            search.notes.append("Solved by mixed-integer programming.")
            return True
        self.recommender.begin(self._allowance(FIRST_CLAIM))
        if formulation and self.shape.suits_repairs(model):
            if self._by_relaxations(formulation, open_ends):
                search.notes.append("Solved by mixed-integer programming.")
                return True
            open_ends = []
        with self._ends_meanwhile(formulation, open_ends), search.until(self._until()):
            heuristics.run()
        return False

    def _run_guide(self, guide: Search, share: float) -> None:
        Portfolio(guide, MixedInteger(), self.size, share * self.seconds).run()

    def _ends_by_path(self) -> list[int]:
        """Find each objective's best plan by a shortest path. Gives those that it leaves open."""
        recommender, count = self.recommender, len(self.search.model.objectives)
        if count * recommender.paths.seconds > 0.2 * self.seconds:
            return list(range(count))
        return [number for number in range(count) if not recommender.by_path(np.eye(count)[number])]

    def _is_settled_by_branching(self, formulation: Formulation, heuristics: Heuristics) -> bool:
        """Prove the optimum of one objective; or with several, that there is no plan at all."""
        search, is_single = self.search, len(formulation.objectives) == 1
        # With rules and dense transport, HiGHS is slow to find plans.
        is_slow = search.model.is_coupled and self.shape.has_transport
        if is_slow:
            with search.until(0.4 if is_single else 0.25):
                heuristics.run(until_feasible=not is_single)
        with dispatching(search, formulation) as dispatcher:
            if is_single:
                return prove_optimum(
                    dispatcher, self._allowance(0.96 if self.shape.is_small else 0.7)
                )
            return not find_any_plan(dispatcher, self._allowance(0.5)) and search.best_is_proved

    def _by_relaxations(self, formulation: Formulation, open_ends: list[int]) -> bool:
        """Relax and repair. With two objectives, go on to a proof of the front."""
        search, until = self.search, self._until()
        levels = 1024 if search.budget.seconds else int(LEVELS_PER_SECOND * self.seconds)
        with dispatching(search, formulation) as dispatcher:
            share = 0.8 if search.threads > 1 or not search.budget.seconds else 0.3
            ends = start_ends(dispatcher, open_ends, self._allowance(until).share(share))
            repairs = Repairs(dispatcher, levels)
            repairs.sketch(self._allowance(until).share(0.5))
            is_pair = len(formulation.objectives) == 2
            repairs.refine(0, self._allowance(until).share(0.7 if is_pair else 0.2))
            for end in ends:
                dispatcher.record(dispatcher.pool.result(end))
            dispatcher.hand_in()
            search.notes.append("Relaxed and repaired a linear model.")
            self.recommender.solve(self._allowance(until).share(0.4))
            if not is_pair:
                return False
            repairs.refine(40, self._allowance(self._until()).share(0.2))
            allowance = self._allowance(self._until()).share(0.9 if search.budget.seconds else 0.05)
            return search.archive.feasible and whole_front(dispatcher, allowance)

    @contextmanager
    def _ends_meanwhile(self, formulation: Formulation | None, ends: list[int]) -> Iterator[None]:
        """Let the spare threads find the objectives' best plans while the block runs."""
        search = self.search
        is_wanted = ends and len(search.model.objectives) > 1
        if not (formulation and is_wanted) or self.shape.defeats_branching(search.model):
            yield
            return
        allowance = self._allowance(self._until()).share(0.9 if search.threads > 1 else 0.25)
        allowance = allowance if search.budget.seconds else self._allowance(0.1)
        with dispatching(search, formulation, max(1, search.threads - 1)) as dispatcher:
            futures = start_ends(dispatcher, ends, allowance)
            for future in futures if search.threads == 1 else ():
                dispatcher.pool.result(future)
            yield
            for future in futures:  # under a time limit, one that is late is not waited for
                if future.done() or not search.budget.seconds:
                    dispatcher.record(dispatcher.pool.result(future))

    def _until(self) -> float:
        """The share of the budget after which it is time to thin, and to solve once more."""
        if not (seconds := self.search.budget.seconds):
            return 1
        thinning = min(0.22, 0.05 + 0.22 / seconds)
        solving = SOLVES_AT_THE_END * self.recommender.last_seconds / seconds
        return (
            1
            - thinning
            - (ERRATIC_CLAIM if self.recommender.is_erratic else min(LAST_CLAIM, solving))
        )

    def _allowance(self, fraction: float) -> Allowance:
        """Until that share of the budget is spent."""
        seconds = self.search.budget.seconds
        return Allowance.until(self.search, fraction * (seconds or self.seconds), bool(seconds))
