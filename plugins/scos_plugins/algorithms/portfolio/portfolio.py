"""The phases of a portfolio's search.

1. The answer, if the decision's weights are known from the start.
2. For `exact` and `milp`, the proofs alone.
3. All members, towards the front, or towards the answer if only that is wanted.
4. Unless the front is proved: thinning it, polishing it, and solving under its own weights.
"""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

from scos_framework.plugin import Floats, Population, held
from scos_plugins.algorithms.portfolio.accounts import Account, notes_without_proof, records
from scos_plugins.algorithms.portfolio.clock import Clock
from scos_plugins.algorithms.portfolio.scheduler import Scheduler
from scos_plugins.algorithms.portfolio.thinning import thin
from scos_plugins.algorithms.portfolio.tuning import TUNING
from scos_plugins.algorithms.solvers.gains import GainMeter
from scos_plugins.algorithms.solvers.listing import Listing
from scos_plugins.algorithms.solvers.local.pareto import ParetoLocalSearch
from scos_plugins.algorithms.solvers.member import Aim, Context, Member, Progress


class Portfolio:
    """The `openers` each have a turn at once, before any proof can end the search."""

    def __init__(
        self, context: Context, openers: Sequence[Member], others: Sequence[Member]
    ) -> None:
        self.context, self.search = context, context.search
        self.accounts = list(map(Account, [*openers, *others]))
        self._openers = self.accounts[: len(openers)]
        self._clock, self._meter = Clock(context), GainMeter(self.search)
        has_front = self.search.wants_front and len(self.search.model.objectives) > 1
        self._final_aim = None if has_front else self.search.aim  # None is the whole front
        self._prover: Member | None = None  # of the final aim
        self._weightings: list[Floats] = []  # the decision's, at each solve
        self._early_weighting: Floats | None = None  # for forecasts
        self._kept_for_solving = 0.0  # seconds

    def run(self, proving_until: float = 0) -> bool:
        """Says whether the final aim is proved. Proofs go alone until that share of the budget."""
        search = self.search
        try:
            with self._meter:
                self._search(proving_until)
                if self._final_aim is None:
                    self._finish()
            has_no_plan = self._prover and not search.archive.feasible
            for account in self.accounts:
                if has_no_plan and not (account.is_out or search.best_is_proved):
                    account.member.explain()
        finally:
            with held():
                if not self._prover:
                    search.hurry(interrupted=isinstance(sys.exception(), KeyboardInterrupt))
                    self._thin()
                self._report()
        return self._prover is not None

    def _search(self, proving_until: float) -> None:
        search, everyone = self.search, self.accounts
        provers = [x for x in everyone if x.member.proves or x.member.solves_aims]
        self._phase(self._openers, self._final_aim, in_order=True)
        if search.aim is not None and self._final_aim is None:
            first = provers if proving_until else everyone
            is_proved = self._phase(first, search.aim, until=TUNING.answer)
            if not self._prover and (best := self._best(search.aim)):
                search.given = search.given + best if search.given else best  # so it is never lost
                search.on_answer(best, is_proved)
        if proving_until:
            self._phase(provers, self._final_aim, until=proving_until, insists=True)
            self._clock.work = 0
            if not (self._prover or search.budget.is_set):
                self.context.seconds = TUNING.fallback_seconds
                search.budget.seconds = search.budget.elapsed + TUNING.fallback_seconds
        if self._final_aim is not None:
            self._phase(everyone, self._final_aim)
        else:
            self._phase(everyone, None, until=1 - TUNING.polishing, reserve=self._closing_seconds)

    def _finish(self) -> None:
        """Thin, polish, and solve until the optimum no longer moves the weights or the scale."""
        self._thin()
        for account in self.accounts:
            if isinstance(account.member, ParetoLocalSearch):
                account.member.only_improves = not self.search.archive.is_whole
                self._phase([account], None, reserve=lambda pace: self._kept_for_solving)

        if self._prover or self.search.aim is not None:  # so the answer has been solved for
            return
        solvers = [account for account in self.accounts if account.member.solves_aims]
        for _ in range(TUNING.most_solves):
            self._thin()
            factors = self._preference()
            if factors is None or any(np.array_equal(factors, known) for known in self._weightings):
                return
            self._weightings.append(factors)
            self._phase(solvers, factors, reserve=lambda pace: -TUNING.grace_seconds)

    def _phase(
        self, accounts: Sequence[Account], aim: Aim, in_order: bool = False, **terms: Any
    ) -> bool:
        """Says whether the aim is proved. Nothing more is done once the final one is."""
        if self._prover:
            return True
        scheduler = Scheduler(self.context, self._clock, self._meter, accounts, aim, **terms)
        winner = scheduler.run(in_order)
        if winner is None:
            return False
        if winner.standing.progress == Progress.FRONT_PROVED or self._final_aim is not None:
            self._prover = winner.member
        return True

    def _closing_seconds(self, pace: float) -> float:
        """What to keep back from a front that gains at that `pace`."""
        archive, seconds = self.search.archive, self.context.seconds
        spare = TUNING.most_risked / pace if pace else seconds
        self._kept_for_solving = self._solving_seconds(spare)
        if archive.size <= self.context.front_size or not self._clock.is_real:
            return self._kept_for_solving
        surplus = 1 - self.context.front_size / archive.size
        thinning = surplus * TUNING.thinning * seconds
        return self._kept_for_solving + thinning + archive.closing_seconds

    def _solving_seconds(self, spare: float) -> float:
        """What the first solver asks for that expects to get anywhere with the last weights."""
        if self._early_weighting is None and self.search.archive.size <= self.context.front_size:
            self._early_weighting = self._preference()
        factors = self._early_weighting
        if factors is None or self.search.aim is not None:
            return 0.0
        most = TUNING.recommending * self.context.seconds
        members = (account.member for account in self.accounts if not account.is_out)
        wishes = (member.solving_seconds(factors, most, spare) for member in members)
        return next(filter(None, wishes), 0.0)

    def _thin(self) -> None:
        if self.search.given and not self.search.archive.is_whole:  # they may have been dropped
            self.search.archive.add(self.search.given)
        if not self._prover and self.search.archive.size > self.context.front_size:
            factors = self._preference()
            thin(self.context, self._weightings + ([] if factors is None else [factors]))

    def _preference(self) -> Floats | None:
        """The decision's factors for the front as it stands, if it has any."""
        front = self._best(None)
        factors = self.search.preference(front) if front else None
        return factors if factors is not None and factors.any() else None

    def _best(self, aim: Aim) -> Population | None:
        """The front, or the one best plan by an aim. It is None while no plan is feasible."""
        front = self.search.archive.best() if self.search.archive.feasible else None
        if front is None or aim is None:
            return front
        return front[(front.costs @ aim).argmin(axis=0, keepdims=True)]

    def _report(self) -> None:
        search = self.search
        plans_found = self._meter.first_finders(self._best(self._final_aim))
        search.members = records(self.accounts, plans_found)
        if self._prover is None:
            search.notes[:0] = notes_without_proof(self.accounts)
        elif search.has_seen_all:
            search.notes.append(Listing.proof_note)
        else:
            search.notes.append(self._prover.proof_note)
