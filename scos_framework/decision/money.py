"""A decision in money: the prices that its weights imply, and the cost of less carbon."""

import numpy as np

from scos_framework import defaults
from scos_framework.arrays import Floats
from scos_framework.decision.alternatives import Alternatives
from scos_framework.noise import tidy
from scos_framework.result.records import CarbonRecord, CarbonStep


def money_in(objectives: tuple[str, ...]) -> int | None:
    """The column of the objective that is money."""
    return next((objectives.index(name) for name in defaults.MONEY if name in objectives), None)


def implied_prices(plans: Alternatives, factors: Floats | None) -> Floats | None:
    """The money for a unit of each objective at which prices would choose as the weights do."""
    money = money_in(plans.objectives)
    if factors is None or money is None or not factors[money] or plans.senses[money] != "min":
        return None
    return np.asarray(factors / factors[money])


def cost_of_carbon(ranked: Alternatives, prices: Floats | None) -> CarbonRecord | None:
    """None unless the plans trade money against carbon. Ranks count from 1."""
    money = money_in(ranked.objectives)
    if money is None or defaults.CARBON not in ranked.objectives:
        return None
    column = ranked.objectives.index(defaults.CARBON)
    costs, carbon = ranked.values[:, money], ranked.values[:, column]
    by_cost = np.lexsort((carbon, costs))
    least_so_far = np.minimum.accumulate(carbon[by_cost])
    cheapest = by_cost[np.diff(least_so_far, prepend=np.inf) < 0].tolist()
    if len(cheapest) < 2 or ranked.signs[[money, column]].min() < 0:
        return None
    return {
        "cheapest": [row + 1 for row in cheapest],
        "steps": _steps(cheapest, costs, carbon),
        "switch": None if prices is None else _switch(ranked, prices, column),
    }


def _steps(rows: list[int], costs: Floats, carbon: Floats) -> list[CarbonStep]:
    """The lower convex hull: the plans that some price of carbon makes the cheapest."""
    hull = [(rows[0], 0.0)]
    for row in rows[1:]:
        while True:
            last, earlier_price = hull[-1]
            price = float((costs[row] - costs[last]) / (carbon[last] - carbon[row]))
            if price > earlier_price:
                break
            hull.pop()
        hull.append((row, price))
    return [{"rank": row + 1, "price": tidy(price)} for row, price in hull]


def _switch(ranked: Alternatives, prices: Floats, column: int) -> CarbonStep | None:
    """Raise the price of carbon alone, until a plan overtakes the first."""
    gaps = (ranked.values - ranked.values[0]) * ranked.signs
    greener = np.flatnonzero(gaps[:, column] < 0)
    if not len(greener):
        return None
    rises = gaps[greener] @ prices / -gaps[greener, column]
    first = np.lexsort((gaps[greener, column], rises))[0]
    return {"rank": int(greener[first]) + 1, "price": tidy(prices[column] + max(0, rises[first]))}
