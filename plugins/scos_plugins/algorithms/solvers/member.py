"""What a portfolio asks of its members, and what it gives them.

A member is one method of search or of proof. It works in turns, keeps its own state between them,
and learns of the others' work only through the search's archive and bounds.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import Any, ClassVar, TypeVar

import numpy as np

from scos_framework.plugin import Floats, Ints, Loading, Model, Population, Search, ThreadPool
from scos_plugins.algorithms.solvers.allowance import Allowance

Aim = Floats | None
"""The factors on a plan's costs whose sum is to be least, or None if the whole front is wanted."""

Shared = TypeVar("Shared")

SOLVES_AT_THE_END = 3  # about, as each optimum moves the decision's weights again
MOST_COMPARED = 10**7  # plans times the square of the limits, in a turn, while none is feasible
LEADING_STARTS = 50  # plans to search from, when one sum or one feasible plan is all that counts


class Progress(Enum):
    """How a member stands after a turn, in the words of the result."""

    WORKING = "could have gone on"
    IDLE = "had nothing new to work on"  # until others find new plans
    DONE = "finished"  # for this aim
    AIM_PROVED = "proved the best plan"
    FRONT_PROVED = "gave the proof"  # of the whole front, or that there is no feasible plan


class GaveUp(BaseException):
    """Says what a proof would need, as in "more time". It puts a member out for good."""


class Unsuited(Exception):
    """Says why a member cannot take the model, where that shows only once it has begun."""


@dataclass
class Context:
    """What all the members of one search have in common."""

    search: Search
    seconds: float  # the size of the work: the time limit, or what stands for it without one
    front_size: int  # the most plans on a front that is not proved
    memory_mb: float = math.inf  # for partial plans
    most_listed: float = math.inf
    gap: float = 0  # HiGHS may stop this near its bound, relative to the value
    _shared: dict[object, Any] = field(default_factory=dict, init=False)

    def shared(self, build: Callable[..., Shared], *arguments: object) -> Shared:
        """What `build` makes of the arguments, or else of the model: once, for all that ask."""
        if build not in self._shared:
            self._shared[build] = build(*(arguments or [self.search.model]))
        made: Shared = self._shared[build]
        return made


@dataclass
class Turn:
    """One member's go."""

    search: Search
    aim: Aim
    allowance: Allowance  # about what it should take; one step that cannot be split may take more
    rest: Allowance  # all that is left for this aim, which no step may pass
    threads: int  # those that no other member is using
    plans_left: float  # how many more it may evaluate
    is_alone: bool = False  # whether no other member can use the rest

    def afresh(self) -> "Turn":
        """The same from now on, after something that was done off the clock."""
        return replace(
            self, allowance=Allowance.of(self.allowance.seconds, self.allowance.by_clock)
        )

    def starts(self) -> Population:
        """The archive's plans that are worth searching from. Unless all are, the best is first."""
        best = self.search.archive.best()
        assert best is not None
        if not self.search.archive.feasible:
            return best[best.violation.argsort(kind="stable")[:LEADING_STARTS]]
        if self.aim is not None:
            return best[(best.costs @ self.aim).argsort(kind="stable")[:LEADING_STARTS]]
        return best

    def evaluate(self, plans: Ints) -> Population:
        """Evaluate the plans, or as many as the turn can afford."""
        return self.search.evaluate(plans[self.claim(plans)])

    def offer(self, plans: Ints) -> Population:
        """Archive derived plans. That costs no evaluations, unless each has to be scored."""
        return self.evaluate(plans) if self.search.model.scored else self.search.offer(plans)

    def claim(self, plans: Ints) -> Ints:
        """The rows of the plans that the turn can afford, which are then charged to it."""
        room = self.plans_left
        if not self.search.archive.feasible:  # so it compares plans on every limit
            room = min(
                room,
                LEADING_STARTS // 2 + MOST_COMPARED // max(1, len(self.search.model.limits)) ** 2,
            )
        rows: Ints = np.arange(len(plans))
        if len(rows) > room:
            rows = self.search.unseen(plans)
            if self.search.seconds_per_plan and len(rows):
                rows = rows[_least_violating(self.search.model, plans[rows])]
        if len(rows) > room:
            rows = rows[np.linspace(0, len(rows) - 1, int(room)).astype(int)]
        self.plans_left -= len(rows)
        return rows


