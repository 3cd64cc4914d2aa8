"""What an objective plugin returns, and the limits on it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from scos_framework.arrays import Floats
from scos_framework.model.spread import Spread
from scos_framework.noise import NOISE
from scos_framework.workflow.formula import add
from scos_framework.workflow.nodes import Formula
from scos_framework.workflow.traits import quantities_in

Sense = Literal["min", "max"]
"""Whether less or more is better."""

Aggregate = Literal["total", "duration", "product", "mean", "min", "max"]
"""How the figures of a plan's runs and legs combine into one value."""

PARTS_IN_A_WHOLE = {"%": 100.0, "percent": 100.0, "per cent": 100.0, "pct": 100.0, "‰": 1000.0}


class Condition(NamedTuple):
    """A formula may not be above its ceiling, which has the allowance in it already."""

    formula: Formula
    ceiling: float
    subject: str = ""  # whom it is about
    unit: str = ""
    capacity: float | None = None  # the ceiling as it was given, if it caps a sum of work


class Quantile(NamedTuple):
    """The tightest bound on one side that a quantity keeps to in a share of its outcomes."""

    side: Sense
    confidence: float


@dataclass(frozen=True, eq=False)
class Measure:
    """A quantity: `values` and `legs` with their `aggregate`, a `formula`, both, or a `score`.

    `values` has a number for each row of the candidates table, and `legs` for each row of the
    transport table. `parts` splits `values` by source, for the report. Where figures are
    uncertain they are means, and `spreads` and `leg_spreads` say how they scatter.

    `formula` is added to their aggregate. It is made of `sum_chosen`, `any_chosen`, `at_least` and
    `quantity`, and solvers see through it.

    `score` takes an array with a row for each plan and a column for each task, holding row
    numbers of the candidates table, and returns a number for each plan. If it `reads` other
    quantities, it also takes a dict with an array of values for each. A score of infinity on the
    bad side makes a plan infeasible. Say `noisy` if a plan's score varies from call to call.

    In a schedule, a formula may also use `start`, `finish` and `completion`. A score that is
    `timed` gets the keywords `starts` and `finishes`, shaped like its rows.
    """

    # A plugin may give anything array-like. In a model, these are arrays of floats or None.
    values: Any = None
    legs: Any = None
    aggregate: Aggregate = "total"
    sense: Sense = "min"
    unit: str = ""
    parts: Mapping[str, Any] = field(default_factory=dict)
    score: Callable[..., ArrayLike] | None = None
    formula: Formula | None = None
    reads: Sequence[str] = ()
    spreads: Sequence[Spread] = ()
    leg_spreads: Sequence[Spread] = ()
    noisy: bool = field(default=False, kw_only=True)
    timed: bool = field(default=False, kw_only=True)
    # The rest is filled in by scos.
    charges: Mapping[str, Formula] = field(default_factory=dict)  # fixed charges and such, by label
    conditions: Sequence[Condition] | None = None  # of a rule, whose `formula` is its violation
    surcharged: str | None = None  # its name, if structures add to it
    quantile: Quantile | None = None  # if it stands for that, and not for the expected value

    @cached_property
    def extra(self) -> Formula | None:
        """All that is added to the aggregate of `values` and `legs`."""
        terms = [*([] if self.formula is None else [self.formula]), *self.charges.values()]
        return add(terms) if terms else None

    @property
    def has_figures(self) -> bool:
        """Whether it has figures for runs or legs, and is not only a formula or a score."""
        if self.score:
            return False
        if self.surcharged:
            return True
        return not self.formula or self.legs is not None or bool(self.values.any())

    @property
    def identity(self) -> float:
        """For a product, the figure that changes nothing: 100 if they are percentages, else 1."""
        if self.aggregate != "product":
            return 1.0
        return PARTS_IN_A_WHOLE.get(self.unit.casefold(), 1.0)

    @property
    def needs(self) -> list[str]:
        """The other quantities that must be worked out first."""
        return [*self.reads, *(quantities_in(self.extra) if self.extra else ())]

    @property
    def is_signed(self) -> bool:
        """Whether any figure is negative, so that a sum can cancel."""
        figures = (x for x in (self.values, self.legs) if x is not None)
        return any(np.min(x) < 0 for x in figures)


@dataclass(frozen=True)
class Limit:
    """A bound on a quantity: at most `bound` if `side` is "max", and at least if "min".

    With a `confidence`, the quantity `name` is the value that the one it is `of` keeps to in that
    share of outcomes.
    """

    name: str
    side: Sense
    bound: float
    confidence: float | None = None
    of: str | None = None

    @property
    def sign(self) -> int:
        """The factor that turns the quantity into one that should be small."""
        return 1 if self.side == "max" else -1

    @property
    def ceiling(self) -> float:
        """The most that `sign` times the quantity may be, with room for noise."""
        return self.sign * self.bound + NOISE * abs(self.bound)

    def violation(self, values: Floats) -> Floats:
        """How far each value lies past the bound, relative to it; 0 if it does not."""
        return np.maximum(self.sign * values - self.ceiling, 0) / (abs(self.bound) or 1.0)

    def __str__(self) -> str:
        return f"{self.name} {'≤' if self.side == 'max' else '≥'} {self.bound:.12g}"
