"""Finds a table's cost and time under the usual headers, or works them out."""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from scos_framework import defaults
from scos_framework.arrays import Floats
from scos_framework.errors import InputError, listed
from scos_framework.problem.reading.quotes.columns import (
    adopt,
    either_or,
    has,
    put,
    read,
    read_loosely,
    usual,
)
from scos_framework.problem.settings import Settings
from scos_framework.tables import vocabulary as words
from scos_framework.tables.arithmetic import names_in, worked_out
from scos_framework.tables.headers import key_of
from scos_framework.tables.table import Cells, Column, Table, are_figures
from scos_framework.tables.units import is_time

COST, TIME = defaults.COST, defaults.TIME
HALF_A_CENT = 0.0051
CORRECTION = " Earlier versions of scos left it out."


class Pricing(NamedTuple):
    """The columns that a cost may come from."""

    totals: list[Cells]
    prices: list[Cells]  # which do not say whether they are for one piece or for all
    each: list[Cells]
    quantity: Cells | None
    set_up: Cells | None

    @classmethod
    def of(cls, table: Table) -> "Pricing":
        found = partial(_figures_under, table)
        quantities, set_ups = found(words.QUANTITIES), found(words.SET_UPS)
        each = [x for x in found(words.UNIT_PRICES) if quantities or x.key != "rate"]
        first = (next(iter(columns), None) for columns in (quantities, set_ups))
        return cls(found(words.TOTALS), found(words.PRICES), each, *first)

    @property
    def quoted(self) -> list[Cells]:
        """Those in which a bidder would decline, the most telling first."""
        return [*self.totals, *self.prices, *self.each]


def _figures_under(table: Table, keys: tuple[str, ...]) -> list[Cells]:
    columns = (x for x in usual(table, keys) if not is_time(x.unit) and x.unit != "%")
    return [x for x in columns if any(map(words.is_no_bid, x.cells)) or are_figures(x.cells)]


def amounts_in(table: Table) -> Column:
    """Each row's price as well as it can be told, before the rows are sorted out; or NaN."""
    pricing = Pricing.of(table)
    ours = [column for column in table.columns if column.key == COST]
    whole = [read_loosely(table, x) for x in (ours or pricing.totals or pricing.prices)[:1]]
    values = whole[0].values if whole else np.full(len(table), np.nan)
    if pricing.each and pricing.quantity and not ours:
        whole.append(read_loosely(table, pricing.each[0]))
        product = whole[-1].values * read_loosely(table, pricing.quantity).values
        values = np.where(np.isnan(values), product, values)
    return Column(values, whole[0].unit if whole else "", table.source)


def derive_columns(table: Table, expressions: Mapping[str, str]) -> None:
    """An empty cell is 0 in a column that is only added or taken off."""
    for name, expression in expressions.items():
        place = f"data.derive.{name}"

        def column(key: str, expression: str = expression) -> Column:
            around = expression.replace(" ", "").split(key.replace(" ", ""))
            scaled = any(x.endswith(("*", "/")) for x in around[:-1])
            is_term = not (scaled or any(x.startswith(("*", "/")) for x in around[1:]))
            return _plain(table, table.cells(key), is_term and key != names_in(expression)[0])

        try:
            result = worked_out(expression, column, place)
        except InputError as error:
            faults = (x if x.startswith(place) else f"{place}: {x}" for x in error.faults)
            raise InputError(*faults) from None
        values = result.values + np.zeros(len(table))
        for row in np.flatnonzero(~np.isfinite(values))[:1].tolist():
            raise InputError(f"{table.place(row)}: {place} divides by zero")
        put(table, key_of(name), values, result.unit)
        table.note(f"{name} is worked out as {expression}.")


def take_lead_time(table: Table, settings: Settings) -> None:
    """A column with gaps is left out, if the table can be solved under our own headers."""
    columns = [
        x for x in usual(table, (*words.LEAD_TIMES, *words.BARE_TIMES)) if are_figures(x.cells)
    ]
    if not _is_wanted(table, TIME, columns, settings):
        return
    if len(columns) > 1 and columns[0].names != columns[1].names:
        table.doubts[TIME] = either_or(table, TIME, columns)
    elif _has_ours(table) and np.isnan(read_loosely(table, columns[0]).values).any():
        table.note(
            f"{columns[0].header!r} is not taken for the time, as some cells hold none.", warn=True
        )
    elif words.role_key(columns[0].header)[0] != "delivery" or is_time(
        read_loosely(table, columns[0]).unit
    ):
        _tell(table, f"{columns[0].header!r} is taken for the time.")
        adopt(table, columns[0], TIME)


