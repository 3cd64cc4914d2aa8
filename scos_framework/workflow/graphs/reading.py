"""A user's networkx graph as a tree of blocks.

Blocks that the graph names outright, by `within` or `count`, are each shrunk to one node. What is
left becomes a net, which is reduced region by region. The outcome is then held against the graph:
every edge must be travelled just as often as its attributes say.
"""

from collections.abc import Hashable, Iterable
from itertools import product
from typing import NamedTuple

import networkx as nx
import numpy as np

from scos_framework import defaults
from scos_framework.errors import InputError, listed
from scos_framework.registry.host import Registry
from scos_framework.registry.options import Config
from scos_framework.workflow.blocks import MOST_NESTING, Block, Spec, parse
from scos_framework.workflow.formula import add
from scos_framework.workflow.graphs import attributes
from scos_framework.workflow.graphs.attributes import COUNT, PROBABILITY, REPEAT
from scos_framework.workflow.graphs.net import Net
from scos_framework.workflow.graphs.regions import reduced
from scos_framework.workflow.graphs.rigid import one_part
from scos_framework.workflow.graphs.series_parallel import Graph, recognise
from scos_framework.workflow.graphs.writing import graph_of
from scos_framework.workflow.nodes import Leg, Run
from scos_framework.workflow.reduction import reduce_flow

AGREEMENT = 1e-7  # relative; well above the error of solving for expected runs


class Shrunk(NamedTuple):
    """A block that stands as one node."""

    spec: Spec
    tasks: list[str]
    firsts: list[str]  # the tasks that edges from outside lead to
    lasts: list[str]


def tree_of(given: "nx.Graph[str]", plugins: Registry) -> Block:
    """The blocks that a graph's edges and attributes describe."""
    if not given.is_directed() or given.is_multigraph():
        raise InputError("workflow: the graph should be a networkx DiGraph")
    if odd := [node for node in given if not isinstance(node, str)]:
        raise InputError(
            f"workflow: nodes should be the names of tasks, as text (found {odd[0]!r})"
        )
    graph: Graph = nx.DiGraph(given)
    for task in graph:
        attributes.check_edges(graph, task)
    _measure_loops(graph)
    return parse(_spec(graph, plugins, depth=0), plugins)


def _measure_loops(graph: Graph) -> None:
    """Note on each edge that leads back the tasks that it repeats, and how many they are."""
    loops = [edge for edge in graph.edges(data=True) if edge[2].keys() & {REPEAT, COUNT}]
    forward = graph.copy()
    forward.remove_edges_from((last, first) for last, first, _ in loops)
    for last, first, own in loops:
        later = _reach(forward, first, stop=last)
        if last not in later:
            raise InputError(f"workflow: the loop edge {last} → {first} does not lead back")
        body = later & _reach(forward.reverse(copy=False), last, stop=first)
        own.update(body=body, size=len(body))


def _reach(graph: Graph, first: str, stop: str) -> set[str]:
    found, waiting = {first}, [first]
    while waiting:
        task = waiting.pop()
        if task != stop:
            new = graph[task].keys() - found
            found |= new
            waiting += new
    return found


def _spec(graph: Graph, plugins: Registry, depth: int, start: str | None = None) -> Spec:
    """`graph` may be changed. Its nodes keep only the `within` marks that are still to be read."""
    if depth > MOST_NESTING:
        raise InputError(f"workflow: nested more than {MOST_NESTING} deep")
    if not graph:
        return []
    if start is not None:
        graph.nodes[start]["start"] = True
    blocks = _marked_blocks(graph, plugins, depth)
    _shrink(graph, blocks)
    counted = _counted_loops(graph, plugins, depth)
    _shrink(graph, counted)
    skeleton = _skeleton(graph, plugins)
    for shrunk in (counted, blocks):
        skeleton = _filled(skeleton, {block.tasks[0]: block.spec for block in shrunk})
    return skeleton


