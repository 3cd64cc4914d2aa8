"""Puts the model together."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from scos_framework.arrays import Ints
from scos_framework.errors import Faults
from scos_framework.model.claims import check_claims
from scos_framework.model.measure import Limit, Measure
from scos_framework.model.model import MISSING_ROUTES, Model
from scos_framework.model.routes import Routes
from scos_framework.model.spread import Spread
from scos_framework.problem.cautions import (
    full_account,
    input_warnings,
    model_warnings,
    note_the_order,
    note_what_is_left_out,
    refuse_unread_links,
)
from scos_framework.problem.quantities.charges import (
    FIXED,
    fixed_charges,
    pair_figures,
    with_charges,
)
from scos_framework.problem.quantities.lags import with_converted_lags
from scos_framework.problem.quantities.limits import limited_percentiles, limits_of
from scos_framework.problem.quantities.measures import (
    choose_objectives,
    figures_of,
    measure_all,
    with_needs,
)
from scos_framework.problem.quantities.percentiles import with_percentiles
from scos_framework.problem.quantities.rules import read_rules
from scos_framework.problem.quantities.surcharges import with_surcharges
from scos_framework.problem.quantities.uncertainty import read_chances, with_true_runs
from scos_framework.problem.reading.quotes.understanding import Quotes
from scos_framework.problem.scheduling.checks import checked_schedule
from scos_framework.problem.scheduling.networks import network_of
from scos_framework.problem.scheduling.per_job import pairs_by_job
from scos_framework.problem.scheduling.reading import customer_sites
from scos_framework.problem.scheduling.scheduling import Scheduling, refuse_stray_tables
from scos_framework.problem.settings import Settings
from scos_framework.problem.tasks.baseline import OWN_FIGURES, STARTS, checked_baseline
from scos_framework.problem.tasks.candidates import Candidates, read_candidates
from scos_framework.problem.tasks.narrowing import narrowed
from scos_framework.problem.transport.freight import with_freight
from scos_framework.problem.transport.sites import (
    missing_routes,
    read_sites,
    refuse_contradictions,
    refuse_missing_routes,
    refuse_unknown_demander,
)
from scos_framework.registry.host import Registry
from scos_framework.tables.account import Finding
from scos_framework.tables.data import Data, Tables
from scos_framework.tables.roster import Roster
from scos_framework.tables.table import Table
from scos_framework.workflow.workflow import Workflow


class Assembly(NamedTuple):
    """A model, and what its user should know of it."""

    model: Model
    warnings: list[str]
    unused: dict[str, list[str]]  # each table's columns
    reading: list[str]  # how the tables were read, in sentences
    account: list[Finding]  # and part by part
    baseline: Mapping[str, str] | None
    baseline_starts: Mapping[str, float]


def build_model(
    quotes: Quotes,
    others: Mapping[str, Table],
    settings: Settings,
    plugins: Registry,
    baseline_totals: Mapping[str, float],
) -> Assembly:
    """Raises InputError with all the faults that can be found together."""
    written, settings = settings, settings.without_percentiles()
    table, named, jobs = quotes.table, quotes.declined, quotes.jobs
    spent = ("candidates", OWN_FIGURES, *(join.file for join in settings.data.joins))
    tables = {name: each for name, each in others.items() if name not in spent}
    transport = tables.pop("transport", Table("transport", [], range(0)))
    data = Data("", table, transport, Tables(tables), plugins, list(plugins.warnings))
    scheduling = None
    if jobs is None:
        refuse_stray_tables(tables, settings)

    faults = Faults()
    with faults.gathering():
        workflow, candidates, task_names = tasks_of(quotes, settings, plugins)
        baseline = checked_baseline(
            settings, candidates, named, data.warnings, is_scheduled=bool(jobs)
        )
        roster = Roster(
            table, _own_table(tables, "providers"), task_names, jobs.tasks if jobs else {}
        )
        data = replace(data, baseline=baseline, roster=roster, workflow=workflow)
        customers = customer_sites(jobs, settings.data.demander) if jobs else []
        sites = read_sites(table, transport, settings.data.demander, customers)
        if jobs:
            timed = replace(data, measured=cache(partial(figures_of, data, settings)))
            scheduling = Scheduling(
                jobs, [sites.names[x] for x in sites.customers], timed, settings
            )
            data, settings = scheduling.data, scheduling.settings
        candidates = narrowed(candidates, table.text("provider"), named, settings)
        if "demander" in settings.data.model_fields_set:
            refuse_unknown_demander(sites, tables.get("sites"))
        legs = workflow.charged_legs(settings.data.outbound)
        transport, sites = with_freight(data, settings.freight, sites, candidates, legs)
        data = replace(data, transport=transport)
    if jobs:  # whose quantities cannot be measured without them
        faults.raise_any()
    with faults.gathering():
        data = replace(data, measured=cache(partial(figures_of, data, settings)))
        objectives = choose_objectives(data, settings)
        measures = measure_all(data, settings, objectives)
    faults.raise_any()
    measures = _with_rules(data, settings, measures, len(candidates), scheduling)
    measures = with_needs(data, settings, with_surcharges(data, settings, workflow, measures))
    workflow = with_converted_lags(data, settings, workflow, measures)
    chances = read_chances(data, workflow)
    measures = {name: with_true_runs(x, workflow, chances, data) for name, x in measures.items()}
    limits = limits_of(settings, measures, has_chance=workflow.has_chance, baseline=baseline_totals)
    limits += [Limit(name, "max", 0) for name, x in measures.items() if x.conditions is not None]
    measures |= limited_percentiles(limits, measures)
    if written.percentiles:
        measures = with_percentiles(measures, written, workflow.has_chance, data.warnings)
        objectives = list(dict.fromkeys(written.optimise or objectives))

    rows = np.concatenate([np.fromiter(x.values(), int) for x in candidates.values()])
    routes = Routes(len(sites.names), sites.origins, sites.targets, sites.barred)
    has_demander = 0 in sites.origins or 0 in sites.targets
    legs = legs if data.transport.columns else []
    # A job's own customer must have routes, while the demander need not.
    delivered = {task for job in data.jobs if job.site != sites.names[0] for task in job.tasks}
    model = Model(
        workflow,
        providers=tuple(tuple(offers) for offers in candidates.values()),
        rows=rows,
        sites=sites.of_rows[rows],
        site_names=tuple(sites.names),
        routes=routes,
        legs=tuple(leg for leg in legs if has_demander or None not in leg or delivered & set(leg)),
        measures={name: _by_candidate(measure, rows) for name, measure in measures.items()},
        objectives=tuple(objectives),
        limits=tuple(limits),
        firms=np.array(table.text("provider"), object)[rows].tolist()
        if table.was_sought("option")
        else (),
        places=sites.places,
        chances={column: figures[rows] for column, figures in chances.items()},
    )
    if scheduling:
        model = scheduling.completed(model)
    figures = [measure.legs for measure in measures.values() if measure.legs is not None]
    refuse_contradictions(sites, data.transport, figures)
    if settings.data.missing_routes == "error":
        refuse_missing_routes(model, sites, data.transport)
    elif settings.data.missing_routes == "forbid" and any(missing_routes(model)):
        model = _forbidding(model)

    check_claims(model)
    if scheduling:
        data.warnings.extend(checked_schedule(model, tables.get("progress")))
    refuse_unread_links(model, table, settings)
    if not jobs:
        note_the_order(model, table, settings)
    note_what_is_left_out(data, settings)
    data = replace(data, tables={x: y for x, y in tables.items() if x != STARTS})
    warnings = [*input_warnings(data, sites), *model_warnings(model, data, settings)]
    read = (table, data.transport, *(x for name, x in tables.items() if name != STARTS))
    unused = {each.source: each.unused() for each in read}
    notes = [note for each in read for note in each.notes]
    return Assembly(
        model,
        list(dict.fromkeys(warnings)),
        unused,
        list(dict.fromkeys(notes)),
        [entry for each in read for entry in full_account(each)],
        data.baseline,
        scheduling.baseline_starts if scheduling else {},
    )


def tasks_of(
    quotes: Quotes, settings: Settings, plugins: Registry
) -> tuple[Workflow, Candidates, list[str]]:
    """The workflow, its tasks' candidates, and the task of each row."""
    spec = network_of(quotes.jobs, settings.workflow, plugins) if quotes.jobs else settings.workflow
    return read_candidates(quotes.table, spec, plugins, quotes.project)


