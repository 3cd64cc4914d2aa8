"""The graph whose nodes are tasks and whose edges are legs, cut into a forest and the rest."""

from dataclasses import dataclass
from typing import NamedTuple

from scos_framework.plugin import Leg, Model, add

MOST_CYCLES = 100


class Link(NamedTuple):
    """A leg, by its row among the slopes and the columns of its ends. None is the demander."""

    row: int
    origin: int | None
    target: int | None


@dataclass(frozen=True)
class LinkGraph:
    """Tasks go by their column in a plan."""

    links: dict[frozenset[int], list[Link]]  # for each task alone, and each pair of tasks
    parents: dict[int, int | None]  # in a spanning forest, with each parent before its children
    cycles: list[tuple[int, int]]  # pairs whose legs are not in the forest

    @classmethod
    def of(cls, model: Model, legs: tuple[Leg, ...]) -> "LinkGraph":
        links: dict[frozenset[int], list[Link]] = {}
        for row, leg in enumerate(legs, start=len(model.tasks)):
            origin, target = (None if task is None else model.column_of[task] for task in leg)
            pair = frozenset(end for end in (origin, target) if end is not None)
            links.setdefault(pair, []).append(Link(row, origin, target))
        pairs = [(min(pair), max(pair)) for pair in links if len(pair) == 2]
        parents = _spanning_forest(len(model.tasks), pairs)
        cycles = [(a, b) for a, b in pairs if parents[a] != b and parents[b] != a]
        return cls(links, parents, _busiest(model, links, cycles))


def _spanning_forest(tasks: int, pairs: list[tuple[int, int]]) -> dict[int, int | None]:
    """Depth first, so that a series stays one path."""
    neighbours: list[list[int]] = [[] for _ in range(tasks)]
    for one, other in pairs:
        neighbours[one].append(other)
        neighbours[other].append(one)
    parents: dict[int, int | None] = {}
    stack: list[tuple[int, int | None]] = [(root, None) for root in reversed(range(tasks))]
    while stack:
        task, above = stack.pop()
        if task not in parents:
            parents[task] = above
            stack.extend((other, task) for other in sorted(neighbours[task], reverse=True))
    return parents


def _busiest(
    model: Model, links: dict[frozenset[int], list[Link]], pairs: list[tuple[int, int]]
) -> list[tuple[int, int]]:
    """Skips and wide joins make legs by the square of the tasks. The rarest go unpriced."""
    total = add([model.workflow.formula("total")])
    often = dict(zip(total.terms, total.weights, strict=True))

    def trips(pair: tuple[int, int]) -> float:
        legs = (model.legs[link.row - len(model.tasks)] for link in links[frozenset(pair)])
        return sum(often.get(leg, 0) for leg in legs)

    return sorted(pairs, key=trips, reverse=True)[: max(MOST_CYCLES, len(model.tasks))]
