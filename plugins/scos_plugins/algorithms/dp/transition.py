"""What one stage does to labels' registers, and what they are then compared on."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from scos_framework.plugin import Call, Floats, Fold, InputError, Ints, Leg, Limit, Run
from scos_plugins.algorithms.dp.circuit import Circuit, Register, Stage
from scos_plugins.algorithms.dp.labels import Labels

Goal = tuple[str, int]
"""A quantity, and the sign that makes less of it better."""


def signs_of(goals: Sequence[Goal], limits: Sequence[Limit]) -> dict[str, list[int]]:
    """The directions in which each quantity matters: both, if a limit goes against its sense."""
    signs: dict[str, list[int]] = {}
    for name, sign in dict.fromkeys([*goals, *((limit.name, limit.sign) for limit in limits)]):
        signs.setdefault(name, []).append(sign)
    return signs


@dataclass
class Transition:
    circuit: Circuit
    stage: Stage
    labels: Labels
    sites: dict[str, Ints]
    live: Sequence[Register]  # the rows of `labels.registers`, with the roots first
    goals: Sequence[Goal]
    rests: Sequence[tuple[Limit, Floats]]  # the least and the most that is to come after it
    live_after: list[Any] = field(default_factory=list)

    def advance(self, parents: Ints, genes: Ints) -> Floats:
        """The live registers after this stage. `parents` and `genes` broadcast."""
        circuit, model, task = self.circuit, self.circuit.model, self.stage.task
        held = self.labels.registers.take(parents, axis=1)
        values: dict[Register, Any] = dict(zip(self.live, held, strict=True))
        states = self.labels.states.take(parents)
        routes: dict[Leg, Ints] = {}

        def site(end: str | None) -> Any:
            if end == task:
                return model.sites_of(task)[genes]
            return 0 if end is None else self.sites[end].take(states)

        def pass_up(register: Register, value: Any) -> None:
            for parent, weight in circuit.parents.get(register, ()):
                node = parent[1]
                if isinstance(node, Call):
                    values[parent] = node.function(value)
                elif isinstance(node, Fold):
                    so_far = values[parent] if parent in values else circuit.start(parent)
                    values[parent] = node.operation(
                        so_far, value if weight == 1 else weight * value
                    )

        for name, leaf in self.stage.leaves:
            if isinstance(leaf, Run):
                pass_up((name, leaf), model.measures[name].values[model.span(task)][genes])
            elif isinstance(leaf, Leg):
                if leaf not in routes:
                    routes[leaf] = model.routes.between(site(leaf.origin), site(leaf.target))
                pass_up((name, leaf), model.measures[name].legs.take(routes[leaf]))
        for register in self.stage.finished:
            pass_up(register, values.pop(register))
        self.live_after = list(values)
        registers = np.empty((len(values), *np.broadcast_shapes(parents.shape, genes.shape)))
        for row, value in zip(registers, values.values(), strict=True):
            row[...] = value
        if not np.isfinite(registers.sum()):
            raise InputError(f"workflow: a product grows without bound near the task {task!r}")
        return registers.reshape(len(values), -1)

    def hopeful(self, registers: Floats) -> Ints | None:
        """The labels that can still meet the limits, or None if all can."""
        hopeless = np.zeros(registers.shape[1], bool)
        for limit, rest in self.rests:
            root = self._root(registers, limit.name, limit.sign)
            hopeless |= root + min(limit.sign * rest) > limit.ceiling + 1e-14 * np.abs(root)
        return np.flatnonzero(~hopeless) if hopeless.any() else None

    def axes(self, registers: Floats) -> Floats:
        """What labels are compared on, where less is better."""
        roots = len(self.circuit.roots)
        axes = [self._root(registers, *goal) for goal in self.goals]
        for limit, rest in self.rests:
            if (limit.name, limit.sign) not in self.goals and rest.any():
                # Labels that are sure to meet a limit are equal on it, whatever room they have.
                safe = limit.sign * limit.bound - max(limit.sign * rest)
                axes.append(np.maximum(self._root(registers, limit.name, limit.sign), safe))
        signs = signs_of(self.goals, [limit for limit, _ in self.rests])
        for (name, _), row in zip(self.live_after[roots:], registers[roots:], strict=True):
            axes += [sign * row for sign in signs[name]]
        return np.array(axes)

    def _root(self, registers: Floats, name: str, sign: int) -> Floats:
        row = registers[list(self.circuit.roots).index(name)]
        return row if sign == 1 else -row
