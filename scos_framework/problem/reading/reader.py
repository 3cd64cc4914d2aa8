"""The one reader behind every table, whatever kind of file it is in."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from scos_framework.errors import Faults, InputError, listed, nearest
from scos_framework.formats.delimited import Header, delimited_sheet
from scos_framework.formats.sheet import Names, Sheet, find_header, table_in
from scos_framework.formats.text import read_bytes
from scos_framework.formats.workbook import SIGNATURES, Workbook
from scos_framework.model.routes import DEMANDER
from scos_framework.problem.reading.layouts.finding import quotes_in, required_quotes
from scos_framework.problem.reading.layouts.long import OURS, header_of_quotes
from scos_framework.problem.reading.layouts.matrix import legs_in_matrix, merged
from scos_framework.problem.settings import DataSettings
from scos_framework.tables.headers import fold, key_of
from scos_framework.tables.table import Table, are_figures
from scos_framework.tables.vocabulary import PROVIDERS

REQUIRED = {
    "candidates": ("task", "provider"),
    "transport": ("from", "to"),
    "sites": ("site",),
    "providers": ("provider",),
    "pairs": ("provider", "other_provider"),
    "machines": ("task", "provider", "machine"),
    "operations": ("task", "provider", "machine"),
}
OPTIONAL = ("providers", "pairs")  # a sheet of such a name may be the user's own list
SETTINGS_SHEET, RULES_SHEET = "settings", "rules"


class Reader:
    """Reads references such as `quotes.csv` and `quotes.xlsx#Sheet1`, relative to a folder."""

    def __init__(self, folder: Path, data: DataSettings | None = None) -> None:
        self.folder, self.data = folder, data or DataSettings()
        self._opened: dict[Path, Workbook | bytes] = {}

    def problem_tables(self) -> dict[str, Table]:
        """The tables that `[data]` names. A workbook of candidates supplies the rest."""
        data, reference = self.data, self.data.candidates or ""
        tables = {"candidates": self._candidates(reference)}
        references = {role: getattr(data, role) for role in REQUIRED if role != "candidates"}
        if book := self.own_workbook():
            for role in (
                x for x, given in references.items() if given is None and x not in data.tables
            ):
                references[role] = reference if _sheets_for(book, role) else None
                if role in OPTIONAL and references[role] and not self._has_headers(reference, role):
                    references[role] = None
                    tables["candidates"].warnings.append(left_alone(book, role, REQUIRED[role]))
            tables["candidates"].warnings += _misnamed_sheets(book, references)
        faults = Faults()
        for role, given in (references | data.tables).items():
            with faults.gathering():
                if given and role == "transport":
                    tables[role] = self._transport(given, tables["candidates"])
                elif given:
                    tables[role] = self.table(given, role)
        faults.raise_any()
        return tables

    def table(self, reference: str, role: str = "") -> Table:
        [sheet, *_] = self.sheets(reference, role)
        names = self._names_in(sheet, role)
        table = table_in(sheet, REQUIRED.get(role, ()), names)
        table.adapt(names, self.data.decimal)
        return table

    def _names_in(self, sheet: Sheet, role: str) -> Names:
        """The user's mapping, and the usual headers for providers where ours is absent."""
        names, required = self.data.columns, REQUIRED.get(role, ())
        if "provider" in required and find_header(sheet.head(), required, names) is None:
            return {"provider": list(PROVIDERS[0]), **names}
        return names

    def _candidates(self, reference: str) -> Table:
        book, names = self.own_workbook(), self.data.columns
        found = self._bids_in(book) if book and not book.named("candidates") else {}
        if book and len(found) > 1:
            raise InputError(
                f"{book.path.name}: has quotes in the sheets {listed(found)}; name one "
                f"'candidates', or choose one, as in {book.path.name}#{next(iter(found))}"
            )
        [table] = found.values() or [
            required_quotes(self.sheets(reference, "candidates")[0], names)
        ]
        table.adapt(names, self.data.decimal)
        return table

    def _bids_in(self, book: Workbook) -> dict[str, Table]:
        """The sheets with quotes, where there are several sheets. Hidden ones come last."""
        ours = {*REQUIRED, SETTINGS_SHEET, RULES_SHEET}
        filled = [name for name in book.names if not book.is_blank(name)]
        spare = [
            x for x in filled if key_of(x) not in ours and x not in _sheets_for(book, "transport")
        ]
        if len(filled) < 2:
            return {}
        for group in ([x for x in spare if not book.is_hidden(x)], spare):
            tables = {name: quotes_in(book.sheet(name), self.data.columns) for name in group}
            if found := {name: x for name, x in tables.items() if x and _has_figures(x)}:
                for name, table in found.items():
                    if others := [repr(other) for other in spare if other != name]:
                        table.note(f"holds the quotes. Sheets not used: {listed(others, 5)}.")
                return found
        return {}

    def own_workbook(self, reference: str = "") -> Workbook | None:
        """A workbook, by default that of the candidates, unless only one sheet of it is named."""
        reference = reference or self.data.candidates or ""
        book = self.workbook(reference)
        return book if book and "#" not in reference.replace(book.path.name, "") else None

    def _has_headers(self, reference: str, role: str) -> bool:
        head = self.sheets(reference, role)[0].head()
        return find_header(head, REQUIRED[role], self.data.columns) is not None

    def workbook(self, reference: str) -> Workbook | None:
        opened = self._open(self._split(reference)[0])
        return opened if isinstance(opened, Workbook) else None

    def sheets(self, reference: str, role: str) -> list[Sheet]:
        path, name = self._split(reference)
        opened = self._open(path)
        if isinstance(opened, bytes):
            header_row = partial(self._header_row, REQUIRED.get(role, ()))
            return [delimited_sheet(opened, path, self.data.encoding, header_row)]
        names = [name] if name else _sheets_for(opened, role)
        if not names:
            names = [own for own in opened.names if not opened.is_blank(own)] or opened.names[:1]
            if len(names) != 1:
                raise InputError(
                    f"{path.name}: has the sheets {listed(names)}; "
                    + f"name one {role!r}, or " * bool(role)
                    + f"choose one, as in {path.name}#{names[0]}"
                )
        return [opened.sheet(own) for own in names]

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
        places = [x for x in candidates.columns if x.key in ("site", *PROVIDERS[0], *PROVIDERS[1])]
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


