"""Reduces a net to the problem file's syntax, from its innermost regions outwards.

A region has one entry and one exit. Each is replaced by one path, with a structure on it, until a
single path is left. Regions that are blocks become sequences, parallel blocks, choices and loops.
Any other is *rigid*, and keeps its edges. The method is that of Dumas, García-Bañuelos, Polyvyanyy,
Yang and Zhang, "Aggregate quality of service computation for composite services" (2010).
"""

from collections.abc import Callable, Iterable

import networkx as nx

from scos_framework import defaults
from scos_framework.errors import InputError, listed
from scos_framework.workflow.blocks import Spec
from scos_framework.workflow.graphs.net import Gateway, Net, Way, tasks_on
from scos_framework.workflow.graphs.rigid import Region, one_part, rigid_spec

DEEPEST = 24  # regions that would nest deeper stay flat inside a rigid one, which means the same
MOST_NAMED = 12  # tasks of a cycle, in a message
MOST_SEARCHED = 400  # gateways outside blocks, among which the smallest region is sought


def reduced(net: Net) -> list[Spec]:
    """The net as a sequence. It is used up."""
    _refuse_loose_ends(net)
    while True:
        _reduce_blocks(net)
        if len(net.gateways) == 2:
            return net.source.out[0].steps
        _replace(net, _smallest_region(net))


def _refuse_loose_ends(net: Net) -> None:
    reached = _spread(net.source, lambda gateway: (way.target for way in gateway.out))
    ending = _spread(net.sink, lambda gateway: (way.origin for way in gateway.into if way.chance))
    if trapped := [each for each in net.gateways if each in reached and each not in ending]:
        raise InputError(
            f"workflow: a cycle runs through {_cycle(trapped)} and never ends; "
            "give it a way out, with a chance above 0"
        )
    if stray := [gateway for gateway in net.gateways if gateway not in reached]:
        raise InputError(f"workflow: nothing leads from the start to {_named(stray)}")


def _spread(first: Gateway, neighbours: Callable[[Gateway], Iterable[Gateway]]) -> set[Gateway]:
    found, waiting = {first}, [first]
    while waiting:
        new = set(neighbours(waiting.pop())) - found
        found |= new
        waiting += new
    return found


def _named(gateways: list[Gateway]) -> str:
    tasks = tasks_on([way for gateway in gateways for way in gateway.out])
    return listed(tasks or [gateway.name for gateway in gateways])


def _cycle(gateways: list[Gateway]) -> str:
    """The tasks of a cycle among the gateways, as in `a → b → a`."""
    graph = _graph(gateways).subgraph(gateways)
    cycle = nx.find_cycle(graph, gateways)
    ways = [next(way for way in origin.out if way.target is target) for origin, target in cycle]
    names = tasks_on(ways) or [way.origin.name for way in ways]
    if len(names) > MOST_NAMED:
        names = [*names[: MOST_NAMED - 2], "…", names[-1]]
    return " → ".join([*names, names[0]])


def _graph(gateways: Iterable[Gateway]) -> "nx.DiGraph[Gateway]":
    return nx.DiGraph((way.origin, way.target) for gateway in gateways for way in gateway.out)


# Regions that are blocks.


def _reduce_blocks(net: Net) -> None:
    has_changed = True
    while has_changed:
        has_changed = False
        for gateway in list(net.gateways):
            if _sequence(net, gateway) or _branches(net, gateway) or _loop(net, gateway):
                has_changed = True


def _sequence(net: Net, gateway: Gateway) -> bool:
    """A gateway with one path in and one out only joins the two."""
    if len(gateway.into) != 1 or len(gateway.out) != 1:
        return False
    [first], [second] = gateway.into, gateway.out
    first.steps += second.steps
    first.depth = max(first.depth, second.depth)
    net.unlink(second)
    net.redirect(first, second.target)
    del net.gateways[gateway]
    return True


def _branches(net: Net, split: Gateway) -> bool:
    """Several paths between the same two gateways are a choice, or run side by side."""
    by_target: dict[Gateway, list[Way]] = {}
    for way in split.out:
        by_target.setdefault(way.target, []).append(way)
    for join, ways in by_target.items():
        depth = 1 + max(way.depth for way in ways)
        if (
            len(ways) > 1
            and depth <= DEEPEST
            and (steps := _block_of(split, join, ways)) is not None
        ):
            first, *others = ways
            first.chance = sum(way.chance for way in ways) if split.split == "one" else 1.0
            first.steps, first.depth = steps, depth
            for way in others:
                net.unlink(way)
            return True
    return False


