"""Warnings about input that can be read, but may not mean what its author thinks."""

from collections.abc import Iterable, Iterator

import numpy as np

from scos_framework import defaults
from scos_framework.errors import Faults, InputError, listed, suggestion
from scos_framework.model.measure import Measure
from scos_framework.model.model import Model
from scos_framework.problem.quantities.measures import plugin_name
from scos_framework.problem.settings import Settings
from scos_framework.problem.transport.sites import Sites, misspelt_sites
from scos_framework.problem.usual_settings import assumption_about
from scos_framework.tables.account import Finding
from scos_framework.tables.columns import has
from scos_framework.tables.data import Data
from scos_framework.tables.headers import key_of, mapped_key
from scos_framework.tables.table import Cells, Table, are_figures
from scos_framework.tables.vocabulary import (
    FIGURES,
    ITEMS,
    MONEY,
    TASK_IDS,
    TASKS,
    role_key,
)


def check_mapping(tables: Iterable[Table], settings: Settings) -> list[str]:
    """Refuse a mapping that fits no column, and warn if only some of its names do."""
    columns = [column for table in tables for column in table.columns]
    faults = Faults()
    warnings: list[str] = []
    for ours, theirs in settings.data.columns.items():
        names = [theirs] if isinstance(theirs, str) else theirs
        lost = [x for x in names if not any(mapped_key(c.header, {ours: x}) for c in columns)]
        if any(column.origin and column.key == key_of(ours) for column in columns):
            continue  # it named a matrix
        for name in lost:
            hint = suggestion(name, dict.fromkeys(column.header for column in columns))
            (faults if lost == names else warnings).append(
                f"data.columns.{ours}: no table has {name!r}{hint}"
            )
    faults.raise_any()
    return warnings


def input_warnings(data: Data, sites: Sites) -> Iterator[str]:
    transport = data.transport
    yield from data.warnings
    yield from misspelt_sites(sites, transport)
    for table in (data.candidates, transport, *data.tables.values()):
        yield from table.warnings + table.near_misses()
    flagged = " ".join(transport.near_misses())
    if strangers := [header for header in transport.strangers() if repr(header) not in flagged]:
        yield (
            f"{transport.source}: legs do not use {', '.join(strangers)}. To use a column, "
            "name it like its objective, or map it in [data.columns]."
        )


def note_what_is_left_out(data: Data, settings: Settings) -> None:
    """Name the figures that nothing reads, in a warning unless the user chose the objectives."""
    table = data.candidates
    unused = [
        x
        for x in table.columns
        if x.header in table.unused() and any(c != "" for c in x.cells[:1000])
    ]
    figures = [column.header for column in unused if _holds_figures(column)]
    flagged = " ".join([*data.warnings, *table.near_misses()])
    unflagged = [header for header in figures if header not in flagged]
    # Where scos picked the cost, any figure that it does not know may be a part of it.
    prices = [x for x in table.columns if role_key(x.header)[0] in MONEY - {defaults.COST}]
    is_picked = prices and defaults.COST not in settings.data.derive
    is_suspect = is_picked and any(role_key(x)[0] not in FIGURES for x in unflagged)
    if figures:
        advice = (
            "" if settings.optimise else " `optimise`, a limit, a rule or data.derive can use them."
        )
        table.note(
            f"figures that are not used: {listed(figures)}.{advice}",
            warn=bool(unflagged and (is_suspect or not settings.optimise)),
        )
    if others := [column.header for column in unused if column.header not in figures]:
        table.note(f"these go on the orders, and are not used otherwise: {listed(others)}.")
    if rates := [f"{name} at {rate:g}" for name, rate in settings.data.rates.items()]:
        table.note(f"currencies are converted: {listed(rates)}.")


def full_account(table: Table) -> list[Finding]:
    """The table's account, in which each column that the reader gave no role has one too."""
    accounted = table.account.named("column")
    unused = set(table.unused())
    made = {"provider"} if table.is_wide else set()  # of the names across the top
    made |= {entry.role.removeprefix("the ") for entry in table.account.entries}
    rest = [x for x in table.columns if x.header not in accounted and x.header not in made]
    roles = {
        ("data that the problem uses", "it is asked for by name"): [
            x for x in rest if x.header not in unused
        ],
        ("unused figures", "no setting asks for it"): [
            x for x in rest if x.header in unused and _holds_figures(x)
        ],
        ("notes or IDs", "there are no figures in it"): [
            x for x in rest if x.header in unused and not _holds_figures(x)
        ],
    }
    further = (
        Finding(table.source, "column", tuple(x.header for x in columns), role, evidence)
        for (role, evidence), columns in roles.items()
        if columns
    )
    return [*table.account.entries, *further]


