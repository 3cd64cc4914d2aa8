"""Partial plans."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scos_framework.plugin import Floats, Ints


@dataclass(frozen=True)
class Labels:
    """Partial plans, sorted by state."""

    registers: Floats  # (live registers, labels)
    parents: Ints  # the label of the stage before that each extends
    genes: Ints  # the candidate that it adds
    states: Ints

    def __len__(self) -> int:
        return len(self.genes)

    def at(self, rows: Ints) -> "Labels":
        return Labels(*(array.take(rows, axis=-1) for array in vars(self).values()))

    @staticmethod
    def join(pieces: Sequence["Labels"]) -> "Labels":
        columns = zip(*(vars(piece).values() for piece in pieces), strict=True)
        return Labels(*(np.concatenate(arrays, axis=-1) for arrays in columns))

    @property
    def bytes(self) -> int:
        return sum(array.nbytes for array in vars(self).values())


@dataclass(frozen=True)
class Layer:
    """The labels after a stage, and what their states stand for."""

    labels: Labels
    sites: dict[str, Ints]  # for each task of the frontier, its site in each state

    @property
    def state_count(self) -> int:
        return int(self.labels.states[-1]) + 1
