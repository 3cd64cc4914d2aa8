"""Reads a trace, and writes one quantity down as sums and junctions."""

import math
from collections import defaultdict
from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial, reduce

import numpy as np

from scos_framework.arrays import Floats, Mask
from scos_framework.errors import blaming
from scos_framework.model.chance.figures import ONE, FigureColumns, key_for
from scos_framework.model.chance.sums import Junction, Tally, TrialSum
from scos_framework.workflow.nodes import Figure, Formula, Leaf, Leg, Run
from scos_framework.workflow.trace import Surcharged, Trace, Window
from scos_framework.workflow.trials import Lag, Meeting, Sources, within
from scos_framework.workflow.walking import compute, in_order, leaves_of

NEVER = -1e100  # the arrival of goods that are not sent, which loses every maximum

_OPERATIONS: dict[str, np.ufunc] = {"product": np.multiply, "min": np.minimum, "max": np.maximum}


@dataclass
class Tallying:
    """It sees only `visits`, and the legs between them. A surcharge looks at one part that way."""

    trace: Trace
    figures: FigureColumns
    visits: range
    inbound: Container[object] = ()  # the sources of the goods that come to those visits
    name: str | None = None  # of the quantity, unless it is the table's own
    depth: int = 0  # how many blocks with surcharges lie around the visits
    junctions: list[Junction] = field(default_factory=list)  # each needs only those before it
    noises: dict[tuple[Formula, int, int], list[Floats]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._all_trials = self.trace.visits[0].active
        self._start_junctions: dict[int, int] = {}  # for each visit that waits for several sources

    def whole(self) -> Tally:
        """The table's own quantity, over the whole trace."""
        aggregate = self.figures.measure.aggregate
        if aggregate == "duration":
            return self._duration_tally()
        if aggregate in ("total", "mean"):
            return self.total()
        return self._folded_tally(aggregate)

    def total(self) -> Tally:
        """The sum of every run that is made and every leg that is travelled."""
        tally = Tally()
        for number in self.visits:
            visit = self.trace.visits[number]
            self._add_run(tally, number, visit.active)
            for source, trials in self.trace.senders(visit.sources):
                if source in self.visits:
                    self._add_leg(tally, source, number, trials)
        name = self.name or self.figures.measure.surcharged
        for run in self.trace.surcharged:
            is_inside = run.depth >= self.depth and run.first_visit in self.visits
            if is_inside and name in run.block.surcharges:
                junction = self._surcharge_junction(run, run.block.surcharges[name])
                tally.junctions[junction] = run.active
        return tally

    def _surcharge_junction(self, run: Surcharged, surcharge: Formula) -> int:
        """A new junction, at which a structure's formula combines its parts' figures."""
        leaves = leaves_of(surcharge)
        tallies = []
        for leaf in leaves:
            assert isinstance(leaf, Figure) and isinstance(leaf.of, Run)
            window = run.parts[int(leaf.of.task)]
            name = None if leaf.name == self.figures.measure.surcharged else leaf.name
            inner = replace(
                self, visits=window.visits, inbound=window.inbound, name=name, depth=run.depth + 1
            )
            is_total = self.figures.layout.measures[leaf.name].aggregate == "total"
            tallies.append(inner.total() if is_total else inner.elapsed(window))
        # The empty tally gives the result its shape, even if the surcharge is a constant.
        return self._new_junction(partial(_worked_out, surcharge, leaves), [Tally(), *tallies])

    def elapsed(self, window: Window) -> Tally:
        """The longest path through a part, until its goods are ready to leave."""
        self._add_start_junctions()
        tally = Tally()
        junction = self._last_arrival(within(window.outbound, window.active), None)
        tally.junctions[junction] = window.active
        return tally

    def _folded_tally(self, aggregate: str) -> Tally:
        """A product over the runs, or the least or the greatest figure of any task."""
        identity = self.figures.measure.identity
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
        self._add_start_junctions()
        last_visit = len(self.trace.visits) - 1
        tally = Tally()
        self._add_finishes(tally, {last_visit: self._all_trials})
        return tally

    def _add_start_junctions(self) -> None:
        for number in self.visits:
            sources = self.trace.visits[number].sources
            if _must_wait(sources):
                self._start_junctions[number] = self._last_arrival(sources, number)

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
        self, tally: Tally, sources: Sources, target: int | None, pending: dict[int, Mask]
    ) -> None:
        """Add the legs into a visit, and put the visits that they come from in `pending`.

        Each trial must have at most one of the sources, or its legs would be added up. With no
        `target`, the goods stay where they are.
        """
        for source, trials in sources.items():
            if not self._sees(source):
                continue
            if isinstance(source, Meeting):
                junction = self._meeting_junction(source, trials, target)
                tally.junctions[junction] = trials
            elif isinstance(source, Lag):
                self._add_lagged(tally, source, trials, target)
            else:
                if target is not None:
                    self._add_leg(tally, source, target, trials)
                pending[source] = trials | pending.get(source, False)

    def _sees(self, source: int | Meeting | Lag) -> bool:
        """Whether it arose among the visits. Whatever came before them is there at time 0."""
        if isinstance(source, int):
            return source in self.visits
        return source not in self.inbound

    def _add_lagged(self, tally: Tally, lag: Lag, trials: Mask, target: int | None) -> None:
        """Add the earliest start that a lag allows. A start is a finish less the run."""
        sources = within(lag.sources, trials)
        tally.junctions[self._last_arrival(sources, target if lag.carries else None)] = trials
        tally.columns[ONE] += lag.time * trials
        runs_less = dict(self.trace.senders(sources)) if lag.from_start else {}
        if lag.to_finish and target is not None:
            runs_less[target] = trials
        for number, own_trials in runs_less.items():
            run = Tally()
            self._add_run(run, number, own_trials)
            for column, factor in run.columns.items():
                tally.columns[column] -= factor

    def _meeting_junction(self, meeting: Meeting, trials: Mask, target: int | None) -> int:
        """A new junction, at which a structure's own formula combines its branches' arrivals."""
        arrivals = []
        for branch in meeting.branches:
            junction = self._last_arrival(within(branch, trials), target)
            arrival = Tally()
            arrival.junctions[junction] = trials
            arrivals.append(arrival)
        return self._new_junction(partial(meet, meeting), arrivals)

    def _last_arrival(self, sources: Sources, target: int | None) -> int:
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
        self.junctions.append(Junction(combine, sums))
        return len(self.junctions) - 1

    def _add_run(self, tally: Tally, number: int, trials: Mask) -> None:
        if number in self.trace.runs:  # the first visit and the last run nothing
            run = Run(str(self.trace.visits[number].task))
            self._add_figure(tally, run, (number, number), trials)

    def _add_leg(self, tally: Tally, source: int, target: int, trials: Mask) -> None:
        self._add_figure(tally, self.trace.leg(source, target), (source, target), trials)

    def _add_figure(
        self, tally: Tally, leaf: Run | Leg, ends: tuple[int, int], trials: Mask
    ) -> None:
        """Count a run's or a leg's mean in some trials, and the noise around that mean.

        `ends` is the visits at which it starts and ends. It can lie on several paths, and must
        take equally long on all of them, so its noise is drawn only once.
        """
        key = key_for(self.name, leaf)
        mean_column = self.figures.column_of.get(key)
        if mean_column is None:
            return
        event = key, *ends
        if event not in self.noises:
            self.noises[event] = []
            for spread in self.figures.spreads_of(key):
                self.noises[event] += spread.noises(self.trace.dice.uniform)
        factor = 1.0 if trials.all() else trials * 1.0
        tally.columns[mean_column] += factor
        for column, noise in enumerate(self.noises[event], start=mean_column + 1):
            tally.columns[column] += factor * noise


