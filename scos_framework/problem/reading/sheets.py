"""The role of each sheet in a workbook, and whether one that is left over could matter."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Literal

from scos_framework.errors import InputError, nearest
from scos_framework.formats.workbook import Workbook
from scos_framework.model.routes import DEMANDER
from scos_framework.problem.settings import DataSettings
from scos_framework.tables import vocabulary as words
from scos_framework.tables.cells import as_text
from scos_framework.tables.columns import enter
from scos_framework.tables.headers import fold, key_of
from scos_framework.tables.numerals import holds_figure
from scos_framework.tables.table import Table, are_figures

REQUIRED = {
    "candidates": ("task", "provider"),
    "transport": ("from", "to"),
    "sites": ("site",),
    "providers": ("provider",),
    "pairs": ("provider", "other_provider"),
    "machines": ("task", "provider", "machine"),
    "operations": ("task", "provider", "machine"),
    "jobs": (),
    "closed": ("from", "to"),
    "progress": ("task", "start"),
}
"""Our tables, with the headers that each must have."""
OPTIONAL = ("providers", "pairs")  # a sheet of such a name may be the user's own list
OF_SCHEDULES = ("jobs", "closed", "progress")  # and these are, unless the settings ask to schedule
SETTINGS_SHEET, RULES_SHEET = "settings", "rules"

SheetsRead = set[tuple[Path, str]]
"""The full path of a workbook, and the name of a sheet in it."""

# What another sheet may hold that the answer depends on: the headers, and how a message says it.
_NEEDED: dict[Literal["links", "quantity"], tuple[tuple[str, ...], str]] = {
    "links": ((*words.PREDECESSORS, *words.SUCCESSORS), "the order of the tasks"),
    "quantity": (words.QUANTITIES, "the quantities"),
}


def sheets_for(book: Workbook, role: str) -> list[str]:
    """Transport may be spread over sheets such as "transport time" and "distances"."""
    if role == "transport":
        names = [
            x for x in book.names if key_of(x).split("_")[0] in (role, "distance", "distances")
        ]
    else:
        names = [name for name in book.names if role and key_of(name) == role]
    return [name for name in names if role == "candidates" or not book.is_blank(name)]


def spare_sheets(book: Workbook, read: SheetsRead) -> list[str]:
    """Those that hold something, have none of our names, and have not been read."""
    ours = {*REQUIRED, SETTINGS_SHEET, RULES_SHEET} - set(OF_SCHEDULES)
    taken = {name for path, name in read if path == book.path.resolve()}
    taken.update(sheets_for(book, "transport"))
    spare = (name for name in book.names if key_of(name) not in ours and name not in taken)
    return [name for name in spare if not book.is_blank(name)]


def left_alone(book: Workbook, role: str, headers: Sequence[str]) -> str:
    """The note on a sheet that has one of our names but not our headers."""
    wanted = " and ".join(map(repr, headers))
    sheet = f"{book.path.name}: the sheet {book.named(role)!r}"
    return f"{sheet} is not used, as it lacks the headers {wanted}."


def misnamed_sheets(
    book: Workbook, references: Mapping[str, object], read: SheetsRead
) -> list[str]:
    """Warnings of sheets that look like one of our tables under another name."""
    absent = [
        role for role, given in references.items() if not (given or role in OPTIONAL + OF_SCHEDULES)
    ]
    absent += [SETTINGS_SHEET] * (not book.named(SETTINGS_SHEET))
    warnings = []
    for name in spare_sheets(book, read) if book.named("candidates") else ():
        cells = (fold(str(cell)) for row in book.sheet(name).head() for cell in row)
        has_legs = "transport" in absent or any(x in (DEMANDER, "from") for x in cells)
        if role := nearest(name, absent, 0.75) or ("transport" * has_legs):
            advice = f"If it means {role!r}, rename it."
            warnings.append(f"{book.path.name}: the sheet {name!r} is not used. {advice}")
    return warnings


def account_for_sheets(
    book: Workbook, tables: Mapping[str, Table], read: SheetsRead, data: DataSettings
) -> None:
    """Enter the sheets that are left over, with a refusal for any that says more of the tasks."""
    quotes = tables["candidates"]
    spare = spare_sheets(book, read)
    if skipped := [name for name in spare if data.skips(name)]:
        enter(quotes, "sheet", skipped, "no part of the problem", "data.skip says so")
    unread = [name for name in spare if name not in skipped]
    if not unread:
        return
    enter(quotes, "sheet", unread, "no part of the problem", "no setting names it")
    labels = [x for x in quotes.columns if x.key in (*words.TASKS, *words.TASK_IDS)]
    labels = labels or [x for x in quotes.columns if not are_figures(x.cells)][:1]
    tasks = {fold(name) for column in labels for name in column.distinct if not name.isdigit()}
    tasks = tasks or {name for column in labels for name in column.distinct}
    for name in unread:
        with suppress(InputError):  # a sheet that cannot be read is not about the tasks
            texts = {as_text(cell) for row in book.sheet(name).head() for cell in row} - {""}
            if tasks.isdisjoint(map(fold, texts)) and _gives_terms(texts, quotes):
                quotes.note(
                    f"the sheet {name!r} has figures for the bidders, and is not read. Discounts "
                    "and capacities need rules, and fees a table of providers; to do without it, "
                    f'set data.skip = ["{name}"].',
                    warn=True,
                )
            if tasks.isdisjoint(map(fold, texts)):
                continue
            roles = {words.role_key(text)[0] for text in texts}
            for need, (headers, content) in _NEEDED.items():
                if not roles.isdisjoint(headers):
                    quotes.account.elsewhere[need] = (
                        f"{book.path.name}: the sheet {name!r} seems to give {content}, and is not "
                        f'read. To use it, set data.join = ["{book.path.name}#{name}"]; to do '
                        f'without it, set data.skip = ["{name}"]'
                    )


def _gives_terms(texts: set[str], quotes: Table) -> bool:
    """Whether a sheet's cells name some who quote, and hold figures."""
    providers = (x for x in quotes.columns if x.key in words.ALL_PROVIDERS)
    names = {fold(name) for column in providers for name in column.distinct}
    return not names.isdisjoint(map(fold, texts)) and any(map(holds_figure, texts))
