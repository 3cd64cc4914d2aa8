"""Tabu search on the disjunctive graph, after Mastrolilli and Gambardella (2000). Compiled.

A move takes one task out, and puts it back at any place with any of its providers. Its worth is
estimated from the heads and tails around that place, with no need to time the whole schedule. In
each step, the search first looks for a task with slack that can move to a cheaper provider. Failing
that, it makes the best move of a task on one critical path, even if that is a loss. The task may
then not go back to the provider that it left, or move again within it, for some steps.
"""

from typing import NamedTuple

import numpy as np

from scos_framework.plugin import Floats, Ints, Kernel, inlined
from scos_plugins.algorithms.solvers.annealing.moves import draw
from scos_plugins.algorithms.solvers.schedules.disjunctive import (
    JobLinks,
    Sequenced,
    makespan_of,
    mend_order,
    put_in,
    retime,
    take_out,
)
from scos_plugins.algorithms.solvers.schedules.finds import Novelties, keep_if_new
from scos_plugins.algorithms.solvers.schedules.sums import Sums

TIE = 1e-3  # ticks, within which two times count as the same
UNCAPPED_SHARE = 0.002  # of an estimate, which decides between moves whose gains are capped
TASK, CANDIDATE, PLACE = range(3)  # of a move
STEPS, STEP_OF_BEST, NEXT_SLACK = range(3)  # of a walk's counters


class Style(NamedTuple):
    """How a walk judges its moves. No one setting suits all shops, so each walk draws its own."""

    tenure: float  # how long a move stays tabu, as a share of the critical path's tasks
    most_gain: float  # that is expected of a move, as a share of the task's length
    loss_share: float  # how much of a slack task's overrun counts, as later moves mend the rest
    surcharge: float  # on a tick of work, against a tick of the makespan
    slack_tasks: float  # how many are looked at in each step


class TabuWalk(NamedTuple):
    """A search from one schedule, which can be resumed."""

    aim: Sums  # what is to be least
    steering: Floats  # (candidates,): the aim's figures, with a surcharge on slow candidates
    style: Style
    tabu_until: Ints  # (candidates,)
    counters: Ints
    stream: Ints  # of random numbers
    best_value: Floats  # (1,)
    best_chosen: Ints  # (tasks,). Before the first step, this is the start
    best_order: Ints
    best_starts: Floats
    # Room to work in.
    costs: Floats  # (objectives,): the sums, without the makespan
    totals: Floats  # (objectives,): with it
    move: Ints
    move_value: Floats  # (1,)
    finishes: Floats  # (room + 1,): before each place in a sequence
    tails: Floats  # (room + 1,): after it


@inlined
def _figures_at(
    network: JobLinks, graph: Sequenced, sums: Sums, row: int, task: int, site: int
) -> float:
    """What a task's legs add to one sum, if it is done at a site."""
    total = 0.0
    for link in range(network.first_in[task], network.first_in[task + 1]):
        total += network.carries[link] * sums.legs[row, graph.sites[network.origins[link]], site]
    for entry in range(network.first_out[task], network.first_out[task + 1]):
        link = network.out[entry]
        total += network.carries[link] * sums.legs[row, site, graph.sites[network.targets[link]]]
    return total


@inlined
def _job_times(
    network: JobLinks, graph: Sequenced, task: int, site: int
) -> tuple[float, float, float, float]:
    """A task's head and tail by its job's links if it is at a site, and then both with no legs."""
    head, bare_head, tail, bare_tail = network.now, 0.0, 0.0, 0.0
    for link in range(network.first_in[task], network.first_in[task + 1]):
        origin = network.origins[link]
        finish = graph.finishes[origin]
        leg = network.carries[link] * network.legs[graph.sites[origin], site]
        head, bare_head = max(head, finish + network.lags[link] + leg), max(bare_head, finish)
    for entry in range(network.first_out[task], network.first_out[task + 1]):
        link = network.out[entry]
        target = network.targets[link]
        leg = network.carries[link] * network.legs[site, graph.sites[target]]
        tail = max(tail, graph.tails[target] + network.lags[link] + leg)
        bare_tail = max(bare_tail, graph.tails[target])
    return head, tail, bare_head, bare_tail


