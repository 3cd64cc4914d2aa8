"""One run of an algorithm on a problem."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from scos_framework.arrays import Floats, Ints
from scos_framework.errors import InputError
from scos_framework.interrupts import deadline
from scos_framework.model.chance.estimate import FRESH_SAMPLES
from scos_framework.model.model import Model
from scos_framework.pareto.thinning import thinned
from scos_framework.registry.host import Registry
from scos_framework.search.archive import Archive
from scos_framework.search.budget import Budget, Finished
from scos_framework.search.cache import Cache
from scos_framework.search.checking import (
    CHECKING_SECONDS,
    CHECKING_SHARE,
    SafePlans,
    Sampling,
    affordable,
    afresh,
)
from scos_framework.search.conflicts import smallest_conflict
from scos_framework.search.history import History
from scos_framework.search.population import Keys, Population, repeats
from scos_framework.search.ranking import ranking_bits, survivors

NUDGES = 4
CUT_SHORT = "A step was cut short at the time limit."
IDLE_GENERATIONS = 100
OVERRUN, GRACE = 0.03, 0.1  # a share of the time limit, and seconds, before a step is cut short
CLOSING_IF_INTERRUPTED = 0.7  # seconds
FREE_CLOSING = 0.25  # seconds that closing the archive may take past a time limit
MOST_AT_ONCE = 2**16  # plans, so that a huge batch that is cut short is not lost
STEP_SECONDS = 0.05  # likewise, where plans are slow to evaluate


Preference = Callable[[Population], Floats | None]
"""Given a front, the factors on its `costs` whose sum the decision maker will minimise.

