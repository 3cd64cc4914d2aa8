"""Works out a table's cost from its totals, prices, quantities and set-ups."""

import json
import re
from dataclasses import replace

import numpy as np

from scos_framework import defaults
from scos_framework.arrays import Floats
from scos_framework.errors import InputError, listed
from scos_framework.problem.reading.quotes.pricing import Pricing, extended, numbers_in
from scos_framework.tables import vocabulary as words
from scos_framework.tables.columns import BY_HEADER, adopt, either_or, enter, has, put
from scos_framework.tables.dimensions import ANY, NOUN, PACK, PIECE, unit_of
from scos_framework.tables.measuring import (
    Operand,
    figures_in,
    loosely,
    measure_column,
    quantity_column,
)
from scos_framework.tables.per_task import whole_amounts
from scos_framework.tables.table import Cells, Column, Table

COST = defaults.COST
_PACK_SIZE = re.compile(r"(?:\w+_per_)?(?:pack|box|case|carton)(?:_size|_qty|_quantity)?")
_MINIMUM_ORDER = re.compile(r"moq|min(?:imum)?_(?:order|qty|quantity|order_qty|order_quantity)")
HALF_A_CENT = 0.0051
CORRECTION = "Earlier versions of scos left it out."


def take_price(table: Table) -> None:
    """A total comes first, then a price, and then a unit price times the quantity.

    Where two readings are plausible, the doubt is kept for whoever asks for the cost.
    """
    totals, prices, each, quantity, set_up = pricing = Pricing.of(table)
    rivals = totals or (each if quantity else []) or prices or each
    if not rivals:
        return
    if doubt := _doubt(table, pricing, rivals):
        table.doubts[COST] = doubt
    elif totals:
        _take_total(table, pricing)
    elif rivals is each and quantity:
        figures = figures_in(table, each[0])
        _refuse_missing_quantities(table, quantity)
        _compare_quantities(table, is_decisive=True)
        _refuse_prices_of_packs(table, each[0], quantity)
        _note_minimum_orders(table, each[0], quantity)
        amounts = middles(table, each[0], whole_amounts(table, figures))
        _put_sum(table, amounts, [quantity, each[0]], set_up)
    elif set_up:
        _put_sum(
            table,
            middles(table, rivals[0], figures_in(table, rivals[0]).column),
            rivals[:1],
            set_up,
        )
    else:
        take_as(table, rivals[0], COST)


def _doubt(table: Table, pricing: Pricing, rivals: list[Cells]) -> str | None:
    """Why the cost cannot be told, with the setting that would settle it."""
    totals, prices, each, quantity, set_up = pricing
    if len(rivals) > 1 and rivals[0].names != rivals[1].names:
        return either_or(table, "unit_price" if rivals is each and quantity else COST, rivals)
    if totals:
        return None
    try:
        quantity_column(table)
    except InputError as error:
        return str(error)
    if rivals is prices and quantity and (numbers_in(table, quantity) != 1).any():
        return (
            f"{table.source}: {prices[0].header!r} could be for one piece or for all of "
            f'{quantity.header!r}; set data.derive.cost = "{quantity.key} * {prices[0].key}", or '
            f'data.columns.cost = "{prices[0].header}"'
        )
    if not quantity and (unread := table.account.elsewhere.get("quantity")):
        return unread
    if rivals is each and set_up and not quantity:
        return (
            f"{table.source}: has {each[0].header!r} and {set_up.header!r} but no quantity; add "
            f'one, or set data.derive.cost = "100 * {each[0].key} + {set_up.key}" with your own'
        )
    return None


def _refuse_missing_quantities(table: Table, quantity: Cells) -> None:
    if quantity.plain or "" not in quantity.distinct or not has(table, "task"):
        return
    row = quantity.names.index("")
    task = json.dumps([table.text("task")[row]], ensure_ascii=False)
    cause = f"is empty. If the row is no item, set data.skip = {task}; for a lump sum, write 1"
    raise InputError(table.fault(row, quantity.header, cause))


