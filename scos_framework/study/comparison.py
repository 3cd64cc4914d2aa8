"""What a study gives back."""

from collections.abc import Mapping
from dataclasses import InitVar, dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from scos_framework.errors import InputError, listed, suggestion
from scos_framework.report.frames import data_frame
from scos_framework.study.markup import Readable, hypertext
from scos_framework.study.statistics import Row

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

CSV_TABLES = ("runs", "summary", "tests", "ranks", "friedman", "posthoc")


class Exhibits(NamedTuple):
    """What a comparison shows of itself."""

    tables: list[Readable]
    notes: list[str]
    figures: Mapping[str, Mapping[str, "Figure"]]  # by kind, and then by problem or indicator


@dataclass(frozen=True, repr=False)
class Comparison:
    """Each table is a list of rows as dicts, as in the CSV file of its name."""

    runs: list[Row]
    summary: list[Row]
    tests: list[Row]
    references: dict[str, str]  # what each problem's runs are measured against
    notes: list[str]
    warnings: list[str]
    failures: list[str]
    reused: int
    declined: list[Row] = field(default_factory=list)  # each has a problem, algorithm and reason
    ranks: list[Row] = field(default_factory=list)
    friedman: list[Row] = field(default_factory=list)
    posthoc: list[Row] = field(default_factory=list)
    exhibits: InitVar[Exhibits | None] = None  # no field, so that the fields stay plain data

    def __post_init__(self, exhibits: Exhibits | None) -> None:
        vars(self)["_exhibits"] = exhibits or Exhibits([], [], {})

    def to_pandas(self, table: str = "runs") -> "DataFrame":
        """One of its tables: runs, summary, tests, ranks, friedman or posthoc."""
        if table not in CSV_TABLES:
            raise InputError(f"table: unknown table {table!r}{suggestion(table, CSV_TABLES)}")
        return data_frame(getattr(self, table))

    def plot(self, kind: str | None = None, of: str | None = None) -> "Figure":
        """A matplotlib Figure: the ranks of an indicator, or a problem's fronts, boxes, quality
        or generations. `of` names the indicator or the problem. Each default is the first.
        """
        figures = exhibits_of(self).figures
        kind = kind or next(iter(figures), "fronts")
        if kind not in figures:
            raise InputError(f"kind: this study has no plot {kind!r}; it has {listed(figures)}")
        if of is not None and of not in figures[kind]:
            raise InputError(f"of: no plot of {kind} is of {of!r}; choose {listed(figures[kind])}")
        return figures[kind][of or next(iter(figures[kind]))]

    def _repr_html_(self) -> str:
        """What a notebook shows."""
        tables, notes, _ = exhibits_of(self)
        return hypertext(tables, [*notes, *self.warnings, *(f"Failed: {x}" for x in self.failures)])

    def __repr__(self) -> str:
        return f"<Comparison: {len(self.runs)} runs, {len(self.failures)} failures>"


def exhibits_of(comparison: Comparison) -> Exhibits:
    exhibits: Exhibits = vars(comparison)["_exhibits"]
    return exhibits
