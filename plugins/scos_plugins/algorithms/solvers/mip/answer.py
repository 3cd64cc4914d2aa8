"""The optimum of one aim, by branch and bound."""

import math
from concurrent.futures import Future, wait
from contextlib import ExitStack
from functools import partial
from typing import NamedTuple

import numpy as np

from scos_framework.plugin import Floats
from scos_plugins.algorithms.solvers.allowance import Allowance
from scos_plugins.algorithms.solvers.member import SOLVES_AT_THE_END, Aim, Context, Progress, Turn
from scos_plugins.algorithms.solvers.mip.branching import Tactic
from scos_plugins.algorithms.solvers.mip.conflicts import NoPlan, explain
from scos_plugins.algorithms.solvers.mip.dispatcher import Dispatcher, dispatching
from scos_plugins.algorithms.solvers.mip.ends import settle_in_order, tie_breaker
from scos_plugins.algorithms.solvers.mip.formulation import Formulation
from scos_plugins.algorithms.solvers.mip.optimum import Optimum
from scos_plugins.algorithms.solvers.mip.team import LinearMember

RELAXATIONS_IN_A_PROOF = 10  # a hopeful guess
SHARE_OF_ONE_THREAD = 0.6  # of the time that is left, where it cannot work beside the others


class Attempt(NamedTuple):
    """A solve that is under way."""

    dispatcher: Dispatcher
    best: Optimum
    job: Future[bool]


class Answer(LinearMember):
    """HiGHS cannot be paused, so each aim gets one long attempt.

    Under a time limit, with a thread to spare, that runs beside the other members' turns.
    """

    name, title = "branching", "branch and bound"
    proves = solves_aims = True

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._attempt: Attempt | None = None
        self._closing = ExitStack()

    def step_seconds(self, aim: Aim) -> float:
        if self._attempt:
            return 0.0
        return math.inf if aim is None else self.linear.seconds_for(relaxations=1)

    def proof_seconds(self, aim: Aim) -> float:
        if self._attempt or aim is None:
            return self.step_seconds(aim)
        return self.linear.seconds_for(RELAXATIONS_IN_A_PROOF)

    @property
    def is_busy(self) -> bool:
        return self._attempt is not None and not self._attempt.job.done()

    def solve(self, formulation: Formulation, turn: Turn) -> Progress:
        assert turn.aim is not None
        self.lacks = ""
        if self._attempt is None:
            is_aside = turn.threads > 1 and turn.rest.by_clock
            self._attempt = self._begin(formulation, turn, turn.aim, is_aside)
            if is_aside and wait([self._attempt.job], self.linear.relaxation_seconds).not_done:
                return Progress.WORKING
        dispatcher, best, job = self._attempt
        dispatcher.pool.result(job)
        if best.plan is None and best.is_proved:
            dispatcher.hand_in()
            explain(dispatcher, turn.rest)
            raise NoPlan
        if best.is_proved:
            return Progress.AIM_PROVED
        self.lacks = "more time" if best.axis.is_sharp else "finer precision than HiGHS has"
        if best.is_near_enough(turn.rest):
            self.lacks = "a gap of 0"
        return Progress.DONE

    def _begin(self, formulation: Formulation, turn: Turn, aim: Floats, is_aside: bool) -> Attempt:
        threads = 1 if is_aside else turn.threads
        dispatcher = self._closing.enter_context(dispatching(self.search, formulation, threads))
        best = self.linear.optimum(dispatcher, aim)
        others = tie_breaker(formulation, aim)
        # Beside it, `Neighbourhoods` tries the lean way.
        session = dispatcher.session(Tactic.FULL if is_aside else Tactic.BOTH)
        share = 1 if is_aside or turn.is_alone else SHARE_OF_ONE_THREAD
        job = partial(settle_in_order, session, best, others, turn.rest, share)
        return Attempt(dispatcher, best, dispatcher.pool.submit(job))

    def solving_seconds(self, factors: Floats, most: float, spare: float) -> float:
        """Where the ends could not be proved, only a relaxation's bound is to be had."""
        seconds, most = self.step_seconds(factors), min(most, spare)
        if seconds > most:
            return 0.0
        is_in_reach = self.linear.has_proved and not self.linear.is_loose
        return most if is_in_reach else min(most, SOLVES_AT_THE_END * seconds)

    def explain(self) -> None:
        budget = self.search.budget
        seconds = min(budget.seconds_left, self.context.seconds)
        if self.proof_seconds(np.ones(1)) >= seconds:
            return
        formulation = self.linear.formulation
        if isinstance(formulation, Formulation):
            with dispatching(self.search, formulation, self.search.threads) as dispatcher:
                explain(dispatcher, Allowance.of(seconds, by_clock=bool(budget.seconds)))

    def pause(self) -> None:
        attempt, self._attempt = self._attempt, None
        self._closing.close()
        if attempt:
            attempt.dispatcher.record(attempt.best)
            self.linear.learn(attempt.best)
