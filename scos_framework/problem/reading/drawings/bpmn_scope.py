"""One BPMN process or sub-process, as a net of gateways and paths.

Each node becomes a gateway for the flows into it, a path with its task if it has one, and a
gateway for the flows out. BPMN's rules for tokens say how each of the two joins and splits.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from xml.etree.ElementTree import Element

import networkx as nx

from scos_framework.errors import InputError
from scos_framework.noise import NOISE
from scos_framework.problem.reading.drawings import bpmn_elements as bpmn
from scos_framework.problem.reading.drawings.bpmn_chances import Branch, Decision
from scos_framework.problem.reading.drawings.bpmn_elements import described, id_of, name_of
from scos_framework.workflow.blocks import Spec
from scos_framework.workflow.graphs.net import Gateway, Join, Net

Chances = Mapping[str, float]


class Scope:
    """The nodes and flows that lie directly in it."""

    def __init__(self, element: Element, source: str) -> None:
        self.element, self.source = element, source
        nodes = [child for child in element if child.tag in bpmn.NODES]
        self.nodes = {id_of(node): node for node in nodes}
        if len(self.nodes) < len(nodes):
            raise InputError(f"{source}: two elements in {described(element)} have the same id")
        self.out: dict[Element, list[Element]] = {node: [] for node in nodes}
        self.target: dict[Element, Element] = {}
        self.boundaries: dict[Element, list[Element]] = {node: [] for node in nodes}
        for flow in element.findall(bpmn.FLOW):
            self.out[self._node(flow, "sourceRef")].append(flow)
            self.target[flow] = self._node(flow, "targetRef")
        for node in nodes:
            if node.tag == bpmn.BOUNDARY:
                self.boundaries[self._node(node, "attachedToRef")].append(node)
            elif node.tag == bpmn.THROW and bpmn.link_name(node) is not None:
                self._follow_link(node)

        entered = set(self.target.values())
        self.starts = [node for node in nodes if node.tag == bpmn.START]
        # Start events are alternatives. Without any, all that no flow enters starts at once.
        self.firsts = self.starts or [
            x for x in nodes if x not in entered and x.tag != bpmn.BOUNDARY
        ]

    def _node(self, element: Element, attribute: str) -> Element:
        reference = element.get(attribute, "")
        node = self.nodes.get(reference, self.nodes.get(bpmn.referred(reference)))
        if node is None:
            raise InputError(f"{self.source}: {described(element)} has a loose end ({attribute})")
        return node

    def _follow_link(self, throw: Element) -> None:
        name = bpmn.link_name(throw)
        catches = [x for x in self.out if x.tag == bpmn.CATCH and bpmn.link_name(x) == name]
        if len(catches) != 1:
            raise InputError(
                f"{self.source}: {described(throw)} needs just one link event to lead to"
            )
        flow = Element(bpmn.FLOW)
        self.out[throw].append(flow)
        self.target[flow] = catches[0]

    # Decisions.

    def _default(self, node: Element) -> Element | None:
        return next((flow for flow in self.out[node] if id_of(flow) == node.get("default")), None)

    def _conditional(self, node: Element) -> list[Element]:
        """The flows out of a node that are each taken by a chance of their own."""
        flows, default = self.out[node], self._default(node)
        if len(flows) < 2 or node.tag in (*bpmn.CHOOSING, bpmn.PARALLEL):
            return []
        if node.tag == bpmn.INCLUSIVE or default is not None:
            return [flow for flow in flows if flow is not default]
        return [flow for flow in flows if flow.find("conditionExpression") is not None]

    def _is_exclusive(self, node: Element) -> bool:
        flows = self.out[node]
        one_of_each = (
            len(flows) == 2 and self._conditional(node) and self._default(node) is not None
        )
        return bool(one_of_each or (len(flows) > 1 and node.tag in bpmn.CHOOSING))

    def decisions(self) -> Iterator[Decision]:
        """All that needs probabilities."""
        if len(self.starts) > 1:
            place = f"the start events of {described(self.element)}"
            yield Decision(place, list(map(self._branch, self.starts)), is_exclusive=True)
        for node, flows in self.out.items():
            if self._is_exclusive(node):
                yield Decision(described(node), list(map(self._branch, flows)), is_exclusive=True)
            elif conditional := self._conditional(node):
                yield Decision(described(node), list(map(self._branch, conditional)), False)
            if events := self.boundaries[node]:
                place = f"the boundary events of {described(node)}"
                yield Decision(place, list(map(self._branch, events)), is_exclusive=False)

    def _branch(self, element: Element) -> Branch:
        """A flow, or an event that stands for the flow out of it."""
        names = [name_of(element)]
        flows = [element] if element.tag == bpmn.FLOW else self.out[element]
        if len(flows) != 1:
            return Branch(id_of(element), tuple(filter(None, names)), described(element))
        node, passed = self.target[flows[0]], set()
        while node.tag not in bpmn.ACTIVITIES and len(self.out[node]) == 1 and node not in passed:
            passed.add(node)
            node = self.target[self.out[node][0]]
        names += [name_of(flows[0]), name_of(node) if node.tag not in bpmn.GATEWAYS else ""]
        if flows[0] is not element:
            names.append(id_of(flows[0]))
        keys = tuple(dict.fromkeys(filter(None, names)))
        return Branch(id_of(element), keys, f"to {described(node)}")

    # The net.

    def net(self, steps_of: Callable[[Element], list[Spec]], chances: Chances) -> Net:
        """`steps_of` gives what runs in a node."""
        net = Net()
        steps = {node: steps_of(node) for node in self.out}
        graph = self._graph()
        working = [node for node in self.out if steps[node]]
        with_work_ahead = nx.multi_source_dijkstra_path_length(graph.reverse(), working or [_END])
        before = {
            node: net.gateway(described(node), join=_join(node, node in with_work_ahead))
            for node in self.out
        }
        if len(self.starts) > 1:
            net.start.split = "one"
        for node in self.firsts:
            net.link(net.start, before[node], chance=chances.get(id_of(node), 1.0))
        for node in self.out:
            after = net.gateway(described(node))
            net.link(before[node], after, steps[node])
            after = self._past_boundaries(net, node, after, before, chances)
            self._lead_on(net, node, after, before, chances)
        self._refuse_cutting_short(graph)
        return net

    def _past_boundaries(
        self,
        net: Net,
        node: Element,
        after: Gateway,
        before: dict[Element, Gateway],
        chances: Chances,
    ) -> Gateway:
        """The task runs in full. An event then adds a branch, or takes the place of its flows."""
        events = self.boundaries[node]
        interrupting = [event for event in events if bpmn.is_true(event, "cancelActivity", True)]
        beside = [event for event in events if event not in interrupting]
        for group in filter(None, (beside, interrupting)):
            after.split = "some" if group is beside else "one"
            for event in group:
                net.link(after, before[event], chance=chances[id_of(event)])
            taken = math.fsum(way.chance for way in after.out) if group is interrupting else 0.0
            if taken > 1 + NOISE:
                raise InputError(
                    f"{self.source}: the probabilities of the events that interrupt "
                    f"{described(node)} sum to {taken:.12g}, which is above 1"
                )
            onward = net.gateway(described(node))
            net.link(after, onward, chance=max(0.0, 1 - taken))
            after = onward
        return after

    def _lead_on(
        self,
        net: Net,
        node: Element,
        after: Gateway,
        before: dict[Element, Gateway],
        chances: Chances,
    ) -> None:
        flows, default = self.out[node], self._default(node)
        if not flows:
            net.link(after, net.end)
        elif self._is_exclusive(node):
            after.split = "one"
        elif conditional := self._conditional(node):
            none_taken = math.prod(1 - chances[id_of(flow)] for flow in conditional)
            if default is not None:
                some = net.gateway(described(node))
                after.split = "one"
                net.link(after, some, chance=1 - none_taken)
                net.link(after, before[self.target[default]], chance=none_taken)
                after, flows = some, conditional
            if none_taken == 1 and flows == conditional:
                raise InputError(
                    f"{self.source}: every branch of {described(node)} has the chance 0"
                )
            after.split = "some"
        for flow in flows:
            net.link(after, before[self.target[flow]], chance=chances.get(id_of(flow), 1.0))

    def _graph(self) -> "nx.DiGraph[Element]":
        """The nodes, with an edge from each last one to `_END`."""
        graph: nx.DiGraph[Element] = nx.DiGraph()
        graph.add_node(_END)
        for node, flows in self.out.items():
            targets = [self.target[flow] for flow in flows] or [_END]
            graph.add_edges_from((node, target) for target in [*targets, *self.boundaries[node]])
        return graph

    def _refuse_cutting_short(self, graph: "nx.DiGraph[Element]") -> None:
        """An end event that stops all branches is ordinary, once they have all met."""
        meeting_of = nx.immediate_dominators(graph.reverse(), _END)
        for event in filter(bpmn.ends_all_branches, self.out):
            for node in nx.ancestors(graph, event):
                forks = len(self.out[node]) > 1 and not self._is_exclusive(node)
                forks |= any(
                    not bpmn.is_true(x, "cancelActivity", True) for x in self.boundaries[node]
                )
                if forks and meeting_of.get(node) is _END:
                    raise InputError(
                        f"{self.source}: {described(event)} would cut other branches short, which "
                        "is not supported; let the branches meet before it"
                    )


_END = Element("end")


def _join(node: Element, has_work_ahead: bool) -> Join:
    """Flows that meet at no gateway do not wait for each other. That is no matter at the end."""
    if node.tag == bpmn.PARALLEL:
        return "all"
    return "one" if has_work_ahead and node.tag != bpmn.INCLUSIVE else "any"
