"""From a plan's genes to a start for each task.

This is the serial schedule generation scheme of project scheduling (Kolisch, 1996). Tasks are taken
one at a time: of those whose predecessors are placed, the one with the least priority gene. It is
put at the earliest moment at which its links allow it, its provider is open, and a slot is free
for as long as it takes. That may be in a gap before tasks that were placed earlier.

Taking any valid schedule's tasks in the order of their starts gives a schedule in which none starts
later. So where an earlier finish is never worse, some genes reach every best schedule. For the
other cases, a task's delay gene holds it back.

Times are in ticks, which are whole numbers wherever the problem's figures allow, so that sums are
exact. The functions are compiled by numba, and also run as plain Python.
"""

from typing import NamedTuple

import numpy as np

from scos_framework.arrays import Floats, Ints
from scos_framework.kernels import Kernel, inlined

# A link's flags.
CARRIES, FROM_START, TO_FINISH = 1, 2, 4


class Links(NamedTuple):
    """A list for each task of the links that it waits for, and then one for each job's end."""

    first: Ints  # (tasks + jobs + 1,): where each list begins
    earlier: Ints  # the task that is waited for, or −1 for the job's release
    flags: Ints
    lags: Floats
    first_later: Ints  # (tasks + 1,): the same links the other way round
    later: Ints


class Calendars(NamedTuple):
    """Each provider's open intervals, of which the last week's repeat. None means always open."""

    first: Ints  # (providers + 1,)
    opens: Floats
    closes: Floats
    worked_before: Floats  # the open time before each interval
    repeat_from: Floats  # (providers,): where the last week begins
    weekly: Floats  # (providers,): its open time
    week: float


class Floor(NamedTuple):
    """A shop as arrays."""

    durations: Floats  # (candidates,), in open time
    providers: Ints  # (candidates,)
    sites: Ints  # (candidates,)
    legs: Floats  # (sites, sites)
    jobs: Ints  # (tasks,)
    releases: Floats  # (jobs,)
    homes: Ints  # (jobs,): the customer's site
    finishes: Floats  # (tasks,): of those that are done, and else NaN
    slots: Ints  # (providers,)
    first_event: Ints  # (providers,): where each one's profile lies in the scratch arrays
    links: Links
    calendars: Calendars
    now: float
    step: float
    is_outbound: bool  # whether goods come from the customer, besides going back


class Scratch(NamedTuple):
    """A provider's *profile* lists the moments at which its number of tasks changes."""

    moments: Floats
    running: Ints  # the tasks from each moment to the next
    events: Ints  # (providers,): the length of each profile
    waiting_for: Ints  # (tasks,): predecessors that are not yet placed
    heap: Ints  # the tasks that can be taken next, as priority × tasks + task


class Times(NamedTuple):
    """What is decoded, with a row for each plan."""

    starts: Floats  # (plans, tasks). Those that are not NaN beforehand stay as they are
    finishes: Floats
    ready: Floats  # the earliest start that the task's links allow
    binding: Ints  # the link that decides that, or −1
    completions: Floats  # (plans, jobs)
    idle: Floats  # (plans, providers)


@inlined
def _last_up_to(values: Floats, low: int, high: int, most: float, is_strict: bool) -> int:
    """The last place in a rising stretch with a value up to `most`; `low − 1` if there is none."""
    while low < high:
        middle = (low + high) // 2
        if values[middle] < most or (values[middle] == most and not is_strict):
            low = middle + 1
        else:
            high = middle
    return low - 1


@inlined
def worked(calendars: Calendars, provider: int, moment: float) -> float:
    """The provider's open time from 0 to the moment."""
    low, high = calendars.first[provider], calendars.first[provider + 1]
    if low == high:
        return moment
    weeks = max(0.0, np.floor((moment - calendars.repeat_from[provider]) / calendars.week))
    moment -= weeks * calendars.week
    total = weeks * calendars.weekly[provider]
    at = _last_up_to(calendars.opens, low, high, moment, False)
    if at >= low:
        total += (
            calendars.worked_before[at] + min(moment, calendars.closes[at]) - calendars.opens[at]
        )
    return total


@inlined
def when_worked(calendars: Calendars, provider: int, amount: float, is_start: bool) -> float:
    """The inverse of `worked`. Across a closure, a start is at its end, and a finish before it."""
    low, high = calendars.first[provider], calendars.first[provider + 1]
    if low == high:
        return amount
    last, weekly = high - 1, calendars.weekly[provider]
    listed = calendars.worked_before[last] + calendars.closes[last] - calendars.opens[last]
    beyond = (amount - listed) / weekly
    weeks = max(0.0, np.floor(beyond) + 1 if is_start else np.ceil(beyond))
    amount -= weeks * weekly
    at = max(low, _last_up_to(calendars.worked_before, low, high, amount, not is_start))
    return weeks * calendars.week + calendars.opens[at] + amount - calendars.worked_before[at]


