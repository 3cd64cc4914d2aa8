"""A quantity's value for many plans in every trial of a trace, in a few matrix products.

Between two points where branches meet, a trial's value is a sum of figures. Which figures, and
how often, depends only on the trial, and the figures themselves depend only on the plan. So the
sum is the matrix product (plans, columns) @ (columns, trials).

A point where sums are combined in another way, as by waiting for the latest, is a junction. Its
result is a term of later sums. `Outcomes` reads the trace once, to build the sums and junctions,
and can then value any plans. Visits and junctions are known by their places in their lists.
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

NEVER = -1e100  # the arrival of goods that are not sent, which loses every maximum

# For one plan in one trial. They are assumed and not measured, so that no clock decides.
SECONDS_PER_PRODUCT = 6e-11  # one term of a matrix product
SECONDS_PER_PASS = 1.2e-9  # one element of a pass over an array

_OPERATIONS: dict[str, np.ufunc] = {"product": np.multiply, "min": np.minimum, "max": np.maximum}


class Tally:
    """A sum in the making: how often each column of figures, and each junction, counts."""

    def __init__(self) -> None:
        # A column's factor is (trials,), or one number for all trials.
        self.columns: dict[int, Floats | float] = defaultdict(float)
        # A junction counts once in the trials of its mask.
        self.junctions: dict[int, Mask] = {}


class TrialSum(NamedTuple):
    """A finished tally, as arrays.

    Most columns count alike in every trial. Those are summed once for each plan, and enter the
    matrix product as a single column, in the place of `ONE`.
    """

    fixed_columns: Ints  # those that count alike in every trial
    fixed_factors: Floats  # (fixed columns,)
    columns: Ints  # ONE, and then those that vary by trial
    factors: Floats  # (columns, trials)
    junctions: list[tuple[int, Mask | None]]  # each with its trials, or None for all of them

    @classmethod
    def of(cls, tally: Tally, trial_count: int) -> "TrialSum":
        """Split a tally's columns into those that vary by trial and those that do not."""
        fixed, varying = {}, {}
        for column, factors in tally.columns.items():
            if np.ptp(factors):
                varying[column] = factors
            else:
                fixed[column] = np.max(factors)
        junctions = [
            (junction, None if trials.all() else trials)
            for junction, trials in tally.junctions.items()
        ]
        return cls(
            fixed_columns=np.array(list(fixed), int),
            fixed_factors=np.array(list(fixed.values()), float),
            columns=np.array([ONE, *varying], int),
            factors=np.array([np.ones(trial_count), *varying.values()]),
            junctions=junctions,
        )

    def value(self, table: Floats, junction_values: Sequence[Floats]) -> Floats:
        """The sum as (plans, trials), given the values of earlier junctions in that shape."""
        figures = table[:, self.columns]  # a copy, so the table stays as it is
        figures[:, 0] = table[:, self.fixed_columns] @ self.fixed_factors
        values = figures @ self.factors
        for junction, trials in self.junctions:
            if trials is None:
                values += junction_values[junction]
            else:
                values += junction_values[junction] * trials
        return values


class Junction(NamedTuple):
    """Where sums are combined by anything but adding."""

    combine: Callable[[Iterator[Floats]], Floats]
    sums: list[TrialSum]


