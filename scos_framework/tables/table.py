"""A table whose errors name the file, sheet, row, column and value."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from scos_framework.arrays import Floats, Mask
from scos_framework.errors import MOST_FAULTS_SHOWN, Faults, InputError, nearest, suggestion
from scos_framework.tables.account import TableAccount
from scos_framework.tables.cells import Amount, Cell, Packed, as_text, cell_of, error_in
from scos_framework.tables.dimensions import implied_unit
from scos_framework.tables.figures import DecimalRule, Plain, Reading
from scos_framework.tables.headers import SYNONYMS, key_of, mapped_key, names_a_figure, split_header
from scos_framework.tables.leg_lines import Lines
from scos_framework.tables.numerals import (
    clues_in,
    holds_figure,
    read_numeral,
    read_plain,
    with_unit,
)
from scos_framework.tables.units import (
    clash_among,
    is_open_days,
    is_time,
    is_working_days,
    known_unit,
    ratio,
)
from scos_framework.tables.vocabulary import MONEY, is_no_bid, unit_columns

NAME_COLUMNS = ("task", "provider", "site", "from", "to", "machine", "predecessors", "plan")
YES, NO = ("yes", "y", "true", "x", "1", "✓", "✔"), ("no", "n", "false", "", "0", "-", "–")


@dataclass(frozen=True)
class Column:
    """Numbers with their unit, which is "" if none is stated."""

    values: Floats
    unit: str
    place: str
    widths: Floats | None = None  # of any ranges, such as "2-3", whose values are their middles
    implied_unit: str = ""  # one that only the header's words name, as in "Max hours"
    hours_per_day: float | None = None  # in a working day

    def to(self, unit: str) -> Floats:
        """The numbers in another unit."""
        own = self.unit
        implied, wanted = known_unit(self.implied_unit), known_unit(unit)
        if not own and implied and wanted and implied.kinds == wanted.kinds:
            is_own_days = is_open_days(self.implied_unit) and is_working_days(unit)
            own = unit if is_own_days else self.implied_unit
        try:
            times, over = ratio(own, unit, self.hours_per_day)
        except ValueError as error:
            raise InputError(f"{self.place}: {error}") from None
        return self.values * times / over if times != over else self.values


@dataclass(frozen=True, eq=False)
class Cells:
    """A column as it was written."""

    header: str
    key: str
    unit: str
    cells: Any  # a list, an array of floats, or `Packed` text
    origin: tuple[str, Lines] | None = None  # its own source and lines, if not the table's
    own_key: str | None = None  # if its header is a usual word for `key`
    owner: str = ""  # whose figures it holds, if they are no bidder's, as in "Last year"
    is_whole: bool = False  # whether the user says that it is for the whole task, as it stands
    home: "Table | None" = None  # the table that it was joined from, whose decimal mark it has
    is_worked_out: bool = False  # from other columns, whose units and rates are in it already

    @classmethod
    def under(cls, header: str, cells: Any) -> "Cells":
        return cls(header, *split_header(header), cells)

    def at(self, rows: Sequence[int]) -> "Cells":
        """Some of its cells, which still know where they came from."""
        own = self.cells.tolist() if isinstance(self.cells, np.ndarray) else self.cells
        cells = [own[row] for row in rows]
        if self.origin is None:
            return replace(self, cells=cells)
        source, lines = self.origin
        return replace(self, cells=cells, origin=(source, [str(lines[row]) for row in rows]))

    @cached_property
    def plain(self) -> Plain | None:
        """Its numbers, if all its cells are bare ones."""
        return read_plain(self.cells)

    @cached_property
    def names(self) -> list[str]:
        """Its cells as text."""
        if isinstance(self.cells, Packed):
            return self.cells.tolist()
        return self.cells if set(map(type, self.cells)) <= {str} else list(map(as_text, self.cells))

    @cached_property
    def distinct(self) -> list[str]:
        """Its `names`, each once."""
        return list(dict.fromkeys(self.names))

    @cached_property
    def joined(self) -> str:
        """Its `names` with a line for each, which can be searched far faster than they can."""
        return "\n".join(self.names)

    @cached_property
    def suspects(self) -> list[str]:
        """The names that are empty, or may be a spreadsheet's errors."""
        text = f"\n{self.joined}\n"
        has_any = "\n\n" in text or "#" in text or "\nErr:" in text
        return [name for name in self.distinct if name[:1] in "#E"] if has_any else []


