"""A cache of recent plans' values, of fixed size."""

import numpy as np

from scos_framework.arrays import Floats, Ints, Mask
from scos_framework.model.model import Model
from scos_framework.search.population import Keys

SLOT_BITS = 16


class Cache:
    """A new plan evicts the one in its slot. A small problem has a slot for every plan.

    Figures go into a ring, which is written in order and so stays in the processor's cache.
    """

    def __init__(self, model: Model) -> None:
        self._whole = model.plan_count <= 2**SLOT_BITS
        if self._whole:
            strides = np.cumprod(model.sizes) // model.sizes
            self._factors, self._shift = strides.astype(np.uint64), np.uint64(0)
        else:
            rng = np.random.default_rng(0)
            factors = rng.integers(2**64, size=model.encoding.width, dtype=np.uint64)
            self._factors, self._shift = factors | np.uint64(1), np.uint64(64 - SLOT_BITS)
        size = min(model.plan_count, 2**SLOT_BITS)
        self._places = np.zeros(size, np.uint16)  # for each slot, where in the ring
        self._keys = np.full(size, np.iinfo(np.uint64).max, np.uint64)
        self._figures = np.empty((size, 1 + len(model.objectives) + len(model.measures)))
        self._next = 0

    @property
    def has_seen_all(self) -> bool:
        return self._whole and self._next == len(self._keys)

    def keys(self, plans: Ints) -> Keys:
        return plans.astype(np.int64, copy=False).view(np.uint64).dot(self._factors)

    def knows(self, keys: Keys) -> Mask:
        return self._keys.take(self._places.take(self._slots(keys))) == keys

    def recall(self, keys: Keys) -> Floats:
        return self._figures.take(self._places.take(self._slots(keys)), axis=0)

    def store(self, keys: Keys, figures: Floats) -> None:
        """Remember plans that are distinct and not yet known."""
        count = min(len(keys), len(self._keys))
        start = self._next if self._next + count <= len(self._keys) else 0
        self._figures[start : start + count] = figures[:count]
        self._keys[start : start + count] = keys[:count]
        self._places[self._slots(keys[:count])] = np.arange(start, start + count)
        self._next = start + count

    def _slots(self, keys: Keys) -> Ints:
        return (keys >> self._shift).view(np.int64)
