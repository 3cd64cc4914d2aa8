"""The structure for a region of a graph that is no block."""

from functools import cached_property
from typing import Literal

from scos_framework.plugin import Field, Formula, Goods, Passage, Play, Step, Structure, Trials
from scos_plugins.structures.rigid import chain, networks
from scos_plugins.structures.rigid.diagram import END, START, Diagram, Node


class Rigid(Structure):
    """Parts with any edges between them: only choices, with any cycles; or forks too, with none."""

    edges: list[tuple[Node, Node] | tuple[Node, Node, float]] = Field(
        description='Each is [from, to] or [from, to, probability]. An end is "start", "end", '
        "a part's number from 1, or any other name for a gateway."
    )
    independent: list[Node] = Field(
        [],
        description="The nodes whose edges are each taken by their own chance, and one at least.",
    )
    joins: dict[str, Literal["all", "one"]] = Field(
        {}, description="Gateways at which `all` edges must arrive, or just `one`. Others take any."
    )

    @cached_property
    def _diagram(self) -> Diagram:
        return Diagram.of(self.edges, self.independent)

    def check(self, tasks: list[list[str]]) -> None:
        ends = {node for edge in self.edges for node in edge[:2] if isinstance(node, int)}
        if ends != set(range(1, len(tasks) + 1)):
            raise ValueError(
                f"its edges should name each part from 1 to {len(tasks)}, and no other"
            )
        if any(origin == END or target == START for origin, target, *_ in self.edges):
            raise ValueError(f"no edge may leave {END!r}, or lead to {START!r}")
        diagram = self._diagram
        if END not in diagram.out or diagram.trapped():
            raise ValueError(f"a cycle never ends; give it a way to {END!r}, with a chance above 0")
        if diagram.has_forks and diagram.has_cycles:
            raise ValueError("it has both a fork and a cycle; make one of them a part of its own")
        if len(diagram.order) > chain.MOST_NODES:
            raise ValueError(
                f"it has more than the limit of {chain.MOST_NODES:,} parts and gateways"
            )
        if not diagram.has_forks:  # so only one edge ever arrives at a time
            for node, origins in diagram.into.items():
                networks.check_join(node, self.joins, 1, len(origins))

    def label(self) -> str:
        return "crossing forks" if self._diagram.has_forks else "jumps"

    def links(self, parts: int) -> list[tuple[int, int]]:
        """Each part follows the nearest parts before it, by edges that do not lead back."""
        diagram = self._diagram
        nearest: dict[Node, dict[int, None]] = {}
        pairs = []
        for node in diagram.order:
            before = {
                part: None for origin in diagram.into[node] for part in nearest.get(origin, ())
            }
            nearest[node] = {node: None} if isinstance(node, int) else before
            if isinstance(node, int):
                pairs += [(part - 1, node - 1) for part in before]
        return pairs

    def _networks(self, skips: list[float]) -> list[networks.Settled]:
        return networks.networks(self._diagram, skips, self.joins)

    def skip(self, skips: list[float]) -> float:
        if self._diagram.has_forks:
            chances = [(each.chance, bool(each.parts)) for each in self._networks(skips)]
        else:
            first = chain.steps_between_parts(self._diagram, skips)[START]
            chances = [(chance, node != END) for node, chance in first.items()]
        return sum(chance for chance, runs in chances if not runs) / sum(x for x, _ in chances)

    def total(self, steps: list[Step], inbound: Goods) -> Passage:
        if not self._diagram.has_forks:
            return chain.passage(self._diagram, steps, inbound)
        outcomes = self._networks([step.skip for step in steps])
        return networks.total(self._diagram, outcomes, steps, inbound)

    def duration(self, steps: list[Step], inbound: Goods) -> Passage:
        if not self._diagram.has_forks:
            return chain.passage(self._diagram, steps, inbound)
        return networks.duration(self._networks([step.skip for step in steps]), steps, inbound)

    def product(self, factors: list[Formula]) -> Formula:
        if not self._diagram.has_forks:
            return chain.product(self._diagram, factors)
        return networks.product(self._networks([0.0] * len(factors)), factors)

    def simulate(self, parts: list[Play], trials: Trials) -> Trials:
        if not self._diagram.has_forks:
            return chain.simulate(self._diagram, parts, trials)
        return networks.simulate(self._diagram, parts, trials)
