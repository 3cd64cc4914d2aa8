"""The kinds of plugin that measure candidates."""

from abc import abstractmethod
from typing import Protocol, runtime_checkable

from scos_framework.model.measure import Measure
from scos_framework.registry.kinds import Kind
from scos_framework.registry.options import Plugin
from scos_framework.tables.data import Data
from scos_framework.tables.table import Column


class Objective(Plugin):
    """A quality-of-service (QoS) attribute to optimise or limit, such as time or cost."""

    @abstractmethod
    def measure(self, data: Data) -> Measure:
        """Read the figures from the problem's tables."""

    def offered(self, data: Data) -> bool:
        """Whether the data has its figures. Asked of the usual four when `optimise` is not set."""
        return data.name in data.candidates


@runtime_checkable
class CarbonModel(Protocol):
    """A source of emissions. The carbon objective adds up all that have figures."""

    def emissions(self, data: Data) -> Column | None:
        """A figure for each candidate, or None if the data has nothing for this source."""


OBJECTIVE = Kind("objective", Objective)  # type: ignore[type-abstract]
