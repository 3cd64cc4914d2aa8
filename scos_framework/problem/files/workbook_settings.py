"""A problem file as a sheet of keys and values, and a whole problem as one workbook."""

import csv
import io
import json
from collections.abc import Iterator, Mapping, Sequence

from scos_framework.errors import Faults, InputError
from scos_framework.formats.overrides import overridden, parse_value, toml_text
from scos_framework.formats.sheet import find_header, keys_in_row, table_in
from scos_framework.formats.workbook import Workbook
from scos_framework.problem.reading.sheets import RULES_SHEET, SETTINGS_SHEET, left_alone
from scos_framework.registry.options import Config
from scos_framework.tables.table import NAME_COLUMNS
from scos_framework.tables.vocabulary import REMARKS

RULE_COLUMNS = ("rule", "what", "tasks", "provider", "per", "where", "min", "max", "from", "note")
RULE_HINTS = (
    "One rule to a row. For example:",
    "same, or different | what: cut; weld",
    "never | what: cut = Acme; weld = Bolt",
    "require | what: certified = yes; reliability >= 0.9 | tasks: weld",
    "count | what: provider | max: 4",
    "sum | what: cost | per: provider | max: 40%",
    "discount | what: 5% | provider: Acme | from: 10000",
)
BLANK_SHEETS = {
    "providers": "provider,fixed_cost",
    "pairs": "task,provider,other_task,other_provider,cost",
}


def settings_in(book: Workbook | None) -> Config:
    """Each row of the sheet `settings` acts like `--set KEY=VALUE`."""
    if not book or not (name := book.named(SETTINGS_SHEET)) or book.is_blank(name):
        return {}
    table = table_in(book.sheet(name), ("key",), {})
    values: Config = {}
    faults = Faults()
    for row, (key, text) in enumerate(
        zip(table.text("key"), table.text("value", blank=True), strict=True)
    ):
        if key in values:
            faults.append(table.fault(row, "key", "is set twice"))
        elif text:
            values[key] = parse_value(key, text.lower() if text in ("True", "False") else text)
    faults.raise_any()
    return overridden({}, values)


def rules_in(book: Workbook | None, warnings: list[str]) -> dict[str, Config]:
    """Each row of the sheet `rules` by its place: the rule, `what` it is about, and its options."""
    if not book or not (name := book.named(RULES_SHEET)) or book.is_blank(name):
        return {}
    head = book.sheet(name).head()
    at = find_header(head, ("rule",), {})
    if at is None or not set(RULE_COLUMNS[1:-1]) & set(keys_in_row(head[at], {})):
        warnings.append(left_alone(book, RULES_SHEET, RULE_COLUMNS[:2]))
        return {}
    table = table_in(book.sheet(name), ("rule",), {})
    keys = [x.key for x in table.columns if x.key not in REMARKS]
    rules = {}
    for row, cells in enumerate(zip(*(table.text(key, blank=True) for key in keys), strict=True)):
        written: Config = {key: text for key, text in zip(keys, cells, strict=True) if text}
        if not written:
            continue
        if "rule" not in written:
            raise InputError(table.fault(row, "rule", "is empty; name the rule"))
        kind = written.pop("rule").casefold()
        rules[table.place(row)] = {
            kind: written.pop("what" if "what" in written else "tasks", True)
        } | written
    return rules


def _rule_rows(rules: Sequence[Config]) -> list[list[str]]:
    def text(value: object) -> str:
        if isinstance(value, dict):
            return "; ".join(f"{key} = {text(item)}" for key, item in value.items())
        return "; ".join(map(text, value)) if isinstance(value, list) else str(value)

    rows = [list(RULE_COLUMNS)]
    for rule in rules:
        (kind, what), *options = rule.items()
        cells = {"rule": kind, "what": what, **dict(options)}
        rows.append([text(cells.get(column, "")) for column in RULE_COLUMNS])
    return rows + [[""] * (len(RULE_COLUMNS) - 1) + [hint] for hint in RULE_HINTS]


def workbook_of(settings: Config, tables: Mapping[str, str]) -> bytes:
    """An xlsx file with a sheet for each CSV text, the rules and the settings."""
    from openpyxl import Workbook as NewWorkbook
    from openpyxl.styles import Font

    from scos_framework.formats.xlsx_bytes import xlsx_bytes

    texts = {**tables, **{name: x for name, x in BLANK_SHEETS.items() if name not in tables}}
    sheets = {name: list(csv.reader(io.StringIO(text))) for name, text in texts.items()}
    others = dict(settings)
    sheets[RULES_SHEET] = _rule_rows(others.pop("rules", []))
    sheets[SETTINGS_SHEET] = [["key", "value"], *_flattened(others, "")]
    book = NewWorkbook()
    book.remove(book.worksheets[0])
    for name, (header, *rows) in sheets.items():
        sheet = book.create_sheet(name)
        is_text = [head in (*NAME_COLUMNS, *RULE_COLUMNS, "key", "value") for head in header]
        sheet.append(header)
        for row in rows:
            sheet.append(
                [x or None if text else _number(x) for x, text in zip(row, is_text, strict=True)]
            )
        for cells, text in zip(sheet.columns, is_text, strict=True):
            cells[0].font = Font(bold=True)
            dimensions = sheet.column_dimensions[cells[0].column_letter]
            dimensions.width = min(60, 3 + max(len(str(cell.value or "")) for cell in cells))
            for styled in (dimensions, *cells) if text else ():
                styled.number_format = "@"  # so that a name typed as 007 stays 007
        sheet.freeze_panes = "A2"
    return xlsx_bytes(book)


def _number(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _flattened(table: Mapping[str, object], prefix: str) -> Iterator[list[str]]:
    for key, value in table.items():
        name = prefix + (key if key.isidentifier() else json.dumps(key))
        if isinstance(value, dict):
            yield from _flattened(value, f"{name}.")
        else:
            yield [name, value if isinstance(value, str) else toml_text(value)]
