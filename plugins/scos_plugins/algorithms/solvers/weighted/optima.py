"""The best plan for each of many weightings, by shortest paths through the workflow.

The method is min-sum message passing on a tree (Pearl, 1988), which on a series is Viterbi's
algorithm. Weightings come in groups, each with shortlists of its own. Every array has the groups
along its first axis and the weightings along its last, so that all go at once.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scos_framework.plugin import Ints, Model
from scos_plugins.algorithms.solvers.weighted.links import LinkGraph
from scos_plugins.algorithms.solvers.weighted.slopes import Slopes

Costs = NDArray[np.float32]  # half the memory traffic, and precise enough to guide a search

Shortlists = list[Ints]
"""For each task, the candidates to choose among, as (groups, genes)."""


class UnitPrices(NamedTuple):
    """What a unit of each quantity costs on each run and leg."""

    slopes: Costs  # (runs and legs, groups, quantities, weightings); the same for all if linear
    weights: Costs  # (groups, quantities, weightings)

    def at(self, row: int) -> Costs:
        return self.slopes[row] * self.weights


class Optima(NamedTuple):
    """What the optimiser finds."""

    plans: Ints  # (tasks, groups, weightings)
    regrets: list[Costs]  # if asked for: what insisting on each candidate adds


class Optimiser:
    """Exact on a series. Elsewhere a leg that closes a cycle is priced against an earlier guess
    at the plan, and a maximum is made linear there.
    """

    def __init__(self, model: Model) -> None:
        self.model, self.slopes = model, Slopes(model)
        measures = [model.measures[name] for name in self.slopes.names]
        no_legs = np.zeros(model.routes.missing + 1)
        legs = [no_legs if measure.legs is None else measure.legs for measure in measures]
        runs = np.array([measure.values for measure in measures]).T
        # Taking off the least keeps a large common part from drowning the rest in float32.
        runs -= np.minimum.reduceat(runs, model.offsets)[model.task_of]
        self.runs = runs.astype(np.float32, order="C")  # (candidates, quantities)
        self.legs = np.array(legs, np.float32).T.copy()  # (routes, quantities)
        self.graph = LinkGraph.of(model, model.legs if self.legs.any() else ())
        self.is_exact = self.slopes.linear and not self.graph.cycles

    def solve(
        self,
        lists: Shortlists,
        prices: UnitPrices,
        guesses: Ints | None = None,
        regrets: bool = False,
    ) -> Optima:
        """A plan for each weighting. `guesses` holds an earlier one for each."""
        sites = [self._sites(task, genes) for task, genes in enumerate(lists)]
        beliefs = self.own_costs(lists, prices)
        self._price_cycles(sites, beliefs, prices, guesses)
        messages = self._pass_up(sites, beliefs, prices)
        plans = self._choose(lists, beliefs, messages)
        if regrets:
            self._pass_down(sites, beliefs, messages, prices)
        return Optima(plans, beliefs if regrets else [])

    def own_costs(self, lists: Shortlists, prices: UnitPrices) -> list[Costs]:
        """For each task, (groups, genes, weightings): its run, and legs with no other task."""
        costs = []
        for task, genes in enumerate(lists):
            cost = self.runs.take(genes + self.model.offsets[task], axis=0) @ prices.at(task)
            for row, *ends in self.graph.links.get(frozenset([task]), ()):
                sites = self._sites(task, genes)
                routes = self.model.routes.between(*(sites * (end is not None) for end in ends))
                cost += self.legs.take(routes, axis=0) @ prices.at(row)
            costs.append(cost)
        return costs

    def _price_cycles(
        self, sites: list[Ints], beliefs: list[Costs], prices: UnitPrices, guesses: Ints | None
    ) -> None:
        """Charge each leg outside the forest to both its ends, as if the other end were fixed."""
        for one, other in self.graph.cycles:
            if guesses is None:
                costs = self._between(one, other, sites, prices)
                for task, axis in ((one, 2), (other, 1)):
                    beliefs[task] += 0.5 * (costs.mean(axis=axis) + costs.min(axis=axis))
                continue
            for task, fixed in ((one, other), (other, one)):
                there = self._sites(fixed, guesses[fixed])[:, None]
                for row, figures in self._figures(task, fixed, sites[task][:, :, None], there):
                    beliefs[task] += np.einsum("agwq,aqw->agw", figures, prices.at(row))

    def _pass_up(
        self, sites: list[Ints], beliefs: list[Costs], prices: UnitPrices
    ) -> dict[int, Costs]:
        """From the leaves to the roots, add to each gene the least cost of all that is below it."""
        messages = {}
        for task, above in reversed(self.graph.parents.items()):
            if above is not None:
                costs = self._between(task, above, sites, prices)
                costs += (beliefs[task] - beliefs[task].min(axis=1, keepdims=True))[:, :, None]
                messages[task] = _tagged(costs).min(axis=1)
                beliefs[above] += messages[task]
        return messages

    def _choose(self, lists: Shortlists, beliefs: list[Costs], messages: dict[int, Costs]) -> Ints:
        """From the roots to the leaves, take the best gene given the parent's."""
        groups, _, weightings = beliefs[0].shape
        group, weighting = np.arange(groups)[:, None], np.arange(weightings)
        places = np.empty((len(lists), groups, weightings), np.int64)
        for task, above in self.graph.parents.items():
            if above is None:
                places[task] = beliefs[task].argmin(axis=1)
            else:
                least = messages[task][group, places[above], weighting]
                places[task] = least.view(np.int32) & _tag_bits(lists[task].shape[1])
        return np.array([genes[group, own] for genes, own in zip(lists, places, strict=True)])

    def _pass_down(
        self,
        sites: list[Ints],
        beliefs: list[Costs],
        messages: dict[int, Costs],
        prices: UnitPrices,
    ) -> None:
        """From the roots to the leaves, add to each gene the least cost of all that is above it."""
        for task, above in self.graph.parents.items():
            if above is not None:
                costs = self._between(above, task, sites, prices)
                costs += (beliefs[above] - messages[task])[:, :, None]
                beliefs[task] += costs.min(axis=1)
            beliefs[task] -= beliefs[task].min(axis=1, keepdims=True)

    def _between(self, here: int, there: int, sites: list[Ints], prices: UnitPrices) -> Costs:
        """The cost of two tasks' legs, as (groups, genes here, genes there, weightings)."""
        legs = self._figures(here, there, sites[here][:, :, None], sites[there][:, None])
        shape = legs[0][1].shape
        first, *rest = (x.reshape(shape[0], -1, shape[3]) @ prices.at(row) for row, x in legs)
        return sum(rest, first).reshape(*shape[:3], -1)

    def _figures(self, here: int, there: int, *sites: Ints) -> list[tuple[int, Costs]]:
        """For each leg between two tasks: its row, and its quantities for each pair of sites."""
        found = []
        for link in self.graph.links[frozenset((here, there))]:
            routes = self.model.routes.between(*(sites if link.origin == here else sites[::-1]))
            found.append((link.row, self.legs.take(routes, axis=0)))
        return found

    def _sites(self, task: int, genes: Ints) -> Ints:
        return self.model.sites.take(genes + self.model.offsets[task])


def _tag_bits(count: int) -> int:
    return (1 << (count - 1).bit_length()) - 1


def _tagged(costs: Costs) -> Costs:
    """Write each cost's place on axis 1 into its last bits, in place.

    A minimum then says where it came from, which is several times as fast as `argmin`.
    """
    bits = costs.view(np.int32)
    bits &= ~_tag_bits(costs.shape[1])
    bits |= np.arange(costs.shape[1], dtype=np.int32)[:, None, None]
    return costs
