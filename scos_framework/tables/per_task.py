"""Turns figures per piece, per kg or per hour into amounts for whole tasks."""

from dataclasses import replace

import numpy as np

from scos_framework.arrays import Floats
from scos_framework.errors import InputError
from scos_framework.tables import vocabulary as words
from scos_framework.tables.account import Finding
from scos_framework.tables.columns import (
    BY_HEADER,
    has,
    is_mapped,
)
from scos_framework.tables.dimensions import (
    ANY,
    EACH,
    NOUN,
    PACK,
    PIECE,
    TIME,
    UnitOfMeasure,
    dimension_of,
    implied_unit,
    split_per,
    unit_of,
)
from scos_framework.tables.headers import fold, key_of, names_a_figure
from scos_framework.tables.measuring import Operand, calculated, figures_in, quantity_column
from scos_framework.tables.table import Column, Table
from scos_framework.tables.terms import Calculus
from scos_framework.tables.units import DAY, is_time

MOST_RANKS = 10  # whole numbers up to here may well be priorities or stages, and no quantities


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
