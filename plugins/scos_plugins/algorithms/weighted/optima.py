"""The best plan for each of many weightings, by shortest paths through the workflow."""

from collections import deque
from typing import Any

import numpy as np

from scos_framework.plugin import Floats, Ints, Model, add
from scos_plugins.algorithms.weighted.slopes import Slopes

MOST_CYCLES = 100

Shortlists = list[Ints]
"""For each task, the candidates to choose among."""


class Optimiser:
    """Min-sum over a spanning tree of the legs, for all weightings at once.

    It is exact on a series. A leg that closes a cycle is priced against an earlier guess at the
    plan, and a maximum is made linear there.
    """

    def __init__(self, model: Model) -> None:
        self.model, self.slopes = model, Slopes(model)
        measures = list(model.measures.values())
        self.runs = np.array([measure.values for measure in measures]).T
        no_legs = np.zeros(model.routes.missing + 1)
        self.legs = np.array(
            [no_legs if m.legs is None else m.legs for m in measures], np.float32
        ).T.copy()
        # For each pair of tasks, its legs: their row among the slopes, and their two ends.
        self.links: dict[frozenset[int], list[tuple[int, int | None, int | None]]] = {}
        for row, leg in enumerate(model.legs if self.legs.any() else (), start=len(model.tasks)):
            ends = [None if task is None else model.column_of[task] for task in leg]
            pair = frozenset(end for end in ends if end is not None)
            self.links.setdefault(pair, []).append((row, ends[0], ends[1]))
        self.parent = self._spanning_forest()
        in_tree = {frozenset(edge) for edge in self.parent.items()}
        cycles = [pair for pair in self.links if len(pair) == 2 and pair not in in_tree]
        self.is_exact = self.slopes.linear and not cycles
        # Skips and wide joins make legs by the square of the tasks. The rarest go unpriced.
        total = add([model.workflow.formula("total")])
        often = dict(zip(total.terms, total.weights, strict=True))
        legs = {
            pair: [model.legs[row - len(model.tasks)] for row, *_ in self.links[pair]]
            for pair in cycles
        }
        cycles.sort(key=lambda pair: -sum(often.get(leg, 0) for leg in legs[pair]))
        self.cycles = [sorted(pair) for pair in cycles[: max(MOST_CYCLES, len(model.tasks))]]

    def _spanning_forest(self) -> dict[int, int | None]:
        """Each task's parent, with parents first."""
        neighbours: list[list[int]] = [[] for _ in self.model.tasks]
        for one, other in (sorted(pair) for pair in self.links if len(pair) == 2):
            neighbours[one].append(other)
            neighbours[other].append(one)
        parent: dict[int, int | None] = {}
        for root in range(len(neighbours)):
            stack: deque[tuple[int, int | None]] = deque([(root, None)])
            while stack:
                task, above = stack.pop()
                if task not in parent:
                    parent[task] = above
                    stack.extend((other, task) for other in sorted(neighbours[task], reverse=True))
        return parent

    def own_costs(self, lists: Shortlists, prices: Floats) -> list[Any]:
        """What each candidate costs by itself, with the legs that involve no other task."""
        costs = []
        for task, genes in enumerate(lists):
            figures = self.runs[genes + self.model.offsets[task]]
            # Taking off the least keeps a large common part from drowning the rest in float32.
            cost = ((figures - figures.min(axis=0)) @ prices[task]).astype(np.float32)
            sites = self._sites(task, genes)
            for row, origin, target in self.links.get(frozenset([task]), ()):
                ends: list[Any] = [0 if end is None else sites for end in (origin, target)]
                cost += self.legs[self.model.routes.between(*ends)] @ prices[row].astype(np.float32)
            costs.append(cost)
        return costs

    def solve(
        self, lists: Shortlists, prices: Floats, guesses: Ints | None = None, regrets: bool = False
    ) -> tuple[Ints, list[Any]]:
        """A plan for each weighting. `prices` is the weights times the slopes.

        With `regrets`, also what insisting on each candidate would add under each weighting.
        """
        beliefs = self.own_costs(lists, prices)
        prices = prices.astype(np.float32)
        for one, other in self.cycles:
            for task, fixed in ((one, other), (other, one)):
                if guesses is None:
                    pairs = self._pair(task, lists[task], fixed, lists[fixed], prices)
                    beliefs[task] += 0.5 * (pairs.mean(axis=1) + pairs.min(axis=1))
                else:
                    beliefs[task] += self._against(
                        task, lists[task], fixed, guesses[:, fixed], prices
                    )
        messages = {}
        for task, above in reversed(self.parent.items()):
            if above is not None:
                pairs = self._pair(task, lists[task], above, lists[above], prices)
                pairs += beliefs[task][:, None]
                messages[task] = pairs.min(axis=0)
                messages[task] -= messages[task].min(axis=0)
                beliefs[above] += messages[task]
        plans = np.empty((prices.shape[2], len(lists)), np.int64)
        for task, above in self.parent.items():
            cost = beliefs[task]
            if above is not None:
                cost = cost + self._against(task, lists[task], above, plans[:, above], prices)
                if regrets:
                    pairs = self._pair(above, lists[above], task, lists[task], prices)
                    pairs += (beliefs[above] - messages[task])[:, None]
                    beliefs[task] += pairs.min(axis=0)
                    beliefs[task] -= beliefs[task].min(axis=0)
            plans[:, task] = lists[task][cost.argmin(axis=0)]
        return plans, beliefs

    def _sites(self, task: int, genes: Ints) -> Ints:
        return self.model.sites[genes + self.model.offsets[task]]

    def _figures(self, task: int, genes: Ints, other: int, others: Ints) -> list[tuple[int, Any]]:
        """For each leg between two tasks: its row, and figures by gene, other gene and quantity."""
        here, there = self._sites(task, genes)[:, None], self._sites(other, others)
        between = self.model.routes.between
        return [
            (
                row,
                self.legs.take(
                    between(here, there) if origin == task else between(there, here), axis=0
                ),
            )
            for row, origin, _ in self.links[frozenset((task, other))]
        ]

    def _pair(self, task: int, genes: Ints, other: int, others: Ints, prices: Any) -> Any:
        """The cost of the legs, by gene, other gene and weighting."""
        first, *rest = (
            figures.reshape(-1, figures.shape[2]) @ prices[row]
            for row, figures in self._figures(task, genes, other, others)
        )
        return sum(rest, first).reshape(len(genes), len(others), -1)

    def _against(self, task: int, genes: Ints, other: int, chosen: Ints, prices: Any) -> Any:
        """The cost of the legs, by gene and weighting, where each weighting has its other gene."""
        figures = self._figures(task, genes, other, chosen)
        return sum(np.einsum("gwq,qw->gw", legs, prices[row]) for row, legs in figures)
