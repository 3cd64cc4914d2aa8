"""A front as arrays, which makes a plan's dicts only when someone asks for that plan."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from scos_framework.arrays import Floats, Ints


@dataclass(frozen=True)
class RankedPlan:
    """A plan of the front, with its objectives' values."""

    rank: int
    score: float
    plan: dict[str, str]  # the provider of each task
    values: dict[str, float]


@dataclass(frozen=True, eq=False)
class Front:
    """A row for each plan, in rank order."""

    tasks: Sequence[str]
    providers: Sequence[Sequence[str]]  # for each task, the names that its genes stand for
    genes: Ints
    objectives: Sequence[str]
    values: Floats
    scores: Floats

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
        return cls(
            tasks, providers, genes, objectives, values, np.array([x.score for x in entries])
        )

    def __len__(self) -> int:
        return len(self.genes)

    def __getitem__(self, row: int) -> RankedPlan:
        names = (
            own[gene] for own, gene in zip(self.providers, self.genes[row].tolist(), strict=True)
        )
        plan = dict(zip(self.tasks, names, strict=True))
        values = dict(zip(self.objectives, self.values[row].tolist(), strict=True))
        return RankedPlan(row + 1, float(self.scores[row]), plan, values)

    def __iter__(self) -> Iterator[RankedPlan]:
        columns = zip(self.providers, self.genes.T, strict=True)
        plans = zip(*(np.array(own, object)[genes].tolist() for own, genes in columns), strict=True)
        rows = zip(self.scores.tolist(), plans, self.values.tolist(), strict=False)
        for rank, (score, names, values) in enumerate(rows, start=1):
            plan = dict(zip(self.tasks, names, strict=True))
            yield RankedPlan(rank, score, plan, dict(zip(self.objectives, values, strict=True)))

    def leading(self, count: int) -> list[RankedPlan]:
        """The first plans."""
        return [self[row] for row in range(min(count, len(self)))]

    def in_order(self, rows: Ints, scores: Floats) -> "Front":
        """Those rows, with new scores."""
        return replace(self, genes=self.genes[rows], values=self.values[rows], scores=scores)

    def name_ranks(self) -> Ints:
        """Each plan's place when they are sorted by their providers' names."""
        pairs = zip(self.providers, self.genes.T, strict=True)
        keys = [np.argsort(sorted(range(len(own)), key=own.__getitem__))[x] for own, x in pairs]
        return np.argsort(np.lexsort(keys[::-1]))
