"""The nodes and edges of a rigid region."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from scos_framework.plugin import NOISE

START, END = "start", "end"

Node = int | str
"""A part, by its number from 1, or a gateway, by any name."""

Split = Literal["all", "one", "some"]


@dataclass(frozen=True, eq=False)
class Diagram:
    """Edges that can never be taken are left out, and so are the nodes that only they lead to."""

    out: dict[Node, list[tuple[Node, float]]]  # each node's edges, with their chances
    split: dict[Node, Split]

    @classmethod
    def of(cls, edges: Sequence[Sequence[object]], independent: Sequence[Node]) -> "Diagram":
        """Raises ValueError if the edges out of a node do not fit together."""
        written: dict[Node, list[tuple[Node, float | None]]] = {END: []}
        for origin, target, *chance in edges:
            assert isinstance(origin, int | str) and isinstance(target, int | str)
            own = float(str(chance[0])) if chance else None
            written.setdefault(origin, []).append((target, own))
        split = {node: _split(node, own, node in independent) for node, own in written.items()}
        out: dict[Node, list[tuple[Node, float]]] = {}
        waiting: list[Node] = [START]
        while waiting:
            node = waiting.pop()
            if node not in written:
                raise ValueError(f"no edge leaves {node!r}; lead one to {END!r}")
            if node not in out:
                edges_out = [(to, 1.0 if p is None else p) for to, p in written[node] if p != 0]
                whole = math.fsum(p for _, p in edges_out) if split[node] == "one" else 1
                out[node] = [(target, chance / whole) for target, chance in edges_out]
                waiting += [target for target, _ in edges_out]
        return cls(out, split)

    @cached_property
    def has_forks(self) -> bool:
        """Whether several edges out of a node can be taken at once."""
        return any(self.split[node] != "one" and len(own) > 1 for node, own in self.out.items())

    @cached_property
    def order(self) -> list[Node]:
        """The nodes, each before those that it leads to but for edges that close a cycle."""
        done: dict[Node, None] = {}
        seen: set[Node] = {START}
        stack: list[tuple[Node, list[Node]]] = [(START, [to for to, _ in self.out[START]])]
        while stack:
            _, targets = stack[-1]
            if not targets:
                done[stack.pop()[0]] = None
            elif (target := targets.pop()) not in seen:
                seen.add(target)
                stack.append((target, [to for to, _ in self.out[target]]))
        return [*(node for node in reversed(done) if node != END), END]

    @cached_property
    def place(self) -> dict[Node, int]:
        """Each node's place in `order`."""
        return {node: place for place, node in enumerate(self.order)}

    @cached_property
    def has_cycles(self) -> bool:
        """Whether any edge leads back."""
        place = self.place
        return any(place[to] <= place[node] for node, own in self.out.items() for to, _ in own)

    @cached_property
    def into(self) -> dict[Node, list[Node]]:
        """The origin of each edge into each node."""
        origins: dict[Node, list[Node]] = {node: [] for node in self.order}
        for node in self.order:
            for target, _ in self.out[node]:
                origins[target].append(node)
        return origins

    def trapped(self) -> list[Node]:
        """The nodes from which no way leads to the end."""
        ending: set[Node] = {END}
        waiting: list[Node] = [END]
        while waiting:
            new = set(self.into[waiting.pop()]) - ending
            ending |= new
            waiting += new
        return [node for node in self.order if node not in ending]


def _split(node: Node, edges: list[tuple[Node, float | None]], is_independent: bool) -> Split:
    chances = [chance for _, chance in edges if chance is not None]
    if not chances:
        return "all"
    if len(chances) < len(edges):
        raise ValueError(f"only some edges from {node!r} have a probability")
    if not all(0 <= chance <= 1 for chance in chances) or not any(chances):
        raise ValueError(f"the probabilities from {node!r} should be from 0 to 1, and not all 0")
    if is_independent:
        return "some"
    if abs((whole := math.fsum(chances)) - 1) > NOISE:
        raise ValueError(f"the probabilities from {node!r} sum to {whole:.12g}, not 1")
    return "one"