class Outcomes:
    """One quantity in all the trials of a trace. Call it with a table from `figures.of`."""

    def __init__(self, trace: Trace, figures: FigureColumns) -> None:
        self.trace = trace
        self._figures = figures
        self._all_trials = trace.visits[0].active
        self._junctions: list[Junction] = []  # each needs only those before it
        self._start_junctions: dict[int, int] = {}  # for each visit that waits for several sources
        self._noises: dict[tuple[int, int], list[Floats]] = {}  # for each event

        aggregate = figures.measure.aggregate
        if aggregate == "duration":
            tally = self._duration_tally()
        elif aggregate in ("total", "mean"):
            tally = self._total_tally()
        else:
            tally = self._folded_tally(aggregate)
        self._final_sum = TrialSum.of(tally, trace.dice.count)
        self._noises.clear()  # they are part of the factors by now

    def __call__(self, table: Floats) -> Floats:
        """The values as (plans, trials), given figures as (plans, columns)."""
        junction_values: list[Floats] = []
        for combine, sums in self._junctions:
            # A generator, so that the sums need not all be in memory at once.
            inputs = (trial_sum.value(table, junction_values) for trial_sum in sums)
            junction_values.append(combine(inputs))
        return self._final_sum.value(table, junction_values)

    @property
    def seconds(self) -> float:
        """About what one plan takes."""
        sums = [self._final_sum]
        for junction in self._junctions:
            sums += junction.sums
        products = sum(len(trial_sum.columns) for trial_sum in sums)
        passes = sum(2 + len(trial_sum.junctions) for trial_sum in sums)
        return self.trace.dice.count * (SECONDS_PER_PRODUCT * products + SECONDS_PER_PASS * passes)

    def _total_tally(self) -> Tally:
        """The sum of every run that is made and every leg that is travelled."""
        tally = Tally()
        for number, visit in enumerate(self.trace.visits):
            self._add_run(tally, number, visit.active)
            for source, trials in self.trace.senders(visit.sources):
                self._add_leg(tally, source, number, trials)
        return tally

    def _folded_tally(self, aggregate: str) -> Tally:
        """A product over the runs, or the least or the greatest figure of any task."""
        identity = self._figures.measure.identity
        run_tallies: list[Tally] = []
        for number in self.trace.runs:
            trials = self.trace.visits[number].active
            run_tally = Tally()
            self._add_run(run_tally, number, trials)
            # A run that is not made changes nothing. For `min` and `max`, all runs are made.
            run_tally.columns[ONE] = np.where(trials, 0.0, identity)
            if run_tallies:  # percentages after the first count as fractions
                for column in run_tally.columns:
                    run_tally.columns[column] /= identity
            run_tallies.append(run_tally)
        junction = self._new_junction(partial(_fold, _OPERATIONS[aggregate]), run_tallies)
        tally = Tally()
        tally.junctions[junction] = self._all_trials
        return tally

    def _duration_tally(self) -> Tally:
        """The longest path, which is when the goods reach the last visit."""
        for number, visit in enumerate(self.trace.visits):
            if _must_wait(visit.sources):
                self._start_junctions[number] = self._last_arrival(visit.sources, number)
        last_visit = len(self.trace.visits) - 1
        tally = Tally()
        self._add_finishes(tally, {last_visit: self._all_trials})
        return tally

    def _add_finishes(self, tally: Tally, pending: dict[int, Mask]) -> None:
        """Add when the pending visits finish, by walking back from each to the nearest junction.

        Each trial is in the mask of at most one pending visit. This empties `pending`.
        """
        while pending:
            # Sources come before their targets, so no more trials can reach the latest visit.
            number = max(pending)
            trials = pending.pop(number)
            self._add_run(tally, number, trials)
            if number in self._start_junctions:
                tally.junctions[self._start_junctions[number]] = trials
            else:
                sources = within(self.trace.visits[number].sources, trials)
                self._step_back(tally, sources, number, pending)

    def _step_back(
        self, tally: Tally, sources: Sources, target: int, pending: dict[int, Mask]
    ) -> None:
        """Add the legs into a visit, and put the visits that they come from in `pending`.

        Each trial must have at most one of the sources, or its legs would be added up.
        """
        for source, trials in sources.items():
            if isinstance(source, Meeting):
                junction = self._meeting_junction(source, trials, target)
                tally.junctions[junction] = trials
            else:
                self._add_leg(tally, source, target, trials)
                pending[source] = trials | pending.get(source, False)

    def _meeting_junction(self, meeting: Meeting, trials: Mask, target: int) -> int:
        """A new junction, at which a structure's own formula combines its branches' arrivals."""
        arrivals = []
        for branch in meeting.branches:
            junction = self._last_arrival(within(branch, trials), target)
            arrival = Tally()
            arrival.junctions[junction] = trials
            arrivals.append(arrival)
        return self._new_junction(partial(meet, meeting), arrivals)

    def _last_arrival(self, sources: Sources, target: int) -> int:
        """A new junction for the time when the goods of all the sources have reached a visit.

        Sources that never send in the same trial can share a sum. So each trial's first source
        goes in lane 0, its second in lane 1, and so on, and the junction takes the latest lane.
        """
        lanes: dict[int, Sources] = defaultdict(dict)
        source_counts = np.zeros(len(self._all_trials), int)  # of each trial, so far
        for source, trials in sources.items():
            free_lanes = np.flatnonzero(np.bincount(source_counts[trials]))
            for lane in free_lanes.tolist():
                lanes[lane][source] = trials & (source_counts == lane)
            source_counts += trials

        lane_tallies = []
        for lane in range(max(1, len(lanes))):
            tally = Tally()
            pending: dict[int, Mask] = {}
            self._step_back(tally, lanes[lane], target, pending)
            if lane > 0:  # lane 0 stays at 0 in a trial that has no source at all
                is_empty = source_counts <= lane
                tally.columns[ONE] += NEVER * is_empty
            self._add_finishes(tally, pending)
            lane_tallies.append(tally)
        return self._new_junction(partial(_fold, np.maximum), lane_tallies)

    def _new_junction(
        self, combine: Callable[[Iterator[Floats]], Floats], tallies: list[Tally]
    ) -> int:
        """Append a junction of the tallies, and give its number."""
        sums = [TrialSum.of(tally, len(self._all_trials)) for tally in tallies]
        self._junctions.append(Junction(combine, sums))
        return len(self._junctions) - 1

    def _add_run(self, tally: Tally, number: int, trials: Mask) -> None:
        if number in self.trace.runs:  # the first visit and the last run nothing
            run = Run(str(self.trace.visits[number].task))
            self._add_figure(tally, run, (number, number), trials)

    def _add_leg(self, tally: Tally, source: int, target: int, trials: Mask) -> None:
        self._add_figure(tally, self.trace.leg(source, target), (source, target), trials)

    def _add_figure(
        self, tally: Tally, leaf: Run | Leg, event: tuple[int, int], trials: Mask
    ) -> None:
        """Count a run's or a leg's mean in some trials, and the noise around that mean.

        `event` is the visits at which it starts and ends. An event can lie on several paths, and
        must take equally long on all of them, so its noise is drawn only once.
        """
        mean_column = self._figures.column_of.get(leaf)
        if mean_column is None:
            return
        if event not in self._noises:
            self._noises[event] = []
            for spread in self._figures.spreads_of(leaf):
                self._noises[event] += spread.noises(self.trace.dice.uniform)
        factor = 1.0 if trials.all() else trials * 1.0
        tally.columns[mean_column] += factor
        for column, noise in enumerate(self._noises[event], start=mean_column + 1):
            tally.columns[column] += factor * noise


