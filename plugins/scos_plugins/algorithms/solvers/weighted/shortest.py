"""The proved optimum of one weighting on a series, limits aside: a shortest path.

This is the message passing of `optima`, with two changes. It works in full precision, so that its
plan counts as proved. And it passes costs between sites rather than candidates, since only the
cheapest candidate at a site can be on a shortest path.
"""

import math
from functools import reduce
from typing import NamedTuple

import numpy as np

from scos_framework.plugin import MISSING_ROUTES, Floats, Ints, Leg, Model, Run, add
from scos_plugins.algorithms.solvers.weighted.links import LinkGraph

PAIRS_PER_SECOND = 1e8  # of sites; assumed, so that no clock decides


class TaskSites(NamedTuple):
    """Where a task's candidates work."""

    distinct: Ints  # (sites,)
    place_of_gene: Ints  # (genes,): the place of each one's site in `distinct`


class ShortestPaths:
    """Solves one weighting at a time. Its `factors` hold a weight for each objective.

    Attributes:
        is_linear: Whether each objective is a plain sum of runs and legs.
        slopes: The weight of each run and leg in those sums, as (runs and legs, objectives).
        seconds: About how long one solve takes.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        has_transport = any(model.measures[name].legs is not None for name in model.objectives)
        has_legs = has_transport or MISSING_ROUTES in model.measures
        self.graph = LinkGraph.of(model, model.legs if has_legs else ())

        leaves: list[Run | Leg] = [*map(Run, model.tasks), *model.legs]
        self.is_linear = np.zeros(len(model.objectives), bool)
        self.slopes = np.zeros((len(leaves), len(model.objectives)))
        for column, name in enumerate(model.objectives):
            if model.measures[name].score:  # it has no formula to read
                continue
            total = add([model.formula(name)])
            is_exact = name not in model.guarantees.inexact_formulas
            is_plain_sum = all(isinstance(term, Run | Leg) for term in total.terms)
            self.is_linear[column] = is_exact and is_plain_sum
            weight_of = dict(zip(total.terms, total.weights, strict=True))
            self.slopes[:, column] = [weight_of.get(leaf, 0.0) for leaf in leaves]

        self.sites = [
            TaskSites(*np.unique(model.sites_of(task), return_inverse=True)) for task in model.tasks
        ]
        site_pairs = 0
        for tasks in self.graph.links:
            site_pairs += math.prod(len(self.sites[task].distinct) for task in tasks)
        self.seconds = site_pairs / PAIRS_PER_SECOND
        self._route_costs_by_prices: dict[bytes, Floats] = {}

    def declines(self, factors: Floats) -> str | None:
        """Why a shortest path would not be the optimum of that weighting, or None if it is."""
        if self.model.encoding.further:
            return "its plans decide more than providers"
        if self.graph.cycles:
            return "its legs form no tree"
        if not self.is_linear[factors > 0].all():
            return "an objective is no plain sum of runs and legs"
        return None

    def solve(self, factors: Floats) -> Ints:
        """A plan with the least weighted sum of costs. It takes a forbidden leg only if it must."""
        prices = self.slopes * factors * self.model.signs  # (runs and legs, objectives)
        self._route_costs_by_prices.clear()
        costs = [self._own_costs(task, prices) for task in range(len(self.model.tasks))]

        # From the leaves to the roots, add to each gene the least cost of all that is below it.
        best_gene_by_parent_site = {}
        for task, parent in reversed(self.graph.parents.items()):
            if parent is None:
                continue
            genes = self._best_at_each_site(task, costs[task])
            through = self._leg_costs(parent, task, prices) + costs[task][genes]
            best_gene_by_parent_site[task] = genes[through.argmin(axis=1)]
            least_by_parent_site = through.min(axis=1)
            costs[parent] += least_by_parent_site[self.sites[parent].place_of_gene]

        # From the roots to the leaves, take the best gene given the parent's site.
        plan = np.zeros(len(costs), int)
        for task, parent in self.graph.parents.items():
            if parent is None:
                plan[task] = costs[task].argmin()
            else:
                parent_site = self.sites[parent].place_of_gene[plan[parent]]
                plan[task] = best_gene_by_parent_site[task][parent_site]
        return plan

    def _best_at_each_site(self, task: int, costs: Floats) -> Ints:
        """The cheapest gene at each of the task's sites, given a cost for each gene."""
        distinct, place_of_gene = self.sites[task]
        by_site_then_cost = np.lexsort((costs, place_of_gene))
        site_starts = np.searchsorted(place_of_gene[by_site_then_cost], np.arange(len(distinct)))
        return by_site_then_cost[site_starts]

    def _own_costs(self, task: int, prices: Floats) -> Floats:
        """For each gene, the cost of its run and of legs with no other task."""
        model = self.model
        span = model.span(model.tasks[task])
        sites = model.sites_of(model.tasks[task])
        costs = np.full(len(sites), np.inf)  # which stays for candidates that are not allowed
        costs[model.allowed[task]] = 0
        for name, price in zip(model.objectives, prices[task], strict=True):
            if price:
                figures = model.measures[name].values[span]
                costs += price * (figures - figures.min())
        for link in self.graph.links_of(task):
            routes = link.own_routes(model, sites)
            costs += self._route_costs(prices[link.row])[routes]
        return costs

    def _leg_costs(self, one: int, other: int, prices: Floats) -> Floats:
        """The cost of two tasks' legs, as (sites of one, sites of the other)."""
        own_sites = self.sites[one].distinct[:, None]
        other_sites = self.sites[other].distinct
        costs_by_leg = []
        for link in self.graph.links_of(one, other):
            routes = link.routes(self.model, one, own_sites, other_sites)
            costs_by_leg.append(self._route_costs(prices[link.row]).take(routes))
        return reduce(np.add, costs_by_leg)

    def _route_costs(self, prices: Floats) -> Floats:
        """Each route's cost. Most legs have the same prices, so it is worked out once."""
        key = prices.tobytes()
        if key in self._route_costs_by_prices:
            return self._route_costs_by_prices[key]
        model = self.model
        costs = np.zeros(model.routes.missing + 1)
        for name, price in zip(model.objectives, prices, strict=True):
            if price and model.measures[name].legs is not None:
                costs += price * model.measures[name].legs
        if MISSING_ROUTES in model.measures:
            costs[model.routes.missing] = np.inf
        self._route_costs_by_prices[key] = costs
        return costs
