"""A problem as arrays: all that a search needs, with no tables and no settings."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import numpy as np

from scos_framework.arrays import LARGEST, Floats, Ints
from scos_framework.errors import InputError, blaming, listed
from scos_framework.model.chance.expectations import Expectations
from scos_framework.model.evaluation.aggregates import AggregateEvaluator, Layout
from scos_framework.model.evaluation.extras import Extras, generations
from scos_framework.model.evaluation.precision import Precision, extra_sizes
from scos_framework.model.filters import filters_among
from scos_framework.model.measure import Limit, Measure
from scos_framework.model.naming import genes_of
from scos_framework.model.routes import Routes
from scos_framework.noise import bits_within
from scos_framework.workflow.formula import (
    Chance,
    Chosen,
    Formula,
    Leaf,
    Leg,
    Quantity,
    Run,
    Value,
    add,
    compute,
    in_order,
    substituted,
)
from scos_framework.workflow.workflow import Workflow

MISSING_ROUTES = "missing routes"
"""The quantity that counts forbidden legs, so that forbidding them is a limit like any other."""


@dataclass(frozen=True, eq=False)
class Model:
    """A plan is a row of genes: for each task, the number of its candidate, from 0.

    Arrays with a value for each candidate run task by task, so that a gene plus its task's
    offset is an index into them.
    """

    workflow: Workflow
    providers: tuple[tuple[str, ...], ...]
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

    @property
    def tasks(self) -> tuple[str, ...]:
        """The tasks, in the order of a plan's genes."""
        return self.workflow.tasks

    @cached_property
    def column_of(self) -> dict[str, int]:
        """Each task's column in an array of plans."""
        return {task: column for column, task in enumerate(self.tasks)}

    @cached_property
    def sizes(self) -> Ints:
        """The number of candidates of each task."""
        sizes = np.array([len(names) for names in self.providers])
        sizes.flags.writeable = False
        return sizes

    @cached_property
    def offsets(self) -> Ints:
        """The index of each task's first candidate."""
        return np.cumsum(self.sizes) - self.sizes

    @cached_property
    def plan_count(self) -> int:
        """How many plans there are."""
        return math.prod(self.sizes.tolist())

    @cached_property
    def signs(self) -> Floats:
        """The factor that turns each objective into one to minimise."""
        senses = [self.measures[name].sense for name in self.objectives]
        return np.array([1.0 if sense == "min" else -1.0 for sense in senses])

    @cached_property
    def truth(self) -> Expectations:
        """What `evaluate` uses in place of the formulas that are `inexact`."""
        own = {n: x for n, x in self.measures.items() if self.has_figures(n) and not self.is_guide}
        return Expectations(self.workflow, self.layout, own, self.limits, self.plan_count)

    @cached_property
    def inexact(self) -> list[str]:
        """The quantities whose formula is only a guide, as it takes a mean before a maximum."""
        return [*self.truth.estimates, *self.truth.unsettled]

    def guide(self, limits: Sequence[Limit]) -> "Model":
        """The model that the formulas alone describe, under other limits."""
        return replace(self, limits=tuple(limits), is_guide=True)

    @cached_property
    def roundoff(self) -> dict[str, float]:
        """Each quantity's noise, relative to the size of its terms."""
        return dict(zip(self.measures, self._precision.roundoff.tolist(), strict=True))

    @cached_property
    def bits(self) -> int:
        """How many bits `denoised` must keep of any value, so as to merge nothing but noise."""
        return bits_within(min(self.roundoff.values()))

    @cached_property
    def layout(self) -> Layout:
        """Where a plan's figures are looked up."""
        return Layout(
            self.column_of, self.offsets, self.sites, self.routes, self.legs, self.chances
        )

    @cached_property
    def _parts(self) -> tuple[Layout, list[Measure], list[Formula]]:
        formulas = [
            self.workflow.formula(measure.aggregate) if self.has_figures(name) else add([])
            for name, measure in self.measures.items()
        ]
        return self.layout, list(self.measures.values()), formulas

    @cached_property
    def _evaluator(self) -> AggregateEvaluator:
        return AggregateEvaluator(*self._parts)

    @cached_property
    def _precision(self) -> Precision:
        sizes = extra_sizes(self.measures, self.members, self.most_of)
        return Precision(*self._parts, self.workflow.expected_runs, sizes)

    @cached_property
    def _extras(self) -> list[tuple[list[int], Extras]]:
        """The columns and the formulas of each generation of quantities."""
        names, extras = list(self.measures), []
        for group in generations(self.measures):
            if own := {names.index(n): x for n in group if (x := self.measures[n].extra)}:
                formulas = Extras(list(own.values()), names, len(self.sites), self.members)
                extras.append((list(own), formulas))
        return extras

    @cached_property
    def scored(self) -> list[str]:
        """The quantities that a plugin scores whole plans for, each after those that it reads."""
        return [n for group in generations(self.measures) for n in group if self.measures[n].score]

    @cached_property
    def _aggregates(self) -> dict[str, Formula]:
        """Solvers see a chance that depends on the plan as a sum over one task's candidates."""
        formulas = dict(zip(self.measures, self._parts[2], strict=True))
        sums: dict[Formula, Formula] = {
            x: Chosen(self.rows[self.span(x.task)], self.chances[x.column][self.span(x.task)])
            for x in self.workflow.chances
        }
        if not sums:
            return formulas
        return {name: substituted(own, lambda x: sums.get(x, x)) for name, own in formulas.items()}

    @cached_property
    def _formulas(self) -> dict[str, Formula]:
        extras = {name: measure.extra for name, measure in self.measures.items() if measure.extra}
        return self._aggregates | {n: add([self._aggregates[n], x]) for n, x in extras.items()}

    def aggregate(self, name: str) -> Formula:
        """The part of a quantity's formula that combines the figures of runs and legs."""
        return self._aggregates[name]

    def has_figures(self, name: str) -> bool:
        """Whether a quantity has figures for runs or legs, and is not only a formula or a score."""
        measure = self.measures[name]
        is_blank = measure.formula and measure.legs is None and not measure.values.any()
        return not (measure.score or is_blank)

    def formula(self, name: str) -> Formula:
        """A quantity's formula. Its runs and legs stand for that quantity's figures."""
        return self._formulas[name]

    def members(self, chosen: Chosen) -> tuple[Ints, Floats]:
        """The candidates of a sum, in the model's order, and what each adds when it is chosen."""
        at = np.searchsorted(self._sorted_rows[0], chosen.rows).clip(max=len(self.rows) - 1)
        is_left = self._sorted_rows[0][at] == chosen.rows  # after pins and exclusions
        candidates, figures = self._sorted_rows[1][at[is_left]], chosen.figures[is_left]
        if chosen.per_run:
            figures = figures * self.workflow.runs[self.task_of[candidates]]
        return candidates, figures

    def most_of(self, candidates: Ints, figures: Floats) -> float:
        """The most that these figures can add up to in one plan, without their signs."""
        most = np.zeros(len(self.tasks))
        np.maximum.at(most, self.task_of[candidates], np.abs(figures))
        return float(most.sum())

    @cached_property
    def companies(self) -> list[str]:
        """Each candidate's provider, without any option."""
        return list(self.firms) or [name for names in self.providers for name in names]

    @cached_property
    def task_of(self) -> Ints:
        """Each candidate's task, as its column in an array of plans."""
        return np.repeat(np.arange(len(self.tasks)), self.sizes)

    @cached_property
    def _sorted_rows(self) -> tuple[Ints, Ints]:
        order = np.argsort(self.rows)
        return self.rows[order], order

    @cached_property
    def rules(self) -> list[str]:
        """The names of the rules. Each is a quantity, its violation, with a limit of 0."""
        return [name for name, measure in self.measures.items() if measure.conditions is not None]

    @cached_property
    def filters(self) -> dict[str, Ints]:
        """The rules that do no more than bar some candidates, with those candidates."""
        return filters_among(self.measures, self.members, self.task_of)

    @cached_property
    def allowed(self) -> list[Ints]:
        """For each task, the genes that `filters` leave."""
        left = np.ones(len(self.sites), bool)
        for candidates in self.filters.values():
            left[candidates] = False
        return [np.flatnonzero(part) for part in np.split(left, self.offsets[1:])]

    @cached_property
    def is_coupled(self) -> bool:
        """Whether any charge, rule or formula ties choices together beyond the workflow."""
        return any(x.extra for name, x in self.measures.items() if name not in self.filters)

    @cached_property
    def quantities(self) -> list[str]:
        """The quantities that users know: no rules, percentiles or missing routes."""
        hidden = {*self.rules, MISSING_ROUTES, *(limit.name for limit in self.limits if limit.of)}
        return [name for name in self.measures if name not in hidden]

    def span(self, task: str) -> slice:
        """Where a task's candidates lie in arrays with a value for each candidate."""
        start = int(self.offsets[self.column_of[task]])
        return slice(start, start + len(self.providers[self.column_of[task]]))

    def sites_of(self, task: str | None) -> Ints:
        """The site of each of a task's candidates. None is the demander."""
        return np.zeros(1, np.int64) if task is None else self.sites[self.span(task)]

    def places_of(self, sites: Ints) -> list[list[float] | None]:
        """Each site's latitude and longitude, if it has any; none if no site has."""
        places = [] if self.places is None else self.places[sites].tolist()
        return [None if math.isnan(place[0]) else place for place in places]

    def site_pairs(self, leg: Leg) -> tuple[Ints, Ints]:
        """The origins and targets that a leg can have, shaped to broadcast."""
        ends = (self.sites_of(task).tolist() for task in (leg.origin, leg.target))
        origins, targets = (np.array(sorted(set(sites))) for sites in ends)
        return (origins, targets) if leg.origin == leg.target else (origins[:, None], targets)

    def route(self, plans: Ints, leg: Leg) -> Ints:
        """The index into a measure's `legs` that a leg takes, in one plan or in each of many."""
        origins, targets = (
            np.zeros(plans.shape[:-1], int)
            if task is None
            else self.sites_of(task)[plans[..., self.column_of[task]]]
            for task in leg
        )
        return self.routes.between(origins, targets)

    def routes_of(self, plans: Ints) -> Ints:
        """`route` for all of `legs` at once, as (plans, legs)."""
        return self.routes.between(*self.layout.leg_ends(plans))

    def plans_numbered(self, start: int, stop: int) -> Ints:
        """A stretch of the list of all plans."""
        strides = np.cumprod(self.sizes) // self.sizes
        return np.arange(start, min(stop, self.plan_count))[:, None] // strides % self.sizes

    def evaluate(self, plans: Ints, known: Mapping[str, Floats] | None = None) -> Floats:
        """A row for each plan and a column for each of `measures`, in natural signs.

        `known` holds better estimates of some quantities' aggregates.
        """
        values = self._evaluator(plans)
        for name, estimate in self.truth.estimates.items() if len(plans) else ():
            column = list(self.measures).index(name)
            values[:, column] = known[name] if known and name in known else estimate(plans)
        self._add_extras(plans, values)
        for name in self.scored if len(plans) else ():
            values[:, list(self.measures).index(name)] = self._scores(name, plans, values)
        if not (usable := np.abs(values) < LARGEST).all():
            row, column = np.argwhere(~usable)[0].tolist()
            raise InputError(
                f"the objective {list(self.measures)[column]!r} is {values[row, column]}, which "
                f"is not a finite number of usable size, for the plan {self._spelt(plans[row])}"
            )
        return values

    def formula_values(self, plans: Ints) -> Floats:
        """Like `evaluate`, but by the formulas alone, and with 0 for every score."""
        return self._add_extras(plans, self._evaluator(plans))

    def _add_extras(self, plans: Ints, values: Floats) -> Floats:
        for columns, extras in self._extras:
            self._precision.clean(plans, values)  # for any threshold on another quantity
            values[:, columns] += extras(plans + self.offsets, values)
        self._precision.clean(plans, values)
        return values

    def _scores(self, name: str, plans: Ints, values: Floats) -> Floats:
        measure, names = self.measures[name], list(self.measures)
        assert measure.score is not None
        read = (
            [{x: values[:, names.index(x)].copy() for x in measure.reads}] if measure.reads else []
        )
        with blaming(f"the objective {name!r}"):
            scores = np.asarray(measure.score(self.rows[plans + self.offsets], *read), float)
        if scores.shape != (len(plans),):
            raise InputError(
                f"the objective {name!r} gave shape {scores.shape} for {len(plans)} "
                f"plans, the first {self._spelt(plans[0])}; give one number for each"
            )
        return scores

    def expected(self, plan: Ints) -> dict[str, float]:
        """One plan's value of each quantity that has a formula. No score is run."""
        values = zip(
            self.measures.items(), self.formula_values(plan[None])[0].tolist(), strict=True
        )
        return {name: value for (name, measure), value in values if not measure.score}

    def node_values(self, name: str, formula: Formula, plans: Ints) -> dict[Formula, Value]:
        """Each node of a part of a quantity's formula, worked out for the plans."""
        measure, routes = self.measures[name], cache(lambda: self.routes_of(plans))

        def figures(leaf: Leaf) -> Value:
            if isinstance(leaf, Quantity):
                return self.formula_values(plans)[:, list(self.measures).index(leaf.name)]
            if isinstance(leaf, Chosen):
                by_candidate = np.bincount(*self.members(leaf), len(self.sites))
                return by_candidate[plans + self.offsets].sum(axis=1, dtype=float)
            if isinstance(leaf, Run):
                return measure.values[self.span(leaf.task)][plans[:, self.column_of[leaf.task]]]
            if isinstance(leaf, Chance):
                return self.layout.chance(leaf, plans)
            if measure.legs is None or leaf not in self._column_of_leg:
                return 0.0
            return measure.legs[routes()[:, self._column_of_leg[leaf]]]

        return compute(in_order(formula), figures)

    @cached_property
    def _column_of_leg(self) -> dict[Leg, int]:
        return {leg: column for column, leg in enumerate(self.legs)}

    def noise(self, plans: Ints, values: Floats) -> Floats:
        """For each of the plans' `values`, how far from it another can be and yet be equal."""
        return self._precision.noise(plans, values)

    def _spelt(self, plan: Ints) -> str:
        return listed(f"{task}={name}" for task, name in self.named(plan).items())

    def costs(self, values: Floats) -> Floats:
        """The objectives among `values`, each signed so that less is better."""
        return values[:, : len(self.objectives)] * self.signs

    def violation(self, values: Floats) -> Floats:
        """The sum of each plan's relative violations: 0 within the limits."""
        total = np.zeros(len(values))
        for limit in self.limits:
            total += limit.violation(values[:, list(self.measures).index(limit.name)])
        return total

    def named(self, plan: Ints | Sequence[int]) -> dict[str, str]:
        """A plan's genes as a provider for each task."""
        choices = zip(self.tasks, self.providers, plan, strict=True)
        return {task: providers[gene] for task, providers, gene in choices}

    def genes(self, plan: Mapping[str, str], place: str) -> list[int]:
        """The genes of a plan given as a provider for each task."""
        return genes_of(plan, dict(zip(self.tasks, self.providers, strict=True)), place)
