"""One run of an algorithm on a problem."""

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np

from scos_framework.arrays import Floats, Ints
from scos_framework.model.model import REFUSED, Model
from scos_framework.registry.host import Registry
from scos_framework.search import checking, rescoring, timekeeping
from scos_framework.search.archive import Archive
from scos_framework.search.budget import Budget, Finished
from scos_framework.search.cache import Cache
from scos_framework.search.conflicts import smallest_conflict
from scos_framework.search.history import History
from scos_framework.search.members import MemberRecord
from scos_framework.search.notes import Notes
from scos_framework.search.plans import checked_plans, greedy_plans
from scos_framework.search.population import Keys, Population, population_of, repeats
from scos_framework.search.ranking import ranking_bits, survivors
from scos_framework.search.scoring import PROBED_PLANS, Scorer

NUDGES = 4  # tries to turn a plan that was already seen into a new one
IDLE_GENERATIONS = 100
PROBING_BATCH = 3  # by which a score has been timed, and a batch has a few plans
# A batch is evaluated in pieces, so that one which is cut short is not all lost.
FEWEST_AT_ONCE, MOST_AT_ONCE, STEP_SECONDS = 8, 2**16, 0.05
SHORTEST_SEARCH = 0.01  # seconds


Preference = Callable[[Population], Floats | None]
"""Given a front, the factors on its `costs` whose sum the decision maker will minimise.

It gives None if the method is no weighted sum.
"""

