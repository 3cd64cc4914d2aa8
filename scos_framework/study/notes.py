"""What a reader must know beside a study's tables."""

import math
from collections.abc import Iterator, Sequence

from scos_framework.report.wording import counted, joined
from scos_framework.study.design import Design
from scos_framework.study.indicators import MOST_EXACT_OBJECTIVES
from scos_framework.study.statistics import ALPHA, Row

SHORTFALL = 0.9  # a run that spends less of its budget than this is named


def notes_on(
    design: Design, summary: Sequence[Row], unbred: list[str], objectives: int
) -> Iterator[str]:
    """`unbred` names the algorithms that have no population."""
    seconds, evaluations = design.budget()
    budget = f"{seconds:g} s" if seconds else counted(evaluations or 0, "evaluation")
    yield f"Each run had a budget of {budget}."
    spent = "seconds_median" if seconds else "evaluations_median"
    for row in summary:
        if (share := row[spent] / (seconds or evaluations)) < SHORTFALL:
            yield f"{row['algorithm']} used only {share:.0%} of it on {row['problem']}."
    yield "Cells give the median and, in brackets, the interquartile range."
    yield "Hypervolume is a share of the reference front's."
    yield (
        "† marks where another algorithm is significantly better "
        f"(Mann-Whitney U, Holm's correction, {ALPHA:.0%} level)."
    )
    pairs = math.comb(len(design.choices()), 2)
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
    if objectives > MOST_EXACT_OBJECTIVES:
        yield f"Past {MOST_EXACT_OBJECTIVES} objectives, hypervolume is an estimate."


def _seeds_needed(pairs: int) -> int:
    """The least p-value of n runs against n is 2 ÷ C(2n, n), before it is corrected."""
    seeds = 1
    while 2 * pairs / math.comb(2 * seeds, seeds) >= ALPHA:
        seeds += 1
    return seeds
