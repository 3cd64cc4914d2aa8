"""Finds the quotes that do not stand: no-bids, and those that have expired or been withdrawn."""

import datetime
import json
import re
from collections import defaultdict
from collections.abc import Iterator

from scos_framework import defaults
from scos_framework.errors import InputError, listed
from scos_framework.formats.overrides import toml_text
from scos_framework.problem.reading.quotes.names import filled_down, task_columns, without_rows
from scos_framework.problem.reading.quotes.pricing import Pricing
from scos_framework.problem.settings import DataSettings, Settings
from scos_framework.tables import vocabulary as words
from scos_framework.tables.account import skip_or_keep
from scos_framework.tables.arithmetic import names_in, tokens_of
from scos_framework.tables.columns import enter, has, usual
from scos_framework.tables.dates import dates_in
from scos_framework.tables.headers import fold, key_of
from scos_framework.tables.numerals import is_zero
from scos_framework.tables.table import NO, YES, Cells, Table, are_figures

_DEAD = (
    r"expired|lapsed|withdrawn|retracted|revoked|rescinded|rejected|declined|cancell?ed|void(?:ed)?|"
    r"superseded|replaced|obsolete|disqualified|dq|dnq|invalid|ineligible|abgelaufen|abgelehnt|"
    r"zurückgezogen|(?:non|not)[ -]?(?:compliant|responsive|valid)|no (?:bid|quote)"
)
_LIVE = (
    r"|submitted|received|valid|live|active|open|firm|quoted|bid|approved|accepted|awarded|won|"
    r"current|final|revised|ok|yes|confirmed|compliant|responsive|qualified|shortlisted|selected|"
    r"preferred|incumbent|new|existing|complete|completed|gültig|"
    rf"not (?:{_DEAD})"
)
_STATUS_HEADERS = {"status", "outcome", "disposition", "standing"}
_QUOTE_WORDS = {"quote", "quotation", "bid", "offer", "tender", "rfq", "response", "price", "of"}
_EXPIRY = re.compile(r"(?:\w+_)?(?:valid(?:ity)?(?:_until|_to|_till|_through)?|expir\w+)(?:_date)?")
_VALID_HEADERS = ("valid", "compliant", "responsive")
MOST_STATUSES = 50  # a column with more different cells holds names or remarks


def without_dead_quotes(table: Table, settings: Settings) -> Table:
    """Leave out each row that some cell, or its provider's name, calls expired or the like."""
    data, labels = settings.data, task_columns(table)
    gone: dict[int, str] = {}
    for column in _worded_columns(table, settings):
        dead = _dead_cells(column, data)
        rows = [row for row, name in enumerate(column.names) if name in dead] if dead else []
        gone |= {row: column.names[row] for row in rows}
        if rows or _is_status(column):
            table.expect([column.key])
            enter(table, "column", [column.header], "each quote's status", "its cells say so")
        for name in dead:
            lines = [str(table.lines[row]) for row in rows if column.names[row] == name]
            evidence = f"{column.header!r} says {name!r}"
            enter(table, "row", lines, "a quote that does not stand", evidence, warn=True)
    if gone and labels:
        tasks = filled_down(labels[0]).names
        left = {task for row, task in enumerate(tasks) if row not in gone}
        for row in (row for row in gone if tasks[row] not in left):
            raise InputError(
                f"{table.place(row)}: the only quotes for {tasks[row]!r} are {gone[row]!r}. To "
                f"count them, set data.keep = {_in_a_list(gone[row])}; to drop the task, set "
                f"data.skip = {_in_a_list(tasks[row])}"
            )
    return without_rows(table, gone)


def _in_a_list(name: str) -> str:
    return json.dumps([name], ensure_ascii=False)


def _worded_columns(table: Table, settings: Settings) -> Iterator[Cells]:
    """Those that may hold a status, but for any that a rule of the user's own looks at."""
    rules = key_of(toml_text(settings.rules[:MOST_STATUSES]))
    labels = task_columns(table)
    for column in table.columns:
        is_name = column in labels or column.key in ("site", "option")
        is_ruled = _is_status(column) and f"_{column.key}_" in f"_{rules}_"
        is_short = len(set(column.cells[: 20 * MOST_STATUSES])) <= MOST_STATUSES
        is_short |= _is_status(column) or column.key in words.REMARKS
        if _EXPIRY.fullmatch(column.key):
            yield column
            continue
        is_figures = words.role_key(column.header)[0] in words.FIGURES or are_figures(column.cells)
        if is_short and not (is_name or is_ruled or is_figures):
            yield column


def _is_status(column: Cells) -> bool:
    """A `Quote status` is, but a `Stock status` is about something else."""
    said = set(column.key.split("_"))
    return bool(said & _STATUS_HEADERS) and said <= _STATUS_HEADERS | _QUOTE_WORDS


