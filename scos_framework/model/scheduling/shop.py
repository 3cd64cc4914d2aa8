"""A scheduled problem as arrays: it decodes plans into times, and encodes times as plans."""

import math
import threading
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from scos_framework.arrays import Floats, Ints
from scos_framework.kernels import Loading
from scos_framework.model.encoding import ChoiceBlock, Encoding
from scos_framework.model.scheduling import bounds, decoder
from scos_framework.model.scheduling.calendars import calendars_of
from scos_framework.model.scheduling.decoder import DECODER, Floor, Links, Scratch, Times
from scos_framework.model.scheduling.genes import DelayBlock, PriorityBlock
from scos_framework.model.scheduling.terms import ScheduleTerms
from scos_framework.model.scheduling.ticks import common_step, in_ticks, ticks_per_unit
from scos_framework.workflow.nodes import Timed
from scos_framework.workflow.precedence import Wait, Waits

MOST_PLAIN_WORK = 5000  # tasks that are decoded in Python, before loading the kernel pays
MOST_STEPS = 10**6  # of a delay
MOST_WEEKS = 500  # whose closed times are listed
UNLIMITED = 2**31


class ShopFigures(NamedTuple):
    """What a shop needs of a model. Arrays have a value for each candidate."""

    choices: ChoiceBlock
    durations: Floats
    firms: Sequence[str]
    sites: Ints  # numbered among those in use
    legs: Floats  # (sites, sites): the time between them
    homes: Ints  # (jobs,): each customer's site
    waits: Waits
    is_outbound: bool


