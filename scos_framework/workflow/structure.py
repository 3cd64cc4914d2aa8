"""The kind of plugin that says how the parts of a workflow run."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from typing import NamedTuple

from scos_framework.registry.kinds import Kind
from scos_framework.registry.options import Plugin
from scos_framework.workflow.formula import maximum, minimum
from scos_framework.workflow.nodes import Formula
from scos_framework.workflow.passage import Goods, Passage, Step
from scos_framework.workflow.trials import Play, Trials


class PartFigures(NamedTuple):
    """A part of a structure, as `surcharges` sees it."""

    name: str
    figure: Callable[[str], Formula]  # a quantity, over the part's tasks and the legs between them


class Structure(Plugin):
    """A composition pattern, such as a loop. Only `total` is required."""

    @abstractmethod
    def total(self, steps: list[Step], inbound: Goods) -> Passage:
        """The sum over runs and legs. The workflow's legs and its `mean` follow from this."""

    def duration(self, steps: list[Step], inbound: Goods) -> Passage:
        """The longest path. By default, an objective that needs it is an error."""
        raise NotImplementedError

    def product(self, factors: list[Formula]) -> Formula:
        """The expected product, given each part's. By default, needing it is an error."""
        raise NotImplementedError

    def minimum_of(self, figures: list[Formula]) -> Formula:
        """The aggregate `min`, given each part's. By default, the least of them."""
        return minimum(figures)

    def maximum_of(self, figures: list[Formula]) -> Formula:
        """The aggregate `max`, given each part's. By default, the greatest of them."""
        return maximum(figures)

    def surcharges(self, parts: list[PartFigures]) -> Mapping[str, Formula]:
        """What it adds to totals each time it runs, by their names. By default, nothing.

        They may read any quantity of a part, as a penalty on cost reads the part's time.
        """
        return {}

    def simulate(self, parts: list[Play], trials: Trials) -> Trials:
        """Take the trials through the parts. Needless if `duration` only joins the parts."""
        raise NotImplementedError

    def check(self, tasks: list[list[str]]) -> None:
        """Raise ValueError if the parts, given as their tasks, do not fit. By default, any do."""

    def skip(self, skips: list[float]) -> float:
        """The chance that no task runs, given that of each part. By default, one always does."""
        return 0.0

    def links(self, parts: int) -> list[tuple[int, int]]:
        """The pairs of parts that follow each other. By default, all are side by side."""
        return []

    def label(self) -> str | None:
        """Its caption in drawings. By default, its name and options."""
        return None


STRUCTURE = Kind("structure", Structure)  # type: ignore[type-abstract]
