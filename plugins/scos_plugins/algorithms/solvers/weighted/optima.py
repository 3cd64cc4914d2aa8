"""The best plan for each of many weightings, by shortest paths through the workflow.

The method is min-sum message passing on a tree (Pearl, 1988), which on a series is Viterbi's
algorithm. A task's belief is a cost for each of its candidates, which starts as their own. From
the leaves up, each task sends its parent a message: for each of the parent's candidates, the least
cost of the legs between them and of everything below. The parent adds that to its belief. A root
then knows its best candidate, and the choices are read off on the way down.

Weightings come in groups, each with shortlists of its own. A belief is (groups, genes,
weightings). Other costs too have the groups first and the weightings last, so that all go at once.
"""

from functools import reduce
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
        """The prices on one run or leg, as (groups, quantities, weightings)."""
        return self.slopes[row] * self.weights


class Optima(NamedTuple):
    """What the optimiser finds. A candidate's regret is what insisting on it adds to the cost."""

    plans: Ints  # (tasks, groups, weightings)
    regrets: list[Costs]  # if asked for: (groups, genes, weightings) for each task


class Optimiser:
    """Finds the plan of least weighted cost, for many weightings at once.

    It is exact on a series. Elsewhere a leg that closes a cycle is priced against an earlier
    guess at the plan, and a maximum is made linear there.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.slopes = Slopes(model)
        measures = [model.measures[name] for name in self.slopes.names]

        runs = self.slopes.runs.copy()
        # Taking off the least keeps a large common part from drowning the rest in float32.
        least_by_task = np.minimum.reduceat(runs, model.offsets)
        runs -= least_by_task[model.task_of]
        self.runs = runs.astype(np.float32, order="C")  # (candidates, quantities)

        no_legs = np.zeros(model.routes.missing + 1)
        legs = [no_legs if measure.legs is None else measure.legs for measure in measures]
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
        """A plan for each weighting. `guesses` is an earlier result's `plans`."""
        sites = [self._sites(task, genes) for task, genes in enumerate(lists)]
        beliefs = self.own_costs(lists, prices)
        if guesses is None:
            self._price_cycles_blindly(sites, beliefs, prices)
        else:
            self._price_cycles_at(guesses, sites, beliefs, prices)
        messages = self._pass_up(sites, beliefs, prices)
        plans = self._choose(lists, beliefs, messages)
        if not regrets:
            return Optima(plans, regrets=[])
        self._pass_down(sites, beliefs, messages, prices)
        return Optima(plans, regrets=beliefs)

    def own_costs(self, lists: Shortlists, prices: UnitPrices) -> list[Costs]:
        """For each task, (groups, genes, weightings): its run, and legs with no other task."""
        costs = []
        for task, genes in enumerate(lists):
            candidates = genes + self.model.offsets[task]
            cost = self.runs.take(candidates, axis=0) @ prices.at(task)
            for link in self.graph.links_of(task):
                routes = link.own_routes(self.model, self._sites(task, genes))
                cost += self.legs.take(routes, axis=0) @ prices.at(link.row)
            costs.append(cost)
        return costs

    def _price_cycles_blindly(
        self, sites: list[Ints], beliefs: list[Costs], prices: UnitPrices
    ) -> None:
        """Charge each leg outside the forest to both its ends, with no guess at the other end.

        The charge lies halfway between the leg's mean cost and its least.
        """
        for one, other in self.graph.cycles:
            costs = self._leg_costs(one, other, sites, prices)
            beliefs[one] += 0.5 * (costs.mean(axis=2) + costs.min(axis=2))
            beliefs[other] += 0.5 * (costs.mean(axis=1) + costs.min(axis=1))

    def _price_cycles_at(
        self, guesses: Ints, sites: list[Ints], beliefs: list[Costs], prices: UnitPrices
    ) -> None:
        """Charge each leg outside the forest to both its ends, as if the other were as guessed."""
        for one, other in self.graph.cycles:
            for task, fixed in ((one, other), (other, one)):
                own_sites = sites[task][:, :, None]  # (groups, genes, 1)
                fixed_sites = self._sites(fixed, guesses[fixed])[:, None]  # (groups, 1, weightings)
                for link in self.graph.links_of(task, fixed):
                    routes = link.routes(self.model, task, own_sites, fixed_sites)
                    figures = self.legs.take(routes, axis=0)
                    # The letters are for group, candidate, weighting and quantity.
                    beliefs[task] += np.einsum("acwq,aqw->acw", figures, prices.at(link.row))

    def _pass_up(
        self, sites: list[Ints], beliefs: list[Costs], prices: UnitPrices
    ) -> dict[int, Costs]:
        """From the leaves to the roots, add to each gene the least cost of all that is below it.

        The result holds each task's message, as (groups, genes of its parent, weightings).
        """
        messages = {}
        for task, parent in reversed(self.graph.parents.items()):
            if parent is None:
                continue
            costs = self._leg_costs(task, parent, sites, prices)
            # Only differences matter, and small numbers keep more of their precision.
            excess = beliefs[task] - beliefs[task].min(axis=1, keepdims=True)
            costs += excess[:, :, None]
            messages[task] = _tagged(costs).min(axis=1)
            beliefs[parent] += messages[task]
        return messages

    def _choose(self, lists: Shortlists, beliefs: list[Costs], messages: dict[int, Costs]) -> Ints:
        """From the roots to the leaves, take the best gene given the parent's."""
        groups, _, weightings = beliefs[0].shape
        each_group = np.arange(groups)[:, None]
        each_weighting = np.arange(weightings)
        places = np.empty((len(lists), groups, weightings), np.int64)  # on the shortlists
        for task, parent in self.graph.parents.items():
            if parent is None:
                places[task] = beliefs[task].argmin(axis=1)
            else:
                least = messages[task][each_group, places[parent], each_weighting]
                places[task] = least.view(np.int32) & _tag_mask(lists[task].shape[1])
        return np.array([genes[each_group, places[task]] for task, genes in enumerate(lists)])

    def _pass_down(
        self,
        sites: list[Ints],
        beliefs: list[Costs],
        messages: dict[int, Costs],
        prices: UnitPrices,
    ) -> None:
        """From the roots to the leaves, add to each gene the least cost of all that is above it.

        Taking off the best gene's cost then turns the beliefs into regrets.
        """
        for task, parent in self.graph.parents.items():
            if parent is not None:
                costs = self._leg_costs(parent, task, sites, prices)
                without_this_task = beliefs[parent] - messages[task]
                costs += without_this_task[:, :, None]
                beliefs[task] += costs.min(axis=1)
            beliefs[task] -= beliefs[task].min(axis=1, keepdims=True)

    def _leg_costs(self, here: int, there: int, sites: list[Ints], prices: UnitPrices) -> Costs:
        """The cost of two tasks' legs, as (groups, genes here, genes there, weightings)."""
        sites_here = sites[here][:, :, None]
        sites_there = sites[there][:, None]
        costs_by_leg = []
        for link in self.graph.links_of(here, there):
            routes = link.routes(self.model, here, sites_here, sites_there)
            figures = self.legs.take(routes, axis=0)
            groups, genes_here, genes_there, quantities = figures.shape
            # With the pairs of genes on one axis, each group takes a single matrix product.
            by_pair = figures.reshape(groups, -1, quantities) @ prices.at(link.row)
            costs_by_leg.append(by_pair.reshape(groups, genes_here, genes_there, -1))
        return reduce(np.add, costs_by_leg)

    def _sites(self, task: int, genes: Ints) -> Ints:
        return self.model.sites.take(genes + self.model.offsets[task])


def _tag_mask(count: int) -> int:
    """The fewest low bits that can hold any place below `count`."""
    return (1 << (count - 1).bit_length()) - 1


def _tagged(costs: Costs) -> Costs:
    """Write each cost's place on axis 1 into its last bits, in place.

    A minimum then says where it came from, which is several times as fast as `argmin`.
    """
    count = costs.shape[1]
    bits = costs.view(np.int32)
    bits &= ~_tag_mask(count)
    bits |= np.arange(count, dtype=np.int32)[:, None, None]
    return costs