def _refuse_prices_of_packs(table: Table, each: Cells, quantity: Cells) -> None:
    """Stop if rivals' prices come nearer to each other once divided by their sizes of pack."""
    packs = [x for x in table.columns if _PACK_SIZE.fullmatch(x.key) and x.plain]
    if not (packs and has(table, "task")):
        return
    with np.errstate(all="ignore"):
        prices, sizes = np.log(numbers_in(table, each)), np.log(numbers_in(table, packs[0]))
    _, tasks = np.unique(table.text("task"), return_inverse=True)

    def scatter(values: Floats) -> float:
        means = np.bincount(tasks, values) / np.bincount(tasks)
        return float(np.sum((values - means[tasks]) ** 2))

    if np.isfinite(prices + sizes).all() and scatter(prices - sizes) < scatter(prices) - 1e-9:
        raise InputError(
            f"{table.source}: {each.header!r} rises with {packs[0].header!r}, so it may be for a "
            f'whole pack. If so, set data.derive.cost = "{quantity.key} * {each.key} / '
            f'{packs[0].key}"; if it is for one piece, set data.skip = ["{packs[0].header}"]'
        )


def _note_minimum_orders(table: Table, each: Cells, quantity: Cells) -> None:
    """Warn of quotes that are priced for less than their provider will supply."""
    for minimum in (x for x in table.columns if _MINIMUM_ORDER.fullmatch(x.key)):
        rows = np.flatnonzero(numbers_in(table, minimum) > numbers_in(table, quantity))
        if len(rows):
            lines = listed((str(table.lines[row]) for row in rows.tolist()), 5)
            table.note(
                f"in row {lines}, {quantity.header!r} is below {minimum.header!r}, and is priced "
                "as it stands. To pay for the minimum, set data.derive.cost = "
                f'"max({quantity.key}, {minimum.key}) * {each.key}".',
                warn=True,
            )


def _compare_quantities(table: Table, *, is_decisive: bool) -> None:
    """Quotes for different quantities are no rivals. By unit prices alone, the least would win."""
    cells = Pricing.of(table).quantity
    if cells is None or not has(table, "task"):
        return
    quantity = loosely(table, cells)
    units = list(map(unit_of, quantity.by_row)) if quantity.by_row else [unit_of("")] * len(table)
    amounts = (quantity.column.values * [unit.size for unit in units]).tolist()
    tasks = table.text("task")
    first_row: dict[str, int] = {}
    for row, task in enumerate(tasks):
        other = first_row.setdefault(task, row)
        kinds = {units[row].kind, units[other].kind}
        is_same_number = not abs(amounts[row] - amounts[other]) > 1e-9 * abs(amounts[row])
        is_comparable = len(kinds) == 1 or kinds <= {ANY, PIECE, NOUN}
        is_written_alike = cells.names[row] == cells.names[other]
        if NOUN in kinds and PACK not in kinds and is_written_alike:  # as LF beside ft
            continue
        if is_same_number and is_comparable:
            continue
        one, two = (f"{cells.names[x]} {units[x].text}".strip() for x in (other, row))
        clash = (
            f"{task!r} is quoted for {one} in row {table.lines[other]}, "
            f"and for {two} in row {table.lines[row]}"
        )
        # Ten boxes may well be the same as a thousand pieces.
        may_be_equal = PACK in kinds and not is_comparable and not is_same_number
        if may_be_equal or not is_decisive:
            table.note(f"{clash}. Their totals are compared as they stand.", warn=True)
            return
        price = Pricing.of(table).each[0].key
        if is_written_alike and (measures := measure_column(table)):
            raise InputError(
                f"{table.source}: {clash}. If {measures.header!r} says what the price is for, set "
                f'data.columns.price_basis = "{measures.header}"; if not, give all quotes one unit'
            )
        raise InputError(
            f"{table.source}: {clash}, so their totals cannot be compared. Give all quotes one "
            f'quantity; or if each must be bought as quoted, set data.derive.cost = "{cells.key} '
            f'* {price}"'
        )


