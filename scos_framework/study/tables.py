"""A study's tables, with each cell as a reader sees it."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator

from scos_framework.study.findings import LOSS, TIE, WIN, Findings
from scos_framework.study.markup import Best, Readable
from scos_framework.study.statistics import COSTS, Row, grouped

MOST_COLUMNS = 5  # beside the first, so that a table fits a page or a terminal
MARKS = {WIN: " +", TIE: " ≈", LOSS: " −"}


def summaries(findings: Findings) -> Iterator[Readable]:
    """For each problem, a row for each algorithm."""
    columns = [*findings.indicators, *COSTS]
    for problem in findings.references:
        rows = []
        for algorithm in findings.algorithms:
            row = findings.summary_of.get((problem, algorithm))
            if row is None:
                rows.append(
                    [algorithm, "0", *[_absence(findings, problem, algorithm)] * len(columns)]
                )
                continue
            cells = (_cell(findings, row, x) + "†" * row.get(f"{x}_beaten", False) for x in columns)
            rows.append([algorithm, str(row["runs"]), *cells])
        heads = ["Algorithm", "Runs", *map(findings.title, columns)]
        yield from _in_pieces((f"{problem}, against {findings.references[problem]}", heads, rows))


def overviews(findings: Findings, indicators: Iterable[str]) -> Iterator[Readable]:
    """For each indicator, a row for each problem and a column for each algorithm."""
    first, *others = findings.algorithms
    rankings = {ranking.indicator: ranking for ranking in findings.rankings}
    for indicator in indicators:
        rows = [[x, *_across(findings, indicator, x)] for x in findings.problems]
        if others:
            counts = (_counts(findings, indicator, algorithm) for algorithm in others)
            rows.append(["Wins / ties / losses", "", *counts])
        if indicator in rankings:
            rows.append(["Mean rank", *_rank_cells(findings, rankings[indicator].mean_ranks)])
        way = "higher" if findings.sign(indicator) < 0 else "lower"
        title = f"{findings.title(indicator)} ({way} is better)"
        yield from _in_pieces((title, ["Problem", first, *others], rows))


def ranks(findings: Findings) -> Iterator[Readable]:
    """A column for each indicator, with the test of whether any algorithms differ."""
    rankings = findings.rankings
    if not rankings:
        return
    columns = [_rank_cells(findings, ranking.mean_ranks) for ranking in rankings]
    rows = [list(row) for row in zip(findings.algorithms, *columns, strict=True)]
    rows.append([f"p, {rankings[0].test} test", *(f"{x.p:.2g}" for x in rankings)])
    heads = ["Algorithm", *(findings.title(ranking.indicator) for ranking in rankings)]
    critical = f"the critical difference is {rankings[0].critical_difference:.2f}"
    yield f"Mean ranks over {rankings[0].problems} problems; {critical}", heads, rows


def tests(findings: Findings) -> Iterator[Readable]:
    """For each problem and indicator, a row for each pair of algorithms."""
    heads = ["First", "Second", "First wins", "p", "p, corrected"]
    for problem, own in grouped(findings.tests, "problem").items():
        for indicator, rows in grouped(own, "indicator").items():
            cells = [
                [
                    x["first"],
                    x["second"],
                    f"{x['first_wins']:.2f}",
                    f"{x['p']:.2g}",
                    f"{x['p_holm']:.2g}",
                ]
                for x in rows
            ]
            yield f"{problem}, {findings.title(indicator)}: Mann-Whitney U tests", heads, cells


def headlines(findings: Findings) -> list[Readable]:
    """What a terminal or a notebook shows. The files have the rest."""
    if len(findings.problems) == 1:
        return list(summaries(findings))
    return [*overviews(findings, list(findings.indicators)[:1]), *ranks(findings)]


def _across(findings: Findings, indicator: str, problem: str) -> Iterator[str]:
    column, sign = f"{indicator}_{findings.statistic}", findings.sign(indicator)
    rows = {x: findings.summary_of.get((problem, x)) for x in findings.algorithms}
    least = min((sign * row[column] for row in rows.values() if row), default=math.inf)
    for algorithm, row in rows.items():
        if row is None:
            yield _absence(findings, problem, algorithm)
            continue
        outcome = findings.outcomes.get((indicator, problem, algorithm), "")
        text = _cell(findings, row, indicator) + MARKS.get(outcome, "")
        yield Best(text) if sign * row[column] == least < math.inf else text


def _counts(findings: Findings, indicator: str, algorithm: str) -> str:
    counts = Counter(findings.outcomes.get((indicator, x, algorithm)) for x in findings.problems)
    return f"{counts[WIN]} / {counts[TIE]} / {counts[LOSS]}"


def _rank_cells(findings: Findings, mean_ranks: dict[str, float]) -> list[str]:
    best = min(mean_ranks.values())
    cells = {x: (Best if rank == best else str)(f"{rank:.2f}") for x, rank in mean_ranks.items()}
    return [cells.get(algorithm, "not ranked") for algorithm in findings.algorithms]


def _absence(findings: Findings, problem: str, algorithm: str) -> str:
    return "declined" if (problem, algorithm) in findings.declined else "failed"


def _cell(findings: Findings, row: Row, column: str) -> str:
    middle = row[f"{column}_{findings.statistic}"]
    if math.isinf(middle):
        return "no plan"
    decimals = COSTS.get(column, 4)
    if findings.statistic == "mean":
        return f"{middle:.{decimals}f} ± {row[f'{column}_sd']:.{decimals}f}"
    return f"{middle:.{decimals}f} ({row[f'{column}_q3'] - row[f'{column}_q1']:.{decimals}f})"


def _in_pieces(table: Readable) -> Iterator[Readable]:
    """A wide table as several of about the same width, each with the first column."""
    title, heads, rows = table
    width = math.ceil((len(heads) - 1) / math.ceil((len(heads) - 1) / MOST_COLUMNS))
    for start in range(1, len(heads), width):
        own_heads, *own_rows = ([x[0], *x[start : start + width]] for x in (heads, *rows))
        yield title + ", continued" * (start > 1), own_heads, own_rows
