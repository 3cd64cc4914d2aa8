"""Turns a sheet with its providers across the top into a table with a row for each quote."""

import re
from collections import defaultdict

from scos_framework.errors import InputError, listed
from scos_framework.formats.sheet import Names, Row, Sheet, headed, keys_in_row, units_row
from scos_framework.problem.reading.layouts.bidders import SHARED, Offer, is_figure, offers_under
from scos_framework.tables.cells import Cell, as_text, error_in
from scos_framework.tables.headers import split_header
from scos_framework.tables.numerals import ends_of, read_numeral, with_unit
from scos_framework.tables.table import Cells, Table
from scos_framework.tables.units import is_money, is_time, known_unit
from scos_framework.tables.vocabulary import (
    BARE_TIMES,
    LEAD_TIMES,
    MONEY,
    PRICES,
    TASK_IDS,
    TASKS,
    TOTALS,
    UNIT_PRICES,
    is_statistic,
    is_summary,
    role_key,
)

_TITLES = {
    r"unit (?:price|cost|rate)|price (?:each|per)|\brates?\b": "Unit price",
    r"lead ?time|duration": "Lead time",
    r"\btotal|lump sum": "Total",
}


def bids_across(sheet: Sheet, names: Names) -> Table | None:
    """None unless some row has bidders' figures under it."""
    head = sheet.head()
    width = max(map(len, head), default=0)
    head = [row + [""] * (width - len(row)) for row in head]
    for at in _header_rows(head, names):
        if offers := offers_under(head, at, names):
            grid = sheet.grid()
            return _unpivoted(sheet, [x + [""] * (width - len(x)) for x in grid], at, offers, names)
    return None


def _header_rows(head: list[Row], names: Names) -> list[int]:
    """Rows with a task's header in or just over them, and no numbers. Figures' headers go first."""
    has_task = [not {*TASKS, *TASK_IDS}.isdisjoint(keys_in_row(row, names)) for row in head]
    figures = [sum(is_figure(as_text(cell), names) for cell in row) for row in head]
    is_text = [any(row) and not any(map(read_numeral, row)) for row in head]
    for n, row in enumerate(head):
        is_text[n] &= bool(has_task[n] or figures[n] > 1 or not units_row([[x] for x in row], []))
    rows = [n for n in range(len(head)) if is_text[n] and any(has_task[max(0, n - 2) : n + 1])]
    rows = [n for n in rows if has_task[n] or head[n][0] in ("", head[n - 1][0])]
    # With no word for a task anywhere, the corner may be empty or say what the figures are.
    bare = [n for n in range(len(head)) if is_text[n] and (figures[n] or head[n][0] == "")]
    # Of two such rows together, the lower is the last of the headers.
    return sorted(rows, key=lambda n: (figures[n] < 2, n + 1 in rows, n)) or bare


def _unpivoted(sheet: Sheet, grid: list[Row], at: int, offers: list[Offer], names: Names) -> Table:
    titles = [as_text(x) for row in grid[: at + 1] for x in row[: offers[0].column + 1] if x != ""]
    rows = [n for n in range(at + 1, len(grid)) if any(cell != "" for cell in grid[n])]
    if rows and (units := units_row([[cell] for cell in grid[rows[0]]], [])):
        place = f"{sheet.source}, row {sheet.first_line + rows.pop(0)}"
        offers = [_with_unit(offer, units[offer.column], place) for offer in offers]
    if not offers[0].header:
        header = _what_they_hold(
            [*titles[::-1], sheet.name], [grid[n][offers[0].column] for n in rows]
        )
        offers = [offer._replace(header=header) for offer in offers]
    blocks, skipped = _by_bidder(offers, f"{sheet.source}, row {sheet.first_line + at}")
    quotes = [(row, bidder) for row in rows for bidder in blocks]
    columns = [Cells.under("provider", [_name_and_unit(bidder)[0] for _, bidder in quotes])]
    taken = {offer.column for offer in offers}
    for column, header in _shared_headers(grid, at, taken, names).items():
        if not any(role_key(header)[0] in block for block in blocks.values()):
            columns.append(Cells.under(header, [grid[row][column] for row, _ in quotes]))
    for key in dict.fromkeys(key for block in blocks.values() for key in block):
        columns.append(_figure_column(key, grid, quotes, blocks))
    lines = [f"{sheet.first_line + row} ({bidder})" for row, bidder in quotes]
    table = sheet.table(columns, lines)
    table.is_wide = True
    table.note(f"the providers stand across the top: {listed(blocks, 6)}.")
    if skipped:
        table.note(
            f"the columns under {listed(skipped, 6)} are no bidder's, and are skipped.", warn=True
        )
    return table