@inlined
def next_open(calendars: Calendars, provider: int, moment: float) -> float:
    if calendars.first[provider] == calendars.first[provider + 1]:
        return moment
    return max(moment, when_worked(calendars, provider, worked(calendars, provider, moment), True))


@inlined
def finish_of(calendars: Calendars, provider: int, start: float, duration: float) -> float:
    if duration == 0:
        return start
    return when_worked(calendars, provider, worked(calendars, provider, start) + duration, False)


@inlined
def _start_to_finish_by(floor: Floor, provider: int, duration: float, finish: float) -> float:
    """The earliest start from which a task finishes no sooner than `finish`."""
    calendars = floor.calendars
    if duration == 0:
        return finish
    before = worked(calendars, provider, finish) - duration
    if before < 0:
        return 0.0
    start = when_worked(calendars, provider, before, True)
    if when_worked(calendars, provider, before + duration, False) < finish:
        start += floor.step  # it would finish as the provider closes, so it must run past that
    return start


@inlined
def arrival(
    floor: Floor, link: int, job: int, site: int, chosen: Ints, starts: Floats, finishes: Floats
) -> float:
    """The moment that a link sets, for a task or a customer at that site."""
    links = floor.links
    earlier, flags = links.earlier[link], links.flags[link]
    if earlier < 0:
        moment = floor.releases[job]
        if flags & CARRIES and floor.is_outbound:
            moment += floor.legs[floor.homes[job], site]
    else:
        moment = starts[earlier] if flags & FROM_START else finishes[earlier]
        if flags & CARRIES:
            moment += floor.legs[floor.sites[chosen[earlier]], site]
    return moment + links.lags[link]


@inlined
def ready_time(
    floor: Floor, task: int, chosen: Ints, starts: Floats, finishes: Floats
) -> tuple[float, int]:
    """The earliest start that a task's links allow, and the link that decides it, or −1."""
    links, candidate, job = floor.links, chosen[task], floor.jobs[task]
    provider, duration = floor.providers[candidate], floor.durations[candidate]
    ready, binding = max(0.0, floor.releases[job]), -1
    for link in range(links.first[task], links.first[task + 1]):
        moment = arrival(floor, link, job, floor.sites[candidate], chosen, starts, finishes)
        if links.flags[link] & TO_FINISH:
            moment = _start_to_finish_by(floor, provider, duration, moment)
        if moment >= ready:
            ready, binding = moment, link
    return ready, binding


@inlined
def _first_fit(
    floor: Floor, scratch: Scratch, provider: int, earliest: float, duration: float
) -> float:
    """The first open moment from `earliest` on at which a slot stays free for the whole task."""
    calendars, slots = floor.calendars, floor.slots[provider]
    low = floor.first_event[provider]
    high = low + scratch.events[provider]
    start = next_open(calendars, provider, earliest)
    finish = finish_of(calendars, provider, start, duration)
    at = max(low, _last_up_to(scratch.moments, low, high, start, False))
    while at < high - 1 and scratch.moments[at] < finish:
        if scratch.running[at] >= slots and scratch.moments[at + 1] > start:
            start = next_open(calendars, provider, scratch.moments[at + 1])
            finish = finish_of(calendars, provider, start, duration)
        at += 1
    return start


@inlined
def _event_at(floor: Floor, scratch: Scratch, provider: int, moment: float) -> int:
    """The moment's place in a provider's profile, to which it is added if need be."""
    low = floor.first_event[provider]
    high = low + scratch.events[provider]
    before = _last_up_to(scratch.moments, low, high, moment, False)
    if before >= low and scratch.moments[before] == moment:
        return before
    for at in range(high, before + 1, -1):
        scratch.moments[at] = scratch.moments[at - 1]
        scratch.running[at] = scratch.running[at - 1]
    scratch.moments[before + 1] = moment
    scratch.running[before + 1] = scratch.running[before] if before >= low else 0
    scratch.events[provider] += 1
    return before + 1


@inlined
def _occupy(floor: Floor, scratch: Scratch, provider: int, start: float, finish: float) -> None:
    if finish > start:
        first = _event_at(floor, scratch, provider, start)
        for at in range(first, _event_at(floor, scratch, provider, finish)):
            scratch.running[at] += 1


@inlined
def _idle_time(floor: Floor, scratch: Scratch, provider: int) -> float:
    """The open time between a provider's first start and last finish in which it has no task."""
    low, idle = floor.first_event[provider], 0.0
    for at in range(low, low + scratch.events[provider] - 1):
        if scratch.running[at] == 0:
            idle += worked(floor.calendars, provider, scratch.moments[at + 1])
            idle -= worked(floor.calendars, provider, scratch.moments[at])
    return idle


