"""What one stage does to labels' registers, and what they are then compared on.

Throughout, `registers` is (live registers, labels), with its rows in the order of `Stage.live`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, assert_never

import numpy as np

from scos_framework.plugin import (
    Call,
    Chance,
    Chosen,
    Figure,
    Floats,
    Fold,
    InputError,
    Ints,
    Leg,
    Limit,
    Quantity,
    Run,
    Timed,
)
from scos_plugins.algorithms.solvers.dp.bounding import Goal, Incumbents
from scos_plugins.algorithms.solvers.dp.circuit import Circuit
from scos_plugins.algorithms.solvers.dp.labels import Labels, Layer
from scos_plugins.algorithms.solvers.dp.stages import SHARED, Register, Stage

SWITCHES_AT_ONCE = 24  # bits to pack beside a group's number, so that both fit in 64


def signs_of(goals: Sequence[Goal], limits: Sequence[Limit]) -> dict[str, list[int]]:
    """The directions in which each quantity matters: both, if a limit goes against its sense."""
    limit_goals = [(limit.name, limit.sign) for limit in limits]
    signs: dict[str, list[int]] = {}
    for name, sign in dict.fromkeys([*goals, *limit_goals]):
        signs.setdefault(name, []).append(sign)
    return signs


class LimitOutlook(NamedTuple):
    """A limit, and what the stages after this one can add to its quantity times its sign."""

    limit: Limit
    least_to_add: float
    most_to_add: float


@dataclass
class Transition:
    """One stage of the programme, applied to the layer before it."""

    circuit: Circuit
    number: int  # of the stage
    layer: Layer
    goals: Sequence[Goal]
    outlooks: Sequence[LimitOutlook]
    incumbents: Incumbents | None = None

    @property
    def stage(self) -> Stage:
        return self.circuit.stages[self.number]

    @property
    def bits(self) -> int:
        return self.circuit.model.bits

    @property
    def live_before(self) -> list[Register]:
        """The registers that the labels of `layer` hold, row by row."""
        if self.number == 0:
            return list(self.circuit.roots.items())
        return self.circuit.stages[self.number - 1].live

    @cached_property
    def signs(self) -> dict[str, list[int]]:
        """The directions in which each quantity matters."""
        return signs_of(self.goals, [outlook.limit for outlook in self.outlooks])

    @cached_property
    def switch_rows(self) -> list[int]:
        """The rows of the registers that are switches, and so are on no axis."""
        return [row for row, (name, _) in enumerate(self.stage.live) if name == SHARED]

    def advance(self, parents: Ints, genes: Ints) -> Floats:
        """Extend the labels numbered `parents` by the candidates `genes`. The two broadcast.

        The result is the new labels' registers, as (live registers, labels).
        """
        held = self.layer.labels.registers.take(parents, axis=1)
        values: dict[Register, Floats] = dict(zip(self.live_before, held, strict=True))
        for register, figures in self._leaf_figures(parents, genes):
            self._fold_into_parents(register, figures, values)
        for register in self.stage.finished:
            self._fold_into_parents(register, values.pop(register), values)

        shape = np.broadcast_shapes(parents.shape, genes.shape)
        registers = np.empty((len(values), *shape))
        for row, register in enumerate(self.stage.live):
            registers[row] = values[register]
        if not np.isfinite(registers.sum()):
            raise InputError(
                f"workflow: a product grows without bound near the task {self.stage.task!r}"
            )
        return registers.reshape(len(values), -1)

    def hopeful(self, registers: Floats) -> Ints | None:
        """The labels that can still meet the limits and reach the front.

        If all can, the result is None, which spares the caller a copy of them.
        """
        hopeless = np.zeros(registers.shape[1], bool)
        for limit, least_to_add, _ in self.outlooks:
            so_far = self._signed_root(registers, limit.name, limit.sign)
            hopeless |= so_far + least_to_add > limit.ceiling
        if self.incumbents is not None:
            costs_so_far = np.array(self._goal_costs(registers))
            hopeless |= self.incumbents.beat(self.number, costs_so_far)
        if not hopeless.any():
            return None
        return np.flatnonzero(~hopeless)

    def axes(self, registers: Floats) -> Floats:
        """What labels are compared on, as (axes, labels), where less is better.

        The goals come first, then the other limited quantities, and then the unfinished nodes.
        """
        axes = self._goal_costs(registers)
        for limit, _, most_to_add in self.outlooks:
            if (limit.name, limit.sign) not in self.goals:
                # Labels that are sure to meet a limit are equal on it, whatever room they have.
                safe_level = limit.ceiling - most_to_add
                so_far = self._signed_root(registers, limit.name, limit.sign)
                axes.append(np.maximum(so_far, safe_level))
        root_count = len(self.circuit.roots)
        unfinished = zip(self.stage.live[root_count:], registers[root_count:], strict=True)
        for (name, _), values in unfinished:
            for sign in self.signs.get(name, ()):  # a switch has none
                axes.append(sign * values)
        return np.array(axes)

    def competitors(self, labels: Labels) -> Ints:
        """A number that labels share if they have one state, and the same switches on."""
        groups = labels.states
        for start in range(0, len(self.switch_rows), SWITCHES_AT_ONCE):
            if start > 0:  # number the groups from 0 again, to make room for more bits
                _, groups = np.unique(groups, return_inverse=True)
            rows = self.switch_rows[start : start + SWITCHES_AT_ONCE]
            place_values = 2.0 ** np.arange(len(rows))
            switch_bits = (place_values @ labels.registers[rows]).astype(np.int64)
            groups = (groups << len(rows)) | switch_bits
        return groups

    def _leaf_figures(self, parents: Ints, genes: Ints) -> Iterator[tuple[Register, Floats]]:
        """Each leaf that this stage settles, with its figure for each new label."""
        model = self.circuit.model
        task = self.stage.task
        states = self.layer.labels.states.take(parents)

        def sites_at(end: str | None) -> Ints:
            if end == task:
                return model.sites_of(task)[genes]
            if end is None:  # the demander, whose site is number 0
                return np.zeros(1, int)
            return self.layer.sites[end].take(states)

        routes: dict[Leg, Ints] = {}  # looked up once for all quantities
        for register in self.stage.leaves:
            name, leaf = register
            match leaf:
                case Run():
                    by_gene = model.measures[name].values[model.span(task)]
                    yield register, by_gene[genes]
                case Leg():
                    if leaf not in routes:
                        origins = sites_at(leaf.origin)
                        targets = sites_at(leaf.target)
                        routes[leaf] = model.routes.between(origins, targets)
                    yield register, model.measures[name].legs.take(routes[leaf])
                case Chosen():
                    yield register, self.circuit.figures[leaf][genes]
                case Quantity() | Chance() | Figure() | Timed() | Fold() | Call():
                    raise AssertionError("no leaf of a stage")
                case _:
                    assert_never(leaf)

    def _fold_into_parents(
        self, register: Register, value: Floats, values: dict[Register, Floats]
    ) -> None:
        """Fold a settled node's value into each node that has it as a term, within `values`."""
        for parent, weight in self.circuit.parents.get(register, ()):
            _, node = parent
            if isinstance(node, Call):
                values[parent] = node.function(value)
                continue
            assert isinstance(node, Fold)
            so_far = values[parent] if parent in values else self.circuit.start(parent)
            term = value if weight == 1 else weight * value  # spares a pass over the labels
            values[parent] = node.operation(so_far, term)

    def _goal_costs(self, registers: Floats) -> list[Floats]:
        return [self._signed_root(registers, name, sign) for name, sign in self.goals]

    def _signed_root(self, registers: Floats, name: str, sign: int) -> Floats:
        """Each label's total so far of a quantity, times the sign. Roots are the first rows."""
        row = list(self.circuit.roots).index(name)
        return registers[row] if sign == 1 else -registers[row]
