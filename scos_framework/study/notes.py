"""What a reader must know beside a study's tables."""

import math
from collections.abc import Iterator, Mapping

from scos_framework import defaults
from scos_framework.problem.problem import Problem
from scos_framework.report.wording import counted, joined
from scos_framework.study.design import Design
from scos_framework.study.findings import Findings
from scos_framework.study.statistics import ALPHA

SHORTFALL = 0.9  # a run that spends less of its budget than this is named
MOST_EXACT_OBJECTIVES = 5  # of the built-in hypervolume
PAIRWISE_TEST = f"Mann-Whitney U, Holm's correction, {ALPHA:.0%} level"


def on_runs(
    design: Design, findings: Findings, unbred: list[str], problems: Mapping[str, Problem]
) -> Iterator[str]:
    """What holds for every table. `unbred` names the algorithms that have no population."""
    seconds, evaluations = design.budget()
    budget = f"{seconds:g} s" if seconds else counted(evaluations or 0, "evaluation")
    yield f"Each run had a budget of {budget}."
    for row in findings.summary:
        if (share := row[f"{design.axis}_median"] / (seconds or evaluations)) < SHORTFALL:
            yield f"{row['algorithm']} used only {share:.0%} of it on {row['problem']}."
    for (problem, algorithm), reason in findings.declined.items():
        yield f"{algorithm} declined {problem}, as {reason}."
    if findings.statistic == "mean":
        yield "Cells give the mean ± the standard deviation."
    else:
        yield "Cells give the median and, in brackets, the interquartile range."
    if defaults.MAIN_INDICATOR in findings.indicators:
        yield "Hypervolume is a share of the reference front's."
        if any(len(x.model.objectives) > MOST_EXACT_OBJECTIVES for x in problems.values()):
            yield f"Past {MOST_EXACT_OBJECTIVES} objectives, hypervolume is an estimate."
    pairs = math.comb(len(findings.algorithms), 2)
    if pairs and design.seeds < (needed := _seeds_needed(pairs)):
        yield (
            f"With {counted(design.seeds, 'seed')}, too few, no difference can be significant; "
            f"that takes at least {needed}."
        )
    if unbred and not seconds:
        yield (
            f"Only a budget of seconds is a fair test of {joined(unbred)}, "
            "whose work need not be evaluations."
        )


def on_summaries(findings: Findings) -> Iterator[str]:
    if len(findings.algorithms) > 1:
        yield f"† marks where another algorithm is significantly better ({PAIRWISE_TEST})."


def on_overviews(findings: Findings) -> Iterator[str]:
    if len(findings.algorithms) > 1:
        yield (
            f"The best of each row is marked. Against {findings.algorithms[0]}, + is a significant "
            f"win, − is a significant loss, and ≈ is a tie ({PAIRWISE_TEST})."
        )
    yield from on_ranks(findings)


def on_ranks(findings: Findings) -> Iterator[str]:
    if not findings.rankings:
        yield "There are no ranks, which take two algorithms that ran on the same problems."
        return
    yield (
        f"Algorithms are ranked on each problem by their {findings.statistic}, and 1 is the best. "
        f"Where p is below {ALPHA:g}, two differ if their mean ranks are further apart than the "
        "critical difference (Nemenyi's test)."
    )
    problems, algorithms = findings.ranked
    left_out = [x for x in findings.problems if x not in problems]
    left_out += [x for x in findings.algorithms if x not in algorithms]
    if left_out:
        yield f"The ranks leave out {joined(left_out)}, since not all ran on every problem."


def _seeds_needed(pairs: int) -> int:
    """The least p-value of n runs against n is 2 ÷ C(2n, n), before it is corrected."""
    seeds = 1
    while 2 * pairs / math.comb(2 * seeds, seeds) >= ALPHA:
        seeds += 1
    return seeds
