"""A schedule as a disjunctive graph: the jobs' links, and a sequence of tasks at each provider.

A task's *head* is its earliest start, and its *tail* is the longest way from its start to the end.
The two add up to the makespan on a critical path. After the tasks, each job has one more node, for
its customer. Its head is the job's release, and its length and its tail are 0. The very last node
stands for no task at all, so that −1 can be looked up like any other.

A move changes only the heads that come after it in a topological order, and the tails that come
before it. That order is mended where the move broke it, as by Marchetti-Spaccamela, Nanni and
Rohnert (1996). Compiled by numba.
"""

from typing import NamedTuple

import numpy as np

from scos_framework.plugin import Floats, Ints, Model, inlined
from scos_framework.plugin.shop_floor import CARRIES

ONE = np.uint64(1)
SHORTEST = 1e-6  # ticks. With no task of length 0, heads show which task cannot precede which


class JobLinks(NamedTuple):
    """What no move changes."""

    durations: Floats  # (candidates,)
    providers: Ints  # (candidates,)
    sites: Ints  # (candidates,)
    first_candidate: Ints  # (tasks + 1,): where each task's stretch of `allowed` begins
    allowed: Ints
    legs: Floats  # (sites, sites)
    now: float
    origins: Ints  # (links,), which are sorted by their targets
    targets: Ints
    lags: Floats
    carries: Floats  # 1 if goods travel along the link, and else 0
    first_in: Ints  # (nodes + 1,): where the links into each node begin
    first_out: Ints  # (nodes + 1,): the same for `out`
    out: Ints  # the links, sorted by their origins
    is_shared: Ints  # (providers,): 0 if it has a slot for every task that it could get

    @classmethod
    def of(cls, model: Model) -> "JobLinks":
        assert model.shop is not None
        floor, tasks = model.shop.floor, len(model.tasks)
        links, nodes = floor.links, np.arange(len(floor.links.first))
        targets = np.repeat(nodes[:-1], np.diff(links.first))
        job_of = np.append(floor.jobs, np.arange(len(floor.homes)))
        origins = np.where(links.earlier < 0, tasks + job_of[targets], links.earlier)
        carries = (links.flags & CARRIES > 0) & ((links.earlier >= 0) | floor.is_outbound)
        out = np.argsort(origins, kind="stable")
        allowed = [genes + at for genes, at in zip(model.allowed, model.offsets, strict=True)]
        return cls(
            durations=np.maximum(floor.durations, SHORTEST),
            providers=floor.providers,
            sites=floor.sites,
            first_candidate=np.cumsum([0, *map(len, allowed)]),
            allowed=np.concatenate(allowed),
            legs=floor.legs,
            now=floor.now,
            origins=origins,
            targets=targets,
            lags=links.lags,
            carries=carries.astype(float),
            first_in=links.first,
            first_out=np.searchsorted(origins[out], nodes),
            out=out,
            is_shared=(floor.slots < model.shop.rivals).astype(np.int64),
        )


class Sequenced(NamedTuple):
    """One schedule, which a search changes in place."""

    chosen: Ints  # (tasks,): the candidates
    sequences: Ints  # (providers, room): each one's tasks in order
    counts: Ints  # (providers,)
    places: Ints  # (tasks,): in those sequences
    before: Ints  # (tasks,): the neighbours there, or −1
    after: Ints
    lengths: Floats  # (nodes,)
    sites: Ints  # (nodes,)
    delays: Floats  # (links,): the lag and the transport
    heads: Floats  # (nodes,)
    finishes: Floats  # (nodes,)
    tails: Floats  # (nodes,)
    job_heads: Floats  # (tasks,): the head that the job's links alone would give
    job_tails: Floats  # (tasks,): the same for what follows the task's finish
    order: Ints  # (tasks,): in which each follows all that it waits for
    ranks: Ints  # (nodes,): each task's place in that order
    # Room to work in.
    is_delayed: Ints  # (nodes,)
    delayed: Ints  # (tasks,)

    @classmethod
    def empty(cls, model: Model) -> "Sequenced":
        assert model.shop is not None
        floor, tasks, rivals = model.shop.floor, len(model.tasks), model.shop.rivals
        chosen, places, before, after, order, delayed = np.zeros((6, tasks), np.int64)
        heads = np.concatenate([np.zeros(tasks), np.maximum(0, floor.releases), [0]])
        lengths, tails = np.zeros((2, len(heads)))
        ranks, is_delayed = np.zeros((2, len(heads)), np.int64)
        return cls(
            chosen=chosen,
            sequences=np.zeros((len(rivals), rivals.max()), np.int64),
            counts=np.zeros(len(rivals), np.int64),
            places=places,
            before=before,
            after=after,
            lengths=lengths,
            sites=np.append(chosen, floor.homes),
            delays=np.zeros(len(floor.links.lags)),
            heads=heads,
            finishes=heads.copy(),
            tails=tails,
            job_heads=np.zeros(tasks),
            job_tails=np.zeros(tasks),
            order=order,
            ranks=ranks,
            is_delayed=is_delayed,
            delayed=delayed,
        )


