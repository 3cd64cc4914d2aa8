"""Makes a task of each line, where a tender lists one description more than once."""

import json
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

from scos_framework.errors import InputError
from scos_framework.problem.reading.quotes.pricing import Pricing
from scos_framework.problem.settings import DataSettings
from scos_framework.tables.columns import has, line_of, swap
from scos_framework.tables.table import Table


def tell_repeats_apart(table: Table, data: DataSettings) -> None:
    """The second `Cofferdam` becomes `Cofferdam (2)`, if all its bidders quote for each one.

    The same rows could be price breaks, of which only one is bought, or a paste that was made
    twice. So this takes evidence: the lines have totals, differ, and do not stand in a bidder's
    ladder of quantities.
    """
    pricing = Pricing.of(table)
    if has(table, "option") or not (pricing.quantity or table.is_wide):
        return
    column, providers = table.cells("task"), table.cells("provider").names
    rows_of: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for row, (task, provider) in enumerate(zip(column.names, providers, strict=True)):
        rows_of[task][provider].append(row)
    repeated = {task: list(own.values()) for task, own in rows_of.items() if _repeats(own)}
    quantities = pricing.quantity.names if pricing.quantity else [""] * len(table)

    names = list(column.names)
    for task, bids in repeated.items():
        if len({tuple(quantities[row] for row in rows) for rows in bids}) > 1:
            continue  # the bidders' lines do not match, which is refused as a quote given twice
        if not data.keeps(task):
            is_ladder = not table.is_wide and len(bids) > 1 and all(map(_stand_together, bids))
            is_everywhere = len(repeated) == len(rows_of) > 1
            lines = {
                tuple(x.names[row] for x in table.columns for row in own)
                for own in zip(*bids, strict=True)
            }
            is_pasted = len(lines) < len(bids[0]) and not table.is_wide
            if is_ladder or is_everywhere or is_pasted or not pricing.totals:
                rows = " and ".join(line_of(table, row) for row in bids[0][:2])
                raise InputError(
                    f"{table.source}: {task!r} is listed twice, in rows {rows}. If each is to be "
                    f"bought, set data.keep = {json.dumps(list(repeated), ensure_ascii=False)}; if "
                    "they are alternatives, such as price breaks, leave only the one that you need"
                )
        for rows_of_bidder in bids:
            for number, row in enumerate(rows_of_bidder[1:], start=2):
                names[row] = f"{task} ({number})"
        table.note(f"{task!r} is listed {len(bids[0])} times, and each is a task.", warn=True)
    if names != column.names:
        swap(table, column, replace(column, cells=names))


def _repeats(rows_by_provider: dict[str, list[int]]) -> bool:
    return all(len(rows) > 1 for rows in rows_by_provider.values())


def _stand_together(rows: list[int]) -> bool:
    return all(later == earlier + 1 for earlier, later in pairwise(rows))
