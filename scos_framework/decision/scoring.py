"""Chooses a decision maker, and ranks plans with it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from scos_framework import defaults
from scos_framework.arrays import Floats, Ints
from scos_framework.decision.alternatives import Alternatives, Weighting
from scos_framework.decision.maker import DECISION_MAKER, DecisionMaker
from scos_framework.errors import InputError, blaming
from scos_framework.registry.host import Registry
from scos_framework.registry.kinds import overrides
from scos_framework.registry.options import Config, split_choice

KIND = DECISION_MAKER.name
SCORE_DECIMALS = 10


@dataclass(frozen=True)
class Decider:
    """A decision maker plugin, checked on every call."""

    name: str
    plugin: DecisionMaker
    warnings: list[str]

    @property
    def sums(self) -> bool:
        """Whether a plan's score is the weighted sum of its scaled values."""
        return not overrides(self.plugin, DecisionMaker.score)

    def weigh(self, alternatives: Alternatives) -> Weighting:
        """The plugin's weights, scaled to sum to 1."""
        with blaming(f"the {KIND} {self.name!r}"):
            given = self.plugin.weigh(alternatives)
            weights = np.asarray(given.weights, float)
        fits = weights.shape == (len(alternatives.objectives),) and np.isfinite(weights).all()
        if not (fits and weights.min() >= 0 and weights.max() > 0):
            raise InputError(
                f"the {KIND} {self.name!r} gave the weights {weights.tolist()}; each objective "
                "needs one that is finite and not negative, and some must be above 0"
            )
        weights = weights / weights.max()  # so that huge weights cannot overflow their sum
        return Weighting(weights / weights.sum(), given.parts, given.warnings)

    def prices(self, alternatives: Alternatives) -> Floats | None:
        """The plugin's money for a unit of each objective, if it has prices."""
        with blaming(f"the {KIND} {self.name!r}"):
            return self.plugin.unit_prices(alternatives)

    def factors(self, alternatives: Alternatives) -> Floats | None:
        """The factors on the plans' costs whose sum it minimises; None if it is no weighted sum."""
        if not self.sums:
            return None
        if len(alternatives.objectives) == 1:
            return np.ones(1)
        if (prices := self.prices(alternatives)) is not None:
            return prices
        spreads = alternatives.spreads
        return self.weigh(alternatives).weights * (spreads > 0) / np.where(spreads, spreads, 1)

    def score(self, alternatives: Alternatives, weights: Floats) -> Floats:
        """The plugin's scores, rounded so that noise breaks no tie."""
        with blaming(f"the {KIND} {self.name!r}"):
            scores = np.asarray(self.plugin.score(alternatives, weights), float)
        if scores.shape != (len(alternatives.values),) or not np.isfinite(scores).all():
            raise InputError(f"the {KIND} {self.name!r} should give each plan one finite score")
        return np.round(scores, SCORE_DECIMALS)


def choose_decider(written: Config, plugins: Registry) -> Decider:
    """Options that only other decision makers have are dropped, so that a name is easy to swap."""
    implied = [name for key, name in defaults.DECISION_BY_OPTION.items() if key in written]
    name, options = split_choice({"name": [*implied, defaults.DECISION][0], **written}, "decision")
    own = plugins.find(KIND, name, "decision.name").plugin.model_fields
    anyones = {key for e in plugins.entries if e.kind == KIND for key in e.plugin.model_fields}
    dropped = [key for key in options if key not in own and key in anyones]
    kept = {key: value for key, value in options.items() if key not in dropped}
    warnings = [f"decision.name is {name!r}, which does not use decision.{key}." for key in dropped]
    return Decider(name, plugins.make(DECISION_MAKER, name, kept, "decision"), warnings)


def tie_order(alternatives: Alternatives, name_ranks: Callable[[], Ints]) -> Ints:
    """The rows by the rule for equal scores, which no order of rows or columns affects.

    The greater sum of scaled values wins, then the better on each objective in alphabetical
    order, and then the one whose names sort first.
    """
    scaled = np.round(alternatives.scaled[:, np.argsort(alternatives.objectives)], SCORE_DECIMALS)
    keys = np.array([*-scaled.T[::-1], -scaled.sum(axis=1).round(SCORE_DECIMALS - 1)])
    order = np.lexsort(keys)
    if (np.diff(keys[:, order]) != 0).any(axis=0).all():
        return order
    return np.lexsort((name_ranks(), *keys))