def take_price(table: Table, settings: Settings) -> None:
    """A total comes first, then a price, and then a unit price times the quantity."""
    totals, prices, each, quantity, set_up = pricing = Pricing.of(table)
    if not _is_wanted(table, COST, pricing.quoted, settings):
        return
    quantities, bases = (_figures_under(table, x) for x in (words.QUANTITIES, words.PRICE_BASES))
    rivals = totals or (each if quantity else []) or prices or each
    counts = read_loosely(table, quantity).values if quantity else np.ones(len(table))
    if len(rivals) > 1 and rivals[0].names != rivals[1].names:
        table.doubts[COST] = either_or(table, COST, rivals)
    elif totals:
        _take_total(table, pricing)
    elif len(quantities) > 1 and quantities[0].names != quantities[1].names:
        table.doubts[COST] = either_or(table, "quantity", quantities)
    elif quantity and bases and set(bases[0].distinct) - {"", "1"}:
        table.doubts[COST] = (
            f"{table.source}: {bases[0].header!r} may say how many pieces a price is for; "
            f'if so, set data.derive.cost = "{quantity.key} * {rivals[0].key} / {bases[0].key}"'
        )
    elif rivals is prices and quantity and (counts != 1).any():
        table.doubts[COST] = (
            f"{table.source}: {prices[0].header!r} could be for one piece or for all of "
            f'{quantity.header!r}; set data.derive.cost = "{quantity.key} * {prices[0].key}", or '
            f'data.columns.cost = "{prices[0].header}"'
        )
    elif rivals is each and set_up and not quantity:
        table.doubts[COST] = (
            f"{table.source}: has {each[0].header!r} and {set_up.header!r} but no quantity; add "
            f'one, or set data.derive.cost = "100 * {each[0].key} + {set_up.key}" with your own'
        )
    elif rivals is each and quantity:
        _put_sum(
            table,
            _times(table, each[0], quantity),
            f"{quantity.header!r} × {each[0].header!r}",
            set_up,
        )
    elif set_up:
        _put_sum(table, _plain(table, rivals[0]), repr(rivals[0].header), set_up)
    else:
        _tell(table, f"{rivals[0].header!r} is taken for the cost.")
        adopt(table, rivals[0], COST)


def _take_total(table: Table, pricing: Pricing) -> None:
    """Check it against the unit prices, which also fill its gaps and show if it has the set-up."""
    [total, *_], set_up = pricing.totals, pricing.set_up
    if not (pricing.quantity and (each := next(iter(pricing.each or pricing.prices), None))):
        _tell(table, f"{total.header!r} is taken for the cost.")
        adopt(table, total, COST)
        return
    counts, printed = read_loosely(table, pricing.quantity).values, read_loosely(table, total)
    unit_prices = read_loosely(table, each)
    pieces = counts * unit_prices.to(printed.unit)
    extra = np.nan_to_num(read_loosely(table, set_up).to(printed.unit)) if set_up else 0 * counts
    table.expect(column.key for column in (each, pricing.quantity, set_up) if column)

    def misses(ours: Floats) -> list[int]:
        return np.flatnonzero(np.abs(printed.values - ours) > HALF_A_CENT * (1 + counts)).tolist()

    lacks_set_up = bool(set_up) and len(misses(pieces)) < len(misses(pieces + extra))
    ours = pieces if lacks_set_up else pieces + extra
    if wrong := misses(ours):
        rows = listed(
            (f"{table.lines[n]}: {printed.values[n]:,.12g} against {ours[n]:,.12g}" for n in wrong),
            3,
        )
        table.note(
            f"{total.header!r} differs from our own sum, and is used as printed. Row {rows}.",
            warn=True,
        )
    gaps = np.array([cell == "" or words.is_no_bid(cell) for cell in total.cells]) & ~np.isnan(ours)
    if not (lacks_set_up or gaps.any()):
        _tell(table, f"{total.header!r} is taken for the cost.")
        adopt(table, total, COST)
        return
    own = [
        value if is_gap else cell
        for cell, value, is_gap in zip(total.cells, ours.tolist(), gaps, strict=True)
    ]
    filled = _plain(table, Cells(total.header, total.key, total.unit, own))
    source = repr(total.header) + f", or where it is empty the quantity × {each.header!r}," * bool(
        gaps.any()
    )
    result = Column(filled.values, filled.unit or unit_prices.unit, filled.place)
    _put_sum(table, result, source, set_up if lacks_set_up else None)


def _times(table: Table, each: Cells, quantity: Cells) -> Column:
    price = _plain(table, each)
    return Column(price.values * _plain(table, quantity).values, price.unit, price.place)


def _put_sum(table: Table, price: Column, source: str, set_up: Cells | None) -> None:
    extra = _plain(table, set_up, blank_is_zero=True) if set_up else None
    unit = price.unit or (extra.unit if extra else "")
    _tell(table, f"the cost is {source}{f' + {set_up.header!r}' if set_up else ''}.")
    put(table, COST, price.values + (extra.to(unit) if extra else 0), unit)


def _plain(table: Table, column: Cells, blank_is_zero: bool = False) -> Column:
    """A column to calculate with. Percentages become fractions, and ranges their middles."""
    if blank_is_zero:
        cells = ["" if cell in ("-", "–") else cell for cell in column.cells]
        column = Cells(column.header, column.key, column.unit, cells)
    figures = read(table, column, blank=blank_is_zero)
    if figures.widths is not None:
        table.note(f"ranges under {column.header!r} count by their middles.", warn=True)
    values = np.nan_to_num(figures.values) / (100 if figures.unit == "%" else 1)
    return Column(values, figures.unit.replace("%", ""), figures.place)


def _is_wanted(table: Table, ours: str, columns: list[Cells], settings: Settings) -> bool:
    """Not if ours is there, or if the user optimises the column under its own name."""
    named = [
        *(settings.optimise or ()),
        *(x.get("column", "") for x in settings.objectives.values()),
    ]
    is_named = any(key_of(str(name)) == column.key for name in named for column in columns)
    is_asked_for = ours in (*(settings.optimise or [ours]), *settings.limits) or settings.rules
    is_there = has(table, ours, *defaults.PARTS[ours])
    return bool(columns and is_asked_for) and not (is_there or is_named)


def _has_ours(table: Table) -> bool:
    """Whether it could be solved without any usual header."""
    keys = {column.key for column in table.columns if column.own_key is None}
    parts = [part for own in defaults.PARTS.values() for part in own]
    has_figures = not keys.isdisjoint([*defaults.OBJECTIVES, *parts])
    return has_figures and {"task", "provider"} <= keys and not table.is_wide


def _tell(table: Table, text: str) -> None:
    is_correction = _has_ours(table)
    table.note(text + CORRECTION * is_correction, warn=is_correction)