def _dead_cells(column: Cells, data: DataSettings) -> list[str]:
    if column.key == "provider":  # as in "Birch (withdrawn)"
        names = column.distinct if "(" in column.joined else []
        marked = [name for name in names if re.search(rf"\((?:{_DEAD})\)$", fold(name))]
        return [name for name in marked if not data.keeps(name)]
    answers: tuple[str, ...] = ()
    if set(map(fold, column.distinct)) <= {*YES, *NO} and not data.keeps(column.header):
        if re.fullmatch(_DEAD, column.key.replace("_", " ")):
            answers = YES
        elif column.key in _VALID_HEADERS:
            answers = ("no", "n", "false")
    # Under another header, "no bid" or "rejected" may be about something else, such as last year.
    is_about_quotes = _is_status(column) or column.key in (*words.REMARKS, "state", "validity")
    is_about_quotes |= any(re.fullmatch(_LIVE, fold(name)) for name in column.distinct if name)

    def is_dead(name: str) -> bool:
        # A remark may go on, as in "Declined to discount". Only a date or a reason may follow.
        rest = r"\b.*" if _is_status(column) else r"(?:\W*|\s*[-–:(,].*| (?:on |by |in )?\S*\d.*)"
        pattern = rf"(?:(?:quote|bid|offer) (?:has |was |is )?)?(?:{_DEAD}){rest}"
        said = is_about_quotes and re.fullmatch(pattern, fold(name))
        return data.skips(name) or bool((said or fold(name) in answers) and not data.keeps(name))

    return list(filter(is_dead, column.distinct))


def _is_live(status: str) -> bool:
    """A comment may follow, as in "Revised - see the second page"."""
    return bool(re.fullmatch(rf"(?:{_LIVE})(?:(?<=\w)(?: [-–(]|[:,]).*)?", fold(status)))


def refuse_unknown_statuses(table: Table, settings: Settings) -> None:
    """A status that all of a task's quotes share cannot change who wins, and is let pass."""
    for column in filter(_is_status, _worded_columns(table, settings)):
        statuses_of = defaultdict(set)
        for task, status in zip(table.text("task"), column.names, strict=True):
            statuses_of[task].add(status)
        deciding = set().union(*(own for own in statuses_of.values() if len(own) > 1))
        unknown = [
            name
            for name in column.distinct
            if name in deciding and not (_is_live(name) or settings.data.keeps(name))
        ]
        if unknown:
            advice = skip_or_keep(unknown, "If such quotes cannot be taken", "if they can")
            cause = f"is no status that scos knows. {advice}"
            raise InputError(table.fault(column.names.index(unknown[0]), column.header, cause))


def refuse_lapsed_dates(table: Table, data: DataSettings) -> None:
    """Stop if a quote's date of expiry has passed while a rival's has not.

    Such quotes are not simply dropped, since a file should give the same answer on every day.
    """
    today = datetime.date.today()
    for column in (x for x in table.columns if _EXPIRY.fullmatch(x.key)):
        readings = {name: dates_in(name) for name in column.distinct}
        past = [name for name, days in readings.items() if days and max(days) < today]
        past = [name for name in past if not (data.keeps(name) or data.keeps(column.header))]
        quotes = list(zip(table.text("task"), column.names, strict=True))
        with_live_quote = {task for task, name in quotes if readings[name] and name not in past}
        for row, (task, name) in enumerate(quotes):
            if name in past and task in with_live_quote:
                advice = skip_or_keep(past, "To leave such quotes out", "to count them")
                raise InputError(table.fault(row, column.header, f"has passed. {advice}"))


def without_no_bids(table: Table, settings: Settings) -> Table:
    """A row whose price declines is no candidate. In a wide sheet, nor is one with no price."""
    derived = list(map(key_of, names_in(tokens_of(settings.data.derive.get(defaults.COST, "")))))
    ours = [x for x in table.columns if x.key == defaults.COST]
    pricing = Pricing.of(table)
    prices = ours or pricing.quoted or [x for x in table.columns if x.key in derived]
    if table.is_wide and not prices:
        prices = usual(table, (*words.LEAD_TIMES, *words.BARE_TIMES, defaults.TIME))
    if all(column.plain for column in prices):
        return table

    def declines(row: int) -> bool:
        cells = [column.cells[row] for column in prices]
        if any(map(words.is_no_bid, cells)):  # beside which a formula may well show 0
            return all(x == "" or words.is_no_bid(x) or is_zero(x) for x in cells)
        if len(cells) > 1 and cells[-1] == "" and any(map(is_zero, cells)):
            return all(x == "" or is_zero(x) for x in cells)  # a formula's product with nothing
        return table.is_wide and all(x == "" for x in cells)

    gone = set(filter(declines, range(len(table))))
    if not gone:
        return table
    kept, quotes = [row for row in range(len(table)) if row not in gone], []
    if has(table, "task"):
        tasks, providers = table.text("task"), table.cells("provider").names
        quotes = [f"{providers[row]} for {tasks[row]}" for row in sorted(gone)]
        if lost := sorted(set(tasks) - {tasks[row] for row in kept}):
            raise InputError(
                f"{table.source}: nobody bids for {listed(lost)}; find a quote, or leave it out "
                f"with data.skip = {json.dumps(lost[:MOST_STATUSES], ensure_ascii=False)}"
            )
    quotes = quotes or [f"row {table.lines[row]}" for row in sorted(gone)]
    lines = tuple(str(table.lines[row]) for row in sorted(gone))
    sentence = f"no bid, and so no candidate: {listed(quotes, 5)}."
    enter(table, "row", lines, "a no-bid", "it has no price", sentence=sentence, warn=True)
    return table.at(kept)
