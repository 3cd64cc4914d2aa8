"""The columns that a cost may come from, and a first look at what they come to."""

from typing import NamedTuple

import numpy as np

from scos_framework import defaults
from scos_framework.arrays import Floats
from scos_framework.errors import InputError
from scos_framework.tables import vocabulary as words
from scos_framework.tables.columns import figures_under
from scos_framework.tables.dimensions import NOUN, TIME, dimension_of
from scos_framework.tables.measuring import basis_column, loosely
from scos_framework.tables.per_task import times_quantity
from scos_framework.tables.table import Cells, Column, Table


class Pricing(NamedTuple):
    """A table's columns of money, by what their dimension says of them."""

    totals: list[Cells]
    prices: list[Cells]  # which do not say whether they are for one piece or for all
    each: list[Cells]
    quantity: Cells | None
    set_up: Cells | None

    @classmethod
    def of(cls, table: Table) -> "Pricing":
        quantity = next(iter(figures_under(table, words.QUANTITIES)), None)
        set_up = next(iter(figures_under(table, words.SET_UPS)), None)
        prices = figures_under(table, words.PRICES)
        with_basis = [column for column in prices if loosely(table, column).is_per_something]
        basis = basis_column(table)
        named: list[Cells] = []
        rates: list[Cells] = []
        for column in figures_under(table, words.UNIT_PRICES):
            is_rate = words.role_key(column.header)[0] in ("rate", words.PRICE_PER_MEASURE)
            if column is not basis:
                (rates if is_rate and column.key != "unit_price" else named).append(column)
        # A rate may be of anything, so it is the price only where there is no other.
        if not quantity:
            rates = [column for column in rates if _is_for_goods(column)]
        each = named or with_basis or rates
        bare = [column for column in prices if column not in with_basis]
        return cls(figures_under(table, words.TOTALS), bare, each, quantity, set_up)

    @property
    def quoted(self) -> list[Cells]:
        """Those in which a bidder would decline, the most telling first."""
        return [*self.totals, *self.prices, *self.each]


def _is_for_goods(rate: Cells) -> bool:
    """A price per 100 or per kg can be compared as it is, but not one per hour or per km."""
    per = dimension_of(rate.header, rate.unit).per
    return bool(per) and all(each.kind not in (TIME, "distance", NOUN) for each in per)


def numbers_in(table: Table, column: Cells | None) -> Floats:
    """A column's numbers, with NaN for anything else, and for a column that is absent."""
    return loosely(table, column).column.values if column else np.full(len(table), np.nan)


def extended(table: Table, unit_prices: Cells, quantity: Cells) -> Column:
    """Unit prices times the quantity, with NaN wherever that cannot be worked out."""
    figures = loosely(table, unit_prices)
    try:
        return times_quantity(Table.of(table.source, table), figures, loosely(table, quantity))
    except InputError:
        return Column(np.full(len(table), np.nan), figures.column.unit, table.source)


def amounts_in(table: Table) -> Floats:
    """Each row's price as well as it can be told, before the rows are sorted out; or NaN."""
    pricing = Pricing.of(table)
    ours = [column for column in table.columns if column.key == defaults.COST]
    amounts = numbers_in(table, next(iter(ours or pricing.totals or pricing.prices), None))
    if ours or not pricing.each:
        return amounts
    if pricing.quantity:
        products = extended(table, pricing.each[0], pricing.quantity).values
        return np.where(np.isnan(amounts), products, amounts)
    return amounts if pricing.totals or pricing.prices else numbers_in(table, pricing.each[0])
