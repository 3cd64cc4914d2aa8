"""Puts a result's front in the order of a decision maker's scores."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from scos_framework.arrays import Floats, Ints
from scos_framework.decision.alternatives import Alternatives
from scos_framework.decision.money import cost_of_carbon, implied_prices
from scos_framework.decision.optimality import recommendation, rounding_of
from scos_framework.decision.robustness import robustness
from scos_framework.decision.scoring import Decider, tie_order
from scos_framework.noise import levels, tidy
from scos_framework.result.records import DecisionRecord, Recommendation
from scos_framework.result.result import Result, amended, front_of


def alternatives_of(result: Result, others: Collection[str] = ()) -> Alternatives:
    """A result's front as a decision maker sees it."""
    names = tuple(objective.name for objective in result.objectives)
    values = front_of(result).values
    senses, units = zip(*((o.sense, o.unit) for o in result.objectives), strict=True)
    return Alternatives(names, senses, values, others, units)


def ranked(result: Result, decider: Decider, others: Collection[str]) -> Result:
    """The result with its front in the decider's order."""
    given, front = alternatives_of(result, others), front_of(result)
    # Rows go to the decider in one order however they came, so even rounding cannot differ.
    order = tie_order(given, front.name_ranks)
    alternatives = replace(given, values=given.values[order])
    weighting = decider.weigh(alternatives)
    scores = decider.score(alternatives, weighting.weights)
    best_first = _best_first(alternatives, scores, decider.factors(alternatives))

    def named(weights: Floats) -> dict[str, float]:
        return dict(zip(alternatives.objectives, map(tidy, weights), strict=True))

    warnings = [*decider.warnings, *weighting.warnings]
    in_rank_order = replace(alternatives, values=alternatives.values[best_first])
    front = front.in_order(order[best_first], scores[best_first])
    decision: DecisionRecord = {
        "name": decider.name,
        "weights": named(weighting.weights),
        "parts": {part: named(weights) for part, weights in weighting.parts.items()},
        "weighted_sum": decider.sums,
        "warnings": warnings,
    }
    if (prices := decider.prices(alternatives)) is not None:
        decision["prices"] = named(prices)
        decision["priced_total"] = tidy(in_rank_order.values[0] * alternatives.signs @ prices)
    implied = implied_prices(alternatives, decider.factors(alternatives))
    if implied is not None and len(implied) > 1:
        decision["implied_prices"] = named(implied)
    if carbon := cost_of_carbon(in_rank_order, implied):
        decision["carbon"] = carbon
    return amended(
        result,
        front=front,
        decision=decision,
        warnings=[*result.warnings, *warnings],
        recommendation=_recommendation(result, decider, in_rank_order),
        robustness=robustness(decider, in_rank_order, weighting.weights, front),
    )


def _best_first(plans: Alternatives, scores: Floats, factors: Floats | None) -> Ints:
    """The rows by falling score.

    Scores are scaled to the front's range, so beside one huge plan the others can all tie. The
    weighted sum in the plans' own units then tells them apart, as far as it is beyond noise.
    """
    if factors is None:
        return np.argsort(-scores, kind="stable")
    costs = plans.values * plans.signs
    sums, noise = costs @ factors, rounding_of(costs) @ factors
    return np.lexsort((levels(sums[:, None], noise[:, None])[:, 0], -scores))


def _recommendation(result: Result, decider: Decider, plans: Alternatives) -> Recommendation | None:
    if result.algorithm["name"] is None:  # a table's rows are all that there is
        return None
    bounds = result.algorithm.get("bounds", [])
    return recommendation(decider, plans, bounds, result.status == "optimal")
