"""Finds the rules that do no more than bar some candidates, which any solver can simply skip."""

from collections.abc import Mapping

import numpy as np

from scos_framework.arrays import Ints
from scos_framework.model.evaluation.extras import Lookup
from scos_framework.model.measure import Condition, Measure
from scos_framework.workflow.formula import Chosen, add


def filters_among(
    measures: Mapping[str, Measure], members: Lookup, task_of: Ints
) -> dict[str, Ints]:
    """Such rules with their candidates. One that would leave a task with none stays a rule."""
    filters, left = {}, np.ones(len(task_of), bool)
    for name, measure in measures.items():
        barred = [_barred_by(condition, members) for condition in measure.conditions or ()]
        known = [candidates for candidates in barred if candidates is not None]
        if known and len(known) == len(barred):
            own, fewer = np.concatenate(known), left.copy()
            fewer[own] = False
            if np.bincount(task_of, fewer).all():
                filters[name], left = own, fewer
    return filters


def _barred_by(condition: Condition, members: Lookup) -> Ints | None:
    """The candidates of a plain sum, if each of them breaks the condition by itself."""
    whole, ceiling = add([condition.formula]), condition.ceiling
    if whole.weights != (1,) or not isinstance(whole.terms[0], Chosen) or whole.start > ceiling:
        return None
    candidates, figures = members(whole.terms[0])
    return candidates if (whole.start + figures > ceiling).all() else None
