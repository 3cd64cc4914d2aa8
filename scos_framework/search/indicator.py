"""The kind of plugin that measures the quality of a front."""

from abc import abstractmethod
from typing import ClassVar

from scos_framework.arrays import Floats
from scos_framework.registry.kinds import Kind
from scos_framework.registry.options import Plugin


class Indicator(Plugin):
    """A quality indicator, by which a study compares algorithms."""

    title: ClassVar[str] = ""
    """What tables and plots call it. By default, its name."""

    higher_is_better: ClassVar[bool] = False
    """Which way is better."""

    worst: ClassVar[float | None] = None
    """Its value for a run that found no plan. By default, infinity on the bad side."""

    @abstractmethod
    def value(self, front: Floats, reference: Floats) -> float:
        """Both have a row for each plan, and a column for each objective.

        Less is better on every objective, and the reference runs from 0 to 1 on each.
        """


INDICATOR = Kind("indicator", Indicator)  # type: ignore[type-abstract]
