"""When each task of one plan starts and finishes, in each trial, and which are critical.

This is the critical path method (Kelley and Walker, 1959), for all the trials of a trace at once.
A forward pass starts each visit when the last of its goods arrive, and notes whose goods those
were. A backward pass follows those notes from the end, and so finds the longest paths.
"""

from collections.abc import Callable

import numpy as np

from scos_framework.arrays import Floats, Ints, Mask
from scos_framework.model.chance.figures import FigureColumns
from scos_framework.model.chance.tallying import meet
from scos_framework.model.model import Model
from scos_framework.noise import NOISE
from scos_framework.workflow.nodes import Formula, Leg, Run
from scos_framework.workflow.trace import Trace
from scos_framework.workflow.trials import Lag, Meeting, Sources, within

Causes = list[tuple[int, Mask]]
"""Visits, each with the trials in which its goods are those that were waited for."""


def first_duration(model: Model) -> str | None:
    """The quantity that timelines show."""
    for name in model.quantities:
        if model.measures[name].aggregate == "duration" and model.has_figures(name):
            return name
    return None


def chances_in(model: Model, plan: Ints) -> Callable[[Formula], float]:
    """Gives dice the chances that depend on the plan."""
    return lambda formula: float(model.layout.chance(formula, plan[None])[0])


class Timing:
    """The schedule of one plan, by the duration called `name`.

    `starts`, `finishes` and `critical` each hold an array of (trials,) for every visit of the
    trace. A visit's times mean something only in the trials in which it is active.
    """

    def __init__(self, model: Model, plan: Ints, name: str, trace: Trace) -> None:
        self._trace = trace
        self._figures = FigureColumns(model.layout, model.measures[name])
        self._plan_figures = self._figures.of(plan[None])[0]
        self._durations: dict[int, Floats | float] = {}  # of the visits, once drawn
        self.starts: list[Floats] = [np.zeros(trace.dice.count)]
        self.finishes: list[Floats] = [np.zeros(trace.dice.count)]
        causes = self._forward_pass()
        self.critical = self._backward_pass(causes)

    def _forward_pass(self) -> list[Causes]:
        """Fill in the starts and finishes, and give the causes of each visit's start."""
        causes: list[Causes] = [[]]  # the first visit waits for nothing
        for number, visit in enumerate(self._trace.visits[1:], start=1):
            start, visit_causes = self._last_arrival(visit.sources, number)
            self.starts.append(start)
            self.finishes.append(start + self._duration_of(number))
            causes.append(visit_causes)
        return causes

    def _backward_pass(self, causes: list[Causes]) -> list[Mask]:
        """The last visit is critical, and so is each one that a critical visit waited for."""
        visits = self._trace.visits
        critical: list[Mask] = [np.zeros(self._trace.dice.count, bool) for _ in visits[:-1]]
        critical.append(visits[-1].active)
        for number in reversed(range(len(visits))):
            if not critical[number].any():
                continue
            for source, trials in causes[number]:
                critical[source] = critical[source] | (trials & critical[number])
        return critical

    def _last_arrival(self, sources: Sources, target: int | None) -> tuple[Floats, Causes]:
        """When all the goods that a visit waits for are there, and whose came last.

        With no `target`, the goods stay where they are.
        """
        arrivals = []  # for each source, with -inf in the trials in which it sends nothing
        causes_by_source = []
        for source, trials in sources.items():
            if isinstance(source, Meeting):
                arrival, causes = self._meeting_arrival(source, trials, target)
            elif isinstance(source, Lag):
                arrival, causes = self._lagged_arrival(source, trials, target)
            else:
                arrival = self.finishes[source]
                if target is not None:
                    arrival = arrival + self._draw_duration(self._trace.leg(source, target))
                causes = [(source, trials)]
            arrivals.append(np.where(trials, arrival, -np.inf))
            causes_by_source.append(causes)

        no_arrival = np.full(self._trace.dice.count, -np.inf)  # since there may be no source
        start = np.nan_to_num(np.max([no_arrival, *arrivals], axis=0), neginf=0)
        # As (sources, trials). Arrivals that tie but for noise all count as last.
        came_last = np.array(arrivals) >= start - NOISE * np.abs(start)
        last_causes: Causes = []
        for causes, is_last in zip(causes_by_source, came_last, strict=True):
            last_causes += _narrowed(causes, is_last)
        return start, last_causes

    def _lagged_arrival(self, lag: Lag, trials: Mask, target: int | None) -> tuple[Floats, Causes]:
        """The earliest start that a lag allows. A start is a finish less the run."""
        sources = within(lag.sources, trials)
        arrival, causes = self._last_arrival(sources, target if lag.carries else None)
        if lag.from_start:
            for source, present in self._trace.senders(sources):
                arrival = arrival - self._duration_of(source) * present
        if lag.to_finish and target is not None:
            arrival = arrival - self._duration_of(target)
        return arrival + lag.time, causes

    def _meeting_arrival(
        self, meeting: Meeting, trials: Mask, target: int | None
    ) -> tuple[Floats, Causes]:
        """The arrival that a structure's own formula makes of its branches' arrivals.

        The formula can be anything, so the branch that comes nearest to it counts as the cause.
        """
        arrivals = []
        causes_by_branch = []
        for branch in meeting.branches:
            arrival, causes = self._last_arrival(within(branch, trials), target)
            arrivals.append(arrival)
            causes_by_branch.append(causes)
        combined = meet(meeting, iter(arrivals))
        nearest = np.argmin([np.abs(arrival - combined) for arrival in arrivals], axis=0)
        nearest_causes: Causes = []
        for number, causes in enumerate(causes_by_branch):
            nearest_causes += _narrowed(causes, nearest == number)
        return combined, nearest_causes

    def _duration_of(self, number: int) -> Floats | float:
        """How long a visit takes. The demander takes no time."""
        if number not in self._durations:
            task = self._trace.visits[number].task
            self._durations[number] = self._draw_duration(Run(task or ""))
        return self._durations[number]

    def _draw_duration(self, leaf: Run | Leg) -> Floats | float:
        """How long a run or a leg takes. If that is uncertain, each call draws all trials anew."""
        mean_column = self._figures.column_of.get(leaf)
        if mean_column is None:
            return 0.0
        mean = self._plan_figures[mean_column]
        spreads = self._figures.spreads_of(leaf)
        if not spreads:
            return float(mean)
        noises: list[Floats] = []
        for spread in spreads:
            noises += spread.noises(self._trace.dice.uniform)
        sizes = self._plan_figures[mean_column + 1 : mean_column + 1 + len(noises)]
        return mean + sum(size * noise for size, noise in zip(sizes, noises, strict=True))


def _narrowed(causes: Causes, condition: Mask) -> Causes:
    """The causes in only those trials for which `condition` holds."""
    return [(visit, trials & condition) for visit, trials in causes]