def _marked_blocks(graph: Graph, plugins: Registry, depth: int) -> list[Shrunk]:
    """The outermost blocks that `within` names."""
    marks: dict[Hashable, Config] = {}
    parts: dict[Hashable, list[list[str]]] = {}
    try:
        for task, own in graph.nodes(data=True):
            if own.get("within"):
                mark, *own["within"] = own["within"]
                marks.setdefault(mark["block"], {mark["structure"]: None, **mark["options"]})
                empty: list[list[str]] = [[] for _ in range(mark["parts"])]
                parts.setdefault(mark["block"], empty)[mark["part"]].append(task)
    except (KeyError, TypeError, IndexError, ValueError) as error:
        raise InputError(f"workflow: a node's 'within' is malformed ({error!r})") from None

    blocks = []
    for block, keys in marks.items():
        body = [_spec(_among(graph, part), plugins, depth + 1) for part in parts[block]]
        spec = keys | {next(iter(keys)): body}
        part_of = {task: number for number, part in enumerate(parts[block]) for task in part}
        drawn = graph_of(parse(spec, plugins))
        across = [(a, b) for a, b in drawn.edges if part_of[a] != part_of[b]]
        given = [
            (a, b) for a in part_of for b in graph[a] if part_of.get(b, part_of[a]) != part_of[a]
        ]
        _require_edges(graph, given, across)
        firsts = [task for task in drawn if not drawn.pred[task]]
        lasts = [task for task in drawn if not drawn.succ[task]]
        blocks.append(Shrunk(spec, list(part_of), firsts, lasts))
    return blocks


def _counted_loops(graph: Graph, plugins: Registry, depth: int) -> list[Shrunk]:
    """The outermost loops that have a `count`."""
    edges = [edge for edge in graph.edges(data=True) if COUNT in edge[2]]
    loops: list[Shrunk] = []
    taken: set[str] = set()
    for last, first, own in sorted(edges, key=lambda edge: -edge[2]["size"]):
        tasks = [task for task in graph if task in own["body"]]
        if taken.issuperset(tasks):
            continue
        if not taken.isdisjoint(tasks):
            raise InputError(f"workflow: the loop {last} → {first} overlaps another with a count")
        taken.update(tasks)
        early_exits = [(a, b) for a in tasks if a != last for b in graph[a] if b not in own["body"]]
        _require_edges(graph, early_exits, [])
        graph.remove_edge(last, first)
        if inward := [task for task in attributes.onward(graph, last) if task in own["body"]]:
            _require_edges(graph, [(last, inward[0])], [])
        body = _spec(_among(graph, tasks), plugins, depth + 1, start=first)
        loops.append(Shrunk({defaults.LOOP: [body], COUNT: own[COUNT]}, tasks, [first], [last]))
    return loops


def _among(graph: Graph, tasks: list[str]) -> Graph:
    """The induced subgraph, in an order that does not depend on hashing as networkx's does."""
    inner: Graph = nx.DiGraph()
    inner.add_nodes_from((task, graph.nodes[task]) for task in tasks)
    inner.add_edges_from((a, b, own) for a in tasks for b, own in graph[a].items() if b in inner)
    return inner


def _shrink(graph: Graph, blocks: list[Shrunk]) -> None:
    """Let each block's first listed task stand for all of it."""
    if not blocks:
        return
    block_of = {task: Shrunk(task, [task], [task], [task]) for task in graph}
    block_of |= {task: block for block in blocks for task in block.tasks}
    bundles: dict[tuple[str, str], list[tuple[str, str]]] = {}
    for origin, target in graph.edges:
        if block_of[origin] is not block_of[target] or block_of[origin].spec == origin:
            ends = block_of[origin].tasks[0], block_of[target].tasks[0]
            bundles.setdefault(ends, []).append((origin, target))
    edges = []
    for (origin, target), bundle in bundles.items():
        own = dict(graph.edges[bundle[0]])
        if not own.keys() & {REPEAT, COUNT}:
            _require_edges(graph, bundle, product(block_of[origin].lasts, block_of[target].firsts))
        elif (
            bundle[0][0] not in block_of[origin].lasts
            or bundle[0][1] not in block_of[target].firsts
        ):
            _require_edges(graph, bundle, [])
        if own.get(PROBABILITY) is not None:  # of entering the block at all
            own[PROBABILITY] = sum(
                graph.edges[x][PROBABILITY] for x in bundle if x[0] == bundle[0][0]
            )
        edges.append((origin, target, own))
    for block in blocks:
        graph.nodes[block.tasks[0]]["start"] = any(graph.nodes[x].get("start") for x in block.tasks)
        graph.remove_nodes_from(block.tasks[1:])
    graph.clear_edges()
    graph.add_edges_from(edges)


def _require_edges(
    graph: Graph, given: Iterable[tuple[str, str]], needed: Iterable[tuple[str, str]]
) -> None:
    for origin, target in sorted(set(given) ^ set(needed)):
        fault = "cuts across" if graph.has_edge(origin, target) else "is needed by"
        raise InputError(f"workflow: the edge {origin} → {target} {fault} a chance or a loop")


