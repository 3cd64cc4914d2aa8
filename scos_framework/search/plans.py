"""Checks the plans that algorithms give, and makes a few obvious ones."""

import numpy as np
from numpy.typing import ArrayLike

from scos_framework.arrays import Ints
from scos_framework.errors import InputError
from scos_framework.model.model import Model


def greedy_plans(model: Model) -> Ints:
    """For each quantity that has figures, the plan of each task's best candidate."""
    signs = dict(zip(model.objectives, model.signs.tolist(), strict=True))
    signs |= {limit.name: limit.sign for limit in model.limits}
    # Quantities with no figures all give the same plan, so one of them will do.
    blank = [name for name in signs if not (model.has_figures(name) or model.measures[name].score)]
    for name in blank[1:]:
        del signs[name]
    choices = []
    for name, sign in signs.items():
        measure = model.measures[name]
        if not measure.score:
            tasks = zip(model.offsets, model.allowed, strict=True)
            choices.append(
                [genes[np.argmin(sign * measure.values[at + genes])] for at, genes in tasks]
            )
    if not choices:
        return np.zeros((1, model.encoding.width), int)
    return model.encoding.completed(np.array(choices))


def checked_plans(given: ArrayLike, sizes: Ints, culprit: str, rows: int | None = None) -> Ints:
    """The plans as an integer array, or an error that names who made them."""
    plans = np.asarray(given)
    if plans.ndim != 2 or plans.shape[1] != len(sizes) or rows not in (None, len(plans)):
        wanted = f"({'plans' if rows is None else rows}, {len(sizes)})"
        raise InputError(f"{culprit} gave plans of shape {plans.shape}, not {wanted}")
    if plans.dtype == np.int64:
        bad = plans.view(np.uint64) >= sizes.view(np.uint64)  # a negative gene wraps to a huge one
    else:
        bad = ~((plans >= 0) & (plans < sizes) & (plans == np.floor(plans)))
    if np.count_nonzero(bad):
        row, column = np.argwhere(bad)[0]
        raise InputError(
            f"{culprit} gave the gene {plans[row, column]} for task {column + 1}; "
            f"it should be a whole number from 0 to {sizes[column] - 1}"
        )
    return plans.astype(np.int64, copy=False)
