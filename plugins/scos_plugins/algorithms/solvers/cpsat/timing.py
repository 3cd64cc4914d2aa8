"""When each task runs: its links, its slot, its provider's hours and that provider's idle time.

It is the usual model of a flexible job shop, with an optional interval for each candidate. All
times are in the grid's steps.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from ortools.sat.python.cp_model import IntVar, LinearExpr

from scos_framework.plugin import Leg, Timed
from scos_framework.plugin.shop_floor import CARRIES, FROM_START, TO_FINISH
from scos_plugins.algorithms.solvers.cpsat.assignment import ChoiceVariables
from scos_plugins.algorithms.solvers.cpsat.grid import OpenHours, TimeGrid
from scos_plugins.algorithms.solvers.cpsat.whole_numbers import Affine, weighted_sum

Moment = LinearExpr | int


class Booking(NamedTuple):
    """A candidate's claim on a slot, by its provider's own clock."""

    begins: Moment
    length: int
    is_chosen: IntVar


class TimeVariables:
    """Making one adds the schedule's constraints to the assignment's model."""

    def __init__(self, assignment: ChoiceVariables) -> None:
        model = assignment.model
        assert model.shop is not None
        self._assignment, self._model, self._shop = assignment, model, model.shop
        self._integers, self._cp = assignment.integers, assignment.integers.cp
        self.grid = TimeGrid(model)
        floor = self._floor = self._shop.floor
        self._durations = self.grid.steps(floor.durations).tolist()
        self._hours = [self.grid.open_hours(provider) for provider in range(len(floor.slots))]
        self._bookings: dict[int, list[Booking]] = defaultdict(list)
        self._idle: dict[int, Affine] = {}
        # The floor numbers only the sites that are in use, and the model numbers all.
        self._floor_site = dict(zip(model.sites.tolist(), floor.sites.tolist(), strict=True))
        for job, home in zip(self._shop.terms["jobs"], floor.homes.tolist(), strict=True):
            self._floor_site[model.site_names.index(job["site"])] = home

        self.starts = [self._moment() for _ in model.tasks]
        self._finishes = [self._moment() for _ in model.tasks]
        has_started = ~np.isnan(self._shop.fixed_starts)
        for task in range(len(model.tasks)):
            if has_started[task]:
                self._add_started(task)
            else:
                self._add_planned(task)
                self._add_links(task)
        self._completions = [self._completion(job) for job in range(len(floor.homes))]
        self._add_slots()

    def value_of(self, leaf: Timed) -> Affine:
        """In the unit of the quantity `time`."""
        whose = self._shop.column_of(leaf)
        if whose is None:  # a provider with no candidate left
            return Affine.fixed(0)
        if leaf.kind == "idle":
            if whose not in self._idle:
                self._idle[whose] = self._idle_time(whose)
            return weighted_sum([(self.grid.unit, self._idle[whose])])
        moments = {"start": self.starts, "finish": self._finishes, "completion": self._completions}
        return self._integers.scaled(moments[leaf.kind][whose], self.grid.unit)

    def _moment(self) -> IntVar:
        return self._integers.integer(0, self.grid.end)

    def _steps(self, ticks: float) -> int:
        return int(self.grid.steps(ticks))

    def _candidates(self, task: int) -> range:
        span = self._model.span(self._model.tasks[task])
        return range(span.start, span.stop)

    # Tasks.

    def _add_planned(self, task: int) -> None:
        cp, start, finish = self._cp, self.starts[task], self._finishes[task]
        candidates = self._candidates(task)
        durations = [self._durations[candidate] for candidate in candidates]
        literals = [self._assignment.is_chosen[candidate] for candidate in candidates]
        work = LinearExpr.weighted_sum(literals, durations)
        providers = self._floor.providers[candidates].tolist()
        may_pause = any(self._hours[provider] is not None for provider in providers)

        length = self._integers.integer(
            min(durations), self.grid.end if may_pause else max(durations)
        )
        cp.new_interval_var(start, length, finish, "")
        cp.add(length >= work if may_pause else length == work)
        for provider, duration, is_chosen in zip(providers, durations, literals, strict=True):
            hours, begins = self._hours[provider], start
            if hours is not None and duration:
                begins = self._by_own_clock(task, hours, duration, is_chosen)
            elif may_pause:
                cp.add(length == duration).only_enforce_if(is_chosen)
            if duration:  # a task of no length needs no slot, and no opening
                self._bookings[provider].append(Booking(begins, duration, is_chosen))

    def _by_own_clock(
        self, task: int, hours: OpenHours, duration: int, is_chosen: IntVar
    ) -> IntVar:
        """The task's start on a provider's own clock, tied to its true start and finish."""
        begins = self._integers.integer(0, max(0, int(hours.worked_by[-1]) - duration))
        last_step = begins + duration - 1
        start = begins + self._closed_before(hours, begins)
        finish = begins + duration + self._closed_before(hours, last_step)
        self._cp.add(self.starts[task] == start).only_enforce_if(is_chosen)
        self._cp.add(self._finishes[task] == finish).only_enforce_if(is_chosen)
        return begins

    def _closed_before(self, hours: OpenHours, own_clock: Moment) -> IntVar:
        """How long the provider has been closed, when it works the step that begins then."""
        integers, worked_by = self._integers, hours.worked_by
        stretch = integers.integer(0, len(worked_by) - 1)

        def looked_up(table: list[int]) -> IntVar:
            entry = integers.integer(min(table), max(table))
            self._cp.add_element(stretch, table, entry)
            return entry

        self._cp.add(own_clock >= looked_up([0, *worked_by[:-1].tolist()]))
        self._cp.add(own_clock < looked_up(worked_by.tolist()))
        return looked_up(hours.closed_before.tolist())

    def _add_started(self, task: int) -> None:
        """It keeps its start, whatever its links say, and its finish if that is known."""
        start, given_finish = self._steps(self._shop.fixed_starts[task]), self._floor.finishes[task]
        self._cp.add(self.starts[task] == start)
        for candidate in self._candidates(task):
            provider, duration = int(self._floor.providers[candidate]), self._durations[candidate]
            hours, is_chosen = self._hours[provider], self._assignment.is_chosen[candidate]
            begins = start if hours is None else hours.own_clock(start)
            if not math.isnan(given_finish):
                finish = self._steps(given_finish)
            elif hours is not None and duration:
                finish = hours.finish_at(begins + duration)
            else:
                finish = start + duration
            self._cp.add(self._finishes[task] == finish).only_enforce_if(is_chosen)
            if finish > start:
                ends = finish if hours is None else hours.own_clock(finish)
                self._bookings[provider].append(Booking(begins, ends - begins, is_chosen))

    # Links.

    def _add_links(self, task: int) -> None:
        floor, links, job = self._floor, self._floor.links, int(self._floor.jobs[task])
        self._cp.add(self.starts[task] >= self._steps(max(floor.releases[job], floor.now)))
        for link in range(links.first[task], links.first[task + 1]):
            arrival = self._arrival(link, job, self._model.tasks[task])
            if not links.flags[link] & TO_FINISH:
                self._cp.add(self.starts[task] >= arrival)
            elif self.grid.is_exact:  # or else the task's own finish may have been rounded down
                self._cp.add(self._finishes[task] >= arrival)

    def _completion(self, job: int) -> IntVar:
        first = self._floor.links.first[len(self.starts) + job :]
        arrivals = [self._arrival(link, job, None) for link in range(first[0], first[1])]
        completion = self._moment()
        self._cp.add_max_equality(completion, [0, *arrivals])
        return completion

    def _arrival(self, link: int, job: int, target: str | None) -> Moment:
        """The moment that a link sets for a task, or for the job's customer."""
        floor, links = self._floor, self._floor.links
        earlier, flags = int(links.earlier[link]), links.flags[link]
        moment: Moment = self._steps(floor.releases[job])
        if earlier >= 0:
            moment = (self.starts if flags & FROM_START else self._finishes)[earlier]
        origin = self._model.tasks[earlier] if earlier >= 0 else None
        travels = flags & CARRIES and (origin is not None or floor.is_outbound)
        if travels and (origin or target):
            moment += self._travel(Leg(origin, target))
        return moment + self._steps(links.lags[link])

    def _travel(self, leg: Leg) -> Moment:
        if not self._floor.legs.any():
            return 0
        origins, targets, literals = zip(*self._assignment.routes_of(leg), strict=True)
        rows, columns = ([self._floor_site[x] for x in sites] for sites in (origins, targets))
        times = self.grid.steps(self._floor.legs[rows, columns]).tolist()
        travel = self._integers.integer(min(times), max(times))
        self._cp.add(travel == LinearExpr.weighted_sum(literals, times))
        return travel

    # Providers.

    def _add_slots(self) -> None:
        cp, integers = self._cp, self._integers
        completions = [integers.scaled(x, self.grid.unit) for x in self._completions]
        makespan = integers.extreme(completions, is_maximum=True)
        for provider, all_bookings in self._bookings.items():
            bookings = [booking for booking in all_bookings if booking.length]
            slots = int(self._floor.slots[provider])
            if len(bookings) <= slots:
                continue
            intervals = [cp.new_optional_fixed_size_interval_var(*x, "") for x in bookings]
            if slots == 1:
                cp.add_no_overlap(intervals)
            else:
                cp.add_cumulative(intervals, [1] * len(intervals), slots)
            if self.grid.is_exact:  # this follows from the rest, but bounds a busy shop far sooner
                work = [(x.length * self.grid.unit, integers.scaled(x.is_chosen)) for x in bookings]
                integers.cap(weighted_sum([*work, (-slots, makespan)]), 0)

    def _idle_time(self, provider: int) -> Affine:
        """In steps of its own clock, on which all the time between two tasks is idle."""
        bookings, cp = self._bookings[provider], self._cp
        idle = self._moment()
        if len(bookings) < 2:
            return Affine.fixed(0)
        first = self._moment()
        cp.add_min_equality(
            first, [self._either(x.is_chosen, x.begins, self.grid.end) for x in bookings]
        )
        if self._floor.slots[provider] == 1:
            ends = [self._either(x.is_chosen, x.begins + x.length, first) for x in bookings]
            last = self._moment()
            cp.add_max_equality(last, ends)
            work = sum(x.length * x.is_chosen for x in bookings)
            cp.add(idle == last - first - work)
        else:
            cp.add(idle == sum(self._gaps(bookings, first)))
        return self._integers.scaled(idle)

    def _gaps(self, bookings: list[Booking], first: IntVar) -> list[IntVar]:
        """Where tasks may overlap: before each one, the time since all earlier ones ended."""
        cp = self._cp
        ends = [self._either(x.is_chosen, x.begins + x.length, first) for x in bookings]
        covered: list[list[IntVar]] = [[first] for _ in bookings]  # until when, before each task
        for one, booking in enumerate(bookings):
            for other in range(one + 1, len(bookings)):
                is_earlier = self._integers.boolean()
                cp.add(booking.begins <= bookings[other].begins).only_enforce_if(is_earlier)
                cp.add(booking.begins > bookings[other].begins).only_enforce_if(~is_earlier)
                covered[other].append(self._either(is_earlier, ends[one], first))
                covered[one].append(self._either(is_earlier, first, ends[other]))
        gaps = []
        for booking, own in zip(bookings, covered, strict=True):
            busy_until, gap = self._moment(), self._moment()
            cp.add_max_equality(busy_until, own)
            begins = self._either(booking.is_chosen, booking.begins, 0)
            cp.add_max_equality(gap, [0, begins - busy_until])
            gaps.append(gap)
        return gaps

    def _either(self, condition: IntVar, if_so: Moment, if_not: Moment) -> IntVar:
        moment = self._moment()
        self._cp.add(moment == if_so).only_enforce_if(condition)
        self._cp.add(moment == if_not).only_enforce_if(~condition)
        return moment
