"""A region with only choices, which is an absorbing Markov chain (Kemeny and Snell, 1960).

With the steps from part to part in Q, the expected runs are the entry's row times (I − Q)⁻¹. Totals
and durations are sums over those runs and steps. A product is not, since its factors depend on the
plan. It takes Gaussian elimination, which is done once on formulas, so that solvers can read it.
"""

from graphlib import CycleError, TopologicalSorter

import numpy as np

from scos_framework.plugin import (
    Floats,
    Formula,
    Goods,
    InputError,
    Passage,
    Play,
    Step,
    Trials,
    add,
    call,
    multiply,
)
from scos_plugins.structures.rigid.diagram import END, START, Diagram, Node

MOST_NODES = 3000
MOST_PRODUCTS = 50_000  # in the elimination for a product


def steps_between_parts(diagram: Diagram, skips: list[float]) -> dict[Node, dict[Node, float]]:
    """From the start and from each part, the chance of each part being the next to run.

    Gateways, and parts as far as they are skipped, are passed through. Nothing is subtracted, so a
    step that cannot happen has no entry at all (Grassmann, Taksar and Heyman, 1985).
    """
    rows: dict[Node, dict[Node, float]] = {}
    for node in diagram.order[:-1]:
        row: dict[Node, float] = {}
        for target, chance in diagram.out[node]:
            skip = skips[target - 1] if isinstance(target, int) else 0.0
            for stop, share in ((target, 1 - skip), (_past(target), skip)):
                if share:
                    row[stop] = row.get(stop, 0.0) + chance * share
        rows[node] = row
        if isinstance(node, int) and skips[node - 1]:
            rows[_past(node)] = dict(row)
    for gateway in [node for node in rows if isinstance(node, str) and node != START]:
        onward = rows.pop(gateway)
        onward.pop(gateway, None)
        leaving = sum(onward.values())
        for row in rows.values():
            if through := row.pop(gateway, 0.0):
                for target, chance in onward.items():
                    row[target] = row.get(target, 0.0) + through * chance / leaving
    return rows


def _past(part: Node) -> str:
    """A gateway for the way past a part that is skipped."""
    return f"\0past {part}"


def passage(diagram: Diagram, steps: list[Step], inbound: Goods) -> Passage:
    """The total or the duration, given that some part runs."""
    rows = steps_between_parts(diagram, [step.skip for step in steps])
    entry = {part: chance for part, chance in rows.pop(START).items() if part != END}
    entry = {part: chance / sum(entry.values()) for part, chance in entry.items()}
    parts = [x for x in rows if isinstance(x, int) and steps[x - 1].skip < 1]
    matrix = np.array([[rows[part].get(other, 0.0) for other in parts] for part in parts])
    solved = np.linalg.solve(np.eye(len(parts)) - matrix.T, [entry.get(x, 0.0) for x in parts])
    runs = dict(zip(parts, solved.tolist(), strict=True))

    senders: dict[Node, dict[int, float]] = {END: {}}
    senders |= {part: {} for part in parts}
    for part in parts:
        for target, chance in rows[part].items():
            senders[target][part] = runs[part] * chance
    leaving = _fixed_outbounds(steps, parts, inbound)
    spent = {}
    for part in _order_of_working(parts, senders, leaving):
        lots = [inbound, *(leaving[sender] for sender in senders[part])]
        times = [entry.get(part, 0.0), *senders[part].values()]
        goods = Goods.mix(lots, [each / sum(times) for each in times])
        spent[part], leaving[part] = steps[part - 1].run_taken(goods)
    exits = senders[END]
    outbound = Goods.mix(
        [leaving[x] for x in exits], [x / sum(exits.values()) for x in exits.values()]
    )
    return Passage(
        add([spent[x] for x in parts], [runs[x] for x in parts], averaged=True), outbound
    )


