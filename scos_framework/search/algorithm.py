"""The kind of plugin that searches for the Pareto front."""

from abc import abstractmethod
from typing import ClassVar

from scos_framework.model.model import Model
from scos_framework.registry.kinds import Kind
from scos_framework.registry.options import Choice, Plugin, split_choice
from scos_framework.search.search import Search


class Algorithm(Plugin):
    """A search for the Pareto front, exact or not."""

    takes_schedules: ClassVar[bool] = False
    """Whether its claim of a proof holds for a schedule too. Any algorithm may search one."""

    @abstractmethod
    def run(self, search: Search) -> bool | None:
        """Evaluate plans through `search`. Return True only if the front is proved."""

    def declines(self, model: Model) -> str | None:
        """Why it cannot take the model, or None if it can. By default, it takes any."""
        return None


ALGORITHM = Kind("algorithm", Algorithm)  # type: ignore[type-abstract]


def find_algorithm(search: Search, choice: Choice, place: str) -> tuple[str, Algorithm]:
    """The name and the plugin of an algorithm that another's options name at `place`."""
    name, options = split_choice(choice, place)
    return name, search.plugins.make(ALGORITHM, name, options, place)
