"""The proved optimum of one weighting on a series, limits aside: a shortest path."""

import math

import numpy as np

from scos_framework.plugin import MISSING_ROUTES, Floats, Ints, Leg, Model, Run, add
from scos_plugins.algorithms.solvers.weighted.links import LinkGraph

PAIRS_PER_SECOND = 1e8  # assumed, so that no clock decides


class ShortestPaths:
    """`optima.Optimiser` for one weighting in full precision, by sites and not by candidates."""

    def __init__(self, model: Model) -> None:
        self.model = model
        measures = [model.measures[name] for name in model.objectives]
        sums = [
            add([] if m.score else [model.formula(n)])
            for n, m in zip(model.objectives, measures, strict=True)
        ]
        has_legs = MISSING_ROUTES in model.measures or any(m.legs is not None for m in measures)
        self.graph = LinkGraph.of(model, model.legs if has_legs else ())
        self.is_linear = np.array(
            [
                not (measure.score or name in model.guarantees.inexact_formulas)
                and all(isinstance(term, Run | Leg) for term in own.terms)
                for name, measure, own in zip(model.objectives, measures, sums, strict=True)
            ]
        )
        leaves: list[Run | Leg] = [*map(Run, model.tasks), *model.legs]
        weights = [dict(zip(own.terms, own.weights, strict=True)) for own in sums]
        self.slopes = np.array([[own.get(leaf, 0.0) for own in weights] for leaf in leaves])
        self.sites = [np.unique(model.sites_of(x), return_inverse=True) for x in model.tasks]
        counts = [len(sites) for sites, _ in self.sites]
        self.pairs = sum(math.prod(counts[task] for task in pair) for pair in self.graph.links)
        self._leg_costs: dict[bytes, Floats] = {}
        self.seconds = self.pairs / PAIRS_PER_SECOND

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
        self._leg_costs.clear()
        costs = [self._own_costs(task, prices) for task in range(len(self.model.tasks))]
        genes, best_sites = {}, {}
        for task, above in reversed(self.graph.parents.items()):
            sites, site_of = self.sites[task]
            by_site = np.lexsort((costs[task], site_of))
            genes[task] = by_site[np.searchsorted(site_of[by_site], np.arange(len(sites)))]
            if above is not None:
                through = self._between(above, task, prices) + costs[task][genes[task]]
                best_sites[task] = through.argmin(axis=1)
                costs[above] += through.min(axis=1)[self.sites[above][1]]
        plan = np.zeros(len(costs), int)
        for task, above in self.graph.parents.items():
            if above is None:
                plan[task] = costs[task].argmin()
            else:
                plan[task] = genes[task][best_sites[task][self.sites[above][1][plan[above]]]]
        return plan

    def _own_costs(self, task: int, prices: Floats) -> Floats:
        model = self.model
        span, sites = model.span(model.tasks[task]), model.sites_of(model.tasks[task])
        costs = np.full(len(sites), np.inf)
        costs[model.allowed[task]] = 0
        for name, price in zip(model.objectives, prices[task], strict=True):
            if price:
                figures = model.measures[name].values[span]
                costs += price * (figures - figures.min())
        for row, *ends in self.graph.links.get(frozenset([task]), ()):
            origins, targets = (0 * sites if end is None else sites for end in ends)
            costs += self._by_route(prices[row])[model.routes.between(origins, targets)]
        return costs

    def _between(self, one: int, other: int, prices: Floats) -> Floats:
        """The cost of the legs, as (sites of one, sites of the other)."""
        ends = self.sites[one][0][:, None], self.sites[other][0]
        first, *rest = (
            self._by_route(prices[link.row]).take(
                self.model.routes.between(*(ends if link.origin == one else ends[::-1]))
            )
            for link in self.graph.links[frozenset((one, other))]
        )
        return sum(rest, first)

    def _by_route(self, prices: Floats) -> Floats:
        """Each route's cost. Most legs have the same prices, so it is worked out once."""
        model = self.model
        if (key := prices.tobytes()) not in self._leg_costs:
            costs = np.zeros(model.routes.missing + 1)
            for name, price in zip(model.objectives, prices, strict=True):
                if price and model.measures[name].legs is not None:
                    costs += price * model.measures[name].legs
            if MISSING_ROUTES in model.measures:
                costs[model.routes.missing] = np.inf
            self._leg_costs[key] = costs
        return self._leg_costs[key]
