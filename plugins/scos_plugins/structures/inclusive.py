"""BPMN's inclusive choice."""

import math
from typing import Annotated

import numpy as np

from scos_framework.plugin import (
    Field,
    Formula,
    Goods,
    Passage,
    Play,
    Step,
    Structure,
    Trials,
    add,
    multiply,
)
from scos_plugins.structures.parallel import Parallel


class Inclusive(Structure):
    """Each branch runs by a chance of its own, given that at least one does."""

    probabilities: list[Annotated[float, Field(ge=0, le=1)]] = Field(
        description="The chance of each branch by itself. They need not sum to 1."
    )

    def check(self, tasks: list[list[str]]) -> None:
        if len(self.probabilities) != len(tasks):
            raise ValueError(f"{len(tasks)} branches but {len(self.probabilities)} probabilities")
        if not any(self.probabilities):
            raise ValueError("some branch needs a probability above 0")

    def label(self) -> str:
        return "inclusive " + " / ".join(f"{100 * p:.4g}%" for p in self.probabilities)

    @property
    def _none_taken(self) -> float:
        """The chance that no branch would be taken, were that not ruled out."""
        return math.prod(1 - chance for chance in self.probabilities)

    def skip(self, skips: list[float]) -> float:
        pairs = zip(self.probabilities, skips, strict=True)
        none_runs = math.prod(1 - chance + chance * skip for chance, skip in pairs)
        return (none_runs - self._none_taken) / (1 - self._none_taken)

    def _optional(self, steps: list[Step]) -> list[Step]:
        """Given that some task runs, this is a parallel block whose branches may be skipped."""
        pairs = zip(steps, self.probabilities, strict=True)
        return [step._replace(skip=1 - chance * (1 - step.skip)) for step, chance in pairs]

    def total(self, steps: list[Step], inbound: Goods) -> Passage:
        passage = Parallel().total(self._optional(steps), inbound)
        is_chance = any(0 < chance < 1 for chance in self.probabilities)
        return Passage(add([passage.spent], averaged=is_chance), passage.outbound)

    def duration(self, steps: list[Step], inbound: Goods) -> Passage:
        return Parallel().duration(self._optional(steps), inbound)

    def product(self, factors: list[Formula]) -> Formula:
        """By which branch is the first to be taken, so that nothing is subtracted."""
        pairs = list(zip(factors, self.probabilities, strict=True))
        if_free = [
            add([1, factor], [1 - chance, chance], averaged=True) for factor, chance in pairs
        ]
        cases = [multiply([factor, *if_free[n + 1 :]]) for n, factor in enumerate(factors)]
        return add(cases, self._first_taken(), averaged=True)

    def _first_taken(self) -> list[float]:
        """Each branch's chance of being the first that is taken."""
        chances, none_yet = [], 1.0
        for chance in self.probabilities:
            chances.append(none_yet * chance / (1 - self._none_taken))
            none_yet *= 1 - chance
        return chances

    def simulate(self, parts: list[Play], trials: Trials) -> Trials:
        lots = self.lots(trials)
        return trials.after([play(lot) for play, lot in zip(parts, lots, strict=True)])

    def lots(self, trials: Trials) -> list[Trials]:
        """For each branch, the trials that take it."""
        lots = []
        has_begun = np.zeros_like(trials.active)
        for first, chance in zip(
            trials.choose(self._first_taken()), self.probabilities, strict=True
        ):
            also, _ = trials.where(has_begun).choose([chance, 1 - chance])
            lots.append(trials.where(first.active | also.active))
            has_begun = has_begun | first.active
        return lots
