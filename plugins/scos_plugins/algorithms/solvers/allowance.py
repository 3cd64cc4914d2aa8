"""How much one step of a solver may spend."""

import math
import time
from dataclasses import dataclass, replace

NODES_PER_SECOND = 200  # of branch and bound; assumed, where no clock may decide


@dataclass(frozen=True)
class Allowance:
    """When a solver must stop.

    Under a time limit, that is at a deadline. Under a budget of evaluations no clock may decide,
    or a seed would not repeat. `seconds` then only sizes the work, at speeds that are assumed.
    """

    seconds: float = math.inf  # the size of the work
    deadline: float = math.inf  # by time.perf_counter, or infinite if no clock may decide
    most_nodes: float = math.inf  # of each branch-and-bound tree, whatever time there is
    gap: float = 0  # stop this near the bound, relative to the value; infinite if any plan will do

    @classmethod
    def of(cls, seconds: float, by_clock: bool) -> "Allowance":
        """So many seconds from now."""
        return cls(seconds, time.perf_counter() + seconds if by_clock else math.inf)

    @property
    def by_clock(self) -> bool:
        """Whether it has a deadline."""
        return self.deadline < math.inf

    @property
    def seconds_left(self) -> float:
        """The time until the deadline."""
        return self.deadline - time.perf_counter()

    @property
    def nodes(self) -> float:
        """How many nodes each branch-and-bound tree may have."""
        if self.by_clock:
            return self.most_nodes
        return min(self.most_nodes, NODES_PER_SECOND * self.seconds)

    def share(self, fraction: float) -> "Allowance":
        """That part of what is left."""
        return replace(
            self,
            seconds=fraction * self.seconds,
            deadline=time.perf_counter() + fraction * self.seconds_left,
            most_nodes=fraction * self.most_nodes,
        )

    def within_nodes(self, nodes: float) -> "Allowance":
        """The same, with trees of at most so many nodes."""
        return replace(self, most_nodes=min(self.most_nodes, nodes))

    def within_seconds(self, seconds: float) -> "Allowance":
        """The same, for at most so many seconds from now."""
        deadline = time.perf_counter() + seconds if self.by_clock else math.inf
        return replace(
            self, seconds=min(self.seconds, seconds), deadline=min(self.deadline, deadline)
        )
