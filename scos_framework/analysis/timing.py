"""When each task of one plan starts and finishes, in each trial, and which are critical."""

from collections.abc import Callable

import numpy as np

from scos_framework.arrays import Floats, Ints, Mask
from scos_framework.model.chance.figures import FigureColumns
from scos_framework.model.chance.outcomes import meet
from scos_framework.model.model import Model
from scos_framework.noise import NOISE
from scos_framework.workflow.nodes import Formula, Leg, Run
from scos_framework.workflow.trace import Trace
from scos_framework.workflow.trials import Meeting, Sources, within

Causes = list[tuple[int, Mask]]
"""Visits, each with the trials in which its goods are those that were waited for."""


def first_duration(model: Model) -> str | None:
    """The quantity that timelines show."""
    timed = (n for n in model.quantities if model.measures[n].aggregate == "duration")
    return next((name for name in timed if model.has_figures(name)), None)


def chances_in(model: Model, plan: Ints) -> Callable[[Formula], float]:
    """Gives dice the chances that depend on the plan."""
    return lambda formula: float(model.layout.chance(formula, plan[None])[0])


class Timing:
    """Lists with an array of trials for each visit of the trace."""

    def __init__(self, model: Model, plan: Ints, name: str, trace: Trace) -> None:
        self._trace, self._figures = trace, FigureColumns(model.layout, model.measures[name])
        self._row = self._figures.of(plan[None])[0]
        self.starts, self.finishes = [np.zeros(trace.dice.count)], [np.zeros(trace.dice.count)]
        causes: list[Causes] = [[]]
        for number, visit in enumerate(trace.visits[1:], start=1):
            start, own = self._arrival(visit.sources, number)
            causes.append(own)
            self.starts.append(start)
            self.finishes.append(start + self._figure(Run(visit.task or "")))
        self.critical = [np.zeros(trace.dice.count, bool) for _ in trace.visits[:-1]]
        self.critical.append(trace.visits[-1].active)
        for number in reversed(range(len(trace.visits))):
            for source, trials in causes[number] if self.critical[number].any() else ():
                self.critical[source] = self.critical[source] | (trials & self.critical[number])

    def _arrival(self, sources: Sources, target: int) -> tuple[Floats, Causes]:
        """When the goods that a visit waits for are there."""
        times, causes = [np.full(self._trace.dice.count, -np.inf)], []
        for source, trials in sources.items():
            if isinstance(source, Meeting):
                time, own = self._met(source, trials, target)
            else:
                leg = self._figure(self._trace.leg(source, target))
                time, own = self.finishes[source] + leg, [(source, trials)]
            times.append(np.where(trials, time, -np.inf))
            causes.append(own)
        start = np.nan_to_num(np.max(times, axis=0), neginf=0)
        latest = np.array(times[1:]) >= start - NOISE * np.abs(start)
        pairs = zip(causes, latest, strict=True)
        return start, [(visit, trials & late) for own, late in pairs for visit, trials in own]

    def _met(self, meeting: Meeting, trials: Mask, target: int) -> tuple[Floats, Causes]:
        branches = [self._arrival(within(x, trials), target) for x in meeting.branches]
        time = meet(meeting, (own for own, _ in branches))
        nearest = np.argmin([np.abs(own - time) for own, _ in branches], axis=0)
        return time, [
            (visit, present & (nearest == number))
            for number, (_, causes) in enumerate(branches)
            for visit, present in causes
        ]

    def _figure(self, leaf: Run | Leg) -> Floats | float:
        if (first := self._figures.column_of.get(leaf)) is None:
            return 0.0
        if not (spreads := self._figures.spreads_of(leaf)):
            return float(self._row[first])
        noises = [x for spread in spreads for x in spread.noises(self._trace.dice.uniform)]
        sizes = self._row[first + 1 : first + 1 + len(noises)]
        return self._row[first] + sum(a * b for a, b in zip(sizes, noises, strict=True))
