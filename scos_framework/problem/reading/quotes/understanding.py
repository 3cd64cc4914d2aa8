"""The one reading step: from a table as it was written to a row for each real quote.

Each part gives some rows or columns their role, and enters it in the table's account with the
evidence. A part that meets something which could change the answer, and cannot account for it,
raises an error that gives the setting to settle it.
"""

from collections.abc import Mapping
from typing import NamedTuple

from scos_framework.errors import InputError
from scos_framework.problem.reading.quotes.bidders import only_bidders, refuse_unlikely_bidders
from scos_framework.problem.reading.quotes.dependencies import Outline, take_dependencies
from scos_framework.problem.reading.quotes.estimate import Estimate, estimate_in
from scos_framework.problem.reading.quotes.figures import take_figures
from scos_framework.problem.reading.quotes.jobs import (
    Jobs,
    jobs_table,
    set_groups_aside,
    with_rows_for_jobs,
    without_outlines,
)
from scos_framework.problem.reading.quotes.joining import joined, refuse_unmatched
from scos_framework.problem.reading.quotes.names import take_providers, take_tasks
from scos_framework.problem.reading.quotes.repeats import tell_repeats_apart
from scos_framework.problem.reading.quotes.standing import (
    refuse_lapsed_dates,
    refuse_unknown_statuses,
    without_dead_quotes,
    without_no_bids,
)
from scos_framework.problem.reading.quotes.totals import without_summaries
from scos_framework.problem.settings import Settings
from scos_framework.tables.columns import enter
from scos_framework.tables.table import Table
from scos_framework.workflow.projects import Project


class Quotes(NamedTuple):
    """What a table of quotes comes to."""

    table: Table
    estimate: Estimate | None  # the buyer's own
    declined: list[str]  # providers that are named, whether or not they have a quote left
    project: Project | None  # the links, if the table gives the order of the tasks
    jobs: Jobs | None = None  # if the problem is scheduled; each then has its own links


def working_copies(given: Mapping[str, Table], settings: Settings) -> dict[str, Table]:
    """Tables that reading may change, with the settings that their cells are read by."""
    tables = {name: Table.of(name, table) for name, table in given.items()}
    for table in tables.values():
        table.rates, table.hours_per_day = settings.data.rates, settings.data.hours_per_day
    return tables


def understood(tables: Mapping[str, Table], settings: Settings) -> Quotes:
    """The candidates among some working copies, with all that is joined to them."""
    data = settings.data
    if not len(table := tables["candidates"]):
        raise InputError(f"{table.source}: has no candidates")
    table, unmatched = joined(table, tables, data)
    _set_skipped_columns_aside(table, settings)

    # Who quotes, and which rows are quotes.
    take_providers(table)
    everyone = table.cells("provider").names
    listed_jobs = jobs_table(tables, settings)
    is_scheduled = settings.schedule is not None or listed_jobs is not None
    if is_scheduled:
        set_groups_aside(table, listed_jobs)
    table = only_bidders(table, data)
    outlines: dict[str, Outline | None] = {}
    if settings.workflow is None:
        table, outlines = without_outlines(table)
    table = without_summaries(table, settings)
    table = without_dead_quotes(table, settings)

    # What they are for.
    take_tasks(table)
    project = jobs = None
    if is_scheduled:
        refuse_unmatched(table, unmatched)
        table, jobs = with_rows_for_jobs(table, listed_jobs, outlines, settings)
    else:
        tell_repeats_apart(table, data)
        if settings.workflow is None:
            project = take_dependencies(table, outlines[""])
    refuse_unknown_statuses(table, settings)
    refuse_lapsed_dates(table, data)

    # What they come to.
    table = without_no_bids(table, settings)
    refuse_unmatched(table, unmatched)
    refuse_unlikely_bidders(table, data)
    take_figures(table, settings, tables.get("providers"))
    return Quotes(table, estimate_in(table), everyone, project, jobs)


def _set_skipped_columns_aside(table: Table, settings: Settings) -> None:
    if skipped := [column for column in table.columns if settings.data.skips(column.header)]:
        headers = [column.header for column in skipped]
        enter(table, "column", headers, "no part of the problem", "data.skip says so")
        table.columns = [column for column in table.columns if column not in skipped]


def quoted_tasks(tables: Mapping[str, Table], settings: Settings) -> list[str]:
    """The tasks that there are quotes for. The tables stay as they are."""
    quotes = understood(working_copies(tables, settings), settings)
    if quotes.jobs:
        return list(dict.fromkeys(task for own in quotes.jobs.tasks.values() for task in own))
    return list(dict.fromkeys(quotes.table.text("task")))


def with_figures(table: Table, settings: Settings) -> Table:
    """The rows that hold a quote, with a cost and a time wherever the table gives them."""
    table = without_no_bids(table, settings)
    take_figures(table, settings, None)
    return table