@dataclass(eq=False)
class Table:
    """Cells are read as numbers only when asked for, so columns of notes do no harm."""

    source: str
    columns: list[Cells]
    lines: Lines  # where each row is in the source
    decimal: str | None = None
    point_is_usual: bool = True
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # on how it was read
    rates: Mapping[str, float] = field(default_factory=dict)
    doubts: dict[str, str] = field(default_factory=dict)  # columns that could be read in two ways
    is_wide: bool = False  # whether its providers stood across the top
    barred: Sequence[tuple[str, str]] = ()  # pairs of sites that are marked as having no route
    ranged: list[str] = field(default_factory=list)  # the place of each read that met ranges
    hours_per_day: float | None = None  # in a working day
    account: TableAccount = field(default_factory=TableAccount)  # the role of each row and column
    # Columns that the reader works out only if they are asked for, by key.
    on_demand: dict[str, Callable[["Table"], None]] = field(default_factory=dict)
    _sought: set[str] = field(default_factory=set)

    @classmethod
    def of(cls, source: str, data: Any) -> "Table":
        """A table from a list of rows, a mapping of columns, or a pandas DataFrame."""
        if isinstance(data, Table):
            warnings, notes = list(data.warnings), list(data.notes)
            own = replace(data, columns=list(data.columns), warnings=warnings, notes=notes)
            own.account, own.on_demand = data.account.copy(), {}
            return replace(own, ranged=[], doubts={}, _sought=set())
        try:
            columns = [Cells.under(str(name), cleaned(cells)) for name, cells in _columns_in(data)]
        except (TypeError, AttributeError):
            raise InputError(
                f"{source}: should be a list of rows as dicts, a dict of columns or a DataFrame; "
                "to read a file, use load()"
            ) from None
        if len(lengths := {len(column.cells) for column in columns}) > 1:
            raise InputError(f"{source}: the columns differ in length")
        return cls(source, columns, range(1, max(lengths, default=0) + 1))

    def adapt(self, names: Mapping[str, str | list[str]], decimal: str | None) -> None:
        """Apply the settings `data.columns` and `data.decimal`."""
        for number, column in enumerate(self.columns):
            if key := mapped_key(column.header, names):
                self.columns[number] = replace(column, key=key)
        self.decimal = decimal or self.decimal

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, name: str) -> bool:
        return bool(self._matches(name)) or name in self.doubts

    def __getitem__(self, name: str) -> Floats:
        """A column's numbers."""
        return self.column(name).values

    def text(self, name: str, *, blank: bool = False) -> list[str]:
        """A column's names, exactly as typed but for spaces around them."""
        raw = self.cells(name)
        for text in raw.suspects:
            if cause := error_in(text) or (not (text or blank) and "is empty; a name is needed"):
                self.refuse(name, np.array(raw.names, object) == text, cause)
        return raw.names

    def column(
        self, name: str, *, minimum: float | None = None, rate: bool = False, blank: bool = False
    ) -> Column:
        """A column's numbers and unit. A `rate` lies from 0 to 1; `blank` cells become NaN."""
        raw = self._with_row_units(self.cells(name))
        rule = Table._decimal_rule(self if raw.home is None else raw.home)
        reading = Reading(rule, self.rates, rate, blank, self.hours_per_day)
        (ends, unit), causes = reading.ends(raw.cells, raw.plain, raw.unit), reading.causes
        if raw.key in MONEY and is_time(unit) and not raw.unit:
            causes |= {x: "is a time, and no price" for x in raw.cells if ":" in str(x)}
        for assumption in reading.assumptions:
            self.note(f"under {raw.header!r}: {assumption}", warn=True)
        faults = Faults()
        if causes:
            rows = (row for row, cell in enumerate(raw.cells) if cell in causes)
            for row in islice(rows, MOST_FAULTS_SHOWN + 1):
                faults.append(self.fault(row, name, causes[raw.cells[row]]))
        if rate:
            ends, unit = self._as_fractions(raw, ends) if unit == "%" else ends, ""
            with faults.gathering():
                cause = "is no rate from 0 to 1; mark a percentage with % in the cell or the header"
                self.refuse(name, (ends[0] < 0) | (ends[-1] > 1), cause)
        if minimum is not None:
            with faults.gathering():
                cause = f"is less than {minimum:g}" if minimum else "is negative"
                self.refuse(name, ends[0] < minimum, cause)
        faults.raise_any()
        place = f"{self.source}, column {raw.header!r}"
        column = Column(ends[0], unit, place, None, implied_unit(raw.header), self.hours_per_day)
        if len(ends) == 1:
            return column
        self.ranged.append(place)
        return replace(column, values=ends.mean(axis=0), widths=np.nan_to_num(ends[1] - ends[0]))

    def truths(self, name: str) -> Mask:
        """A column of yes and no, Y and N, true and false, 1 and 0, or x and empty."""
        words = [text.casefold() for text in self.text(name, blank=True)]
        self.refuse(name, ~np.isin(words, YES + NO), "is neither yes nor no")
        return np.isin(words, YES)

    def refuse(self, name: str, bad: Mask, cause: str) -> None:
        """Raise an error that gives `cause` for each of the column's cells where `bad` holds."""
        if bad.any():
            rows = np.flatnonzero(bad)[: MOST_FAULTS_SHOWN + 1]
            raise InputError(*(self.fault(int(row), name, cause) for row in rows))

    def fault(self, row: int, name: str, cause: str) -> str:
        """An error message that names a cell, its value and the cause."""
        raw = self.cells(name)
        value = as_text(raw.cells[row])
        source, lines = raw.origin or (self.source, self.lines)
        shown = f"{value[:60]!r} " if value else ""
        return f"{source}, row {lines[row]}, column {raw.header!r}: {shown}{cause}"

    def place(self, row: int) -> str:
        """The file and line of a row, for messages."""
        return f"{self.source}, row {self.lines[row]}"

    def cells(self, name: str) -> Cells:
        """A column as it was written."""
        matches = self._matches(name)
        if not matches and name in self.doubts:
            raise InputError(self.doubts[name])
        if len(matches) > 1:
            both = " and ".join(repr(column.header) for column in matches[:2])
            raise InputError(f"{self.source}: the columns {both} both mean {name!r}; remove one")
        if not matches:
            hint = suggestion(name, [column.header for column in self.columns])
            raise InputError(f"{self.source}: no column {name!r}{hint}")
        return matches[0]

    def is_numeric(self, name: str) -> bool:
        """Whether most of a column's first cells are numbers."""
        return are_figures(self._matches(name, note=False)[0].cells)

    def note(self, text: str, *, warn: bool = False) -> None:
        """Tell the user how it was read. `warn` is for what leaves data out, or assumes much."""
        for told in (self.notes, self.warnings) if warn else (self.notes,):
            told += [f"{self.source}: {text}"] * (f"{self.source}: {text}" not in told)

    def at(self, rows: Sequence[int]) -> "Table":
        """Some of its rows. The two tables share their notes and warnings."""
        columns = [x.at(rows) for x in self.columns]
        return replace(self, columns=columns, lines=[str(self.lines[row]) for row in rows])

    def expect(self, names: Iterable[str]) -> None:
        """Say which columns will be read, so that they count as clues to the decimal mark."""
        self._sought.update(map(key_of, names))

    def was_sought(self, name: str) -> bool:
        """Whether anything has asked for the column."""
        return key_of(name) in self._sought

    def strangers(self) -> list[str]:
        """The headers of columns of numbers that nothing has asked for, or is likely to."""
        return [
            column.header
            for column in self.columns
            if not (column.key in NAME_COLUMNS or self._holds_figures(column))
            and self.is_numeric(column.key)
        ]

    def _decimal_rule(self) -> DecimalRule:
        return DecimalRule(self.decimal, lambda: self._clues, self.point_is_usual)

    def _holds_figures(self, column: Cells) -> bool:
        return column.key in self._sought or names_a_figure(column.key)

    def unused(self) -> list[str]:
        """The headers of the columns that nothing has asked for."""
        return [column.header for column in self.columns if column.key not in self._sought]

    def near_misses(self) -> list[str]:
        """Warnings of unused columns that look like one which was sought."""
        absent = sorted(self._sought - {column.key for column in self.columns})
        warnings = []
        for column in (each for each in self.columns if each.key not in self._sought):
            words = column.key.split("_") if self.is_numeric(column.key) else []
            likely = [
                nearest(column.key, absent, 0.8),
                *(SYNONYMS.get(x) for x in (column.key, *words) if SYNONYMS.get(x) in absent),
                *(word for word in words if word in self._sought and names_a_figure(word)),
            ]
            if match := next(filter(None, likely), None):
                warnings.append(
                    f"{self.source}: the column {column.header!r} is not used. "
                    f"If it means {match!r}, rename it or map it in [data.columns]."
                )
        return warnings

    def _with_row_units(self, raw: Cells) -> Cells:
        """A column such as `currency` or `time unit` gives each row's unit."""
        if raw.is_worked_out and raw.unit:
            return raw
        for keys, fits in unit_columns(raw.key, raw.own_key, raw.unit):
            for key in (key for key in keys if self._matches(key, note=False)):
                if all(map(fits, filter(None, self._matches(key, note=False)[0].distinct))):
                    units = self.text(key, blank=True)
                    self._note_other_currencies(raw, units, key)
                    return replace(raw, cells=list(map(with_unit, raw.cells, units)))
        return raw

    def _note_other_currencies(self, raw: Cells, units: list[str], key: str) -> None:
        """A cell's own currency wins over its row's, which may not be what was meant."""
        for cell, unit in () if raw.plain else dict.fromkeys(zip(raw.cells, units, strict=True)):
            numeral = read_numeral(cell)
            if numeral and clash_among([numeral.unit, unit]):
                beside = f"though {self.cells(key).header!r} says {unit}"
                self.note(f"{as_text(cell)!r} is taken in {numeral.unit}, {beside}.", warn=True)
                return

    def _matches(self, name: str, note: bool = True) -> list[Cells]:
        key = key_of(name)
        if note and key in self.on_demand:
            self.on_demand.pop(key)(self)
        matches = [column for column in self.columns if key in (column.key, column.own_key)]
        if not matches or (len(matches) > 1 and name != key):
            matches = [column for column in self.columns if column.header == name] or matches
        if note:
            self._sought.update([key], (column.key for column in matches))
        return matches

    @cached_property
    def _clues(self) -> set[str]:
        """Item numbers and dates such as 1.2 or 12.2025 say nothing of the decimal mark."""
        figures = (
            column.cells
            for column in self.columns
            if column.key not in NAME_COLUMNS
            and column.home is None
            and (self._holds_figures(column) or column.key in MONEY or known_unit(column.unit))
        )
        return set().union(
            *(clues_in(cells) for cells in figures if not isinstance(cells, np.ndarray))
        )

    def _as_fractions(self, raw: Cells, values: Floats) -> Floats:
        """Under a header with %, a bare 0.95 is most likely a spreadsheet's 95%."""
        marked = np.array([isinstance(x, str | Amount) and "%" in str(x) for x in raw.cells], bool)
        if marked.any() or (values > 1).any():
            cause = "could be a fraction or a percentage; write it with %"
            self.refuse(raw.header, ~marked & (values[-1] > 0) & (values[-1] <= 1), cause)
            return values / 100
        self.warnings.append(
            f"{self.source}: no figure under {raw.header!r} is above 1, so 0.9 is taken as 90%."
        )
        return values


