"""A table of ready-made alternatives, as a result that is yet to be ranked."""

from collections import Counter

import numpy as np

from scos_framework import defaults
from scos_framework.errors import InputError
from scos_framework.noise import tidy
from scos_framework.problem.fingerprint import fingerprint
from scos_framework.problem.quantities.limits import limits_of
from scos_framework.problem.quantities.measures import measure_all, offered_objectives
from scos_framework.problem.reading.quotes.standing import without_no_bids
from scos_framework.problem.reading.quotes.understanding import with_figures
from scos_framework.problem.settings import Settings
from scos_framework.problem.usual_settings import assumed_sense
from scos_framework.registry.host import Registry
from scos_framework.result.front import RankedPlan
from scos_framework.result.result import ObjectiveRecord, Result
from scos_framework.tables.columns import has
from scos_framework.tables.data import Data, Tables
from scos_framework.tables.headers import SUMMARY_WORDS, fold
from scos_framework.tables.table import NAME_COLUMNS, Table

EARLIER_RANKING = ("rank", "score")


def result_of_table(table: Table, settings: Settings, plugins: Registry) -> Result:
    """Each row is one alternative, named by the columns before its first figure."""
    if not len(table):
        raise InputError(f"{table.source}: has no alternatives")
    table.adapt(settings.data.columns, settings.data.decimal)
    table.rates, table.hours_per_day = settings.data.rates, settings.data.hours_per_day
    if has(table, *defaults.OBJECTIVES) or settings.data.derive:
        table = with_figures(table, settings)
    else:  # every figure then counts, under its own name
        table = without_no_bids(table, settings)
    data = Data(
        "", table, Table("transport", [], range(0)), Tables(), plugins, list(plugins.warnings)
    )
    names = _objectives(data, settings)
    measures = measure_all(data, settings, names)
    if scored := [name for name, measure in measures.items() if measure.score or measure.extra]:
        raise InputError(f"optimise: {scored[0]!r} scores whole plans, which a table does not have")
    within = np.ones(len(table), bool)
    for limit in limits_of(settings, measures, has_chance=False, baseline={}):
        if limit.of:
            raise InputError(f"limits.{limit.of}.confidence: needs a problem, and not a table")
        within &= limit.violation(measures[limit.name].values) == 0
    labels = _labels(table)
    front = [
        RankedPlan(0, 0, labels[row], {name: tidy(measures[name].values[row]) for name in names})
        for row in np.flatnonzero(within).tolist()
    ]
    warnings = data.warnings + table.warnings + table.near_misses()
    if not within.all():
        warnings.append(f"{(~within).sum()} of {len(table)} alternatives break the limits.")
    if any(fold(name) in SUMMARY_WORDS for name in labels[-1].values()):
        raise InputError(
            f"{table.place(len(table) - 1)}: is a summary, not an alternative; remove it"
        )
    if max(Counter(tuple(label.values()) for label in labels).values()) > 1:
        warnings.append(f"{table.source}: some alternatives have the same name.")
    written = settings.model_dump(mode="json", exclude_unset=True)
    inputs = fingerprint({"alternatives": table}, written, plugins)
    return Result(
        "approximate" if front else "infeasible",
        algorithm={"name": None, "seed": 0, "evaluations": 0, "seconds": 0.0},
        objectives=[
            ObjectiveRecord(name, measures[name].sense, measures[name].unit) for name in names
        ],
        decision={"name": None, "weights": {}},
        front=front,
        warnings=warnings,
        name=settings.name or table.source,
        settings=written,
        reading=table.notes,
        provenance={"inputs": inputs, "plugins": plugins.versions()},
    )


def _objectives(data: Data, settings: Settings) -> list[str]:
    """`optimise`; or the usual four and whatever the config names; or else every figure."""
    if settings.optimise:
        return list(dict.fromkeys(settings.optimise))
    table = data.candidates
    weights = settings.decision.get("weights")
    named = [*settings.objectives, *(weights if isinstance(weights, dict) else ())]
    usual = offered_objectives(data, settings)
    figures = [
        column.key
        for column in table.columns[1:]
        if column.key not in (*NAME_COLUMNS, *EARLIER_RANKING) and table.is_numeric(column.key)
    ]
    names = [*usual, *(n for n in named if n in table)] if usual or weights else []
    names = list(dict.fromkeys(names or figures))
    if not names:
        raise InputError(f"{table.source}: no column holds numbers to rank by")
    data.warnings.extend(
        assumed_sense(name)
        for name in names
        if name not in defaults.OBJECTIVES and "sense" not in settings.objectives.get(name, {})
    )
    if left := [name for name in figures if name not in names and not table.was_sought(name)]:
        data.warnings.append(f"Not ranked by {', '.join(left)}; `optimise` chooses the columns.")
    return names


def _labels(table: Table) -> list[dict[str, str]]:
    unused = [
        c for c in table.columns if c.key not in EARLIER_RANKING and not table.was_sought(c.key)
    ]
    first_figure = next((n for n, c in enumerate(table.columns) if table.was_sought(c.key)), 0)
    leading = [column for column in unused if column in table.columns[:first_figure]]
    naming = leading or [column for column in unused if not table.is_numeric(column.key)][:1]
    columns = {column.header: table.text(column.header, blank=True) for column in naming}
    columns = columns or {"row": [str(table.lines[row]) for row in range(len(table))]}
    return [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
