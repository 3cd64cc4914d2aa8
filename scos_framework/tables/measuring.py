"""Reads columns with their dimensions, and turns figures per piece into amounts for whole tasks.

A dimension may differ from row to row: one bidder quotes per 100 and another per piece, or one item
is counted in kg and the next in boxes. The rows that share all their units are worked out together.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scos_framework import defaults
from scos_framework.arrays import Floats
from scos_framework.errors import InputError
from scos_framework.tables import vocabulary as words
from scos_framework.tables.account import Finding
from scos_framework.tables.columns import (
    BY_HEADER,
    either_or,
    figures_under,
    has,
    is_mapped,
    usual,
)
from scos_framework.tables.dimensions import (
    ANY,
    EACH,
    NOUN,
    PACK,
    PIECE,
    TIME,
    Dimension,
    UnitOfMeasure,
    dimension_of,
    implied_unit,
    split_per,
    unit_of,
    units_in,
)
from scos_framework.tables.headers import fold, key_of, names_a_figure
from scos_framework.tables.numerals import holds_figure, split_basis, with_unit
from scos_framework.tables.table import Cells, Column, Table, are_figures
from scos_framework.tables.terms import Calculus, Factor, Term
from scos_framework.tables.units import DAY, is_money, is_time, ratio

Rows = list[int] | slice
_TRADE_CODES = {"E": "each", "C": "100", "M": "1000"}
MOST_RANKS = 10  # whole numbers up to here may well be priorities or stages, and no quantities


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


def times_quantity(table: Table, figures: Operand, quantity: Operand) -> Column:
    """Figures per unit as amounts for the quantity, with the units converted."""
    rules = Calculus(hours_per_day=table.hours_per_day)
    operands = {"figures": figures, "quantity": quantity}

    def product(values: Floats) -> Floats:
        operands["figures"] = figures._replace(column=replace(figures.column, values=values))
        return calculated(
            table, operands, lambda read: rules.settled(read("figures") * read("quantity")), ""
        ).column.values

    _refuse_open_quantity(table, figures, quantity)
    try:
        widths = figures.column.widths
        return replace(
            figures.column,
            values=product(figures.column.values),
            widths=None if widths is None else product(widths),
        )
    except InputError as error:
        stem = words.stem_of(figures.header)
        raise InputError(
            f"{error}; add a column that converts them, and use it as in "
            f'data.derive.{stem} = "{quantity.header} * weight * {figures.header}"'
        ) from None


def _refuse_open_quantity(table: Table, figures: Operand, quantity: Operand) -> None:
    """A quantity with no unit is in the price's, unless another column could be the link."""
    if quantity.column.unit or quantity.by_row:
        return
    for per in figures.dimension.per:
        for column in table.columns:
            own = dimension_of(column.header, column.unit).unit
            is_size = "size" in column.key or "pack" in column.key
            is_link = unit_of(own).kind == per.kind if per.kind != PACK else is_size
            is_quoted = (
                column.header == figures.header or names_a_figure(column.key) or "co2" in fold(own)
            )
            if is_link and per.kind not in (ANY, PIECE, NOUN, TIME) and not is_quoted:
                raise InputError(
                    f"{table.source}: {figures.header!r} is per {per.text}, and "
                    f"{quantity.header!r} could count that or pieces. If that, end its header "
                    f'with "({per.text})"; if pieces, set data.derive.'
                    f'{words.stem_of(figures.header)} = "{quantity.header} '
                    f'{"/" if is_size else "*"} {column.header} * {figures.header}"'
                )


def amounts_of(
    table: Table, name: str, *, minimum: float | None = None, blank: bool = False
) -> Column:
    """The column of that name, as an amount for each whole task.

    Since the cost is there for their totals, unit prices that are asked for stay as they are.
    """
    column = table.cells(name)
    is_asked_per_unit = words.role_key(name)[0] in words.UNIT_PRICES
    if is_asked_per_unit or column.is_whole or name in words.QUANTITIES:
        return table.column(name, minimum=minimum, blank=blank)
    figures = figures_in(table, column, blank=blank, minimum=minimum)
    is_factor = not {"factor", "intensity"}.isdisjoint(key_of(column.header).split("_"))
    if is_factor and is_mapped(column) and not figures.is_per_something:
        figures = figures._replace(dimension=figures.dimension._replace(per=(EACH,)))
    if not figures.is_per_something:
        return figures.column
    return whole_amounts(table, figures)