def meet(meeting: Meeting, arrivals: Iterator[Floats]) -> Floats:
    """When the next task can start, given each branch's arrival. All arrays have one shape."""
    # `combine` takes formulas, so a made-up run stands in for each branch.
    runs = [Run(str(branch)) for branch in range(len(meeting.branches))]
    with blaming("workflow: a structure's formula"):
        formula = meeting.combine(list(runs))
    first, *others = arrivals
    return _worked_out(formula, runs, iter([first, first, *others]))


def _worked_out(formula: Formula, leaves: Sequence[Leaf], arrays: Iterator[Floats]) -> Floats:
    """A structure's formula, given an array for the result's shape and then one for each leaf."""
    shape = next(arrays).shape
    array_of = dict(zip(leaves, arrays, strict=True))
    with blaming("workflow: a structure's formula"), np.errstate(all="ignore"):
        flat = compute(in_order(formula), lambda leaf: array_of[leaf].ravel())[formula]
    values = np.reshape(flat + np.zeros(math.prod(shape)), shape)
    # Trials that do not come this way may give anything, and a mask cannot cancel an infinity.
    return np.nan_to_num(values, posinf=0, neginf=0)


def _fold(operation: np.ufunc, arrays: Iterator[Floats]) -> Floats:
    """Combine the arrays element by element, overwriting the first."""
    return reduce(lambda result, array: operation(result, array, out=result), arrays)


def _must_wait(sources: Sources) -> bool:
    """Whether a visit needs a junction: it follows a meeting or a lag, or has several sources."""
    if any(isinstance(source, Meeting | Lag) for source in sources):
        return True
    if len(sources) <= 1:
        return False
    source_counts = np.sum(list(sources.values()), axis=0)
    return source_counts.max() > 1
