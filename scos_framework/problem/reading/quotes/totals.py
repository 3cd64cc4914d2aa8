"""Tells totals, taxes and headings from quotes, by their labels, their shape and their arithmetic.

No one of the three is enough. "Total station survey" is an item, "Base bid" is a total, and a total
may cover rows that the sheet does not show. Where the evidence points both ways, the run stops.
"""

import re
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from scos_framework.arrays import Floats
from scos_framework.errors import InputError, listed
from scos_framework.formats.overrides import toml_text
from scos_framework.problem.reading.quotes import outline
from scos_framework.problem.reading.quotes.names import filled_down, task_columns
from scos_framework.problem.reading.quotes.pricing import Pricing, amounts_in, numbers_in
from scos_framework.problem.reading.quotes.tabulation import (
    FURTHER_TOTAL,
    MAY_BE_TOTAL,
    NAMED_TOTAL,
    REMARK,
    ROUNDING,
    SKIPPED,
    STATISTIC,
    SUBTOTAL,
    SUM,
    TERMS,
    UNNAMED_TOTAL,
    RowKind,
    RowKinds,
    Tabulation,
)
from scos_framework.problem.settings import Settings
from scos_framework.tables import vocabulary as words
from scos_framework.tables.account import MOST_NAMED, skip_or_keep
from scos_framework.tables.columns import enter, line_of, swap
from scos_framework.tables.measuring import measure_column
from scos_framework.tables.numerals import holds_figure, is_zero, read_numeral
from scos_framework.tables.table import Cells, Table

_PARTIAL = re.compile(r"sub|zwischen|section|schedule|part|lot|小", re.IGNORECASE)
MOST_BIDDERS = 200
MOST_TYPED = 20_000  # rows; a longer list is an export, whose totals are labelled if it has any


def without_summaries(table: Table, settings: Settings) -> Table:
    """The rows that name a task and a real provider. Printed totals are checked on the way."""
    labels = task_columns(table)
    if not (labels and _may_have_spare_rows(table, labels, settings)):
        return table
    if table.is_wide:
        _warn_of_freight(table, labels)
    _settle_prices(table, labels)
    rows = _Rows(table, labels, settings)
    kinds = rows.kinds_by_label()
    if len(table) <= MOST_TYPED and len(set(rows.providers)) <= MOST_BIDDERS:
        rows.add_kinds_by_arithmetic(kinds)

    for row in rows.skipped():
        kinds[row] = SKIPPED

    doubts = {row: kind for row, kind in enumerate(kinds) if kind and not kind.is_certain}
    if doubts:
        causes = dict.fromkeys(
            f"row {line_of(table, row)}: {rows.label(row)!r} may be {x.role}, as {x.evidence}"
            for row, x in doubts.items()
        )
        advice = skip_or_keep(map(rows.label, doubts), "If so", "for any that is an item")
        raise InputError(f"{table.source}, {'; '.join(list(causes)[:MOST_NAMED])}. {advice}")
    for kind in dict.fromkeys(filter(None, kinds)):
        lines = [line_of(table, row) for row, own in enumerate(kinds) if own == kind]
        enter(table, "row", lines, kind.role, kind.evidence, warn=kind not in (SKIPPED, REMARK))
    kept = [row for row, kind in enumerate(kinds) if not kind]
    return table.at(kept) if len(kept) < len(table) else table


def _may_have_spare_rows(table: Table, labels: list[Cells], settings: Settings) -> bool:
    """A list under our own headers is taken at its word, unless a label suggests otherwise."""
    is_typed = len(table) <= MOST_TYPED
    is_buyers = labels[0].header != "task" or table.cells("provider").header != "provider"
    if table.is_wide or settings.data.skip or (is_typed and (is_buyers or outline.parents(table))):
        return True
    providers = table.cells("provider")
    is_short = len(set(providers.names[:MOST_TYPED])) <= MOST_TYPED // 2
    return any(words.may_be_summary(x) for column in labels for x in column.distinct) or any(
        not name or words.may_be_summary(name) or words.is_statistic(name)
        for name in (providers.distinct if is_short else [])
    )


