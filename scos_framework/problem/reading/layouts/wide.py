"""Turns a sheet with its providers across the top into a table with a row for each quote."""

import re
from collections import defaultdict
from dataclasses import replace

from scos_framework.errors import InputError, listed, suggestion
from scos_framework.formats.sheet import Names, Row, Sheet, headed, keys_in_row, units_row
from scos_framework.problem.reading.layouts.bidders import (
    SHARED,
    Offer,
    figure_key,
    is_figure,
    name_and_unit,
    offers_under,
)
from scos_framework.problem.reading.references import ATTRIBUTE, STATISTIC, Stranger, stranger
from scos_framework.problem.settings import DataSettings
from scos_framework.tables.cells import Cell, as_text, error_in
from scos_framework.tables.columns import enter
from scos_framework.tables.dimensions import dimension_of, split_per
from scos_framework.tables.headers import fold, key_of, split_header
from scos_framework.tables.numerals import ends_of, read_numeral, with_unit
from scos_framework.tables.table import Cells, Table
from scos_framework.tables.units import is_time, known_unit
from scos_framework.tables.vocabulary import (
    LEAD_TIMES,
    MONEY,
    PRICE_PER_MEASURE,
    PRICES,
    TASK_IDS,
    TASKS,
    TOTALS,
    UNIT_PRICES,
    role_key,
)

_YEAR = re.compile(r"(?:19|20)\d\d")
_TITLES = {
    r"unit (?:price|cost|rate)|price (?:each|per)|\brates?\b": "Unit price",
    r"lead ?time|duration": "Lead time",
    r"\btotal|lump sum": "Total",
}


def bids_across(sheet: Sheet, data: DataSettings) -> Table | None:
    """None unless some row has bidders' figures under it."""
    head = sheet.head()
    width = max(map(len, head), default=0)
    head = [row + [""] * (width - len(row)) for row in head]
    for at in _header_rows(head, data.columns):
        if offers := offers_under(head, at, data):
            grid = sheet.grid()
            return _unpivoted(sheet, [x + [""] * (width - len(x)) for x in grid], at, offers, data)
    return None


def _header_rows(head: list[Row], names: Names) -> list[int]:
    """Rows with a task's header in or just over them, and no numbers. Operand' headers go first."""
    has_task = [not {*TASKS, *TASK_IDS}.isdisjoint(keys_in_row(row, names)) for row in head]
    figures = [sum(is_figure(as_text(cell), names) for cell in row) for row in head]
    is_text = [any(row) and not any(map(read_numeral, row)) for row in head]
    for n in (n for n, is_headed in enumerate(has_task) if is_headed):  # a year may head a column
        is_text[n] = all(_YEAR.fullmatch(as_text(x)) for x in head[n] if read_numeral(x))
    for n, row in enumerate(head):
        is_text[n] &= bool(has_task[n] or figures[n] > 1 or not units_row([[x] for x in row], []))
    rows = [n for n in range(len(head)) if is_text[n] and any(has_task[max(0, n - 2) : n + 1])]
    rows = [n for n in rows if has_task[n] or head[n][0] in ("", head[n - 1][0])]
    # With no word for a task anywhere, the corner may be empty or say what the figures are.
    bare = [n for n in range(len(head)) if is_text[n] and (figures[n] or head[n][0] == "")]
    # Of two such rows together, the lower is the last of the headers.
    return sorted(rows, key=lambda n: (figures[n] < 2, n + 1 in rows, n)) or bare


def _unpivoted(
    sheet: Sheet, grid: list[Row], at: int, offers: list[Offer], data: DataSettings
) -> Table:
    titles = [as_text(x) for row in grid[: at + 1] for x in row[: offers[0].column + 1] if x != ""]
    rows = [n for n in range(at + 1, len(grid)) if any(cell != "" for cell in grid[n])]
    if rows and (units := units_row([[cell] for cell in grid[rows[0]]], [])):
        place = f"{sheet.source}, row {sheet.first_line + rows.pop(0)}"
        offers = [_with_unit(offer, units[offer.column], place) for offer in offers]
    place = f"{sheet.source}, row {sheet.first_line + at}"
    strangers = _strangers(offers, data, place)
    bids = [offer for offer in offers if offer.bidder not in strangers]
    if not bids[0].header:
        own_titles = [title for title in titles if title not in strangers]
        first_cells = [grid[n][bids[0].column] for n in rows]
        header = _what_they_hold([*own_titles[::-1], sheet.name], first_cells)
        bids = [offer._replace(header=header) for offer in bids]

    blocks = _by_bidder(bids, place)
    quotes = [(row, bidder) for row in rows for bidder in blocks]
    bidders = {bidder: name_and_unit(bidder)[0] for bidder in blocks}
    columns = [Cells.under("provider", [bidders[bidder] for _, bidder in quotes])]
    taken = {offer.column for offer in offers}
    for column, header in _shared_headers(grid, at, taken, data.columns).items():
        if not any(role_key(header)[0] in block for block in blocks.values()):
            columns.append(Cells.under(header, [grid[row][column] for row, _ in quotes]))
    for key in dict.fromkeys(key for block in blocks.values() for key in block):
        columns.append(_figure_column(key, grid, quotes, blocks))
    table = sheet.table(columns, [f"{sheet.first_line + row} ({who})" for row, who in quotes])
    table.is_wide = True
    evidence = "data.bidders names them" if data.bidders else "they stand across the top"
    names = list(bidders.values())
    sentence = f"the providers stand across the top: {listed(names, 6)}."
    setting = ("data.bidders", names)
    enter(table, "column", names, "the bidders", evidence, setting=setting, sentence=sentence)

    for offer in (offer for offer in offers if offer.bidder in strangers):
        cells = [grid[row][offer.column] for row, _ in quotes]
        _add_stranger(table, offer, strangers[offer.bidder], cells)
    return table


