"""Tells whether it can ever pay to start a task later than it could.

If no objective or limit gains from a later time, the measure is *regular*, and schedules with no
needless waiting include every best one (Conway, Maxwell and Miller, 1967).
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import assert_never

import numpy as np

from scos_framework.model.measure import Limit, Measure
from scos_framework.workflow.nodes import (
    Call,
    Chance,
    Chosen,
    Figure,
    Fold,
    Formula,
    Leg,
    Quantity,
    Run,
    Timed,
)
from scos_framework.workflow.walking import in_order, leaves_of

Trend = frozenset[int]
"""Which ways a value can move when times grow: 1, −1, both, or neither."""

NEITHER: Trend = frozenset()
EITHER: Trend = frozenset([1, -1])


def times_in(measure: Measure) -> list[Timed]:
    """The times that its own formulas read."""
    return [x for x in leaves_of(measure.extra) if isinstance(x, Timed)] if measure.extra else []


def can_gain_by_waiting(
    measures: Mapping[str, Measure], objectives: Sequence[str], limits: Iterable[Limit]
) -> bool:
    """Code that cannot be seen into is taken to be able to."""
    wishes = [(name, 1 if measures[name].sense == "min" else -1) for name in objectives]
    wishes += [(limit.name, limit.sign) for limit in limits]
    return any(-sign in trend_of(name, measures) for name, sign in wishes)


def trend_of(name: str, measures: Mapping[str, Measure]) -> Trend:
    """A quantity's trend. It has none if its value does not depend on when tasks run."""
    measure = measures[name]
    if measure.score:
        reads_times = measure.timed or any(trend_of(other, measures) for other in measure.reads)
        return EITHER if reads_times else NEITHER
    if measure.extra is None:
        return NEITHER
    trends: dict[Formula, Trend] = {}
    for node in in_order(measure.extra):
        trends[node] = _of_node(node, trends, measures)
    return trends[measure.extra]


def _of_node(
    node: Formula, trends: Mapping[Formula, Trend], measures: Mapping[str, Measure]
) -> Trend:
    match node:
        case Run() | Leg() | Chosen() | Chance() | Figure():
            return NEITHER
        case Timed():
            return EITHER if node.kind == "idle" else frozenset([1])
        case Quantity():
            return trend_of(node.name, measures)
        case Fold(operation=np.multiply) | Call(increasing=False):
            return EITHER if any(trends[term] for term in node.terms) else NEITHER
        case Call():
            return NEITHER.union(*(trends[term] for term in node.terms))
        case Fold():
            weighted = zip(node.terms, np.sign(node.weights).astype(int).tolist(), strict=True)
            return frozenset(sign * way for term, sign in weighted for way in trends[term] if sign)
        case _:
            assert_never(node)