def _filled(spec: Spec, blocks: dict[str, Spec]) -> Spec:
    """The skeleton with each block in the place of the task that stood for it."""
    if isinstance(spec, str):
        return blocks.get(spec, spec)
    if isinstance(spec, list):
        return [_filled(inner, blocks) for inner in spec]
    kind = next(iter(spec))
    if kind == defaults.NETWORK:
        return (
            spec if blocks.keys().isdisjoint(spec[kind]) else _filled(_as_rigid(spec[kind]), blocks)
        )
    return spec | {kind: _filled(spec[kind], blocks)}


def _as_rigid(predecessors: dict[str, list[str]]) -> Spec:
    """A network in the form that can hold blocks."""
    number = {task: place for place, task in enumerate(predecessors, start=1)}
    followed = {task for before in predecessors.values() for task in before}
    edges: list[list[object]] = [["start", number[x]] for x in number if not predecessors[x]]
    edges += [[number[earlier], number[x]] for x in number for earlier in predecessors[x]]
    edges += [[number[task], "end"] for task in number if task not in followed]
    return {defaults.RIGID: list(number), "edges": edges}


def _skeleton(graph: Graph, plugins: Registry) -> Spec:
    """A graph with no `within` and no `count`, reduced and checked."""
    for task in graph:
        attributes.check_edges(graph, task)
    has_chance = any(
        own.get(PROBABILITY, 1) != 1 or REPEAT in own for *_, own in graph.edges(data=True)
    )
    if not has_chance and nx.is_directed_acyclic_graph(graph):
        spec = recognise(graph)
        _require_edges(graph, graph.edges, graph_of(parse(spec, plugins)).edges)
        return spec
    starts = _starts(graph)
    steps = reduced(_net_of(graph, starts))
    _check_travel(graph, starts, parse(steps, plugins))
    return one_part(steps)


def _starts(graph: Graph) -> list[str]:
    entered = {target for task in graph for target in attributes.onward(graph, task)}
    starts = [task for task in graph if task not in entered or graph.nodes[task].get("start")]
    if not starts:
        cycle = [origin for origin, _ in nx.find_cycle(graph)]
        raise InputError(
            f"workflow: a cycle runs through {' → '.join([*cycle, cycle[0]])}, and no task is the "
            f"first. Mark the edge that leads back with `{REPEAT}`, or give a node start=True"
        )
    return starts


def _net_of(graph: Graph, starts: list[str]) -> Net:
    """Each task is a path, with a gateway before it, and one after it for each decision."""
    net = Net()
    before = {task: net.gateway(f"before {task}") for task in graph}
    for task in starts:
        net.link(net.start, before[task])
    for task in graph:
        after = net.gateway(repr(task))
        net.link(before[task], after, [task])
        for first in attributes.repeats_from(graph, task):
            again, onward = graph[task][first][REPEAT], net.gateway(repr(task))
            after.split = "one"
            net.link(after, before[first], chance=again)
            net.link(after, onward, chance=1 - again)
            after = onward
        for target, own in attributes.onward(graph, task).items():
            way = net.link(after, before[target])
            if own.get(PROBABILITY) is not None:
                after.split, way.chance = "one", float(own[PROBABILITY])
        if not after.out:
            net.link(after, net.end)
    return net


def _check_travel(graph: Graph, starts: list[str], root: Block) -> None:
    """Refuse a reading in which any leg is travelled more or less often than the graph says."""
    total = add([reduce_flow(root, "total")])
    found = dict(zip(total.terms, total.weights, strict=True))
    due = {Leg(None, task): 1.0 for task in starts}
    for task in graph:
        for target, chance in attributes.chances_of_edges(graph, task).items():
            due[Leg(task, target)] = chance * found.get(Run(task), 0.0)
    legs = list(dict.fromkeys([*due, *(term for term in found if isinstance(term, Leg))]))
    agree = np.isclose(
        [due.get(x, 0) for x in legs], [found.get(x, 0) for x in legs], AGREEMENT, 1e-12
    )
    if not agree.all():
        tasks = dict.fromkeys(
            x for leg, ok in zip(legs, agree, strict=True) for x in leg if x and not ok
        )
        raise InputError(f"workflow: scos cannot read the graph truly around {listed(tasks)}")