def _settle_prices(table: Table, labels: list[Cells]) -> None:
    """Printed totals can show whether a bare price is for one piece or for all."""
    pricing = Pricing.of(table)
    if pricing.quoted != pricing.prices[:1] or not (pricing.prices and pricing.quantity):
        return
    [price], providers = pricing.prices, table.cells("provider").names
    prices, counts = numbers_in(table, price), numbers_in(table, pricing.quantity)
    is_total = np.any([list(map(words.is_summary, column.names)) for column in labels], axis=0)
    is_total |= np.isnan(counts)
    for key, factors in ((words.TOTALS[0], 1), (words.UNIT_PRICES[0], counts)):
        sums, fits = _Sums(), []
        for row, (provider, amount) in enumerate(zip(providers, prices * factors, strict=True)):
            if not is_total[row]:
                sums.add(provider, amount)
            elif prices[row] > 0:
                fits.append((provider, sums.has(provider, prices[row])))
                sums.close(provider, prices[row])
        # Other rows with no quantity, such as a tax, need not fit.
        if fits and {name for name, _ in fits} == {name for name, is_sum in fits if is_sum}:
            role = key.replace("_", " ")
            header = f"{role} ({price.unit})".removesuffix(" ()").capitalize()
            swap(table, price, replace(price, header=header, key=key, own_key=price.key))
            table.note(f"the printed totals show that {price.header!r} is the {role}.")
            return


def _warn_of_freight(table: Table, labels: list[Cells]) -> None:
    for label in (x for column in labels for x in column.distinct if words.is_freight(x)):
        table.note(
            f"{label!r} is awarded like any other item. If it is what each bidder charges for its "
            "own deliveries, move it to a column `fixed_cost` of the table `providers`.",
            warn=True,
        )