def _take_total(table: Table, pricing: Pricing) -> None:
    """Check it against the unit prices, which also fill its gaps and show if it has the set-up."""
    [total, *_], set_up, quantity = pricing.totals, pricing.set_up, pricing.quantity
    each = next(iter(pricing.each or pricing.prices), None)
    if quantity:
        _compare_quantities(table, is_decisive=False)
    if not (quantity and each):
        take_as(table, total, COST)
        return
    printed, products = loosely(table, total).column, extended(table, each, quantity)
    pieces = products.to(printed.unit)
    extra = np.nan_to_num(loosely(table, set_up).column.to(printed.unit)) if set_up else 0
    tolerance = HALF_A_CENT * (1 + numbers_in(table, quantity))
    table.expect(column.key for column in (each, quantity, set_up) if column)
    checks = [column.header for column in (quantity, each)]
    enter(table, "column", checks, f"a check on {total.header!r}", "their product should equal it")

    def misses(ours: Floats) -> list[int]:
        return np.flatnonzero(np.abs(printed.values - ours) > tolerance).tolist()

    lacks_set_up = bool(set_up) and len(misses(pieces)) < len(misses(pieces + extra))
    ours = pieces if lacks_set_up else pieces + extra
    if wrong := misses(ours):
        rows = (
            f"{table.lines[n]}: {printed.values[n]:,.12g} against {ours[n]:,.12g}" for n in wrong
        )
        text = f"differs from our own sum, and is used as printed. Row {listed(rows, 3)}."
        table.note(f"{total.header!r} {text}", warn=True)
    gaps = np.array([cell == "" or words.is_no_bid(cell) for cell in total.cells]) & ~np.isnan(ours)
    if not (lacks_set_up or gaps.any()):
        take_as(table, total, COST)
        return
    cells = [
        own if is_gap else x
        for x, own, is_gap in zip(total.cells, ours.tolist(), gaps, strict=True)
    ]
    filled = middles(table, total, figures_in(table, replace(total, cells=cells)).column)
    if gaps.any():
        table.note(f"where {total.header!r} is empty, it is the quantity × {each.header!r}.")
    filled = replace(filled, unit=filled.unit or products.unit)
    _put_sum(table, filled, [total], set_up if lacks_set_up else None)


def _put_sum(table: Table, price: Column, factors: list[Cells], set_up: Cells | None) -> None:
    """The cost is the product of the factors, plus any set-up."""
    values, unit = price.values, price.unit.partition("/")[0]
    in_words = " × ".join(repr(column.header) for column in factors)
    formula = " * ".join(column.header for column in factors)
    if set_up:
        extra = as_a_term(table, set_up, blank_is_zero=True).column
        unit = unit or extra.unit
        values = values + extra.to(unit)
        in_words, formula = f"{in_words} + {set_up.header!r}", f"{formula} + {set_up.header}"
    headers = [column.header for column in (*factors, set_up) if column]
    evidence = f"the cost is {in_words}"
    _enter(table, headers, COST, evidence, ("data.derive.cost", formula), f"{evidence}.")
    put(table, Cells(COST, COST, unit, values, is_whole=True))


def as_a_term(table: Table, column: Cells, *, blank_is_zero: bool = False) -> Operand:
    """A column to calculate with. Percentages become fractions, and ranges their middles."""
    if blank_is_zero and not column.plain:
        column = replace(column, cells=["" if x in ("-", "–") else x for x in column.cells])
    figures = figures_in(table, column, blank=blank_is_zero)
    numbers = middles(table, column, figures.column)
    values = np.nan_to_num(numbers.values) / (100 if numbers.unit == "%" else 1)
    return figures._replace(
        column=replace(numbers, values=values, unit=numbers.unit.replace("%", ""))
    )


def middles(table: Table, column: Cells, numbers: Column) -> Column:
    if numbers.widths is not None:
        table.note(f"ranges under {column.header!r} count by their middles.", warn=True)
    return replace(numbers, widths=None)


def take_as(table: Table, column: Cells, key: str) -> None:
    """Take a column for the cost or the time, by its header."""
    setting = (f"data.columns.{key}", column.header)
    said = f"{column.header!r} is taken for the {key}."
    _enter(table, [column.header], key, BY_HEADER, setting, said)
    adopt(table, column, key)


def _enter(
    table: Table,
    headers: list[str],
    key: str,
    evidence: str,
    setting: tuple[str, object],
    said: str,
) -> None:
    is_correction = has_our_headers(table)
    said += f" {CORRECTION}" * is_correction
    role = f"the {key}"
    enter(
        table, "column", headers, role, evidence, setting=setting, sentence=said, warn=is_correction
    )


def has_our_headers(table: Table) -> bool:
    """Whether it could be solved without any usual header."""
    keys = {column.key for column in table.columns if column.own_key is None}
    parts = [part for own in defaults.PARTS.values() for part in own]
    has_figures = not keys.isdisjoint([*defaults.OBJECTIVES, *parts])
    return has_figures and {"task", "provider"} <= keys and not table.is_wide
