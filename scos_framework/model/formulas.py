"""The formula of each of a model's quantities."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cache, cached_property

from scos_framework import defaults
from scos_framework.model.layout import Layout
from scos_framework.model.measure import Measure
from scos_framework.workflow.formula import add, multiply
from scos_framework.workflow.nodes import Chance, Chosen, Figure, Formula, Leaf, Run
from scos_framework.workflow.walking import in_order, substituted


@dataclass(frozen=True, eq=False)
class Formulas:
    """A quantity is the workflow's aggregate of its runs and legs, plus any `extra` of its own."""

    layout: Layout
    measures: Mapping[str, Measure]

    @cached_property
    def of_workflow(self) -> dict[str, Formula]:
        """Each quantity's aggregate, as the structures built it. It is 0 without figures."""
        formulas: dict[str, Formula] = {}
        shop = self.layout.shop
        for name, measure in self.measures.items():
            # A schedule's time is its last completion, which is that quantity's own formula.
            is_makespan = name == defaults.TIME and shop and not shop.terms["is_free"]
            if measure.has_figures and not is_makespan:
                formula = self.layout.formula(measure)
                formulas[name] = _in_parts(formula, measure.identity)
            else:
                formulas[name] = add([])
        return formulas

    @cached_property
    def aggregates(self) -> dict[str, Formula]:
        """The same for solvers, with candidates' other figures as sums over one task's."""
        workflow = self.layout.workflow
        if not (workflow.chances or workflow.surcharged):
            return self.of_workflow
        as_sum = cache(self._as_sum)  # so that each sum is one node in all formulas
        return {name: substituted(formula, as_sum) for name, formula in self.of_workflow.items()}

    def _as_sum(self, leaf: Leaf) -> Formula | float:
        layout = self.layout
        if isinstance(leaf, Chance):
            task, figures = leaf.task, layout.chances[leaf.column]
        elif not isinstance(leaf, Figure):
            return leaf
        elif isinstance(leaf.of, Run):
            task, figures = leaf.of.task, self.measures[leaf.name].values
        else:  # a leg depends on two choices, so no such sum can stand for it
            return leaf if layout.is_charged(leaf) else 0.0
        span = layout.encoding.choices.span(task)
        return Chosen(layout.rows[span], figures[span])

    @cached_property
    def whole(self) -> dict[str, Formula]:
        """Each quantity's aggregate and extra together."""
        formulas = dict(self.aggregates)
        for name, measure in self.measures.items():
            if measure.extra:
                formulas[name] = add([formulas[name], measure.extra])
        return formulas

    def foreign_node(self, kinds: Collection[type]) -> tuple[str, type] | None:
        """A quantity that has a node of none of these kinds, with that node's kind."""
        for name, own_kinds in self._kinds.items():
            for kind in own_kinds:
                if kind not in kinds:
                    return name, kind
        return None

    @cached_property
    def _kinds(self) -> dict[str, list[type]]:
        return {
            name: list(dict.fromkeys(map(type, in_order(formula))))
            for name, formula in self.whole.items()
        }


def _in_parts(product: Formula, whole: float) -> Formula:
    """Percentages multiply as fractions, so 50% of 50% is 25%."""
    if whole == 1:
        return product

    def as_fraction(leaf: Leaf) -> Formula:
        return add([leaf], [1 / whole]) if isinstance(leaf, Run) else leaf

    return multiply([whole, substituted(product, as_fraction)])