@inlined
def _relink(graph: Sequenced, provider: int, since: int) -> None:
    """Bring places and neighbours in line with a provider's sequence, from some place on."""
    count = graph.counts[provider]
    for place in range(max(0, since - 1), count):
        task = graph.sequences[provider, place]
        graph.places[task] = place
        graph.before[task] = graph.sequences[provider, place - 1] if place else -1
        graph.after[task] = graph.sequences[provider, place + 1] if place + 1 < count else -1


@inlined
def take_out(network: JobLinks, graph: Sequenced, task: int) -> None:
    provider = network.providers[graph.chosen[task]]
    if network.is_shared[provider]:
        graph.counts[provider] -= 1
        for place in range(graph.places[task], graph.counts[provider]):
            graph.sequences[provider, place] = graph.sequences[provider, place + 1]
        _relink(graph, provider, graph.places[task])


@inlined
def _set_delay(network: JobLinks, graph: Sequenced, link: int) -> None:
    leg = network.legs[graph.sites[network.origins[link]], graph.sites[network.targets[link]]]
    graph.delays[link] = network.lags[link] + network.carries[link] * leg


@inlined
def put_in(network: JobLinks, graph: Sequenced, task: int, candidate: int, place: int) -> None:
    """Give a task that is in no sequence to a candidate, at a place in its provider's sequence."""
    provider = network.providers[candidate]
    graph.chosen[task] = candidate
    graph.lengths[task] = network.durations[candidate]
    graph.sites[task] = network.sites[candidate]
    for link in range(network.first_in[task], network.first_in[task + 1]):
        _set_delay(network, graph, link)
    for entry in range(network.first_out[task], network.first_out[task + 1]):
        _set_delay(network, graph, network.out[entry])
    graph.before[task] = graph.after[task] = -1
    if network.is_shared[provider]:
        for later in range(graph.counts[provider], place, -1):
            graph.sequences[provider, later] = graph.sequences[provider, later - 1]
        graph.sequences[provider, place] = task
        graph.counts[provider] += 1
        _relink(graph, provider, place)


@inlined
def mend_order(network: JobLinks, graph: Sequenced, task: int) -> tuple[int, int]:
    """Mend the order after a task has moved. Gives the first and the last rank that it touched.

    Within that stretch, the task and all that now wait for it go behind the others.
    """
    first = last = graph.ranks[task]
    if graph.after[task] >= 0:
        first = min(first, graph.ranks[graph.after[task]])
    if graph.before[task] >= 0:
        last = max(last, graph.ranks[graph.before[task]])

    graph.is_delayed[task], graph.delayed[0] = 1, task
    free, count = first, 1
    for rank in range(first, last + 1):
        other = graph.order[rank]
        if other == task:
            continue
        waits = graph.is_delayed[graph.before[other]]
        for link in range(network.first_in[other], network.first_in[other + 1]):
            waits |= graph.is_delayed[network.origins[link]]
        if waits:
            graph.is_delayed[other], graph.delayed[count] = 1, other
            count += 1
        else:
            graph.order[free], graph.ranks[other] = other, free
            free += 1
    for at in range(count):
        other = graph.delayed[at]
        graph.order[free + at], graph.ranks[other] = other, free + at
        graph.is_delayed[other] = 0
    return first, last


@inlined
def _unsigned(index: int) -> int:
    """The same index, which numba then need not check for counting from the end."""
    return np.uint64(index)  # type: ignore[return-value]


@inlined
def retime(network: JobLinks, graph: Sequenced, first: int, last: int) -> None:
    """Work out the heads from the rank `first` on, and the tails up to the rank `last`."""
    for rank in range(first, len(graph.order)):
        task, head = _unsigned(graph.order[rank]), network.now
        low, high = network.first_in[task], network.first_in[task + ONE]
        for link in range(_unsigned(low), _unsigned(high)):
            origin = _unsigned(network.origins[link])
            head = max(head, graph.finishes[origin] + graph.delays[link])
        graph.job_heads[task] = head
        graph.heads[task] = head = max(head, graph.finishes[graph.before[task]])
        graph.finishes[task] = head + graph.lengths[task]
    for rank in range(last, -1, -1):
        task, tail = _unsigned(graph.order[rank]), 0.0
        low, high = network.first_out[task], network.first_out[task + ONE]
        for entry in range(_unsigned(low), _unsigned(high)):
            link = _unsigned(network.out[entry])
            target = _unsigned(network.targets[link])
            tail = max(tail, graph.delays[link] + graph.tails[target])
        graph.job_tails[task] = tail
        graph.tails[task] = graph.lengths[task] + max(tail, graph.tails[graph.after[task]])


@inlined
def makespan_of(network: JobLinks, graph: Sequenced) -> float:
    """When the last goods are back with their customer."""
    makespan = 0.0
    for link in range(network.first_in[len(graph.order)], len(network.origins)):
        makespan = max(makespan, graph.finishes[network.origins[link]] + graph.delays[link])
    return makespan
