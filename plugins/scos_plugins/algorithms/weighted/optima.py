"""The best plan for each of many weightings, by shortest paths through the workflow.

The method is min-sum message passing on a tree (Pearl, 1988), which on a series is Viterbi's
algorithm. All weightings go at once, along the last axis of every array.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scos_framework.plugin import Floats, Ints, Model
from scos_plugins.algorithms.weighted.links import LinkGraph
from scos_plugins.algorithms.weighted.slopes import Slopes

Costs = NDArray[np.float32]  # half the memory traffic, and precise enough to guide a search

Shortlists = list[Ints]
"""For each task, the candidates to choose among."""


class Optima(NamedTuple):
    """What the optimiser finds."""

    plans: Ints  # (weightings, tasks)
    regrets: list[Costs]  # if asked for: what insisting on each candidate adds, by weighting


class Side(NamedTuple):
    """One end of a leg: a task, and some of its genes."""

    task: int
    genes: Ints


class Optimiser:
    """Exact on a series. Elsewhere a leg that closes a cycle is priced against an earlier guess
    at the plan, and a maximum is made linear there.

    `prices` is always (runs and legs, quantities, weightings): the weights times the slopes.
    """

    def __init__(self, model: Model) -> None:
        self.model, self.slopes = model, Slopes(model)
        measures = list(model.measures.values())
        no_legs = np.zeros(model.routes.missing + 1)
        legs = [no_legs if measure.legs is None else measure.legs for measure in measures]
        runs = [np.zeros(len(model.sites)) if x.score else x.values for x in measures]
        self.runs = np.array(runs).T  # (candidates, quantities)
        self.legs = np.array(legs, np.float32).T.copy()  # (routes, quantities)
        self.graph = LinkGraph.of(model, model.legs if self.legs.any() else ())
        self.is_exact = self.slopes.linear and not self.graph.cycles

    def solve(
        self, lists: Shortlists, prices: Floats, guesses: Ints | None = None, regrets: bool = False
    ) -> Optima:
        """A plan for each weighting. `guesses` holds an earlier one for each."""
        sides = [Side(task, genes) for task, genes in enumerate(lists)]
        beliefs = self.own_costs(lists, prices)
        leg_prices = prices.astype(np.float32)
        self._price_cycles(sides, beliefs, leg_prices, guesses)
        messages = self._pass_up(sides, beliefs, leg_prices)
        plans = self._choose(sides, beliefs, leg_prices)
        if regrets:
            self._pass_down(sides, beliefs, messages, leg_prices)
        return Optima(plans, beliefs if regrets else [])

    def own_costs(self, lists: Shortlists, prices: Floats) -> list[Costs]:
        """For each task, (genes, weightings): the run, and the legs that involve no other task."""
        costs = []
        for task, genes in enumerate(lists):
            figures = self.runs[genes + self.model.offsets[task]]
            # Taking off the least keeps a large common part from drowning the rest in float32.
            cost = ((figures - figures.min(axis=0)) @ prices[task]).astype(np.float32)
            sites = self._sites(Side(task, genes))
            for row, *ends in self.graph.links.get(frozenset([task]), ()):
                origins, targets = (0 * sites if end is None else sites for end in ends)
                routes = self.model.routes.between(origins, targets)
                cost += self.legs[routes] @ prices[row].astype(np.float32)
            costs.append(cost)
        return costs

    def _price_cycles(
        self, sides: list[Side], beliefs: list[Costs], prices: Costs, guesses: Ints | None
    ) -> None:
        """Charge each leg outside the forest to both its ends, as if the other end were fixed."""
        for pair in self.graph.cycles:
            for task, fixed in (pair, pair[::-1]):
                if guesses is None:
                    costs = self._between(sides[task], sides[fixed], prices)
                    beliefs[task] += 0.5 * (costs.mean(axis=1) + costs.min(axis=1))
                else:
                    guessed = Side(fixed, guesses[:, fixed])
                    beliefs[task] += self._against(sides[task], guessed, prices)

    def _pass_up(self, sides: list[Side], beliefs: list[Costs], prices: Costs) -> dict[int, Costs]:
        """From the leaves to the roots, add to each gene the least cost of all that is below it."""
        messages = {}
        for task, above in reversed(self.graph.parents.items()):
            if above is not None:
                costs = self._between(sides[task], sides[above], prices)
                costs += beliefs[task][:, None]
                messages[task] = costs.min(axis=0)
                messages[task] -= messages[task].min(axis=0)
                beliefs[above] += messages[task]
        return messages

    def _choose(self, sides: list[Side], beliefs: list[Costs], prices: Costs) -> Ints:
        """From the roots to the leaves, take the best gene given the parent's."""
        plans = np.empty((prices.shape[2], len(sides)), np.int64)
        for task, above in self.graph.parents.items():
            cost = beliefs[task]
            if above is not None:
                cost = cost + self._against(sides[task], Side(above, plans[:, above]), prices)
            plans[:, task] = sides[task].genes[cost.argmin(axis=0)]
        return plans

    def _pass_down(
        self, sides: list[Side], beliefs: list[Costs], messages: dict[int, Costs], prices: Costs
    ) -> None:
        """From the roots to the leaves, add to each gene the least cost of all that is above it."""
        for task, above in self.graph.parents.items():
            if above is not None:
                costs = self._between(sides[above], sides[task], prices)
                costs += (beliefs[above] - messages[task])[:, None]
                beliefs[task] += costs.min(axis=0)
                beliefs[task] -= beliefs[task].min(axis=0)

    def _between(self, here: Side, there: Side, prices: Costs) -> Costs:
        """The cost of the legs, as (genes here, genes there, weightings)."""
        first, *rest = (
            figures.reshape(-1, figures.shape[2]) @ prices[row]
            for row, figures in self._figures(here, there)
        )
        return sum(rest, first).reshape(len(here.genes), len(there.genes), -1)

    def _against(self, here: Side, there: Side, prices: Costs) -> Costs:
        """The cost of the legs, as (genes here, weightings). `there` has a gene per weighting."""
        first, *rest = (
            np.einsum("gwq,qw->gw", figures, prices[row])
            for row, figures in self._figures(here, there)
        )
        return sum(rest, first)

    def _figures(self, here: Side, there: Side) -> list[tuple[int, Costs]]:
        """For each leg between two tasks: its row, and (genes here, genes there, quantities)."""
        ends = self._sites(here)[:, None], self._sites(there)
        found = []
        for link in self.graph.links[frozenset((here.task, there.task))]:
            origins, targets = ends if link.origin == here.task else ends[::-1]
            routes = self.model.routes.between(origins, targets)
            found.append((link.row, self.legs.take(routes, axis=0)))
        return found

    def _sites(self, side: Side) -> Ints:
        return self.model.sites[side.genes + self.model.offsets[side.task]]
