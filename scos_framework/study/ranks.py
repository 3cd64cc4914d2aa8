"""Algorithms across problems: Friedman's ranks and Nemenyi's test, as Demšar (2006) advises."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from scos_framework.arrays import Floats
from scos_framework.study.statistics import ALPHA, HUGE, Row, grouped


@dataclass(frozen=True)
class Ranking:
    """The algorithms by one indicator. Rank 1 is the best, and ties share their ranks."""

    indicator: str
    problems: int
    mean_ranks: dict[str, float]
    test: str  # of whether any algorithms differ
    statistic: float
    p: float
    critical_difference: float  # of mean ranks, beyond which two algorithms differ significantly
    pairs: dict[tuple[str, str], float]  # Nemenyi's p-values

    def groups(self) -> list[list[str]]:
        """The largest sets of algorithms, best first, among which no two differ significantly."""
        names = sorted(self.mean_ranks, key=self.mean_ranks.__getitem__)
        if self.p >= ALPHA:
            return [names]
        groups: list[list[str]] = []
        for at, first in enumerate(names):
            reach = self.mean_ranks[first] + self.critical_difference
            group = [name for name in names[at:] if self.mean_ranks[name] <= reach]
            if len(group) > 1 and not (groups and group[-1] in groups[-1]):
                groups.append(group)
        return groups


def complete_part(summary: Sequence[Row], algorithms: Sequence[str]) -> tuple[list[str], list[str]]:
    """The problems and the algorithms that can be ranked, since each must have run on each.

    Problems that some algorithm lacks are left out. If fewer than two would remain, the algorithms
    that lack a problem are left out instead.
    """
    ran = {
        problem: {row["algorithm"] for row in rows}
        for problem, rows in grouped(summary, "problem").items()
    }
    present = [name for name in algorithms if any(name in own for own in ran.values())]
    problems = [problem for problem, own in ran.items() if len(own) == len(present)]
    everywhere = [name for name in present if all(name in own for own in ran.values())]
    if len(problems) < 2 <= len(everywhere):
        return list(ran), everywhere
    return problems, present


def ranking_of(indicator: str, costs: Floats, algorithms: Sequence[str]) -> Ranking:
    """`costs` has a row for each problem and a column for each algorithm, and less is better."""
    from scipy.stats import rankdata, studentized_range

    problems, count = costs.shape
    ranks = rankdata(np.clip(costs, -HUGE, HUGE), axis=1)
    mean_ranks = dict(zip(algorithms, ranks.mean(axis=0).tolist(), strict=True))
    error = (count * (count + 1) / (12 * problems)) ** 0.5  # on the scale of the studentized range
    pairs = {}
    for first, second in combinations(algorithms, 2):
        distance = abs(mean_ranks[first] - mean_ranks[second]) / error
        pairs[first, second] = float(studentized_range.sf(distance, count, np.inf))
    critical = float(studentized_range.ppf(1 - ALPHA, count, np.inf)) * error
    return Ranking(indicator, problems, mean_ranks, *_overall_test(ranks), critical, pairs)


def _overall_test(ranks: Floats) -> tuple[str, float, float]:
    """Its name, its statistic and its p-value. For two algorithms, Friedman's is the sign test."""
    from scipy.stats import binomtest, friedmanchisquare

    if ranks.shape[1] == 2:
        wins, losses = int((ranks[:, 0] == 1).sum()), int((ranks[:, 0] == 2).sum())
        return "sign", wins, float(binomtest(wins, wins + losses).pvalue) if wins + losses else 1.0
    if not np.ptp(ranks):
        return "Friedman", 0.0, 1.0
    outcome = friedmanchisquare(*ranks.T)
    return "Friedman", float(outcome.statistic), float(outcome.pvalue)
