"""How much noise a model's values carry. `scos_framework.noise` has the definition."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from scos_framework.arrays import Floats, Ints
from scos_framework.model.evaluation.aggregates import AggregateEvaluator, Layout
from scos_framework.model.evaluation.extras import Lookup
from scos_framework.model.measure import Measure
from scos_framework.noise import roundoff, snapped
from scos_framework.workflow.formula import (
    Call,
    Chosen,
    Formula,
    Leaf,
    Quantity,
    compute,
    in_order,
    is_averaged,
)
from scos_framework.workflow.traits import magnitude, subtracts, takes_mean_too_early

HIDDEN_TERMS = 256  # assumed for code that cannot be seen into
CHANCE_TERMS = 32  # for the roundings in weights that come from chances


class Precision:
    """Where nothing cancels, a value is its own size. Elsewhere the size is worked out."""

    def __init__(
        self,
        layout: Layout,
        measures: Sequence[Measure],
        formulas: Sequence[Formula],
        runs: float,
        extra_sizes: Floats,
    ) -> None:
        self._extra_sizes = extra_sizes
        pairs = list(zip(measures, formulas, strict=True))
        self.roundoff = np.array([roundoff(_terms(layout, *pair, runs)) for pair in pairs])
        self.cancelling = [
            q for q, (m, f) in enumerate(pairs) if m.is_signed or subtracts(f) or extra_sizes[q]
        ]
        if self.cancelling:
            self._sizes = AggregateEvaluator(
                layout,
                [_unsigned(measures[q]) for q in self.cancelling],
                [magnitude(formulas[q]) for q in self.cancelling],
            )

    def noise(self, plans: Ints, values: Floats) -> Floats:
        """The noise of each of the plans' values."""
        sizes = np.abs(values)
        if self.cancelling:
            sizes[:, self.cancelling] = np.fmax(sizes[:, self.cancelling], self._sizes(plans))
        return (sizes + self._extra_sizes) * self.roundoff

    def clean(self, plans: Ints, values: Floats) -> None:
        """Make 0.2 + 0.4 − 0.6 come out as 0, in place."""
        if columns := self.cancelling:
            with np.errstate(all="ignore"):  # values that are not finite are refused afterwards
                noise = self.noise(plans, values)[:, columns]
                values[:, columns] = snapped(values[:, columns], noise)


def extra_sizes(
    measures: Mapping[str, Measure], members: Lookup, most_of: Callable[[Ints, Floats], float]
) -> Floats:
    """For each quantity, the most that the terms of its `extra` come to, if they can cancel."""

    def size(leaf: Leaf) -> float:
        if isinstance(leaf, Chosen):
            return most_of(*members(leaf))
        values = measures[leaf.name].values if isinstance(leaf, Quantity) else None
        return 0.0 if values is None else most_of(np.arange(len(values)), values)

    sizes = np.zeros(len(measures))
    for column, measure in enumerate(measures.values()):
        if measure.extra and measure.conditions is None and subtracts(measure.extra):
            with np.errstate(all="ignore"):
                *_, whole = compute(in_order(magnitude(measure.extra)), size).values()
            sizes[column] = np.nan_to_num(np.max(whole), posinf=0)
    return sizes


def _terms(layout: Layout, measure: Measure, formula: Formula, runs: float) -> float:
    """How many roundings a value can have had. `runs` is the expected number of task runs."""
    terms = len(layout.offsets) + len(layout.legs) * (measure.legs is not None)
    if measure.score:
        return terms + HIDDEN_TERMS
    if measure.extra:
        terms += min(len(in_order(measure.extra)), HIDDEN_TERMS)
    if takes_mean_too_early(formula):  # so it is summed over outcomes
        terms += HIDDEN_TERMS
    if any(isinstance(node, Call) for node in in_order(formula)):
        terms += HIDDEN_TERMS + round(runs)  # a power multiplies its base's error
    return terms + CHANCE_TERMS * is_averaged(formula)


def _unsigned(measure: Measure) -> Measure:
    return Measure(np.abs(measure.values), None if measure.legs is None else np.abs(measure.legs))
