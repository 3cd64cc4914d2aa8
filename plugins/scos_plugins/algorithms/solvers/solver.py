"""What `exact` and `auto` ask of a method that can prove a front."""

from typing import Protocol

from scos_framework.plugin import Model, Search, deadline
from scos_plugins.algorithms.solvers.allowance import Allowance

FAILED_PROOF = "failed proof"  # the topic of the notes on what an attempt lacked


class GaveUp(BaseException):
    """Says what a proof would need, as in "more time". It may be raised anywhere in a solver."""


class Solver(Protocol):
    """A method of proof."""

    def declines(self, model: Model) -> str | None:
        """Why it cannot take the model, or None if it can."""

    def prove(self, search: Search, allowance: Allowance) -> str:
        """Put the whole front in the archive and say how, or raise GaveUp."""


def why_formulas_prove_nothing(model: Model) -> str | None:
    """Why a solver that reads only formulas cannot prove anything of the model, if it cannot."""
    if caveat := model.guarantees.formula_caveat:
        return caveat
    for name, measure in model.measures.items():
        if measure.score:
            return f"the objective {name!r} scores whole plans"
    return None


def attempt(solver: Solver, search: Search, allowance: Allowance) -> bool:
    """Whether the solver proves the front within its allowance. The notes say how it went."""
    try:
        with deadline(allowance.seconds_left, GaveUp("more time")):
            note = solver.prove(search, allowance)
            search.archive.best()  # filtering can take long too, so it is under the deadline
    except GaveUp as cause:
        search.notes.say(FAILED_PROOF, f"A proof needs {cause}.")
        return False
    search.notes.withdraw(FAILED_PROOF)
    search.notes.append(note)
    return True
