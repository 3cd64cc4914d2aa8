"""CP-SAT as a member. Nothing here imports OR-Tools until a first turn."""

import math
import sys
from dataclasses import replace
from importlib.util import find_spec
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from scos_framework.plugin import (
    Bound,
    Call,
    Chosen,
    Floats,
    Fold,
    Leg,
    Model,
    Population,
    Quantity,
    Run,
    Threshold,
    Timed,
    held,
)
from scos_plugins.algorithms.scales import spread_of
from scos_plugins.algorithms.solvers.allowance import Allowance
from scos_plugins.algorithms.solvers.member import (
    Aim,
    Context,
    Member,
    Progress,
    Turn,
    Unsuited,
    site_pair_count,
    why_formulas_prove_nothing,
)

if TYPE_CHECKING:
    from scos_plugins.algorithms.solvers.cpsat.formulation import ConstraintModel

NODES = (Run, Leg, Chosen, Quantity, Timed, Fold, Call, Threshold)

MOST_BOOLEANS = 200_000
IMPORT_SECONDS = 0.5
SECONDS_PER_BOOLEAN = 1e-4  # to build the model and presolve it
SECONDS_PER_PAIR = 1e-4  # of tasks that may meet at a provider; a hopeful guess at a proof
GROWTH = 4  # the time that a proof may need, against the last try that fell short
FIRST_SHARE, LATER_SHARE = 0.1, 0.5  # the most of the budget for one try
HELPING_SHARE = 0.25  # the most of it for all tries, where the user has not asked for CP-SAT
ONE_STEP = "times and figures that are multiples of one step"


def is_installed() -> bool:
    return find_spec("ortools") is not None


def declines(model: Model) -> str | None:
    """Why CP-SAT cannot take a model, as far as that shows without building it."""
    if reason := why_formulas_prove_nothing(model) or model.why_unreadable(NODES):
        return reason
    if _booleans(model) > MOST_BOOLEANS:
        return f"it would need more than {MOST_BOOLEANS:,} variables"
    return None


def load() -> "type[ConstraintModel]":
    """Import OR-Tools, or raise `Unsuited`."""
    try:
        with held():  # Ctrl-C would leave it half imported
            from scos_plugins.algorithms.solvers.cpsat.formulation import ConstraintModel
    except ImportError as error:
        raise Unsuited(f"OR-Tools could not be imported ({error})") from None
    return ConstraintModel


def _booleans(model: Model) -> int:
    has_transport = any(x.legs is not None and x.legs.any() for x in model.measures.values())
    return len(model.sites) + (site_pair_count(model) if has_transport else 0)


class Reply(NamedTuple):
    """What came of one question."""

    least: float  # the weighted sum that no plan that is news is below; infinite if there is none
    is_finished: bool
    has_news: bool
    seconds: float  # that the work counts as, where no clock may decide