def _block_of(split: Gateway, join: Gateway, ways: list[Way]) -> list[Spec] | None:
    """None if they are no block. A join that does not fit its split is left for `rigid` to name."""
    branches, chances = [one_part(way.steps) for way in ways], [way.chance for way in ways]
    if split.split == "one":
        if join.join == "all":
            return None
        whole = sum(chances)
        shares = [chance / whole for chance in chances] if whole else [1 / len(ways)] * len(ways)
        return [{defaults.SELECTIVE: branches, "probabilities": shares}] if any(branches) else []
    # A path with no task on it is still a leg, which a block would not have.
    if join.join == "one" or not all(branches):
        return None
    if split.split == "all":
        return [{defaults.PARALLEL: branches}]
    if len(ways) == len(split.out) and join.join == "any":
        return [{defaults.INCLUSIVE: branches, "probabilities": chances}]
    return None


def _loop(net: Net, head: Gateway) -> bool:
    """A path that ends in a choice, of which one way leads straight back to its beginning."""
    if len(head.out) != 1 or head.join == "all":
        return False
    [body] = head.out
    choice = body.target
    back = next((way for way in choice.out if way.target is head), None)
    if back is None or choice.split != "one" or (body.steps and back.steps):
        return False
    depth = 2 + max(body.depth, back.depth)
    if depth > DEEPEST:
        return False
    again = back.chance
    if body.steps:
        body.steps = [{defaults.LOOP: [one_part(body.steps)], "repeat": again}]
    elif back.steps:  # the choice comes first, so there may be no pass at all
        loop = {defaults.LOOP: [one_part(back.steps)], "repeat": again}
        body.steps = [{defaults.SELECTIVE: [loop, []], "probabilities": [again, 1 - again]}]
    body.depth = depth
    net.unlink(back)
    onward = sum(way.chance for way in choice.out)
    for way in choice.out:
        way.chance /= onward
    return True


# Regions that are rigid.


def _smallest_region(net: Net) -> Region:
    inner = [gateway for gateway in net.gateways if gateway not in (net.source, net.sink)]
    best = Region(net.source, net.sink, inner)
    if len(inner) > MOST_SEARCHED:
        return best
    graph = _graph(net.gateways)
    above = _lineages(nx.immediate_dominators(graph, net.source), net.source)
    below = _lineages(nx.immediate_dominators(graph.reverse(copy=False), net.sink), net.sink)
    for seed in inner:
        region = _region_around(seed, above, below, fewer_than=len(best.inner))
        if region and max(way.depth for way in region.ways) < DEEPEST:
            best = region
    members = set(best.inner)
    return best._replace(inner=[gateway for gateway in inner if gateway in members])


Lineages = dict[Gateway, list[Gateway]]
"""For each gateway, the others that every path to it passes, from the root onwards."""


def _lineages(nearest: dict[Gateway, Gateway], root: Gateway) -> Lineages:
    lineages: Lineages = {root: []}
    for gateway in nearest:
        unknown = []
        while gateway not in lineages:
            unknown.append(gateway)
            gateway = nearest[gateway]
        for each in reversed(unknown):
            lineages[each] = [*lineages[nearest[each]], nearest[each]]
    return lineages


def _region_around(
    seed: Gateway, above: Lineages, below: Lineages, fewer_than: int
) -> Region | None:
    """Grow a set of gateways, until paths enter it from only one and leave it for only one.

    The entry must lie on every path to its members, and the exit on every path from them.
    """
    members = [seed]
    entries, exits = above[seed], below[seed]
    while len(members) < fewer_than:
        region, inside = Region(entries[-1], exits[-1], members), set(members)
        origins = [way.origin for each in members for way in each.into]
        targets = [way.target for each in members for way in each.out]
        missing = [origin for origin in origins if origin is not region.entry]
        missing += [target for target in targets if target is not region.exit]
        if region.entry.split == "some" and len(region.ways_in) > 1:  # it cannot be taken apart
            missing.append(region.entry)
        new = [gateway for gateway in dict.fromkeys(missing) if gateway not in inside]
        if not new:
            return region
        for gateway in new:
            entries, exits = _common(entries, above[gateway]), _common(exits, below[gateway])
        members = [*members, *new]
    return None


def _common(one: list[Gateway], other: list[Gateway]) -> list[Gateway]:
    """The beginning that two lineages share."""
    return [mine for mine, theirs in zip(one, other, strict=False) if mine is theirs]


def _replace(net: Net, region: Region) -> None:
    if not nx.is_directed_acyclic_graph(_graph(region.inner).subgraph(region.inner)):
        forks = [gateway for gateway in region.inner if gateway.forks]
        if region.entry.forks and len(region.ways_in) > 1:
            forks.append(region.entry)
        if forks:
            raise InputError(
                f"workflow: a cycle runs through {_cycle(region.inner)}, and crosses the "
                f"branches that run side by side from {forks[0].name}. A loop must lie within one "
                "branch, or around all of them up to where they meet"
            )
    ways, first = region.ways, region.ways_in[0]
    steps = rigid_spec(region)
    if region.entry.split == "one":
        first.chance = sum(way.chance for way in region.ways_in)
    first.steps, first.depth = steps, 1 + max(way.depth for way in ways)
    for way in ways:
        if way is not first:
            net.unlink(way)
    net.redirect(first, region.exit)
    for gateway in region.inner:
        del net.gateways[gateway]
