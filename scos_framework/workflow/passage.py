"""What structures compute with: goods on their way, and their passage through a step.

A leg's figure depends on the tasks at both of its ends, but a step does not know what follows it.
So each step is given `Goods`, which say where the goods may be, and pays for the legs that bring
them in. It gives back a `Passage`: a formula for what it spent, and the `Goods` that leave it.

Structures build their passage from those of their steps, with `in_series`, `all_of`, `one_of` and
`joined`. Chance enters as weights, so the formulas are in means.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from scos_framework.workflow.formula import add, multiply
from scos_framework.workflow.nodes import Formula, Leg, Run

_NOWHERE = "\0"  # in the place of a task, for goods that stay where they are


@dataclass(frozen=True, eq=False)
class _Join:
    """Branches that meet only at whichever task comes next, so their legs count before they do."""

    combine: Callable[[list[Formula]], Formula]
    passages: tuple["Passage", ...]
    arrivals: dict[str | None, Formula] = field(default_factory=dict)  # a cache, by next task

    def to(self, task: str | None) -> Formula:
        if task not in self.arrivals:
            branch_arrivals = [passage.to(task) for passage in self.passages]
            self.arrivals[task] = self.combine(branch_arrivals)
        return self.arrivals[task]


class Goods(NamedTuple):
    """Goods ready to leave: where from, and how often on average from each place."""

    # A place is a task, branches that have yet to meet, or None for the demander.
    sources: tuple[tuple[str | _Join | None, float], ...]
    by_chance: bool = False  # whether chance decides among the places

    def to(self, task: str | None) -> Formula:
        """What it takes to bring them to `task`, or to the demander."""
        legs: list[Formula] = []
        weights = []
        for source, weight in self.sources:
            if isinstance(source, _Join):
                legs.append(source.to(task))
            elif task == _NOWHERE:
                legs.append(add([]))
            else:
                legs.append(Leg(source, task))
            weights.append(weight)
        return add(legs, weights, averaged=self.by_chance)

    def ready(self) -> Formula:
        """What it takes until they can leave, with no leg: the wait for branches still to meet."""
        return self.to(_NOWHERE)

    @staticmethod
    def mix(lots: Iterable["Goods"], weights: Iterable[float]) -> "Goods":
        """The lots together. Any weight but 0 or 1 is a chance."""
        by_chance = False
        merged: dict[str | _Join | None, float] = {}
        for lot, weight in zip(lots, weights, strict=True):
            if not weight:
                continue
            by_chance |= lot.by_chance or weight != 1
            for source, share in lot.sources:
                merged[source] = merged.get(source, 0.0) + weight * share
        return Goods(tuple(merged.items()), by_chance and len(merged) > 1)


class Passage(NamedTuple):
    """The way through a step: what is spent on it, inbound legs included, and what leaves it."""

    spent: Formula
    outbound: Goods

    def to(self, task: str | None) -> Formula:
        """What is spent on it, and on taking its goods on to `task` or to the demander."""
        return add([self.spent, self.outbound.to(task)])


class Step(NamedTuple):
    """A part of a structure: a task or an inner structure."""

    name: str
    skip: float  # the chance that none of its tasks runs
    run_taken: Callable[[Goods], Passage]  # its passage, given that it is not skipped
    chance: Callable[[str], Formula] = Run  # a column's product over its chosen candidates

    def run(self, inbound: Goods) -> Passage:
        """Its passage, on which the goods go straight through whenever it is skipped."""
        skipped = Passage(add([]), inbound)
        if self.skip == 1:
            return skipped
        return one_of([self.run_taken(inbound), skipped], [1 - self.skip, self.skip])

    def own(self) -> Formula:
        """Its own figure: its tasks and the legs between them, with no leg into it or out."""
        passage = self.run(Goods(()))
        return add([passage.spent, passage.outbound.ready()])


def all_of(passages: Sequence[Passage], weights: Sequence[float] | None = None) -> Passage:
    """The passages added up, each as often on average as its weight says."""
    weights = weights or [1.0] * len(passages)
    return Passage(
        add([passage.spent for passage in passages], weights),
        Goods.mix([passage.outbound for passage in passages], weights),
    )


def one_of(passages: Sequence[Passage], chances: Sequence[float | Formula]) -> Passage:
    """One of the passages, with odds in proportion to `chances`.

    Chances that depend on the plan are formulas, and must add up to 1.
    """
    numbers = [chance for chance in chances if not isinstance(chance, Formula)]
    if len(numbers) == len(chances):
        return _by_fixed_odds(passages, numbers)

    def expected(terms: Sequence[Formula]) -> Formula:
        weighted = [
            multiply((chance, term))
            for chance, term in zip(chances, terms, strict=True)
            if not _is_zero(term)
        ]
        return add(weighted, averaged=True)

    # The weights in Goods are numbers. A join can weigh the outbound legs by formulas instead.
    departures = [Passage(add([]), passage.outbound) for passage in passages]
    outbound = joined(expected, departures).outbound
    spent = expected([passage.spent for passage in passages])
    return Passage(spent, outbound)


def _is_zero(formula: Formula) -> bool:
    as_sum = add([formula])
    return not (as_sum.terms or as_sum.start)


def _by_fixed_odds(passages: Sequence[Passage], odds: Sequence[float]) -> Passage:
    possible = [passage for passage, share in zip(passages, odds, strict=True) if share]
    if len(possible) == 1:  # nothing is left to chance, so it must not be marked as averaged
        return possible[0]
    total = sum(odds)
    mean = all_of(passages, [share / total for share in odds])
    return Passage(add([mean.spent], averaged=True), mean.outbound)


def joined(combine: Callable[[list[Formula]], Formula], passages: Sequence[Passage]) -> Passage:
    """Passages side by side, whose arrivals at the next task `combine` makes into one."""
    if combine in (max, min, sum) or isinstance(combine, np.ufunc):
        raise TypeError("`combine` is given formulas, so use maximum, minimum or add of scos")
    if not all(isinstance(passage, Passage) for passage in passages):
        raise TypeError("only passages can be joined; get each from step.run(inbound)")
    # Nothing is spent yet: the join holds it all, until the next task is known.
    join = _Join(combine, tuple(passages))
    return Passage(add([]), _all_at(join))


def _all_at(place: str | _Join | None) -> Goods:
    """Goods that are certain to be at one place."""
    return Goods(((place, 1.0),))


def join_in(
    duration: Callable[[list[Step], Goods], Passage], parts: int
) -> Callable[[list[Formula]], Formula] | None:
    """The `combine` of a structure's duration, if all that it does is to join its parts.

    To find out, this calls `duration` on as many dummy steps as there are `parts`, and looks at
    what they were given and what comes back.
    """
    inbound = _all_at(None)
    names = [str(number) for number in range(parts)]
    passages = [Passage(Run(name), _all_at(name)) for name in names]
    received: list[Goods] = []

    def run_dummy(passage: Passage, goods: Goods) -> Passage:
        received.append(goods)
        return passage

    steps = [Step("", 0, partial(run_dummy, passage)) for passage in passages]
    spent, outbound = duration(steps, inbound)
    [(source, weight), *other_sources] = outbound.sources
    if other_sources or weight != 1 or not isinstance(source, _Join):
        return None  # the goods do not leave from a single join
    if not _is_zero(spent):
        return None  # it spends something besides
    if list(source.passages) != passages:
        return None  # it changes, reorders or leaves out a part
    if set(received) != {inbound}:
        return None  # the parts do not all start from the inbound goods
    return source.combine


def in_series(steps: Sequence[Step], inbound: Goods) -> Passage:
    """The steps one after another, given that at least one of them runs."""
    spent: list[Formula] = []
    run_chances: list[float] = []
    begun = 0.0  # the chance that any step so far has run
    goods = inbound  # where the goods are, given that one has
    for step in steps:
        if step.skip == 1:
            continue
        arriving = Goods.mix([goods, inbound], [begun, 1 - begun])
        passage = step.run_taken(arriving)
        run_chance = 1 - step.skip
        spent.append(passage.spent)
        run_chances.append(run_chance)

        # The goods now leave from this step if it ran, or else stay at an earlier one that did.
        stay_chance = begun * step.skip
        if begun != 1:  # a certainty must stay exactly 1, which the sum might miss by rounding
            begun = run_chance + stay_chance
        goods = Goods.mix([passage.outbound, goods], [run_chance / begun, stay_chance / begun])
    weights = [run_chance / begun for run_chance in run_chances]  # given that some step runs
    return Passage(add(spent, weights, averaged=min(weights) < 1), goods)
