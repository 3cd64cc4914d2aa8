"""A study's tables, for reading and for print."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence

from scos_framework.formats.escaping import printable
from scos_framework.study.statistics import Row, grouped

TITLES = {
    "hypervolume": "Hypervolume",
    "igd_plus": "IGD+",
    "epsilon": "Epsilon",
    "share": "Share found",
    "evaluations": "Evaluations",
    "seconds": "Seconds",
}
_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "†": r"$^\dagger$",
    "×": r"$\times$",
    "\n": " ",
} | {char: f"\\{char}" for char in "&%$#_{}"}

Readable = tuple[str, list[str], list[list[str]]]
"""A title, heads and rows."""


def readable_tables(summary: Sequence[Row], references: Mapping[str, str]) -> Iterator[Readable]:
    for problem, rows in grouped(summary, "problem").items():
        cells = [
            [row["algorithm"], str(row["runs"]), *(_cell(row, x) for x in TITLES)] for row in rows
        ]
        yield (
            f"{problem}, against {references[problem]}",
            ["Algorithm", "Runs", *TITLES.values()],
            cells,
        )


def readable_tests(tests: Sequence[Row]) -> Iterator[Readable]:
    heads = ["Indicator", "First", "Second", "First wins", "p", "p, corrected"]
    for problem, rows in grouped(tests, "problem").items():
        cells = [
            [
                TITLES[x["indicator"]],
                x["first"],
                x["second"],
                f"{x['first_wins']:.2f}",
                f"{x['p']:.2g}",
                f"{x['p_holm']:.2g}",
            ]
            for x in rows
        ]
        yield f"{problem}: Mann-Whitney U tests", heads, cells


def _cell(row: Row, column: str) -> str:
    median, spread = row[f"{column}_median"], row[f"{column}_q3"] - row[f"{column}_q1"]
    mark = "†" * row.get(f"{column}_beaten", False)
    if math.isinf(median):
        return f"no plan{mark}"
    decimals = {"evaluations": 0, "seconds": 2}.get(column, 4)
    return f"{median:.{decimals}f} ({spread:.{decimals}f}){mark}"


def markdown(tables: Sequence[Readable], notes: Sequence[str]) -> str:
    def plain(text: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|&#~$])", r"\\\1", printable(" ".join(text.split())))

    lines = []
    for title, heads, rows in tables:
        grid = [
            list(map(plain, heads)),
            ["---", *["---:"] * (len(heads) - 1)],
            *(map(plain, x) for x in rows),
        ]
        lines += [f"### {plain(title)}", "", *(f"| {' | '.join(cells)} |" for cells in grid), ""]
    return "\n".join([*lines, " ".join(map(plain, notes)), ""])


def latex(tables: Sequence[Readable], notes: Sequence[str]) -> str:
    def plain(text: str) -> str:
        escaped = "".join(_LATEX.get(char, char) for char in printable(text))
        return "{}" * escaped.startswith(("[", "*")) + escaped  # or it would be an argument of \\

    lines = [r"% Needs \usepackage{booktabs}"]
    for title, heads, rows in tables:
        head, *body = (" & ".join(map(plain, cells)) + r" \\" for cells in (heads, *rows))
        lines += [
            r"\begin{table*}\centering\scriptsize\setlength{\tabcolsep}{3pt}",
            rf"\caption{{{plain(' '.join([f'{title}.', *notes]))}}}",
            rf"\begin{{tabular}}{{l{'r' * (len(heads) - 1)}}}",
            *(r"\toprule", head, r"\midrule", *body, r"\bottomrule"),
            r"\end{tabular}\end{table*}",
        ]
    return "\n".join(lines) + "\n"