Answering = Callable[[Population, bool], None]
"""Is told the one plan that will be recommended, and whether that is proved, before the front."""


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
        workers: int = 1,  # among which the model's scores share their plans
    ) -> None:
        self.model: Model = model
        self.plugins: Registry = plugins
        self.budget: Budget = budget
        self.rng = np.random.default_rng(seed)  # the only source of chance, so that seeds repeat
        self.archive: Archive = Archive(model)
        self.notes: Notes = Notes()  # for the user, on what the algorithm did
        self.best_is_proved = False  # that no plan comes nearer to the limits than the archive's
        self.threads: int = threads  # how many it may use
        self.preference = preference  # gives the decision's factors on a front's costs, or None
        self.wants_front = True  # false if only the plan that `preference` puts first is wanted
        only_factor = np.ones(1) if len(model.objectives) == 1 else None
        self.aim: Floats | None = only_factor  # `preference`'s factors, if no front changes them
        self.on_answer: Answering = lambda plan, is_proved: None  # hears of the best by the aim
        self.given: Population | None = None  # plans that the result must be no worse than
        self.watchers: list[Callable[[Population], None]] = []  # each sees all that is archived
        self.members: list[MemberRecord] = []  # for the result, if several methods took part
        self.scorer: Scorer = Scorer(model, workers)  # knows what the model's scores are like
        self.bounds: list[Bound] = []  # what is proved, short of the whole front
        self.history = History(model)  # what `record` has entered
        self._cache = Cache(model)
        self._observer = observer
        self._open_ended = open_ended
        self._done = 0.0
        self._rounds = 0  # of evaluating
        self._bits = ranking_bits(model)
        in_one_step = model.guarantees.plans_within(STEP_SECONDS)
        self._at_once = int(np.clip(in_one_step, FEWEST_AT_ONCE, MOST_AT_ONCE))
        self._safe_plans = None
        if any(limit.name in model.guarantees.sampled for limit in model.limits):
            self._safe_plans = checking.SafePlans(model, self.first_guesses)
            self.watchers.append(self._safe_plans.add)
        self._leaders = rescoring.Leaders()

    # Evaluating plans.

    def evaluate(self, plans: Ints, *, novel: bool = False) -> Population:
        """Evaluate plans, made `novel` first if asked. Those seen lately cost nothing.

        The search ends here when the budget is spent, or when every plan has been seen.
        """
        if len(plans) > self._at_once:
            pieces = np.array_split(plans, math.ceil(len(plans) / self._at_once))
            return Population.join([self.evaluate(piece, novel=novel) for piece in pieces])
        plans, keys, stale_rows = self._nudged(plans, NUDGES if novel else 0)
        if not len(stale_rows):
            return self._evaluated(plans, keys)

        is_cached, figures = self._cache.knows(keys), self._cache.recall(keys)
        is_new = np.ones(len(plans), bool)
        is_new[stale_rows] = False
        fresh = self._evaluated(plans[is_new], keys[is_new])
        # A plan that stands twice in the batch was evaluated once, so look each up by its key.
        by_key = fresh.keys.argsort()
        fresh_rows = by_key[fresh.keys[by_key].searchsorted(keys[~is_cached])]
        figures[~is_cached] = fresh.figures[fresh_rows]
        return Population(plans, figures, keys, fresh.objectives, bits=fresh.bits)

    def _evaluated(self, plans: Ints, keys: Keys) -> Population:
        """Evaluate plans that are new and distinct, as far as the budget goes."""
        budget, done = self.budget, []
        for batch in self._batches(len(plans)):
            is_late = budget.spent > 0 and budget.seconds_left <= 0
            room = 0 if is_late else budget.evaluations_left
            count = int(min(room, len(plans[batch])))
            fresh = self._archived(plans[batch][:count], keys[batch][:count])
            self._cache.store(fresh.keys, fresh.figures)
            budget.spent += count
            if budget.seconds and self.scorer.batches >= PROBING_BATCH:
                self._probe_early(fresh)
            self._reserve()
            self.report()
            if count < len(plans[batch]):
                raise Finished
            done.append(fresh)
        if self._cache.has_seen_all and not self._open_ended:
            raise Finished
        fresh = done[0] if len(done) == 1 else Population.join(done)
        self._rounds += 1
        if self._rounds >= PROBING_BATCH:  # unlike the scorer's batches, these do not go by a clock
            self._probe_early(fresh)
        return fresh

    def offer(self, plans: Ints) -> Population:
        """Archive plans that were derived and not searched for, at no cost to the budget."""
        plans = checked_plans(plans, self.model.sizes, "the algorithm")
        keys, done = self._cache.keys(plans), list[Population]()
        for batch in self._batches(len(plans)):
            if done and self.budget.seconds_left <= 0:
                raise Finished
            done.append(self._archived(plans[batch], keys[batch]))
        return done[0] if len(done) == 1 else Population.join(done)

    def _batches(self, count: int) -> Iterator[slice]:
        """All at once, unless there are scores. Each batch is sized after the last is timed."""
        start = 0
        while start < count or not start:
            size = count
            if self.model.scored:
                size = self.scorer.batch_size(count - start, self.budget.seconds_left)
            yield slice(start, start + size)
            start += max(1, size)

    def _archived(self, plans: Ints, keys: Keys) -> Population:
        """Evaluate one batch, and show it to the archive and the watchers."""
        is_scored = bool(self.model.scored and len(plans))
        values = self.scorer.values(plans) if is_scored else self.model.evaluate(plans)
        population = population_of(self.model, plans, values, keys, self._bits)
        self.archive.add(population)
        for watcher in self.watchers:
            watcher(population)
        if self.scorer.noisy or not self.scorer.is_probed:
            self._leaders.add(population)
        return population

    def _probe_early(self, batch: Population) -> None:
        """Look for noise while there is still time to allow for it. A last look follows anyway."""
        budget, scorer = self.budget, self.scorer
        if scorer.is_probed or not batch:
            return
        can_list = self.model.plan_count <= (budget.evaluations or 0)  # which needs every one
        room = min(budget.evaluations_left, budget.seconds_left / scorer.seconds_per_plan)
        batch = batch[batch.violation != REFUSED]
        if batch and room > 2 * PROBED_PLANS and not can_list:
            budget.spent += scorer.probe(batch.plans, batch.values)

    def population(self, plans: Ints, values: Floats) -> Population:
        """Plans whose values are known, as a Population."""
        return population_of(self.model, plans, values, self._cache.keys(plans), self._bits)

    @property
    def has_seen_all(self) -> bool:
        """Whether every plan has been evaluated, which proves the front."""
        return self._cache.has_seen_all

    @property
    def seconds_per_plan(self) -> float:
        """What evaluating a plan takes beyond its formulas. For a score, that is measured."""
        return max(self.model.guarantees.seconds_per_plan, self.scorer.seconds_per_plan)

    def conflict(self) -> list[int]:
        """The places in `model.limits` of a smallest set that no plan seen meets together."""
        nearest = self.archive.best()
        return smallest_conflict(self.model, nearest) if nearest else []

    # Plans to start from.

    @cached_property
    def first_guesses(self) -> Ints:
        """For each quantity that has figures, the plan of each task's best candidate."""
        return greedy_plans(self.model)

    def first_population(self, size: int) -> Population:
        """The best of any warm start, made up to `size` with random plans; best first."""
        encoding, known = self.model.encoding, self.archive.best()
        if encoding.plan_count <= size:
            self.evaluate(encoding.numbered(0, encoding.plan_count))
        wanted = max(0, size - len(known or ()))
        fresh = self.evaluate(encoding.random(wanted, self.rng), novel=True)
        population = survivors(known + fresh if known else fresh, size)
        self.record(population)
        return population

    def novel(self, plans: Ints) -> Ints:
        """The plans, with each that was already seen nudged to a neighbour that may be new."""
        return self._nudged(plans, NUDGES)[0]

    def unseen(self, plans: Ints) -> Ints:
        """The rows of the plans that have not been evaluated lately, with each plan once."""
        return np.delete(np.arange(len(plans)), self._nudged(plans, 0)[2])

    def _nudged(self, plans: Ints, tries: int) -> tuple[Ints, Keys, Ints]:
        """The plans, their keys, and the rows that are still no news."""
        plans = checked_plans(plans, self.model.sizes, "the algorithm").copy()
        while True:
            keys = self._cache.keys(plans)
            stale_rows = (self._cache.knows(keys) | repeats(keys)).nonzero()[0]
            if not (tries and len(stale_rows)):
                return plans, keys, stale_rows
            tries -= 1
            which_gene, which_value = self.rng.random((2, len(stale_rows)))
            columns = (which_gene * plans.shape[1]).astype(np.int64)
            plans[stale_rows, columns] = which_value * self.model.sizes.take(columns)

    # Progress.

    @property
    def fraction(self) -> float:
        """How far the search has come, from 0 to 1."""
        return min(1.0, max(self.budget.fraction, self._done))

    def report(self, fraction: float | None = None) -> None:
        """Move the progress bar. `evaluate` does so by itself."""
        if fraction is not None:
            self._done = fraction
        if self._observer:
            self._observer(self)

    def record(self, population: Population) -> None:
        """Enter a generation in the history."""
        self.history.record(population, self.budget)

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

    # Sharing the budget.

    def until(self, fraction: float) -> AbstractContextManager[None]:
        """Run a block, such as another algorithm, until that share of the budget is spent."""
        return timekeeping.shortened(self.budget, fraction)

    def off_the_clock(self) -> AbstractContextManager[None]:
        """Run a block that is no part of the search, such as compiling, outside the time limit."""
        return timekeeping.clock_stopped(self.budget)

    def apart(self, model: Model, share: float) -> "Search":
        """A search of another model, with that share of this one's budget."""
        whole, part = self.budget, Budget(whole=self.budget)
        if whole.seconds:
            part.seconds = max(SHORTEST_SEARCH, min(share * whole.seconds, whole.seconds_left))
        if whole.evaluations:
            part.evaluations = max(1, int(share * whole.evaluations))
        seed = int(self.rng.integers(2**32))
        return Search(
            model,
            self.plugins,
            seed,
            part,
            lambda _: self.report(),
            threads=self.threads,
            workers=self.scorer.workers,
        )

    # Ending on time. scos calls these around every algorithm.

    def time_limit(self) -> AbstractContextManager[None]:
        """End the search from wherever it is, should a step run well past the time limit.

        This is in force around every algorithm. One that sets `budget.seconds` enters it anew.
        """
        self._reserve()
        return timekeeping.cut_short_if_late(self.budget, self._when_cut_short)

    def _when_cut_short(self) -> None:
        if not self.notes.has("cut short"):
            self.notes.say("cut short", "A step was cut short at the time limit.")
            if not self.model.scored:  # or else it may be a score that has run so long
                self.offer(self.first_guesses)

    def _reserve(self) -> None:
        """Keep back from the budget what it will take to end the search."""
        budget, scorer = self.budget, self.scorer
        if scorer.noisy and budget.evaluations and not budget.kept_back:
            budget.kept_back = int(rescoring.RESCORING_SHARE * budget.evaluations)
        if not budget.seconds:
            return
        budget.reserve = timekeeping.closing_reserve(self.archive, scorer.quickest_call)
        if self.model.guarantees.sampled:
            budget.reserve += checking.CHECKING_SHARE * budget.seconds
        if scorer.noisy:
            budget.reserve += rescoring.RESCORING_SHARE * budget.seconds

    def hurry(self, interrupted: bool) -> None:
        """Shed plans, if the archive could not otherwise be closed in time."""
        shed = self.archive.shed(timekeeping.seconds_for_closing(self.budget, interrupted))
        if shed:
            self.notes.append(
                f"Left out {shed:,} of the plans seen, for want of time to filter them."
            )

    def check(self, hurried: bool) -> checking.Sampling | None:
        """Judge the archive anew, if any quantity is sampled or any score is noisy."""
        by_scores = self._rescore(hurried)
        by_samples = self._resample(hurried)
        if not (by_scores and by_samples):
            return by_scores or by_samples
        errors = by_scores["standard_errors"] | by_samples["standard_errors"]
        return {"samples": by_scores["samples"], "standard_errors": errors}

    def _rescore(self, hurried: bool) -> checking.Sampling | None:
        best, budget, scorer = self.archive.best(), self.budget, self.scorer
        if not (best and scorer.noisy):
            return None
        self._leaders.add(best)
        scorings = rescoring.affordable_scorings(budget, scorer.seconds_per_plan, hurried)
        self.archive, sampling, spent = rescoring.rescored_archive(
            self.model, self._leaders, scorer.noisy, scorings
        )
        budget.spent += spent
        return sampling

    def _resample(self, hurried: bool) -> checking.Sampling | None:
        if not (self.archive.best() and self.model.guarantees.sampled):
            return None
        seconds = checking.CHECKING_SECONDS
        if hurried:
            seconds = checking.CHECKING_IF_HURRIED
        elif self.budget.seconds:
            seconds = checking.CHECKING_SHARE * self.budget.seconds
        self.archive, sampling = checking.checked_archive(
            self.model,
            self.archive,
            self._safe_plans,
            seconds,
            self.rng,
            self.notes,
            self.scorer.noisy,
        )
        return sampling
