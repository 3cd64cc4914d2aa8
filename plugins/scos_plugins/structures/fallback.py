from itertools import pairwise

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
    one_of,
)


class Fallback(Structure):
    """Each part runs only if all before it have failed, by their own providers' reliability."""

    by: str = Field(
        "reliability", description="The column with each candidate's chance to succeed."
    )

    def check(self, tasks: list[list[str]]) -> None:
        if len(tasks) < 2:
            raise ValueError("give a first choice and at least one fallback")

    def skip(self, skips: list[float]) -> float:
        if any(skips):
            raise ValueError("each part must have a task that is sure to run")
        return 0.0

    def links(self, parts: int) -> list[tuple[int, int]]:
        return list(pairwise(range(parts)))

    def total(self, steps: list[Step], inbound: Goods) -> Passage:
        first, *others = steps
        tried = first.run(inbound)
        if not others:
            return tried
        succeeds = first.chance(self.by)
        ways = [Passage(add([]), tried.outbound), self.total(others, tried.outbound)]
        rest = one_of(ways, [succeeds, _opposite(succeeds)])
        return Passage(add([tried.spent, rest.spent]), rest.outbound)

    duration = total

    def product(self, factors: list[Formula]) -> Formula:
        """The chance that any part succeeds."""
        return _opposite(multiply(map(_opposite, factors)))

    def simulate(self, parts: list[Play], trials: Trials) -> Trials:
        first, *others = parts
        tried = first(trials)
        if not others:
            return tried
        succeeds = first.chance(self.by)
        _, failed = tried.choose([succeeds, _opposite(succeeds)])
        return tried.after([self.simulate(others, failed)])


def _opposite(chance: Formula) -> Formula:
    return add([1, chance], [1, -1])