def whole_amounts(table: Table, figures: Operand) -> Column:
    """Figures that are per something, for the quantity that is bought."""
    per = figures.dimension.per
    is_price = words.role_key(figures.header)[0] in (*words.UNIT_PRICES, *words.PRICES)
    quantity_cells = quantity_column(table)
    quantity = figures_in(table, quantity_cells) if quantity_cells else None
    counts_time = quantity and any(map(is_time, quantity.by_row or [quantity.column.unit]))
    periods = [each for each in per if each.kind == TIME]
    if periods and not (counts_time or figures.by_row):
        is_multiplied = quantity is not None and (is_price or len(per) > len(periods))
        _refuse_rate_for_a_duration(table, figures, periods[0], is_multiplied)
        if len(periods) == len(per) and not is_multiplied:
            return replace(figures.column, unit=str(figures.dimension))
    if quantity is None:
        _refuse_unread_quantity(table, figures)
        return _on_one_basis(table, figures)
    if any(each.kind == NOUN for each in per) and not (quantity.by_row or is_price):
        raise InputError(
            f"{table.source}: {figures.header!r} is per {per[0].text}. If {quantity.header!r} "
            f'counts those, set data.derive.{words.stem_of(figures.header)} = "{quantity.header} * '
            f'{figures.header}"; if it is for the whole task, set data.keep = ["{figures.header}"]'
        )
    basis = f"per {per[0].text}" if per and not figures.by_row else "per unit"
    if quantity.header not in table.account.named("column"):
        table.account.enter(
            Finding(table.source, "column", (quantity.header,), "the quantity", BY_HEADER)
        )
    if not is_price or basis != "per unit":  # the cost has a sentence of its own
        table.note(f"{figures.header!r} is {basis}, so it is multiplied by {quantity.header!r}.")
    return times_quantity(table, figures, quantity)


def _refuse_rate_for_a_duration(
    table: Table, figures: Operand, period: UnitOfMeasure, has_quantity: bool
) -> None:
    """A price per month is an amount to compare. One per hour, beside hours of work, is not.

    Where a quantity may count the days, a time in days is more likely a lead time.
    """
    longest = DAY - 1 if has_quantity else 2 * DAY
    for column in table.columns:
        unit = unit_of(
            split_per(words.role_key(column.header)[1])[0] or implied_unit(column.header)
        )
        is_work = unit.kind == TIME and 60 <= unit.size <= longest
        if is_work and period.size <= longest and column.header != figures.header:
            raise InputError(
                f"{table.source}: {figures.header!r} is a rate, and no amount for a task. Set "
                f'data.derive.{words.stem_of(figures.header)} = "{column.header} * '
                f'{figures.header}"; or to add up the rates, set data.keep = ["{figures.header}"]'
            )


def _refuse_unread_quantity(table: Table, figures: Operand) -> None:
    """Stop if the quantity may be on another sheet, or under a header that is no usual one.

    A quantity is the same for all who quote for a task. It is in the unit that the figures are
    per, or else it has no unit and is a whole number.
    """
    if refusal := table.account.elsewhere.get("quantity"):
        raise InputError(refusal)
    kinds = {each.kind for each in figures.dimension.per} - {ANY, PIECE, NOUN, PACK}
    accounted = {figures.header, *table.account.named("column")}
    for column in table.columns:
        role, unit = words.role_key(column.header)
        has_role = role in (*words.FIGURES, *words.TASK_IDS, *words.TASKS, *words.PRICE_BASES)
        is_link = role in (*words.PREDECESSORS, *words.SUCCESSORS)
        is_read = table.was_sought(column.key) or names_a_figure(column.key) or column.owner
        if has_role or is_link or is_read or column.header in accounted or not column.plain:
            continue
        values, kind = column.plain[0], unit_of(unit or implied_unit(column.header)).kind
        is_year = ((values >= 1990) & (values <= 2099)).all() and np.ptp(values) < 10
        is_count = (values % 1 == 0).all() and values.max() > MOST_RANKS and not is_year
        fits = kind in kinds or (kind in (ANY, PIECE) and is_count)
        tasks = _tasks_of(table)
        if fits and len(set(zip(tasks, values.tolist(), strict=True))) == len(set(tasks)) < len(
            table
        ):
            raise InputError(
                f"{table.source}: {figures.header!r} is per unit, and {column.header!r} could be "
                f'the quantity. If so, set data.columns.quantity = "{column.header}"; if one of '
                f'each is bought, set data.skip = ["{column.header}"]'
            )


def _tasks_of(table: Table) -> list[str]:
    """A table of alternatives has none, as all its rows are rivals."""
    return table.text("task") if has(table, "task") else [""] * len(table)


def _on_one_basis(table: Table, figures: Operand) -> Column:
    """With no quantity, one of each item is bought. Rival quotes must then be for the same one."""
    if not figures.by_row:
        per = figures.dimension.per
        is_plain = all(each.kind in (ANY, PIECE) and each.size == 1 for each in per)
        unit = figures.column.unit if is_plain else str(figures.dimension).lstrip("/")
        return replace(figures.column, unit=unit if figures.column.unit else "")
    header_basis = figures.dimension.per[0].text if figures.dimension.per else ""
    units = [unit_of(basis or header_basis) for basis in figures.by_row]
    kinds = [PIECE if unit.kind in (ANY, NOUN) else unit.kind for unit in units]
    tasks = _tasks_of(table)
    smallest: dict[str, int] = {}
    for row, task in enumerate(tasks):
        other = smallest.setdefault(task, row)
        if kinds[row] != kinds[other]:
            raise InputError(
                f"{table.place(row)}: {task!r} is quoted per {units[row].text}, and in row "
                f"{table.lines[other]} per {units[other].text}; quote both for one unit"
            )
        if units[row].size < units[other].size:
            smallest[task] = row
    sizes = np.array([units[row].size / units[smallest[x]].size for row, x in enumerate(tasks)])
    if (sizes != 1).any():
        table.note(f"each task's figures under {figures.header!r} are put on its smallest basis.")
    widths = figures.column.widths
    return replace(
        figures.column,
        values=figures.column.values / sizes,
        widths=None if widths is None else widths / sizes,
    )
