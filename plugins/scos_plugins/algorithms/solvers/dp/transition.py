"""What one stage does to labels' registers, and what they are then compared on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import assert_never

import numpy as np

from scos_framework.plugin import (
    Call,
    Chance,
    Chosen,
    Floats,
    Fold,
    InputError,
    Ints,
    Leg,
    Limit,
    Quantity,
    Run,
)
from scos_plugins.algorithms.solvers.dp.bounding import Goal, Incumbents
from scos_plugins.algorithms.solvers.dp.circuit import Circuit
from scos_plugins.algorithms.solvers.dp.labels import Labels, Layer
from scos_plugins.algorithms.solvers.dp.stages import Register, Stage

SWITCHES_AT_ONCE = 24


def signs_of(goals: Sequence[Goal], limits: Sequence[Limit]) -> dict[str, list[int]]:
    """The directions in which each quantity matters: both, if a limit goes against its sense."""
    signs: dict[str, list[int]] = {}
    for name, sign in dict.fromkeys([*goals, *((limit.name, limit.sign) for limit in limits)]):
        signs.setdefault(name, []).append(sign)
    return signs


@dataclass
class Transition:
    """One stage of the programme, applied to the layer before it."""

    circuit: Circuit
    number: int  # of the stage
    layer: Layer
    goals: Sequence[Goal]
    rests: Sequence[tuple[Limit, Floats]]  # each limit's outlook after it
    incumbents: Incumbents | None = None

    @property
    def stage(self) -> Stage:
        return self.circuit.stages[self.number]

    @property
    def bits(self) -> int:
        return self.circuit.model.bits

    @property
    def live_before(self) -> list[Register]:
        circuit = self.circuit
        return circuit.stages[self.number - 1].live if self.number else list(circuit.roots.items())

    def advance(self, parents: Ints, genes: Ints) -> Floats:
        """The registers after this stage, as (live, labels). `parents` and `genes` broadcast."""
        held = self.layer.labels.registers.take(parents, axis=1)
        values: dict[Register, Floats] = dict(zip(self.live_before, held, strict=True))
        for register, figures in self._figures(parents, genes):
            self._pass_up(register, figures, values)
        for register in self.stage.finished:
            self._pass_up(register, values.pop(register), values)
        registers = np.empty((len(values), *np.broadcast_shapes(parents.shape, genes.shape)))
        for row, register in zip(registers, self.stage.live, strict=True):
            row[...] = values[register]
        if not np.isfinite(registers.sum()):
            raise InputError(
                f"workflow: a product grows without bound near the task {self.stage.task!r}"
            )
        return registers.reshape(len(values), -1)

    def _figures(self, parents: Ints, genes: Ints) -> Iterator[tuple[Register, Floats]]:
        """The figures of the runs and legs that this stage settles."""
        model, task = self.circuit.model, self.stage.task
        states = self.layer.labels.states.take(parents)

        def site(end: str | None) -> Ints:
            if end == task:
                return model.sites_of(task)[genes]
            return np.zeros(1, int) if end is None else self.layer.sites[end].take(states)

        routes: dict[Leg, Ints] = {}
        for name, leaf in self.stage.leaves:
            match leaf:
                case Run():
                    yield (name, leaf), model.measures[name].values[model.span(task)][genes]
                case Leg():
                    if leaf not in routes:
                        routes[leaf] = model.routes.between(site(leaf.origin), site(leaf.target))
                    yield (name, leaf), model.measures[name].legs.take(routes[leaf])
                case Chosen():
                    yield (name, leaf), self.circuit.figures[leaf][genes]
                case Quantity() | Chance() | Fold() | Call():
                    raise AssertionError("no leaf of a stage")
                case _:
                    assert_never(leaf)

    def _pass_up(self, register: Register, value: Floats, values: dict[Register, Floats]) -> None:
        """Fold a finished node's value into each node that has it as a term."""
        for parent, weight in self.circuit.parents.get(register, ()):
            _, node = parent
            if isinstance(node, Call):
                values[parent] = node.function(value)
            else:
                assert isinstance(node, Fold)
                so_far = values[parent] if parent in values else self.circuit.start(parent)
                values[parent] = node.operation(so_far, value if weight == 1 else weight * value)

    def hopeful(self, registers: Floats) -> Ints | None:
        """The labels that can still meet the limits and reach the front, or None if all can."""
        hopeless = np.zeros(registers.shape[1], bool)
        for limit, rest in self.rests:
            root = self._root(registers, limit.name, limit.sign)
            hopeless |= root + rest[0] > limit.ceiling
        if self.incumbents:
            so_far = np.array([self._root(registers, *goal) for goal in self.goals])
            hopeless |= self.incumbents.beat(self.number, so_far)
        return np.flatnonzero(~hopeless) if hopeless.any() else None

    def axes(self, registers: Floats) -> Floats:
        """What labels are compared on, where less is better."""
        roots = len(self.circuit.roots)
        axes = [self._root(registers, *goal) for goal in self.goals]
        for limit, rest in self.rests:
            if (limit.name, limit.sign) not in self.goals:
                # Labels that are sure to meet a limit are equal on it, whatever room they have.
                safe = limit.ceiling - rest[1]
                axes.append(np.maximum(self._root(registers, limit.name, limit.sign), safe))
        signs = signs_of(self.goals, [limit for limit, _ in self.rests])
        for (name, _), row in zip(self.stage.live[roots:], registers[roots:], strict=True):
            axes += [sign * row for sign in signs.get(name, ())]
        return np.array(axes)

    @cached_property
    def switches(self) -> list[int]:
        """The rows of the registers that are switches, and so are on no axis."""
        return [row for row, (name, _) in enumerate(self.stage.live) if not name]

    def competitors(self, labels: Labels) -> Ints:
        """A number that labels share if they have one state, and the same switches on."""
        groups = labels.states
        for start in range(0, len(self.switches), SWITCHES_AT_ONCE):
            rows = self.switches[start : start + SWITCHES_AT_ONCE]
            code = (2.0 ** np.arange(len(rows)) @ labels.registers[rows]).astype(np.int64)
            groups = (np.unique(groups, return_inverse=True)[1] if start else groups) << len(
                rows
            ) | code
        return groups

    def _root(self, registers: Floats, name: str, sign: int) -> Floats:
        row = registers[list(self.circuit.roots).index(name)]
        return row if sign == 1 else -row
