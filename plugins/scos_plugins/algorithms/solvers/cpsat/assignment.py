"""Who does each task, and which route each leg takes."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from ortools.sat.python.cp_model import IntVar

from scos_framework.plugin import Floats, Ints, Leg, Model
from scos_plugins.algorithms.solvers.cpsat.whole_numbers import Affine, IntegerModel


class ChoiceVariables:
    """A Boolean for each candidate, and one for each pair of sites that a leg can join."""

    def __init__(self, model: Model, integers: IntegerModel) -> None:
        self.model, self.integers = model, integers
        self.is_chosen = [integers.boolean() for _ in model.sites]
        for task in model.tasks:
            integers.cp.add_exactly_one(self.is_chosen[model.span(task)])
        self._routes: dict[Leg, list[tuple[int, int, IntVar]]] = {}

    def sum_of(self, candidates: Ints, figures: Floats) -> Affine:
        """The sum of these candidates' figures, for those of them that are chosen."""
        model = self.model
        by_task: dict[int, list[float]] = defaultdict(list)
        terms: dict[int, float] = {}
        for candidate, figure in zip(candidates.tolist(), figures.tolist(), strict=True):
            by_task[int(model.task_of[candidate])].append(figure)
            terms[self.is_chosen[candidate].index] = figure
        for task, own in by_task.items():
            if len(own) < model.sizes[task]:  # so a candidate that adds nothing can be chosen
                own.append(0.0)
        low, high = (sum(map(pick, by_task.values())) for pick in (min, max))
        return Affine(terms, 0.0, low, high)

    def leg_figure(self, leg: Leg, figures: Floats) -> Affine:
        """The figure of the route that a leg takes, given one for each of the model's routes."""
        routes = self.model.routes
        possible = figures[routes.between(*self.model.site_pairs(leg))]
        low, high = float(possible.min()), float(possible.max())
        if low == high:
            return Affine.fixed(low)
        origins, targets, literals = zip(*self.routes_of(leg), strict=True)
        own = figures[routes.between(np.array(origins), np.array(targets))].tolist()
        terms = {literal.index: figure for literal, figure in zip(literals, own, strict=True)}
        return Affine(terms, 0.0, low, high)

    def routes_of(self, leg: Leg) -> list[tuple[int, int, IntVar]]:
        """Each origin and target that a leg can have, and whether it does.

        The routes out of a site add up to whether the first task is there, and those into a site
        to whether the second is. That relaxes more tightly than an implication for each pair.
        """
        if leg not in self._routes:
            pairs = np.broadcast_arrays(*self.model.site_pairs(leg))
            origins, targets = (sites.ravel().tolist() for sites in pairs)
            literals = [self.integers.boolean() for _ in origins]
            self._tie(leg.origin, origins, literals)
            self._tie(leg.target, targets, literals)
            self._routes[leg] = list(zip(origins, targets, literals, strict=True))
        return self._routes[leg]

    def _tie(self, task: str | None, sites: Sequence[int], routes: Sequence[IntVar]) -> None:
        """Have a route be taken just if the task at one of its ends is at that end's site."""
        if task is None:
            return
        routes_at, candidates_at = defaultdict(list), defaultdict(list)
        for site, route in zip(sites, routes, strict=True):
            routes_at[site].append(route)
        literals = self.is_chosen[self.model.span(task)]
        for site, literal in zip(self.model.sites_of(task).tolist(), literals, strict=True):
            candidates_at[site].append(literal)
        for site, own in routes_at.items():
            self.integers.cp.add(sum(own) == sum(candidates_at[site]))
