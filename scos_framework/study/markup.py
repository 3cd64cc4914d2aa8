"""Tables as Markdown, LaTeX and HTML. Names stay text in each."""

import html
import re
from collections.abc import Sequence

from scos_framework.formats.escaping import printable

MOST_FLOATS = 15  # in a row, since LaTeX fails if too many wait for a place
_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "†": r"$^\dagger$",
    "×": r"$\times$",
    "±": r"$\pm$",
    "−": "$-$",
    "≈": r"$\approx$",
    "\n": " ",
} | {char: f"\\{char}" for char in "&%$#_{}"}

Readable = tuple[str, list[str], list[list[str]]]
"""A title, heads and rows."""


class Best(str):
    """A cell that is the best of its row or column, and is set in bold."""

    __slots__ = ()


def markdown(tables: Sequence[Readable], notes: Sequence[str]) -> str:
    def plain(text: str) -> str:
        escaped = re.sub(r"([\\`*_\[\]<>|&#~$])", r"\\\1", printable(" ".join(text.split())))
        return f"**{escaped}**" if isinstance(text, Best) else escaped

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
    """A table that is wider than the page is scaled down. The first caption has the notes."""

    def plain(text: str) -> str:
        escaped = "".join(_LATEX.get(char, char) for char in printable(text))
        if isinstance(text, Best):
            return rf"\textbf{{{escaped}}}"
        return "{}" * escaped.startswith(("[", "*")) + escaped  # or it would be an argument of \\

    lines = [r"% Needs \usepackage{booktabs,graphicx}"]
    for number, (title, heads, rows) in enumerate(tables):
        head, *body = (" & ".join(map(plain, cells)) + r" \\" for cells in (heads, *rows))
        caption = " ".join([f"{title}.", *(notes if number == 0 else ())])
        lines += [
            r"\begin{table*}\centering\scriptsize\setlength{\tabcolsep}{3pt}",
            rf"\caption{{{plain(caption)}}}",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{l{'r' * (len(heads) - 1)}}}",
            *(r"\toprule", head, r"\midrule", *body, r"\bottomrule"),
            r"\end{tabular}}\end{table*}",
        ]
        if number and number % MOST_FLOATS == 0:
            lines.append(r"\clearpage")
    return "\n".join(lines) + "\n"


def hypertext(tables: Sequence[Readable], notes: Sequence[str]) -> str:
    """For a notebook, which is told not to take a $ for mathematics."""

    def plain(text: str) -> str:
        escaped = html.escape(printable(text))
        return f"<b>{escaped}</b>" if isinstance(text, Best) else escaped

    lines = ['<div class="tex2jax_ignore mathjax_ignore">']
    for title, heads, rows in tables:
        lines += [f"<p><b>{plain(title)}</b></p>", "<table><thead><tr>"]
        lines += [*(f"<th>{plain(head)}</th>" for head in heads), "</tr></thead><tbody>"]
        lines += ["<tr>" + "".join(f"<td>{plain(x)}</td>" for x in row) + "</tr>" for row in rows]
        lines.append("</tbody></table>")
    return "\n".join([*lines, f"<p><small>{' '.join(map(plain, notes))}</small></p>", "</div>"])