@inlined
def _open_places(
    graph: Sequenced, provider: int, own: int, head: float, tail: float
) -> tuple[int, int]:
    """The first and the last place worth trying, in the sequence without the place `own`.

    Tasks that finish by the job's head go before, and those with no more than its tail go after.
    No place in between can close a cycle, and one of them is the best of all.
    """
    count = graph.counts[provider]
    first, high = 0, count
    while first < high:
        middle = (first + high) // 2
        other = graph.sequences[provider, middle]
        if graph.finishes[other] <= head:
            first = middle + 1
        else:
            high = middle
    last = first
    while last < count and graph.tails[graph.sequences[provider, last]] > tail:
        last += 1
    return first, last - (own < last)


@inlined
def _time_neighbours(
    graph: Sequenced, walk: TabuWalk, provider: int, own: int, first: int, last: int
) -> None:
    """For each place, the finish before it and the tail after it, once the task has left `own`."""
    count = graph.counts[provider] - (own < graph.counts[provider])
    for place in range(first, last + 1):
        walk.finishes[place] = 0.0
        if place > own:
            other = graph.sequences[provider, place]
            start = max(graph.job_heads[other], walk.finishes[place - 1])
            walk.finishes[place] = start + graph.lengths[other]
        elif place:
            other = graph.sequences[provider, place - 1]
            walk.finishes[place] = graph.finishes[other]
    for place in range(last, first - 1, -1):
        walk.tails[place] = 0.0
        if place < own <= last:
            other = graph.sequences[provider, place]
            walk.tails[place] = graph.lengths[other] + max(
                graph.job_tails[other], walk.tails[place + 1]
            )
        elif place < count:
            walk.tails[place] = graph.tails[graph.sequences[provider, place + (place >= own)]]


@inlined
def _expected(style: Style, growth: float, length: float, is_slack: bool) -> float:
    """By how much a move changes the makespan, if it changes the path through its task so much.

    A shorter path gains little, since another is then the longest.
    """
    if is_slack:
        return style.loss_share * max(growth, 0.0)
    return max(growth, -style.most_gain * length) + UNCAPPED_SHARE * growth


@inlined
def _try_task(
    network: JobLinks, graph: Sequenced, walk: TabuWalk, task: int, makespan: float, is_slack: bool
) -> None:
    """Note the task's best move, if it beats the one that is noted."""
    current, length, aim = graph.chosen[task], graph.lengths[task], walk.aim
    price_now = walk.steering[current]
    price_now += _figures_at(network, graph, aim, 0, task, graph.sites[task])
    for entry in range(network.first_candidate[task], network.first_candidate[task + 1]):
        candidate = network.allowed[entry]
        provider, site = network.providers[candidate], network.sites[candidate]
        price = walk.steering[candidate] + _figures_at(network, graph, aim, 0, task, site)
        price -= price_now
        is_tabu = walk.tabu_until[candidate] > walk.counters[STEPS]
        if is_slack and (is_tabu or price >= walk.move_value[0]):
            continue

        head, tail, bare_head, bare_tail = _job_times(network, graph, task, site)
        stays = provider == network.providers[current] and network.is_shared[provider] > 0
        own = graph.places[task] if stays else len(graph.chosen)
        first, last = _open_places(graph, provider, own, bare_head, bare_tail)
        _time_neighbours(graph, walk, provider, own, first, last)
        for place in range(first, last + 1):
            through = max(head, walk.finishes[place]) + network.durations[candidate]
            growth = through + max(tail, walk.tails[place]) - makespan
            if candidate == current and abs(growth) < TIE:  # it would stay on the same path
                continue
            value = price + aim.per_tick[0] * _expected(walk.style, growth, length, is_slack)
            if is_tabu:  # so it is made only if there is no other move
                value += 2 * aim.per_tick[0] * makespan
            if not is_slack:
                value += aim.per_tick[0] * TIE * draw(walk.stream)
            if value < walk.move_value[0]:
                walk.move_value[0] = value
                walk.move[TASK], walk.move[CANDIDATE], walk.move[PLACE] = task, candidate, place


@inlined
def _try_critical_path(network: JobLinks, graph: Sequenced, walk: TabuWalk, makespan: float) -> int:
    """Try each task on a random critical path, from its last back. Gives their number."""
    tasks, task, ties, count = len(graph.chosen), -1, 0, 0
    for link in range(network.first_in[tasks], len(network.origins)):
        last = network.origins[link]
        arrives = graph.finishes[last] + graph.delays[link]
        if last < tasks and arrives > makespan - TIE:
            ties += 1
            task = last if draw(walk.stream) * ties < 1 else task
    while task >= 0:
        _try_task(network, graph, walk, task, makespan, False)
        count += 1
        head, earlier, ties = graph.heads[task] - TIE, graph.before[task], 1
        if earlier < 0 or graph.finishes[earlier] < head:
            earlier, ties = -1, 0
        for link in range(network.first_in[task], network.first_in[task + 1]):
            origin = network.origins[link]
            arrives = graph.finishes[origin] + graph.delays[link]
            if origin < tasks and arrives >= head:
                ties += 1
                earlier = origin if draw(walk.stream) * ties < 1 else earlier
        task = earlier
    return count


