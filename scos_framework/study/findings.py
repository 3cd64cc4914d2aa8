"""All that a study's runs show, in numbers."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scos_framework.study.indicators import Indicators
from scos_framework.study.ranks import Ranking, complete_part, ranking_of
from scos_framework.study.statistics import ALPHA, Row, rank_tests, summarise

WIN, TIE, LOSS = "win", "tie", "loss"


@dataclass(frozen=True)
class Findings:
    """The tables that follow from the runs. Each is a list of rows, as in its CSV file."""

    runs: list[Row]
    problems: list[str]
    algorithms: list[str]  # the first is the one that the others win or lose against
    indicators: Indicators
    statistic: str  # "median" or "mean"
    references: dict[str, str]
    declined: Mapping[tuple[str, str], str]  # the reason, by problem and algorithm

    def title(self, column: str) -> str:
        """What tables and plots call an indicator, or another column of the runs."""
        if column in self.indicators:
            return self.indicators[column].title or column
        return column.capitalize()

    def sign(self, indicator: str) -> int:
        """The factor that makes less better."""
        return -1 if self.indicators[indicator].higher_is_better else 1

    @cached_property
    def tests(self) -> list[Row]:
        return list(rank_tests(self.runs, self.indicators))

    @cached_property
    def summary(self) -> list[Row]:
        return list(summarise(self.runs, self.tests, self.indicators))

    @cached_property
    def summary_of(self) -> dict[tuple[str, str], Row]:
        """By problem and algorithm."""
        return {(row["problem"], row["algorithm"]): row for row in self.summary}

    @cached_property
    def outcomes(self) -> dict[tuple[str, str, str], str]:
        """How each algorithm fares against the first, by indicator, problem and algorithm."""
        outcomes = {}
        for test in (x for x in self.tests if x["first"] == self.algorithms[0]):
            outcome = LOSS if test["first_wins"] > 0.5 else WIN
            is_significant = test["p_holm"] < ALPHA
            key = test["indicator"], test["problem"], test["second"]
            outcomes[key] = outcome if is_significant else TIE
        return outcomes

    @cached_property
    def ranked(self) -> tuple[list[str], list[str]]:
        """The problems and the algorithms that the ranks cover."""
        return complete_part(self.summary, self.algorithms)

    @cached_property
    def rankings(self) -> list[Ranking]:
        """One for each indicator, if there are several problems and several algorithms."""
        problems, algorithms = self.ranked
        if len(self.problems) < 2 or not problems or len(algorithms) < 2:
            return []
        rankings = []
        for indicator in self.indicators:
            column = f"{indicator}_{self.statistic}"
            values = [[self.summary_of[x, y][column] for y in algorithms] for x in problems]
            costs = self.sign(indicator) * np.array(values)
            rankings.append(ranking_of(indicator, costs, algorithms))
        return rankings

    @property
    def ranks(self) -> list[Row]:
        return [
            {"indicator": ranking.indicator, "algorithm": algorithm, "mean_rank": rank}
            for ranking in self.rankings
            for algorithm, rank in ranking.mean_ranks.items()
        ]

    @property
    def friedman(self) -> list[Row]:
        keys = ("indicator", "problems", "test", "statistic", "p", "critical_difference")
        return [{key: getattr(ranking, key) for key in keys} for ranking in self.rankings]

    @property
    def posthoc(self) -> list[Row]:
        return [
            {"indicator": ranking.indicator, "first": first, "second": second, "p": p}
            for ranking in self.rankings
            for (first, second), p in ranking.pairs.items()
        ]
