"""A region with forks and no cycle. Each way of settling its choices leaves a plain network.

The ways are listed, as no shortcut is known: whether a task runs is a problem of network
reliability, which is #P-hard (Valiant, 1979).
"""

import math
from collections.abc import Iterator, Mapping
from itertools import product as combinations
from typing import NamedTuple

from scos_framework.plugin import (
    Formula,
    Goods,
    Passage,
    Play,
    Step,
    Trials,
    add,
    joined,
    maximum,
    multiply,
    one_of,
)
from scos_plugins.structures.inclusive import Inclusive
from scos_plugins.structures.rigid.diagram import END, START, Diagram, Node

MOST_NETWORKS = 4096


class Settled(NamedTuple):
    """One way that the choices can fall."""

    chance: float
    # For each part that runs, and for the end: the parts, or the start, whose goods it waits for.
    senders: dict[Node, tuple[Node, ...]]

    @property
    def parts(self) -> list[int]:
        """The parts that run, each after those that it waits for."""
        return [node for node in self.senders if isinstance(node, int)]


class Partly(NamedTuple):
    """The same, as far as some node."""

    settled: Settled
    arrivals: dict[Node, list[tuple[Node, ...]]]  # by later node: the senders on each edge taken


def networks(diagram: Diagram, skips: list[float], joins: Mapping[str, str]) -> list[Settled]:
    """Every outcome. Raises ValueError if they are too many, or if a gateway's join goes wrong."""
    outcomes = [Partly(Settled(1.0, {}), {START: [(START,)]})]
    for node in diagram.order:
        further: list[Partly] = []
        for outcome in outcomes:
            further += _past(node, outcome, diagram, skips, joins)
            if len(further) > MOST_NETWORKS:
                raise ValueError(
                    f"its choices and forks cross each other in more than the limit of "
                    f"{MOST_NETWORKS:,} ways; let some branches meet before others part"
                )
        outcomes = further
    return [outcome.settled for outcome in outcomes]


def _past(
    node: Node, outcome: Partly, diagram: Diagram, skips: list[float], joins: Mapping[str, str]
) -> Iterator[Partly]:
    """What an outcome can become, once one more node has had its turn."""
    if node not in outcome.arrivals:
        yield outcome
        return
    (chance, senders), waiting = outcome.settled, dict(outcome.arrivals)
    arrived = waiting.pop(node)
    check_join(node, joins, len(arrived), len(diagram.into[node]))
    goods = tuple(dict.fromkeys(sender for lot in arrived for sender in lot))
    if node == END:
        yield Partly(Settled(chance, senders | {END: goods}), {})
        return
    skip = skips[node - 1] if isinstance(node, int) else 1.0  # goods pass through a gateway
    for share, own_senders, leaving in (
        (skip, senders, goods),
        (1 - skip, senders | {node: goods}, (node,)),
    ):
        for odds, targets in _ways_on(diagram, node) if share else ():
            arrivals = dict(waiting)
            for target in targets:
                arrivals[target] = [*arrivals.get(target, []), leaving]
            yield Partly(Settled(chance * share * odds, own_senders), arrivals)


def check_join(node: Node, joins: Mapping[str, str], arrived: int, edges: int) -> None:
    """Refuse a gateway that gets fewer or more branches than it is drawn for."""
    expects = joins.get(node) if isinstance(node, str) else None
    if expects == "all" and arrived < edges:
        raise ValueError(f"a deadlock: {node} waits for all its branches, and not all always come")
    if expects == "one" and arrived > 1:
        raise ValueError(
            f"two tokens can reach {node} at once, so what follows would run twice; "
            "let the branches meet at a parallel or an inclusive gateway"
        )