def _fixed_outbounds(steps: list[Step], parts: list[int], inbound: Goods) -> dict[int, Goods]:
    """The goods that leave each part, if they are the same whatever came in.

    They are, unless it is a bare parallel block: its branches' arrivals depend on the legs in.
    """
    fixed = {}
    for part in parts:
        one, other = (steps[part - 1].run_taken(goods).outbound for goods in (inbound, Goods(())))
        if one == other and (inbound.sources or all(isinstance(x, str) for x, _ in one.sources)):
            fixed[part] = one
    return fixed


def _order_of_working(
    parts: list[int], senders: dict[Node, dict[int, float]], fixed: dict[int, Goods]
) -> list[int]:
    """Each part after those whose goods it needs and does not know yet."""
    needs = {part: [sender for sender in senders[part] if sender not in fixed] for part in parts}
    try:
        return list(TopologicalSorter(needs).static_order())
    except CycleError:
        raise InputError(
            "workflow: a cycle holds nothing but parallel blocks; put a task in it, before or "
            "after one of them"
        ) from None


def product(diagram: Diagram, factors: list[Formula]) -> Formula:
    """Take the nodes out one by one, and join each way into a node with each way out of it."""
    out: dict[Node, dict[Node, Formula]] = {node: {} for node in diagram.order}
    into: dict[Node, dict[Node, None]] = {node: {} for node in diagram.order}

    def join(origin: Node, target: Node, value: Formula) -> None:
        earlier = out[origin].get(target)
        out[origin][target] = value if earlier is None else add([earlier, value], averaged=True)
        into[target][origin] = None

    for node in diagram.order:
        factor = factors[node - 1] if isinstance(node, int) else 1
        for target, chance in diagram.out[node]:
            join(node, target, add([factor], [chance], averaged=chance < 1))
    left, products = dict.fromkeys(diagram.order[1:-1]), 0
    while left:
        node = min(left, key=lambda each: len(into[each]) * len(out[each]))  # the least fill-in
        del left[node]
        into[node].pop(node, None)
        loop = out[node].pop(node, None)
        rounds = [] if loop is None else [call(_over_rounds, loop, increasing=True)]
        products += len(into[node]) * len(out[node])
        if products > MOST_PRODUCTS:
            raise InputError(
                f"workflow: a product over its jumps and loops takes more than the limit of "
                f"{MOST_PRODUCTS:,} terms"
            )
        for origin in into.pop(node):
            way_in = out[origin].pop(node)
            for target, way_out in out[node].items():
                join(origin, target, multiply([way_in, *rounds, way_out]))
        for target in out.pop(node):
            del into[target][node]
    return out[START][END]


def _over_rounds(again: Floats) -> Floats:
    """The geometric series 1 + again + again² and so on."""
    return np.divide(1, 1 - again, out=np.full(np.shape(again), np.inf), where=again < 1)


def simulate(diagram: Diagram, parts: list[Play], trials: Trials) -> Trials:
    """Sweep through the nodes in order, again and again until every trial has reached the end."""
    place, end = diagram.place, len(diagram.order) - 1
    # Listing every outcome follows each choice's first way to the end, so that must lead there.
    distance = _steps_to_the_end(diagram)
    edges = {node: sorted(own, key=lambda x: distance[x[0]]) for node, own in diagram.out.items()}
    chances = {node: [chance for _, chance in own] for node, own in edges.items()}
    position = np.where(trials.active, 0, end)
    while (position != end).any():
        for node in diagram.order[:-1]:
            here = trials.where(position == place[node])
            if not here.active.any():
                continue
            if isinstance(node, int):
                trials = trials.after([parts[node - 1](here)])
            lots = [here]
            if len(edges[node]) > 1:
                recurring = (diagram, node) if diagram.has_cycles else None
                lots = here.choose(chances[node], recurring)
            for lot, (target, _) in zip(lots, edges[node], strict=True):
                position[lot.active] = place[target]
    return trials


def _steps_to_the_end(diagram: Diagram) -> dict[Node, int]:
    distance: dict[Node, int] = {END: 0}
    for node in (waiting := list(distance)):
        for origin in diagram.into[node]:
            if origin not in distance:
                distance[origin] = distance[node] + 1
                waiting.append(origin)
    return distance