def are_figures(cells: Sequence[Cell]) -> bool:
    """Whether most of the first cells that say anything are numbers or ranges."""
    filled = [cell for cell in cells[:200] if cell != "" and not is_no_bid(cell)]
    return 2 * sum(map(holds_figure, filled)) > len(filled)


def is_frame(data: object) -> bool:
    """Whether it is a pandas DataFrame or Series, told without importing pandas."""
    return hasattr(data, "reset_index")


def _columns_in(data: Any) -> Iterable[tuple[object, Any]]:
    """Each header with its cells. The named levels of a DataFrame's index are columns too."""
    if is_frame(data):
        frame = data.to_frame() if data.ndim == 1 else data
        levels = [x for x in frame.index.names if x is not None and x not in frame.columns]
        keys = [(name, frame.index.get_level_values(name)) for name in levels]
        return [(name, column.tolist()) for name, column in (*keys, *frame.items())]
    if hasattr(data, "to_dict"):
        data = data.to_dict("list")
    if isinstance(data, Mapping):
        return data.items()
    rows = list(data)
    headers = dict.fromkeys(header for row in rows for header in row.keys())  # noqa: SIM118
    return [(header, [row.get(header) for row in rows]) for header in headers]


def cleaned(cells: Iterable[Any]) -> Any:
    """A column of Python's, numpy's or pandas's values, as cells."""
    if isinstance(cells, str):
        raise TypeError
    if isinstance(cells, np.ndarray) and cells.dtype.kind not in "mM":
        if cells.dtype == np.float64 and cells.ndim == 1 and np.isfinite(cells).all():
            return cells
        cells = cells.tolist()
    return [x if type(x) in (int, float) and x == x else cell_of(x) for x in cells]
