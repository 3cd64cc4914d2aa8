"""A model's formulas as flat arrays, in which a changed choice can be followed node by node.

A node of the graph is a sum, maximum, minimum, product, threshold or curve of other nodes, which
are its *terms*. It is a *user* of each of them. A formula's leaves, such as a task's cost, get no
nodes. Each candidate and each leg lists the sums that its figures go into instead, so a move
updates a sum by taking the old figures off and adding the new ones, however many terms it has.
"""

from collections.abc import Sequence
from typing import NamedTuple, assert_never

import numpy as np

from scos_framework.plugin import (
    Call,
    Chance,
    Chosen,
    Figure,
    Floats,
    Fold,
    Formula,
    Ints,
    Leg,
    Model,
    Quantity,
    Run,
    Threshold,
    Timed,
    add,
    in_order,
)
from scos_plugins.algorithms.solvers.annealing.curves import Curves

NODES = (Run, Leg, Chosen, Quantity, Fold, Call, Threshold)
"""The kinds of formula node that it takes. They become nodes of the kinds below."""

SUM, MAXIMUM, MINIMUM, PRODUCT, THRESHOLD, CURVE = range(6)
KINDS: dict[np.ufunc, int] = {
    np.add: SUM,
    np.maximum: MAXIMUM,
    np.minimum: MINIMUM,
    np.multiply: PRODUCT,
}
MOST_SITES = 2500  # the table of routes grows with their square


class Lists(NamedTuple):
    """A list for each owner, of targets with a number each: a matrix in compressed sparse rows."""

    starts: Ints  # (owners + 1,): owner i has the entries `starts[i]:starts[i + 1]`
    targets: Ints  # (entries,)
    numbers: Floats  # (entries,)

    @classmethod
    def of(cls, owners: int, entries: Sequence[tuple[int, int, float]] | Floats) -> "Lists":
        """From rows of owner, target and number. Each owner's entries keep their order."""
        table = np.array(entries, float).reshape(-1, 3)
        by_owner = np.argsort(table[:, 0], kind="stable")
        owner_of, targets, numbers = table[by_owner].T
        starts = np.searchsorted(owner_of, np.arange(owners + 1))
        return cls(starts, targets.astype(np.int64), numbers.copy())


class Nodes(NamedTuple):
    """What each node works out. Nodes come after their terms."""

    kinds: Ints  # (nodes,)
    numbers: Floats  # (nodes,): a fold's start, a threshold's cutoff, or a curve's row
    terms: Lists  # of each node; a sum's are never read, as it follows changes
    curves: Floats  # (curves, 2 + points): a function's range, and its values over it


class Legs(NamedTuple):
    """How a leg's figures are looked up: from its tasks to their sites, and then to a route."""

    sums: Lists  # of each leg: the sums that it adds to, and its weight in them
    columns: Ints  # for each entry of `sums`, its column in `figures`
    figures: Floats  # (routes, quantities)
    ends: Ints  # (legs, 2): tasks. After the last come the demander and other customers
    routes: Ints  # (sites, sites): rows of `figures`
    sites: Ints  # of each candidate, and then of the demander and other customers


class Graph(NamedTuple):
    """The nodes, and the ways by which a changed choice reaches them."""

    nodes: Nodes
    users: Lists  # of each node: the nodes that use it, and its weight in them
    runs: Lists  # of each candidate: the sums that it adds to, and how much
    legs: Legs
    legs_at: Lists  # of each task: the legs that start or end at it


def declines(model: Model, nodes: Sequence[type] = NODES) -> str | None:
    """Why a model has no such graph. Its scores are no obstacle: they are left out."""
    if reason := model.why_unreadable(nodes):
        return reason
    if len(model.site_names) > MOST_SITES and model.legs:
        return f"it has more than {MOST_SITES:,} sites"
    return None


def why_anchored(model: Model) -> str | None:
    """Why its curves hold only near one plan, or None if they hold for all."""
    for name, measure in model.measures.items():
        if measure.score:
            continue
        for node in in_order(model.formula(name)):
            if isinstance(node, Call) and len(node.terms) != 1:
                return f"{name} is worked out with a function of several terms"
    return None


