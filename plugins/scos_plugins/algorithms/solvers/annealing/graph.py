"""A model's formulas as flat arrays, in which a changed choice can be followed node by node."""

from collections.abc import Sequence
from typing import NamedTuple, assert_never

import numpy as np

from scos_framework.plugin import (
    Call,
    Chance,
    Chosen,
    Floats,
    Fold,
    Formula,
    Ints,
    Leg,
    Model,
    Quantity,
    Run,
    Threshold,
    add,
    in_order,
)

NODES = (Run, Leg, Chosen, Quantity, Fold, Call, Threshold)
"""The kinds of formula node that it takes. They become nodes of the kinds below."""

SUM, MAXIMUM, MINIMUM, PRODUCT, THRESHOLD, CURVE = range(6)
KINDS: dict[np.ufunc, int] = {
    np.add: SUM,
    np.maximum: MAXIMUM,
    np.minimum: MINIMUM,
    np.multiply: PRODUCT,
}
CURVE_POINTS = 257
MOST_SITES = 2500


class Lists(NamedTuple):
    """For each owner, some targets with a number each. Owner i has `starts[i]:starts[i + 1]`."""

    starts: Ints
    targets: Ints
    numbers: Floats

    @classmethod
    def of(cls, owners: int, entries: Sequence[tuple[int, int, float]] | Floats) -> "Lists":
        table = np.array(entries, float).reshape(-1, 3)
        owner, target, number = table[np.argsort(table[:, 0], kind="stable")].T
        starts = np.searchsorted(owner, np.arange(owners + 1))
        return cls(starts, target.astype(np.int64), number.copy())


class Nodes(NamedTuple):
    """Nodes come after their terms."""

    kinds: Ints
    numbers: Floats  # a sum's start, a threshold's cutoff, or a curve's row
    terms: Lists  # of each node that is no sum
    curves: Floats  # (curves, 2 + points): a function's range, and its values over it


class Legs(NamedTuple):
    """How a leg's figures are looked up."""

    sums: Lists  # of each leg: the sums that it adds to, and its weight
    columns: Ints  # for each entry of `sums`, its column in `figures`
    figures: Floats  # (routes, quantities)
    ends: Ints  # (legs, 2): tasks; one past the last is the demander
    routes: Ints  # (sites, sites)
    sites: Ints  # of each candidate, and last of the demander


class Graph(NamedTuple):
    """Figures of candidates and legs go straight into sums."""

    nodes: Nodes
    users: Lists  # of each node, with its weight in them
    runs: Lists  # of each candidate: the sums that it adds to, and how much
    legs: Legs
    legs_at: Lists  # of each task


def declines(model: Model) -> str | None:
    """Why a model has no such graph. Its scores are no obstacle: they are left out."""
    if reason := model.why_unreadable(NODES):
        return reason
    if len(model.site_names) > MOST_SITES and model.legs:
        return f"it has more than {MOST_SITES:,} sites"
    for name in (name for name, measure in model.measures.items() if not measure.score):
        if any(isinstance(x, Call) and len(x.terms) != 1 for x in in_order(model.formula(name))):
            return f"{name} is worked out with a function of several terms"
    return None


