"""Reads columns with their dimensions, ready to calculate with.

A dimension may differ from row to row: one bidder quotes per 100 and another per piece, or one item
is counted in kg and the next in boxes. The rows that share all their units are worked out together.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scos_framework import defaults
from scos_framework.errors import InputError
from scos_framework.tables import vocabulary as words
from scos_framework.tables.columns import (
    either_or,
    figures_under,
    is_mapped,
    usual,
)
from scos_framework.tables.dimensions import (
    ANY,
    EACH,
    NOUN,
    PIECE,
    TIME,
    Dimension,
    dimension_of,
    split_per,
    unit_of,
    units_in,
)
from scos_framework.tables.numerals import holds_figure, split_basis, with_unit
from scos_framework.tables.table import Cells, Column, Table, are_figures
from scos_framework.tables.terms import Factor, Term
from scos_framework.tables.units import is_money, is_time, ratio

Rows = list[int] | slice
_TRADE_CODES = {"E": "each", "C": "100", "M": "1000"}


class Operand(NamedTuple):
    """A column that is ready to calculate with."""

    header: str
    column: Column  # whose unit is the dimension's own, without any "per"
    dimension: Dimension
    # Where rows differ: each one's basis, or for the quantity its unit. "" stands for the header's.
    by_row: list[str] | None = None
    is_quantity: bool = False
    is_whole: bool = False

    @property
    def is_per_something(self) -> bool:
        return bool(self.dimension.per or (self.by_row and not self.is_quantity))

    def term(self, rows: Rows) -> Term:
        """Some rows that have the same units."""
        values = self.column.values[rows]
        own = self.by_row[rows[0]] if self.by_row and isinstance(rows, list) else ""
        unit = self.column.unit
        if self.is_quantity:
            counted = unit_of(own or unit)
            if counted.text and counted.kind == ANY:
                counted = counted._replace(kind=PIECE)
            return Term(values, (Factor(counted, self.header, is_quantity=True),))
        per = units_in(own) if own else self.dimension.per
        below = tuple(Factor(each, self.header) for each in per)
        if name := unit or self.column.implied_unit:
            above = Factor(unit_of(name), self.header, is_stated=bool(unit))
            return Term(values, (above,), below, is_whole=self.is_whole)
        return Term(values, (), below, bare=() if below else (values,), is_whole=self.is_whole)


def quantity_column(table: Table) -> Cells | None:
    """The column that says how much of each item is bought. Refuses two that differ."""
    columns = figures_under(table, words.QUANTITIES)
    if len(columns) > 1 and columns[0].names != columns[1].names:
        raise InputError(either_or(table, "quantity", columns))
    return columns[0] if columns else None


def measure_column(table: Table) -> Cells | None:
    """The column of each row's unit of measure."""
    return next((x for x in usual(table, words.MEASURES) if not are_figures(x.cells)), None)


def basis_column(table: Table) -> Cells | None:
    """The column that says how much a price is for, such as 100 or kg."""
    for column in usual(table, words.PRICE_BASES):
        is_counts = all(name.strip("0.,") in ("", "1") for name in column.distinct)
        has_other_price = len(figures_under(table, (*words.PRICES, *words.UNIT_PRICES))) > 1
        is_a_price = column.key in words.UNIT_PRICES and are_figures(column.cells)
        # "Basis" may as well hold "fixed" or "ex works", which name no unit.
        names_units = any(unit_of(_basis_in(x) or x).kind != NOUN for x in column.distinct if x)
        names_units |= "C" in column.distinct
        if (is_counts and has_other_price) if is_a_price else names_units:
            return column
    return None