def _strangers(offers: list[Offer], data: DataSettings, place: str) -> dict[str, Stranger]:
    """Those of the names across the top that are no bidder's. At least one is left."""
    written = list(dict.fromkeys(offer.bidder for offer in offers))
    for name in written:
        if cause := error_in(name):
            raise InputError(f"{place}: the bidder {name!r} {cause}")
    found = {name: stranger(name, written) for name in written}
    priced = {x.bidder for x in offers if not x.header or is_figure(x.header, data.columns)}
    for name in (name for name in written if name not in priced):
        found[name] = found[name] or Stranger(ATTRIBUTE, "no price or time stands under it")
    if data.bidders:
        wanted = set(map(fold, data.bidders))
        names = [name_and_unit(name)[0] for name in written]
        for name in (name for name in data.bidders if fold(name) not in map(fold, names)):
            raise InputError(f"data.bidders: {place} has no {name!r}{suggestion(name, names)}")
        unlisted = Stranger(STATISTIC, "data.bidders does not name it")
        found = {
            name: None if fold(bare) in wanted else found[name] or unlisted
            for name, bare in zip(written, names, strict=True)
        }
    if all(found.values()):
        raise InputError(
            f"{place}: none of {listed(written)} looks like a bidder; name them in data.bidders"
        )
    return {name: kind for name, kind in found.items() if kind}


def _add_stranger(table: Table, offer: Offer, kind: Stranger, cells: list[Cell]) -> None:
    """Its column describes the items, or is dropped if it only sums up the bids."""
    name, unit = name_and_unit(offer.bidder)
    header = " ".join(filter(None, [name, offer.header, f"({unit})" * bool(unit)]))
    if kind.kind == STATISTIC:
        enter(table, "column", [header], "no bidder's", kind.evidence, warn=True)
        return
    column = Cells.under(header, cells)
    is_price = not offer.header or role_key(offer.header)[0] in MONEY
    table.columns.append(replace(column, owner=name) if kind.is_reference and is_price else column)
    role = "a price to compare with" if kind.is_reference and is_price else "a fact about the item"
    enter(table, "column", [header], f"{role}, and no bid", kind.evidence)


def _with_unit(offer: Offer, unit: str, place: str) -> Offer:
    if offer.header:
        return offer._replace(header=headed(offer.header, unit, place))
    return offer._replace(bidder=headed(offer.bidder, unit, place))


def _by_bidder(offers: list[Offer], place: str) -> dict[str, dict[str, Offer]]:
    """Each bidder's columns by their keys."""
    blocks: dict[str, dict[str, Offer]] = defaultdict(dict)
    for offer in offers:
        block, key = blocks[offer.bidder], figure_key(offer.header)
        if key in block and PRICE_PER_MEASURE in (
            role_key(x.header)[0] for x in (offer, block[key])
        ):
            key = key_of(offer.header)  # a price per kg, beside that per piece
        if block.setdefault(key, offer) is not offer:
            raise InputError(f"{place}: {offer.bidder!r} has two columns {offer.header!r}")
    return blocks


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
        own = name_and_unit(bidder)[1]
        fits = own and not is_time(own) if key in MONEY else is_time(own) and key in LEAD_TIMES
        units[bidder] = own if fits else _unit_in(offer.header)
    header = next(iter(offers.values())).header
    cells = [grid[row][offers[bidder].column] if bidder in offers else "" for row, bidder in quotes]
    if set(units.values()) != {_unit_in(header)}:
        header = key.replace("_", " ").capitalize()
        cells = [
            with_unit(x, units.get(bidder, ""))
            for x, (_, bidder) in zip(cells, quotes, strict=True)
        ]
    return Cells.under(header, cells)


def _unit_in(header: str) -> str:
    """With any basis that the header's words give, as `Price per 100 (€)` gives `€/100`."""
    key, unit = role_key(header)
    return str(dimension_of(header, unit)) if key == PRICE_PER_MEASURE else unit


def _what_they_hold(titles: list[str], cells: list[Cell]) -> str:
    """The header for columns that bear only a bidder's name."""
    numerals = (read_numeral((ends_of(cell) or [cell])[0]) for cell in cells)
    if any(numeral and is_time(numeral.unit) for numeral in numerals):
        return "Lead time"
    units = (split_header(title)[1] for title in titles if role_key(title)[0] not in SHARED)
    unit = next((text for text in units if known_unit(split_per(text)[0])), "")
    bases = (
        dimension_of(x, split_header(x)[1]).per for x in titles if role_key(x)[0] not in SHARED
    )
    counted = next((per[0].text for per in bases if per and per[0].size != 1), "")
    if counted and not split_per(unit)[1]:  # as in "Prices per 100"
        unit = f"{unit} per {counted}".strip()
    keys = (role_key(title)[0] for title in titles)
    named = next((key for key in keys if key in (*PRICES, *TOTALS, *UNIT_PRICES)), "")
    found = [
        x for pattern, x in _TITLES.items() if re.search(pattern, " ".join(titles), re.IGNORECASE)
    ]
    has_prices = re.search(r"price|cost", " ".join(titles), re.IGNORECASE)
    found = [x for x in found if x != "Lead time" or not has_prices]
    header = "Lead time" if is_time(unit) else found[0] if found else named.capitalize() or "Price"
    return f"{header} ({unit})" if unit else header
