"""What a structure simulates with: many trials, on their way through the workflow."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from scos_framework.arrays import Ints, Mask
from scos_framework.workflow.dice import Dice
from scos_framework.workflow.nodes import Formula

Sources = dict["int | Meeting | Lag", Mask]
"""Where goods wait to leave, and in which trials. A number is that of a visit to a task."""


@dataclass(frozen=True, eq=False)
class Meeting:
    """Branches whose arrivals at the next task `combine` makes into one."""

    combine: Callable[[list[Formula]], Formula]
    branches: tuple[Sources, ...]


@dataclass(frozen=True, eq=False)
class Lag:
    """A wait for some sources that is more than their goods' arrival, as a project's link is."""

    sources: Sources
    time: float
    carries: bool  # whether goods go along it, so that their legs count
    from_start: bool  # whether it counts from the sources' start, and not their finish
    to_finish: bool  # whether it holds up the next task's finish, and not its start


@dataclass(frozen=True)
class Trials:
    """All the trials at one point of the workflow."""

    dice: Dice
    active: Mask  # the trials that come this way
    runs: Ints  # a count that rises whenever a task runs
    sources: Sources

    def where(self, condition: Mask) -> "Trials":
        """The trials for which `condition` holds."""
        return replace(self, active=self.active & condition)

    def choose(
        self, chances: Sequence[float | Formula], recurring: Hashable = None
    ) -> list["Trials"]:
        """The trials split by chance, into one lot for each of `chances`.

        Name a choice in `recurring` if trials can come back to it any number of times.
        """
        drawn = self.dice.choose(chances, self.active, recurring)
        return [self.where(drawn == number) for number in range(len(chances))]

    def passes(self, repeat: float) -> Ints:
        """For each trial, how often something runs that runs again with the chance `repeat`."""
        return self.dice.passes(repeat, self.active)

    def after(self, branches: Sequence["Trials"]) -> "Trials":
        """These trials once the branches have ended. Where none ran a task, nothing changes."""
        runs = self.runs
        sources: Sources = {}
        for branch in branches:
            ran = branch.active & (branch.runs > self.runs)
            runs = np.where(ran, np.maximum(runs, branch.runs), runs)
            _overlay(sources, branch.sources, ran)
        _overlay(sources, self.sources, runs == self.runs)
        return replace(self, runs=runs, sources=sources)

    def joining(self, branches: Sequence["Trials"]) -> "Trials":
        """The trials that any branch brings, with the goods of every branch that brings them."""
        active = np.zeros_like(self.active)
        runs = self.runs
        sources: Sources = {}
        for branch in branches:
            active = active | branch.active
            runs = np.where(branch.active, np.maximum(runs, branch.runs), runs)
            _overlay(sources, branch.sources, branch.active)
        return replace(self, active=active, runs=runs, sources=sources)

    def lagged(
        self, time: float, carries: bool = True, from_start: bool = False, to_finish: bool = False
    ) -> "Trials":
        """The trials with a wait before the next task.

        Unless it `carries`, no goods travel. It counts from the last task's finish or its start,
        and holds up the next task's start or its finish.
        """
        if carries and not (time or from_start or to_finish):
            return self
        lag = Lag(self.sources, time, carries, from_start, to_finish)
        return replace(self, sources={lag: self.active})


@dataclass(frozen=True)
class Play:
    """Call it to take trials through one part of a structure."""

    run: Callable[[Trials], Trials]
    chance: Callable[[str], Formula]  # a column's product over the part's chosen candidates

    def __call__(self, trials: Trials) -> Trials:
        return self.run(trials)


def within(sources: Sources, trials: Mask) -> Sources:
    """The sources of some of the trials."""
    if trials.all():
        return sources
    narrowed = ((source, present & trials) for source, present in sources.items())
    return {source: present for source, present in narrowed if present.any()}


def _overlay(sources: Sources, more: Sources, where: Mask) -> None:
    for source, present in within(more, where).items():
        sources[source] = present | sources[source] if source in sources else present
