"""Labels, which are partial plans. Each array has the labels along its last axis."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scos_framework.plugin import Floats, Ints


@dataclass(frozen=True)
class Labels:
    """Partial plans, sorted by state."""

    registers: Floats  # (live registers, labels)
    parents: Ints  # (labels,): the label of the layer before that each extends
    genes: Ints  # (labels,): the candidate that it adds
    states: Ints  # (labels,): the number of its state

    def __len__(self) -> int:
        return len(self.genes)

    def at(self, places: Ints) -> "Labels":
        """The labels at those places."""
        return Labels(
            registers=self.registers.take(places, axis=1),
            parents=self.parents.take(places),
            genes=self.genes.take(places),
            states=self.states.take(places),
        )

    @staticmethod
    def join(pieces: Sequence["Labels"]) -> "Labels":
        return Labels(
            registers=np.concatenate([piece.registers for piece in pieces], axis=1),
            parents=np.concatenate([piece.parents for piece in pieces]),
            genes=np.concatenate([piece.genes for piece in pieces]),
            states=np.concatenate([piece.states for piece in pieces]),
        )

    @property
    def bytes(self) -> int:
        return self.registers.nbytes + self.parents.nbytes + self.genes.nbytes + self.states.nbytes


@dataclass(frozen=True)
class Layer:
    """The labels after a stage, and what their states stand for."""

    labels: Labels
    sites: dict[str, Ints]  # for each task of the frontier, its site in each state

    @property
    def state_count(self) -> int:
        return int(self.labels.states[-1]) + 1