def _holds_figures(column: Cells) -> bool:
    return column.key not in ("", *TASK_IDS, *TASKS) and are_figures(column.cells)


def refuse_unread_links(model: Model, table: Table, settings: Settings) -> None:
    """Stop if times are added up in a row, while another sheet says which tasks overlap."""
    is_timed = any(x.aggregate == "duration" for x in model.measures.values())
    is_stated = settings.workflow is not None or has(table, "predecessors")
    if is_timed and not is_stated and (refusal := table.account.elsewhere.get("links")):
        raise InputError(refusal)


def note_the_order(model: Model, table: Table, settings: Settings) -> None:
    """Say that times are added up, where a sheet was not written with that in mind."""
    is_timed = any(x.aggregate == "duration" for x in model.measures.values())
    is_stated = settings.workflow is not None or "predecessors" in table
    heading = key_of(table.cells("task").header)
    if is_timed and not is_stated and len(model.tasks) > 1 and (table.is_wide or heading != "task"):
        table.note(
            "the tasks run one after another, so their times add up. For items that are bought "
            'side by side, set workflow = "parallel".',
            warn=heading in ITEMS,
        )


def model_warnings(model: Model, data: Data, settings: Settings) -> Iterator[str]:
    yield from _free_quotes(model, data)
    timed = [x for x in model.quantities if model.measures[x].aggregate == "duration"]
    on_legs = {column.key for column in data.transport.columns}
    for name in (x for x in model.quantities if model.measures[x].legs is None):
        if not model.has_figures(name):
            continue
        if key_of(name) in on_legs and name in (*timed, defaults.COST, defaults.CARBON):
            yield f"{data.transport.source}: its {name} is not used, as the objective has no legs."
        elif name in timed and not on_legs.isdisjoint((defaults.TIME, *timed)):
            yield f"{data.transport.source}: has no column {name!r}, so legs add nothing to it."
    yield from _assumptions(model, data, settings)
    for limit in (x for x in model.limits if x.confidence and not x.of):
        yield (
            f"limits.{limit.name}.confidence has no effect, as {limit.name} is certain. "
            f"Give ranges, or name two columns in objectives.{limit.name}.spread."
        )
    for name in model.quantities:
        if _may_be_percentages(model.measures[name]):
            yield (
                f"{name}: figures above 1 are multiplied as they stand. "
                'If they are percentages, end their header with "(%)".'
            )
    for name, cause in model.guarantees.unknown.items():
        yield f"{name}: its true expectation is not known, as {cause}. Its formula stands in."


def _assumptions(model: Model, data: Data, settings: Settings) -> Iterator[str]:
    """Of the quantities that are plain columns."""
    is_row = all(isinstance(part, str) for part in model.workflow.series)
    for name in (
        x for x in model.quantities if x in (*(settings.optimise or ()), *settings.limits)
    ):
        options = settings.objectives.get(name, {})
        if plugin_name(name, options, data.plugins) == defaults.COLUMN_OBJECTIVE:
            is_optimised = name in (settings.optimise or ())
            measure = model.measures[name]
            if warning := assumption_about(
                name, measure, options, is_optimised=is_optimised, is_row=is_row
            ):
                yield warning


def _may_be_percentages(measure: Measure) -> bool:
    """Whether a product's figures, which have no unit, look like shares of 100."""
    if measure.aggregate != "product" or measure.unit or not measure.has_figures:
        return False
    return bool(10 < measure.values.max() <= 100)


def _free_quotes(model: Model, data: Data) -> Iterator[str]:
    """A price of 0 is often a quote that is missing."""
    cost = model.measures.get(defaults.COST)
    if cost is None or cost.score:
        return
    has_others = np.maximum.reduceat(cost.values, model.offsets) > 0
    free = np.flatnonzero((cost.values == 0) & has_others[model.task_of])
    if len(free):
        rows = listed(dict.fromkeys(str(data.candidates.lines[row]) for row in model.rows[free]), 5)
        advice = 'If it is no quote, write "No bid".'
        yield f"{data.candidates.source}: row {rows} has a cost of 0. {advice}"
