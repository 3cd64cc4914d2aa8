"""A workflow: its tasks, its graph, and the formula that each aggregate reduces to."""

from collections.abc import Callable, Container, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, TypeGuard, assert_never

import numpy as np

from scos_framework import defaults
from scos_framework.arrays import Floats
from scos_framework.errors import InputError
from scos_framework.registry.host import Registry
from scos_framework.registry.kinds import overrides
from scos_framework.workflow.blocks import Block, Part, Spec, blocks_of, parse, tasks_of, unparse
from scos_framework.workflow.formula import add, maximum, minimum
from scos_framework.workflow.nodes import (
    Chance,
    Figure,
    Formula,
    Leaf,
    Leg,
    Run,
    Value,
    is_averaged,
    workflow_leaf,
)
from scos_framework.workflow.picture.content import Picture, picture_of
from scos_framework.workflow.picture.svg import is_drawable, svg_of
from scos_framework.workflow.reduction import (
    EXTREMES,
    reduce_extreme,
    reduce_flow,
    reduce_product,
)
from scos_framework.workflow.walking import compute, in_order, leaves_of, substituted

if TYPE_CHECKING:
    import networkx as nx

AGGREGATES = ("total", "duration", "product", "mean", "min", "max")
AGGREGATES_WITH_LEGS = ("total", "duration")
USUAL_CHANCE = 0.9  # stands in where a chance depends on the plan, and there is none


