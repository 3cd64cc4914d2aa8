"""Predicts what changing one task's provider does to a plan, far faster than evaluating it.

A quantity is seen as the sum of four parts: its runs and its legs, each times its slope at the
plan; what its formula adds for each candidate; and a charge for each provider in use. Where that is
the whole quantity, a prediction is exact. Elsewhere it is only a guide.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from scos_framework.plugin import (
    Chosen,
    Floats,
    Formula,
    Ints,
    Mask,
    Model,
    Population,
    Threshold,
    add,
)
from scos_plugins.algorithms.solvers.weighted import sweep
from scos_plugins.algorithms.solvers.weighted.slopes import Slopes

LARGEST_EXPONENT = 700  # beyond which exp overflows


class Terms(NamedTuple):
    """A formula of whole plans, as far as it is a sum over candidates and providers in use."""

    constant: float
    by_candidate: Floats
    by_provider: Floats
    is_whole: bool  # whether nothing had to be left out


class LegEnds(NamedTuple):
    """Some candidates, each with one leg at its task. No candidate is there twice."""

    candidates: Ints
    legs: Ints  # the leg's number
    other_tasks: Ints  # the column of the task at its other end; one past the last is the demander
    is_origin: Ints  # 1 if the leg starts at the candidate's task
    is_target: Ints  # 1 if it ends there; a leg may do both


class Marginals:
    """Its quantities are the objectives, followed by whatever else has a limit that is no rule.

    Attributes:
        names: The quantities.
        slopes: The slopes of those that have figures, and whose aggregate can be seen into.
        provider_of: Each candidate's provider, as a number.
        by_candidate: What formulas add to each quantity, as (quantities, candidates).
        charges: What a provider in use adds, as (quantities, providers).
        is_exact: Whether every prediction is the true value, up to rounding.
        is_blind: Whether it sees nothing of any objective.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        limited = [limit.name for limit in model.limits if limit.name not in model.rules]
        self.names = list(dict.fromkeys([*model.objectives, *limited]))
        self.columns = [list(model.measures).index(name) for name in self.names]
        _, self.provider_of = np.unique(model.companies, return_inverse=True)
        self._quote_counts = np.bincount(self.provider_of)

        is_readable = not model.why_unreadable(sweep.NODES)
        hidden = sweep.opaque_aggregates(model) if is_readable else self.names
        with_figures = [name for name in self.names if model.has_figures(name)]
        self.slopes = Slopes(model, [name for name in with_figures if name not in hidden])
        extras = [self.terms(model.measures[name].extra) for name in self.names]
        self.by_candidate = np.array([extra.by_candidate for extra in extras])
        self.charges = np.array([extra.by_provider for extra in extras])

        self.is_exact = (
            all(map(self.slopes.is_exact, with_figures))
            and all(extra.is_whole for extra in extras)
            and model.guarantees.formulas_are_exact
            and not model.scored
        )
        count = len(model.objectives)
        has_extras = self.by_candidate[:count].any() or self.charges[:count].any()
        has_slopes = any(name in self.slopes.names for name in model.objectives)
        self.is_blind = not (is_readable and (has_extras or has_slopes))
        self._leg_ends: list[LegEnds] | None = None

    def terms(self, formula: Formula | None) -> Terms:
        """Take a formula of whole plans apart."""
        whole = add([formula] if formula else [])
        by_candidate = np.zeros(len(self.provider_of))
        by_provider = np.zeros(len(self._quote_counts))
        is_whole = True
        for term, weight in zip(whole.terms, whole.weights, strict=True):
            if isinstance(term, Chosen):
                candidates, figures = self.model.members(term)
                np.add.at(by_candidate, candidates, weight * figures)
            elif (provider := self._provider_in_use(term)) is not None:
                by_provider[provider] += weight
            else:
                is_whole = False
        return Terms(whole.start, by_candidate, by_provider, is_whole)

    def _provider_in_use(self, node: Formula) -> int | None:
        """The provider, if the node is 1 just when that provider has any task."""
        if not (isinstance(node, Threshold) and isinstance(node.terms[0], Chosen)):
            return None
        candidates, figures = self.model.members(node.terms[0])
        providers = np.unique(self.provider_of[candidates])
        if len(providers) != 1 or not 0 < node.cutoff <= figures.min():
            return None
        return int(providers[0]) if len(candidates) == self._quote_counts[providers[0]] else None

    def neighbour_values(self, plans: Population) -> Floats:
        """Each plan's values if it took each candidate, as (quantities, plans, candidates)."""
        model = self.model
        chosen = model.encoding.candidates(plans.plans)  # (plans, tasks)
        replaced = chosen[:, model.task_of]  # (plans, candidates)
        values = np.empty((len(self.names), *replaced.shape))
        values[...] = plans.values[:, self.columns].T[:, :, None]

        for column, parts in enumerate(self.workflow_parts(plans.plans)):
            row = self.names.index(self.slopes.names[column])
            changes = parts - np.take_along_axis(parts, chosen, axis=1)[:, model.task_of]
            if self.slopes.is_logarithm[column]:
                values[row] *= np.exp(np.minimum(changes, LARGEST_EXPONENT))
            else:
                values[row] += changes
        for row in np.flatnonzero(self.by_candidate.any(axis=1)).tolist():
            values[row] += self.by_candidate[row] - self.by_candidate[row][replaced]
        if self.charges.any():
            self._add_charges(values, chosen)
        return values

    def workflow_parts(self, plans: Ints) -> Floats:
        """What each candidate's run and legs would add, as (quantities, plans, candidates)."""
        model, slopes = self.model, self.slopes
        by_row = slopes.at(plans).transpose(1, 2, 0)  # (quantities, plans or 1, runs and legs)
        parts = np.empty((len(slopes.names), len(plans), len(model.sites)))
        parts[...] = by_row[:, :, model.task_of] * slopes.runs.T[:, None]

        leg_figures = [model.measures[name].legs for name in slopes.names]
        if all(figures is None for figures in leg_figures):
            return parts
        if self._leg_ends is None:
            self._leg_ends = _leg_ends(model)
        chosen = model.encoding.candidates(plans)
        sites = np.pad(model.sites[chosen], [(0, 0), (0, 1)])  # the demander's site is 0
        for ends in self._leg_ends:
            own, other = model.sites[ends.candidates], sites[:, ends.other_tasks]
            origins = np.where(ends.is_origin, own, other)
            routes = model.routes.between(origins, np.where(ends.is_target, own, other))
            is_all = len(ends.candidates) == len(model.sites)
            places = slice(None) if is_all else ends.candidates  # a slice is far quicker
            for column, figures in enumerate(leg_figures):
                if figures is not None:
                    leg_slopes = by_row[column][:, len(model.tasks) + ends.legs]
                    parts[column][:, places] += leg_slopes * figures.take(routes)
        return parts

    def _add_charges(self, values: Floats, chosen: Ints) -> None:
        """A change may bring one provider into use, and take another's only task away."""
        task_of, provider_count = self.model.task_of, self.charges.shape[1]
        providers = self.provider_of[chosen]  # (plans, tasks)
        places = np.arange(len(chosen))[:, None] * provider_count + providers
        loads = np.bincount(places.ravel(), minlength=len(chosen) * provider_count)
        opens = loads.reshape(len(chosen), -1)[:, self.provider_of] == 0  # (plans, candidates)
        is_only_task = loads[places] == 1
        is_other_provider = providers[:, task_of] != self.provider_of
        for row in np.flatnonzero(self.charges.any(axis=1)):
            saved = is_only_task * self.charges[row][providers]
            values[row] += opens * self.charges[row][self.provider_of]
            values[row] -= is_other_provider * saved[:, task_of]