def _own_table(tables: Mapping[str, Table], name: str) -> Table | None:
    """A table of that name may be a plugin's own, unless it has our headers."""
    table, needed = (
        tables.get(name),
        {"provider", "other_provider"} if name == "pairs" else {"provider"},
    )
    return table if table and needed <= {column.key for column in table.columns} else None


def _with_rules(
    data: Data,
    settings: Settings,
    given: dict[str, Measure],
    tasks: int,
    scheduling: Scheduling | None,
) -> dict[str, Measure]:
    """The quantities with their charges, and then each rule as a quantity of its own."""
    unread = {name for name, table in data.tables.items() if not table.was_sought("other_provider")}
    book = read_rules(data, settings.rules, tasks)
    measures = with_needs(data, settings, given | book.measures)
    quantities = {name: measures[name] for name in measures if name not in book.measures}
    charges = [charge for charge in book.charges if charge.quantity in quantities]
    data.warnings.extend(
        f"The {charge.label} is not used, as {charge.quantity} is neither optimised nor limited."
        for charge in book.charges
        if charge.quantity not in quantities
    )
    for name, read in (("providers", fixed_charges), ("pairs", pair_figures)):
        table = _own_table(data.tables, name)
        if table and name in unread and name not in settings.data.tables:
            if scheduling and data.roster and name == "pairs":
                table = pairs_by_job(table, data.roster)
            charges += read(data, table, quantities)
    if scheduling:
        charges += scheduling.idle_charges(quantities)
    # A table of providers may have been joined to the quotes, with its charges.
    joined = [x for x in data.candidates.columns if x.home and x.key.startswith(FIXED)]
    charges += fixed_charges(data, replace(data.candidates, columns=joined), quantities)
    return with_needs(data, settings, with_charges(quantities, charges) | book.measures)


def _by_candidate(measure: Measure, rows: Ints) -> Measure:
    """From table rows to the model's order, with figures for the free and the missing leg."""
    if measure.score:
        return measure
    return replace(
        measure,
        values=measure.values[rows],
        legs=None if measure.legs is None else np.append(measure.legs, [0.0, 0.0]),
        parts={name: values[rows] for name, values in measure.parts.items()},
        spreads=[Spread(spread.sizes[:, rows]) for spread in measure.spreads],
        leg_spreads=[Spread(np.pad(x.sizes, [(0, 0), (0, 2)])) for x in measure.leg_spreads],
    )


def _forbidding(model: Model) -> Model:
    legs = np.zeros(model.routes.missing + 1)
    legs[model.routes.missing] = 1
    count = Measure(np.zeros(len(model.sites)), legs)
    return replace(
        model,
        measures={**model.measures, MISSING_ROUTES: count},
        limits=(*model.limits, Limit(MISSING_ROUTES, "max", 0)),
    )
