"""Partial plans, and the effort that making them takes."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from scos_framework.plugin import Floats, Ints, Model
from scos_plugins.algorithms.dp.circuit import Stage


@dataclass(frozen=True)
class Labels:
    """Partial plans, sorted by state."""

    registers: Floats  # a row for each live register
    parents: Ints  # the label of the stage before that each extends
    genes: Ints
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


@dataclass
class Effort:
    """How far the programme has come. Its watcher may stop it by raising."""

    stage: int = 0
    extensions: int = 0  # labels made so far
    filtered: int = 0  # those of them that the grid left for the exact filter
    ahead: float = 0  # a hopeful guess of how many are to come
    bytes: int = 0
    started: float = field(default_factory=time.perf_counter)

    @property
    def nominal_seconds(self) -> float:
        """What a fast machine would have taken, for decisions that must not hang on the clock."""
        return 3e-8 * self.extensions + 5e-7 * self.filtered

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.started


class Forecast:
    """The states to come are known. Labels per state are guessed to grow with the root of depth."""

    def __init__(self, model: Model, stages: list[Stage]) -> None:
        logs = {task: np.log(len(set(model.sites_of(task).tolist()))) for task in model.tasks}
        states = [np.exp(min(100, sum(logs[task] for task in stage.frontier))) for stage in stages]
        self.sizes = model.sizes[[model.column_of[stage.task] for stage in stages]]
        self.work = np.array([1, *states[:-1]]) * self.sizes
        self.per_state, self.measured_at = 1.0, 1

    def ahead(self, number: int, labels: int, states: int, in_block: bool) -> float:
        # Inside a block labels swell for a while, which says less of what comes after it.
        per_state = np.sqrt(labels / states) if in_block else labels / states
        if not in_block or per_state > self.per_state:
            self.per_state, self.measured_at = per_state, max(1, number)
        growth = np.sqrt(np.arange(number + 1, len(self.work)) / self.measured_at)
        later = self.work[number + 1 :] * (1 + (self.per_state - 1) * growth)
        return float(labels * self.sizes[number] + later.sum())