def figures_in(
    table: Table, column: Cells, *, blank: bool = False, minimum: float | None = None
) -> Operand:
    """A column's numbers with their dimension, from its header, its cells and its neighbours."""
    role, unit = words.role_key(column.header)
    if column.key in (*words.MONEY, *words.QUANTITIES) and column.key != defaults.COST:
        role = column.key  # the user may have mapped it
    elif role == "rate" and is_mapped(column):
        role = column.key
    dimension = dimension_of(column.header, column.unit or unit)
    if role in words.UNIT_PRICES and role != words.PRICE_PER_MEASURE:
        in_brackets = dimension_of("", column.unit or unit).per
        is_periodic = all(each.kind == TIME for each in in_brackets)
        dimension = dimension._replace(per=(EACH,) * is_periodic + in_brackets)

    cells, by_row = column.cells, None
    for units in (x for x in table.columns if x.key in (f"{column.key}_unit", f"{column.key}_uom")):
        if any(split_per(name)[1] for name in units.distinct):  # such as kg CO2e/unit
            cells = list(map(with_unit, cells, units.names))
            table.expect([units.key])
            table = replace(table, columns=[x for x in table.columns if x is not units])
    if cells is not column.cells or not column.plain:
        splits = {cell: split_basis(cell) for cell in dict.fromkeys(cells)}
        if any(basis for _, basis in splits.values()):
            by_row = [splits[cell][1] for cell in cells]
            cells = [splits[cell][0] for cell in cells]
    bare = column if cells is column.cells and column.unit == dimension.unit else None
    bare = bare or replace(column, unit=dimension.unit, cells=cells)
    numbers = _read(table, bare, blank, minimum)

    if role in words.QUANTITIES:
        return _as_quantity(table, column, numbers)
    if column.is_whole:
        return Operand(column.header, numbers, Dimension(numbers.unit), is_whole=True)
    if role in (*words.UNIT_PRICES, *words.PRICES, defaults.COST):
        by_row = _with_bases_of_rows(table, by_row, role in words.UNIT_PRICES)
    if by_row and not dimension.per:  # beside "8 per 100", a bare price is for one
        dimension = dimension._replace(per=(EACH,))
    is_whole = role in (*words.TOTALS, *words.SET_UPS) and not dimension.per
    return Operand(column.header, numbers, dimension, by_row, is_whole=is_whole)


def _read(table: Table, column: Cells, blank: bool, minimum: float | None) -> Column:
    """The numbers of a column that stands in for one of the table's."""
    table.expect([column.key, column.own_key or column.key])
    if [each for each in table.columns if column.key in (each.key, each.own_key)] == [column]:
        return table.column(column.key, blank=blank, minimum=minimum)
    others = [each for each in table.columns if column.key not in (each.key, each.own_key)]
    stand_in = replace(table, columns=[column, *others], doubts={}, on_demand={})
    return stand_in.column(column.key, blank=blank, minimum=minimum)


def loosely(table: Table, column: Cells) -> Operand:
    """Like `figures_in`, with NaN for all that is no number. It refuses and notes nothing."""
    if not column.plain:
        column = replace(column, cells=[x if holds_figure(x) else "" for x in column.cells])
    scratch = Table.of(table.source, table)
    try:
        return figures_in(scratch, column, blank=True)
    except InputError:
        return Operand(column.header, Column(np.full(len(table), np.nan), "", ""), Dimension())


def _as_quantity(table: Table, column: Cells, numbers: Column) -> Operand:
    counted = unit_of(numbers.unit)
    if counted.kind in (ANY, PIECE) and counted.size != 1:  # as in "Qty (000s)"
        numbers = replace(numbers, values=numbers.values * counted.size, unit="")
    elif counted.kind == NOUN:  # as in "Qty (estimated)"
        numbers = replace(numbers, unit="")
    numbers = replace(numbers, unit=numbers.unit or numbers.implied_unit)
    by_row = None
    if (units := measure_column(table)) and not numbers.unit:
        table.expect([units.key])
        of_price = {name for name in units.distinct if _basis_in(name) or is_money(name)}
        of_price |= set(_TRADE_CODES) if "C" in units.distinct else set()
        by_row = ["" if name in of_price else name for name in units.names]
    return Operand(column.header, numbers, Dimension(numbers.unit), by_row, is_quantity=True)


