"""A front as arrays, which makes a plan's dicts only when someone asks for that plan."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from scos_framework.arrays import Floats, Ints
from scos_framework.model.encoding import ChoiceBlock, Encoding


@dataclass(frozen=True)
class RankedPlan:
    """A plan of the front, with its objectives' values."""

    rank: int
    score: float
    plan: dict[str, str]  # the provider of each task
    values: dict[str, float]
    starts: dict[str, float] | None = field(default=None, repr=False)  # in a schedule, by task

    def to_dict(self) -> dict[str, Any]:
        """Its entry in `result.json`."""
        return {key: value for key, value in vars(self).items() if value is not None}


@dataclass(frozen=True, eq=False)
class Front:
    """A row for each plan, in rank order."""

    encoding: Encoding
    plans: Ints
    objectives: Sequence[str]
    values: Floats
    scores: Floats
    starts: Floats | None = None  # (plans, tasks), if they are schedules

    @classmethod
    def of(cls, entries: Sequence[RankedPlan], objectives: Sequence[str]) -> "Front":
        """The same plans as arrays."""
        tasks = list(entries[0].plan) if entries else []
        genes, providers = np.zeros((len(entries), len(tasks)), int), []
        for column, task in enumerate(tasks):
            number: dict[str, int] = {}
            genes[:, column] = [number.setdefault(x.plan[task], len(number)) for x in entries]
            providers.append(list(number))
        values = np.array([[x.values[name] for name in objectives] for x in entries], float)
        scores = np.array([entry.score for entry in entries])
        timed = [list(map(entry.starts.get, tasks)) for entry in entries if entry.starts]
        starts = np.array(timed, float) if timed else None
        encoding = Encoding(ChoiceBlock(tasks, providers))
        return cls(encoding, genes, objectives, values, scores, starts)

    def __len__(self) -> int:
        return len(self.plans)

    def __getitem__(self, row: int) -> RankedPlan:
        values = dict(zip(self.objectives, self.values[row].tolist(), strict=True))
        plan = self.encoding.named(self.plans[row])
        return RankedPlan(row + 1, float(self.scores[row]), plan, values, self._starts_of(row))

    def _starts_of(self, row: int) -> dict[str, float] | None:
        if self.starts is None:
            return None
        return dict(zip(self.encoding.choices.tasks, self.starts[row].tolist(), strict=True))

    def __iter__(self) -> Iterator[RankedPlan]:
        # A front can hold tens of thousands of plans, so names are looked up a task at a time.
        columns = [np.array(names, object)[genes].tolist() for _, names, genes in self.by_task()]
        plans = zip(*columns, strict=True)
        rows = zip(self.scores.tolist(), plans, self.values.tolist(), strict=False)
        for rank, (score, names, values) in enumerate(rows, start=1):
            plan = dict(zip(self.encoding.choices.tasks, names, strict=True))
            named = dict(zip(self.objectives, values, strict=True))
            yield RankedPlan(rank, score, plan, named, self._starts_of(rank - 1))

    def by_task(self) -> Iterator[tuple[str, Sequence[str], Ints]]:
        """Each task, the names that its genes stand for, and its gene in every plan."""
        choices = self.encoding.choices
        return zip(
            choices.tasks, choices.providers, self.encoding.chosen(self.plans).T, strict=True
        )

    def leading(self, count: int) -> list[RankedPlan]:
        """The first plans."""
        return [self[row] for row in range(min(count, len(self)))]

    def in_order(self, rows: Ints, scores: Floats) -> "Front":
        """Those rows, with new scores."""
        starts = None if self.starts is None else self.starts[rows]
        return replace(
            self, plans=self.plans[rows], values=self.values[rows], scores=scores, starts=starts
        )

    def name_ranks(self) -> Ints:
        """Each plan's place when they are sorted by their providers' names."""
        keys = []
        for _, names, genes in self.by_task():
            by_name = sorted(range(len(names)), key=names.__getitem__)
            keys.append(np.argsort(by_name)[genes])
        return np.argsort(np.lexsort(keys[::-1]))
