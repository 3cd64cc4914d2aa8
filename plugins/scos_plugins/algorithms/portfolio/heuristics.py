"""The searches that prove nothing, in the order that suits the model."""

from functools import cached_property
from importlib import import_module

from scos_framework.plugin import Search, ThreadPool
from scos_plugins.algorithms.evolutionary.nsga2_sa import Nsga2Sa
from scos_plugins.algorithms.solvers.annealing import graph
from scos_plugins.algorithms.solvers.kernels import Loading
from scos_plugins.algorithms.solvers.weighted import sweep
from scos_plugins.algorithms.solvers.weighted.front import fill_gaps, sweep_weightings

# Shares of the budget that is left.
CORNERS_SHARE = 0.1
SWEEP_SHARE = 0.7
SWEEP_SHARE_IF_PARTIAL = 0.35  # where weighted optima see only a part of the objectives
SWEEP_SHARE_IF_COUPLED = 0.04
ANNEALING_SHARE, EVOLUTION_SHARE = 0.95, 0.9
SHARE_IF_ONE_OF_TWO = 0.5  # where neither of two searches sees the whole model

LEAST_FOR_ANNEALING = 0.15  # seconds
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

    @cached_property
    def anneals(self) -> bool:
        """Whether annealing suits the model and can be had. Asking loads it, off the clock."""
        search, model = self.search, self.search.model
        has_aim = len(self.scores) < len(model.objectives)
        has_time = search.budget.seconds_left > LEAST_FOR_ANNEALING
        if not (model.is_coupled and has_aim and has_time) or graph.declines(model):
            return False
        with search.off_the_clock(), ThreadPool(1) as pool:  # in a thread, so that Ctrl-C is heard
            [loading] = pool.run([_load_annealer])
        if loading.trouble:
            search.notes.say("kernel", loading.trouble)
        return loading.is_usable

    def begin(self) -> None:
        """Put a few good plans in the archive."""
        self.search.offer(self.search.first_guesses)
        if self.sweep:
            self.sweep.corners(CORNERS_SHARE * self.seconds)

    def run(self, until_feasible: bool = False) -> None:
        """Search until the budget is spent or nothing improves; or until any plan is found."""
        search = self.search
        if until_feasible and search.archive.feasible:
            return
        if self.sweep:
            self._sweep(self.sweep)
        if self.anneals and search.budget.seconds_left > LEAST_FOR_ANNEALING:
            with search.until(self._part(SHARE_IF_ONE_OF_TWO if self.scores else ANNEALING_SHARE)):
                self._anneal(until_feasible)
        if until_feasible:
            return
        is_seen_whole = self.anneals or (self.sweep and not search.model.is_coupled)
        if self.scores or self.hidden or not is_seen_whole:
            self._evolve()
        fill_gaps(search, self.size)

    def _sweep(self, optima: sweep.Sweep) -> None:
        self._note("Built the front from weighted optima and local search.")
        share = SWEEP_SHARE
        if self.search.model.is_coupled and self.anneals:
            share = SWEEP_SHARE_IF_COUPLED
        elif self.scores or self.search.model.is_coupled:
            share = SWEEP_SHARE_IF_PARTIAL
        sweep_weightings(self.search, optima, self.seconds, share)

    def _anneal(self, until_feasible: bool) -> None:
        from scos_plugins.algorithms.solvers.annealing.annealer import Annealer

        self._note("Annealed many weightings, with moves of whole providers.")
        rounds = MOST_ROUNDS
        if not self.search.budget.seconds:
            rounds = int(ROUNDS_PER_SECOND * self.seconds) + 1
        Annealer(self.search).run(rounds, until_feasible)

    def _evolve(self) -> None:
        if unseen := [*self.scores, *self.hidden]:
            self._note(
                f"Searched with NSGA-II-SA, since solvers cannot see into {', '.join(unseen)}."
            )
        else:
            self._note("Searched with NSGA-II-SA.")
        with self.search.until(self._part(SHARE_IF_ONE_OF_TWO if self.sweep else EVOLUTION_SHARE)):
            Nsga2Sa.model_validate({}).run(self.search)

    def _part(self, share: float) -> float:
        """The fraction of the budget after that share of what is left."""
        done = self.search.budget.fraction
        return done + share * (1 - done)

    def _note(self, text: str) -> None:
        self.search.notes.say("method", text)


def _load_annealer() -> Loading:
    return import_module("scos_plugins.algorithms.solvers.annealing.kernel").anneal.load()
