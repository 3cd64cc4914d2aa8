"""Plays a workflow out many times at once, and records who hands goods to whom in each trial.

All trials go through the workflow together, and a mask of (trials,) says which take each way.
Loops are unrolled, so the record is a flat list of visits, each after those that send to it.
A trace holds no figures, so one serves every plan and every quantity.
"""

from collections.abc import Callable, Iterator, Sequence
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
from scos_framework.workflow.trials import Lag, Meeting, Play, Sources, Trials, within

MOST_STEPS = 2000  # beyond what the tasks need
STEPS_PER_TASK = 4  # allowed for a task and the blocks around it, so that size alone is no bar


class Stretch(NamedTuple):
    """A part of a workflow between two tasks. None is the demander."""

    part: Part
    before: str | None = None
    after: str | None = None


class Visit(NamedTuple):
    """One run of a task, in some of the trials."""

    task: str | None
    active: Mask  # the trials in which it takes place
    sources: Sources  # where its goods come from


class Window(NamedTuple):
    """The visits of one part of a block."""

    visits: range
    active: Mask  # the trials that pass through it
    inbound: Sources  # where its goods wait beforehand
    outbound: Sources  # and afterwards


class Surcharged(NamedTuple):
    """One run of a block that has surcharges."""

    block: Block
    depth: int  # how many such blocks lie around it
    first_visit: int
    active: Mask
    parts: list[Window]


class Trace:
    """The visits of a stretch in all the trials of some dice. Raises CannotSimulate.

    A visit's number is its place in `visits`. The first visit is where the goods come from, and
    the last is where they go. Neither runs a task. `counts` has each trial's number of runs.
    """

    def __init__(self, stretch: Stretch, dice: Dice, most_steps: int = MOST_STEPS) -> None:
        self.dice = dice
        self._most_steps = most_steps
        task_count = len(list(tasks_of(stretch.part)))
        self._steps_left = most_steps + STEPS_PER_TASK * task_count
        self.surcharged: list[Surcharged] = []
        self._depth = 0
        self._combines: dict[Block, Callable[[list[Formula]], Formula] | None] = {}

        all_trials = np.ones(dice.count, bool)
        self.visits = [Visit(stretch.before, all_trials, {})]
        at_start = Trials(dice, all_trials, runs=np.zeros(dice.count, int), sources={0: all_trials})
        at_end = self._play(stretch.part, at_start)
        self.visits.append(Visit(stretch.after, all_trials, at_end.sources))

        self.counts = np.zeros(dice.count, int)
        for number in self.runs:
            self.counts += self.visits[number].active

    @classmethod
    def of_all_outcomes(cls, stretch: Stretch, most: int) -> "Trace | None":
        """A trial for each way that the chances can fall, unless there are more than `most`.

        A script lists the way that each chance falls in one trial. Playing a script completes it,
        and yields a new script for each way not taken. Once none is new, all are played together.
        """
        complete: list[list[int]] = []
        unplayed: list[list[int]] = [[]]
        try:
            while unplayed:
                room = most - len(complete) - len(unplayed)
                dice = ScriptedDice(unplayed, room)
                cls(stretch, dice)  # played only for what the dice note down
                complete += dice.scripts
                unplayed = dice.offshoots
            return cls(stretch, ScriptedDice(complete, 0))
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
            elif not isinstance(source, Lag):
                yield source, present
            elif source.carries:
                yield from self.senders(within(source.sources, present))

    def _play(self, part: Part, trials: Trials) -> Trials:
        """Take the trials through a task or a block, and give them as they are afterwards."""
        self._steps_left -= 1
        if self._steps_left < 0:
            raise too_long(self._most_steps)
        if isinstance(part, str):
            return self._play_task(part, trials)
        if part.surcharges:
            return self._play_surcharged(part, trials)
        return self._play_block(part, [partial(self._play, inner) for inner in part.parts], trials)

    def _play_surcharged(self, block: Block, trials: Trials) -> Trials:
        """Note which visits belong to which part, so that the parts' figures can be told."""
        windows: list[list[Window]] = [[] for _ in block.parts]

        def watched(number: int, arriving: Trials) -> Trials:
            first = len(self.visits)
            leaving = self._play(block.parts[number], arriving)
            window = Window(
                range(first, len(self.visits)), arriving.active, arriving.sources, leaving.sources
            )
            windows[number].append(window)
            return leaving

        first = len(self.visits)
        runs = [partial(watched, number) for number in range(len(block.parts))]
        self._depth += 1
        leaving = self._play_block(block, runs, trials)
        self._depth -= 1
        if not all(len(own) == 1 and (own[0].active == trials.active).all() for own in windows):
            raise CannotSimulate(f"{block.kind!r} has surcharges, but does not run each part once")
        if trials.active.any():
            parts = [window for [window] in windows]
            self.surcharged.append(Surcharged(block, self._depth, first, trials.active, parts))
        return leaving

    def _play_block(
        self, part: Block, runs: Sequence[Callable[[Trials], Trials]], trials: Trials
    ) -> Trials:
        plays = [
            Play(run, chance=partial(reduce_chance, inner))
            for run, inner in zip(runs, part.parts, strict=True)
        ]
        with blaming(part.culprit):
            if part not in self._combines:
                self._combines[part] = _combine_of(part)
            combine = self._combines[part]
            if combine:
                return _play_side_by_side(plays, trials, combine)
            if not overrides(part.structure, Structure.simulate):
                raise CannotSimulate(f"the structure {part.kind!r} has no simulation")
            return part.structure.simulate(plays, trials)

    def _play_task(self, task: str, trials: Trials) -> Trials:
        """Record a visit, from which the goods of the active trials then leave."""
        if not trials.active.any():
            return trials
        number = len(self.visits)
        self.visits.append(Visit(task, trials.active, within(trials.sources, trials.active)))
        sources: Sources = {number: trials.active}
        return replace(trials, runs=trials.runs + trials.active, sources=sources)


def _play_side_by_side(
    plays: list[Play], trials: Trials, combine: Callable[[list[Formula]], Formula]
) -> Trials:
    """Take the trials through every branch, and leave the goods at a meeting of them all."""
    branches = [play(trials) for play in plays]
    meeting = Meeting(combine, tuple(branch.sources for branch in branches))
    return replace(trials.after(branches), sources={meeting: trials.active})


def _combine_of(block: Block) -> Callable[[list[Formula]], Formula] | None:
    """How a block's branches meet, or None if the block is left to its structure's `simulate`.

    A `simulate` can only wait for all branches, so any other join is read from `duration`.
    """
    structure = block.structure
    if block.kind in defaults.STRUCTURES or not overrides(structure, Structure.duration):
        return None
    combine = join_in(structure.duration, len(block.parts))
    if not overrides(structure, Structure.simulate):
        return combine
    # Its own `simulate` can wait for the latest, and knows best what a skipped branch means.
    if combine is maximum or any(skip_of(part) for part in block.parts):
        return None
    return combine
