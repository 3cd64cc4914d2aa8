"""Settles a workflow's chances: the likeliest way, at random, at worst, or in every way.

Dice settle a chance for all their trials at once, so they give arrays of (trials,). A workflow
asks three things of them: which way it goes (`choose`), how often a loop runs (`passes`), and
where an uncertain figure lies in its range (`uniform`). The four kinds differ only in their
answers. Where a mask `active` is given, only the answers for those trials matter.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

import numpy as np

from scos_framework.arrays import Floats, Ints, Mask
from scos_framework.workflow.formula import add
from scos_framework.workflow.nodes import Formula

MOST_PASSES = 2000  # of a loop whose outcomes are listed
NEGLIGIBLE = 1e-14  # the chance of an outcome that is not listed


class CannotSimulate(BaseException):
    """Says why a workflow cannot be played out.

    It is no `Exception`, so that it passes through a structure's code without being blamed on it.
    """


def too_long(steps: int) -> CannotSimulate:
    """The reason that a workflow with very many passes is not played out."""
    return CannotSimulate(f"it unrolls to more than {steps:,} steps")


class Leaning(NamedTuple):
    """Trials that went one way by a chance that depends on the plan.

    With this record, a plan can later weigh those trials by its own value of the chance.
    """

    chance: Formula
    assumed: float  # what the dice took it to be
    trials: Mask


class Dice:
    """Each chance comes out the likeliest way, and each uncertain figure at its mean.

    `assume` gives a number for a chance that depends on the plan.
    """

    def __init__(self, count: int, assume: Callable[[Formula], float]) -> None:
        self.count = count  # of trials
        self.assume = assume
        self.used = False  # whether any chance was settled
        self.leanings: list[Leaning] = []
        self.weights: Floats | None = None  # of the trials, unless all are alike
        self._times_taken: dict[Hashable, Ints] = {}  # each way of each recurring choice

    def choose(
        self, chances: Sequence[float | Formula], active: Mask, recurring: Hashable = None
    ) -> Ints:
        """For each trial, the number of the chance that comes true."""
        formulas: list[Formula] = []
        if any(isinstance(chance, Formula) for chance in chances):
            formulas = [add([chance]) for chance in chances]  # numbers become formulas too
            odds = np.array([self.assume(formula) for formula in formulas], float)
        else:
            odds = np.array(chances, float)
        odds /= odds.sum()
        self.used |= odds.max() < 1
        if recurring is None:
            ways = self._pick(odds, active)
        else:
            ways = self._pick_again(odds, active, recurring)
        for way, formula in enumerate(formulas):
            self.leanings.append(Leaning(formula, odds[way], active & (ways == way)))
        return ways

    def passes(self, repeat: float, active: Mask) -> Ints:
        """For each trial, how often something runs that runs again with the chance `repeat`."""
        self.used |= repeat > 0
        if not repeat:
            return active.astype(int)
        return self._passes(repeat, active) * active.astype(int)

    def uniform(self) -> Floats | None:
        """A number from 0 to 1 for each trial, or None if figures are to be their means."""
        return None

    def _pick(self, odds: Floats, active: Mask) -> Ints:
        """The way that each trial takes, given `odds` as (ways,) that add up to 1."""
        return np.full(self.count, odds.argmax())

    def _pick_again(self, odds: Floats, active: Mask, choice: Hashable) -> Ints:
        """The same on a cycle, which the likeliest way might never leave.

        The ways take turns in proportion to their odds, as seats go to parties by D'Hondt's rule.
        """
        times_taken = self._times_taken.setdefault(choice, np.zeros(len(odds), int))
        way = np.argmax(odds / (times_taken + 1))
        times_taken[way] += 1
        return np.full(self.count, way)

    def _passes(self, repeat: float, active: Mask) -> Ints:
        """Each trial's passes through a loop, for a `repeat` above 0."""
        mean_passes = 1 / (1 - repeat)
        return np.full(self.count, round(mean_passes))


