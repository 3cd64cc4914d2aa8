"""The sheet's own figure to compare the plan with: what was paid, a budget or an estimate."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from scos_framework import defaults
from scos_framework.arrays import Floats
from scos_framework.errors import InputError, listed
from scos_framework.problem.reading.quotes.pricing import Pricing, numbers_in
from scos_framework.problem.reading.references import PAID, is_past_price, stranger
from scos_framework.tables.columns import enter, is_mapped, swap
from scos_framework.tables.dimensions import EACH
from scos_framework.tables.measuring import Operand, loosely
from scos_framework.tables.per_task import amounts_of, times_quantity
from scos_framework.tables.table import Cells, Column, Table

MOST_APART = 5  # times; a reference that is further from the bids is in some other unit
_FOR_ALL = {"total", "spend", "spent", "amount", "value", "extended", "extension", "ext"}
_FOR_ONE = {"unit", "each", "rate", "piece"}


class Estimate(NamedTuple):
    """The buyer's own figure for the whole job."""

    name: str
    cost: float
    unit: str


def estimate_in(table: Table) -> Estimate | None:
    """What was paid comes before what is planned. It needs the table's cost to be known."""
    by_owner: dict[str, list[Cells]] = defaultdict(list)
    for column in reference_columns(table):
        by_owner[column.owner].append(column)
    if not by_owner or not any(column.key == defaults.COST for column in table.columns):
        return None
    try:
        costs = amounts_of(Table.of(table.source, table), defaults.COST)
    except InputError:
        return None  # whoever reads the cost will say why
    for owner in sorted(by_owner, key=lambda name: _kind(name) != PAID):
        amounts = best_amounts(table, by_owner[owner], costs)
        if amounts is not None:
            return Estimate(owner, _total(table, owner, amounts, costs.values), costs.unit)
        table.note(f"{owner!r} is on another scale than the bids, and is not compared.", warn=True)
    return None


def _kind(name: str) -> str:
    found = stranger(name)
    return found.kind if found else ""


def reference_columns(table: Table) -> list[Cells]:
    """In a list, they are known by their headers, and by being the same for all who quote."""
    tasks = table.cells("task")
    for column in table.columns:
        is_taken = column.owner or column.own_key or is_mapped(column)
        if is_taken or table.was_sought(column.key) or not is_past_price(column):
            continue
        figures = {pair for pair in zip(tasks.names, column.names, strict=True) if pair[1]}
        if len(figures) == len(dict(figures)):
            swap(table, column, replace(column, owner=column.header))
            evidence = "its header says so, and it is the same for all who quote"
            enter(table, "column", [column.header], "a price to compare with", evidence)
    columns = [column for column in table.columns if column.owner]
    table.expect(column.key for column in columns)
    return columns


def best_amounts(table: Table, columns: list[Cells], costs: Column) -> Floats | None:
    """One owner's price for each row's whole task. Totals come first, and the rest fill gaps."""
    columns = sorted(columns, key=lambda column: _FOR_ALL.isdisjoint(column.key.split("_")))
    readings = [x for column in columns if (x := _like_the_bids(table, column, costs)) is not None]
    if not readings:
        return None
    return reduce(lambda known, next_best: np.where(np.isnan(known), next_best, known), readings)


def _like_the_bids(table: Table, column: Cells, costs: Column) -> Floats | None:
    """A price is for one piece or for all as its header says, or else as the bids beside it are.

    Where they have both forms, it is the one that comes nearer to them.
    """
    own, pricing = loosely(table, column), Pricing.of(table)
    said = set(column.key.split("_"))
    readings: list[Floats] = []
    with suppress(InputError):
        if not (own.is_per_something or (said & _FOR_ONE and pricing.quantity)):
            readings.append(own.column.to(costs.unit))
    if pricing.quantity and (own.is_per_something or not said & _FOR_ALL):
        theirs = next(iter(pricing.each or pricing.prices), None)
        for figures in _bases(own, loosely(table, theirs) if theirs else own, table.text("task")):
            with suppress(InputError):
                scratch = Table.of(table.source, table)
                amounts = times_quantity(scratch, figures, loosely(table, pricing.quantity))
                readings.append(amounts.to(costs.unit))
    elif own.is_per_something:
        readings.append(own.column.values)

    distances = [_distance(reading, costs.values) for reading in readings]
    near = [x for x, distance in zip(readings, distances, strict=True) if distance <= MOST_APART]
    is_plain = said & _FOR_ALL or (said & _FOR_ONE and pricing.each and pricing.quantity)
    if len(readings) == 1 and is_plain:
        return readings[0] if np.isfinite(distances[0]) else None
    if len(near) > 1 and len(pricing.quoted) == 1 and said & {"price", "paid"}:
        is_multiplied = not np.allclose(numbers_in(table, pricing.quoted[0]), costs.values)
        return near[1 if is_multiplied and near[0] is readings[0] and not said & _FOR_ONE else 0]
    return readings[int(np.argmin(distances))] if near else None


def _bases(own: Operand, bids: Operand, tasks: list[str]) -> list[Operand]:
    """The figures with each basis that they may have: their own, or the bids', or one piece."""
    if own.is_per_something:
        return [own]
    each = own._replace(dimension=own.dimension._replace(per=(EACH,)))
    if not bids.is_per_something or (bids.dimension.per == (EACH,) and not bids.by_row):
        return [each]
    if bids.by_row and len(set(zip(tasks, bids.by_row, strict=True))) > len(set(tasks)):
        return [each]  # rivals differ in their bases, so those are not the item's
    like_bids = own.dimension._replace(per=bids.dimension.per)
    return [own._replace(dimension=like_bids, by_row=bids.by_row), each]


def _distance(amounts: Floats, costs: Floats) -> float:
    """The typical factor between the two, whichever is larger."""
    compared = (amounts > 0) & (costs > 0)
    if not compared.any():
        return np.inf
    return float(np.exp(np.median(np.abs(np.log(amounts[compared] / costs[compared])))))


def _total(table: Table, owner: str, amounts: Floats, costs: Floats) -> float:
    """An item that it has no price for counts at its least bid, so that it shows no saving."""
    own: dict[str, float] = {}
    least: dict[str, float] = {}
    for task, amount, cost in zip(
        table.text("task"), amounts.tolist(), costs.tolist(), strict=True
    ):
        least[task] = min(cost, least.get(task, cost))
        if not np.isnan(amount):
            own.setdefault(task, amount)
    if gaps := [task for task in least if task not in own]:
        text = f"{owner!r} has no price for {listed(gaps, 5)}; the least bid stands in for it."
        table.note(text, warn=True)
    return sum((least | own).values())