def _basis_in(unit_of_measure: str) -> str:
    """`per 100` in a column of units is about the price, while `box` is about the quantity too."""
    before, basis = split_per(unit_of_measure)
    is_stated = unit_of_measure.lstrip().lower().startswith(("per", "/", "pro ", "je "))
    return basis if (is_stated and not before) or is_money(before) else ""


def _with_bases_of_rows(
    table: Table, in_cells: list[str] | None, is_unit_price: bool
) -> list[str] | None:
    """Each price's basis: its own cell's, or else that of a column of bases or of units."""
    column = basis_column(table) or measure_column(table)
    if column is None:
        return in_cells
    holds_bases = column.key not in words.MEASURES
    # With no quantity for it to describe, a unit of measure can only be the unit price's.
    is_of_price = is_unit_price and not figures_under(table, words.QUANTITIES)

    def basis(text: str) -> str:
        is_basis = holds_bases or (is_of_price and not is_time(text))
        return _basis_in(text) or (text if is_basis and not is_money(text) else "")

    basis_of = {text: basis(text) for text in column.distinct}
    if holds_bases or "C" in column.distinct:
        basis_of |= _trade_codes(table, column)
    if not any(basis_of.values()):
        return in_cells
    table.expect([column.key])
    own_bases = in_cells or [""] * len(table)
    return [own or basis_of[text] for own, text in zip(own_bases, column.names, strict=True)]


def _trade_codes(table: Table, bases: Cells) -> dict[str, str]:
    """The electrical trade prices per E, C and M. Alone, M may as well be a metre."""
    used = _TRADE_CODES.keys() & set(bases.distinct)
    if used == {"M"} and not measure_column(table):
        cause = "could be a thousand or a metre; write 1000 or m"
        raise InputError(table.fault(bases.names.index("M"), bases.header, cause))
    return {} if used == {"M"} else {code: _TRADE_CODES[code] for code in used}


def calculated(
    table: Table,
    operands: Mapping[str, Operand],
    formula: Callable[[Callable[[str], Term]], Term],
    place: str,
) -> Operand:
    """A formula's settled value in each row. It is given a function that reads an operand."""
    values = np.zeros(len(table))
    bases = [""] * len(table)
    unit, per, is_mixed, is_whole = None, None, False, True
    for rows in _rows_with_the_same_units(list(operands.values())):
        try:
            term = formula({name: x.term(rows) for name, x in operands.items()}.__getitem__)
            unit = term.unit if unit is None else unit
            times, over = ratio(term.unit, unit, table.hours_per_day)
        except InputError:
            raise
        except ValueError as error:
            where = table.place(rows[0]) if isinstance(rows, list) else table.source
            raise InputError(f"{where}: {place}{error}") from None
        values[rows] = term.values * times / over if times != over else term.values
        per = term.per if per is None else per
        if term.per != per and isinstance(rows, list):
            for row in rows:
                bases[row] = "/".join(each.text for each in term.per) or "job"
        is_mixed |= term.is_mixed and any(each.kind != TIME for each in term.per)
        is_whole &= term.is_whole
    if is_mixed and (quantities := figures_under(table, words.QUANTITIES)):
        raise MixedSum(quantities[0].key)
    column = Column(values, unit or "", table.source, hours_per_day=table.hours_per_day)
    by_row = bases if any(bases) else None
    return Operand("", column, Dimension(unit or "", per or ()), by_row, is_whole=is_whole)


class MixedSum(Exception):
    """A figure per piece was added to one that may not be, and no quantity settles it."""


def _rows_with_the_same_units(operands: list[Operand]) -> Iterator[Rows]:
    varying = [figures.by_row for figures in operands if figures.by_row]
    if not varying:
        yield slice(None)
        return
    groups = defaultdict(list)
    for row, units in enumerate(zip(*varying, strict=True)):
        groups[units].append(row)
    yield from groups.values()
