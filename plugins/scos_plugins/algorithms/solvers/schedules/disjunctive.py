"""A schedule as a disjunctive graph: the jobs' links, and a sequence of tasks at each provider.

A task's *head* is its earliest start, and its *tail* is the longest way from its start to the end.
The two add up to the makespan on a critical path. After the tasks, each job has one more node, for
its customer. Its head is the job's release, and its length and its tail are 0. Compiled by numba.
"""

from typing import NamedTuple

import numpy as np

from scos_framework.plugin import Floats, Ints, Model, inlined
from scos_framework.plugin.shop_floor import CARRIES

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
    tails: Floats  # (nodes,)
    job_heads: Floats  # (tasks,): the head that the job's links alone would give
    job_tails: Floats  # (tasks,): the same for what follows the task's finish
    order: Ints  # (tasks,): in which each follows all that it waits for
    waiting_for: Ints  # (nodes,)

    @classmethod
    def empty(cls, model: Model) -> "Sequenced":
        assert model.shop is not None
        floor, tasks, rivals = model.shop.floor, len(model.tasks), model.shop.rivals
        chosen, places, before, after, order = np.zeros((5, tasks), np.int64)
        lengths, tails = np.zeros((2, tasks + len(floor.homes)))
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
            heads=np.append(np.zeros(tasks), np.maximum(0, floor.releases)),
            tails=tails,
            job_heads=np.zeros(tasks),
            job_tails=np.zeros(tasks),
            order=order,
            waiting_for=np.zeros(len(lengths), np.int64),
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
def _sort_and_find_heads(network: JobLinks, graph: Sequenced) -> None:
    """Kahn's topological sort, in which `order` is also the queue."""
    tasks, queued = len(graph.chosen), 0
    for task in range(tasks):
        graph.waiting_for[task] = graph.before[task] >= 0
        for link in range(network.first_in[task], network.first_in[task + 1]):
            graph.waiting_for[task] += network.origins[link] < tasks
        if graph.waiting_for[task] == 0:
            graph.order[queued] = task
            queued += 1
    for place in range(tasks):
        task, head = graph.order[place], network.now
        for link in range(network.first_in[task], network.first_in[task + 1]):
            origin = network.origins[link]
            head = max(head, graph.heads[origin] + graph.lengths[origin] + graph.delays[link])
        graph.job_heads[task] = head
        before = graph.before[task]
        if before >= 0:
            head = max(head, graph.heads[before] + graph.lengths[before])
        graph.heads[task] = head

        for entry in range(network.first_out[task], network.first_out[task + 1]):
            target = network.targets[network.out[entry]]
            graph.waiting_for[target] -= 1
            if graph.waiting_for[target] == 0 and target < tasks:
                graph.order[queued] = target
                queued += 1
        after = graph.after[task]
        if after >= 0:
            graph.waiting_for[after] -= 1
            if graph.waiting_for[after] == 0:
                graph.order[queued] = after
                queued += 1


@inlined
def retime(network: JobLinks, graph: Sequenced) -> float:
    """Work out all heads and tails, and give the makespan."""
    _sort_and_find_heads(network, graph)
    makespan = 0.0
    for place in range(len(graph.chosen) - 1, -1, -1):
        task, tail = graph.order[place], 0.0
        for entry in range(network.first_out[task], network.first_out[task + 1]):
            link = network.out[entry]
            tail = max(tail, graph.delays[link] + graph.tails[network.targets[link]])
        graph.job_tails[task] = tail
        after = graph.after[task]
        if after >= 0:
            tail = max(tail, graph.tails[after])
        graph.tails[task] = graph.lengths[task] + tail
        makespan = max(makespan, graph.heads[task] + graph.tails[task])
    return makespan
