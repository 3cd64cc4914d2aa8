"""Gives members their turns. The next one goes to the first of these that there is:

1. The quickest proof, if it is forecast to take only a small share of the budget.
2. A member that is due: one that has not been tried, or has long been passed over.
3. The leader, who has lately gained most for its effort. A proof in reach counts as a gain.
"""

import math
from bisect import bisect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from scos_framework.plugin import Finished, held
from scos_plugins.algorithms.portfolio.accounts import Account, Standing
from scos_plugins.algorithms.portfolio.clock import Clock
from scos_plugins.algorithms.portfolio.thinning import limit_archive
from scos_plugins.algorithms.portfolio.tuning import TUNING
from scos_plugins.algorithms.solvers.allowance import Allowance
from scos_plugins.algorithms.solvers.gains import GainMeter
from scos_plugins.algorithms.solvers.member import Aim, Context, GaveUp, Progress, Turn, Unsuited


@dataclass
class Scheduler:
    """Runs members towards one aim, until that is proved, or they or the budget are used up."""

    context: Context
    clock: Clock
    meter: GainMeter
    accounts: Sequence[Account]
    aim: Aim
    until: float = 1.0  # the share of the budget at which it stops
    reserve: Callable[[float], float] = lambda pace: 0.0  # seconds to keep back besides
    insists: bool = False  # whether every proof goes first, however long it is forecast to take
    # The effort and the gain of all members so far, after each turn.
    _efforts: list[float] = field(default_factory=lambda: [0.0])
    _gains: list[float] = field(default_factory=lambda: [0.0])
    _gain_at_news: float = 0.0

    def run(self, in_order: bool = False) -> Account | None:
        """Gives the member that found a proof, if any. `in_order` gives each just one turn."""
        self.accounts = [account for account in self.accounts if not account.is_out]
        for account in self.accounts:
            account.standing = Standing()
        try:
            for account in self.accounts if in_order else iter(self._next, None):
                self._give_turn(account)
                if account.standing.progress in (Progress.AIM_PROVED, Progress.FRONT_PROVED):
                    return account
                if not self.insists:
                    limit_archive(self.context)
            return None
        finally:
            with held():
                for account in self.accounts:
                    self.meter.start()
                    account.member.pause()
                    self.meter.credit(account)

    # Whose turn it is.

    def _next(self) -> Account | None:
        left = self._seconds_left()
        if left <= 0 and self.clock.is_real:
            return None
        able = [account for account in self.accounts if self._is_able(account, left)]
        if not able:
            return next(iter(self._busy()), None)

        # While one proof is under way, no other is put before the members that could help it.
        most = 0.0 if self._busy() else TUNING.quick_proof * self.context.seconds
        quickest = min(able, key=self._whole_proof_seconds)
        seconds = self._whole_proof_seconds(quickest)
        if seconds <= most or (self.insists and seconds < math.inf):
            return quickest

        known = [x for x in able if x.standing.effort or x.member.is_all_or_nothing]
        leader = max(known, key=lambda x: (self._promise(x), -x.standing.effort), default=None)
        due = [account for account in able if self._is_due(account, leader)]
        return min(due, key=self._is_dear, default=leader or able[0])

    def _is_able(self, account: Account, left: float) -> bool:
        member, standing = account.member, account.standing
        if standing.progress != Progress.WORKING or account.is_out or member.is_busy:
            return False
        if any(x.member.outdoes(member, self.aim) for x in self.accounts if not x.is_out):
            return False
        if member.needs_plans and not self.context.search.archive.size:
            return False
        # Once the evaluations are spent, only proofs go on, and solvers that have not been tried.
        may_run_without = not member.evaluates and (member.proves or not standing.effort)
        if self.clock.evaluations_left(self.until) < 1 and not may_run_without:
            return False

        needed = member.step_seconds(self.aim)
        if member.is_all_or_nothing:  # whose proof rests on an archive that has lost nothing
            is_whole = self.context.search.archive.is_whole
            needed = max(needed, member.proof_seconds(self.aim)) if is_whole else math.inf
        elif self.clock.is_real and not (member.proves or member.restarts):
            needed = max(needed, standing.last_effort)
        is_timed = self.clock.is_real or not member.evaluates
        if needed == math.inf or (is_timed and left <= (0 if self.insists else needed)):
            return False
        return not self._is_resting(account)

    def _is_resting(self, account: Account) -> bool:
        """Whether it has had a fair try, and doubled its work, since anyone last gained."""
        member, standing = account.member, account.standing
        if member.proof_seconds(self.aim) < math.inf or (member.is_tireless and self.clock.is_real):
            return False
        enough = max(standing.effort_at_news, TUNING.least_try * self.context.seconds)
        if standing.effort - standing.effort_at_news < enough:
            return False
        account.outcome = "stopped gaining"
        return True

    def _whole_proof_seconds(self, account: Account) -> float:
        """What its proof has taken so far, and is forecast to take still."""
        if not account.member.proves:
            return math.inf
        ahead = account.member.proof_seconds(self.aim)
        if ahead == 0:  # it is ready, and has only to be collected
            return 0.0
        return account.standing.effort + ahead

    def _is_due(self, account: Account, leader: Account | None) -> bool:
        """Whether a member should be tried now, although the leader has the better record."""
        standing, step = account.standing, self._step_seconds(account)
        if account.member.is_all_or_nothing:
            return False
        if standing.waited >= TUNING.patience * max(standing.effort, step):
            return True
        may_be_needless = self._busy() and step > standing.waited + self.clock.usual_turn
        if standing.effort or may_be_needless:
            return False
        if leader is None or not leader.standing.effort:
            return True
        risked = step * max(self._promise(leader), self._pace())
        comes_first = self.accounts.index(account) < self.accounts.index(leader)
        return risked <= TUNING.most_risked or (comes_first and not self._is_dear(account))

    def _is_dear(self, account: Account) -> bool:
        """Solvers that only help are held to more, since their first turns are hard to forecast."""
        if account.member.proves:
            most = TUNING.quick_proof
        elif account.member.evaluates:
            most = TUNING.dear_turn
        else:
            most = 2 * TUNING.turn
        return self._step_seconds(account) > most * self.context.seconds

    def _step_seconds(self, account: Account) -> float:
        forecast = account.member.step_seconds(self.aim)
        return max(forecast, account.standing.last_effort, self.clock.usual_turn)

    def _promise(self, account: Account) -> float:
        """What it is expected to gain in a second."""
        standing = account.standing
        by_proof = TUNING.proof_worth / (account.member.proof_seconds(self.aim) or 1)
        credit = TUNING.new_ground if account.member.breaks_ground else 1
        pace = max(by_proof, credit * standing.recent_gain / (standing.recent_effort or 1))
        return pace if pace * self.context.seconds >= TUNING.least_gain else 0.0

    def _pace(self) -> float:
        """What all members have lately gained in a second."""
        start = max(0, bisect(self._efforts, (1 - TUNING.lately) * self._efforts[-1]) - 1)
        effort = self._efforts[-1] - self._efforts[start]
        return (self._gains[-1] - self._gains[start]) / (effort or 1)

    def _busy(self) -> list[Account]:
        return [account for account in self.accounts if account.member.is_busy]

    def _seconds_left(self) -> float:
        return self.clock.seconds_left(self.until) - self.reserve(self._pace())

    # A turn.

    def _give_turn(self, account: Account) -> None:
        budget, turn = self.context.search.budget, self._turn_for(account)
        started, spent_before, allowed = budget.elapsed, budget.spent, turn.allowance.seconds
        self.meter.start()
        try:
            self._work(account, turn)
        finally:
            evaluations = budget.spent - spent_before
            effort = self.clock.charge(
                account.member, allowed, budget.elapsed - started, evaluations
            )
            account.turns += 1
            account.effort += effort
            account.evaluations += evaluations
            self.meter.credit(account)
        if account.standing.progress != Progress.FRONT_PROVED:
            self._learn(account, effort, self.meter.read(self.aim))

    def _turn_for(self, account: Account) -> Turn:
        search, left = self.context.search, self._seconds_left()
        allowed = max(self.clock.usual_turn, account.member.step_seconds(self.aim))
        if account.member.restarts:  # by doubling, all earlier turns waste less than the last
            allowed = max(allowed, 2 * account.standing.last_effort)
        if left > 0:
            allowed = min(allowed, left)
        plans = min(self.clock.plans_within(allowed), self.clock.evaluations_left(self.until))
        return Turn(
            search,
            self.aim,
            allowance=Allowance.of(allowed, self.clock.is_real),
            rest=Allowance.of(left, self.clock.is_real),
            threads=max(1, search.threads - len(self._busy())),
            plans_left=max(1, plans),
            is_alone=not any(self._is_able(x, left) for x in self.accounts if x is not account),
        )

    def _work(self, account: Account, turn: Turn) -> None:
        member, search = account.member, self.context.search
        try:
            account.standing.progress = member.work(turn)
        except Unsuited as reason:
            account.outcome, account.is_out = f"declined, as {reason}", True
            return
        except GaveUp as cause:
            member.lacks, account.is_out = str(cause), True
        except Finished as end:
            if end.is_late:
                raise
        if search.has_seen_all and search.archive.is_whole:
            account.standing.progress = Progress.FRONT_PROVED
        account.outcome = account.standing.progress.value
        if member.lacks:
            account.outcome = f"needed {member.lacks}"

    def _learn(self, account: Account, effort: float, gain: float) -> None:
        self._efforts.append(self._efforts[-1] + effort)
        self._gains.append(self._gains[-1] + gain)
        standing = account.standing
        standing.effort += effort
        standing.last_effort = effort
        standing.waited = 0.0

        # Gains come ever harder, so an old one counts for less as the pace of all has fallen.
        pace = self._pace()
        fading = min(1, pace / standing.pace_then) if standing.pace_then else 1
        standing.recent_gain = TUNING.memory * fading * standing.recent_gain + gain
        standing.recent_effort = TUNING.memory * standing.recent_effort + effort
        standing.pace_then = pace

        for other in (x for x in self.accounts if x is not account):
            other.standing.waited += effort
            if other.member.is_busy:  # so it has worked meanwhile, on its own thread
                other.effort += effort
            if other.standing.progress == Progress.IDLE and any(self.meter.found):
                other.standing.progress = Progress.WORKING
        least_news = TUNING.least_gain if self.aim is None else 0  # any better answer is news
        if self._gains[-1] - self._gain_at_news > least_news:
            self._gain_at_news = self._gains[-1]
            for each in self.accounts:
                each.standing.effort_at_news = each.standing.effort
