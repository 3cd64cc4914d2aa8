"""Recognises the series and parallel parts of an acyclic graph."""

from collections.abc import Hashable
from typing import Any, TypeAlias

import networkx as nx

from scos_framework import defaults
from scos_framework.workflow.blocks import MOST_NESTING, Spec

Graph: TypeAlias = "nx.DiGraph[Any]"


def recognise(graph: Graph) -> Spec:
    """The graph in the problem file's syntax."""
    position = {node: number for number, node in enumerate(graph)}
    return _shape(graph, list(nx.lexicographical_topological_sort(graph, position.get)), 0)


def _shape(graph: Graph, nodes: list[Hashable], depth: int) -> Spec:
    if len(nodes) <= 1:
        return str(nodes[0]) if nodes else []
    inside = graph.subgraph(nodes)
    if depth < MOST_NESTING - 2:  # anything deeper stays a network, which means the same
        components = list(nx.weakly_connected_components(inside))
        if len(components) > 1:
            component_of = {node: n for n, members in enumerate(components) for node in members}
            branches: dict[int, list[Hashable]] = {}
            for node in nodes:
                branches.setdefault(component_of[node], []).append(node)
            return {defaults.PARALLEL: [_shape(graph, b, depth + 1) for b in branches.values()]}
        if len(steps := _series(inside, nodes)) > 1:
            return [_shape(graph, step, depth + 1) for step in steps]
    return {defaults.NETWORK: {n: [p for p in graph.pred[n] if p in inside] for n in nodes}}


def _series(graph: Graph, order: list[Hashable]) -> list[list[Hashable]]:
    """Cut wherever the edges across are just those from each last node to each next first one."""
    waiting = dict(graph.in_degree)
    firsts = {node for node in order if not waiting[node]}
    lasts: set[Hashable] = set()
    across = 0
    steps: list[list[Hashable]] = [[]]
    for node in order:
        steps[-1].append(node)
        firsts.remove(node)
        lasts = (lasts - set(graph.pred[node])) | {node}
        across += graph.out_degree[node] - graph.in_degree[node]
        for successor in graph[node]:
            waiting[successor] -= 1
            if not waiting[successor]:
                firsts.add(successor)
        if (
            firsts
            and across == len(lasts) * len(firsts)
            and all(graph.has_edge(last, first) for last in lasts for first in firsts)
        ):
            steps.append([])
    return steps
