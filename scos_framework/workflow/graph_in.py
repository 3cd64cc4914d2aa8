"""A user's networkx graph as a tree of blocks."""

from collections.abc import Hashable

import networkx as nx

from scos_framework import defaults
from scos_framework.errors import InputError
from scos_framework.registry.host import Registry
from scos_framework.registry.options import Config
from scos_framework.workflow.blocks import MOST_NESTING, Block, Spec, parse
from scos_framework.workflow.graph_out import graph_of
from scos_framework.workflow.series_parallel import Graph, recognise

Marks = dict[str, list[Config]]
LOOP_KEYS = ("count", "repeat")


def tree_of(given: "nx.Graph[str]", plugins: Registry) -> Block:
    """The blocks that a graph's edges and attributes describe."""
    if not given.is_directed() or given.is_multigraph():
        raise InputError("workflow: the graph should be a networkx DiGraph")
    if odd := [node for node in given if not isinstance(node, str)]:
        raise InputError(
            f"workflow: nodes should be the names of tasks, as text (found {odd[0]!r})"
        )
    graph: Graph = nx.DiGraph(given)
    returns = [edge for edge in graph.edges(data=True) if edge[2].keys() & LOOP_KEYS]
    graph.remove_edges_from(returns)
    if not nx.is_directed_acyclic_graph(graph):
        cycle = [edge[0] for edge in nx.find_cycle(graph)]
        raise InputError(f"workflow: a cycle runs through {' → '.join([*cycle, cycle[0]])}")
    try:
        spec = _spec(graph, _marks(graph, returns), 0)
    except (KeyError, TypeError, IndexError) as error:
        raise InputError(f"workflow: a node's 'within' is malformed ({error!r})") from None
    root = parse(spec, plugins)
    for origin, target in sorted(set(graph.edges) ^ set(graph_of(root).edges)):
        fault = "cuts across" if graph.has_edge(origin, target) else "is needed by"
        raise InputError(f"workflow: the edge {origin} → {target} {fault} a chance or a loop")
    return root


def _marks(graph: Graph, returns: list[tuple[str, str, Config]]) -> Marks:
    """The blocks around each task, outermost first, from node and edge attributes."""
    marks: Marks = {task: list(graph.nodes[task].get("within", [])) for task in graph}
    for last, first, attributes in returns:
        body = (nx.descendants(graph, first) | {first}) & (nx.ancestors(graph, last) | {last})
        if not body:
            raise InputError(f"workflow: the loop edge {last} → {first} does not lead back")
        options = {key: attributes[key] for key in LOOP_KEYS if key in attributes}
        _mark(marks, (last, first), defaults.LOOP, [body], options)
    skips = []
    for task in graph:
        chances = [attributes.get("probability") for attributes in graph[task].values()]
        if any(chance is not None for chance in chances):
            if None in chances:
                raise InputError(f"workflow: only some edges from {task!r} have a probability")
            reached = [nx.descendants(graph, first) | {first} for first in graph[task]]
            shared = set.intersection(*reached)
            branches = [tasks - shared for tasks in reached]
            _mark(marks, (task,), defaults.SELECTIVE, branches, {"probabilities": chances})
            skips += [(task, first) for first in graph[task] if first in shared and any(branches)]
    graph.remove_edges_from(skips)
    if returns or any(x.get("probability") is not None for *_, x in graph.edges(data=True)):
        sizes: dict[Hashable, int] = {}
        for mark in (mark for within in marks.values() for mark in within):
            sizes[mark["block"]] = sizes.get(mark["block"], 0) + 1
        for within in marks.values():
            # Of a loop and a choice over the same tasks, the choice is made first.
            within.sort(key=lambda mark: (-sizes[mark["block"]], mark["parts"] == 1))
    return marks


def _mark(marks: Marks, block: Hashable, kind: str, parts: list[set[str]], options: Config) -> None:
    mark = {"block": block, "structure": kind, "parts": len(parts), "options": options}
    for number, tasks in enumerate(parts):
        for task in tasks:
            marks[task].append({**mark, "part": number})


def _spec(graph: Graph, marks: Marks, depth: int) -> Spec:
    """Shrink each marked block to one node, and recognise the shape of what is left."""
    if depth > MOST_NESTING:
        raise InputError(f"workflow: nested more than {MOST_NESTING} deep")
    node_of = {t: (marks[t][depth]["block"],) if len(marks[t]) > depth else t for t in graph}
    members: dict[Hashable, list[str]] = {}
    for task, node in node_of.items():
        members.setdefault(node, []).append(task)
    shrunk: Graph = nx.DiGraph()
    for node, tasks in members.items():
        spec: Spec = str(node)
        if not isinstance(node, str):
            mark = marks[tasks[0]][depth]
            parts: list[list[str]] = [[] for _ in range(mark["parts"])]
            for task in tasks:
                parts[marks[task][depth]["part"]].append(task)
            body = [_spec(_among(graph, part), marks, depth + 1) for part in parts]
            spec = {mark["structure"]: body, **mark["options"]}
        shrunk.add_node(node, spec=spec)
    shrunk.add_edges_from((node_of[a], node_of[b]) for a, b in graph.edges)
    shrunk.remove_edges_from(list(nx.selfloop_edges(shrunk)))
    if not nx.is_directed_acyclic_graph(shrunk):
        task = members[nx.find_cycle(shrunk)[0][0]][0]
        raise InputError(f"workflow: a path leaves a chance or loop and returns, near {task!r}")
    return recognise(shrunk)


def _among(graph: Graph, tasks: list[str]) -> Graph:
    """The induced subgraph, in an order that does not depend on hashing as networkx's does."""
    inner: Graph = nx.DiGraph()
    inner.add_nodes_from(tasks)
    inner.add_edges_from((a, b) for a in tasks for b in graph[a] if b in inner)
    return inner