class RandomDice(Dice):
    """Latin hypercube sampling (McKay, Beckman and Conover, 1979): each draw is spread evenly."""

    def __init__(
        self, count: int, assume: Callable[[Formula], float], rng: np.random.Generator
    ) -> None:
        super().__init__(count, assume)
        self.rng = rng

    def uniform(self) -> Floats:
        # The range is cut into equal strata, and each trial gets a point in a different one.
        strata = self.rng.permutation(self.count)
        offsets = self.rng.random(self.count)
        return (strata + offsets) / self.count

    def _pick(self, odds: Floats, active: Mask) -> Ints:
        boundaries = np.cumsum(odds)[:-1]
        return np.searchsorted(boundaries, self.uniform(), "right")

    def _pick_again(self, odds: Floats, active: Mask, choice: Hashable) -> Ints:
        return self._pick(odds, active)

    def _passes(self, repeat: float, active: Mask) -> Ints:
        # The inverse of the geometric distribution function.
        repeats = np.log1p(-self.uniform()) / math.log(repeat)
        return 1 + repeats.astype(int)


class WorstDice(RandomDice):
    """For a limit that must always hold: figures at their worst, and all ways equally likely.

    `high` says whether the worst is the high end, as it is for an upper limit.
    """

    def __init__(
        self, count: int, assume: Callable[[Formula], float], rng: np.random.Generator, high: bool
    ) -> None:
        super().__init__(count, assume, rng)
        self._high = high

    def uniform(self) -> Floats:
        return np.full(self.count, float(self._high))

    def _pick(self, odds: Floats, active: Mask) -> Ints:
        return self.rng.choice(np.flatnonzero(odds), self.count)

    def _pick_again(self, odds: Floats, active: Mask, choice: Hashable) -> Ints:
        self._refuse_a_loop()
        return self._pick(odds, active)

    def _passes(self, repeat: float, active: Mask) -> Ints:
        self._refuse_a_loop()
        return np.ones(self.count, int)

    def _refuse_a_loop(self) -> None:
        if self._high:
            raise CannotSimulate("a loop that repeats by chance has no worst case")


class ScriptedDice(Dice):
    """Each trial follows its script, and past its end takes the first way that is possible.

    A script has the number of the way to take at each chance that its trial meets. The ways not
    taken become `offshoots`: scripts for further trials. Playing those in turn lists every
    outcome. More than `most` offshoots raise CannotSimulate. A trial's weight is its chance.
    """

    def __init__(self, scripts: Sequence[Sequence[int]], most: int) -> None:
        # Any assumed chance above 0 will do, since each plan weighs the trials by its own.
        super().__init__(len(scripts), assume=lambda _: 1.0)
        self._weights = np.ones(len(scripts))
        self.weights = self._weights  # the same array, under a type that allows None
        self.scripts = [list(script) for script in scripts]
        self.offshoots: list[list[int]] = []
        self._most_offshoots = most
        self._places = np.zeros(len(scripts), int)  # how far each trial is in its script

    def _pick(self, odds: Floats, active: Mask) -> Ints:
        ways = np.zeros(self.count, int)
        trials = np.flatnonzero(active)
        first_way, *other_ways = np.flatnonzero(odds).tolist()
        for trial, place in zip(trials.tolist(), self._places[trials].tolist(), strict=True):
            script = self.scripts[trial]
            if place == len(script):  # the script has run out, so it branches here
                least_odds = NEGLIGIBLE / self._weights[trial]
                self.offshoots += [[*script, way] for way in other_ways if odds[way] > least_odds]
                script.append(first_way)
                if len(self.offshoots) > self._most_offshoots:
                    raise CannotSimulate("it has too many outcomes to list")
            ways[trial] = script[place]
        self._places[trials] += 1
        self._weights[trials] *= odds[ways[trials]]
        return ways

    def _pick_again(self, odds: Floats, active: Mask, choice: Hashable) -> Ints:
        return self._pick(odds, active)

    def _passes(self, repeat: float, active: Mask) -> Ints:
        # A loop is one choice among its numbers of repeats, up to where more are negligible.
        most_passes = math.ceil(math.log(NEGLIGIBLE) / math.log(repeat))
        if most_passes > MOST_PASSES:
            raise too_long(MOST_PASSES)
        odds = (1 - repeat) * repeat ** np.arange(most_passes)
        return 1 + self._pick(odds, active)
