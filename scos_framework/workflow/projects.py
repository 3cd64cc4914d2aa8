"""A project's tasks, milestones, summaries and links, as a workflow."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from scos_framework import defaults
from scos_framework.errors import InputError
from scos_framework.registry.options import Config
from scos_framework.workflow.links import Link

if TYPE_CHECKING:
    import networkx as nx


def parents_by_level(levels: Mapping[int, float]) -> dict[int, int]:
    """Given each row's outline level, its summary: the last row before it with a lower level."""
    parent_of: dict[int, int] = {}
    open_rows: list[int] = []
    for row, level in levels.items():
        while open_rows and levels[open_rows[-1]] >= level:
            open_rows.pop()
        if open_rows:
            parent_of[row] = open_rows[-1]
        open_rows.append(row)
    return parent_of


@dataclass
class Project:
    """As a sheet or a planning tool has it."""

    place: str  # to name in errors
    links: dict[str, list[Link]]  # what each task, milestone and summary waits for
    milestones: set[str] = field(default_factory=set)
    children: dict[str, list[str]] = field(default_factory=dict)  # those directly under a summary

    def renamed(self, new: Callable[[str], str]) -> "Project":
        """The project with other names."""
        links = {
            new(name): [link._replace(task=new(link.task)) for link in own]
            for name, own in self.links.items()
        }
        children = {new(name): list(map(new, own)) for name, own in self.children.items()}
        return Project(self.place, links, set(map(new, self.milestones)), children)

    def flattened(self) -> dict[str, list[Link]]:
        """The links without the summaries, whose own apply to every task under them."""
        links: dict[str, list[Link]] = {x: [] for x in self.links if x not in self.children}
        for name, own in self.links.items():
            spread = [link._replace(task=x) for link in own for x in self._under(link.task)]
            for task in self._under(name):
                links[task] += spread
        return {name: list(dict.fromkeys(own)) for name, own in links.items()}

    def _under(self, name: str) -> list[str]:
        leaves, waiting = [], [name]
        while waiting:
            each = waiting.pop()
            if each in self.children:
                waiting += reversed(self.children[each])
            else:
                leaves.append(each)
        return leaves

    def workflow(self, **options: object) -> "nx.DiGraph[str] | Config":
        """A graph if edges can say it all, and otherwise a network with these options."""
        import networkx as nx  # only now, as most problems never need it

        links = self.flattened()
        graph: nx.DiGraph[str] = nx.DiGraph()
        graph.add_nodes_from(links)
        graph.add_edges_from((link.task, name) for name, own in links.items() for link in own)
        if not nx.is_directed_acyclic_graph(graph):
            cycle = [edge[0] for edge in nx.find_cycle(graph)]
            raise InputError(f"{self.place}: a cycle runs through {' → '.join([*cycle, cycle[0]])}")
        if not self.milestones and all(link.is_plain for own in links.values() for link in own):
            return graph
        written = {name: [link.written() for link in own] for name, own in links.items()}
        milestones = {name: written.pop(name) for name in links if name in self.milestones}
        return {defaults.NETWORK: written, "milestones": milestones, **options}
