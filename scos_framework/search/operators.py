"""Operator plugins, bound to a search and checked on every call."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scos_framework import defaults
from scos_framework.arrays import Floats, Ints, Mask
from scos_framework.errors import InputError, blaming, listed
from scos_framework.registry.host import Registry
from scos_framework.registry.options import Choice, split_choice
from scos_framework.search.plans import checked_plans
from scos_framework.search.population import Population
from scos_framework.search.roles import METHODS
from scos_framework.search.search import Search


def find_operator(plugins: Registry, role: str, choice: Choice) -> tuple[Callable[..., Any], str]:
    """The operator's method for a role, and the words that blame it."""
    place = f"algorithm.{role}"
    name, options = split_choice(choice, place)
    method = getattr(plugins.create("operator", name, options, place), METHODS[role], None)
    if method is None:
        fit = [entry.name for entry in plugins.entries if hasattr(entry.plugin, METHODS[role])]
        raise InputError(f"{place}: {name!r} cannot {METHODS[role]}; choose from {listed(fit)}")
    return method, f"the operator {name!r}"


class Operator:
    """One operator in one role. Its methods are those of `roles`, less what the search knows."""

    def __init__(self, search: Search, role: str, choice: Choice) -> None:
        self.method, self.culprit = find_operator(search.plugins, role, choice)
        # Our own operators are held to their contracts by tests, which spares each call the check.
        origin = search.plugins.find("operator", split_choice(choice, role)[0], role).origin
        self._is_trusted = origin == defaults.DISTRIBUTION
        self.sizes, self.rng = search.model.sizes, search.rng
        self._spans = search.model.encoding.spans

    def select(self, population: Population, count: int) -> Ints:
        with blaming(self.culprit):
            rows = np.asarray(self.method(population, count, self.rng))
            if self._is_trusted:
                return rows
            valid = rows.shape == (count,) and rows.dtype.kind in "iu"
            if not (valid and rows.min() >= 0 and rows.max() < len(population)):
                raise InputError(
                    f"{self.culprit} should give {count} row numbers of the population"
                )
        return rows

    def cross(self, first: Ints, second: Ints) -> tuple[Ints, Ints]:
        """Each block of genes is crossed by itself."""
        with blaming(self.culprit):
            if len(self._spans) == 1:
                one, other = self.method(first, second, self.sizes, self.rng)
            else:
                blocks = ((first[:, x], second[:, x], self.sizes[x]) for x in self._spans)
                children = [self.method(*block, self.rng) for block in blocks]
                one, other = map(np.hstack, zip(*children, strict=True))
            return self._checked(one, first), self._checked(other, first)

    def mutate(self, plans: Ints, rate: float) -> Ints:
        with blaming(self.culprit):
            blocks = [
                self.method(plans[:, x].copy(), self.sizes[x], rate, self.rng) for x in self._spans
            ]
            return self._checked(blocks[0] if len(blocks) == 1 else np.hstack(blocks), plans)

    def move(self, plans: Ints) -> Ints:
        """Each plan moves within one block, so that no exchange takes a priority for a provider."""
        with blaming(self.culprit):
            if len(self._spans) == 1:
                return self._checked(self.method(plans.copy(), self.sizes, self.rng), plans)
            moved, drawn = plans.copy(), self.rng.integers(len(self._spans), size=len(plans))
            for number, span in enumerate(self._spans):
                if (rows := drawn == number).any():
                    moved[rows, span] = self.method(plans[rows, span], self.sizes[span], self.rng)
            return self._checked(moved, plans)

    def accept(self, worsening: Floats, step: int) -> Mask:
        with blaming(self.culprit):
            accepted = np.asarray(self.method(worsening, step, self.rng))
        if accepted.shape != worsening.shape or accepted.dtype != bool:
            raise InputError(f"{self.culprit} should give True or False for each move")
        return accepted

    def _checked(self, plans: ArrayLike, like: Ints) -> Ints:
        if self._is_trusted:
            return np.asarray(plans)
        return checked_plans(plans, self.sizes, self.culprit, len(like))
