"""Names of `Model` that released programs may use, and that scos itself no longer does."""

from abc import ABC, abstractmethod

from scos_framework.arrays import Floats, Ints
from scos_framework.model.chance.expectations import Expectations
from scos_framework.model.guarantees import Guarantees
from scos_framework.model.layout import Layout
from scos_framework.workflow.nodes import Leg


class OlderModelNames(ABC):
    """Each hands on to the part of the model that now has the job."""

    @property
    @abstractmethod
    def layout(self) -> Layout: ...

    @property
    @abstractmethod
    def guarantees(self) -> Guarantees: ...

    @property
    @abstractmethod
    def expectations(self) -> Expectations: ...

    @property
    def truth(self) -> Expectations:
        """Ask `guarantees` instead."""
        return self.expectations

    @property
    def inexact(self) -> list[str]:
        """The same as `guarantees.inexact_formulas`."""
        return list(self.guarantees.inexact_formulas)

    def plans_numbered(self, start: int, stop: int) -> Ints:
        """The same as `encoding.numbered`."""
        return self.layout.encoding.numbered(start, stop)

    def route(self, plans: Ints, leg: Leg) -> Ints:
        """The index into a measure's `legs` that a leg takes, in one plan or in each of many."""
        return self.layout.route(plans, leg)

    def routes_of(self, plans: Ints) -> Ints:
        """`route` for all of `legs` at once, as (plans, legs)."""
        return self.layout.routes_of(plans)

    def most_of(self, candidates: Ints, figures: Floats) -> float:
        """The most that these figures can add up to in one plan, without their signs."""
        return self.layout.most_of(candidates, figures)