def _least_violating(model: Model, plans: Ints) -> Ints:
    """The plans that keep the limits on formulas, so that no slow evaluation is spent on others.

    If none does, all are worth a try.
    """
    values = dict(zip(model.measures, model.formula_values(plans).T, strict=True))
    is_within = np.ones(len(plans), bool)
    for limit in model.limits:
        if limit.name not in model.scored:
            is_within &= limit.violation(values[limit.name]) == 0
    return np.flatnonzero(is_within | (not is_within.any()))


class Member(ABC):
    """A method that a portfolio can run. Making one must cost next to nothing."""

    name: str  # in the result, and in the option `only`
    title: str  # for the notes, as in "dynamic programming"
    proof_note: str = ""  # what the notes say if it ends the search with a proof
    proves: ClassVar[bool] = False  # whether that is what it sets out to do
    solves_aims: ClassVar[bool] = False  # whether it is a solver of one weighted sum, or helps one
    is_all_or_nothing: ClassVar[bool] = False  # whether it is of no use unless it finishes
    evaluates: ClassVar[bool] = True  # whether its work counts to a budget of evaluations
    breaks_ground: ClassVar[bool] = False  # whether its plans lie where no small change leads
    needs_plans: ClassVar[bool] = True  # whether it can only start once the archive has one
    restarts: ClassVar[bool] = False  # whether it loses its work after a turn, so needs long ones
    takes_schedules: ClassVar[bool] = False  # whether it can work on plans that are schedules

    def __init__(self, context: Context) -> None:
        self.context = context
        self.search, self.model = context.search, context.search.model
        self.lacks = ""  # what its proof has fallen short of, as in "more time"

    def declines(self) -> str | None:
        """Why it cannot take the model, or None if it can."""
        return None

    def step_seconds(self, aim: Aim) -> float:
        """A forecast of its shortest useful turn. It is infinite if it has nothing to do now."""
        return 0.0

    def proof_seconds(self, aim: Aim) -> float:
        """A forecast of how much longer it needs to prove something, or infinity."""
        return math.inf

    def outdoes(self, other: "Member", aim: Aim) -> bool:
        """Whether it does all that another could, and so much faster that that one need not run."""
        return False

    @property
    def is_tireless(self) -> bool:
        """Whether it should use a time limit up, even when it has long gained nothing."""
        return False

    @property
    def is_busy(self) -> bool:
        """Whether it is working on a thread of its own, between its turns."""
        return False

    @abstractmethod
    def work(self, turn: Turn) -> Progress:
        """Take a turn."""

    def solving_seconds(self, factors: Floats, most: float, spare: float) -> float:
        """What to keep back for it to solve for such factors at the end, or 0.

        That may be up to `most` for a proof that is all but sure. For any other try, it should be
        no more than the front can `spare`.
        """
        return 0.0

    def explain(self) -> None:  # noqa: B027
        """Find out why there is no plan, if it can, where another has proved that there is none."""

    def pause(self) -> None:  # noqa: B027
        """Stop any work between turns, and hand in what that has found."""


def load_kernel(search: Search, load: Callable[[], Loading]) -> bool:
    """Load it off the clock, and in a thread, so that Ctrl-C is heard. Says if it can be used."""
    with search.off_the_clock(), ThreadPool(1) as pool:
        [loading] = pool.run([load])
    if loading.trouble:
        search.notes.say("kernel", loading.trouble)
    return loading.is_usable


def why_formulas_prove_nothing(model: Model) -> str | None:
    """Why a solver that reads only formulas cannot prove anything of the model, if it cannot."""
    if caveat := model.guarantees.formula_caveat:
        return caveat
    for name, measure in model.measures.items():
        if measure.score:
            return f"the objective {name!r} scores whole plans"
    return None


def site_pair_count(model: Model) -> int:
    """The pairs of sites that the legs can join, which most solvers' work grows with."""
    sites = {task: len(np.unique(model.sites_of(task))) for task in (None, *model.tasks)}
    return sum(sites[origin] * sites[target] for origin, target in model.legs)
