"""Gives a table its cost, its time, and the columns that `data.derive` asks for."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from scos_framework import defaults
from scos_framework.errors import InputError
from scos_framework.problem.reading.quotes.joining import borrow, find
from scos_framework.problem.reading.quotes.prices import (
    as_a_term,
    has_our_headers,
    middles,
    take_as,
    take_price,
)
from scos_framework.problem.reading.quotes.pricing import Pricing, numbers_in
from scos_framework.problem.settings import Settings
from scos_framework.tables import vocabulary as words
from scos_framework.tables.arithmetic import is_only_added, names_in, tokens_of, worked_out
from scos_framework.tables.cells import Amount, error_in
from scos_framework.tables.columns import BY_HEADER, adopt, either_or, enter, has, put, swap, usual
from scos_framework.tables.dimensions import ANY, MONEY, NOUN, stem_and_basis, unit_of
from scos_framework.tables.headers import key_of
from scos_framework.tables.measuring import (
    MixedSum,
    Operand,
    basis_column,
    calculated,
    figures_in,
    loosely,
)
from scos_framework.tables.numerals import holds_figure
from scos_framework.tables.per_task import whole_amounts
from scos_framework.tables.table import Cells, Table, are_figures
from scos_framework.tables.terms import Calculus
from scos_framework.tables.units import is_time

COST, TIME = defaults.COST, defaults.TIME
_KIND_OF = {COST: MONEY, TIME: "time", defaults.CARBON: "mass"}
_CARBON = re.compile(r"(?:^|_)(?:carbon|co2e?|emissions)(?:_|$)")
_DATE = re.compile(
    r"\d{1,4}([-./])\d{1,2}\1\d{1,4}\b.*|\d{1,2}[- ][A-Z][a-z]{2}|[A-Z][a-z]{2}-\d\d"
)


def take_figures(table: Table, settings: Settings, providers: Table | None) -> None:
    """`providers` is the providers table, whose columns `derive` may name."""
    settings = settings.without_percentiles()
    for column in (x for x in table.columns if settings.data.keeps(x.header)):
        swap(table, column, replace(column, is_whole=True))
    for name in settings.data.derive:
        derive(table, name, settings, providers)
    times = [x for x in usual(table, (*words.LEAD_TIMES, *words.BARE_TIMES)) if _holds_times(x)]
    _offer(table, TIME, times, partial(_take_lead_time, times), settings)
    _offer(table, COST, Pricing.of(table).quoted, take_price, settings)
    _offer_amounts(table, settings)


def _offer(
    table: Table, ours: str, columns: list[Cells], take: Callable[[Table], None], settings: Settings
) -> None:
    """Take the columns now if the settings need them. A plugin may still ask for them later."""
    if not columns or has(table, ours, *defaults.PARTS[ours]):
        return
    named = [
        *(settings.optimise or ()),
        *(x.get("column", "") for x in settings.objectives.values()),
    ]
    is_named = any(key_of(str(name)) == column.key for name in named for column in columns)
    is_asked_for = ours in (*(settings.optimise or [ours]), *settings.limits) or settings.rules
    if is_asked_for and not is_named:
        take(table)
    else:
        table.on_demand[ours] = take


def _offer_amounts(table: Table, settings: Settings) -> None:
    """Whoever asks for `carbon` gets `Carbon per unit` or `CO2 (kg/pc)`, for the whole task."""
    columns_for: dict[str, list[Cells]] = defaultdict(list)
    for column in (x for x in table.columns if not x.owner and are_figures(x.cells)):
        stem, basis = stem_and_basis(column.header)
        is_carbon = _CARBON.search(key_of(stem)) and not key_of(stem).startswith("carbon_")
        if basis or is_carbon:
            columns_for[defaults.CARBON if is_carbon else key_of(stem)].append(column)
    for key, columns in columns_for.items():
        # Unasked, it would add an objective that earlier versions did not have.
        is_default = key in defaults.OBJECTIVES and key not in (
            *(settings.optimise or ()),
            *settings.limits,
        )
        is_taken = key in (*words.MONEY, *words.QUANTITIES) or has(table, key)
        if len(columns) == 1 and not (is_default or is_taken):
            table.on_demand.setdefault(key, partial(_put_amounts, columns[0], key))


def _put_amounts(column: Cells, key: str, table: Table) -> None:
    enter(table, "column", [column.header], f"the {key}", BY_HEADER)
    figures = figures_in(table, column)
    if not figures.is_per_something:
        adopt(table, column, key)
        return
    amounts = middles(table, column, whole_amounts(table, figures))
    put(table, Cells(key, key, amounts.unit, amounts.values, is_whole=True))


def _holds_times(column: Cells) -> bool:
    """A spreadsheet makes a date of `3-5`, so dates beside numbers do not tell against it."""
    cells = [cell for cell in column.cells[:200] if not _is_garbled(cell)]
    return are_figures(cells) and any(map(holds_figure, cells))


def _is_garbled(cell: object) -> bool:
    return isinstance(cell, str) and bool(_DATE.fullmatch(cell) or error_in(cell))


def _take_lead_time(columns: list[Cells], table: Table) -> None:
    """A column with gaps is left out, if the table can be solved under our own headers."""
    column = columns[0]
    garbled = [] if column.plain else [n for n, x in enumerate(column.cells) if _is_garbled(x)]
    has_unit = is_time(loosely(table, column).column.unit)
    if len(columns) > 1 and column.names != columns[1].names:
        table.doubts[TIME] = either_or(table, TIME, columns)
    elif words.role_key(column.header)[0] == "delivery" and not has_unit:
        return  # it may as well be a charge
    elif garbled:
        cell = column.names[garbled[0]]
        cause = error_in(cell) or 'is a date, and no duration; write a range as in "3 to 5"'
        table.doubts[TIME] = table.fault(garbled[0], column.header, cause)
    elif has_our_headers(table) and np.isnan(numbers_in(table, column)).any():
        text = f"{column.header!r} is not taken for the time, as some cells hold none."
        table.note(text, warn=True)
    else:
        take_as(table, column, TIME)


def derive(table: Table, name: str, settings: Settings, providers: Table | None) -> None:
    """Add one column of `data.derive`. An empty cell is 0 where it is only added or taken off."""
    place, expression = f"data.derive.{name}", settings.data.derive[name]
    headers = [x.header for own in (table, providers) if own is not None for x in own.columns]
    tokens = tokens_of(expression, headers)
    borrow(table, providers, names_in(tokens))
    rules = Calculus(
        wanted_unit=str(settings.objectives.get(name, {}).get("unit") or ""),
        hours_per_day=table.hours_per_day,
        has_quantity=Pricing.of(table).quantity is not None,
    )
    try:
        operands = _operands(table, tokens)
        result = calculated(
            table, operands, lambda read: worked_out(tokens, read, rules, place), ""
        )
    except MixedSum as error:
        raise InputError(
            f"{place}: adds a figure per unit to one that may be for the whole task. Multiply "
            f'each figure per unit by the quantity, as in "{error} * unit_price + tooling"'
        ) from None
    except InputError as error:
        faults = (x if x.startswith(place) else f"{place}: {x}" for x in error.faults)
        raise InputError(*faults) from None
    for row in np.flatnonzero(~np.isfinite(result.column.values))[:1].tolist():
        raise InputError(f"{table.place(row)}: {place} divides by zero")

    column = _as_column(key_of(name), result)
    put(table, replace(column, is_whole=True) if settings.data.keeps(name) else column)
    if used := [figures.header for figures in operands.values() if figures.header != column.key]:
        unit = f", in {result.column.unit}" * bool(column.unit)
        evidence = f"{name} is worked out as {expression}{unit}"
        enter(table, "column", used, f"the {name}", evidence, sentence=f"{evidence}.")


def _operands(table: Table, tokens: list[str]) -> dict[str, Operand]:
    """The columns that an expression names."""
    columns = {name: _column(table, name) for name in names_in(tokens)}
    # Who divides by the column of bases has applied it.
    basis = basis_column(table)
    view = table
    if basis in columns.values():
        view = replace(table, columns=[column for column in table.columns if column is not basis])
    return {
        name: as_a_term(view, column, blank_is_zero=is_only_added(name, tokens))
        for name, column in columns.items()
    }


def _column(table: Table, name: str) -> Cells:
    """Raises if it is absent or ambiguous."""
    column = find(table, name)
    return table.cells(column.header if column and name not in table else name)


def _as_column(key: str, result: Operand) -> Cells:
    dimension = result.dimension
    kind = unit_of(dimension.unit).kind
    if kind not in (_KIND_OF.get(key, kind), NOUN, ANY):  # hours times a bare rate are no hours
        dimension = dimension._replace(unit="")
    values = result.column.values
    if result.by_row is None:
        is_whole = not dimension.per and (result.is_whole or key == COST)
        return Cells(key, key, str(dimension), values, is_whole=is_whole)
    pairs = zip(values.tolist(), result.by_row, strict=True)
    cells = [Amount(value, f"/{basis}") if basis else value for value, basis in pairs]
    return Cells(key, key, str(dimension), cells)
