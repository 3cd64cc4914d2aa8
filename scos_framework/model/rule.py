"""The kind of plugin that ties choices together."""

import re
from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass

from scos_framework.registry.kinds import Kind
from scos_framework.registry.options import Plugin
from scos_framework.tables.data import Data
from scos_framework.workflow.nodes import Formula


@dataclass(frozen=True)
class Constraint:
    """A formula must be within `min` and `max`, with a limit's allowance."""

    formula: Formula
    min: float | None = None
    max: float | None = None
    subject: str = ""  # whom it is about, such as a provider, for saying what a plan breaks
    unit: str = ""  # of the formula

    def __post_init__(self) -> None:
        if isinstance(self.min, Formula) or isinstance(self.max, Formula):
            raise TypeError("a bound is a number; to compare formulas, use add([a, b], [1, -1])")


@dataclass(frozen=True)
class Charge:
    """A formula that is added to a quantity whose aggregate is `total`.

    Charges with one label are shown as one. They add up, except that of those which are each a
    `tier`, as of a discount, only the least counts.
    """

    quantity: str
    formula: Formula
    label: str
    tier: bool = False


class Rule(Plugin):
    """A condition on a whole plan, or a charge. A field of its own name takes its value."""

    @abstractmethod
    def clauses(self, data: Data) -> Iterable[Constraint | Charge]:
        """What the rule demands and charges, in formulas over the chosen candidates."""

    def label(self) -> str | None:
        """The rule in words. By default, its keys as they were written."""
        return None


RULE = Kind("rule", Rule)  # type: ignore[type-abstract]


def rule_in_words(name: str) -> str:
    """What a rule says, without the number that keeps its name in results apart from others'."""
    return re.sub(r"^(the conditions of )?rule \d+ \((.*)\)$", r"\1\2", name, flags=re.DOTALL)
