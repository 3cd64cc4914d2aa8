"""Reads the objectives that are the makespan, a sum over candidates and legs, or both."""

from typing import NamedTuple

import numpy as np

from scos_framework.plugin import (
    Chosen,
    Floats,
    Fold,
    Formula,
    Leg,
    Model,
    Quantity,
    Run,
    Timed,
)


class Sums(NamedTuple):
    """Each of some objectives as a cost: a constant, plus figures, plus a price on the makespan."""

    constants: Floats  # (objectives,)
    figures: Floats  # (objectives, candidates)
    legs: Floats  # (objectives, sites, sites), numbered as on the shop's floor
    per_tick: Floats  # (objectives,): of the makespan

    def weighted(self, factors: Floats) -> "Sums":
        """Their weighted sum, as the only objective."""
        return Sums(*(np.tensordot(factors, table, 1)[None] for table in self))


def sums_of(model: Model) -> tuple[Sums, list[bool]]:
    """All the objectives, and whether each is whole. One that is not lacks its other terms."""
    assert model.shop is not None
    floor, count = model.shop.floor, len(model.objectives)
    sites = np.zeros(len(floor.legs), int)  # the model's number for each of the floor's
    sites[floor.sites] = model.sites
    sites[floor.homes] = [model.homes.get(job["tasks"][0], 0) for job in model.shop.terms["jobs"]]
    sums = Sums(
        constants=np.zeros(count),
        figures=np.zeros((count, len(model.sites))),
        legs=np.zeros((count, *floor.legs.shape)),
        per_tick=np.zeros(count),
    )
    all_completions = {Timed("completion", job["name"]) for job in model.shop.terms["jobs"]}

    def enter(row: int, name: str, formula: Formula, weight: float) -> bool:
        """Add a formula to one objective, and say whether all of it could be."""
        assert model.shop is not None
        measure = model.measures[name]
        match formula:
            case Run():
                span = model.span(formula.task)
                sums.figures[row, span] += weight * measure.values[span]
            case Chosen():
                candidates, figures = model.members(formula)
                np.add.at(sums.figures[row], candidates, weight * figures)
            case Leg():  # which all have the same weight, since no task runs twice
                if measure.legs is not None and not sums.legs[row].any():
                    routes = model.routes.between(sites[:, None], sites)
                    sums.legs[row] = weight * measure.legs[routes]
            case Quantity() if formula.name not in model.scored:
                return enter(row, formula.name, model.formula(formula.name), weight)
            case Fold(operation=np.add):
                sums.constants[row] += weight * formula.start
                terms = zip(formula.terms, formula.weights, strict=True)
                are_whole = [enter(row, name, term, weight * own) for term, own in terms]
                return all(are_whole)
            case _ if weight > 0 and _completions_in(formula) == all_completions:
                sums.per_tick[row] += weight / model.shop.scale
            case _:
                return False
        return True

    is_whole = [
        name not in model.scored and enter(row, name, model.formula(name), model.signs[row])
        for row, name in enumerate(model.objectives)
    ]
    return sums, is_whole


def _completions_in(formula: Formula) -> set[Formula]:
    """The terms of a plain maximum, or else the formula alone."""
    is_maximum = isinstance(formula, Fold) and formula.operation is np.maximum
    if isinstance(formula, Fold) and is_maximum and formula.start <= 0:
        return set(formula.terms) if set(formula.weights) == {1} else set()
    return {formula}
