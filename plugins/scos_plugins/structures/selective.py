import math
from typing import Annotated

from scos_framework.plugin import (
    NOISE,
    Field,
    Formula,
    Goods,
    Passage,
    Play,
    Step,
    Structure,
    Trials,
    add,
    one_of,
)


class Selective(Structure):
    """One branch runs, by chance. An empty branch skips the step."""

    probabilities: list[Annotated[float, Field(ge=0, le=1)]] = Field(
        description="The chance of each branch. They sum to 1."
    )

    def check(self, tasks: list[list[str]]) -> None:
        if len(self.probabilities) != len(tasks):
            raise ValueError(f"{len(tasks)} branches but {len(self.probabilities)} probabilities")
        if abs((whole := math.fsum(self.probabilities)) - 1) > NOISE:
            raise ValueError(f"the probabilities sum to {whole:.12g}, not 1")

    def label(self) -> str:
        return "selective " + " / ".join(f"{100 * p:.4g}%" for p in self.probabilities)

    def skip(self, skips: list[float]) -> float:
        skipped = math.fsum(p * skip for p, skip in zip(self.probabilities, skips, strict=True))
        return skipped / math.fsum(self.probabilities)

    def total(self, steps: list[Step], inbound: Goods) -> Passage:
        pairs = zip(steps, self.probabilities, strict=True)
        taken = [(step, chance * (1 - step.skip)) for step, chance in pairs]
        passages = [step.run_taken(inbound) for step, chance in taken if chance]
        return one_of(passages, [chance for _, chance in taken if chance])

    duration = total

    def product(self, factors: list[Formula]) -> Formula:
        return add(factors, self.probabilities, averaged=True)

    def simulate(self, parts: list[Play], trials: Trials) -> Trials:
        lots = trials.choose(self.probabilities)
        return trials.after([play(lot) for play, lot in zip(parts, lots, strict=True)])
