"""A part of the set of all plans, given by the options that it leaves out."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from scos_framework.plugin import Ints, Leg, Mask, Threshold

Decision = str | Leg | Threshold
"""Something of which each plan takes just one option.

A task's options are its genes, a leg's are the routes, and a threshold's are 0 and 1.
"""


class OpenChoices(NamedTuple):
    """Some of the options of one decision."""

    decision: Decision
    numbers: tuple[int, ...]


@dataclass(frozen=True)
class Case:
    """The plans that take no `barred` option. If any are `needed`, they take one of those."""

    barred: tuple[OpenChoices, ...] = ()
    needed: tuple[OpenChoices, ...] = ()

    @cached_property
    def barred_by_decision(self) -> dict[Decision, list[int]]:
        """The numbers of each decision's barred options."""
        barred: dict[Decision, list[int]] = {}
        for decision, numbers in self.barred:
            barred.setdefault(decision, []).extend(numbers)
        return barred

    def allows(self, decision: Decision, options: Ints) -> Mask:
        """Whether each of a decision's options is open."""
        if decision not in self.barred_by_decision:
            return np.ones(options.shape, bool)
        return ~np.isin(options, self.barred_by_decision[decision])

    def without(self, options: Iterable[OpenChoices]) -> "Case":
        """The plans that keep its bars, and take none of these options either."""
        return Case((*self.barred, *options))
