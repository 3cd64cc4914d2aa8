"""The kind of plugin that ranks the plans of a front."""

from abc import abstractmethod

from scos_framework.arrays import Floats
from scos_framework.decision.alternatives import Alternatives, Weighting
from scos_framework.registry.kinds import Kind
from scos_framework.registry.options import Plugin


class DecisionMaker(Plugin):
    """A method of multi-criteria decision making."""

    @abstractmethod
    def weigh(self, alternatives: Alternatives) -> Weighting:
        """A weight for each objective."""

    def score(self, alternatives: Alternatives, weights: Floats) -> Floats:
        """A score for each plan; higher is better. By default, the weighted sum of `scaled`."""
        return alternatives.scaled @ weights

    def unit_prices(self, alternatives: Alternatives) -> Floats | None:
        """Money for one unit of each objective, if it ranks by their priced total.

        By default it has none. Such a measure does not depend on the front.
        """
        return None


DECISION_MAKER = Kind("decision maker", DecisionMaker)  # type: ignore[type-abstract]
