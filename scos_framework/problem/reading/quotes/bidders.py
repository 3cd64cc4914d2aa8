"""Decides who the bidders are: as the user says, and by the evidence of their figures."""

import json
from collections import Counter
from dataclasses import replace

import numpy as np

from scos_framework import defaults
from scos_framework.errors import InputError, suggestion
from scos_framework.problem.reading.quotes.names import filled_down, task_columns, without_rows
from scos_framework.problem.reading.quotes.pricing import Pricing, amounts_in
from scos_framework.problem.reading.references import is_own_figure
from scos_framework.problem.settings import DataSettings
from scos_framework.tables.columns import enter
from scos_framework.tables.headers import fold
from scos_framework.tables.table import Cells, Table

MOST_NAMES = 5000  # no list with more providers has an estimate typed in among them
FAR_BELOW = 5  # times; rivals for the same work are seldom half as far apart


def only_bidders(table: Table, data: DataSettings) -> Table:
    """A list without the rows of an estimate, which become columns, or of unlisted providers."""
    providers = table.cells("provider")
    if table.is_wide or not (
        data.bidders or len(set(providers.names[: 2 * MOST_NAMES])) <= MOST_NAMES
    ):
        return table
    wanted = set(map(fold, data.bidders))
    for name in (name for name in data.bidders if fold(name) not in map(fold, providers.distinct)):
        hint = suggestion(name, providers.distinct)
        raise InputError(f"data.bidders: {table.source} has no provider {name!r}{hint}")
    others = [name for name in providers.distinct if name and fold(name) not in wanted]
    estimates = [name for name in others if is_own_figure(name)]
    gone: set[int] = set()
    for name in (x for x in others if wanted or x in estimates or data.skips(x)):
        rows = [row for row, own in enumerate(providers.names) if own == name]
        gone.update(rows)
        lines = [str(table.lines[row]) for row in rows]
        if name in estimates:
            table.columns += _as_columns(table, name)
            enter(table, "row", lines, "a baseline", f"{name!r} is no bidder", warn=True)
        else:
            enter(table, "row", lines, "a quote", f"the settings leave out {name!r}")
    return without_rows(table, gone)


def _as_columns(table: Table, name: str) -> list[Cells]:
    """One provider's prices, beside every row for the same item."""
    labels = [filled_down(column).names for column in task_columns(table)]
    seen: Counter[tuple[str, ...]] = Counter()
    items, row_of = [], {}
    for row, (provider, *label) in enumerate(
        zip(table.cells("provider").names, *labels, strict=True)
    ):
        seen[(provider, *label)] += 1
        items.append((seen[(provider, *label)], *label))
        if provider == name:
            row_of[items[-1]] = row
    ours = [column for column in table.columns if column.key == defaults.COST]
    columns = []
    for column in ours or Pricing.of(table).quoted:
        cells = [column.cells[row_of[item]] if item in row_of else "" for item in items]
        columns.append(replace(Cells.under(f"{name} {column.header}", cells), owner=name))
    return columns


def refuse_unlikely_bidders(table: Table, data: DataSettings) -> None:
    """Stop if a column across the top would win on figures that cannot be a bid's.

    It is far below all the others in every row, as a weight would be; or it is always the least of
    the others, as a formula would be. Two bidders cannot show which of them is the odd one.
    """
    providers = table.cells("provider")
    if not table.is_wide or data.bidders or len(providers.distinct) < 3:
        return
    tasks = table.cells("task")
    bids = np.full((len(tasks.distinct), len(providers.distinct)), np.inf)
    numbers = [{name: n for n, name in enumerate(x.distinct)} for x in (tasks, providers)]
    spots = [
        list(map(own.__getitem__, x.names))
        for own, x in zip(numbers, (tasks, providers), strict=True)
    ]
    bids[tuple(spots)] = np.nan_to_num(amounts_in(table), nan=np.inf)
    for number, name in enumerate(providers.distinct):
        own, others = bids[:, number], np.delete(bids, number, axis=1)
        compared = np.isfinite(own) & (own > 0) & (np.isfinite(others).sum(axis=1) > 1)
        own, others = own[compared], others[compared]
        least = others.min(axis=1, initial=np.inf)
        is_a_copy = (others == own[:, None]).all(axis=0).any()
        if len(own) > 1 and (own * FAR_BELOW < least).all():
            cause = f"is under 1/{FAR_BELOW} of every other bid in every row"
        elif len(own) > 3 and (own == least).all() and not is_a_copy:
            cause = "is the least of the other bids in every row"
        else:
            continue
        rest = [other for other in providers.distinct if other != name]
        raise InputError(
            f"{table.source}: {name!r} {cause}, so it may be no bidder. If it is none, set "
            f"data.bidders = {json.dumps(rest, ensure_ascii=False)}; if it is one, list it too"
        )
