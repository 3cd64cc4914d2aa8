"""What a model can promise of its formulas and its values.

Searches and solvers ask this, and not the features behind it. So a new feature that makes values
less sure, or slower to work out, says so here and nowhere else.
"""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Guarantees:
    """How far a model's formulas and values can be trusted, and what a plan costs to evaluate."""

    inexact_formulas: tuple[str, ...]  # the quantities whose formula is only near their value
    sampled: tuple[str, ...]  # those whose values come from samples, and so have an error
    unknown: Mapping[str, str]  # those whose formula stands in for the true value, with the reason
    seconds_per_plan: float  # a forecast of what evaluating takes, beyond the formulas
    noisy: tuple[str, ...] = ()  # the scores that vary from call to call

    @property
    def formulas_are_exact(self) -> bool:
        """Whether a proof about the formulas is a proof about the problem."""
        return not self.inexact_formulas

    @property
    def formula_caveat(self) -> str | None:
        """Why the formulas are not exact, in words that a solver can decline with."""
        if self.formulas_are_exact:
            return None
        return f"the formula for {self.inexact_formulas[0]} is only a guide"

    @property
    def values_are_exact(self) -> bool:
        """Whether `evaluate` gives true values, so that listing every plan is a proof."""
        return not (self.sampled or self.unknown or self.noisy)

    def value_is_exact(self, name: str) -> bool:
        """`values_are_exact`, for one quantity."""
        return name not in (*self.sampled, *self.unknown, *self.noisy)

    def plans_within(self, seconds: float) -> float:
        """How many plans can be evaluated in that time. With only formulas, it is any number."""
        if not self.seconds_per_plan:
            return float("inf")
        return seconds / self.seconds_per_plan
