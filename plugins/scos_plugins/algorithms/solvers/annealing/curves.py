"""Tables of plugins' functions, which cannot be compiled. A table is enough to steer a search by.

A function of several terms gets a curve for each. Along it, the other terms keep the values that
they have in one plan, the *anchor*. The curves add up to the function at the anchor, and wherever
only one term differs from there. That is the first order of Rabitz and Aliş's cut-HDMR (1999).
"""

from typing import NamedTuple

import numpy as np

from scos_framework.plugin import Call, Floats, Ints, Model

CURVE_HEADER = 2  # a curve's row starts with its lowest and its highest argument
CURVE_POINTS = 257  # and goes on with its values at this many evenly spaced arguments
SAMPLES = 256  # random plans that show the range of each argument


class Tabulated(NamedTuple):
    """A function in the formula of a quantity."""

    quantity: str
    call: Call
    samples: Floats  # (terms, plans)


class Curves:
    """The curves of some functions, in the order in which those were added."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._functions: list[Tabulated] = []
        self._count = 0

    def add(self, quantity: str, call: Call) -> range:
        """Gives the rows of the function's curves."""
        plans = self._model.encoding.random(SAMPLES, np.random.default_rng(0))
        self._functions.append(Tabulated(quantity, call, self._arguments(quantity, call, plans)))
        self._count += len(call.terms)
        return range(self._count - len(call.terms), self._count)

    def around(self, anchor: Ints | None = None) -> Floats:
        """A row for each curve. Without an anchor, a random plan stands in."""
        rows = []
        for quantity, call, samples in self._functions:
            at = samples if anchor is None else self._arguments(quantity, call, anchor[None])
            rows += [_curve(call, term, at[:, 0], samples[term]) for term in range(len(samples))]
        return np.array(rows).reshape(-1, CURVE_HEADER + CURVE_POINTS)

    def _arguments(self, quantity: str, call: Call, plans: Ints) -> Floats:
        values = self._model.node_values(quantity, call, plans)
        return np.array([np.broadcast_to(values[term], len(plans)) for term in call.terms])


def _curve(call: Call, term: int, anchor: Floats, samples: Floats) -> Floats:
    low = min(samples.min(), anchor[term])
    high = max(samples.max(), anchor[term], np.nextafter(low, np.inf))  # look-ups divide by this
    arguments = np.repeat(anchor[:, None], CURVE_POINTS + 1, axis=1)
    arguments[term, 1:] = np.linspace(low, high, CURVE_POINTS)
    with np.errstate(all="ignore"):
        values = np.nan_to_num(call.function(*arguments), posinf=0, neginf=0)
    counted_by_others = values[0] * (1 - 1 / len(anchor))
    return np.concatenate([[low, high], values[1:] - counted_by_others])