def _with_unit(offer: Offer, unit: str, place: str) -> Offer:
    if offer.header:
        return offer._replace(header=headed(offer.header, unit, place))
    return offer._replace(bidder=headed(offer.bidder, unit, place))


def _by_bidder(offers: list[Offer], place: str) -> tuple[dict[str, dict[str, Offer]], list[str]]:
    """Each bidder's columns by their keys, and the names of the columns that are nobody's."""
    blocks: dict[str, dict[str, Offer]] = defaultdict(dict)
    skipped = []
    for offer in offers:
        if cause := error_in(offer.bidder):
            raise InputError(f"{place}: the bidder {offer.bidder!r} {cause}")
        key = role_key(offer.header)[0]
        key = LEAD_TIMES[0] if key in BARE_TIMES else key
        if not offer.bidder or is_statistic(offer.bidder) or is_summary(offer.bidder):
            skipped.append(repr(offer.bidder or offer.header))
        elif blocks[offer.bidder].setdefault(key, offer) is not offer:
            raise InputError(f"{place}: {offer.bidder!r} has two columns {offer.header!r}")
    return blocks, list(dict.fromkeys(skipped))


def _shared_headers(grid: list[Row], at: int, taken: set[int], names: Names) -> dict[int, str]:
    """Those of the columns that describe the tasks. A header may stand a row or two higher."""
    headers = {}
    # A higher row with no known header in it is a title.
    higher = [x for x in grid[max(0, at - 2) : at] if not SHARED.isdisjoint(keys_in_row(x, names))]
    for column in (n for n in range(len(grid[at])) if n not in taken):
        texts = (as_text(row[column]) for row in (grid[at], *reversed(higher)))
        if any(row[column] != "" for row in grid[at + 1 :]):
            headers[column] = " ".join(next(filter(None, texts), f"column {column + 1}").split())
    if headers and {*TASKS, *TASK_IDS}.isdisjoint(keys_in_row(list(headers.values()), names)):
        headers[min(headers)] = "task"
    return headers


def _figure_column(
    key: str, grid: list[Row], quotes: list[tuple[int, str]], blocks: dict[str, dict[str, Offer]]
) -> Cells:
    """Where bidders' headers differ in their units, each cell takes its own."""
    offers = {bidder: block[key] for bidder, block in blocks.items() if key in block}
    units = {}
    for bidder, offer in offers.items():
        own = _name_and_unit(bidder)[1]
        fits = is_money(own) if key in MONEY else is_time(own) and key in LEAD_TIMES
        units[bidder] = own if fits else role_key(offer.header)[1]
    header = next(iter(offers.values())).header
    cells = [grid[row][offers[bidder].column] if bidder in offers else "" for row, bidder in quotes]
    if set(units.values()) != {role_key(header)[1]}:
        header = key.replace("_", " ").capitalize()
        cells = [
            with_unit(x, units.get(bidder, ""))
            for x, (_, bidder) in zip(cells, quotes, strict=True)
        ]
    return Cells.under(header, cells)


def _name_and_unit(bidder: str) -> tuple[str, str]:
    """`Acme (USD)` is Acme, who quotes in dollars."""
    match = re.fullmatch(r"(.*\S) ?[(\[]([^()]+)[)\]]", bidder)
    return (
        (match[1], match[2])
        if match and (is_money(match[2]) or is_time(match[2]))
        else (bidder, "")
    )


def _what_they_hold(titles: list[str], cells: list[Cell]) -> str:
    """The header for columns that bear only a bidder's name."""
    numerals = (read_numeral((ends_of(cell) or [cell])[0]) for cell in cells)
    if any(numeral and is_time(numeral.unit) for numeral in numerals):
        return "Lead time"
    units = (split_header(title)[1] for title in titles)
    unit = next((text for text in units if known_unit(text)), "")
    keys = (role_key(title)[0] for title in titles)
    named = next((key for key in keys if key in (*PRICES, *TOTALS, *UNIT_PRICES)), "")
    found = [
        x for pattern, x in _TITLES.items() if re.search(pattern, " ".join(titles), re.IGNORECASE)
    ]
    has_prices = re.search(r"price|cost", " ".join(titles), re.IGNORECASE)
    found = [x for x in found if x != "Lead time" or not has_prices]
    header = "Lead time" if is_time(unit) else found[0] if found else named.capitalize() or "Price"
    return f"{header} ({unit})" if unit else header