def open_moves(model: Model) -> Mask:
    """For each value of each gene, whether no rule bars it outright. The candidates come first."""
    is_open = np.ones(model.sizes.sum(), bool)
    for barred in model.filters.values():
        is_open[barred] = False
    return is_open


def prediction_size(model: Model) -> int:
    """How many figures go into predicting all the neighbours of one plan, for one quantity."""
    sizes = dict(zip(model.tasks, model.sizes.tolist(), strict=False))
    return len(model.sites) + sum(sizes[task] for leg in model.legs for task in leg if task)


def _leg_ends(model: Model) -> list[LegEnds]:
    """Each task's first leg, then each one's second, and so on."""
    demander = len(model.tasks)
    by_task = defaultdict(list)
    for number, leg in enumerate(model.legs):
        origin, target = (demander if task is None else model.column_of[task] for task in leg)
        for task in {origin, target} - {demander}:
            other = target if task == origin else origin
            by_task[task].append((task, number, other, task == origin, task == target))

    groups = []
    for place in range(max(map(len, by_task.values()), default=0)):
        rows = np.array(
            sorted(own[place] for own in by_task.values() if place < len(own)), np.int32
        )
        tasks = rows[:, 0]
        candidates = np.flatnonzero(np.isin(model.task_of, tasks))
        groups.append(LegEnds(candidates, *np.repeat(rows[:, 1:], model.sizes[tasks], axis=0).T))
    return groups
