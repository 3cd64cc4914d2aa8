"""What a structure simulates with: many trials of one plan, on their way through the workflow."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from scos_framework.arrays import Floats, Ints, Mask

MOST_RUNS = 2000
TOO_LONG = f"it unrolls to more than {MOST_RUNS:,} steps"

Finishes = dict[str | None, Floats]
"""When each last task finished, as (durations, trials); -inf in trials where it is not one."""


class CannotSimulate(BaseException):
    """Says why. It passes through structures' code unblamed."""


@dataclass
class Dice:
    """Settles chances. With no `rng`, each comes out the likeliest way."""

    rng: np.random.Generator | None
    used: bool = False  # whether any chance was settled


@dataclass(frozen=True)
class Trials:
    """All the trials at one point of the workflow."""

    dice: Dice
    active: Mask  # the trials that come this way
    runs: Ints  # a count that rises whenever a task runs
    finishes: Finishes

    def where(self, condition: Mask) -> "Trials":
        """The trials for which `condition` holds."""
        return replace(self, active=self.active & condition)

    def choose(self, chances: Sequence[float]) -> list["Trials"]:
        """The trials split at random into one lot for each chance."""
        self.dice.used |= max(chances) < 1
        drawn: Ints = np.array(np.argmax(chances))
        if rng := self.dice.rng:
            drawn = rng.choice(len(chances), len(self.active), p=np.divide(chances, sum(chances)))
        return [self.where(drawn == number) for number in range(len(chances))]

    def passes(self, repeat: float) -> Ints:
        """For each trial, how often something runs that runs again with the chance `repeat`."""
        self.dice.used |= repeat > 0
        if rng := self.dice.rng:
            passes = rng.geometric(1 - repeat, len(self.active)) * self.active
            if passes.max() > MOST_RUNS:
                raise CannotSimulate(TOO_LONG)
            return passes
        return round(1 / (1 - repeat)) * self.active.astype(int)

    def after(self, branches: Sequence["Trials"]) -> "Trials":
        """These trials once the branches have ended. Where none ran a task, nothing changes."""
        runs = self.runs
        finishes: Finishes = {}
        for branch in branches:
            ran = branch.active & (branch.runs > self.runs)
            runs = np.where(ran, np.maximum(runs, branch.runs), runs)
            _overlay(finishes, branch.finishes, ran)
        _overlay(finishes, self.finishes, runs == self.runs)
        return replace(self, runs=runs, finishes=finishes)


Play = Callable[[Trials], Trials]
"""Takes trials through one part of a structure."""


def _overlay(finishes: Finishes, more: Finishes, where: Mask) -> None:
    for task, finish in more.items():
        if (present := where & (finish[0] > -np.inf)).any():
            finishes[task] = np.where(present, finish, finishes.get(task, -np.inf))
