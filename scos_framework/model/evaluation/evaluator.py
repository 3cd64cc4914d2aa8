"""From a batch of plans to the value of each quantity.

1. `aggregates` combines the figures of runs and legs, by the workflow's formulas.
2. `chance` replaces the aggregates whose formula is only a guide by true expectations.
3. `extras` adds charges, rules and plugins' formulas, which may read the quantities so far.
4. Plugins that score whole plans are called last.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import assert_never

import numpy as np

from scos_framework.arrays import LARGEST, Floats, Ints, numbers_of
from scos_framework.errors import InputError, blaming, listed
from scos_framework.model.evaluation.aggregates import AggregateEvaluator
from scos_framework.model.evaluation.extras import Extras, generations
from scos_framework.model.evaluation.precision import Precision
from scos_framework.model.formulas import Formulas
from scos_framework.model.layout import Layout
from scos_framework.model.measure import Measure
from scos_framework.workflow.nodes import (
    Chance,
    Chosen,
    Figure,
    Formula,
    Leaf,
    Leg,
    Quantity,
    Run,
    Timed,
    Value,
)
from scos_framework.workflow.walking import compute, in_order


@dataclass(frozen=True, eq=False)
class Evaluator:
    """Values are arrays of (plans, quantities), in the order of `measures` and in natural signs."""

    layout: Layout
    measures: Mapping[str, Measure]
    formulas: Formulas
    refusals: Collection[tuple[str, float]]  # the infinities by which scores refuse a plan

    @cached_property
    def column_of(self) -> dict[str, int]:
        """Each quantity's column in an array of values."""
        return {name: column for column, name in enumerate(self.measures)}

    @cached_property
    def _names(self) -> list[str]:
        return list(self.measures)

    @cached_property
    def scored(self) -> list[str]:
        """The quantities that a plugin scores whole plans for, each after those that it reads."""
        in_turn = (name for group in generations(self.measures) for name in group)
        return [name for name in in_turn if self.measures[name].score]

    @cached_property
    def precision(self) -> Precision:
        """How much noise the values carry."""
        return Precision(self.layout, self.measures, list(self.formulas.of_workflow.values()))

    @cached_property
    def _aggregates(self) -> AggregateEvaluator:
        names = list(self._with_figures)
        formulas = [self.formulas.of_workflow[name] for name in names]
        return AggregateEvaluator(self.layout, [self.measures[name] for name in names], formulas)

    @cached_property
    def _with_figures(self) -> dict[str, int]:
        """The columns of the quantities that have an aggregate. Thousands of rules have none."""
        return {name: at for name, at in self.column_of.items() if self.measures[name].has_figures}

    def _aggregate_values(self, plans: Ints) -> Floats:
        if len(self._with_figures) == len(self.measures):
            return self._aggregates(plans)
        values = np.zeros((len(plans), len(self.measures)))
        if self._with_figures:
            values[:, list(self._with_figures.values())] = self._aggregates(plans)
        return values

    @cached_property
    def _extras(self) -> list[tuple[list[int], Extras]]:
        """The columns and the formulas of each generation of quantities."""
        extras = []
        for group in generations(self.measures):
            formulas = {
                self.column_of[name]: extra
                for name in group
                if (extra := self.measures[name].extra)
            }
            if formulas:
                own = Extras(list(formulas.values()), self.column_of, self.layout)
                extras.append((list(formulas), own))
        return extras

    def values(
        self,
        plans: Ints,
        estimates: Mapping[str, Callable[[Ints], Floats]],
        known: Mapping[str, Floats],
    ) -> Floats:
        """The true values. `estimates` stand in for some formulas, and `known` for those."""
        values = self._aggregate_values(plans)
        if not len(plans):
            return values
        for name, expectation in estimates.items():
            values[:, self.column_of[name]] = known[name] if name in known else expectation(plans)
        self._add_extras(plans, values)
        self._refuse_unusable(self._names, plans, values)
        self._add_scores(plans, values)
        return values

    def formula_values(self, plans: Ints) -> Floats:
        """The values by the formulas alone, with 0 for every score."""
        values = self._aggregate_values(plans)
        self._add_extras(plans, values)
        return values

    def _add_extras(self, plans: Ints, values: Floats) -> None:
        for columns, extras in self._extras:
            self.precision.clean(plans, values)  # for any threshold on another quantity
            values[:, columns] += extras(plans, values)
        self.precision.clean(plans, values)

    def _add_scores(self, plans: Ints, values: Floats) -> None:
        """A plan that one score refuses is not shown to the later ones, which may read it."""
        rows = np.arange(len(plans))
        for name in self.scored:
            if not len(rows):
                return
            scores = self._scores(name, plans[rows], values[rows])
            values[rows, self.column_of[name]] = scores
            is_refused = np.zeros(len(rows), bool)
            for infinity in (np.inf, -np.inf):
                if (name, infinity) in self.refusals:
                    is_refused |= scores == infinity
            rows = rows[~is_refused]
            self._refuse_unusable([name], plans[rows], scores[~is_refused, None])

    def _scores(self, name: str, plans: Ints, values: Floats) -> Floats:
        measure = self.measures[name]
        assert measure.score is not None
        arguments: list[object] = [self.layout.rows[self.layout.encoding.candidates(plans)]]
        if measure.reads:
            arguments.append({x: values[:, self.column_of[x]].copy() for x in measure.reads})
        times = {}
        if measure.timed and self.layout.shop:
            decoded = self.layout.shop.recent_times(plans)
            times = {"starts": decoded.starts.copy(), "finishes": decoded.finishes.copy()}
        with blaming(f"the objective {name!r}"):
            scores = np.atleast_1d(numbers_of(measure.score(*arguments, **times)))
        if scores.shape != (len(plans),):
            raise InputError(
                f"the objective {name!r} gave shape {scores.shape} for {len(plans)} "
                f"plans, the first {self._in_words(plans[0])}; give one number for each"
            )
        return scores

    def _refuse_unusable(self, names: list[str], plans: Ints, values: Floats) -> None:
        """`values` has a column for each of the `names`."""
        is_usable = np.abs(values) < LARGEST
        if is_usable.all():
            return
        row, column = np.argwhere(~is_usable)[0].tolist()
        raise InputError(
            f"the objective {names[column]!r} is {values[row, column]}, which "
            f"is not a finite number of usable size, for the plan {self._in_words(plans[row])}"
        )

    def _in_words(self, plan: Ints) -> str:
        return listed(f"{task}={name}" for task, name in self.layout.encoding.named(plan).items())

    def node_values(self, name: str, formula: Formula, plans: Ints) -> dict[Formula, Value]:
        """Each node of a part of a quantity's formula, worked out for the plans."""
        layout, measure = self.layout, self.measures[name]
        routes = cache(lambda: layout.routes_of(plans))

        def figures(leaf: Leaf) -> Value:
            match leaf:
                case Run():
                    return measure.values[layout.candidate(plans, leaf.task)]
                case Leg():
                    if measure.legs is None or leaf not in layout.number_of_leg:
                        return 0.0  # a leg that is not charged for
                    return measure.legs[routes()[:, layout.number_of_leg[leaf]]]
                case Chosen():
                    by_candidate = np.bincount(*layout.members(leaf), len(layout.sites))
                    return by_candidate[layout.encoding.candidates(plans)].sum(axis=1, dtype=float)
                case Quantity():
                    return self.formula_values(plans)[:, self.column_of[leaf.name]]
                case Chance():
                    return layout.chance(leaf, plans)
                case Figure():
                    return layout.figure(leaf, plans)
                case Timed():
                    return layout.timed(leaf, plans)
                case _:
                    assert_never(leaf)

        return compute(in_order(formula), figures)