class _Rows:
    """The evidence about each row of a table."""

    def __init__(self, table: Table, labels: list[Cells], settings: Settings) -> None:
        self.table, self.labels, self.data = table, labels, settings.data
        self.workflow = toml_text(settings.workflow)
        self.providers = table.cells("provider").names
        self.last_row = {provider: row for row, provider in enumerate(self.providers)}
        self.pricing = Pricing.of(table)
        self.amounts = amounts_in(table)
        unit_prices = numbers_in(table, next(iter(self.pricing.each), None))
        # A total may stand under the unit prices.
        self.printed = np.where(np.isnan(self.amounts), unit_prices, self.amounts)
        self.is_bare, self.is_itemised = self._shapes(unit_prices)

    def _shapes(self, unit_prices: Floats) -> tuple[list[bool], list[bool]]:
        """Which rows lack the quantity or unit price that items have here, and which have it."""
        has_unit_price = np.nan_to_num(unit_prices) != 0
        is_itemised = has_unit_price & bool(self.pricing.totals) & ~np.isnan(self.amounts)
        if self.pricing.totals and self.pricing.each:
            is_itemised &= ~np.isnan(numbers_in(self.table, self.pricing.totals[0]))
        if self.pricing.quantity:
            is_itemised |= np.nan_to_num(numbers_in(self.table, self.pricing.quantity)) != 0
        elif units := measure_column(self.table):
            is_itemised |= np.array(units.names) != ""
        return (~is_itemised & is_itemised.any()).tolist(), is_itemised.tolist()

    def texts(self, row: int) -> list[str]:
        return [text for column in self.labels if (text := column.names[row])]

    def label(self, row: int) -> str:
        return next(iter(self.texts(row)), "")

    def is_declared(self, row: int) -> bool:
        """Whether the user says that it is an item."""
        return any(self.data.keeps(x) or f'"{x}"' in self.workflow for x in self.texts(row))

    def skipped(self) -> list[int]:
        """Those that the user leaves out. They still count in the sheet's own sums."""
        if not self.data.skip:
            return []
        first = filled_down(self.labels[0]).names
        rows = range(len(self.table))
        return [row for row in rows if any(map(self.data.skips, [first[row], *self.texts(row)]))]

    def kinds_by_label(self) -> RowKinds:
        """From the top down, with each provider's running sums to check the totals against."""
        table, sums = self.table, _Sums()
        has_figures, is_footer = self._with_figures(), self._words_below_the_total()
        kinds: RowKinds = []
        wrong = []
        for row, provider in enumerate(self.providers):
            texts, amount = self.texts(row), self.amounts[row]
            is_firm = texts and " " not in provider and provider.casefold() == "best"
            kind = None
            if self.is_declared(row) and provider and not words.is_statistic(provider):
                pass
            elif kind := self._total(row, sums):
                is_known = sums.has(provider, self.printed[row]) or sums.has("", amount)
                if (
                    kind in (NAMED_TOTAL, SUBTOTAL)
                    and sums.is_begun
                    and not (is_known or np.isnan(amount))
                ):
                    whole = sums.whole[provider]
                    wrong.append(f"{table.lines[row]}: {amount:,.12g} against {whole:,.12g}")
                sums.close(provider, self.printed[row])
            elif not table.is_wide and words.is_statistic(provider) and not is_firm:
                kind = STATISTIC
            elif table.is_wide and (is_footer[row] or any(map(words.is_term, texts))):
                kind = TERMS
            elif not has_figures[row] and (table.is_wide or not provider or texts == ["0"]):
                kind = None if words.may_be_summary(provider) else REMARK
            if kind is None:
                sums.add(provider, amount)
            kinds.append(kind)
        if wrong:
            table.note(
                f"a printed total differs from our own sum. Row {listed(wrong, 3)}.", warn=True
            )
        return kinds

    def _total(self, row: int, sums: "_Sums") -> RowKind | None:
        """Whether the row is a total, if its label or its lack of one suggests so."""
        table, provider, amount = self.table, self.providers[row], self.printed[row]
        texts = self.texts(row)
        is_named = bool(texts)
        if not is_named:  # its label may stand under any other header
            texts = [x for column in table.columns if words.is_summary(x := column.names[row])]
        if any(map(words.is_summary, texts)):
            return SUBTOTAL if _PARTIAL.search(" ".join(texts)) else NAMED_TOTAL
        adds_up = sums.has(provider, amount) or (not is_named and sums.has("", amount))
        if not is_named:
            # In a list, a provider's row with no task is one under a merged cell.
            if provider and not table.is_wide:
                return None
            is_lone = table.is_wide and self.is_bare[row] and not np.isnan(amount)
            return SUM if adds_up else UNNAMED_TOTAL if is_lone else None
        if not any(map(words.may_be_summary, texts)):
            return None
        if adds_up or not provider:
            return SUBTOTAL
        if self.is_itemised[row] or np.isnan(amount):
            return None
        last_total = sums.just_closed.get(provider)
        if last_total is not None and self.is_bare[row] and amount >= last_total:
            return FURTHER_TOTAL
        is_last = row == self.last_row[provider]
        is_large = is_last and sums.count[provider] > 1 and amount >= sums.section[provider]
        return MAY_BE_TOTAL if last_total is not None or is_large else None

    def _words_below_the_total(self) -> list[bool]:
        """Rows after the last total in which every bidder has only words, such as yes and no."""
        table, rows = self.table, range(len(self.table))
        totals = [row for row in rows if any(map(words.is_summary, self.texts(row)))]
        below = rows[totals[-1] + 1 :] if totals and table.is_wide else range(0)
        cells = [(line_of(table, row), x.cells[row]) for x in self.pricing.quoted for row in below]
        worded = {line for line, cell in cells if cell != "" and not words.is_no_bid(cell)}
        footer = worded - {line for line, cell in cells if holds_figure(cell)}
        return [line_of(table, row) in footer for row in rows]

    def _with_figures(self) -> list[bool]:
        """In a wide sheet, any bidder's figure or no-bid makes the sheet's row an item.

        Formulas that were filled down past the last item show 0 for its name, and for all else.
        """
        table = self.table
        columns = [x for x in table.columns if x not in self.labels and x.key != "provider"]
        if table.is_wide:
            roles = (*words.FIGURES, *words.QUANTITIES)
            columns = [x for x in columns if words.role_key(x.header)[0] in roles] or columns

        def counts(row: int, cell: object) -> bool:
            if cell == "" or (is_zero(cell) and set(self.texts(row)) <= {"0"}):
                return False
            return table.is_wide or read_numeral(cell) is not None

        rows = (row for x in columns for row, cell in enumerate(x.cells) if counts(row, cell))
        lines = {line_of(table, row) for row in rows}
        return [line_of(table, row) in lines for row in range(len(table))]

    def add_kinds_by_arithmetic(self, kinds: RowKinds) -> None:
        """Find the totals and taxes that no word gives away, by what holds for all bidders."""
        lines = self._lines()
        amounts = np.full((len(lines), len(set(self.providers))), np.nan)  # by line and provider
        number_of = {name: number for number, name in enumerate(dict.fromkeys(self.providers))}
        for line, rows in enumerate(lines):
            amounts[line, [number_of[self.providers[row]] for row in rows]] = self.printed[rows]
        sheet = Tabulation(
            amounts,
            kinds=[kinds[rows[0]] for rows in lines],
            is_bare=[all(self.is_bare[row] for row in rows) for rows in lines],
            is_item=[any(self.is_itemised[row] for row in rows) for rows in lines],
        )
        sheet.find_sums(range(len(lines)))
        sheet.find_sums(range(len(lines))[::-1])
        sheet.find_outline_sums(self._parents(lines))
        sheet.find_footer(self.table.is_wide)
        for rows, kind in zip(lines, sheet.kinds, strict=True):
            if not any(kinds[row] or self.is_declared(row) for row in rows):
                for row in rows:
                    kinds[row] = kind

    def _lines(self) -> list[list[int]]:
        """The rows of each item, with one for each provider at most, in the order of the sheet."""
        groups = [x for x in self.table.columns if x.own_key in ("job", "product")]
        names = [filled_down(column).names for column in (*self.labels, *groups)]
        seen: Counter[tuple[str, ...]] = Counter()
        rows_of: dict[object, list[int]] = defaultdict(list)
        for row, (provider, *label) in enumerate(zip(self.providers, *names, strict=True)):
            key = (provider, *label)
            seen[key] += 1
            item = (
                line_of(self.table, row)
                if self.table.is_wide
                else (seen[key], bool(provider), *label)
            )
            rows_of[item].append(row)
        return list(rows_of.values())

    def _parents(self, lines: list[list[int]]) -> dict[int, int]:
        """For each line numbered such as 1.2, the line 1."""
        line_with = {row: line for line, rows in enumerate(lines) for row in rows}
        by_row = outline.parents(self.table, any_number=True)
        return {line_with[row]: line_with[parent] for row, parent in by_row.items()}


class _Sums:
    """Each provider's sums, over the whole table and since its last total. "" is everyone."""

    def __init__(self) -> None:
        self.whole: dict[str, float] = defaultdict(float)
        self.section: dict[str, float] = defaultdict(float)
        self.count: Counter[str] = Counter()  # of the items in the section
        self.just_closed: dict[str, float] = {}  # the total, if no item has come since

    @property
    def is_begun(self) -> bool:
        return bool(self.whole.get(""))

    def add(self, provider: str, amount: float) -> None:
        self.just_closed.pop(provider, None)
        self.count[provider] += 1
        for sums in (self.whole, self.section) if amount == amount else ():  # unless it is NaN
            for name in {provider, ""}:
                sums[name] += amount

    def has(self, provider: str, amount: float) -> bool:
        name = provider if provider in self.whole else ""
        return any(
            x[name] and abs(x[name] - amount) <= ROUNDING for x in (self.whole, self.section)
        ) or not (amount or self.whole.get(provider))

    def close(self, provider: str, total: float) -> None:
        self.section[provider] = self.section[""] = self.count[provider] = 0
        self.just_closed[provider] = np.nan_to_num(total)
