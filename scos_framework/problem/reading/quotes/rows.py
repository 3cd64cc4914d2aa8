"""Tells totals, estimates, headings and no-bids from quotes."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from scos_framework import defaults
from scos_framework.arrays import Floats
from scos_framework.errors import InputError, listed
from scos_framework.formats.overrides import toml_text
from scos_framework.problem.reading.quotes.columns import has, read_loosely, usual
from scos_framework.problem.reading.quotes.names import task_columns
from scos_framework.problem.reading.quotes.prices import Pricing, amounts_in
from scos_framework.problem.settings import Settings
from scos_framework.tables import vocabulary as words
from scos_framework.tables.arithmetic import names_in
from scos_framework.tables.headers import key_of
from scos_framework.tables.numerals import ends_of, read_numeral
from scos_framework.tables.table import Cells, Table

ROUNDING = 0.51  # of a printed total, which may leave out the cents
MOST_CHECKED = 5000  # providers; no list with more was typed by hand


class Estimate(NamedTuple):
    """The buyer's own figure for the whole job."""

    name: str
    cost: float
    unit: str


def without_summaries(table: Table, settings: Settings) -> tuple[Table, Estimate | None]:
    """The rows that name a task and a real provider. Printed totals are checked on the way."""
    labels, providers = task_columns(table), table.cells("provider")
    if not (labels and (table.is_wide or _may_have_spare_rows(labels, providers))):
        return table, None
    if table.is_wide:
        _warn_of_freight(table, labels)
    _settle_prices(table, labels)
    amounts = amounts_in(table)
    kinds = _kinds(table, labels, amounts.values, toml_text(settings.workflow))
    estimates: dict[str, float] = defaultdict(float)
    for row, name in enumerate(providers.names):
        if not kinds[row] and words.is_estimate(name, table.is_wide):
            kinds[row] = f"{name!r} is taken for a baseline, and not for a bidder"
            estimates[name] += np.nan_to_num(amounts.values[row])
    for kind in dict.fromkeys(filter(None, kinds)):
        rows = listed(
            dict.fromkeys(line_of(table, n) for n, own in enumerate(kinds) if own == kind), 8
        )
        table.note(
            f"{kind}." if "baseline" in kind else f"skipped {kind} in row {rows}.", warn=True
        )
    kept = [row for row, kind in enumerate(kinds) if not kind]
    estimate = next((Estimate(name, x, amounts.unit) for name, x in estimates.items() if x), None)
    return (table.at(kept) if len(kept) < len(table) else table), estimate


def _settle_prices(table: Table, labels: list[Cells]) -> None:
    """Printed totals can show whether a bare price is for one piece or for all."""
    pricing = Pricing.of(table)
    if pricing.quoted != pricing.prices[:1] or not (pricing.prices and pricing.quantity):
        return
    [price], providers = pricing.prices, np.array(table.cells("provider").names)
    prices, counts = (read_loosely(table, x).values for x in (price, pricing.quantity))
    is_total = np.any([list(map(words.is_summary, column.names)) for column in labels], axis=0)
    totals = np.flatnonzero(is_total & (prices > 0))
    for key, factors in ((words.TOTALS[0], 1), (words.UNIT_PRICES[0], counts)):
        own = [
            np.nansum((prices * factors)[~is_total & (providers == providers[n])]) for n in totals
        ]
        if len(totals) and np.abs(own - prices[totals]).max() <= ROUNDING:
            header = f"{key.replace('_', ' ')} ({price.unit})".removesuffix(" ()").capitalize()
            table.columns = [
                Cells(header, key, price.unit, x.cells) if x is price else x for x in table.columns
            ]
            table.note(
                f"the printed totals show that {price.header!r} is the {key.replace('_', ' ')}."
            )
            return


def _may_have_spare_rows(labels: list[Cells], providers: Cells) -> bool:
    names = (
        providers.distinct if len(set(providers.names[: 2 * MOST_CHECKED])) <= MOST_CHECKED else []
    )
    return any(words.may_be_summary(x) for column in labels for x in column.distinct) or any(
        not x or words.may_be_summary(x) or words.is_statistic(x) or words.is_estimate(x, False)
        for x in names
    )


def _kinds(table: Table, labels: list[Cells], amounts: Floats, workflow: str) -> list[str]:
    """What each row is, or "" for a quote."""
    providers, sums = table.cells("provider").names, _Sums()
    each = Pricing.of(table).each
    # A total may stand under the unit prices, or its label under any other header.
    printed = (
        np.where(np.isnan(amounts), read_loosely(table, each[0]).values, amounts)
        if each
        else amounts
    )
    has_figures = _rows_with_figures(table, labels)
    is_footer = _words_below_the_total(table, labels)
    kinds, wrong = [], []
    for row, provider in enumerate(providers):
        texts = [x for column in labels if (x := column.names[row]) and f'"{x}"' not in workflow]
        is_named = any(column.names[row] for column in labels)
        if not is_named:
            texts = [x for column in table.columns if words.is_summary(x := column.names[row])]
        adds_up = sums.has(provider, printed[row]) or (not is_named and sums.has("", printed[row]))
        is_total = any(map(words.is_summary, texts)) or (
            not is_named and words.is_summary(provider)
        )
        may_be_total = any(map(words.may_be_summary, texts)) or not (
            is_named or (provider and not table.is_wide)
        )
        if is_total or (may_be_total and (adds_up or (texts and not provider))):
            kind = "a total"
            if (
                sums.is_begun
                and not adds_up
                and not np.isnan(amounts[row])
                and not sums.has("", amounts[row])
            ):
                wrong.append(
                    f"{table.lines[row]}: {amounts[row]:,.12g} against {sums.whole[provider]:,.12g}"
                )
            sums.close(provider)
        elif words.is_statistic(provider) and (
            not is_named or " " in provider or provider.casefold() != "best"
        ):
            kind = "a summary"
        elif table.is_wide and (is_footer[row] or any(map(words.is_term, texts))):
            kind = "taxes or terms"
        elif (
            not has_figures[row]
            and (table.is_wide or not provider)
            and not words.may_be_summary(provider)
        ):
            kind = "a heading or remark"
        else:
            kind = ""
            sums.add(provider, amounts[row])
        kinds.append(kind)
    if wrong:
        table.note(f"a printed total differs from our own sum. Row {listed(wrong, 3)}.", warn=True)
    return kinds


