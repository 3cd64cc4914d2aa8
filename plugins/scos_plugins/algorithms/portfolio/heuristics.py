"""The searches that prove nothing, in the order that suits the model."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from scos_framework.plugin import Search, ThreadPool
from scos_plugins.algorithms.evolutionary.nsga2_sa import Nsga2Sa
from scos_plugins.algorithms.solvers.annealing import graph, warmup
from scos_plugins.algorithms.solvers.weighted import sweep
from scos_plugins.algorithms.solvers.weighted.front import fill_gaps, sweep_weightings

SWEEP_SHARE = 0.7
SWEEP_SHARE_IF_PARTIAL = 0.35  # where weighted optima see only a part of the objectives
SWEEP_SHARE_IF_COUPLED = 0.04
LEAST_FOR_ANNEALING = 0.3  # seconds
LOADING = 0.7  # seconds, for the compiled code
LEAST_FOR_LOADING_ASIDE = 1.5  # seconds; with less, none would be left to anneal in
ROUNDS_PER_SECOND = 3  # of annealing, where no clock decides
MOST_ROUNDS = 10**6


class Heuristics:
    """`seconds` sizes the work, so that under a budget of evaluations no clock decides anything."""

    def __init__(self, search: Search, size: int, seconds: float) -> None:
        self.search, self.size, self.seconds = search, size, seconds
        model = search.model
        self.scores = [name for name in model.objectives if model.measures[name].score]
        self.hidden = sweep.opaque_aggregates(model)
        self.sweep = None if sweep.declines(model) else sweep.Sweep(search)
        has_aim = len(self.scores) < len(model.objectives)
        self.anneals = model.is_coupled and has_aim and not graph.declines(model)
        self._is_loaded = False

    def begin(self) -> None:
        """Put a few good plans in the archive."""
        self.search.offer(self.search.first_guesses)
        if self.sweep:
            self.sweep.corners(0.1 * self.seconds)

    def run(self, until_feasible: bool = False) -> None:
        """Search until the budget is spent or nothing improves; or until any plan is found."""
        search = self.search
        if until_feasible and search.archive.feasible:
            return
        if self.sweep:
            self._note("Built the front from weighted optima and local search.")
            share = SWEEP_SHARE_IF_PARTIAL if self.scores else SWEEP_SHARE
            sweep_weightings(
                search, self.sweep, self.seconds, SWEEP_SHARE_IF_COUPLED if self.anneals else share
            )
        if self._can_anneal():
            with search.until(self._part(0.5 if self.scores else 0.95)):
                self._anneal(until_feasible)
        if until_feasible:
            return
        if self.scores or self.hidden or not (self.sweep or self.anneals):
            unseen = ", ".join([*self.scores, *self.hidden]) or "the objectives"
            self._note(f"Searched with NSGA-II-SA, since solvers cannot see into {unseen}.")
            with search.until(self._part(0.5 if self.sweep else 0.9)):
                Nsga2Sa.model_validate({}).run(search)
        fill_gaps(search, self.size)

    @contextmanager
    def loading_meanwhile(self) -> Iterator[None]:
        """Let a spare thread load the annealer, while the block waits for a solver."""
        search = self.search
        pays = self.anneals and search.budget.seconds_left > LEAST_FOR_LOADING_ASIDE
        if search.archive.feasible or search.threads == 1 or not pays:
            yield
            return
        with ThreadPool(1, search.report) as pool:
            loading = pool.submit(warmup.is_ready)
            yield
            self._is_loaded = pool.result(loading)

    def _can_anneal(self) -> bool:
        needed = LEAST_FOR_ANNEALING + (0 if self._is_loaded else LOADING)
        return self.anneals and self.search.budget.seconds_left > needed

    def _anneal(self, until_feasible: bool) -> None:
        search, by_clock = self.search, bool(self.search.budget.seconds)
        with ThreadPool(1, search.report) as pool:
            if not pool.run([warmup.is_ready])[0] and by_clock:
                self._note("Annealing started late, as it is compiled on first use.")
                fill_gaps(search, self.size, goes_on=lambda: not warmup.is_ready())
                while not warmup.is_ready() and search.budget.seconds_left > 0:
                    time.sleep(0.02)
                if not warmup.is_ready():
                    return
            pool.run([warmup.exercise])
        from scos_plugins.algorithms.solvers.annealing.annealer import Annealer

        self._note("Annealed many weightings, with moves of whole providers.")
        rounds = MOST_ROUNDS if by_clock else int(ROUNDS_PER_SECOND * self.seconds) + 1
        Annealer(search).run(rounds, until_feasible)

    def _part(self, share: float) -> float:
        """The fraction of the budget after that share of what is left."""
        done = self.search.budget.fraction
        return done + share * (1 - done)

    def _note(self, text: str) -> None:
        self.search.notes.say("method", text)
