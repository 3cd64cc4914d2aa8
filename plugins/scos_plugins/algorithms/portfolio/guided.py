"""Lets methods that read formulas search a model whose formulas are only a guide."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from scos_framework.plugin import Limit, Population, Search

ROUNDS, ROUNDS_FOR_ONE_OBJECTIVE = 2, 4
NEAREST = 0.1  # the share of a front, next to a limit, that its gap is measured on
OVERSHOOT = 0.25
EVALUATING_SECONDS = 0.5  # for the true values of what all the rounds find


def search_by_guide(search: Search, run: Callable[[Search, float], object], share: float) -> None:
    """Solve the formulas' model within a share of the budget, and evaluate its plans truly.

    A limit on an inexact quantity is then moved by the gap between the two values near it, and the
    model solved again. `run` is given a search and its own share.
    """
    model, limits = search.model, list(search.model.limits)
    rounds = ROUNDS_FOR_ONE_OBJECTIVE if len(model.objectives) == 1 else ROUNDS
    if not any(limit.name in model.guarantees.inexact_formulas for limit in limits):
        rounds = 1
    search.offer(search.first_guesses)
    for _ in range(rounds):
        guide = search.apart(model.guide(limits), share / rounds)
        try:
            with guide.until(1):
                run(guide, share / rounds)
        finally:  # Ctrl-C must not lose what the guide has found
            search.budget.spent += guide.budget.spent
            if found := guide.archive.best():
                affordable = model.guarantees.plans_within(EVALUATING_SECONDS / rounds)
                found = found[:: 1 + int(len(found) / affordable)]
                true = search.offer(found.plans)
        if not found:
            return
        limits = [_moved(search, limit, found, true) for limit in model.limits]
    search.notes.append("Searched by the formulas first, and then on the true values.")


def _moved(search: Search, limit: Limit, guessed: Population, true: Population) -> Limit:
    if limit.name not in search.model.guarantees.inexact_formulas:
        return limit
    column = list(search.model.measures).index(limit.name)
    ours, theirs = (limit.sign * each.values[:, column] for each in (true, guessed))
    nearest = np.argsort(np.abs(ours - limit.ceiling))[: 1 + int(NEAREST * len(ours))]
    gap = np.median((ours - theirs)[nearest])
    gap += OVERSHOOT * max(0, ours.min() - limit.ceiling)  # so that some plan ends up within it
    return replace(limit, bound=limit.bound - limit.sign * float(gap))
