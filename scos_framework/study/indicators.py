"""The quality of a front, on one scale and reference for all the runs of a problem."""

import math
from collections.abc import Iterable, Mapping, Sequence

import moocore
import numpy as np

from scos_framework.arrays import Floats
from scos_framework.errors import InputError, blaming, listed
from scos_framework.noise import levels, roundoff
from scos_framework.pareto.dominance import pareto_filter
from scos_framework.registry.host import Registry
from scos_framework.result.result import ObjectiveRecord, Result, front_of
from scos_framework.search.indicator import INDICATOR, Indicator

MOST_OBJECTIVES = 31  # moocore's limit
ROUNDOFF = roundoff(256)  # a run's file has no plans, so this stands in for their own noise
TAKEN = ("problem", "algorithm", "seed", "plans", "status", "evaluations", "seconds")

Indicators = Mapping[str, Indicator]


def indicators(
    result: Result, reference: Result | Iterable[Result], *, plugins: Iterable[object] = ()
) -> dict[str, float]:
    """Every indicator of a result's front, by name, as a study works them out.

    `reference` is a result, such as one from `exact`, or several, whose fronts are then merged.
    It sets the scale, so a front that beats it has a hypervolume above 1. `plugins` may bring
    further indicators.
    """
    is_several = isinstance(reference, Iterable) and not isinstance(reference, str)
    references: list[object] = list(reference) if is_several else [reference]  # type: ignore[arg-type]
    own = _costs_of(result, None, "result")
    merged = np.vstack(
        [own[:0], *(_costs_of(x, result.objectives, "reference") for x in references)]
    )
    if not len(merged):
        raise InputError("reference: has no plan to measure against")
    refuse_too_many(len(result.objectives), "result")
    return ReferenceFront([own], merged).measure(own, chosen_indicators([], Registry(plugins)))


def _costs_of(result: object, objectives: list[ObjectiveRecord] | None, place: str) -> Floats:
    """A result's values in the order of `objectives`, each signed so that less is better."""
    if not isinstance(result, Result):
        raise InputError(f"{place}: should be a Result (found {result!r:.60})")
    objectives = objectives or result.objectives
    if set(objectives) != set(result.objectives):
        ours, theirs = (
            listed(f"{x.sense} {x.name} {x.unit}".strip() for x in own)
            for own in (objectives, result.objectives)
        )
        raise InputError(f"{place}: its objectives are {theirs}, and the result's are {ours}")
    values = front_of(result).values.reshape(-1, len(objectives))
    return values[:, [result.objectives.index(x) for x in objectives]] * signs_of(objectives)


def signs_of(objectives: Sequence[ObjectiveRecord]) -> Floats:
    """The factors that turn values into costs, and back."""
    return np.array([1.0 if objective.sense == "min" else -1.0 for objective in objectives])


def refuse_too_many(objectives: int, place: str) -> None:
    if objectives > MOST_OBJECTIVES:
        raise InputError(
            f"{place}: has {objectives} objectives, and a study can measure at most "
            f"{MOST_OBJECTIVES}"
        )


def chosen_indicators(names: Sequence[str], plugins: Registry) -> Indicators:
    """Those that are named, or else all on offer, with the built-in ones first."""
    offered = (entry for entry in plugins.entries if entry.kind == INDICATOR.name)
    in_order = sorted(offered, key=lambda entry: not entry.is_built_in)
    chosen = {}
    for name in names or [entry.name for entry in in_order]:
        if name in TAKEN:
            raise InputError(f"indicators: a study has a column {name!r} already; rename yours")
        chosen[name] = plugins.make(INDICATOR, name, {}, "indicators")
    return chosen


class ReferenceFront:
    """The reference front is scaled from 0 at its ideal point to 1 at its nadir."""

    def __init__(self, fronts: Sequence[Floats], given: Floats | None = None) -> None:
        """Unless it is `given`, it is the best of all the `fronts`."""
        union = np.concatenate([*fronts, *([] if given is None else [given])])
        self.front = union if given is None else given
        if len(self.front):
            self.front = self.front[pareto_filter(np.ascontiguousarray(self.front.T))]
            self.front = self.front[moocore.is_nondominated(_levels(self.front))]
            self.ideal, noise = self.front.min(axis=0), ROUNDOFF * np.abs(union).max(axis=0)
            # Where the reference has one value, the runs' own spread serves.
            spreads = [np.ptp(self.front, axis=0), np.ptp(union, axis=0)]
            self.spread = np.select([spread > noise for spread in spreads], spreads, 1.0)

    def measure(self, costs: Floats, indicators: Indicators) -> dict[str, float]:
        """Each indicator's value for a front."""
        if not (len(costs) and len(self.front)):
            return {name: _worst_of(indicator) for name, indicator in indicators.items()}
        own, reference = self._scaled(self._snapped(costs)), self._scaled(self.front)
        values = {}
        for name, indicator in indicators.items():
            with blaming(f"the indicator {name!r}"):
                value = float(indicator.value(own.copy(), reference.copy()))
            if math.isnan(value):
                raise InputError(f"the indicator {name!r} gave nan for a front of {len(own)}")
            values[name] = value
        return values

    def _scaled(self, costs: Floats) -> Floats:
        return (costs - self.ideal) / self.spread + 0.0  # which makes −0 the same as 0

    def _snapped(self, costs: Floats) -> Floats:
        """Points that differ from the reference's only by noise become the very same."""
        points = list(map(bytes, _levels(np.concatenate([self.front, costs]))))
        row_of = {point: row for row, point in enumerate(points[: len(self.front)])}
        rows = np.array([row_of.get(point, -1) for point in points[len(self.front) :]])
        return np.where(rows[:, None] >= 0, self.front[rows], costs)


def _levels(costs: Floats) -> Floats:
    return levels(costs, ROUNDOFF * np.abs(costs))


def _worst_of(indicator: Indicator) -> float:
    if indicator.worst is not None:
        return indicator.worst
    return -math.inf if indicator.higher_is_better else math.inf
