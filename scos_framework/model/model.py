"""A problem as arrays: all that a search needs, with no tables and no settings."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scos_framework.arrays import LARGEST, Floats, Ints
from scos_framework.errors import InputError, blaming, listed, suggestion
from scos_framework.model.evaluator import Evaluator, Layout
from scos_framework.model.measure import Limit, Measure
from scos_framework.model.precision import Precision
from scos_framework.model.routes import Routes
from scos_framework.noise import bits_within
from scos_framework.workflow.formula import (
    Formula,
    Leg,
    Run,
    Value,
    add,
    compute,
    in_order,
    takes_mean_too_early,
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
    def inexact(self) -> list[str]:
        """The quantities whose formula takes a mean before a maximum."""
        return [
            name
            for name, measure in self.measures.items()
            if measure.score is None
            and measure.aggregate != "product"
            and takes_mean_too_early(self.formula(name))
        ]

    @cached_property
    def roundoff(self) -> dict[str, float]:
        """Each quantity's noise, relative to the size of its terms."""
        return dict(zip(self.measures, self._precision.roundoff.tolist(), strict=True))

    @cached_property
    def bits(self) -> int:
        """How many bits `denoised` must keep of any value, so as to merge nothing but noise."""
        return bits_within(min(self.roundoff.values()))

    @cached_property
    def _parts(self) -> tuple[Layout, list[Measure], list[Formula]]:
        layout = Layout(self.column_of, self.offsets, self.sites, self.routes, self.legs)
        formulas = [add([]) if m.score else self.formula(n) for n, m in self.measures.items()]
        return layout, list(self.measures.values()), formulas

    @cached_property
    def _evaluator(self) -> Evaluator:
        return Evaluator(*self._parts)

    @cached_property
    def _precision(self) -> Precision:
        return Precision(*self._parts, self.workflow.expected_runs)

    def formula(self, name: str) -> Formula:
        """A quantity's formula, over its own figures."""
        return self.workflow.formula(self.measures[name].aggregate)

    def span(self, task: str) -> slice:
        """Where a task's candidates lie in arrays with a value for each candidate."""
        start = int(self.offsets[self.column_of[task]])
        return slice(start, start + len(self.providers[self.column_of[task]]))

    def sites_of(self, task: str | None) -> Ints:
        """The site of each of a task's candidates. None is the demander."""
        return np.zeros(1, np.int64) if task is None else self.sites[self.span(task)]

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
        return self.routes.between(*self.leg_ends(plans))

    def leg_ends(self, plans: Ints) -> tuple[Ints, Ints]:
        """The sites where each of `legs` starts and ends, each as (plans, legs)."""
        sites = np.pad(self.sites[plans + self.offsets], [(0, 0), (0, 1)])  # the demander's last
        return sites[:, self._leg_columns[0]], sites[:, self._leg_columns[1]]

    @cached_property
    def _leg_columns(self) -> Ints:
        columns = [[self.column_of.get(task or "", -1) for task in leg] for leg in self.legs]
        return np.array(columns, int).reshape(-1, 2).T

    def plans_numbered(self, start: int, stop: int) -> Ints:
        """A stretch of the list of all plans."""
        strides = np.cumprod(self.sizes) // self.sizes
        return np.arange(start, min(stop, self.plan_count))[:, None] // strides % self.sizes

    def evaluate(self, plans: Ints) -> Floats:
        """A row for each plan and a column for each of `measures`, in natural signs."""
        values = self._evaluator(plans)
        self._precision.clean(plans, values)
        for column, (name, measure) in enumerate(self.measures.items()):
            if measure.score and len(plans):
                with blaming(f"the objective {name!r}"):
                    scores = np.asarray(measure.score(self.rows[plans + self.offsets]))
                    if scores.shape != (len(plans),):
                        raise InputError(
                            f"the objective {name!r} gave shape {scores.shape} for {len(plans)} "
                            f"plans, the first {self._spelt(plans[0])}; give one number for each"
                        )
                    values[:, column] = scores
        if not (usable := np.abs(values) < LARGEST).all():
            row, column = np.argwhere(~usable)[0].tolist()
            raise InputError(
                f"the objective {list(self.measures)[column]!r} is {values[row, column]}, which "
                f"is not a finite number of usable size, for the plan {self._spelt(plans[row])}"
            )
        return values

    def expected(self, plan: Ints) -> dict[str, float]:
        """One plan's value of each quantity that has a formula. No score is run."""
        values = zip(self.measures.items(), self._evaluator(plan[None])[0].tolist(), strict=True)
        return {name: value for (name, measure), value in values if not measure.score}

    def node_values(self, name: str, formula: Formula, plans: Ints) -> dict[Formula, Value]:
        """Each node of a part of a quantity's formula, worked out for the plans."""
        measure = self.measures[name]

        def figures(leaf: Run | Leg) -> Value:
            if isinstance(leaf, Run):
                return measure.values[self.span(leaf.task)][plans[:, self.column_of[leaf.task]]]
            if measure.legs is None or leaf not in self._charged_legs:
                return 0.0
            return measure.legs[self.route(plans, leaf)]

        return compute(in_order(formula), figures)

    @cached_property
    def _charged_legs(self) -> frozenset[Leg]:
        return frozenset(self.legs)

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
        faults = [
            f"{place}: unknown task {task!r}{suggestion(task, self.tasks)}"
            for task in plan
            if task not in self.column_of
        ]
        if absent := [task for task in self.tasks if task not in plan]:
            faults.append(f"{place}: no provider is given for {listed(absent)}")
        choices = list(zip(self.tasks, self.providers, strict=True))
        faults += [
            f"{place}: {plan[task]!r} is no candidate for {task!r}"
            + suggestion(str(plan[task]), names)
            for task, names in choices
            if task in plan and plan[task] not in names
        ]
        if faults:
            raise InputError(*faults)
        return [names.index(plan[task]) for task, names in choices]