def meet(meeting: Meeting, arrivals: Iterator[Floats]) -> Floats:
    """When the next task can start, given each branch's arrival. All arrays have one shape."""
    # `combine` takes formulas, so a made-up run stands in for each branch.
    arrival_of: dict[Formula, Floats] = {
        Run(str(branch)): times for branch, times in enumerate(arrivals)
    }
    with blaming("workflow: a structure's formula"), np.errstate(all="ignore"):
        formula = meeting.combine(list(arrival_of))
        node_values = compute(in_order(formula), lambda leaf: arrival_of[leaf].ravel())
        flat_starts = node_values[formula]
    starts = np.reshape(flat_starts, arrival_of[Run("0")].shape)
    # Trials that do not come this way may give anything, and a mask cannot cancel an infinity.
    return np.nan_to_num(starts, posinf=0, neginf=0)


def _fold(operation: np.ufunc, arrays: Iterator[Floats]) -> Floats:
    """Combine the arrays element by element, overwriting the first."""
    return reduce(lambda result, array: operation(result, array, out=result), arrays)


def _must_wait(sources: Sources) -> bool:
    """Whether a visit needs a junction: it follows a meeting, or a trial has several sources."""
    if any(isinstance(source, Meeting) for source in sources):
        return True
    if len(sources) <= 1:
        return False
    source_counts = np.sum(list(sources.values()), axis=0)
    return source_counts.max() > 1