@inlined
def _push(heap: Ints, size: int, key: int) -> None:
    while size and heap[(size - 1) // 2] > key:
        heap[size] = heap[(size - 1) // 2]
        size = (size - 1) // 2
    heap[size] = key


@inlined
def _pop(heap: Ints, size: int) -> int:
    """Take the least key out of a heap of that size."""
    least, key, at = heap[0], heap[size - 1], 0
    while 2 * at + 1 < size - 1:
        child = 2 * at + 1
        if child + 1 < size - 1 and heap[child + 1] < heap[child]:
            child += 1
        if heap[child] >= key:
            break
        heap[at], at = heap[child], child
    heap[at] = key
    return least


@inlined
def _place(
    floor: Floor, scratch: Scratch, times: Times, plan: int, chosen: Ints, task: int, delay: float
) -> None:
    """Work out when a task is ready, and give it a start unless it has one."""
    starts, finishes = times.starts[plan], times.finishes[plan]
    provider, duration = floor.providers[chosen[task]], floor.durations[chosen[task]]
    ready, binding = ready_time(floor, task, chosen, starts, finishes)
    times.ready[plan, task], times.binding[plan, task] = ready, binding
    if np.isnan(starts[task]):
        start = max(ready, floor.now) + delay
        if duration > 0:  # a task of no length needs no slot, and no opening
            start = _first_fit(floor, scratch, provider, start, duration)
        starts[task] = start
        finishes[task] = finish_of(floor.calendars, provider, start, duration)
        _occupy(floor, scratch, provider, start, finishes[task])


def decode(
    floor: Floor,
    candidates: Ints,
    priorities: Ints,
    delays: Floats,
    count: int,
    scratch: Scratch,
    times: Times,
) -> None:
    """Place the first `count` tasks of each plan. The genes are (plans, tasks), or else empty."""
    links, tasks = floor.links, len(floor.jobs)
    for plan in range(len(candidates)):
        chosen, starts, finishes = candidates[plan], times.starts[plan], times.finishes[plan]
        for provider in range(len(floor.slots)):
            scratch.events[provider] = 0
        for task in range(tasks):
            scratch.waiting_for[task] = 0
            if not np.isnan(starts[task]):
                provider, duration = floor.providers[chosen[task]], floor.durations[chosen[task]]
                finishes[task] = floor.finishes[task]
                if np.isnan(finishes[task]):
                    finishes[task] = finish_of(floor.calendars, provider, starts[task], duration)
                _occupy(floor, scratch, provider, starts[task], finishes[task])
        for link in range(len(links.later)):
            scratch.waiting_for[links.later[link]] += 1

        size = 0
        for task in range(tasks):
            if scratch.waiting_for[task] == 0:
                priority = priorities[plan, task] if priorities.shape[1] else 0
                _push(scratch.heap, size, priority * tasks + task)
                size += 1
        for _ in range(count):
            task = _pop(scratch.heap, size) % tasks
            size -= 1
            delay = delays[plan, task] if delays.shape[1] else 0.0
            _place(floor, scratch, times, plan, chosen, task, delay)
            for link in range(links.first_later[task], links.first_later[task + 1]):
                later = links.later[link]
                scratch.waiting_for[later] -= 1
                if scratch.waiting_for[later] == 0:
                    priority = priorities[plan, later] if priorities.shape[1] else 0
                    _push(scratch.heap, size, priority * tasks + later)
                    size += 1

        for job in range(len(floor.homes) if count == tasks else 0):
            end = 0.0
            for link in range(links.first[tasks + job], links.first[tasks + job + 1]):
                end = max(
                    end, arrival(floor, link, job, floor.homes[job], chosen, starts, finishes)
                )
            times.completions[plan, job] = end
        for provider in range(times.idle.shape[1]):
            times.idle[plan, provider] = _idle_time(floor, scratch, provider)


def _no_plans() -> tuple[object, ...]:
    """Empty arguments of the types that `decode` is called with."""
    ints, floats = np.zeros(0, np.int64), np.zeros(0)
    int_table, table = ints.reshape(0, 0), floats.reshape(0, 0)
    links = Links(ints, ints, ints, floats, ints, ints)
    calendars = Calendars(ints, floats, floats, floats, floats, floats, 1.0)
    floor = Floor(
        floats,
        ints,
        ints,
        table,
        ints,
        floats,
        ints,
        floats,
        ints,
        ints,
        links,
        calendars,
        0.0,
        1.0,
        True,
    )
    scratch = Scratch(floats, ints, ints, ints, ints)
    return (
        floor,
        int_table,
        int_table,
        table,
        0,
        scratch,
        Times(table, table, table, int_table, table, table),
    )


DECODER = Kernel("the decoder of schedules", decode, _no_plans)
