import math

from scos_framework.plugin import (
    Formula,
    Goods,
    Passage,
    Play,
    Step,
    Structure,
    Trials,
    all_of,
    joined,
    maximum,
    multiply,
    one_of,
)


class Parallel(Structure):
    """Every branch runs, and the next task waits for the goods of all."""

    def check(self, tasks: list[list[str]]) -> None:
        if [] in tasks:
            raise ValueError(f"branch {tasks.index([]) + 1} is empty")

    def skip(self, skips: list[float]) -> float:
        return math.prod(skips)

    def total(self, steps: list[Step], inbound: Goods) -> Passage:
        runs = 1 - self.skip([step.skip for step in steps])
        steps = [step for step in steps if step.skip < 1]
        shares = [(1 - step.skip) / runs for step in steps]
        return all_of([step.run_taken(inbound) for step in steps], shares)

    def duration(self, steps: list[Step], inbound: Goods) -> Passage:
        certain = [step.run_taken(inbound) for step in steps if step.skip == 0]
        optional = [step for step in steps if 0 < step.skip < 1]
        if certain:
            return _beside(_latest(certain), optional, inbound)
        # Every branch may be skipped, so go by which is the first that is not.
        cases, chances, none_yet = [], [], 1.0
        for number, step in enumerate(optional, start=1):
            cases.append(_beside(step.run_taken(inbound), optional[number:], inbound))
            chances.append(none_yet * (1 - step.skip))
            none_yet *= step.skip
        return one_of(cases, chances)

    def product(self, factors: list[Formula]) -> Formula:
        return multiply(factors)

    def simulate(self, parts: list[Play], trials: Trials) -> Trials:
        return trials.after([play(trials) for play in parts])


def _latest(passages: list[Passage]) -> Passage:
    return passages[0] if len(passages) == 1 else joined(maximum, passages)


def _beside(certain: Passage, optional: list[Step], inbound: Goods) -> Passage:
    """A branch that is skipped drops out: nobody waits for it, and it has no legs."""
    waits = [
        one_of([_latest([certain, step.run_taken(inbound)]), certain], [1 - step.skip, step.skip])
        for step in optional
    ]
    return _latest(waits or [certain])
