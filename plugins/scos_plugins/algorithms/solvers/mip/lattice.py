"""The step of which all of a quantity's values are multiples, if there is one.

Quotes have few decimals, so most sums do have such a step. A solver's gap below it is then a proof
that no rounding can upset.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import cache
from typing import assert_never

import numpy as np

from scos_framework.plugin import (
    Call,
    Chance,
    Chosen,
    Figure,
    Floats,
    Fold,
    Formula,
    Leg,
    Model,
    Quantity,
    Run,
    Threshold,
    Timed,
    in_order,
)
from scos_plugins.algorithms.solvers.mip.linear import ROUNDING

MOST_DECIMALS = 9
LARGEST_DENOMINATOR = 10**7
NEAR = 2.0**-50  # of a figure: how far reading it may have moved it
ALWAYS_WHOLE = 2.0**44  # past this, every float is nearly whole

Step = Fraction | None
"""0 if the only value is 0, and None if there is no step."""


def step_of(model: Model, name: str, formula: Formula | None = None) -> Step:
    """The step of a quantity's formula, or of a part of it."""
    measure = model.measures[name]
    of_runs = cache(lambda: step_of_figures(measure.values))
    of_legs = cache(lambda: Fraction(0) if measure.legs is None else step_of_figures(measure.legs))
    steps: dict[Formula, Step] = {}
    whole = formula or model.formula(name)
    for node in in_order(whole):
        match node:
            case Run():
                steps[node] = of_runs()
            case Leg():
                steps[node] = of_legs()
            case Chosen():
                steps[node] = step_of_figures(model.members(node)[1])
            case Quantity():
                steps[node] = step_of(model, node.name)
            case Threshold():
                steps[node] = Fraction(1)
            case Call() | Chance() | Figure() | Timed():
                steps[node] = None
            case Fold():
                steps[node] = _step_of_fold(node, steps)
            case _:
                assert_never(node)
    return steps[whole]


def _step_of_fold(node: Fold, steps: dict[Formula, Step]) -> Step:
    """`steps` has those of its terms."""
    if node.operation is not np.multiply:
        start = node.start if math.isfinite(node.start) else 0
        terms = dict.fromkeys(zip(node.weights, map(steps.get, node.terms), strict=True))
        return common_step([(start, Fraction(1)), *terms])
    # A threshold only switches a product on or off, which keeps the other factor's step.
    factors = [steps[term] for term in node.terms if not isinstance(term, Threshold)]
    if not factors:
        return Fraction(1)
    return factors[0] if len(factors) == 1 else None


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
    """The greatest decimal that divides them all, but for the noise of reading them."""
    sizes = np.abs(figures[figures != 0])
    if not len(sizes):
        return Fraction(0)
    for decimals in range(MOST_DECIMALS + 1):
        scaled = sizes * 10**decimals
        if scaled.min() > ALWAYS_WHOLE:
            return None
        whole = np.rint(scaled)
        if (np.abs(scaled - whole) <= NEAR * scaled).all():
            # Outliers would overflow numpy's whole numbers, so they go through Python's.
            is_exact = whole < ALWAYS_WHOLE
            divisor = np.gcd.reduce(whole[is_exact].astype(np.int64))
            for outlier in np.unique(sizes[~is_exact]).tolist():
                divisor = math.gcd(divisor, round(Fraction(outlier) * 10**decimals))
            return Fraction(int(divisor), 10**decimals)
    return None


def around(cutoff: float, step: float, size: float) -> tuple[float, float]:
    """The highest value that is possible under a cutoff, and the lowest from it up.

    `size` is that of the terms in such a value. Where their noise could put a multiple of the
    step on either side of the cutoff, that multiple counts for both.
    """
    if not step:
        return cutoff, cutoff
    is_exact = step.is_integer() and size < ALWAYS_WHOLE  # sums of whole numbers have no noise
    noise = 0.0 if is_exact else ROUNDING * size
    under = step * (math.ceil((cutoff + noise) / step) - 1)
    over = step * math.ceil((cutoff - noise) / step)
    return under, over
