"""The members that are whole algorithms, or that need nothing but the search."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from scos_framework.plugin import (
    Algorithm,
    Limit,
    Population,
    blaming,
    build_toolbox,
    deadline,
    thinned,
)
from scos_plugins.algorithms.evolutionary.nsga2_sa import Nsga2Sa
from scos_plugins.algorithms.solvers.member import Aim, Context, GaveUp, Member, Progress, Turn

FEWEST_GENERATIONS, SMALLEST_POPULATION = 50, 8
FIRST_RUN = 0.08  # of the budget, for a member that runs a whole search
MOST_DRAWS = 5000  # random plans in a turn
MOST_GUIDED = 100_000  # plans
NEAREST = 0.1  # the share of a guide's plans, next to a limit, that its error is measured on
OVERSHOOT = 0.25


class Greedy(Member):
    """The user's own plans, and each task's best candidate, for the others to start from.

    If a score refuses all of those, it goes on with random plans until one is taken.
    """

    name, title = "greedy", "greedy choices"
    needs_plans, is_tireless, takes_schedules = False, True, True
    _has_begun = False

    def step_seconds(self, aim: Aim) -> float:
        return math.inf if self._has_begun and self.search.archive.size else 0.0

    def work(self, turn: Turn) -> Progress:
        search = self.search
        if self._has_begun:
            count = int(min(turn.plans_left, MOST_DRAWS))
            search.evaluate(self.model.encoding.random(count, search.rng), novel=True)
        else:
            self._has_begun = True
            if search.given:
                search.archive.add(search.given)
            turn.offer(search.first_guesses)
        return Progress.DONE if search.archive.size else Progress.WORKING


class Evolving(Member):
    """NSGA-II-SA, which needs no insight. Each turn, some of the archive joins its population."""

    name, title = "nsga2-sa", "NSGA-II-SA"
    takes_schedules = True

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._population: Population | None = None

    def work(self, turn: Turn) -> Progress:
        search, budget, algorithm = self.search, self.search.budget, Nsga2Sa.model_validate({})
        # Where evaluations are few, a small population at least gets through some generations.
        evaluations = budget.evaluations or math.inf
        if budget.seconds and search.seconds_per_plan:
            evaluations = min(evaluations, budget.seconds / search.seconds_per_plan)
        size = evaluations / FEWEST_GENERATIONS
        size = int(np.clip(size, SMALLEST_POPULATION, algorithm.population))
        if size < algorithm.population:  # and its batches must keep all workers busy
            options = {"population": size, "chains": size, "chain_length": 1}
            algorithm = Nsga2Sa.model_validate(options)
        toolbox = build_toolbox(search, algorithm)

        known = turn.starts()
        newcomers = known[search.rng.permutation(len(known))[:size]]
        others = self._population or search.evaluate(self.model.encoding.random(size, search.rng))
        self._population = toolbox.survivors(newcomers + others)
        spent_before = budget.spent
        for _ in range(FEWEST_GENERATIONS):
            self._population = algorithm.next_generation(search, toolbox, self._population)
            if turn.allowance.seconds_left <= 0 or budget.spent - spent_before >= turn.plans_left:
                break
        search.record(self._population)
        return Progress.WORKING


class Guest(Member):
    """Any algorithm plugin. Each turn runs it anew, and its first population is the archive's."""

    restarts, needs_plans, takes_schedules = True, False, True

    def __init__(self, context: Context, name: str, algorithm: Algorithm) -> None:
        super().__init__(context)
        self.name = self.title = name
        self.proof_note = f"Solved by {name}."
        self._algorithm = algorithm

    def declines(self) -> str | None:
        with blaming(f"the algorithm {self.name!r}"):
            return self._algorithm.declines(self.model)

    def step_seconds(self, aim: Aim) -> float:
        return FIRST_RUN * self.context.seconds

    def work(self, turn: Turn) -> Progress:
        search, budget = self.search, self.search.budget
        was_whole, is_proved = search.archive.is_whole, False
        end = min(1, budget.fraction + turn.allowance.seconds / self.context.seconds)
        has_ended_itself = False
        with deadline(turn.rest.seconds_left, GaveUp("more time")), search.until(end):
            with blaming(f"the algorithm {self.name!r}"):
                is_proved = self._algorithm.run(search) is True
            has_ended_itself = budget.fraction < 1
        is_proved &= self._algorithm.takes_schedules or not self.model.is_scheduled
        if is_proved and was_whole:
            return Progress.FRONT_PROVED
        return Progress.IDLE if has_ended_itself else Progress.WORKING


class Guide(Member):
    """Solves the formulas' own model, where they are only a guide, and evaluates its plans truly.

    A limit on an inexact quantity is then moved by the formula's error near it, for the next turn.
    """

    name, title = "guide", "the formulas alone"

    solve: Callable[[Context], object]  # runs a portfolio, and is set by whoever makes this one

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._limits = list(self.model.limits)
        self._guessed: Population | None = None  # the last turn's plans, which the next starts from
        self._evaluated: set[int] = set()  # the keys of those that have been evaluated truly

    def declines(self) -> str | None:
        return "its formulas are exact" if self.model.guarantees.formulas_are_exact else None

    def step_seconds(self, aim: Aim) -> float:
        return FIRST_RUN * self.context.seconds

    def work(self, turn: Turn) -> Progress:
        search, seconds = self.search, turn.allowance.seconds
        guide = search.apart(self.model.guide(self._limits), seconds / self.context.seconds)
        guide.aim, guide.wants_front = turn.aim, turn.aim is None
        size = min(self.context.front_size, MOST_GUIDED)
        context = replace(self.context, search=guide, seconds=seconds, front_size=size)
        if self._guessed:
            guide.offer(self._guessed.plans)
        try:
            with guide.until(1):
                self.solve(context)
        finally:  # Ctrl-C must not lose what the guide has found
            search.budget.spent += guide.budget.spent
            self._guessed = guide.archive.best()
            has_news = self._guessed is not None and self._evaluate_new(self._guessed, seconds)
        return Progress.WORKING if has_news else Progress.DONE

    def _evaluate_new(self, guessed: Population, seconds: float) -> bool:
        """Evaluate, for half as long as the guide took, a well spread part. Says if any was new."""
        new = guessed[np.array([key not in self._evaluated for key in guessed.keys.tolist()])]
        if not new:
            return False
        affordable = min(len(new), 1 + self.model.guarantees.plans_within(seconds / 2))
        new = new[thinned(new.costs, int(affordable))]
        self._evaluated.update(new.keys.tolist())
        true = self.search.offer(new.plans)
        self._limits = [self._moved(limit, new, true) for limit in self.model.limits]
        return True

    def _moved(self, limit: Limit, guessed: Population, true: Population) -> Limit:
        if limit.name not in self.model.guarantees.inexact_formulas:
            return limit
        column = list(self.model.measures).index(limit.name)
        ours, theirs = (limit.sign * each.values[:, column] for each in (true, guessed))
        nearest = np.argsort(np.abs(ours - limit.ceiling))[: 1 + int(NEAREST * len(ours))]
        error = np.median((ours - theirs)[nearest])
        error += OVERSHOOT * max(0, ours.min() - limit.ceiling)  # so that some plan ends up within
        return replace(limit, bound=limit.bound - limit.sign * float(error))