def _words_below_the_total(table: Table, labels: list[Cells]) -> list[bool]:
    """Rows after the last total in which every bidder has only words, such as yes and no."""
    rows = range(len(table))
    totals = [row for row in rows if any(words.is_summary(x.names[row]) for x in labels)]
    below = rows[totals[-1] + 1 :] if totals and table.is_wide else range(0)
    cells = [(row, x.cells[row]) for x in Pricing.of(table).quoted for row in below]
    worded = {
        line_of(table, row) for row, cell in cells if cell != "" and not words.is_no_bid(cell)
    }
    priced = {line_of(table, row) for row, cell in cells if read_numeral(cell) or ends_of(cell)}
    footer = worded - priced
    return [line_of(table, row) in footer for row in rows]


def _warn_of_freight(table: Table, labels: list[Cells]) -> None:
    for label in (x for column in labels for x in column.distinct if words.is_freight(x)):
        table.note(
            f"{label!r} is awarded like any other item. If it is what each bidder charges for its "
            "own deliveries, move it to a column `fixed_cost` of the table `providers`.",
            warn=True,
        )


def _rows_with_figures(table: Table, labels: list[Cells]) -> list[bool]:
    """In a wide sheet, by the sheet's own row: any bidder's figure or no-bid makes it an item."""
    columns = [x for x in table.columns if x not in labels and x.key != "provider"]
    if table.is_wide:
        columns = [
            x for x in columns if words.role_key(x.header)[0] in (*words.FIGURES, *words.QUANTITIES)
        ] or columns

    def counts(cell: object) -> bool:
        return cell != "" and (table.is_wide or read_numeral(cell) is not None)

    lines = {line_of(table, n) for x in columns for n, cell in enumerate(x.cells) if counts(cell)}
    return [line_of(table, row) in lines for row in range(len(table))]


class _Sums:
    """Each provider's sums, over the whole table and since its last total. "" is everyone."""

    def __init__(self) -> None:
        self.whole: dict[str, float] = defaultdict(float)
        self._section: dict[str, float] = defaultdict(float)

    @property
    def is_begun(self) -> bool:
        return bool(self.whole.get(""))

    def add(self, provider: str, amount: float) -> None:
        for sums in (self.whole, self._section):
            for name in {provider, ""}:
                sums[name] += np.nan_to_num(amount)

    def has(self, provider: str, amount: float) -> bool:
        name = provider if provider in self.whole else ""
        return any(
            x[name] and abs(x[name] - amount) <= ROUNDING for x in (self.whole, self._section)
        ) or not (amount or self.whole.get(provider))

    def close(self, provider: str) -> None:
        self._section[provider] = self._section[""] = 0


def without_no_bids(table: Table, settings: Settings) -> Table:
    """A row whose price declines is no candidate. In a wide sheet, nor is one with no price."""
    derived = [key_of(x) for x in names_in(settings.data.derive.get(defaults.COST, ""))]
    ours = [x for x in table.columns if x.key == defaults.COST]
    prices = ours or Pricing.of(table).quoted or [x for x in table.columns if x.key in derived]
    if table.is_wide and not prices:
        prices = usual(table, (*words.LEAD_TIMES, *words.BARE_TIMES, defaults.TIME))
    if not prices or any(column.plain for column in prices):
        return table

    def declines(row: int) -> bool:
        cells = [column.cells[row] for column in prices]
        if any(map(words.is_no_bid, cells)):  # beside which a formula may well show 0
            return all(x == "" or words.is_no_bid(x) or is_zero(x) for x in cells)
        is_worked_out = len(cells) > 1 and cells[-1] == ""
        return table.is_wide and all(x == "" or (is_worked_out and is_zero(x)) for x in cells)

    gone = set(filter(declines, range(len(table))))
    if not gone:
        return table
    kept, quotes = [row for row in range(len(table)) if row not in gone], []
    if has(table, "task"):
        tasks, providers = table.text("task"), table.cells("provider").names
        quotes = [f"{providers[row]} for {tasks[row]}" for row in sorted(gone)]
        if lost := sorted(set(tasks) - {tasks[row] for row in kept}):
            raise InputError(
                f"{table.source}: nobody bids for {listed(lost)}; find a quote, or remove it"
            )
    quotes = quotes or [f"row {table.lines[row]}" for row in sorted(gone)]
    table.note(f"no bid, and so no candidate: {listed(quotes, 5)}.", warn=True)
    return table.at(kept)


def is_zero(cell: object) -> bool:
    """Whether it is the number 0, with any unit."""
    return bool((numeral := read_numeral(cell)) and not (numeral.by_point or numeral.by_comma))


def line_of(table: Table, row: int) -> str:
    """The row's number in its file, without the bidder that a wide sheet adds."""
    return str(table.lines[row]).split(" ")[0]
