"""Finds the figures that dwarf the rest, such as 999,999,999 for "no bid".

HiGHS works to about seven digits. In a row that holds such a figure, the ordinary ones are lost,
and the relaxation is too weak to prove anything. But no single case need hold both kinds: where
the outlier is barred it is gone, and where it is certain it is a constant.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple, assert_never

import numpy as np

from scos_framework.plugin import (
    Call,
    Chance,
    Chosen,
    Figure,
    Floats,
    Fold,
    Formula,
    Ints,
    Leg,
    Model,
    Quantity,
    Run,
    Threshold,
    Timed,
    in_order,
)
from scos_plugins.algorithms.solvers.mip.cases import Case, Decision, OpenChoices

SMALL = 0.1  # the quantile of a quantity's excesses that stands for its ordinary figures
FINE = 0.02  # and of its differences, that a solver must be able to see
READING_NOISE = 2.0**-50  # of a figure: what a change of unit may have added to it
TOP_TIER = 1e-3  # of the largest excess: from here up, HiGHS sees figures clearly beside it


class OptionFigures(NamedTuple):
    """What each open option of a decision adds to a quantity, beyond what the least adds."""

    decision: Decision
    options: Ints
    excesses: Floats


class Split(NamedTuple):
    """A decision's open options, as those with outliers and the others."""

    high: OpenChoices
    low: OpenChoices


class FigureSizes:
    """The sizes of one quantity's figures, among the options that a case leaves open."""

    def __init__(self, model: Model, name: str, case: Case) -> None:
        self._model, self._case, self._legs = model, case, set(model.legs)
        self._tables = [table for table in self._of_quantity(name) if table.excesses.any()]
        excesses = np.concatenate([np.zeros(0), *(table.excesses for table in self._tables)])
        self._excesses = excesses[excesses > 0]

    @cached_property
    def ratio(self) -> float:
        """How many times as large the largest excess is as the ordinary ones."""
        if not len(self._excesses):
            return 1.0
        ordinary = np.quantile(self._excesses, SMALL, method="lower")
        return float(self._excesses.max() / ordinary)

    @cached_property
    def fine_difference(self) -> float:
        """A difference between two options that nearly all others exceed."""
        differences = []
        for decision, _, excesses in self._tables:
            if isinstance(decision, Leg):  # routes are so many that some always lie close
                differences.append(excesses[excesses > 0])
            else:
                differences.append(np.diff(np.unique(excesses)))
        if not differences:
            return np.inf
        return float(np.quantile(np.concatenate(differences), FINE, method="lower"))

    def splits(self) -> list[Split]:
        """Each decision that has an option in the top tier of excesses."""
        cut = TOP_TIER * self._excesses.max(initial=0)
        splits: dict[Decision, Split] = {}
        for decision, options, excesses in self._tables:
            is_high = excesses > cut
            if is_high.any() and decision not in splits:
                high = OpenChoices(decision, tuple(options[is_high].tolist()))
                low = OpenChoices(decision, tuple(options[~is_high].tolist()))
                splits[decision] = Split(high, low)
        return list(splits.values())

    def _of_quantity(self, name: str) -> Iterator[OptionFigures]:
        conditions = self._model.measures[name].conditions
        formulas: Iterable[Formula] = [self._model.formula(name)]
        if conditions is not None:
            formulas = [condition.formula for condition in conditions]
        for node in dict.fromkeys(node for formula in formulas for node in in_order(formula)):
            yield from self._of_node(name, node)

    def _of_node(self, name: str, node: Formula) -> Iterator[OptionFigures]:
        model, measure = self._model, self._model.measures[name]
        match node:
            case Run():
                yield self._of_task(node.task, measure.values)
            case Leg():
                if measure.legs is not None and node in self._legs:
                    routes = np.unique(model.routes.between(*model.site_pairs(node)))
                    yield self._table(node, routes, measure.legs[routes])
            case Chosen():
                candidates, figures = model.members(node)
                if (np.abs(figures) != 1).any():  # a mere count holds no figures
                    by_candidate = np.zeros(len(model.sites))
                    by_candidate[candidates] = figures
                    for task in np.unique(model.task_of[candidates]):
                        yield self._of_task(model.tasks[task], by_candidate)
            case Quantity():
                yield from self._of_quantity(node.name)
            case Fold():
                for term, weight in zip(node.terms, node.weights, strict=True):
                    if isinstance(term, Threshold) and abs(weight) != 1 and _is_a_charge(term):
                        yield self._table(term, np.arange(2), np.array([0, abs(weight)]))
            case Call() | Chance() | Figure() | Timed():
                pass
            case _:
                assert_never(node)

    def _of_task(self, task: str, by_candidate: Floats) -> OptionFigures:
        figures = by_candidate[self._model.span(task)]
        return self._table(task, np.arange(len(figures)), figures)

    def _table(self, decision: Decision, options: Ints, figures: Floats) -> OptionFigures:
        is_open = self._case.allows(decision, options)
        figures = figures[is_open]
        excesses = figures - figures.min()
        excesses[excesses <= READING_NOISE * np.abs(figures)] = 0  # only noise
        return OptionFigures(decision, options[is_open], excesses)


def _is_a_charge(node: Threshold) -> bool:
    """Whether it stands the same way in every quantity, as one over runs or legs would not."""
    return not any(isinstance(inner, Run | Leg) for inner in in_order(node))
