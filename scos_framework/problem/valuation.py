"""What the baseline comes to: by its own figures where it has them, and else at today's quotes.

The baseline is valued in a model of its own, so that its total has the same transport, charges and
critical path as a plan's. An incumbent who has not bid is given a stand-in row there.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scos_framework import defaults
from scos_framework.arrays import Floats, Ints
from scos_framework.errors import InputError, listed
from scos_framework.model.model import MISSING_ROUTES, Model
from scos_framework.model.scheduling.trends import trend_of
from scos_framework.noise import tidy
from scos_framework.problem.assembly import Assembly, build_model, tasks_of
from scos_framework.problem.reading.quotes.estimate import best_amounts
from scos_framework.problem.reading.quotes.figures import derive, take_figures
from scos_framework.problem.reading.quotes.pricing import Pricing, amounts_in
from scos_framework.problem.reading.quotes.understanding import Quotes, understood, working_copies
from scos_framework.problem.reading.references import is_past_price
from scos_framework.problem.settings import Bounds, Settings
from scos_framework.problem.tasks.baseline import OWN_FIGURES, checked_baseline
from scos_framework.problem.tasks.candidates import Candidates
from scos_framework.registry.host import Registry
from scos_framework.search.checking import checked_values
from scos_framework.tables.columns import has, swap
from scos_framework.tables.headers import fold
from scos_framework.tables.measuring import figures_in, measure_column
from scos_framework.tables.per_task import amounts_of
from scos_framework.tables.table import Column, Table
from scos_framework.tables.vocabulary import is_no_bid


class Valuation(NamedTuple):
    """The baseline's totals, in the result's units. A quantity that cannot be told is absent."""

    totals: dict[str, float]
    own: list[str]  # the quantities that its own figures give
    notes: list[str]


def valued_baseline(given: Mapping[str, Table], settings: Settings, plugins: Registry) -> Valuation:
    """With no baseline, the sheet's own estimate or last price stands in for its cost."""
    tables = working_copies(given, settings)
    quotes = understood(tables, settings)
    # Pins and limits are today's, and do not bind it. Its quantities are still measured.
    free = {"pin": {}, "exclude": [], "limits": dict.fromkeys(settings.limits, Bounds(max=0))}
    data = settings.data.model_copy(update={"missing_routes": "forbid"})
    is_lenient = settings.data.missing_routes == "free"
    settings = settings.model_copy(update=free if is_lenient else free | {"data": data})
    if settings.baseline is None:
        if quotes.estimate is None:
            return Valuation({}, [], [])
        cost = build_model(quotes, tables, settings, plugins, {}).model.measures.get(defaults.COST)
        estimate = Column(np.array([quotes.estimate.cost]), quotes.estimate.unit, "the estimate")
        return Valuation({defaults.COST: estimate.to(cost.unit)[0]} if cost else {}, [], [])

    _, candidates, _ = tasks_of(quotes, settings, plugins)
    plan = (
        checked_baseline(settings, candidates, quotes.declined, [], is_scheduled=bool(quotes.jobs))
        or {}
    )
    notes = []
    own = tables.get(OWN_FIGURES)
    if (new_tasks := [task for task in candidates if task not in plan]) and own is None:
        return Valuation({}, [], [])
    if new_tasks:
        notes.append(f"The baseline lacks {listed(new_tasks, 5)}; the least bid stands in for it.")
    table, rows = _with_stand_ins(quotes.table, candidates, plan)
    is_quoted = np.array(rows) < len(quotes.table)
    figures = _OwnFigures(own, table.at(rows), settings) if own else None
    if figures and figures.of(defaults.COST):  # what was paid has had its discounts
        settings = settings.model_copy(update={"rules": []})

    quotes = quotes._replace(table=table)
    built = _built(quotes, tables, settings, plugins, may_drop_transport=own is not None)
    model, starts = built.model, built.baseline_starts
    has_starts = len(starts) == len(model.tasks) and bool(is_quoted.all())
    model = model.starting_at(starts) if has_starts else model
    genes = model.encoding.completed(_genes_of(model, rows))
    spots = model.encoding.candidates(genes)
    measures, from_own, known = dict(model.measures), [], []
    for name in model.quantities:
        measure = measures[name]
        column = figures.of(name) if figures and model.has_figures(name) else None
        if column is None:
            known += [name] * bool(is_quoted.all() or not (measure.score or measure.values.any()))
            continue
        values, is_given = measure.values.copy(), ~np.isnan(column.values)
        values[spots[is_given]] = column.to(measure.unit)[is_given]
        measures[name] = replace(measure, values=values, spreads=[])
        if (is_given | is_quoted).all():
            from_own.append(name)
        if gaps := [
            x for x, has_one in zip(model.tasks, is_given, strict=True) if not has_one and x in plan
        ]:
            notes.append(f"The baseline has no {name} of its own for {listed(gaps, 5)}.")

    model = replace(model, measures=measures)
    totals = dict(zip(measures, checked_values(model, genes[None])[0].tolist(), strict=True))
    if totals.get(MISSING_ROUTES) or (model.routes.free == 0 and "transport" in tables):
        known = []
        notes += ["Some of the baseline's legs have no route, and count as free."] * bool(from_own)
    finite = [name for name in (*known, *from_own) if np.isfinite(totals[name])]
    if model.is_scheduled and not has_starts:  # so when its tasks ran is not known
        finite = [name for name in finite if not trend_of(name, model.measures)]
    return Valuation({name: tidy(totals[name]) for name in finite}, from_own, notes)