class Workflow:
    """Built from the problem file's syntax or from a networkx DiGraph of tasks."""

    def __init__(self, source: object, plugins: Registry | None = None) -> None:
        plugins = plugins or Registry()
        if is_graph(source):
            from scos_framework.workflow.graphs.reading import tree_of

            self.root = tree_of(source, plugins)
        else:
            self.root = parse(source, plugins)
        self.tasks = tuple(tasks_of(self.root))
        self._formulas: dict[str, Formula] = {}

    @property
    def spec(self) -> list[Spec]:
        """The workflow in the problem file's syntax."""
        return [unparse(part) for part in self.root.parts]

    @property
    def graph(self) -> "nx.DiGraph[str]":
        """A new DiGraph of the tasks, from which the workflow can be rebuilt."""
        from scos_framework.workflow.graphs.writing import graph_of

        return graph_of(self.root)

    @property
    def series(self) -> list[Part]:
        """The composite steps that run one after another."""
        return list(_flattened(self.root, self.root.kind))

    @cached_property
    def legs(self) -> tuple[Leg, ...]:
        """Every leg that can occur."""
        return tuple(node for node in in_order(self.formula("total")) if isinstance(node, Leg))

    def charged_legs(self, outbound: bool) -> list[Leg]:
        """The legs that goods travel; without `outbound`, none from the demander."""
        return [leg for leg in self.legs if leg.origin is not None or (outbound and leg.target)]

    @property
    def has_chance(self) -> bool:
        """Whether chance decides which tasks run, or how often."""
        return is_averaged(self.formula("total"))

    @property
    def has_third_party_structures(self) -> bool:
        """Whether any structure comes from a plugin, whose simulation then needs checking."""
        return any(block.kind not in defaults.STRUCTURES for block in self.structures)

    @cached_property
    def structures(self) -> list[Block]:
        """Every block, outermost first."""
        return list(blocks_of(self.root))

    def formula(self, aggregate: str) -> Formula:
        """The formula of an aggregate, over the figures of runs and legs."""
        if aggregate not in self._formulas:
            self._formulas[aggregate] = self._reduced(aggregate)
        return self._formulas[aggregate]

    def _reduced(self, aggregate: str) -> Formula:
        if aggregate == "mean":
            return self._mean()
        if self.redefines(aggregate):
            return reduce_extreme(self.root, aggregate, set(self._tasks_that_can_run()))
        if aggregate == "min":
            return minimum(map(Run, self._tasks_that_can_run()))
        if aggregate == "max":
            return maximum(map(Run, self._tasks_that_can_run()))
        if aggregate == "product":
            return reduce_product(self.root)
        return reduce_flow(self.root, aggregate)

    def redefines(self, aggregate: str) -> bool:
        """Whether the aggregate is `min` or `max`, and a structure has its own meaning for it."""
        method = EXTREMES.get(aggregate)
        return bool(method and any(overrides(x.structure, method) for x in self.structures))

    @cached_property
    def surcharged(self) -> dict[str, list[str]]:
        """The quantities that structures add to, each with those that the surcharges read."""
        reads: dict[str, list[str]] = {}
        for block in self.structures:
            for name, formula in block.surcharges.items():
                own = reads.setdefault(name, [])
                for leaf in leaves_of(formula):
                    if not isinstance(leaf, Figure):
                        raise InputError(
                            f"{block.culprit} should build surcharges from part.figure"
                        )
                    own.append(leaf.name)
        return {name: list(dict.fromkeys(own)) for name, own in reads.items()}

    def _tasks_that_can_run(self) -> list[str]:
        return [task for task, runs in zip(self.tasks, self.runs, strict=True) if runs]

    @cached_property
    def chances(self) -> list[Chance]:
        """The figures of candidates that decide which tasks run."""
        return [node for node in in_order(self.formula("total")) if isinstance(node, Chance)]

    def runs_given(self, chance_of: Callable[[Chance], float]) -> Floats:
        """How often each task is expected to run."""
        return self._counts(list(map(Run, self.tasks)), chance_of)

    def _counts(self, places: Sequence[Run | Leg], chance_of: Callable[[Chance], float]) -> Floats:
        """How often each of these runs and legs is expected to take place."""
        total = add([self.formula("total")])
        weights = dict(zip(total.terms, total.weights, strict=True))
        if all(isinstance(term, Run | Leg) for term in weights):
            return np.array([weights.get(place, 0.0) for place in places])
        # Give each of them a figure of 1 in a column of its own, and work out the total.
        alone = dict(zip(places, np.eye(len(places)), strict=True))

        def counted(leaf: Leaf) -> Value:
            match own := workflow_leaf(leaf):
                case Run() | Leg():
                    return alone.get(own, 0.0)
                case Figure():
                    return 0.0
                case Chance():
                    return chance_of(own)
                case _:
                    assert_never(own)

        return np.asarray(compute(in_order(total), counted)[total])

    def picture(self, chance_of: Callable[[Chance], float] = lambda _: USUAL_CHANCE) -> Picture:
        """Its tasks with their expected runs, and the ways between them with their chances."""
        total = add([self.formula("total")])
        places = [leaf for leaf in leaves_of(total) if isinstance(leaf, Run | Leg)]
        counts = self._counts(places, chance_of)
        return picture_of(self.root, dict(zip(places, counts.tolist(), strict=True)))

    def _repr_svg_(self) -> str | None:
        """What a notebook shows."""
        picture = self.picture()
        return svg_of(picture) if is_drawable(picture) else None

    @cached_property
    def runs(self) -> Floats:
        """`runs_given`, for a usual plan."""
        return self.runs_given(lambda _: USUAL_CHANCE)

    def run_count(self, tasks: Container[str]) -> Formula:
        """The expected number of runs of these tasks, as a formula in `chances`."""

        def counted(leaf: Leaf) -> Formula | float:
            match own := workflow_leaf(leaf):
                case Run():
                    return float(own.task in tasks)
                case Leg() | Figure():
                    return 0.0
                case Chance():
                    return own
                case _:
                    assert_never(own)

        return substituted(self.formula("total"), counted)

    @cached_property
    def expected_runs(self) -> float:
        """How many task runs there are on average, in a usual plan."""

        def counted(leaf: Leaf) -> float:
            match own := workflow_leaf(leaf):
                case Run():
                    return 1.0
                case Leg() | Figure():
                    return 0.0
                case Chance():
                    return USUAL_CHANCE
                case _:
                    assert_never(own)

        total = self.formula("total")
        return float(np.sum(compute(in_order(total), counted)[total]))

    def _mean(self) -> Formula:
        if not self.expected_runs > 0:
            raise InputError("workflow: no task can ever run")
        return add([self.formula("total")], [1 / self.expected_runs])


def is_graph(source: object) -> TypeGuard["nx.Graph[str]"]:
    """Whether it is a networkx graph. Asking networkx would cost every run its import."""
    return hasattr(source, "is_directed")


def _flattened(part: Part, sequence: str) -> Iterator[Part]:
    if isinstance(part, Block) and part.kind == sequence:
        for inner in part.parts:
            yield from _flattened(inner, sequence)
    else:
        yield part
