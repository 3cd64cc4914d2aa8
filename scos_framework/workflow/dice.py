"""Settles a workflow's chances: the likeliest way, at random, at worst, or in every way."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from scos_framework.arrays import Floats, Ints, Mask
from scos_framework.workflow.formula import add
from scos_framework.workflow.nodes import Formula

MOST_PASSES = 2000
NEGLIGIBLE = 1e-14  # the chance of an outcome that is not listed


class CannotSimulate(BaseException):
    """Says why. It passes through structures' code unblamed."""


def too_long(steps: int) -> CannotSimulate:
    """The reason that a workflow with very many passes is not played out."""
    return CannotSimulate(f"it unrolls to more than {steps:,} steps")


class Leaning(NamedTuple):
    """Trials that went one way by a chance that depends on the plan."""

    chance: Formula
    assumed: float  # what the dice took it to be
    trials: Mask


class Dice:
    """Each chance comes out the likeliest way, and each uncertain figure at its mean.

    `assume` gives a number for a chance that depends on the plan.
    """

    def __init__(self, count: int, assume: Callable[[Formula], float]) -> None:
        self.count, self.assume = count, assume
        self.used = False  # whether any chance was settled
        self.leanings: list[Leaning] = []
        self.weights: Floats | None = None  # of the trials, unless all are alike

    def choose(self, chances: Sequence[float | Formula], active: Mask) -> Ints:
        """For each trial, the number of the chance that comes true."""
        formulas = [add([x]) for x in chances if any(isinstance(x, Formula) for x in chances)]
        odds = np.array([self.assume(x) for x in formulas] or chances, float)
        odds /= odds.sum()
        self.used |= odds.max() < 1
        drawn = self._pick(odds, active)
        for number, formula in enumerate(formulas):
            self.leanings.append(Leaning(formula, odds[number], active & (drawn == number)))
        return drawn

    def passes(self, repeat: float, active: Mask) -> Ints:
        """For each trial, how often something runs that runs again with the chance `repeat`."""
        self.used |= repeat > 0
        return (self._passes(repeat, active) if repeat else 1) * active.astype(int)

    def uniform(self) -> Floats | None:
        """A number from 0 to 1 for each trial, or None if figures are to be their means."""
        return None

    def _pick(self, odds: Floats, active: Mask) -> Ints:
        return np.full(self.count, odds.argmax())

    def _passes(self, repeat: float, active: Mask) -> Ints:
        return np.full(self.count, round(1 / (1 - repeat)))


class RandomDice(Dice):
    """Latin hypercube sampling (McKay, Beckman and Conover, 1979): each draw is spread evenly."""

    def __init__(
        self, count: int, assume: Callable[[Formula], float], rng: np.random.Generator
    ) -> None:
        super().__init__(count, assume)
        self.rng = rng

    def uniform(self) -> Floats:
        return (self.rng.permutation(self.count) + self.rng.random(self.count)) / self.count

    def _pick(self, odds: Floats, active: Mask) -> Ints:
        return np.searchsorted(np.cumsum(odds)[:-1], self.uniform(), "right")

    def _passes(self, repeat: float, active: Mask) -> Ints:
        return 1 + (np.log1p(-self.uniform()) / math.log(repeat)).astype(int)


class WorstDice(RandomDice):
    """For a limit that must always hold: figures at their worst, and all ways equally likely."""

    def __init__(
        self, count: int, assume: Callable[[Formula], float], rng: np.random.Generator, high: bool
    ) -> None:
        super().__init__(count, assume, rng)
        self._high = high

    def uniform(self) -> Floats:
        return np.full(self.count, float(self._high))

    def _pick(self, odds: Floats, active: Mask) -> Ints:
        return self.rng.choice(np.flatnonzero(odds), self.count)

    def _passes(self, repeat: float, active: Mask) -> Ints:
        if self._high:
            raise CannotSimulate("a loop that repeats by chance has no worst case")
        return np.ones(self.count, int)


class ScriptedDice(Dice):
    """Each trial follows its script, and past its end takes the first way that is possible.

    The ways not taken become `offshoots`: scripts for further trials. Playing those in turn lists
    every outcome.
    """

    def __init__(self, scripts: Sequence[Sequence[int]], most: int) -> None:
        super().__init__(len(scripts), lambda _: 1.0)
        self.weights = self._weights = np.ones(len(scripts))
        self.offshoots: list[list[int]] = []
        self.scripts, self._most = [list(script) for script in scripts], most
        self._next = np.zeros(len(scripts), int)

    def _pick(self, odds: Floats, active: Mask) -> Ints:
        drawn, trials = np.zeros(self.count, int), np.flatnonzero(active)
        first, *others = np.flatnonzero(odds).tolist()
        for trial, place in zip(trials.tolist(), self._next[trials].tolist(), strict=True):
            script = self.scripts[trial]
            if place == len(script):
                least = NEGLIGIBLE / self._weights[trial]
                self.offshoots += [[*script, way] for way in others if odds[way] > least]
                script.append(first)
                if len(self.offshoots) > self._most:
                    raise CannotSimulate("it has too many outcomes to list")
            drawn[trial] = script[place]
        self._next[trials] += 1
        self._weights[trials] *= odds[drawn[trials]]
        return drawn

    def _passes(self, repeat: float, active: Mask) -> Ints:
        most = math.ceil(math.log(NEGLIGIBLE) / math.log(repeat))
        if most > MOST_PASSES:
            raise too_long(MOST_PASSES)
        return 1 + self._pick((1 - repeat) * repeat ** np.arange(most), active)
