"""Turns working hours and closures into the lists of open intervals that the decoder reads."""

import math
from collections.abc import Sequence

import numpy as np

from scos_framework.arrays import Floats
from scos_framework.model.scheduling.decoder import Calendars
from scos_framework.model.scheduling.terms import ProviderTerms
from scos_framework.model.scheduling.ticks import in_ticks


def calendars_of(providers: Sequence[ProviderTerms], week: float, scale: int) -> Calendars:
    """Each is listed up to its last closure, and for one week more, which then repeats."""
    closures = [in_ticks(each["closed"], scale).reshape(-1, 2) for each in providers]
    # With no working hours, any period can stand for the week.
    period = float(in_ticks(week, scale)) or max([1.0, *(x.max(initial=0) for x in closures)])
    lists, repeat_from, weekly = [], [], []
    for provider, closed in zip(providers, closures, strict=True):
        pattern = in_ticks(provider["open"], scale).reshape(-1, 2)
        is_always_open = not (len(pattern) or len(closed))
        pattern = pattern if len(pattern) else np.array([[0, period]])
        weeks = max(0, math.ceil(closed.max(initial=0) / period))
        repeated = (pattern + period * np.arange(weeks + 1)[:, None, None]).reshape(-1, 2)
        lists.append(repeated[:0] if is_always_open else _without(repeated, closed))
        repeat_from.append(weeks * period)
        weekly.append(np.ptp(pattern, axis=1).sum())

    intervals = np.concatenate([np.zeros((0, 2)), *lists])
    lengths = [np.ptp(own, axis=1) for own in lists]
    return Calendars(
        first=np.cumsum([0, *map(len, lists)]),
        opens=intervals[:, 0].copy(),
        closes=intervals[:, 1].copy(),
        worked_before=np.concatenate([np.zeros(0), *(np.cumsum(x) - x for x in lengths)]),
        repeat_from=np.array(repeat_from, float),
        weekly=np.array(weekly, float),
        week=period,
    )


def _without(intervals: Floats, closed: Floats) -> Floats:
    """What is left of some intervals, as (intervals, 2) in order."""
    for begins, ends in closed:
        before = np.column_stack([intervals[:, 0], np.minimum(intervals[:, 1], begins)])
        after = np.column_stack([np.maximum(intervals[:, 0], ends), intervals[:, 1]])
        pieces = np.stack([before, after], axis=1).reshape(-1, 2)
        intervals = pieces[pieces[:, 0] < pieces[:, 1]] if begins < ends else intervals
    return intervals
