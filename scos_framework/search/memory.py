"""Remembers recent plans and their values, in a table of fixed size."""

import numpy as np

from scos_framework.arrays import Floats, Ints, Mask
from scos_framework.model.model import Model
from scos_framework.search.population import Keys

SLOT_BITS = 18


class Memory:
    """A new plan evicts the one in its slot. A small problem has a slot for every plan."""

    def __init__(self, model: Model) -> None:
        self._whole = model.plan_count <= 2**SLOT_BITS
        if self._whole:
            strides = np.cumprod(model.sizes) // model.sizes
            self._factors, self._shift = strides.astype(np.uint64), np.uint64(0)
        else:
            rng = np.random.default_rng(0)
            factors = rng.integers(2**64, size=len(model.tasks), dtype=np.uint64)
            self._factors, self._shift = factors | np.uint64(1), np.uint64(64 - SLOT_BITS)
        slots = min(model.plan_count, 2**SLOT_BITS)
        self._keys = np.full(slots, np.iinfo(np.uint64).max, np.uint64)
        self._values = np.zeros((slots, len(model.measures)))
        self._unseen = model.plan_count

    @property
    def has_seen_all(self) -> bool:
        return self._unseen == 0

    def keys(self, plans: Ints) -> Keys:
        return plans.astype(np.int64, copy=False).view(np.uint64) @ self._factors

    def knows(self, keys: Keys) -> Mask:
        return np.asarray(self._keys[self._slots(keys)] == keys)

    def recall(self, keys: Keys) -> Floats:
        return self._values[self._slots(keys)]

    def store(self, keys: Keys, values: Floats) -> None:
        """Remember plans that are distinct and not yet known."""
        slots = self._slots(keys)
        self._keys[slots] = keys
        won = self._keys[slots] == keys  # two plans of one batch may share a slot
        self._values[slots[won]] = values[won]
        self._unseen -= len(keys) * self._whole

    def _slots(self, keys: Keys) -> Ints:
        return (keys >> self._shift).view(np.int64)
