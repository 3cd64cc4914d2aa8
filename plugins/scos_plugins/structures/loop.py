import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from scos_framework.plugin import (
    Field,
    Floats,
    Formula,
    Goods,
    Passage,
    Play,
    Step,
    Structure,
    Trials,
    add,
    call,
    in_series,
    multiply,
)

MOST_PASSES = 10_000
NEGLIGIBLE_PASSES = 1e-14


class Loop(Structure):
    """The body runs `count` times, or again with probability `repeat` after each pass."""

    count: int | None = Field(None, ge=1, le=MOST_PASSES, description="The number of passes.")
    repeat: float | None = Field(None, ge=0, lt=1, description="The chance of one more pass.")

    def check(self, tasks: list[list[str]]) -> None:
        if (self.count is None) == (self.repeat is None):
            raise ValueError("give either count or repeat")

    def label(self) -> str:
        return f"loop × {self.count}" if self.count else f"loop, {100 * self._again:.4g}% repeat"

    def links(self, parts: int) -> list[tuple[int, int]]:
        return list(pairwise(range(parts)))

    @property
    def _again(self) -> float:
        return self.repeat or 0.0

    def skip(self, skips: list[float]) -> float:
        return float(self._over_passes(np.array(math.prod(skips))))

    def total(self, steps: list[Step], inbound: Goods) -> Passage:
        idle = math.prod(step.skip for step in steps)
        spent, times, exits, chances = [], [], [], []
        for reached, last, to_come in self._passes(idle):
            passage = in_series(steps, inbound)
            # Once a pass leaves the goods as it found them, every later pass is the same.
            steady = passage.outbound == inbound
            spent.append(passage.spent)
            times.append(to_come if steady else reached)
            exits.append(passage.outbound)
            chances.append(reached if steady else last)
            if steady:
                break
            inbound = passage.outbound
        by_chance = self._again > 0 or (idle > 0 and (self.count or 1) > 1)
        return Passage(add(spent, times, averaged=by_chance), Goods.mix(exits, chances))

    duration = total

    def product(self, factors: list[Formula]) -> Formula:
        return call(self._over_passes, multiply(factors), increasing=True)

    def simulate(self, parts: list[Play], trials: Trials) -> Trials:
        passes = self.count * trials.active if self.count else trials.passes(self._again)
        for done in range(passes.max()):
            body = trials.where(passes > done)
            for play in parts:
                body = play(body)
            trials = trials.after([body])
        return trials

    def _over_passes(self, factor: Floats) -> Floats:
        """The expected value of `factor` to the power of the number of passes."""
        if self.count:
            return factor**self.count
        again = self._again * factor
        endless = np.full(np.shape(again), np.inf)
        return np.divide((1 - self._again) * factor, 1 - again, out=endless, where=again < 1)

    def _passes(self, idle: float) -> Iterator[tuple[float, float, float]]:
        """For each pass that runs a task: the chance of reaching it, the chance that it is the
        last, and the expected number from it on. `idle` is the chance that a pass runs nothing.
        """
        if self.count:
            last = _busy_passes(self.count, idle)
            reached = np.cumsum(last[::-1])[::-1]
            to_come = np.cumsum(reached[::-1])[::-1]
            yield from zip(reached.tolist(), last.tolist(), to_come.tolist(), strict=True)
            return
        again = self._again * (1 - idle) / (1 - self._again * idle)
        chance = 1.0
        while chance / (1 - again) > NEGLIGIBLE_PASSES:
            yield chance, chance * (1 - again), chance / (1 - again)
            chance *= again


def _busy_passes(count: int, idle: float) -> Floats:
    """The binomial chances of 1 to `count` passes that run a task, given that one does."""
    busy = np.arange(1, count + 1)
    if not idle:
        return np.asarray(busy == count, float)
    logs = np.cumsum(np.log((count - busy + 1) / busy * (1 - idle) / idle))
    chances = np.exp(logs - logs.max())
    return np.asarray(chances / chances.sum())