def _built(
    quotes: Quotes,
    tables: dict[str, Table],
    settings: Settings,
    plugins: Registry,
    may_drop_transport: bool,
) -> Assembly:
    """Nobody may know where an incumbent is who has not bid."""
    try:
        return build_model(quotes, tables, settings, plugins, {})
    except InputError:
        if not (may_drop_transport and settings.freight):
            raise
    local = {name: table for name, table in tables.items() if name not in ("transport", "sites")}
    data = settings.data.model_copy(update={"missing_routes": "free"})
    settings = settings.model_copy(update={"freight": None, "data": data})
    return build_model(quotes, local, settings, plugins, {})


def _with_stand_ins(
    table: Table, candidates: Candidates, plan: Mapping[str, str]
) -> tuple[Table, list[int]]:
    """The table with a further row for each incumbent who has no quote; and each task's row."""
    providers, prices = table.text("provider"), np.nan_to_num(amounts_in(table), nan=np.inf)
    rows = []
    copied: list[int] = []  # the rows that the stand-ins are made from
    absent = []
    for task, offers in candidates.items():
        row_of = {fold(providers[row]): row for row in offers.values()}
        row_of |= {fold(label): row for label, row in offers.items()}
        least = min(offers.values(), key=prices.__getitem__)
        if task not in plan or fold(plan[task]) in row_of:
            rows.append(row_of[fold(plan[task])] if task in plan else least)
        else:
            rows.append(len(table) + len(copied))
            copied.append(least)
            absent.append(plan[task])
    if not absent:
        return table, rows
    longer = table.at([*range(len(table)), *copied])
    spelling = {fold(name): name for name in providers}
    absent = [spelling.get(fold(name), name) for name in absent]
    new_cells = {"provider": absent}
    if has(table, "site"):
        site_of = dict(zip(providers, table.text("site", blank=True), strict=True))
        new_cells["site"] = [site_of.get(name, "") for name in absent]
    for key, cells in new_cells.items():
        column = longer.cells(key)
        swap(longer, column, replace(column, cells=[*column.cells[: len(table)], *cells]))
    return longer, rows


def _genes_of(model: Model, rows: list[int]) -> Ints:
    """The plan that has these rows of the table, which come in the order of the tasks."""
    candidate_of = {row: number for number, row in enumerate(model.rows.tolist())}
    return np.array([candidate_of[row] for row in rows]) - model.offsets


class _OwnFigures:
    """The figures of a baseline's table, with a row for each task in the model's order."""

    def __init__(self, own: Table, quotes: Table, settings: Settings) -> None:
        row_of = {fold(task): row for row, task in enumerate(own.text("task"))}
        rows = [row_of.get(fold(task)) for task in quotes.text("task")]
        self.is_listed = np.array([row is not None for row in rows])
        self.quotes = quotes.at(np.flatnonzero(self.is_listed).tolist())
        self.table = own.at([row for row in rows if row is not None])
        if Pricing.of(self.table).quantity is None:  # then it is today's
            borrowed = (Pricing.of(quotes).quantity, measure_column(quotes))
            headers = [column.header for column in borrowed if column]
            self.table.columns += [x for x in self.quotes.columns if x.header in headers]
        for name in settings.data.derive:
            with suppress(InputError):  # it need not have the columns
                derive(self.table, name, settings, None)
        data = settings.data.model_copy(update={"derive": {}})
        only_time = settings.model_copy(
            update={"optimise": [defaults.TIME], "data": data, "rules": [], "limits": {}}
        )
        take_figures(self.table, only_time, None)

    def of(self, name: str) -> Column | None:
        """A quantity's amount for each task, with NaN where there is none."""
        is_cost = name == defaults.COST and not has(self.table, name)
        if not (is_cost or name in self.table):
            return None
        column = self._cost() if is_cost else amounts_of(self.table, name, blank=True)
        if column is None:
            return None
        values: Floats = np.full(len(self.is_listed), np.nan)
        values[self.is_listed] = column.values
        return replace(column, values=values)

    def _cost(self) -> Column | None:
        """A bare price is read as today's bids are."""
        pricing = Pricing.of(self.table)
        prices = pricing.quoted or list(filter(is_past_price, self.table.columns))
        if not prices or defaults.COST not in self.quotes:
            return None
        for column in prices:  # an empty price is a gap, but one that cannot be read is a fault
            cells = ["" if is_no_bid(cell) else cell for cell in column.cells]
            figures_in(self.table, replace(column, cells=cells), blank=True)
        beside = replace(self.quotes, columns=list(self.quotes.columns))
        costs = amounts_of(beside, defaults.COST)
        if pricing.quantity:
            todays = Pricing.of(beside).quantity
            beside.columns = [x for x in beside.columns if x is not todays] + [pricing.quantity]
        amounts = best_amounts(beside, [replace(x, home=self.table) for x in prices], costs)
        if amounts is None:
            raise InputError(
                f"{self.table.source}: {prices[0].header!r} is on another scale than the bids; "
                'head it "Unit price" or "Total", with its unit'
            )
        return replace(costs, values=amounts, widths=None)
