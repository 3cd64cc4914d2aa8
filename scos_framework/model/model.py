"""A problem as arrays: all that a search needs, with no tables and no settings."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from scos_framework import defaults
from scos_framework.arrays import Floats, Ints, Mask
from scos_framework.model.chance.expectations import Expectations
from scos_framework.model.encoding import ChoiceBlock, Encoding
from scos_framework.model.evaluation.evaluator import Evaluator
from scos_framework.model.filters import filters_among
from scos_framework.model.formulas import Formulas
from scos_framework.model.guarantees import Guarantees
from scos_framework.model.layout import Layout
from scos_framework.model.measure import Limit, Measure
from scos_framework.model.older_names import OlderModelNames
from scos_framework.model.routes import Routes
from scos_framework.model.scheduling.terms import ScheduleTerms, Started
from scos_framework.noise import bits_within
from scos_framework.workflow.formula import completion
from scos_framework.workflow.nodes import Chosen, Formula, Leg, Timed, Value
from scos_framework.workflow.workflow import Workflow

if TYPE_CHECKING:
    from scos_framework.model.scheduling.shop import Shop

MISSING_ROUTES = "missing routes"
"""The quantity that counts forbidden legs, so that forbidding them is a limit like any other."""

REFUSED = 1e30
"""The violation of a plan that a score calls infeasible. It is worse than missing any limit."""


@dataclass(frozen=True, eq=False)
class Model(OlderModelNames):
    """A plan is a row of genes, which begins with the number of each task's candidate, from 0.

    Arrays with a value for each candidate run task by task, so that a gene plus its task's
    offset is an index into them.
    """

    workflow: Workflow
    providers: tuple[tuple[str, ...], ...]  # for each task, the names of its candidates
    rows: Ints  # each candidate's row in the user's table
    sites: Ints  # each candidate's site
    site_names: tuple[str, ...]
    routes: Routes
    legs: tuple[Leg, ...]  # those of the workflow's legs that goods are charged for
    measures: Mapping[str, Measure]  # the objectives, and then what is only limited
    objectives: tuple[str, ...]
    limits: tuple[Limit, ...]
    chances: Mapping[str, Floats] = field(default_factory=dict)  # the columns that structures read
    firms: Sequence[str] = ()  # each candidate's provider, if their names may hold options
    places: Floats | None = None  # each site's latitude and longitude, or NaN
    is_guide: bool = False  # whether formulas are taken at their word, even where inexact
    schedule: ScheduleTerms | None = None  # the jobs and calendars, if there are any

    # The parts that do the work.

    @cached_property
    def encoding(self) -> Encoding:
        """Which gene of a plan decides what."""
        return self.shop.encoding if self.shop else Encoding(self._choices)

    @cached_property
    def _choices(self) -> ChoiceBlock:
        return ChoiceBlock(self.tasks, self.providers)

    @cached_property
    def shop(self) -> "Shop | None":
        """The decoder of schedules, if it has any."""
        if self.schedule is None:
            return None
        from scos_framework.model.scheduling import links, shop  # which imports numba

        time = self.measures[defaults.TIME]
        homes = [self.site_names.index(job["site"]) for job in self.schedule["jobs"]]
        used, sites = np.unique(np.append(self.sites, homes), return_inverse=True)
        legs = np.zeros((len(used), len(used)))
        if time.legs is not None:
            legs = time.legs[self.routes.between(used[:, None], used)]
        figures = shop.ShopFigures(
            self._choices,
            time.values,
            self.companies,
            sites[: len(self.sites)],
            legs,
            sites[len(self.sites) :],
            links.waits_in(self.workflow),
            is_outbound=any(leg.origin is None for leg in self.legs),
        )
        return shop.Shop(self.schedule, figures)

    @property
    def is_scheduled(self) -> bool:
        """Whether its values depend on decoding a schedule, which not every solver can do."""
        return self.schedule is not None and not self.schedule["is_free"]

    @cached_property
    def homes(self) -> dict[str, int]:
        """The site of each task's customer, where that is not the demander."""
        jobs = self.schedule["jobs"] if self.schedule else []
        sites = ((job, self.site_names.index(job["site"])) for job in jobs)
        return {task: site for job, site in sites for task in job["tasks"] if site}

    @cached_property
    def guarantees(self) -> Guarantees:
        """How far its formulas and values can be trusted, and what a plan costs to evaluate."""
        noisy = tuple(name for name, measure in self.measures.items() if measure.noisy)
        return replace(self.expectations.guarantees(), noisy=noisy)

    @cached_property
    def layout(self) -> Layout:
        """Where a plan's figures are looked up."""
        return Layout(
            self.workflow,
            self.encoding,
            self.rows,
            self.sites,
            self.routes,
            self.legs,
            self.chances,
            self.measures,
            self.homes,
            self.shop,
        )

    @cached_property
    def expectations(self) -> Expectations:
        """What `evaluate` uses in place of formulas that chance makes inexact."""
        measures = {}
        if not self.is_guide:
            measures = {name: each for name, each in self.measures.items() if each.has_figures}
        return Expectations(self.workflow, self.layout, measures, self.limits, self.plan_count)

    @cached_property
    def _formulas(self) -> Formulas:
        return Formulas(self.layout, self.measures)

    @cached_property
    def _evaluator(self) -> Evaluator:
        # Signs are 1 where less is better, so the bad infinity has the same sign.
        signs = {name: 1 if each.sense == "min" else -1 for name, each in self.measures.items()}
        refusals = {(name, sign * math.inf) for name, sign in signs.items()}
        refusals |= {(limit.name, limit.sign * math.inf) for limit in self.limits}
        return Evaluator(self.layout, self.measures, self._formulas, refusals)

    # Plans, tasks and candidates.

    @property
    def tasks(self) -> tuple[str, ...]:
        """The tasks, in the order of a plan's genes."""
        return self.workflow.tasks

    @property
    def sizes(self) -> Ints:
        """How many values each gene can take. For a task's gene, that is its candidates."""
        return self.encoding.sizes

    @property
    def plan_count(self) -> int:
        """How many plans there are."""
        return self.encoding.plan_count

    @property
    def column_of(self) -> dict[str, int]:
        """Each task's column in an array of plans."""
        return self.encoding.choices.column_of

    @property
    def offsets(self) -> Ints:
        """The index of each task's first candidate."""
        return self.encoding.choices.offsets

    @property
    def task_of(self) -> Ints:
        """Each candidate's task, as its column in an array of plans."""
        return self.encoding.choices.task_of

    @cached_property
    def companies(self) -> list[str]:
        """Each candidate's provider, without any option."""
        return list(self.firms) or [name for names in self.providers for name in names]

    def span(self, task: str) -> slice:
        """Where a task's candidates lie in arrays with a value for each candidate."""
        return self.encoding.choices.span(task)

    def named(self, plan: Ints | Sequence[int]) -> dict[str, str]:
        """A plan's genes as a provider for each task."""
        return self.encoding.named(plan)

    def starting_at(self, starts: Mapping[str, float]) -> "Model":
        """The model in which these tasks start then, whatever a plan's other genes say."""
        assert self.schedule is not None
        given = {
            task: Started(start=start, finish=None, is_planned=True)
            for task, start in starts.items()
        }
        schedule = self.schedule.copy()
        schedule["started"] = given | schedule["started"]
        if not schedule["is_free"]:
            return replace(self, schedule=schedule)
        # The workflow's formula knows only the earliest starts.
        schedule["is_free"] = False
        last = completion(schedule["jobs"][0]["name"])
        time = replace(self.measures[defaults.TIME], formula=last)
        return replace(self, schedule=schedule, measures={**self.measures, defaults.TIME: time})

    def genes(self, plan: Mapping[str, str], place: str) -> list[int]:
        """The genes of a plan given as a provider for each task."""
        return self.encoding.plan_of(plan, place).tolist()

    # Sites.

    def sites_of(self, task: str | None) -> Ints:
        """The site of each of a task's candidates. None is the demander."""
        return self.layout.sites_of(task)

    def site_pairs(self, leg: Leg) -> tuple[Ints, Ints]:
        """The origins and targets that a leg can have, shaped to broadcast."""
        return self.layout.site_pairs(leg)

    def places_of(self, sites: Ints) -> list[list[float] | None]:
        """Each site's latitude and longitude, if it has any; none if no site has."""
        if self.places is None:
            return []
        return [None if math.isnan(place[0]) else place for place in self.places[sites].tolist()]

    # Quantities and rules.

    @cached_property
    def signs(self) -> Floats:
        """The factor that turns each objective into one to minimise."""
        senses = [self.measures[name].sense for name in self.objectives]
        return np.array([1.0 if sense == "min" else -1.0 for sense in senses])

    @cached_property
    def quantities(self) -> list[str]:
        """The quantities that users know: no rules, percentiles or missing routes."""
        hidden = {*self.rules, MISSING_ROUTES}
        return [name for name, x in self.measures.items() if not (name in hidden or x.quantile)]

    @property
    def scored(self) -> list[str]:
        """The quantities that a plugin scores whole plans for, each after those that it reads."""
        return self._evaluator.scored

    @cached_property
    def rules(self) -> list[str]:
        """The names of the rules. Each is a quantity, its violation, with a limit of 0."""
        return [name for name, measure in self.measures.items() if measure.conditions is not None]

    @cached_property
    def filters(self) -> dict[str, Ints]:
        """The rules that do no more than bar some candidates, with those candidates."""
        return filters_among(self.measures, self.layout)

    @cached_property
    def allowed(self) -> list[Ints]:
        """For each task, the genes that `filters` leave."""
        is_left = np.ones(len(self.sites), bool)
        for candidates in self.filters.values():
            is_left[candidates] = False
        return [np.flatnonzero(own) for own in np.split(is_left, self.offsets[1:])]

    @cached_property
    def is_coupled(self) -> bool:
        """Whether any charge, rule or formula ties choices together beyond the workflow."""
        return any(each.extra for name, each in self.measures.items() if name not in self.filters)

    def has_figures(self, name: str) -> bool:
        """Whether a quantity has figures for runs or legs, and is not only a formula or a score."""
        return self.measures[name].has_figures

    # Formulas.

    def formula(self, name: str) -> Formula:
        """A quantity's formula. Its runs and legs stand for that quantity's figures."""
        return self._formulas.whole[name]

    def aggregate(self, name: str) -> Formula:
        """The part of a quantity's formula that combines the figures of runs and legs."""
        return self._formulas.aggregates[name]

    def members(self, chosen: Chosen) -> tuple[Ints, Floats]:
        """The candidates of a sum, in the model's order, and what each adds when it is chosen."""
        return self.layout.members(chosen)

    def why_unreadable(self, nodes: Collection[type]) -> str | None:
        """Why a solver cannot take it, if it only chooses candidates and only knows these nodes."""
        if not (self.is_scheduled and Timed in nodes):  # a solver that reads times makes them too
            if self.encoding.further:
                return f"its plans also decide {self.encoding.further[0].decides}"
            if self.is_scheduled:
                return "its times come from a schedule"
        if foreign := self._formulas.foreign_node(nodes):
            name, kind = foreign
            return f"the formula for {name} has a {kind.__name__}, which this solver cannot read"
        return None

    def guide(self, limits: Sequence[Limit]) -> "Model":
        """The model that the formulas alone describe, under other limits."""
        return replace(self, limits=tuple(limits), is_guide=True)

    # Values.

    def evaluate(self, plans: Ints, known: Mapping[str, Floats] | None = None) -> Floats:
        """A row for each plan and a column for each of `measures`, in natural signs.

        `known` holds better estimates of some quantities' aggregates. All values are finite,
        except for the scores of a plan that is `refused`.
        """
        return self._evaluator.values(plans, self.expectations.estimates, known or {})

    def formula_values(self, plans: Ints) -> Floats:
        """Like `evaluate`, but by the formulas alone, and with 0 for every score."""
        return self._evaluator.formula_values(plans)

    def expected(self, plan: Ints) -> dict[str, float]:
        """One plan's value of each quantity that has a formula. No score is run."""
        values = zip(self.measures, self.formula_values(plan[None])[0].tolist(), strict=True)
        return {name: value for name, value in values if not self.measures[name].score}

    def node_values(self, name: str, formula: Formula, plans: Ints) -> dict[Formula, Value]:
        """Each node of a part of a quantity's formula, worked out for the plans."""
        return self._evaluator.node_values(name, formula, plans)

    def costs(self, values: Floats) -> Floats:
        """The objectives among `values`, each signed so that less is better."""
        return values[:, : len(self.objectives)] * self.signs

    def violation(self, values: Floats) -> Floats:
        """The sum of each plan's relative violations: 0 within the limits."""
        violation = np.zeros(len(values))
        if self.limits:
            columns, signs, ceilings, scales = self._limit_arrays
            excesses = np.maximum(values.T[columns] * signs - ceilings, 0)  # (limits, plans)
            violation = np.add.reduce(excesses / scales, axis=0)
        if self.scored:
            violation[self.refused(values)] = REFUSED
        return violation

    def refused(self, values: Floats) -> Mask:
        """Whether a score has called each plan infeasible, by giving it an infinity."""
        return np.asarray(np.isinf(values).any(axis=1))

    @cached_property
    def _limit_arrays(self) -> tuple[Ints, Floats, Floats, Floats]:
        """`Limit.violation` for all limits at once, since there can be thousands of rules."""
        columns = np.array([self._evaluator.column_of[limit.name] for limit in self.limits])
        terms = [[limit.sign, limit.ceiling, abs(limit.bound) or 1.0] for limit in self.limits]
        signs, ceilings, scales = np.array(terms, float).T[:, :, None]
        return columns, signs, ceilings, scales

    # Noise.

    def noise(self, plans: Ints, values: Floats) -> Floats:
        """For each of the plans' `values`, how far from it another can be and yet be equal."""
        return self._evaluator.precision.noise(plans, values)

    @cached_property
    def roundoff(self) -> dict[str, float]:
        """Each quantity's noise, relative to the size of its terms."""
        return dict(zip(self.measures, self._evaluator.precision.roundoff.tolist(), strict=True))

    @cached_property
    def bits(self) -> int:
        """How many bits `denoised` must keep of any value, so as to merge nothing but noise."""
        return bits_within(min(self.roundoff.values()))
