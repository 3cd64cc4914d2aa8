"""The kind of plugin that ties choices together."""

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass

from scos_framework.registry.kinds import Kind
from scos_framework.registry.options import Plugin
from scos_framework.tables.data import Data
from scos_framework.workflow.formula import Formula


@dataclass(frozen=True)
class Constraint:
    """A formula must be within `min` and `max`, with a limit's allowance."""

    formula: Formula
    min: float | None = None
    max: float | None = None


@dataclass(frozen=True)
class Charge:
    """A formula that is added to a quantity whose aggregate is `total`.

    Of a quantity's charges with one label, only the least counts, as with tiers of a discount.
    """

    quantity: str
    formula: Formula
    label: str


class Rule(Plugin):
    """A condition on a whole plan, or a charge. A field of its own name takes its value."""

    @abstractmethod
    def clauses(self, data: Data) -> Iterable[Constraint | Charge]:
        """What the rule demands and charges, in formulas over the chosen candidates."""

    def label(self) -> str | None:
        """The rule in words. By default, its keys as they were written."""
        return None


RULE = Kind("rule", Rule)  # type: ignore[type-abstract]
