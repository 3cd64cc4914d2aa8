"""The kinds of node that a formula is made of.

A formula is a graph. Its leaves stand for what a plan decides, and its branches combine them.

To add a kind of node, write a frozen dataclass and put it in the union `Leaf` or `Branch`. It must
be no NamedTuple, since that would equal a `Run` of the same task. Code that reads formulas does so
with a `match` that ends in `assert_never`, so mypy then names each place that must handle it. A
solver declines the new kind until it is added to that solver's own list of nodes.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, assert_never

import numpy as np

from scos_framework.arrays import Floats, Ints
from scos_framework.errors import InputError

Value = Floats | float
"""A node's value: one for each plan, or one for all."""


class Run(NamedTuple):
    """The figure of the candidate chosen for a task."""

    task: str


class Leg(NamedTuple):
    """The figure of the leg between two tasks' candidates. None is the demander."""

    origin: str | None
    target: str | None


@dataclass(frozen=True, eq=False, repr=False)
class Chosen:
    """The sum of `figures` over those of the candidates table's `rows` that a plan chooses."""

    rows: Ints
    figures: Floats
    per_run: bool = False  # whether each counts as often as its task is expected to run
    given: int | None = None  # how many figures it was made from, to check against the table


@dataclass(frozen=True)
class Quantity:
    """The plan's value of another quantity."""

    name: str


@dataclass(frozen=True)
class Chance:
    """A column's figure, from 0 to 1, for the candidate chosen for a task.

    Structures get it from `step.chance`. In the formulas that solvers read, it has been
    rewritten as a `Chosen`.
    """

    column: str
    task: str


@dataclass(frozen=True)
class Figure:
    """Another quantity's figure for a run or a leg. Structures get it from `part.figure`."""

    name: str
    of: Run | Leg


TimedKind = Literal["start", "finish", "completion", "idle"]


@dataclass(frozen=True)
class Timed:
    """In a schedule: a task's start or finish, a job's completion, or a provider's idle time."""

    kind: TimedKind
    of: str


Leaf = Run | Leg | Chosen | Quantity | Chance | Figure | Timed


@dataclass(slots=True, eq=False, repr=False)
class Fold:
    """`start` and the weighted terms, combined by np.add, multiply, maximum or minimum."""

    operation: np.ufunc
    start: float
    terms: tuple["Formula", ...]
    weights: tuple[float, ...]
    averaged: bool = False  # whether it holds a mean over chances
    order: list["Formula"] | None = field(default=None, init=False)  # kept by `in_order`


@dataclass(slots=True, eq=False, repr=False)
class Call:
    """Any function of arrays that hold one value for each plan."""

    function: Callable[..., Floats]
    terms: tuple["Formula", ...]
    increasing: bool
    averaged: bool


@dataclass(slots=True, eq=False, repr=False)
class Threshold(Call):
    """1 if its one term is at least `cutoff`, and otherwise 0."""

    cutoff: float


Branch = Fold | Call

Formula = Leaf | Branch
"""A node of an expression graph. Nodes may be shared, and are never changed once made."""

WorkflowLeaf = Run | Leg | Chance | Figure
"""The leaves of the formulas that structures build."""

WholePlanLeaf = Chosen | Quantity | Timed
"""The leaves of the formulas that objectives, rules and charges build."""


def workflow_leaf(leaf: Leaf) -> WorkflowLeaf:
    """The leaf of a structure's formula, or an error if it has no meaning there."""
    match leaf:
        case Run() | Leg() | Chance() | Figure():
            return leaf
        case Chosen() | Quantity() | Timed():
            raise InputError(
                "workflow: a structure uses sum_chosen or quantity, which describe a whole plan; "
                "build its formulas from its steps"
            )
        case _:
            assert_never(leaf)


def whole_plan_leaf(leaf: Leaf, culprit: str = "a plugin") -> WholePlanLeaf:
    """The leaf of an objective's or a rule's formula, or an error if it has no meaning there."""
    match leaf:
        case Chosen() | Quantity() | Timed():
            return leaf
        case Run() | Leg() | Chance() | Figure():
            raise InputError(f"{culprit} uses a Run or Leg; use sum_chosen or quantity")
        case _:
            assert_never(leaf)


def terms_of(node: Formula) -> tuple[Formula, ...]:
    """The nodes directly under it. A leaf has none."""
    if isinstance(node, Branch):
        return node.terms
    return ()


def is_averaged(node: Formula) -> bool:
    """Whether it holds a mean over chances."""
    return isinstance(node, Branch) and node.averaged
