"""Finds the rules that do no more than bar some candidates, which any solver can simply skip."""

from collections.abc import Mapping

import numpy as np

from scos_framework.arrays import Ints
from scos_framework.model.layout import Layout
from scos_framework.model.measure import Condition, Measure
from scos_framework.workflow.formula import add
from scos_framework.workflow.nodes import Chosen


def filters_among(measures: Mapping[str, Measure], layout: Layout) -> dict[str, Ints]:
    """Such rules with their candidates. One that would leave a task with none stays a rule."""
    task_of = layout.encoding.choices.task_of
    filters = {}
    is_left = np.ones(len(task_of), bool)
    for name, measure in measures.items():
        barred = _barred_by_rule(measure, layout)
        if barred is None:
            continue
        would_be_left = is_left.copy()
        would_be_left[barred] = False
        if np.bincount(task_of, would_be_left).all():
            filters[name], is_left = barred, would_be_left
    return filters


def _barred_by_rule(measure: Measure, layout: Layout) -> Ints | None:
    """The candidates that a rule bars, if each of its conditions does nothing else."""
    barred = []
    for condition in measure.conditions or ():
        candidates = _barred_by(condition, layout)
        if candidates is None:
            return None
        barred.append(candidates)
    return np.concatenate(barred) if barred else None


def _barred_by(condition: Condition, layout: Layout) -> Ints | None:
    """The candidates of a plain sum, if each of them breaks the condition by itself."""
    whole, ceiling = add([condition.formula]), condition.ceiling
    if whole.weights != (1,) or not isinstance(whole.terms[0], Chosen) or whole.start > ceiling:
        return None
    candidates, figures = layout.members(whole.terms[0])
    return candidates if (whole.start + figures > ceiling).all() else None
