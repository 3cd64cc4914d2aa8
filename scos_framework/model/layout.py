"""Where a plan's figures are looked up."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from scos_framework.arrays import Floats, Ints
from scos_framework.model.encoding import Encoding
from scos_framework.model.measure import Measure
from scos_framework.model.routes import Routes
from scos_framework.workflow.nodes import Chance, Chosen, Figure, Formula, Leaf, Leg, Run, Timed
from scos_framework.workflow.reduction import reduce_surcharged
from scos_framework.workflow.walking import compute, in_order
from scos_framework.workflow.workflow import Workflow

if TYPE_CHECKING:
    from scos_framework.model.scheduling.shop import Shop


@dataclass(frozen=True, eq=False)
class Layout:
    """Leads from a plan's genes to its candidates, their sites, and the routes between those."""

    workflow: Workflow
    encoding: Encoding
    rows: Ints  # each candidate's row in the user's table
    sites: Ints  # each candidate's site
    routes: Routes
    legs: tuple[Leg, ...]
    chances: Mapping[str, Floats]  # by column: each candidate's figure, for structures to read
    measures: Mapping[str, Measure]
    homes: Mapping[str, int] = field(default_factory=dict)  # by task: its customer's own site
    shop: "Shop | None" = None

    @property
    def column_of(self) -> dict[str, int]:
        """Each task's column in an array of plans."""
        return self.encoding.choices.column_of

    @property
    def offsets(self) -> Ints:
        """The index of each task's first candidate."""
        return self.encoding.choices.offsets

    @cached_property
    def number_of_leg(self) -> dict[Leg, int]:
        """Each leg's place in `legs`."""
        return {leg: number for number, leg in enumerate(self.legs)}

    @cached_property
    def ends(self) -> Ints:
        """The column of each leg's origin and target, as (2, legs).

        A customer's counts from the end of `customers`, so the demander's is −1.
        """
        place_of = {
            site: at - len(self.customers) for at, site in enumerate(self.customers.tolist())
        }
        columns = [
            [place_of[self.home(leg)] if task is None else self.column_of[task] for task in leg]
            for leg in self.legs
        ]
        return np.array(columns, int).reshape(-1, 2).T

    @cached_property
    def customers(self) -> Ints:
        """The sites of all customers, with the demander's last."""
        return np.array([*sorted(set(self.homes.values())), 0])

    def home(self, leg: Leg) -> int:
        """The site of the customer that a leg comes from or goes to."""
        return self.homes.get(leg.origin or leg.target or "", 0)

    def candidate(self, plans: Ints, task: str) -> Ints:
        """Each plan's candidate for one task, as an index into arrays of all candidates."""
        column = self.column_of[task]
        return plans[..., column] + self.offsets[column]

    def sites_of(self, task: str | None) -> Ints:
        """The site of each of a task's candidates. None is the demander."""
        if task is None:
            return np.zeros(1, np.int64)
        return self.sites[self.encoding.choices.span(task)]

    def site_pairs(self, leg: Leg) -> tuple[Ints, Ints]:
        """The origins and targets that a leg can have, shaped to broadcast."""
        ends = ([self.home(leg)] if task is None else self.sites_of(task).tolist() for task in leg)
        origins, targets = (np.array(sorted(set(sites))) for sites in ends)
        if leg.origin == leg.target:  # a task that follows itself stays at its site
            return origins, targets
        return origins[:, None], targets

    def leg_ends(self, plans: Ints) -> tuple[Ints, Ints]:
        """The sites where each leg starts and ends, each as (plans, legs)."""
        task_sites = self.sites[self.encoding.candidates(plans)]
        sites = np.hstack([task_sites, np.tile(self.customers, (len(plans), 1))])
        return sites[:, self.ends[0]], sites[:, self.ends[1]]

    def routes_of(self, plans: Ints) -> Ints:
        """The index into a measure's `legs` that each leg takes, as (plans, legs)."""
        return self.routes.between(*self.leg_ends(plans))

    def route(self, plans: Ints, leg: Leg) -> Ints:
        """Like `routes_of` for one leg, in one plan or in each of many."""
        home = np.full(plans.shape[:-1], self.home(leg))
        ends = (home if task is None else self.sites[self.candidate(plans, task)] for task in leg)
        return self.routes.between(*ends)

    def timed(self, leaf: Timed, plans: Ints) -> Floats:
        """Each plan's value of a time in its schedule."""
        assert self.shop is not None
        return self.shop.read(leaf, self.shop.recent_times(plans))

    def chance(self, formula: Formula, plans: Ints) -> Floats:
        """Each plan's value of a formula in `Chance` leaves."""

        def figures(leaf: Leaf) -> Floats:
            assert isinstance(leaf, Chance)
            return self.chances[leaf.column][self.candidate(plans, leaf.task)]

        return compute(in_order(formula), figures)[formula] + np.zeros(len(plans))

    def figure(self, leaf: Figure, plans: Ints) -> Floats:
        """Each plan's figure of a quantity for one run or leg."""
        measure = self.measures[leaf.name]
        if isinstance(leaf.of, Run):
            return np.asarray(measure.values[self.candidate(plans, leaf.of.task)])
        if not self.is_charged(leaf):
            return np.zeros(len(plans))
        return np.asarray(measure.legs[self.route(plans, leaf.of)])

    def is_charged(self, leaf: Figure) -> bool:
        """Whether it is the figure of a leg that counts."""
        return self.measures[leaf.name].legs is not None and leaf.of in self.number_of_leg

    def formula(self, measure: Measure) -> Formula:
        """A quantity's aggregate, as the structures build it."""
        if measure.surcharged:
            return self._surcharged[measure.surcharged]
        return self.workflow.formula(measure.aggregate)

    @cached_property
    def _surcharged(self) -> dict[str, Formula]:
        aggregates = {name: measure.aggregate for name, measure in self.measures.items()}
        names = [name for name in self.workflow.surcharged if name in self.measures]
        return {name: reduce_surcharged(self.workflow.root, name, aggregates) for name in names}

    def members(self, chosen: Chosen) -> tuple[Ints, Floats]:
        """The candidates of a sum, in the model's order, and what each adds when it is chosen."""
        sorted_rows, candidate_at = self._by_row
        places = np.searchsorted(sorted_rows, chosen.rows).clip(max=len(self.rows) - 1)
        is_left = sorted_rows[places] == chosen.rows  # after pins and exclusions
        candidates = candidate_at[places[is_left]]
        figures = chosen.figures[is_left]
        if chosen.per_run:
            figures = figures * self.workflow.runs[self.encoding.choices.task_of[candidates]]
        return candidates, figures

    @cached_property
    def _by_row(self) -> tuple[Ints, Ints]:
        """The table's rows in rising order, and the candidate of each."""
        order = np.argsort(self.rows)
        return self.rows[order], order

    def most_of(self, candidates: Ints, figures: Floats) -> float:
        """The most that these figures can add up to in one plan, without their signs."""
        most_by_task = np.zeros(len(self.offsets))
        np.maximum.at(most_by_task, self.encoding.choices.task_of[candidates], np.abs(figures))
        return float(most_by_task.sum())