def _ways_on(diagram: Diagram, node: Node) -> Iterator[tuple[float, list[Node]]]:
    """Each set of edges that can be taken out of a node, with its chance."""
    edges = diagram.out[node]
    if diagram.split[node] == "all":
        yield 1.0, [target for target, _ in edges]
    elif diagram.split[node] == "one":
        yield from ((chance, [target]) for target, chance in edges)
    else:
        any_taken = 1 - math.prod(1 - chance for _, chance in edges)
        for taken in combinations((True, False), repeat=len(edges)):
            pairs = list(zip(edges, taken, strict=True))
            odds = math.prod(chance if is_taken else 1 - chance for (_, chance), is_taken in pairs)
            if odds and any(taken):
                yield odds / any_taken, [target for (target, _), is_taken in pairs if is_taken]


def total(diagram: Diagram, outcomes: list[Settled], steps: list[Step], inbound: Goods) -> Passage:
    """Each part and each leg counts as often as it occurs, so the formula stays small."""
    outcomes = [outcome for outcome in outcomes if outcome.parts]
    whole = sum(outcome.chance for outcome in outcomes)
    runs: dict[Node, float] = dict.fromkeys(diagram.order, 0.0)
    trips: dict[Node, dict[Node, float]] = {node: {} for node in diagram.order}
    for chance, senders in outcomes:
        for node, own in senders.items():
            runs[node] += chance / whole
            for sender in own:
                trips[node][sender] = trips[node].get(sender, 0.0) + chance / whole

    leaving: dict[Node, Goods] = {START: inbound}
    spent: dict[Formula, float] = {}
    for node in (node for node in diagram.order if runs[node]):
        shares = [times / runs[node] for times in trips[node].values()]
        goods = Goods.mix([leaving[sender] for sender in trips[node]], shares)
        if isinstance(node, int):
            own_spent, leaving[node] = steps[node - 1].run_taken(goods)
            spent[own_spent] = runs[node]
    return Passage(add(spent, spent.values(), averaged=len(outcomes) > 1), goods)


def duration(outcomes: list[Settled], steps: list[Step], inbound: Goods) -> Passage:
    """The mean of each network's longest path. Networks that begin alike share that beginning."""
    outcomes = [outcome for outcome in outcomes if outcome.parts]
    passages = [Passage(add([]), inbound)]  # each holds the whole time since the region began
    known: dict[tuple[Node, tuple[int, ...]], int] = {}
    ends: dict[int, float] = {}
    for chance, senders in outcomes:
        number_of: dict[Node, int] = {START: 0}
        for node, own in senders.items():
            before = tuple(sorted(number_of[sender] for sender in own))
            if (node, before) not in known:
                known[node, before] = len(passages)
                passage = joined(maximum, [passages[number] for number in before])
                if isinstance(node, int):
                    passage = steps[node - 1].run_taken(passage.outbound)
                passages.append(passage)
            number_of[node] = known[node, before]
        ends[number_of[END]] = ends.get(number_of[END], 0.0) + chance
    return one_of([passages[number] for number in ends], list(ends.values()))


def product(outcomes: list[Settled], factors: list[Formula]) -> Formula:
    """The mean over the sets of parts that run. A factor allows for its part being skipped."""
    chances: dict[tuple[int, ...], float] = {}
    for outcome in outcomes:
        parts = tuple(outcome.parts)
        chances[parts] = chances.get(parts, 0.0) + outcome.chance
    products = [multiply(factors[part - 1] for part in parts) for parts in chances]
    return add(products, chances.values(), averaged=len(chances) > 1)


def simulate(diagram: Diagram, parts: list[Play], trials: Trials) -> Trials:
    """Each node takes the trials that any edge brings to it."""
    arrivals: dict[Node, list[Trials]] = {node: [] for node in diagram.order}
    arrivals[START].append(trials)
    for node in diagram.order[:-1]:
        here = trials.joining(arrivals[node])
        if isinstance(node, int):
            here = here.after([parts[node - 1](here)])
        chances = [chance for _, chance in diagram.out[node]]
        lots = [here] * len(chances)
        if diagram.split[node] == "one":
            lots = here.choose(chances)
        elif diagram.split[node] == "some":
            lots = Inclusive(probabilities=chances).lots(here)
        for lot, (target, _) in zip(lots, diagram.out[node], strict=True):
            arrivals[target].append(lot)
    return trials.after([trials.joining(arrivals[END])])
