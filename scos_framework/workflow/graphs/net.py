"""A drawing of a workflow, as gateways and the paths between them. Tasks lie on the paths."""

from dataclasses import dataclass, field
from typing import Literal

from scos_framework.workflow.blocks import Spec

Split = Literal["all", "one", "some"]
"""Which paths out of a gateway are taken. With `some`, each is by a chance of its own."""

Join = Literal["any", "all", "one"]
"""What a gateway expects to arrive. With `any`, it waits for whatever is on its way."""


@dataclass(eq=False)
class Gateway:
    """A point where paths part or meet. None does both."""

    name: str
    split: Split = "all"
    join: Join = "any"
    into: list["Way"] = field(default_factory=list, repr=False)
    out: list["Way"] = field(default_factory=list, repr=False)

    @property
    def forks(self) -> bool:
        """Whether several paths out of it can be taken at once."""
        return self.split != "one" and len(self.out) > 1


@dataclass(eq=False)
class Way:
    """A path between two gateways, with the steps that run along it."""

    origin: Gateway
    target: Gateway
    steps: list[Spec]
    chance: float = 1.0  # of being taken, once its origin is reached
    depth: int = 0  # how deep structures nest in its steps


class Net:
    """It begins at `start` and ends at `end`."""

    def __init__(self) -> None:
        self.gateways: dict[Gateway, None] = {}  # a set that keeps its order
        # The outer two stay to the last, with the whole workflow on the one path between them.
        self.source, self.sink = self.gateway("source"), self.gateway("sink")
        self.start, self.end = self.gateway("the start"), self.gateway("the end")
        self.link(self.source, self.start)
        self.link(self.end, self.sink)

    def gateway(self, name: str, split: Split = "all", join: Join = "any") -> Gateway:
        """Add a gateway."""
        gateway = Gateway(name, split, join)
        self.gateways[gateway] = None
        return gateway

    def link(
        self, origin: Gateway, target: Gateway, steps: list[Spec] | None = None, chance: float = 1.0
    ) -> Way:
        """Add a path."""
        way = Way(origin, target, steps or [], chance)
        origin.out.append(way)
        target.into.append(way)
        return way

    def unlink(self, way: Way) -> None:
        """Take a path out."""
        way.origin.out.remove(way)
        way.target.into.remove(way)

    def redirect(self, way: Way, target: Gateway) -> None:
        """Let a path lead elsewhere. It keeps its place among its origin's."""
        way.target.into.remove(way)
        way.target = target
        target.into.append(way)


def tasks_on(ways: list[Way]) -> list[str]:
    """The tasks on some paths, to name in a message."""
    return [task for way in ways for task in _tasks(way.steps)]


def _tasks(spec: Spec) -> list[str]:
    if isinstance(spec, str):
        return [spec]
    body = spec if isinstance(spec, list) else next(iter(spec.values()))
    return [task for inner in body for task in _tasks(inner)]