class Builder:
    """Gathers the nodes of some quantities."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._nodes: list[tuple[int, float, int]] = []  # kind, number and depth
        self._edges: list[tuple[int, int, float]] = []  # term, user and weight
        self._runs: list[Floats] = [np.zeros((0, 3))]
        self._legs: list[tuple[int, int, float, int]] = []
        self._curves: list[Floats] = []
        self._known: dict[tuple[str, Formula], int] = {}
        self._leg_number = {leg: number for number, leg in enumerate(model.legs)}

    def root(self, name: str) -> int:
        """The node of a quantity's value."""
        whole = self.model.formula(name)
        for node in in_order(whole):
            if isinstance(node, Fold | Call):
                self._node(name, node)
        return self._node(name, whole)

    @property
    def depths(self) -> Ints:
        """For each node, the length of the longest chain of terms under it."""
        return np.array([depth for _, _, depth in self._nodes])

    def graph(self) -> Graph:
        count, legs = len(self._nodes), self._leg_tables()
        kinds, numbers, _ = map(np.array, zip(*self._nodes, strict=True))
        terms = Lists.of(count, [(user, term, weight) for term, user, weight in self._edges])
        curves = np.array(self._curves).reshape(-1, 2 + CURVE_POINTS)
        ends = [(task, leg, 0) for leg, pair in enumerate(legs.ends.tolist()) for task in set(pair)]
        return Graph(
            Nodes(kinds, numbers.astype(float), terms, curves),
            Lists.of(count, self._edges),
            Lists.of(len(self.model.sites), np.concatenate(self._runs)),
            legs,
            Lists.of(len(self.model.tasks) + 1, ends),
        )

    def _leg_tables(self) -> Legs:
        model, demander = self.model, len(self.model.tasks)
        entries = np.array(sorted(self._legs)).reshape(-1, 4)
        ends = [[model.column_of.get(task or "", demander) for task in leg] for leg in model.legs]
        no_legs = np.zeros(model.routes.missing + 1)
        figures = [no_legs if x.legs is None else x.legs for x in model.measures.values()]
        sites = np.arange(len(model.site_names) if ends else 1)
        return Legs(
            Lists.of(len(ends), entries[:, :3]),
            entries[:, 3].astype(np.int64),
            np.transpose(figures).copy(),
            np.array(ends, np.int64).reshape(-1, 2),
            model.routes.between(sites[:, None], sites).astype(np.int64),
            np.append(model.sites, 0).astype(np.int64),
        )

    def _node(self, name: str, node: Formula) -> int:
        if isinstance(node, Quantity):
            return self.root(node.name)
        is_switch = isinstance(node, Threshold) and isinstance(node.terms[0], Chosen)
        key = ("" if is_switch or isinstance(node, Chosen) else name), node
        if key not in self._known:
            self._known[key] = self._made(
                name, node if isinstance(node, Fold | Call) else add([node])
            )
        return self._known[key]

    def _made(self, name: str, node: Fold | Call) -> int:
        match node:
            case Fold():
                kind, number, weights = KINDS[node.operation], node.start, node.weights
            case Threshold():
                kind, number, weights = THRESHOLD, node.cutoff, (1.0,)
            case Call():
                kind, number, weights = CURVE, self._curve(name, node), (1.0,)
            case _:
                assert_never(node)
        pairs = list(zip(node.terms, weights, strict=True))
        inner = [
            (self._node(name, term), weight)
            for term, weight in pairs
            if not (kind == SUM and isinstance(term, Run | Leg | Chosen))
        ]
        own = len(self._nodes)
        self._nodes.append(
            (kind, number, max((self._nodes[n][2] + 1 for n, _ in inner), default=0))
        )
        self._edges += [(term, own, weight) for term, weight in inner]
        for term, weight in pairs if kind == SUM else ():
            self._enter(name, term, own, weight)
        return own

    def _enter(self, name: str, term: Formula, target: int, weight: float) -> None:
        """Have a leaf add its figures straight to the sum `target`."""
        model, measure = self.model, self.model.measures[name]
        match term:
            case Run():
                span = model.span(term.task)
                candidates = np.arange(span.start, span.stop)
                self._enter_figures(candidates, target, weight * measure.values[span])
            case Chosen():
                candidates, figures = model.members(term)
                self._enter_figures(candidates, target, weight * figures)
            case Leg():
                if measure.legs is not None and term in self._leg_number:
                    column = list(model.measures).index(name)
                    self._legs.append((self._leg_number[term], target, weight, column))
            case Quantity() | Fold() | Call():
                pass  # it is a node of its own, with an edge to the sum
            case Chance():
                raise AssertionError("not among NODES")
            case _:
                assert_never(term)

    def _enter_figures(self, candidates: Ints, target: int, figures: Floats) -> None:
        self._runs.append(np.column_stack([candidates, np.full(len(figures), target), figures]))

    def _curve(self, name: str, node: Call) -> int:
        """A plugin's function cannot be compiled, but a table of it is enough to steer by."""
        model = self.model
        plans = model.encoding.random(256, np.random.default_rng(0))
        seen = np.atleast_1d(model.node_values(name, node.terms[0], plans)[node.terms[0]])
        low, high = seen.min(), max(seen.max(), np.nextafter(seen.min(), np.inf))
        with np.errstate(all="ignore"):
            values = node.function(np.linspace(low, high, CURVE_POINTS))
        self._curves.append(
            np.concatenate([[low, high], np.nan_to_num(values, posinf=0, neginf=0)])
        )
        return len(self._curves) - 1
