"""A schedule as a list of tasks, in which each is placed after those before it at its provider.

Unlike the model's decoder, this never looks for a gap, so placing a task takes a few steps. No
schedule is lost, since any can be listed in the order of its starts. Compiled by numba.
"""

from typing import NamedTuple

import numpy as np

from scos_framework.plugin import Floats, Ints, Kernel, Model, inlined
from scos_framework.plugin.shop_floor import (
    CARRIES,
    Floor,
    finish_of,
    next_open,
    ready_time,
    worked,
)

CANDIDATE, EARLIEST, START, FINISH = range(4)  # of a task's last span


class Desks(NamedTuple):
    """How the providers stand, some way through a list."""

    first_slot: Ints  # (providers + 1,)
    free_from: Floats  # (slots,)
    last_start: Floats  # (providers,)
    last_finish: Floats  # (providers,): the latest so far, or −1
    idle: Floats  # (providers,), or 0 unless it is counted
    counts_idle: bool

    @classmethod
    def of(cls, model: Model, counts_idle: bool = False) -> "Desks":
        assert model.shop is not None
        slots = np.minimum(model.shop.floor.slots, model.shop.rivals)
        first_slot = np.append(0, slots.cumsum())
        last_start, last_finish, idle = np.zeros((3, len(slots)))
        return cls(first_slot, np.zeros(first_slot[-1]), last_start, last_finish, idle, counts_idle)


class TaskList(NamedTuple):
    """The list, and what has been worked out of it. Tasks that have started come first."""

    order: Ints  # (tasks,)
    chosen: Ints  # (tasks + ...,): the candidates. What follows is for the formulas' legs
    not_before: Floats  # (tasks,): until when each is held back
    fixed_starts: Floats  # (tasks,): NaN unless it has started
    starts: Floats
    finishes: Floats
    slots: Ints  # (tasks,): the one that each has taken, or −1
    idle_by: Floats  # (tasks,): its provider's idle time up to its start
    last_spans: Floats  # (tasks, 4): what was last asked of the calendars, and their answer

    @classmethod
    def of(cls, model: Model, order: Ints, chosen: Ints) -> "TaskList":
        assert model.shop is not None
        not_before, starts, finishes, idle_by = np.zeros((4, len(order)))
        fixed_starts, slots = model.shop.fixed_starts, np.zeros_like(order)
        spans = np.full((len(order), 4), np.nan)
        return cls(order, chosen, not_before, fixed_starts, starts, finishes, slots, idle_by, spans)


@inlined
def _first_free(floor: Floor, desks: Desks, provider: int) -> int:
    """The provider's slot that is free soonest."""
    slot = desks.first_slot[provider]
    for other in range(slot + 1, desks.first_slot[provider + 1]):
        if desks.free_from[other] < desks.free_from[slot]:
            slot = other
    return slot


@inlined
def _span_from(floor: Floor, tasks: TaskList, task: int, earliest: float) -> tuple[float, float]:
    """A task's start and finish, if it may start at `earliest`.

    Calendars are slow to read, and most tasks could start no sooner or later than the last time.
    So the last answer is kept.
    """
    candidate, known = tasks.chosen[task], tasks.last_spans
    provider, duration = floor.providers[candidate], floor.durations[candidate]
    if floor.calendars.first[provider] == floor.calendars.first[provider + 1]:
        return earliest, earliest + duration
    if known[task, CANDIDATE] != candidate or known[task, EARLIEST] != earliest:
        start = next_open(floor.calendars, provider, earliest)
        known[task, CANDIDATE], known[task, EARLIEST] = candidate, earliest
        known[task, START] = start
        known[task, FINISH] = finish_of(floor.calendars, provider, start, duration)
    return known[task, START], known[task, FINISH]


@inlined
def _time_task(floor: Floor, desks: Desks, tasks: TaskList, task: int) -> None:
    """Work out a task's times with its chosen candidate, but leave the providers as they stand."""
    candidate = tasks.chosen[task]
    provider, duration = floor.providers[candidate], floor.durations[candidate]
    slot = _first_free(floor, desks, provider)
    start, finish = tasks.fixed_starts[task], floor.finishes[task]
    if np.isnan(start):
        ready, _ = ready_time(floor, task, tasks.chosen, tasks.starts, tasks.finishes)
        start = finish = max(ready, floor.now, tasks.not_before[task])
        if duration > 0:
            start = max(start, desks.free_from[slot], desks.last_start[provider])
            start, finish = _span_from(floor, tasks, task, start)
    elif np.isnan(finish):
        finish = finish_of(floor.calendars, provider, start, duration)
    tasks.starts[task], tasks.finishes[task] = start, finish
    tasks.slots[task] = slot if finish > start else -1

    idle, idle_since = desks.idle[provider], desks.last_finish[provider]
    if desks.counts_idle and 0 <= idle_since < start:
        idle += worked(floor.calendars, provider, start)
        idle -= worked(floor.calendars, provider, idle_since)
    tasks.idle_by[task] = idle


@inlined
def _book(floor: Floor, desks: Desks, tasks: TaskList, task: int) -> None:
    if tasks.slots[task] >= 0:
        provider = floor.providers[tasks.chosen[task]]
        desks.free_from[tasks.slots[task]] = tasks.finishes[task]
        desks.last_start[provider] = tasks.starts[task]
        desks.last_finish[provider] = max(desks.last_finish[provider], tasks.finishes[task])
        desks.idle[provider] = tasks.idle_by[task]


@inlined
def _clear(desks: Desks) -> None:
    for slot in range(len(desks.free_from)):
        desks.free_from[slot] = 0.0
    for provider in range(len(desks.idle)):
        desks.last_start[provider], desks.last_finish[provider] = 0.0, -1.0
        desks.idle[provider] = 0.0


@inlined
def decode_from(floor: Floor, desks: Desks, tasks: TaskList, since: int) -> None:
    """Time the tasks from a place in the list on. Those before it keep their times."""
    _clear(desks)
    for place in range(len(tasks.order)):
        if place >= since:
            _time_task(floor, desks, tasks, tasks.order[place])
        _book(floor, desks, tasks, tasks.order[place])


def dispatch(
    floor: Floor,
    desks: Desks,
    tasks: TaskList,
    first_candidate: Ints,
    allowed: Ints,
    prices: Floats,
    leg_prices: Floats,
) -> None:
    """Give each task in turn the candidate whose finish and prices, in ticks, add up to least."""
    _clear(desks)
    links = floor.links
    for task in tasks.order:
        best, least = allowed[first_candidate[task]], np.inf
        for entry in range(first_candidate[task], first_candidate[task + 1]):
            tasks.chosen[task] = candidate = allowed[entry]
            _time_task(floor, desks, tasks, task)
            value = tasks.finishes[task] + prices[candidate]
            for link in range(links.first[task], links.first[task + 1]):
                origin = floor.homes[floor.jobs[task]]
                if links.earlier[link] >= 0:
                    origin = floor.sites[tasks.chosen[links.earlier[link]]]
                if links.flags[link] & CARRIES:
                    value += leg_prices[origin, floor.sites[candidate]]
            if value < least:
                best, least = candidate, value
        tasks.chosen[task] = best
        _time_task(floor, desks, tasks, task)
        _book(floor, desks, tasks, task)


DISPATCHER = Kernel("the dispatching rules", dispatch, borrows=[worked])