def left_alone(book: Workbook, role: str, headers: Sequence[str]) -> str:
    """The note on a sheet that has one of our names but not our headers."""
    wanted = " and ".join(map(repr, headers))
    sheet = f"{book.path.name}: the sheet {book.named(role)!r}"
    return f"{sheet} is not used, as it lacks the headers {wanted}."


def _sheets_for(book: Workbook, role: str) -> list[str]:
    """Transport may be spread over sheets such as "transport time" and "distances"."""
    if role == "transport":
        names = [
            x for x in book.names if key_of(x).split("_")[0] in (role, "distance", "distances")
        ]
    else:
        names = [name for name in book.names if role and key_of(name) == role]
    return [name for name in names if role == "candidates" or not book.is_blank(name)]


def _misnamed_sheets(book: Workbook, references: Mapping[str, object]) -> list[str]:
    absent = [role for role, given in references.items() if not (given or role in OPTIONAL)]
    absent += [SETTINGS_SHEET] * (not book.named(SETTINGS_SHEET))
    known = (*REQUIRED, SETTINGS_SHEET, RULES_SHEET)
    spare = [name for name in book.names if key_of(name) not in known and not book.is_blank(name)]
    spare = [name for name in spare if name not in _sheets_for(book, "transport")]
    warnings = []
    for name in spare if book.named("candidates") else ():  # or else a spare one is the candidates
        cells = (fold(str(cell)) for row in book.sheet(name).head() for cell in row)
        has_legs = "transport" in absent or any(x in (DEMANDER, "from") for x in cells)
        if role := nearest(name, absent, 0.75) or ("transport" * has_legs):
            advice = f"If it means {role!r}, rename it."
            warnings.append(f"{book.path.name}: the sheet {name!r} is not used. {advice}")
    return warnings