class ConstraintProgramme(Member):
    """CP-SAT cannot be paused, so each turn is a new try, and a longer one than the last."""

    name, title = "cpsat", "CP-SAT"
    proof_note = "Solved by CP-SAT."
    proves = solves_aims = restarts = takes_schedules = True
    evaluates = False

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._formulation: ConstraintModel | None = None
        self._fell_short: dict[bool, float] = {}  # the last try's seconds, for a front and an aim
        self._seconds_spent = 0.0

    def declines(self) -> str | None:
        return declines(self.model) if is_installed() else "OR-Tools is not installed"

    # Forecasts.

    def proof_seconds(self, aim: Aim) -> float:
        if aim is None and self._formulation and not self._formulation.is_exact:
            return math.inf
        shop = self.model.shop
        pairs = float((shop.rivals**2).sum()) if shop and shop.is_contended else 0.0
        hoped = SECONDS_PER_BOOLEAN * len(self.model.sites) + SECONDS_PER_PAIR * pairs
        if aim is None:  # every point of the front is a proof of its own
            hoped *= math.sqrt(max(1, self.search.archive.size))
        importing = 0.0 if "ortools.sat.python.cp_model" in sys.modules else IMPORT_SECONDS
        importing *= bool(self.search.budget.seconds)
        return importing + max(hoped, GROWTH * self._fell_short.get(aim is None, 0.0))

    def step_seconds(self, aim: Aim) -> float:
        forecast = self.proof_seconds(aim)
        share = LATER_SHARE if (aim is None) in self._fell_short else FIRST_SHARE
        return forecast if math.isinf(forecast) else min(forecast, share * self.context.seconds)

    def solving_seconds(self, factors: Floats, most: float, spare: float) -> float:
        return most

    # A turn.

    def work(self, turn: Turn) -> Progress:
        if self._formulation is None:
            with self.search.off_the_clock():  # like loading a kernel
                build = load()
            self._formulation = build(self.model)
            seconds = min(turn.allowance.seconds, self.search.budget.seconds_left)
            turn = replace(turn, allowance=Allowance.of(seconds, turn.allowance.by_clock))
        self.lacks = ""
        if turn.aim is None and not self._formulation.is_exact:
            self.lacks = ONE_STEP
            return Progress.DONE

        self._seconds_spent += turn.allowance.seconds
        allowance = turn.allowance
        while min(allowance.seconds, allowance.seconds_left) > 0:
            reply = self._ask(self._formulation, turn, allowance)
            if settled := self._settled_by(reply, turn):
                return settled
            if not reply.is_finished:
                break
            if not allowance.by_clock:
                allowance = replace(allowance, seconds=allowance.seconds - reply.seconds)
        self._fell_short[turn.aim is None] = turn.allowance.seconds
        return Progress.WORKING

    def _ask(self, formulation: "ConstraintModel", turn: Turn, allowance: Allowance) -> Reply:
        """Ask for a plan that is news, and archive all that come."""
        from scos_plugins.algorithms.solvers.cpsat.running import SolverRun

        search, aim, start = self.search, turn.aim, turn.starts()
        known = start.costs if search.archive.feasible else start.costs[:0]
        factors = 1 / spread_of(start.costs, self.model.bits) if aim is None else aim
        most = math.inf if aim is None else (known @ aim).min(initial=math.inf)
        hint = start.plans[np.lexsort([start.costs @ factors, start.violation])[0]]
        question = formulation.question(factors, known, most, hint)

        run = SolverRun(question.cp)
        try:
            run.solve(search, allowance, turn.threads)
        finally:
            with held():
                plans = [formulation.plan_in(solution) for solution in list(run.solutions)]
                found = search.offer(np.array(plans)) if plans else None
        least = math.inf if math.isinf(run.bound) else question.least_sum(run.bound)
        return Reply(least, run.is_finished, _has_news(found, known), run.seconds)

    def _settled_by(self, reply: Reply, turn: Turn) -> Progress | None:
        """How the turn ends, unless the question is still open."""
        if math.isinf(reply.least) and (turn.aim is None or not self.search.archive.feasible):
            return Progress.FRONT_PROVED
        if turn.aim is not None and self._enter_bound(turn.aim, reply.least, turn):
            return Progress.AIM_PROVED
        if reply.is_finished and not reply.has_news:
            self.lacks = ONE_STEP  # since the model values some plan more kindly than is true
            return Progress.DONE
        return None

    def _enter_bound(self, aim: Floats, least: float, turn: Turn) -> bool:
        """Record what no plan is below, and say whether the best that is known meets it."""
        best = float(turn.starts().costs[0] @ aim) if self.search.archive.feasible else math.inf
        self.search.bounds.append(Bound(aim, min(least, best)))
        return least >= best


def _has_news(found: Population | None, known: Floats) -> bool:
    """Whether any plan that keeps the limits is better on something than each known one."""
    if found is None:
        return False
    costs = found.costs[found.violation == 0]
    is_better = costs[:, None] < known - 1e-13 * np.abs(known)
    return bool(is_better.any(axis=2).all(axis=1).any())


class ConstraintHelper(ConstraintProgramme):
    """CP-SAT in `auto`, where it may use a part of the time, and only once the searches have.

    It stays out under a budget of evaluations, so that a seed repeats whatever is installed.
    """

    def declines(self) -> str | None:
        if not self.model.is_scheduled:
            return "the problem has no schedule"
        if not self.search.budget.seconds:
            return "the search has no time limit"
        return super().declines()

    def proof_seconds(self, aim: Aim) -> float:
        forecast = super().proof_seconds(aim)
        is_affordable = self._seconds_spent + forecast <= HELPING_SHARE * self.context.seconds
        searches_have_had_as_long = self.search.budget.elapsed - self._seconds_spent >= forecast
        return forecast if is_affordable and searches_have_had_as_long else math.inf

    def step_seconds(self, aim: Aim) -> float:
        return self.proof_seconds(aim)

    def solving_seconds(self, factors: Floats, most: float, spare: float) -> float:
        forecast = self.proof_seconds(factors)
        return 2 * forecast if 2 * forecast <= min(most, spare) else 0.0
