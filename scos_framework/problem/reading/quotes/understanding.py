"""From the table as it was written to one with our columns, and a row for each real quote."""

from typing import NamedTuple

from scos_framework.problem.reading.quotes.dependencies import set_outline_aside, take_dependencies
from scos_framework.problem.reading.quotes.names import take_providers, take_tasks
from scos_framework.problem.reading.quotes.prices import derive_columns, take_lead_time, take_price
from scos_framework.problem.reading.quotes.rows import Estimate, without_no_bids, without_summaries
from scos_framework.problem.settings import Settings
from scos_framework.tables.table import Table
from scos_framework.workflow.projects import Project


class Quotes(NamedTuple):
    """What a table of quotes comes to."""

    table: Table
    estimate: Estimate | None  # the buyer's own
    declined: list[str]  # providers that are named, whether or not they have a quote left
    project: Project | None  # the links, if the table gives the order of the tasks


def understood(table: Table, settings: Settings) -> Quotes:
    """The table is changed in place, and then narrowed."""
    take_providers(table)
    everyone = table.cells("provider").names
    aside = project = None
    if settings.workflow is None:
        table, aside = set_outline_aside(table)
    table, estimate = without_summaries(table, settings)
    take_tasks(table)
    if settings.workflow is None:
        project = take_dependencies(table, aside)
    table = with_figures(table, settings)
    return Quotes(table, estimate, everyone, project)


def quoted_tasks(table: Table, settings: Settings) -> list[str]:
    """The tasks that it has quotes for. The table stays as it is."""
    scratch = Table.of(table.source, table)
    scratch.rates = settings.data.rates
    return list(dict.fromkeys(understood(scratch, settings).table.text("task")))


def with_figures(table: Table, settings: Settings) -> Table:
    """The rows that hold a quote, with a cost and a time wherever the table gives them."""
    table = without_no_bids(table, settings)
    derive_columns(table, settings.data.derive)
    take_lead_time(table, settings)
    take_price(table, settings)
    return table
