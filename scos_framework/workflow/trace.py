"""Plays a workflow out many times at once, and records who hands goods to whom in each trial.

A trace holds no figures, so one serves every plan and every quantity.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from scos_framework import defaults
from scos_framework.arrays import Mask
from scos_framework.errors import blaming
from scos_framework.registry.kinds import overrides
from scos_framework.workflow.blocks import Block, Part, skip_of, tasks_of
from scos_framework.workflow.dice import CannotSimulate, Dice, ScriptedDice, too_long
from scos_framework.workflow.formula import maximum
from scos_framework.workflow.nodes import Formula, Leg
from scos_framework.workflow.passage import join_in
from scos_framework.workflow.reduction import reduce_chance
from scos_framework.workflow.structure import Structure
from scos_framework.workflow.trials import Meeting, Play, Sources, Trials, within

MOST_STEPS = 2000  # beyond what the tasks need


class Stretch(NamedTuple):
    """A part of a workflow between two tasks. None is the demander."""

    part: Part
    before: str | None = None
    after: str | None = None


class Visit(NamedTuple):
    """One run of a task, in some of the trials."""

    task: str | None
    active: Mask
    sources: Sources


class Trace:
    """The first visit is where the goods come from, and the last is where they go. Neither runs."""

    def __init__(self, stretch: Stretch, dice: Dice, most_steps: int = MOST_STEPS) -> None:
        self.dice, self._most_steps = dice, most_steps
        self._steps_left = most_steps + 4 * len(list(tasks_of(stretch.part)))
        self._combines: dict[Block, Callable[[list[Formula]], Formula] | None] = {}
        everyone = np.ones(dice.count, bool)
        self.visits = [Visit(stretch.before, everyone, {})]
        ended = self._part(stretch.part, Trials(dice, everyone, 0 * everyone, {0: everyone}))
        self.counts = sum((visit.active for visit in self.visits[1:]), 0 * everyone)  # of runs
        self.visits.append(Visit(stretch.after, everyone, ended.sources))

    @classmethod
    def of_all_outcomes(cls, stretch: Stretch, most: int) -> "Trace | None":
        """A trial for each way that the chances can fall, unless there are more than `most`."""
        scripts: list[list[int]] = []
        fresh: list[list[int]] = [[]]
        try:
            while fresh:
                cls(stretch, dice := ScriptedDice(fresh, most - len(scripts) - len(fresh)))
                scripts += dice.scripts
                fresh = dice.offshoots
            return cls(stretch, ScriptedDice(scripts, 0))
        except CannotSimulate:
            return None

    @property
    def runs(self) -> range:
        """The numbers of the visits in which a task runs."""
        return range(1, len(self.visits) - 1)

    def leg(self, source: int, target: int) -> Leg:
        """The leg between two visits."""
        return Leg(self.visits[source].task, self.visits[target].task)

    def senders(self, sources: Sources) -> Iterator[tuple[int, Mask]]:
        """Every visit that sends goods, whether or not they are waited for."""
        for source, present in sources.items():
            if isinstance(source, Meeting):
                for branch in source.branches:
                    yield from self.senders(within(branch, present))
            else:
                yield source, present

    def _part(self, part: Part, trials: Trials) -> Trials:
        self._steps_left -= 1
        if self._steps_left < 0:
            raise too_long(self._most_steps)
        if isinstance(part, str):
            return self._task(part, trials) if trials.active.any() else trials
        parts = [Play(partial(self._part, x), partial(reduce_chance, x)) for x in part.parts]
        with blaming(part.culprit):
            if part not in self._combines:
                self._combines[part] = _combine_of(part)
            if combine := self._combines[part]:
                ended = [play(trials) for play in parts]
                meeting = Meeting(combine, tuple(branch.sources for branch in ended))
                return replace(trials.after(ended), sources={meeting: trials.active})
            if not overrides(part.structure, Structure.simulate):
                raise CannotSimulate(f"the structure {part.kind!r} has no simulation")
            return part.structure.simulate(parts, trials)

    def _task(self, task: str, trials: Trials) -> Trials:
        self.visits.append(Visit(task, trials.active, within(trials.sources, trials.active)))
        sources: Sources = {len(self.visits) - 1: trials.active}
        return replace(trials, runs=trials.runs + trials.active, sources=sources)


def _combine_of(block: Block) -> Callable[[list[Formula]], Formula] | None:
    """A `simulate` can only wait for all branches, so any other join is read from `duration`."""
    structure = block.structure
    if block.kind in defaults.STRUCTURES or not overrides(structure, Structure.duration):
        return None
    combine = join_in(structure.duration, len(block.parts))
    has_own = overrides(structure, Structure.simulate)
    return None if has_own and (combine is maximum or any(map(skip_of, block.parts))) else combine
