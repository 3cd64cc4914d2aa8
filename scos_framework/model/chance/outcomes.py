"""A quantity's value for many plans in every trial of a trace, in a few matrix products.

Between two points where branches meet, a trial's value is a sum of figures. Which figures, and
how often, depends only on the trial. So it is (plans, figures) @ (figures, trials).
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from scos_framework.arrays import Floats, Ints, Mask
from scos_framework.errors import blaming
from scos_framework.model.chance.figures import ONE, FigureColumns
from scos_framework.workflow.nodes import Formula, Leg, Run
from scos_framework.workflow.trace import Trace
from scos_framework.workflow.trials import Meeting, Sources, within
from scos_framework.workflow.walking import compute, in_order

NEVER = -1e100  # the arrival of goods that are not sent
SECONDS_PER_PRODUCT, SECONDS_PER_PASS = 6e-11, 1.2e-9  # assumed, so that no clock decides


class Tally:
    """A sum in the making: how often each column of figures, and each junction, counts."""

    def __init__(self) -> None:
        self.columns: dict[int, Floats | float] = defaultdict(float)
        self.junctions: dict[int, Mask] = {}


class TrialSum(NamedTuple):
    """A tally, ready to be worked out."""

    fixed_columns: Ints  # those that count alike in every trial
    fixed_factors: Floats
    columns: Ints  # the others, after ONE
    factors: Floats  # (columns, trials)
    junctions: list[tuple[int, Mask | None]]  # None is all the trials

    @classmethod
    def of(cls, tally: Tally, trials: int) -> "TrialSum":
        fixed = {c: np.max(x) for c, x in tally.columns.items() if not np.ptp(x)}
        varied = {c: x for c, x in tally.columns.items() if c not in fixed}
        return cls(
            np.array(list(fixed), int),
            np.array(list(fixed.values()), float),
            np.array([ONE, *varied], int),
            np.array([np.ones(trials), *varied.values()]),
            [(number, None if x.all() else x) for number, x in tally.junctions.items()],
        )

    def value(self, table: Floats, junctions: Sequence[Floats]) -> Floats:
        own = table[:, self.columns]
        own[:, 0] = table[:, self.fixed_columns] @ self.fixed_factors
        values = own @ self.factors
        for number, trials in self.junctions:
            values += junctions[number] if trials is None else junctions[number] * trials
        return values


class Junction(NamedTuple):
    """Where sums are combined by anything but adding."""

    combine: Callable[[Iterator[Floats]], Floats]
    sums: list[TrialSum]


class Outcomes:
    """Call it with a table from `figures.of`, for values as (plans, trials)."""

    def __init__(self, trace: Trace, figures: FigureColumns) -> None:
        self.trace, self._figures = trace, figures
        self._junctions: list[Junction] = []
        self._starts: dict[int, int] = {}  # for each visit that waits for several, its junction
        self._noises: dict[tuple[int, int], list[Floats]] = {}
        self._everyone = trace.visits[0].active
        aggregate = figures.measure.aggregate
        build = {"duration": self._duration, "total": self._total, "mean": self._total}
        self._whole = TrialSum.of(build.get(aggregate, self._folded)(), trace.dice.count)
        self._noises.clear()

    def __call__(self, table: Floats) -> Floats:
        junctions: list[Floats] = []
        for combine, sums in self._junctions:
            junctions.append(combine(each.value(table, junctions) for each in sums))
        return self._whole.value(table, junctions)

    @property
    def seconds(self) -> float:
        """About what one plan takes."""
        sums = [self._whole, *(each for junction in self._junctions for each in junction.sums)]
        products = sum(len(each.columns) for each in sums)
        passes = sum(2 + len(each.junctions) for each in sums)
        return self.trace.dice.count * (SECONDS_PER_PRODUCT * products + SECONDS_PER_PASS * passes)

    def _total(self) -> Tally:
        tally = Tally()
        for number, visit in enumerate(self.trace.visits):
            self._add_run(tally, number, visit.active)
            for source, trials in self.trace.senders(visit.sources):
                self._add(tally, self.trace.leg(source, number), (source, number), trials)
        return tally

    def _folded(self) -> Tally:
        """A product over the runs, or the least or the greatest figure of any task."""
        aggregate, tallies = self._figures.measure.aggregate, []
        for number in self.trace.runs:
            tallies.append(tally := Tally())
            trials = self.trace.visits[number].active
            self._add_run(tally, number, trials)
            tally.columns[ONE] = np.where(
                trials, 0.0, 1.0
            )  # a run that is not made is a factor of 1
        operation = {"product": np.multiply, "min": np.minimum, "max": np.maximum}[aggregate]
        whole = Tally()
        whole.junctions[self._junction(partial(_folding, operation), tallies)] = self._everyone
        return whole

    def _duration(self) -> Tally:
        for number, visit in enumerate(self.trace.visits):
            if _must_wait(visit.sources):
                self._starts[number] = self._waiting(visit.sources, number)
        return self._path({len(self.trace.visits) - 1: self._everyone}, Tally())

    def _path(self, reached: dict[int, Mask], tally: Tally) -> Tally:
        """Add when these visits finish, by walking back from each to the latest junction."""
        while reached:
            trials = reached.pop(number := max(reached))
            self._add_run(tally, number, trials)
            if number in self._starts:
                tally.junctions[self._starts[number]] = trials
            else:
                self._send(
                    within(self.trace.visits[number].sources, trials), number, reached, tally
                )
        return tally

    def _send(self, sources: Sources, target: int, reached: dict[int, Mask], tally: Tally) -> None:
        """Add the legs from sources of which each trial has at most one."""
        for source, trials in sources.items():
            if isinstance(source, Meeting):
                arrivals = [Tally() for _ in source.branches]
                for arrival, branch in zip(arrivals, source.branches, strict=True):
                    arrival.junctions[self._waiting(within(branch, trials), target)] = trials
                tally.junctions[self._junction(partial(meet, source), arrivals)] = trials
            else:
                self._add(tally, self.trace.leg(source, target), (source, target), trials)
                reached[source] = trials | reached.get(source, False)

    def _waiting(self, sources: Sources, target: int) -> int:
        """The junction for the last arrival. Sources that never send together share a sum."""
        lanes: dict[int, Sources] = defaultdict(dict)
        earlier = np.zeros(len(self._everyone), int)
        for source, trials in sources.items():
            for lane in np.flatnonzero(np.bincount(earlier[trials])).tolist():
                lanes[lane][source] = trials & (earlier == lane)
            earlier += trials
        tallies = []
        for lane in range(max(1, len(lanes))):
            tally, reached = Tally(), dict[int, Mask]()
            self._send(lanes[lane], target, reached, tally)
            if lane:
                tally.columns[ONE] += NEVER * (earlier <= lane)
            tallies.append(self._path(reached, tally))
        return self._junction(partial(_folding, np.maximum), tallies)

    def _junction(self, combine: Callable[[Iterator[Floats]], Floats], tallies: list[Tally]) -> int:
        sums = [TrialSum.of(tally, len(self._everyone)) for tally in tallies]
        self._junctions.append(Junction(combine, sums))
        return len(self._junctions) - 1

    def _add_run(self, tally: Tally, number: int, trials: Mask) -> None:
        if number in self.trace.runs:
            self._add(tally, Run(str(self.trace.visits[number].task)), (number, number), trials)

    def _add(self, tally: Tally, leaf: Run | Leg, event: tuple[int, int], trials: Mask) -> None:
        """Each event draws its own noise, once."""
        if (first := self._figures.column_of.get(leaf)) is None:
            return
        if event not in self._noises:
            spreads, uniform = self._figures.spreads_of(leaf), self.trace.dice.uniform
            self._noises[event] = [x for spread in spreads for x in spread.noises(uniform)]
        share = 1.0 if trials.all() else trials * 1.0
        tally.columns[first] += share
        for column, noise in enumerate(self._noises[event], start=first + 1):
            tally.columns[column] += share * noise


def meet(meeting: Meeting, arrivals: Iterator[Floats]) -> Floats:
    """When the next task can start, given each branch's arrival."""
    given: dict[Formula, Floats] = {Run(str(n)): times for n, times in enumerate(arrivals)}
    with blaming("workflow: a structure's formula"), np.errstate(all="ignore"):
        formula = meeting.combine(list(given))
        times = compute(in_order(formula), lambda leaf: given[leaf].ravel())[formula]
    return np.nan_to_num(np.reshape(times, given[Run("0")].shape), posinf=0, neginf=0)


def _folding(operation: np.ufunc, values: Iterator[Floats]) -> Floats:
    return reduce(lambda so_far, more: operation(so_far, more, out=so_far), values)


def _must_wait(sources: Sources) -> bool:
    if any(isinstance(source, Meeting) for source in sources):
        return True
    return len(sources) > 1 and np.sum(list(sources.values()), axis=0).max() > 1
