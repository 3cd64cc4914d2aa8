"""Calls plugins' scores in batches that are sized by what they are measured to cost.

Nothing can be assumed of a score. It may take a microsecond or a minute for each plan, or a fixed
time for each call, and it cannot be stopped midway in any thread but the main one. So under a
time limit the first batch is as small as can be, and each later one is sized from the last.
"""

import math
import time

import numpy as np

from scos_framework.arrays import Floats, Ints, Mask
from scos_framework.model.model import Model

BATCH_SECONDS = 0.05  # what a batch should take, so that little is lost if it is cut short
OVERHEAD_FACTOR = 4  # but it may take this many times the quickest call, which may be all overhead
MOST_GROWTH = 4  # from one batch to the next
PROBED_PLANS = 3  # that are scored twice, to find a score that varies without saying so
SINGLE_PRECISION = 1e-5  # of a value, with room for the roundings of a long calculation


class Scorer:
    """Evaluates the plans of a model that has scores, and learns what those are like.

    Attributes:
        workers: How many plans are scored side by side.
        seconds_per_plan: What a plan has lately taken, or 0 before the first.
        quickest_call: The least that any batch has taken, in seconds.
        noisy: The scores that vary from call to call, whether they say so or not.
        batches: How many it has evaluated.
        is_probed: Whether any plans have been scored twice, or there is no need.
    """

    def __init__(self, model: Model, workers: int) -> None:
        self._model, self.workers = model, workers
        self.seconds_per_plan = self.quickest_call = 0.0
        self.noisy = list(model.guarantees.noisy)
        self.batches = self._largest_batch = 0
        self.is_probed = len(self.noisy) == len(model.scored)

    @property
    def batch_seconds(self) -> float:
        """How long a batch should take."""
        return max(BATCH_SECONDS, OVERHEAD_FACTOR * self.quickest_call)

    def batch_size(self, waiting: int, seconds_left: float) -> int:
        """How many of the waiting plans to score next. It is at least one for each worker."""
        has_deadline = seconds_left < math.inf
        if not self.seconds_per_plan:
            return self.workers if has_deadline else waiting
        size = min(seconds_left, self.batch_seconds) / self.seconds_per_plan
        if has_deadline:
            size = min(size, MOST_GROWTH * self._largest_batch)
        return self.workers * max(1, int(size / self.workers))

    def values(self, plans: Ints) -> Floats:
        """Evaluate one batch, and time it."""
        started = time.perf_counter()
        values = self._model.evaluate(plans)
        seconds = max(time.perf_counter() - started, 1e-9)  # some clocks are coarse
        self.quickest_call = min(seconds, self.quickest_call or seconds)
        # A batch that is both small and quick would show only the overhead of a call.
        is_quick = seconds < max(BATCH_SECONDS / 2, 2 * self.quickest_call)
        if 2 * len(plans) >= self._largest_batch or not is_quick:
            idle_workers = -len(plans) % self.workers
            self.seconds_per_plan = seconds / (len(plans) + idle_workers)
        self._largest_batch = max(self._largest_batch, len(plans))
        self.batches += 1
        return values

    def probe(self, plans: Ints, values: Floats) -> int:
        """Score a few of the plans again, and note the scores that vary. Says how many it took."""
        step = math.ceil(len(plans) / PROBED_PLANS)
        plans, values = plans[::step], values[::step]
        noise = np.nan_to_num(self._model.noise(plans, values), posinf=0)
        self.is_probed = True
        again = self.values(plans)
        if not _differ(values, again, noise).any():
            return len(plans)
        # In single precision a score may round differently in another batch, but not in the same.
        varies = _differ(values, again, SINGLE_PRECISION * np.nan_to_num(np.abs(values), posinf=0))
        varies |= _differ(again, self.values(plans), noise)
        for name, is_noisy in zip(self._model.measures, varies, strict=True):
            if is_noisy and name in self._model.scored and name not in self.noisy:
                self.noisy.append(name)
        return 2 * len(plans)


def _differ(one: Floats, other: Floats, tolerances: Floats) -> Mask:
    """For each quantity, whether any plan's two values are apart. They may be infinite."""
    with np.errstate(invalid="ignore"):
        return np.asarray((np.abs(one - other) > tolerances).any(axis=0))
