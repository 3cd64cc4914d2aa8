"""What structures compute with: goods on their way, and their passage through a step."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from scos_framework.workflow.formula import add, multiply
from scos_framework.workflow.nodes import Formula, Leg, Run


@dataclass(frozen=True, eq=False)
class _Join:
    """Branches that meet only at whichever task comes next, so their legs count before they do."""

    combine: Callable[[list[Formula]], Formula]
    passages: tuple["Passage", ...]
    known: dict[str | None, Formula] = field(default_factory=dict)

    def to(self, task: str | None) -> Formula:
        if task not in self.known:
            self.known[task] = self.combine([passage.to(task) for passage in self.passages])
        return self.known[task]


class Goods(NamedTuple):
    """Goods ready to leave: where from, and how often on average from each place."""

    sources: tuple[tuple[str | _Join | None, float], ...]
    by_chance: bool = False  # whether chance decides among the places

    def to(self, task: str | None) -> Formula:
        """What it takes to bring them to `task`, or to the demander."""
        return add(
            [s.to(task) if isinstance(s, _Join) else Leg(s, task) for s, _ in self.sources],
            [weight for _, weight in self.sources],
            averaged=self.by_chance,
        )

    @staticmethod
    def mix(lots: Iterable["Goods"], weights: Iterable[float]) -> "Goods":
        """The lots together. Any weight but 0 or 1 is a chance."""
        by_chance = False
        merged: dict[str | _Join | None, float] = {}
        for lot, weight in zip(lots, weights, strict=True):
            by_chance |= bool(weight) and (lot.by_chance or weight != 1)
            for source, share in lot.sources if weight else ():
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
    odds = [chance for chance in chances if not isinstance(chance, Formula)]
    if len(odds) == len(chances):
        return _by_odds(passages, odds)

    def expected(terms: Sequence[Formula]) -> Formula:
        pairs = zip(chances, terms, strict=True)
        return add([multiply(pair) for pair in pairs if not _is_zero(pair[1])], averaged=True)

    leaving = joined(expected, [Passage(add([]), passage.outbound) for passage in passages])
    return Passage(expected([passage.spent for passage in passages]), leaving.outbound)


def _is_zero(formula: Formula) -> bool:
    whole = add([formula])
    return not (whole.terms or whole.start)


def _by_odds(passages: Sequence[Passage], chances: Sequence[float]) -> Passage:
    possible = [passage for passage, chance in zip(passages, chances, strict=True) if chance]
    if len(possible) == 1:
        return possible[0]
    whole = sum(chances)
    mean = all_of(passages, [chance / whole for chance in chances])
    return Passage(add([mean.spent], averaged=True), mean.outbound)


def joined(combine: Callable[[list[Formula]], Formula], passages: Sequence[Passage]) -> Passage:
    """Passages side by side, whose arrivals at the next task `combine` makes into one."""
    if combine in (max, min, sum) or isinstance(combine, np.ufunc):
        raise TypeError("`combine` is given formulas, so use maximum, minimum or add of scos")
    if not all(isinstance(passage, Passage) for passage in passages):
        raise TypeError("only passages can be joined; get each from step.run(inbound)")
    return Passage(add([]), Goods(((_Join(combine, tuple(passages)), 1.0),)))


def join_in(
    duration: Callable[[list[Step], Goods], Passage], parts: int
) -> Callable[[list[Formula]], Formula] | None:
    """The `combine` of a structure's duration, if all that it does is to join its parts."""
    inbound = Goods(((None, 1.0),))
    passages = [Passage(Run(str(n)), Goods(((str(n), 1.0),))) for n in range(parts)]
    given: list[Goods] = []

    def run(passage: Passage, goods: Goods) -> Passage:
        given.append(goods)
        return passage

    spent, outbound = duration([Step("", 0, partial(run, x)) for x in passages], inbound)
    [(join, share), *others] = outbound.sources
    if others or share != 1 or not isinstance(join, _Join) or not _is_zero(spent):
        return None
    return join.combine if list(join.passages) == passages and set(given) == {inbound} else None


def in_series(steps: Sequence[Step], inbound: Goods) -> Passage:
    """The steps one after another, given that at least one of them runs."""
    spent: list[Formula] = []
    shares: list[float] = []
    begun, goods = 0.0, inbound  # the chance that a step has run, and where the goods then are
    for step in steps:
        if step.skip == 1:
            continue
        runs, stays = 1 - step.skip, begun * step.skip
        passage = step.run_taken(Goods.mix([goods, inbound], [begun, 1 - begun]))
        spent.append(passage.spent)
        shares.append(runs)
        begun = 1.0 if begun == 1 else runs + stays
        goods = Goods.mix([passage.outbound, goods], [runs / begun, stays / begun])
    shares = [share / begun for share in shares]
    return Passage(add(spent, shares, averaged=min(shares) < 1), goods)
