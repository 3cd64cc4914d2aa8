"""A tree of blocks as a networkx graph of tasks."""

from itertools import count, product

import networkx as nx

from scos_framework import defaults
from scos_framework.registry.options import Config
from scos_framework.workflow.blocks import Block, Part, tasks_of
from scos_framework.workflow.links import has_more_than_edges

SAID_BY_EDGES = (defaults.SEQUENCE, defaults.PARALLEL, defaults.NETWORK)


def graph_of(root: Block) -> "nx.DiGraph[str]":
    """Edges give the order of tasks. `within` lists the blocks around a task that edges cannot."""
    graph: nx.DiGraph[str] = nx.DiGraph()
    numbers = count(1)

    def draw(part: Part, within: list[Config]) -> tuple[list[str], list[str]]:
        """Add a part to the graph, and return its first and last tasks."""
        if isinstance(part, str):
            graph.add_node(part, **({"within": within} if within else {}))
            return [part], [part]
        mark = None
        if part.kind not in SAID_BY_EDGES or has_more_than_edges(part):
            mark = {"block": next(numbers), "structure": part.kind, "parts": len(part.parts)}
            mark |= {"options": part.options}
        filled = [n for n, inner in enumerate(part.parts) if any(True for _ in tasks_of(inner))]
        ends = [
            draw(part.parts[n], [*within, {**mark, "part": n}] if mark else within) for n in filled
        ]
        links = list(part.structure.links(len(ends)))
        for before, after in links:
            graph.add_edges_from(product(ends[before][1], ends[after][0]))
        leaders, followers = {before for before, _ in links}, {after for _, after in links}
        return (
            [task for n, (first, _) in enumerate(ends) if n not in followers for task in first],
            [task for n, (_, last) in enumerate(ends) if n not in leaders for task in last],
        )

    draw(root, [])
    return graph
