"""The one reader behind every table, whatever kind of file it is in."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

from scos_framework.errors import Faults, InputError, listed
from scos_framework.formats.delimited import Header, delimited_sheet
from scos_framework.formats.job_shop import JOB_SHOP_SUFFIXES, job_shop_sheet
from scos_framework.formats.sheet import (
    Names,
    Sheet,
    find_header,
    keys_in_row,
    table_in,
    table_under,
)
from scos_framework.formats.text import read_bytes
from scos_framework.formats.workbook import SIGNATURES, Workbook
from scos_framework.problem.reading.layouts.finding import no_quotes, quotes_in
from scos_framework.problem.reading.layouts.long import OURS, header_of_quotes
from scos_framework.problem.reading.layouts.matrix import legs_in_matrix, merged
from scos_framework.problem.reading.layouts.wide import bids_across
from scos_framework.problem.reading.sheets import (
    OF_SCHEDULES,
    OPTIONAL,
    REQUIRED,
    SheetsRead,
    account_for_sheets,
    left_alone,
    misnamed_sheets,
    sheets_for,
    spare_sheets,
)
from scos_framework.problem.settings import DataSettings
from scos_framework.tables.columns import enter, usual
from scos_framework.tables.headers import fold
from scos_framework.tables.table import Table, are_figures
from scos_framework.tables.vocabulary import (
    ALL_PROVIDERS,
    MACHINES,
    PROVIDERS,
    PROVIDERS_OR_MACHINES,
)

_SCHEDULES_HEADERS = (
    "job",
    "order",
    "product",
    "release",
    "due",
    "deadline",
    "task",
    "start",
    "from",
    "to",
)


class Reader:
    """Reads references such as `quotes.csv` and `quotes.xlsx#Sheet1`, relative to a folder."""

    def __init__(self, folder: Path, data: DataSettings | None = None) -> None:
        self.folder, self.data = folder, data or DataSettings()
        self._opened: dict[Path, Workbook | bytes] = {}
        self._sheets_read: SheetsRead = set()

    def problem_tables(self, is_scheduled: bool = False) -> dict[str, Table]:
        """The tables that `[data]` names. A workbook of candidates supplies the rest."""
        data, reference = self.data, self.data.candidates or ""
        references = {role: getattr(data, role) for role in REQUIRED if role != "candidates"}
        book = self.own_workbook()
        for role in OF_SCHEDULES:  # first, so that none of them is searched for quotes
            is_in_book = book and (is_scheduled or data.jobs) and sheets_for(book, role)
            if references[role] or (is_in_book and role not in data.tables):
                references[role] = self._in_full(references[role] or role)
                self.sheets(references[role], role)
        tables = self._quotes_and_joins(reference)
        if book:
            unnamed = (x for x in references if references[x] is None and x not in data.tables)
            for role in unnamed:
                is_there = sheets_for(book, role)
                references[role] = reference if is_there and role not in OF_SCHEDULES else None
                if is_there and role in OF_SCHEDULES:
                    text = f"the sheet {book.named(role)!r} is not used, as no schedule is set."
                    tables["candidates"].note(text, warn=True)
                if role in OPTIONAL and references[role] and not self._has_headers(reference, role):
                    references[role] = None
                    tables["candidates"].warnings.append(left_alone(book, role, REQUIRED[role]))
            tables["candidates"].warnings += misnamed_sheets(book, references, self._sheets_read)
        faults = Faults()
        for role, given in (references | data.tables).items():
            with faults.gathering():
                if given and role == "transport":
                    tables[role] = self._transport(given, tables["candidates"])
                elif given:
                    tables[role] = self.table(given, role)
        faults.raise_any()
        if book := self.workbook(reference):
            account_for_sheets(book, tables, self._sheets_read, data)
        return tables

    def table(self, reference: str, role: str = "") -> Table:
        [sheet, *_] = self.sheets(reference, role)
        names = self._names_in(sheet, role)
        if role in OF_SCHEDULES:  # an empty cell means something there, so none is filled down
            return self._plain_table(sheet)
        table = table_in(sheet, REQUIRED.get(role, ()), names)
        table.adapt(names, self.data.decimal)
        return table

    def _plain_table(self, sheet: Sheet) -> Table:
        """The table under the first row that has a header of a schedule's tables."""
        head, names = sheet.head(), self.data.columns
        rows = (
            n
            for n, row in enumerate(head)
            if sum(x in _SCHEDULES_HEADERS for x in keys_in_row(row, names)) > 1
        )
        at = next(rows, None)
        table = table_in(sheet, (), names) if at is None else table_under(sheet, at, [])
        table.adapt(names, self.data.decimal)
        return table

    def _names_in(self, sheet: Sheet, role: str) -> Names:
        """The user's mapping, and the usual headers for providers where ours is absent."""
        names, required = self.data.columns, REQUIRED.get(role, ())
        if "provider" in required and find_header(sheet.head(), required, names) is None:
            keys = {key for row in sheet.head() for key in keys_in_row(row, names)}
            # A table that lists each provider's machines has both, so neither can stand in.
            groups = PROVIDERS if "machine" in required else (*PROVIDERS, MACHINES)
            group = next((x for x in groups if not keys.isdisjoint(x)), PROVIDERS[0])
            return {"provider": list(group), **names}
        return names

    def _quotes_and_joins(self, reference: str) -> dict[str, Table]:
        """The candidates, and each table of `data.join` under its reference."""
        data = self.data
        sheets = {join.file: self.sheets(self._in_full(join.file), "")[0] for join in data.joins}
        sheet, quotes = self._quotes_in_workbook()
        if quotes is None:
            sheet = sheet or self.sheets(reference, "candidates")[0]
            quotes = quotes_in(sheet, data)
        assert sheet is not None
        joined = {}
        for name, other in sheets.items():
            # A list of items may be joined to bids that stand across the top.
            wide = (
                bids_across(other, data) if quotes is None and not _has_providers(other) else None
            )
            joined[name] = wide or table_in(other, (), {})
        listings = [x for x in joined.values() if x.is_wide or usual(x, ALL_PROVIDERS)]
        firms = {fold(x) for each in listings for x in usual(each, ALL_PROVIDERS)[0].distinct}
        # A routing's columns of hours look like bidders, but no table of providers knows them.
        is_routing = quotes and quotes.is_wide and not data.bidders
        if quotes and is_routing and firms and firms.isdisjoint(map(fold, quotes.columns[0].names)):
            quotes = None
        if quotes is None and not (listings or (joined and "provider" in data.columns)):
            raise no_quotes(sheet, data.columns)
        tables = {"candidates": table_in(sheet, (), {}) if quotes is None else quotes, **joined}
        for table in tables.values():
            table.adapt(data.columns, data.decimal)
        return tables

    def _in_full(self, reference: str) -> str:
        """A sheet's name alone means that sheet of the candidates' workbook."""
        book = self.workbook(self.data.candidates or "")
        if book and book.named(name := reference.removeprefix("#")):
            return f"{book.path.resolve()}#{name}"
        return reference

    def _quotes_in_workbook(self) -> tuple[Sheet | None, Table | None]:
        """Of a workbook's several sheets, the one with quotes. Hidden ones come last."""
        book = self.own_workbook()
        if book is None or book.named("candidates"):
            return None, None
        filled = [name for name in book.names if not book.is_blank(name)]
        spare = [x for x in spare_sheets(book, self._sheets_read) if not self.data.skips(x)]
        if len(filled) < 2:
            return None, None
        visible = [name for name in spare if not book.is_hidden(name)]
        for group, among_others in ((visible, True), (spare, True), (visible, False)):
            sheets = [book.sheet(name) for name in group]
            tables = [quotes_in(x, self.data, among_others=among_others) for x in sheets]
            found = [(x, y) for x, y in zip(sheets, tables, strict=True) if y and _has_figures(y)]
            if len(found) > 1:
                names = [sheet.name for sheet, _ in found]
                raise InputError(
                    f"{book.path.name}: has quotes in the sheets {listed(names)}; name one "
                    f"'candidates', or choose one, as in {book.path.name}#{names[0]}"
                )
            for sheet, table in found:
                self._sheets_read.add((book.path.resolve(), sheet.name))
                enter(table, "sheet", [sheet.name], "the quotes", "no other sheet has any")
                return sheet, table
        if len(spare) == 1 and self.data.join:
            return self.sheets(f"{book.path.resolve()}#{spare[0]}", "")[0], None
        return None, None

    def own_workbook(self, reference: str = "") -> Workbook | None:
        """A workbook, by default that of the candidates, unless only one sheet of it is named."""
        reference = reference or self.data.candidates or ""
        book = self.workbook(reference)
        return book if book and "#" not in reference.replace(book.path.name, "") else None

    def _has_headers(self, reference: str, role: str) -> bool:
        [sheet, *_] = self.sheets(reference, role)
        names = self._names_in(sheet, role) if role == "providers" else self.data.columns
        return find_header(sheet.head(), REQUIRED[role], names) is not None

    def workbook(self, reference: str) -> Workbook | None:
        opened = self._open(self._split(reference)[0])
        return opened if isinstance(opened, Workbook) else None

    def sheets(self, reference: str, role: str) -> list[Sheet]:
        path, name = self._split(reference)
        opened = self._open(path)
        if isinstance(opened, bytes) and path.suffix.lower() in JOB_SHOP_SUFFIXES:
            return [job_shop_sheet(opened, path)]
        if isinstance(opened, bytes):
            header_row = partial(self._header_row, REQUIRED.get(role, ()))
            return [delimited_sheet(opened, path, self.data.encoding, header_row)]
        names = [name] if name else sheets_for(opened, role)
        if not names:
            names = [own for own in opened.names if not opened.is_blank(own)] or opened.names[:1]
            if len(names) != 1:
                raise InputError(
                    f"{path.name}: has the sheets {listed(names)}; "
                    + f"name one {role!r}, or " * bool(role)
                    + f"choose one, as in {path.name}#{names[0]}"
                )
        sheets = [opened.sheet(own) for own in names]
        self._sheets_read.update((path.resolve(), sheet.name) for sheet in sheets)
        return sheets

    def _header_row(self, required: tuple[str, ...], head: list[list[str]]) -> Header:
        """Where the headers are among a file's first rows."""
        names = self.data.columns
        row = find_header(head, required, names)
        if row is None and required == OURS and (found := header_of_quotes(head, names)):
            row = found[0]
        if row is not None:
            return Header(row, has_required=bool(required))
        return Header(find_header(head, (), names), has_required=False)

    def _transport(self, given: str | Mapping[str, str], candidates: Table) -> Table:
        places = [x for x in candidates.columns if x.key in ("site", *PROVIDERS_OR_MACHINES)]
        pieces = []
        named: Mapping[str, str] = {"": given} if isinstance(given, str) else given
        for quantity, reference in named.items():
            for sheet in self.sheets(reference, "transport"):
                names, table = self.data.columns, None
                if find_header(sheet.head(), REQUIRED["transport"], names) is None:
                    sites = {fold(name) for column in places for name in column.distinct}
                    table = legs_in_matrix(
                        sheet, sites - {""} | {fold(self.data.demander)}, quantity, names
                    )
                if table is None:
                    table = table_in(sheet, REQUIRED["transport"], names)
                table.adapt(names, self.data.decimal)
                pieces.append(table)
        return merged(pieces)

    def _split(self, reference: str) -> tuple[Path, str]:
        reference = reference.replace("\\", "/")
        file, _, sheet = reference.rpartition("#")
        if Path(file).suffix.lower() in (".xlsx", ".xlsm", ".xls", ".ods"):
            return self.folder / file, sheet
        return self.folder / reference, ""

    def _open(self, path: Path) -> Workbook | bytes:
        if path not in self._opened:
            if path.suffix.lower() in (".json", ".toml"):
                raise InputError(
                    f"{path.name}: is no table; solve takes problems, and decide results"
                )
            content = read_bytes(path)
            self._opened[path] = (
                Workbook(content, path) if content.startswith(SIGNATURES) else content
            )
        return self._opened[path]


def read_table(path: Path, data: DataSettings) -> Table:
    """A table with any columns, such as one of alternatives."""
    return Reader(path.parent, data).table(path.name)


def _has_figures(table: Table) -> bool:
    return any(are_figures(column.cells) for column in table.columns)


def _has_providers(sheet: Sheet) -> bool:
    return any(key in ALL_PROVIDERS for row in sheet.head() for key in keys_in_row(row, {}))