@inlined
def _count(
    network: JobLinks, graph: Sequenced, sums: Sums, walk: TabuWalk, task: int, sign: float
) -> None:
    """Add a task's figures and those of its legs to the costs, or take them off."""
    for row in range(len(walk.costs)):
        legs = _figures_at(network, graph, sums, row, task, graph.sites[task])
        walk.costs[row] += sign * (sums.figures[row, graph.chosen[task]] + legs)


@inlined
def _begin(network: JobLinks, graph: Sequenced, sums: Sums, walk: TabuWalk) -> None:
    for provider in range(len(graph.counts)):
        graph.counts[provider] = 0
    for rank, task in enumerate(walk.best_order):
        graph.order[rank], graph.ranks[task] = task, rank
        candidate = walk.best_chosen[task]
        put_in(network, graph, task, candidate, graph.counts[network.providers[candidate]])
    retime(network, graph, 0, len(graph.order) - 1)
    for row in range(len(walk.costs)):
        walk.costs[row] = sums.constants[row]
        for candidate in graph.chosen:
            walk.costs[row] += sums.figures[row, candidate]
        for link in range(len(network.origins)):
            origin, target = graph.sites[network.origins[link]], graph.sites[network.targets[link]]
            walk.costs[row] += network.carries[link] * sums.legs[row, origin, target]


@inlined
def _record(
    graph: Sequenced, sums: Sums, factors: Floats, walk: TabuWalk, finds: Novelties, makespan: float
) -> None:
    value = 0.0
    for row in range(len(walk.costs)):
        walk.totals[row] = walk.costs[row] + sums.per_tick[row] * round(makespan, 2)
        value += factors[row] * walk.totals[row]
    keep_if_new(finds, walk.totals, graph.chosen, graph.heads)
    if value < walk.best_value[0] - TIE * walk.aim.per_tick[0]:
        walk.best_value[0] = value
        walk.counters[STEP_OF_BEST] = walk.counters[STEPS]
        for task in range(len(graph.chosen)):
            walk.best_chosen[task] = graph.chosen[task]
            walk.best_order[task] = graph.order[task]
            walk.best_starts[task] = graph.heads[task]


def walk_on(
    network: JobLinks,
    sums: Sums,
    factors: Floats,
    graph: Sequenced,
    walk: TabuWalk,
    finds: Novelties,
    steps: int,
) -> None:
    """Take so many more steps. `factors` weigh the `sums` into the walk's aim."""
    counters, tasks = walk.counters, len(graph.chosen)
    if steps and counters[STEPS] == 0:
        _begin(network, graph, sums, walk)
    for _ in range(steps):
        counters[STEPS] += 1
        makespan = makespan_of(network, graph)
        _record(graph, sums, factors, walk, finds, makespan)

        walk.move[TASK], walk.move_value[0] = -1, -TIE * walk.aim.per_tick[0]
        for _ in range(int(walk.style.slack_tasks)):
            counters[NEXT_SLACK] = task = (counters[NEXT_SLACK] + 1) % tasks
            _try_task(network, graph, walk, task, makespan, True)
        if walk.move[TASK] < 0:
            walk.move_value[0] = np.inf
            path = _try_critical_path(network, graph, walk, makespan)
            if walk.move[TASK] < 0:
                continue
            tenure = 2 + int((2 + walk.style.tenure * path) * (0.5 + draw(walk.stream)))
            walk.tabu_until[graph.chosen[walk.move[TASK]]] = counters[STEPS] + tenure

        task = walk.move[TASK]
        _count(network, graph, sums, walk, task, -1.0)
        take_out(network, graph, task)
        put_in(network, graph, task, walk.move[CANDIDATE], walk.move[PLACE])
        _count(network, graph, sums, walk, task, 1.0)
        first, last = mend_order(network, graph, task)
        retime(network, graph, first, last)


TABU_SEARCH = Kernel("the tabu search", walk_on, borrows=[draw])