It gives None if the method is no weighted sum.
"""


class Bound(NamedTuple):
    """A proof that no plan within the limits has a weighted sum of `costs` below `least`."""

    weights: Floats
    least: float


class Search:
    """What an algorithm is given. Whatever it evaluates is archived, and counts to the budget."""

    def __init__(
        self,
        model: Model,
        plugins: Registry,
        seed: int,
        budget: Budget,
        observer: Callable[["Search"], None] | None = None,
        *,
        open_ended: bool = False,  # whether the caller's own loop decides when to stop
        threads: int = 1,
        preference: Preference = lambda front: None,
    ) -> None:
        self.model: Model = model
        self.plugins: Registry = plugins
        self.budget: Budget = budget
        self.rng = np.random.default_rng(seed)  # the only source of chance, so that seeds repeat
        self.archive: Archive = Archive(model)
        self.notes: list[str] = []  # for the user, on what the algorithm did
        self.best_is_proved = False  # that no plan comes nearer to the limits than the archive's
        self.threads: int = threads  # how many it may use
        self.preference = preference  # gives the decision's factors on a front's costs, or None
        self.wants_front = True  # false if only the plan that `preference` puts first is wanted
        self.bounds: list[Bound] = []  # what is proved, short of the whole front
        self.history = History(model)  # what `record` has entered
        self._cache = Cache(model)
        self._observer = observer
        self._open_ended = open_ended
        self._done = 0.0
        self._bits = ranking_bits(model)
        self._at_once = int(np.clip(STEP_SECONDS / (model.truth.seconds or 1e-9), 8, MOST_AT_ONCE))
        self._spares = None
        if any(limit.name in model.truth.sampled for limit in model.limits):
            self._spares = SafePlans(model, self.first_guesses)

    @property
    def fraction(self) -> float:
        """How far the search has come, from 0 to 1."""
        return min(1.0, max(self.budget.fraction, self._done))

    def generations(self, planned: int) -> Iterator[int]:
        """Count `planned` generations, or as many as a budget of time or evaluations allows."""
        idle = 0
        for generation in count(1) if self.budget.is_set else range(1, planned + 1):
            before = self.budget.spent
            self._done = 0.0 if self.budget.is_set else generation / planned
            yield generation
            idle = idle + 1 if self.budget.spent == before else 0
            if self.budget.fraction >= 1:
                return
            if idle == IDLE_GENERATIONS and self.budget.is_set:
                self.notes.append(f"Stopped early: {idle} generations found no new plan.")
                return

    @contextmanager
    def time_limit(self) -> Iterator[None]:
        """End the search from wherever it is, should a step run well past the time limit.

        This is in force around every algorithm. One that sets `budget.seconds` enters it anew.
        """
        self._reserve()
        seconds = self.budget.seconds_left + OVERRUN * (self.budget.seconds or 0) + GRACE
        late = Finished(CUT_SHORT)
        try:
            with deadline(seconds, late):
                yield
        except Finished as error:
            if error is late and CUT_SHORT not in self.notes:
                self.notes.append(CUT_SHORT)
                self.offer(self.first_guesses)
            raise

    @contextmanager
    def until(self, fraction: float) -> Iterator[None]:
        """Run a block, such as another algorithm, until that share of the budget is spent."""
        budget, whole = self.budget, (self.budget.seconds, self.budget.evaluations)
        budget.seconds = budget.seconds and budget.seconds * fraction
        budget.evaluations = budget.evaluations and max(
            1, budget.spent, int(budget.evaluations * fraction)
        )
        try:
            yield
        except Finished as error:
            if error.args:  # the time limit itself has passed
                raise
        finally:
            budget.seconds, budget.evaluations = whole

    def _reserve(self) -> None:
        self.budget.reserve = max(0.0, self.archive.closing_seconds - FREE_CLOSING)
        if self.model.truth.sampled:
            self.budget.reserve += CHECKING_SHARE * (self.budget.seconds or 0)

    def apart(self, model: Model, share: float) -> "Search":
        """A search of another model, with that share of this one's budget."""
        whole = self.budget
        budget = Budget(
            whole.seconds and max(0.01, min(share * whole.seconds, whole.seconds_left)),
            whole.evaluations and max(1, int(share * whole.evaluations)),
        )
        seed = int(self.rng.integers(2**32))
        return Search(
            model, self.plugins, seed, budget, lambda _: self.report(), threads=self.threads
        )

    def check(self, hurried: bool) -> Sampling | None:
        """Judge the archive anew on fresh samples, if any quantity is sampled."""
        model, best = self.model, self.archive.best()
        if not (model.truth.sampled and best):
            return None
        seconds = CHECKING_SHARE * self.budget.seconds if self.budget.seconds else CHECKING_SECONDS
        batches, most = affordable(model, best.plans, 0.2 if hurried else seconds, self.rng)
        if not self.archive.feasible:
            best = best[best.violation.argsort(kind="stable")[:most]]
        elif len(best) > most:
            best = best[thinned(best.costs, most)]
            self.notes.append(f"Kept {most:,} plans, as no more could be checked in time.")
        size = len(best)
        if self._spares:
            best = self._spares.added_to(best, most // 4)
        values, errors = afresh(model, best.plans, batches, self.rng)
        self.archive = Archive(model)
        self.archive.add(self.population(best.plans, values))
        if self.archive.feasible and (front := self.archive.best()) and len(front) > size:
            self.archive.keep(front[thinned(front.costs, size)])
        largest = {name: float(f"{own.max():.3g}") for name, own in errors.items()}
        return {"samples": batches * FRESH_SAMPLES, "standard_errors": largest}

    def _archive(self, population: Population) -> None:
        self.archive.add(population)
        if self._spares:
            self._spares.add(population)

    def hurry(self, interrupted: bool) -> None:
        """Shed plans, if the archive could not otherwise be closed in time."""
        budget, seconds = self.budget, math.inf
        if budget.seconds:
            seconds = max(budget.seconds * (1 + 2 * OVERRUN) - budget.elapsed, 0) + FREE_CLOSING
        if shed := self.archive.shed(
            min(seconds, CLOSING_IF_INTERRUPTED) if interrupted else seconds
        ):
            self.notes.append(
                f"Left out {shed:,} of the plans seen, for want of time to filter them."
            )

    @cached_property
    def first_guesses(self) -> Ints:
        """For each quantity that has figures, the plan of each task's best candidate."""
        model = self.model
        senses = dict(zip(model.objectives, model.signs.tolist(), strict=True))
        senses |= {limit.name: limit.sign for limit in model.limits}
        plans = [
            [
                genes[np.argmin(sign * measure.values[offset + genes])]
                for offset, genes in zip(model.offsets, model.allowed, strict=True)
            ]
            for name, sign in senses.items()
            if not (measure := model.measures[name]).score
        ]
        return np.array(plans) if plans else np.zeros((1, len(model.tasks)), int)

    def conflict(self) -> list[int]:
        """The places in `model.limits` of a smallest set that no plan seen meets together."""
        nearest = self.archive.best()
        return smallest_conflict(self.model, nearest) if nearest else []

    def record(self, population: Population) -> None:
        """Enter a generation in the history."""
        self.history.record(population, self.budget)

    @property
    def has_seen_all(self) -> bool:
        """Whether every plan has been evaluated, which proves the front."""
        return self._cache.has_seen_all

    def report(self, fraction: float | None = None) -> None:
        """Move the progress bar. `evaluate` does so by itself."""
        if fraction is not None:
            self._done = fraction
        if self._observer:
            self._observer(self)

    def first_population(self, size: int) -> Population:
        """The best of any warm start, made up to `size` with random plans; best first."""
        known = self.archive.best()
        if self.model.plan_count <= size:
            self.evaluate(self.model.plans_numbered(0, self.model.plan_count))
        wanted = max(0, size - (len(known) if known else 0))
        plans = self.rng.integers(self.model.sizes, size=(wanted, len(self.model.tasks)))
        fresh = self.evaluate(plans, novel=True)
        population = survivors(known + fresh if known else fresh, size)
        self.record(population)
        return population

    def novel(self, plans: Ints) -> Ints:
        """The plans, with each that was already seen nudged to a neighbour that may be new."""
        return self._nudged(plans, NUDGES)[0]

    def _nudged(self, plans: Ints, tries: int) -> tuple[Ints, Keys, Ints]:
        """The plans, their keys, and the rows that are still no news."""
        plans = checked_plans(plans, self.model.sizes, "the algorithm").copy()
        while True:
            keys = self._cache.keys(plans)
            stale = (self._cache.knows(keys) | repeats(keys)).nonzero()[0]
            if not (tries and len(stale)):
                return plans, keys, stale
            tries -= 1
            tasks, genes = self.rng.random((2, len(stale)))
            columns = (tasks * plans.shape[1]).astype(np.int64)
            plans[stale, columns] = genes * self.model.sizes.take(columns)

    def evaluate(self, plans: Ints, *, novel: bool = False) -> Population:
        """Evaluate plans, made `novel` first if asked. Those seen lately cost nothing.

        The search ends here when the budget is spent, or when every plan has been seen.
        """
        if len(plans) > self._at_once:
            pieces = np.array_split(plans, math.ceil(len(plans) / self._at_once))
            return Population.join([self.evaluate(piece, novel=novel) for piece in pieces])
        plans, keys, stale = self._nudged(plans, NUDGES * novel)
        if not len(stale):
            return self._evaluated(plans, keys)
        known, figures = self._cache.knows(keys), self._cache.recall(keys)
        new = np.ones(len(plans), bool)
        new[stale] = False
        fresh = self._evaluated(plans[new], keys[new])
        order = fresh.keys.argsort()
        figures[~known] = fresh.figures[order[fresh.keys[order].searchsorted(keys[~known])]]
        return Population(plans, figures, keys, fresh.objectives, bits=fresh.bits)

    def _evaluated(self, plans: Ints, keys: Keys) -> Population:
        budget = self.budget
        room = 0 if budget.spent and budget.seconds_left <= 0 else budget.evaluations_left
        if cut := len(plans) > room:
            plans, keys = plans[: int(room)], keys[: int(room)]
        fresh = self._population(plans, self.model.evaluate(plans), keys)
        self._archive(fresh)
        self._cache.store(keys, fresh.figures)
        budget.spent += len(plans)
        if budget.seconds:
            self._reserve()
        self.report()
        if cut or (self._cache.has_seen_all and not self._open_ended):
            raise Finished
        return fresh

    def offer(self, plans: Ints) -> Population:
        """Archive plans that were derived and not searched for, at no cost to the budget."""
        plans = checked_plans(plans, self.model.sizes, "the algorithm")
        population = self.population(plans, self.model.evaluate(plans))
        self._archive(population)
        return population

    def population(self, plans: Ints, values: Floats) -> Population:
        """Plans whose values are known, as a Population."""
        return self._population(plans, values, self._cache.keys(plans))

    def _population(self, plans: Ints, values: Floats, keys: Keys) -> Population:
        model = self.model
        figures = (model.violation(values)[:, None], model.costs(values), values)
        return Population(
            plans, np.concatenate(figures, axis=1), keys, len(model.objectives), bits=self._bits
        )


def checked_plans(given: ArrayLike, sizes: Ints, culprit: str, rows: int | None = None) -> Ints:
    """The plans as an integer array, or an error that names who made them."""
    plans = np.asarray(given)
    if plans.ndim != 2 or plans.shape[1] != len(sizes) or rows not in (None, len(plans)):
        wanted = f"({'plans' if rows is None else rows}, {len(sizes)})"
        raise InputError(f"{culprit} gave plans of shape {plans.shape}, not {wanted}")
    if plans.dtype == np.int64:
        bad = plans.view(np.uint64) >= sizes.view(np.uint64)  # a negative gene wraps to a huge one
    else:
        bad = ~((plans >= 0) & (plans < sizes) & (plans == np.floor(plans)))
    if np.count_nonzero(bad):
        row, column = np.argwhere(bad)[0]
        raise InputError(
            f"{culprit} gave the gene {plans[row, column]} for task {column + 1}; "
            f"it should be a whole number from 0 to {sizes[column] - 1}"
        )
    return plans.astype(np.int64, copy=False)