class Builder:
    """Gathers the nodes of some quantities. Call `root` for each of them, and then `graph`.

    A leaf has other figures in each quantity, so the methods pass the quantity's `name` along.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.times: dict[Timed, int] = {}  # sums with no terms, which a search sets itself
        self.curves = Curves(model)
        self._kinds: list[int] = []
        self._numbers: list[float] = []
        self._depths: list[int] = []
        self._edges: list[tuple[int, int, float]] = []  # term, user and weight
        self._runs: list[Floats] = [np.zeros((0, 3))]  # rows of candidate, sum and figure
        self._legs: list[tuple[int, int, float, int]] = []  # leg, sum, weight and column
        self._node_of: dict[tuple[str, Formula], int] = {}
        self._leg_number = {leg: number for number, leg in enumerate(model.legs)}

    def root(self, name: str) -> int:
        """The node of a quantity's value."""
        whole = self.model.formula(name)
        for part in in_order(whole):  # terms first, so that a deep formula needs no deep recursion
            if isinstance(part, Fold | Call):
                self._node(name, part)
        return self._node(name, whole)

    @property
    def depths(self) -> Ints:
        """For each node, the length of the longest path of terms under it."""
        return np.array(self._depths)

    def graph(self) -> Graph:
        """All that has been gathered, as arrays."""
        count = len(self._kinds)
        terms = [(user, term, weight) for term, user, weight in self._edges]
        nodes = Nodes(
            kinds=np.array(self._kinds),
            numbers=np.array(self._numbers, float),
            terms=Lists.of(count, terms),
            curves=self.curves.around(),
        )
        legs = self._leg_tables()
        legs_at = [
            (task, leg, 0) for leg, ends in enumerate(legs.ends.tolist()) for task in set(ends)
        ]
        return Graph(
            nodes=nodes,
            users=Lists.of(count, self._edges),
            runs=Lists.of(len(self.model.sites), np.concatenate(self._runs)),
            legs=legs,
            legs_at=Lists.of(len(self.model.tasks) + 1, legs_at),
        )

    def _leg_tables(self) -> Legs:
        model = self.model
        ends = [
            [model.column_of.get(x or "", len(model.tasks) + model.layout.home(leg)) for x in leg]
            for leg in model.legs
        ]
        customers = np.arange(1 + max(model.homes.values(), default=0))
        # Sorted by leg already, so that `columns` stays in step with the entries of `sums`.
        entries = np.array(sorted(self._legs)).reshape(-1, 4)
        zeros = np.zeros(model.routes.missing + 1)
        figures = [
            zeros if measure.legs is None else measure.legs for measure in model.measures.values()
        ]
        sites = np.arange(len(model.site_names) if ends else 1)  # no legs need no large table
        return Legs(
            sums=Lists.of(len(ends), entries[:, :3]),
            columns=entries[:, 3].astype(np.int64),
            figures=np.transpose(figures).copy(),
            ends=np.array(ends, np.int64).reshape(-1, 2),
            routes=model.routes.between(sites[:, None], sites).astype(np.int64),
            sites=np.append(model.sites, customers).astype(np.int64),
        )

    def _node(self, name: str, formula: Formula) -> int:
        """The node of a formula, which is made on its first use."""
        if isinstance(formula, Quantity):
            return self.root(formula.name)
        if isinstance(formula, Timed):
            if formula not in self.times:
                self.times[formula] = self._new_node(name, Fold(np.add, 0.0, (), ()))
            return self.times[formula]
        # A `Chosen` carries its own figures, so all quantities share it and any threshold on it.
        is_switch = isinstance(formula, Threshold) and isinstance(formula.terms[0], Chosen)
        is_shared = is_switch or isinstance(formula, Chosen)
        key = ("" if is_shared else name, formula)
        if key not in self._node_of:
            # A leaf can only go into a sum, so it gets one to itself.
            operation = formula if isinstance(formula, Fold | Call) else add([formula])
            self._node_of[key] = self._new_node(name, operation)
        return self._node_of[key]

    def _new_node(self, name: str, formula: Fold | Call) -> int:
        match formula:
            case Fold():
                kind, number, weights = KINDS[formula.operation], formula.start, formula.weights
            case Threshold():
                kind, number, weights = THRESHOLD, formula.cutoff, (1.0,)
            case Call():
                return self._new_curves(name, formula)
            case _:
                assert_never(formula)

        weighted_terms = list(zip(formula.terms, weights, strict=True))
        weighted_nodes = []
        for term, weight in weighted_terms:
            goes_straight_in = kind == SUM and isinstance(term, Run | Leg | Chosen)
            if not goes_straight_in:
                weighted_nodes.append((self._node(name, term), weight))

        node = self._append(kind, number, weighted_nodes)
        if kind == SUM:
            for term, weight in weighted_terms:
                self._enter_leaf(name, term, node, weight)
        return node

    def _new_curves(self, name: str, call: Call) -> int:
        """The node of a function: the curve of its one term, or the sum of a curve for each."""
        rows = self.curves.add(name, call)
        parts = [
            self._append(CURVE, row, [(self._node(name, term), 1.0)])
            for row, term in zip(rows, call.terms, strict=True)
        ]
        return parts[0] if len(parts) == 1 else self._append(SUM, 0.0, [(x, 1.0) for x in parts])

    def _append(self, kind: int, number: float, weighted_terms: list[tuple[int, float]]) -> int:
        node = len(self._kinds)
        self._kinds.append(kind)
        self._numbers.append(number)
        self._depths.append(max((self._depths[term] + 1 for term, _ in weighted_terms), default=0))
        self._edges += [(term, node, weight) for term, weight in weighted_terms]
        return node

    def _enter_leaf(self, name: str, term: Formula, target: int, weight: float) -> None:
        """If the term is a leaf, have it add its figures straight to the sum `target`."""
        model = self.model
        measure = model.measures[name]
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
            case Quantity() | Fold() | Call() | Timed():
                pass  # it is a node of its own, with an edge to the sum
            case Chance() | Figure():
                raise AssertionError("not among NODES")
            case _:
                assert_never(term)

    def _enter_figures(self, candidates: Ints, target: int, figures: Floats) -> None:
        targets = np.full(len(figures), target)
        self._runs.append(np.column_stack([candidates, targets, figures]))
