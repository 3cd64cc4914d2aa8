"""A user's networkx graph as a tree of blocks."""

from typing import Any

import networkx as nx

from scos_framework import defaults
from scos_framework.errors import InputError
from scos_framework.model.blocks import MOST_NESTING, Block, parse
from scos_framework.model.graph_out import graph_of
from scos_framework.model.series_parallel import recognise
from scos_framework.registry.host import Registry

Marks = dict[str, list[dict[str, Any]]]
LOOP_KEYS = ("count", "repeat")


def tree_of(given: Any, plugins: Registry) -> Block:
    if not given.is_directed() or given.is_multigraph():
        raise InputError("workflow: the graph should be a networkx DiGraph")
    if odd := [node for node in given if not isinstance(node, str)]:
        raise InputError(
            f"workflow: nodes should be the names of tasks, as text (found {odd[0]!r})"
        )
    graph: Any = nx.DiGraph(given)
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


def _marks(graph: Any, returns: list[Any]) -> Marks:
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
    if returns or any(chance is not None for *_, chance in graph.edges(data="probability")):
        sizes: dict[Any, int] = {}
        for mark in (mark for within in marks.values() for mark in within):
            sizes[mark["block"]] = sizes.get(mark["block"], 0) + 1
        for within in marks.values():
            # Of a loop and a choice over the same tasks, the choice is made first.
            within.sort(key=lambda mark: (-sizes[mark["block"]], mark["parts"] == 1))
    return marks


def _mark(marks: Marks, block: Any, kind: str, parts: list[Any], options: dict[str, Any]) -> None:
    mark = {"block": block, "structure": kind, "parts": len(parts), "options": options}
    for number, tasks in enumerate(parts):
        for task in tasks:
            marks[task].append({**mark, "part": number})


def _spec(graph: Any, marks: Marks, depth: int) -> Any:
    """Shrink each marked block to one node, and recognise the shape of what is left."""
    if depth > MOST_NESTING:
        raise InputError(f"workflow: nested more than {MOST_NESTING} deep")
    node_of = {t: (marks[t][depth]["block"],) if len(marks[t]) > depth else t for t in graph}
    members: dict[Any, list[str]] = {}
    for task, node in node_of.items():
        members.setdefault(node, []).append(task)
    shrunk: Any = nx.DiGraph()
    for node, tasks in members.items():
        spec: Any = node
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


def _among(graph: Any, tasks: list[str]) -> Any:
    """The induced subgraph, in an order that does not depend on hashing as networkx's does."""
    inner: Any = nx.DiGraph()
    inner.add_nodes_from(tasks)
    inner.add_edges_from((a, b) for a in tasks for b in graph[a] if b in inner)
    return inner
