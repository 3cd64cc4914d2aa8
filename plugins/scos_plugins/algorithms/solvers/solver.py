"""What `exact` and `auto` ask of a method that can prove a front."""

import math
from dataclasses import dataclass
from typing import Protocol

from scos_framework.plugin import Model, Search, deadline

NEEDS = "A proof needs"


class GaveUp(BaseException):
    """Says what a proof would need, as in "more time". It may be raised anywhere in a solver."""


@dataclass(frozen=True)
class Allowance:
    """What one attempt at a proof may spend."""

    seconds: float  # until which the search may have run
    memory_mb: float
    by_clock: bool  # if not, `seconds` only sizes the work, so that a seed repeats
    hasty: bool  # whether to give up on a forecast, and leave the time to other methods


class Solver(Protocol):
    """A method of proof."""

    def declines(self, model: Model) -> str | None:
        """Why it cannot take the model, or None if it can."""

    def prove(self, search: Search, allowance: Allowance) -> str:
        """Put the whole front in the archive and say how, or raise GaveUp."""


def first_willing(solvers: list[Solver], model: Model) -> Solver | None:
    """The first solver that takes the model."""
    return next((solver for solver in solvers if not solver.declines(model)), None)


def attempt(solver: Solver, search: Search, allowance: Allowance) -> bool:
    """Whether the solver proves the front within its allowance. The notes say how it went."""
    budget, seconds = search.budget, math.inf
    if allowance.by_clock:
        seconds = allowance.seconds - budget.reserve - budget.elapsed
    try:
        with deadline(seconds, GaveUp("more time")):
            note = solver.prove(search, allowance)
            search.archive.best()
    except GaveUp as cause:
        if f"{NEEDS} {cause}." not in search.notes:
            search.notes.append(f"{NEEDS} {cause}.")
        return False
    forget_failures(search)
    search.notes.append(note)
    return True


def forget_failures(search: Search) -> None:
    """Once there is a proof, what other attempts lacked is of no interest."""
    search.notes[:] = [note for note in search.notes if not note.startswith(NEEDS)]
