"""The step of which all of a quantity's values are multiples, if there is one.

Quotes have few decimals, so most sums do have such a step. A solver's gap below it is then a proof
that no rounding can upset.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import cache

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
    Threshold,
    in_order,
)

MOST_DECIMALS = 9
LARGEST_DENOMINATOR = 10**7
NEAR = 2.0**-50

Step = Fraction | None
"""0 if the only value is 0, and None if there is no step."""


def step_of(model: Model, name: str, formula: Formula | None = None) -> Step:
    """The step of a quantity's formula, or of a part of it."""
    measure = model.measures[name]
    of_runs = cache(lambda: step_of_figures(measure.values))
    of_legs = cache(lambda: Fraction(0) if measure.legs is None else step_of_figures(measure.legs))
    steps: dict[Formula, Step] = {}
    for node in in_order(formula or model.formula(name)):
        if isinstance(node, Run | Leg):
            steps[node] = of_runs() if isinstance(node, Run) else of_legs()
        elif isinstance(node, Chosen):
            steps[node] = step_of_figures(model.members(node)[1])
        elif isinstance(node, Quantity):
            steps[node] = step_of(model, node.name)
        elif not isinstance(node, Fold):
            steps[node] = Fraction(1) if isinstance(node, Threshold) else None
        elif node.operation is np.multiply:
            factors = [steps[term] for term in node.terms if not isinstance(term, Threshold)]
            steps[node] = Fraction(1) if not factors else factors[0] if len(factors) == 1 else None
        else:
            start = node.start if math.isfinite(node.start) else 0
            terms = dict.fromkeys(zip(node.weights, map(steps.get, node.terms), strict=True))
            steps[node] = common_step([(start, Fraction(1)), *terms])
    return steps[node]


def common_step(terms: Iterable[tuple[float, Step]]) -> Step:
    """The step of a weighted sum, given each term's weight and step."""
    common = Fraction(0)
    for weight, step in terms:
        if not weight or step == 0:
            continue
        factor = Fraction(weight).limit_denominator(LARGEST_DENOMINATOR)
        if step is None or abs(factor - weight) > NEAR * abs(weight):
            return None
        one, other = common, abs(factor) * step
        whole = math.gcd(one.numerator * other.denominator, other.numerator * one.denominator)
        common = Fraction(whole, one.denominator * other.denominator)
    return common


def step_of_figures(figures: Floats) -> Step:
    """The greatest decimal that divides them all."""
    for decimals in range(MOST_DECIMALS + 1):
        scaled = figures * 10**decimals
        if np.abs(scaled).max(initial=0) > 2**44:  # past this, every float is nearly whole
            return None
        whole = np.rint(scaled)
        if (np.abs(scaled - whole) <= NEAR * np.abs(scaled)).all():
            return Fraction(int(np.gcd.reduce(whole.astype(np.int64))), 10**decimals)
    return None