class Shop:
    """The jobs, their links and the providers' calendars, in the form that the decoder reads.

    Attributes:
        terms: What the user gave.
        floor: The same as arrays, in ticks.
        scale: The ticks in one unit of time.
        firms: The providers, in the order in which `floor` numbers them.
        fixed_starts: In ticks, for each task that has started, and else NaN.
        rivals: For each provider, how many tasks it could be given.
        is_on_grid: Whether every time is a multiple of the step by which tasks are held back.
        links: What each of `floor.links` stands for.
    """

    def __init__(self, terms: ScheduleTerms, figures: ShopFigures) -> None:
        self.terms, self._choices = terms, figures.choices
        self.firms = list(dict.fromkeys(figures.firms))
        number_of = {firm: number for number, firm in enumerate(self.firms)}
        providers = np.array([number_of[firm] for firm in figures.firms], np.int64)
        own_terms = [terms["providers"][firm] for firm in self.firms]
        durations = figures.durations * np.array([x["pace"] for x in own_terms])[providers]
        column_of = figures.choices.column_of
        jobs = np.zeros(len(column_of), np.int64)
        for number, job in enumerate(terms["jobs"]):
            jobs[[column_of[task] for task in job["tasks"]]] = number
        lists = _link_lists(figures.waits, column_of, jobs)
        self.links: list[Wait] = [wait for own in lists for wait in own]

        times = np.concatenate([durations, figures.legs.ravel(), self._other_times()])
        self.scale = ticks_per_unit(np.append(times, terms["step"] or 0))
        step = self._ticks(terms["step"]) if terms["step"] else common_step(self._ticks(times))
        self.is_on_grid = bool((self._ticks(times) % step == 0).all())
        started = [terms["started"].get(task) for task in column_of]
        self.fixed_starts = self._ticks([x["start"] if x else np.nan for x in started])
        # A provider's profile has at most two moments for each task that it can do.
        quoted = np.unique(figures.choices.task_of * len(self.firms) + providers) % len(self.firms)
        self.rivals = np.bincount(quoted, minlength=len(self.firms))
        self.floor = Floor(
            durations=self._ticks(durations),
            providers=providers,
            sites=figures.sites.astype(np.int64),
            legs=self._ticks(figures.legs),
            jobs=jobs,
            releases=self._ticks([job["release"] for job in terms["jobs"]]),
            homes=figures.homes.astype(np.int64),
            finishes=self._ticks(
                [np.nan if not x or x["finish"] is None else x["finish"] for x in started]
            ),
            slots=np.array([x["slots"] or UNLIMITED for x in own_terms], np.int64),
            first_event=2 * (np.cumsum(self.rivals) - self.rivals),
            links=_as_arrays(lists, column_of, self.scale),
            calendars=calendars_of(own_terms, terms["week"], self.scale),
            now=float(self._ticks(terms["now"])),
            step=float(step),
            is_outbound=figures.is_outbound,
        )
        self._plain_work = 0
        self._last = threading.local()

    def _ticks(self, times: ArrayLike) -> Floats:
        return in_ticks(times, self.scale)

    def _other_times(self) -> Floats:
        terms = self.terms
        times: list[float | None] = [terms["now"], terms["week"], *(x.lag for x in self.links)]
        for job in terms["jobs"]:
            times += [job["release"], job["due"], job["deadline"]]
        for provider in terms["providers"].values():
            times += [end for span in (*provider["open"], *provider["closed"]) for end in span]
        for task in terms["started"].values():
            times += [task["start"], task["finish"]]
        return np.array([time for time in times if time], float)

    # The genes.

    @property
    def step(self) -> float:
        """The grid on which tasks are held back, in the unit of time."""
        return self.floor.step / self.scale

    @cached_property
    def horizon(self) -> float:
        """The latest moment to which a task can be held back.

        By default that leaves time for all tasks to run one after another, after the last date
        that the problem names, and in their providers' open hours.
        """
        if self.terms["horizon"] is not None:
            return self.terms["horizon"]
        floor, calendars = self.floor, self.floor.calendars
        stretch = calendars.week / calendars.weekly[floor.providers]
        work = np.maximum.reduceat(floor.durations * stretch, self._choices.offsets).sum()
        travel = floor.legs.max(initial=0) * len(floor.jobs) + np.abs(floor.links.lags).sum()
        has_hours = any(provider["open"] for provider in self.terms["providers"].values())
        dates = self._other_times()
        latest = dates[dates != self.terms["week"]].max(initial=0)
        return float(latest + (work + travel + calendars.week * has_hours) / self.scale)

    @cached_property
    def is_contended(self) -> bool:
        """Whether some provider could be asked for more tasks at once than it has slots."""
        return not self.terms["is_free"] and bool((self.rivals > self.floor.slots).any())

    @cached_property
    def _priorities(self) -> PriorityBlock | None:
        return PriorityBlock(len(self.floor.jobs)) if self.is_contended else None

    @cached_property
    def _delays(self) -> DelayBlock | None:
        # Such a link lets a task start before its predecessor, which is always placed first. To
        # leave it the slot, that one may have to wait.
        runs_backwards = any(x.later and (x.to_finish or x.lag < 0) for x in self.links)
        if not (self.terms["may_hold"] or (runs_backwards and self.is_contended)):
            return None
        steps = min(MOST_STEPS, math.ceil(self.horizon / self.step - 1e-9))
        return DelayBlock(len(self.floor.jobs), max(1, steps))

    @property
    def most_delay(self) -> int:
        """By how many steps a task can be held back. It is 0 where that cannot pay."""
        return self._delays.most_steps if self._delays else 0

    @cached_property
    def encoding(self) -> Encoding:
        """A plan is `[choices | priorities | delays]`, with the last two only where they matter."""
        return Encoding(self._choices, tuple(filter(None, [self._priorities, self._delays])))

    def plans(self, chosen: Ints, priorities: Ints, steps: Ints | None = None) -> Ints:
        """Whole plans from each task's candidate, its place in the order, and its delay."""
        blocks = [chosen, *[priorities] * bool(self._priorities)]
        if self._delays:
            blocks.append(self._delays.genes(np.zeros_like(chosen) if steps is None else steps))
        return np.concatenate(blocks, axis=-1)

    def delays_in(self, plans: Ints) -> Ints:
        """By how many steps each task is held back."""
        if self._delays is None:
            return np.zeros((*plans.shape[:-1], len(self.floor.jobs)), np.int64)
        return self._delays.steps(self.encoding.genes_in(self._delays, plans))

    def plans_with(self, chosen: Ints, starts: Floats) -> Ints:
        """The decoder's inverse: plans whose tasks have these starts, or else no later ones.

        Where tasks can be held back, a valid schedule on the grid comes back exactly. A task whose
        start is NaN is placed after the others.
        """
        order = np.argsort(np.nan_to_num(starts, nan=np.inf), axis=-1, kind="stable")
        plans = self.plans(chosen, np.argsort(order, axis=-1))
        if not self._delays:
            return plans
        times = self.in_ticks(plans, starts)
        held = (times.starts - np.maximum(times.ready, self.floor.now)) / self.floor.step
        steps = np.where(np.isnan(starts), 0, np.floor(held + 1e-9)).astype(np.int64)
        return self.plans(chosen, np.argsort(order, axis=-1), steps)

    # Decoding.

    def load(self) -> Loading:
        """Compile the decoder or fetch it from the cache, so that a search need not wait for it."""
        return DECODER.load()

    def in_ticks(
        self, plans: Ints, starts: Floats | None = None, count: int | None = None
    ) -> Times:
        """Like `times`, in ticks. With a `count`, only so many tasks of each plan are placed."""
        floor, encoding = self.floor, self.encoding
        shape = (len(plans), len(floor.jobs))
        fixed = np.tile(self.fixed_starts, (len(plans), 1))
        if starts is not None:
            fixed = np.where(np.isnan(fixed), self._ticks(starts), fixed)
        times = Times(
            starts=fixed,
            finishes=np.full(shape, np.nan),
            ready=np.zeros(shape),
            binding=np.zeros(shape, np.int64),
            completions=np.zeros((len(plans), len(floor.homes))),
            idle=np.zeros((len(plans), len(self.firms))),
        )
        priorities: Ints = np.zeros((len(plans), 0), np.int64)
        delays: Floats = np.zeros((len(plans), 0))
        if self._priorities:
            priorities = np.ascontiguousarray(encoding.genes_in(self._priorities, plans), np.int64)
        if self._delays:
            delays = self.delays_in(plans).astype(float) * floor.step
        events, by_task = 2 * int(self.rivals.sum()) + 1, np.zeros((2, shape[1]), np.int64)
        running, counts = np.zeros(events, np.int64), np.zeros(len(self.firms), np.int64)
        scratch = Scratch(np.zeros(events), running, counts, by_task[0], by_task[1])

        self._plain_work += fixed.size
        is_compiled = DECODER.is_loaded or (
            self._plain_work > MOST_PLAIN_WORK and self.load().is_usable
        )
        decode = DECODER if is_compiled else DECODER.plain
        candidates = np.ascontiguousarray(encoding.candidates(plans), np.int64)
        count = shape[1] if count is None else count
        decode(floor, candidates, priorities, np.ascontiguousarray(delays), count, scratch, times)
        return times

    def times(self, plans: Ints, starts: Floats | None = None) -> Times:
        """The plans' schedules. Any `starts` that are not NaN are kept, valid or not."""
        ticks, scale = self.in_ticks(plans, starts), self.scale
        return Times(
            ticks.starts / scale,
            ticks.finishes / scale,
            ticks.ready / scale,
            ticks.binding,
            ticks.completions / scale,
            ticks.idle / scale,
        )

    def recent_times(self, plans: Ints) -> Times:
        """`times`, which is asked for the same batch by each of several quantities."""
        last = getattr(self._last, "decoded", None)
        if last is None or not np.array_equal(last[0], plans):
            last = self._last.decoded = plans.copy(), self.times(plans)
        times: Times = last[1]
        return times

    @cached_property
    def _columns(self) -> dict[str, Mapping[str, int]]:
        tasks = self._choices.column_of
        jobs = {job["name"]: number for number, job in enumerate(self.terms["jobs"])}
        firms = {firm: number for number, firm in enumerate(self.firms)}
        return {"start": tasks, "finish": tasks, "completion": jobs, "idle": firms}

    def column_of(self, leaf: Timed) -> int | None:
        """The number of the task, job or provider whose time it is."""
        return self._columns[leaf.kind].get(leaf.of)

    def read(self, leaf: Timed, times: Times) -> Floats:
        """A leaf's value in each plan. A provider with no candidate left is never idle."""
        table = {
            "start": times.starts,
            "finish": times.finishes,
            "completion": times.completions,
            "idle": times.idle,
        }[leaf.kind]
        column = self.column_of(leaf)
        return np.zeros(len(table)) if column is None else table[:, column]

    def earliest_completions(self) -> Floats:
        """For each job, a time before which no plan completes it."""
        return (
            bounds.earliest_completions(self.floor, self._choices, self.fixed_starts) / self.scale
        )

    def next_open(self, firm: int, moment: float) -> float:
        """The first moment from then on at which a provider is open."""
        find = DECODER.plain.__globals__["next_open"]
        return float(find(self.floor.calendars, firm, self._ticks(moment))) / self.scale

    def closed_times(self, firm: int, until: float) -> list[list[float]]:
        """The intervals from 0 to a moment in which a provider is closed."""
        calendars, end = self.floor.calendars, float(self._ticks(until))
        own = slice(calendars.first[firm], calendars.first[firm + 1])
        listed = np.column_stack([calendars.opens[own], calendars.closes[own]])
        if not len(listed):
            return []
        last_week = listed[listed[:, 0] >= calendars.repeat_from[firm]]
        weeks = np.arange(
            1, min(MOST_WEEKS, (end - calendars.repeat_from[firm]) // calendars.week + 2)
        )
        later = last_week + calendars.week * weeks[:, None, None]
        ends = np.concatenate([[0], listed.ravel(), later.ravel()])[:-1]
        closed = np.minimum(ends.reshape(-1, 2), end)
        return (closed[closed[:, 0] < closed[:, 1]] / self.scale).tolist()

    def open_time(self, firm: int, begins: float, ends: float) -> float:
        """How long a provider is open between two moments, in the unit of time."""
        worked = DECODER.plain.__globals__["worked"]
        first, last = (worked(self.floor.calendars, firm, x) for x in self._ticks([begins, ends]))
        return float(last - first) / self.scale


def _link_lists(waits: Waits, column_of: Mapping[str, int], jobs: Ints) -> list[list[Wait]]:
    """What each task waits for, and then what each job's completion does."""
    ends: list[list[Wait]] = [[] for _ in range(jobs.max() + 1)]
    for wait in waits[None]:
        if wait.earlier is not None:
            ends[jobs[column_of[wait.earlier]]].append(wait)
        elif len(ends) == 1:  # a milestone that counts from the release alone
            ends[0].append(wait)
    return [*(waits[task] for task in column_of), *ends]


def _as_arrays(lists: list[list[Wait]], column_of: Mapping[str, int], scale: int) -> Links:
    waits = [wait for own in lists for wait in own]
    pairs = sorted(
        (column_of[wait.earlier], column_of[wait.later])
        for wait in waits
        if wait.earlier is not None and wait.later is not None
    )
    earlier, later = np.array(pairs, np.int64).reshape(-1, 2).T
    flags = [
        decoder.CARRIES * x.carries
        + decoder.FROM_START * x.from_start
        + decoder.TO_FINISH * x.to_finish
        for x in waits
    ]
    return Links(
        first=np.cumsum([0, *map(len, lists)]),
        earlier=np.array(
            [-1 if x.earlier is None else column_of[x.earlier] for x in waits], np.int64
        ),
        flags=np.array(flags, np.int64),
        lags=in_ticks([wait.lag for wait in waits], scale),
        first_later=np.searchsorted(earlier, np.arange(len(column_of) + 1)),
        later=later.copy(),
    )
