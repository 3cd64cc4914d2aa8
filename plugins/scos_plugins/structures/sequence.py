import math
from itertools import pairwise

from scos_framework.plugin import (
    Formula,
    Goods,
    Passage,
    Play,
    Step,
    Structure,
    Trials,
    in_series,
    multiply,
)


class Sequence(Structure):
    """One step after another. A plain list in a workflow is a sequence."""

    def skip(self, skips: list[float]) -> float:
        return math.prod(skips)

    def links(self, parts: int) -> list[tuple[int, int]]:
        return list(pairwise(range(parts)))

    def total(self, steps: list[Step], inbound: Goods) -> Passage:
        return in_series(steps, inbound)

    duration = total

    def product(self, factors: list[Formula]) -> Formula:
        return multiply(factors)

    def simulate(self, parts: list[Play], trials: Trials) -> Trials:
        for play in parts:
            trials = play(trials)
        return trials
