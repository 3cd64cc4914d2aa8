"""The formula of each of a model's quantities."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property

from scos_framework.model.layout import Layout
from scos_framework.model.measure import Measure
from scos_framework.workflow.formula import add, multiply
from scos_framework.workflow.nodes import Chosen, Formula, Leaf, Run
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
        for name, measure in self.measures.items():
            if measure.has_figures:
                formula = self.layout.workflow.formula(measure.aggregate)
                formulas[name] = _in_parts(formula, measure.identity)
            else:
                formulas[name] = add([])
        return formulas

    @cached_property
    def aggregates(self) -> dict[str, Formula]:
        """The same for solvers, with each `Chance` as a sum over one task's candidates."""
        layout = self.layout
        sums: dict[Formula, Formula] = {}
        for chance in layout.workflow.chances:
            span = layout.encoding.choices.span(chance.task)
            sums[chance] = Chosen(layout.rows[span], layout.chances[chance.column][span])
        if not sums:
            return self.of_workflow
        return {
            name: substituted(formula, lambda leaf: sums.get(leaf, leaf))
            for name, formula in self.of_workflow.items()
        }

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
