"""Medians, spreads and rank tests."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from scos_framework.study.indicators import Indicators

ALPHA = 0.05
MOST_EXACT_RUNS = 100
DECIMALS = 12  # of means and deviations
COSTS = {"evaluations": 0, "seconds": 2}  # what a run spends, with the decimals that tables show
HUGE = 1e300  # stands in for infinity, which interpolation would turn into NaN

Row = dict[str, Any]


def quartiles(values: Sequence[float]) -> list[float]:
    found = np.quantile(np.clip(np.array(values, float), -HUGE, HUGE), [0.25, 0.5, 0.75])
    return np.where(np.abs(found) > HUGE / 10, np.copysign(np.inf, found), found).tolist()


def mean_and_deviation(values: Sequence[float]) -> tuple[float, float]:
    """The standard deviation is the sample's. Both are rounded, so that equal samples tie."""
    if not np.isfinite(values).all():
        return next(value for value in values if np.isinf(value)), np.inf
    deviation = float(np.std(values, ddof=1)) if len(values) > 1 else 0.0
    return round(math.fsum(values) / len(values), DECIMALS), round(deviation, DECIMALS)


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down correction for multiple comparisons."""
    order = np.argsort(p_values, kind="stable")
    raised = np.maximum.accumulate(np.array(p_values)[order] * np.arange(len(order), 0, -1))
    return np.minimum(raised, 1)[np.argsort(order)].tolist()


def grouped(rows: Sequence[Row], key: str) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(row[key], []).append(row)
    return groups


def mann_whitney(one: Sequence[float], other: Sequence[float]) -> tuple[float, float]:
    """The chance that `one` is the larger, and the two-sided p-value.

    The p-value is exact, ties included: it counts the ways to split the pooled ranks (Streitberg
    and Röhmel, 1986). Large samples take the normal approximation.
    """
    from scipy.stats import mannwhitneyu, rankdata

    if len({*one, *other}) == 1:
        return 0.5, 1.0
    approximate = mannwhitneyu(one, other, method="asymptotic")
    share = float(approximate.statistic) / (len(one) * len(other))
    if len(one) + len(other) > MOST_EXACT_RUNS:
        return share, float(approximate.pvalue)
    ranks = (2 * rankdata([*one, *other])).astype(int)  # doubled, since ties make halves
    ways = np.zeros((len(one) + 1, ranks.sum() + 1))  # to take so many ranks, with such a sum
    ways[0, 0] = 1
    for rank in ranks:
        ways[1:, rank:] = ways[1:, rank:] + ways[:-1, :-rank]
    distance = np.abs(np.arange(ways.shape[1]) - len(one) * (len(ranks) + 1))
    as_extreme = distance >= distance[ranks[: len(one)].sum()]
    return share, float(ways[-1, as_extreme].sum() / ways[-1].sum())


def rank_tests(runs: Sequence[Row], indicators: Indicators) -> Iterator[Row]:
    """Mann-Whitney U for each pair of algorithms, corrected within each problem and indicator."""
    for problem, own in grouped(runs, "problem").items():
        samples = grouped(own, "algorithm")
        for indicator, plugin in indicators.items():
            higher = plugin.higher_is_better
            tests: list[Row] = []
            for first, second in combinations(samples, 2):
                one, other = (
                    [max(-HUGE, min(run[indicator], HUGE)) for run in samples[x]]
                    for x in (first, second)
                )
                share, p = mann_whitney(one, other)
                names = {
                    "problem": problem,
                    "indicator": indicator,
                    "first": first,
                    "second": second,
                }
                tests.append(names | {"first_wins": share if higher else 1 - share, "p": p})
            corrected = holm([test["p"] for test in tests]) if tests else []
            yield from (test | {"p_holm": p} for test, p in zip(tests, corrected, strict=True))


def summarise(runs: Sequence[Row], tests: Sequence[Row], indicators: Indicators) -> Iterator[Row]:
    """For each problem and algorithm: statistics, and whether a rival is significantly better."""
    beaten = {
        (
            test["problem"],
            test["indicator"],
            test["second" if test["first_wins"] > 0.5 else "first"],
        )
        for test in tests
        if test["p_holm"] < ALPHA
    }
    for problem, own in grouped(runs, "problem").items():
        for algorithm, sample in grouped(own, "algorithm").items():
            row: Row = {"problem": problem, "algorithm": algorithm, "runs": len(sample)}
            for column in (*indicators, *COSTS):
                values = [run[column] for run in sample]
                low, median, high = quartiles(values)
                row |= {f"{column}_median": median, f"{column}_q1": low, f"{column}_q3": high}
                row[f"{column}_mean"], row[f"{column}_sd"] = mean_and_deviation(values)
                if column in indicators:
                    row[f"{column}_beaten"] = (problem, column, algorithm) in beaten
            yield row
