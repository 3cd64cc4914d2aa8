"""Asks the objective plugins for their figures, and checks what they give."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scos_framework import defaults
from scos_framework.arrays import LARGEST, Floats, numbers_of
from scos_framework.errors import Faults, InputError, blaming, suggestion
from scos_framework.model.evaluation.extras import generations
from scos_framework.model.measure import Measure
from scos_framework.model.objective import OBJECTIVE, Objective
from scos_framework.problem.quantities.rules import check_formula
from scos_framework.problem.quantities.uncertainty import with_spread
from scos_framework.problem.settings import Settings
from scos_framework.registry.host import Registry
from scos_framework.tables.columns import has
from scos_framework.tables.data import Data
from scos_framework.tables.table import Column, Table, is_frame
from scos_framework.tables.vocabulary import BARE_TIMES, LEAD_TIMES, role_key
from scos_framework.workflow.workflow import AGGREGATES, AGGREGATES_WITH_LEGS

SPREAD, PLUGIN = "spread", "plugin"  # options of every objective that has none of those names


def objective_plugin(name: str, options: Mapping[str, object], plugins: Registry) -> Objective:
    """The plugin that the options name, or that of the same name, or else that of any column."""
    plugin, place = plugin_name(name, options, plugins), f"objectives.{name}"
    fields = plugins.find("objective", plugin, place).plugin.model_fields
    if "percentile" in options and "percentile" not in fields:
        raise InputError(
            f"{place}.percentile: a percentile is an objective of its own, as in "
            f'objectives.{name}_p90 = {{ of = "{name}", percentile = 90 }}'
        )
    own = {key: x for key, x in options.items() if key in fields or key not in (SPREAD, PLUGIN)}
    return plugins.make(OBJECTIVE, plugin, own, place)


def plugin_name(name: str, options: Mapping[str, object], plugins: Registry) -> str:
    """Which plugin measures a quantity."""
    namesakes = [x.plugin for x in plugins.entries if (x.kind, x.name) == ("objective", name)]
    if PLUGIN in options and not any(PLUGIN in plugin.model_fields for plugin in namesakes):
        return str(options[PLUGIN])
    return name if namesakes else defaults.COLUMN_OBJECTIVE


def offered_objectives(data: Data, settings: Settings) -> list[str]:
    """Those of the usual objectives that the data has figures for."""
    return [
        name
        for name in defaults.OBJECTIVES
        if objective_plugin(name, settings.objectives.get(name, {}), data.plugins).offered(
            replace(data, name=name)
        )
    ]


def choose_objectives(data: Data, settings: Settings) -> list[str]:
    if settings.optimise:
        if twice := [name for name in settings.optimise if settings.optimise.count(name) > 1]:
            raise InputError(f"optimise: {twice[0]!r} is listed twice")
        return settings.optimise
    names = list(dict.fromkeys([*offered_objectives(data, settings), *_passed(data, settings)]))
    if not names:
        raise InputError(
            f"{data.candidates.source}: no column gives {', '.join(defaults.OBJECTIVES)}; "
            "name the columns to use in `optimise`, or map yours in [data.columns]",
            *data.candidates.near_misses(),
        )
    if any(job.due is not None for job in data.jobs):
        prices = settings.decision.get("prices")
        keeps_time = defaults.TIME in names and isinstance(prices, dict) and defaults.TIME in prices
        names = [defaults.TARDINESS if name == defaults.TIME else name for name in names]
        return [*names, defaults.TIME] if keeps_time else names
    return names


def _passed(data: Data, settings: Settings) -> list[str]:
    """The objectives that were passed as classes, unless the settings have another use for them."""
    in_use = {*settings.limits, *(str(x.get(PLUGIN)) for x in settings.objectives.values())}
    direct = (x for x in data.plugins.entries if x.kind == "objective" and x.is_direct)
    return [entry.name for entry in direct if entry.name not in in_use]


def measure_all(data: Data, settings: Settings, objectives: list[str]) -> dict[str, Measure]:
    """Each quantity that is optimised or limited, and any that those read, by table row."""
    places = {name: f"objectives.{name}" for name in settings.objectives}
    places |= {name: f"limits.{name}" for name in settings.limits}
    places |= dict.fromkeys(objectives, "optimise")
    wanted = dict.fromkeys([*objectives, *settings.limits, *[defaults.TIME] * bool(data.jobs)])
    places |= {name: "schedule" for name in wanted if name not in places}
    data.candidates.expect(wanted)
    measures: dict[str, Measure] = {}
    faults = Faults()
    for name in wanted | places:
        with faults.gathering():
            options = settings.objectives.get(name, {})
            refuse_unknown(data, name, options, places[name])
            objective_plugin(name, options, data.plugins)  # a slip counts, used or not
            if name in wanted:
                measures[name] = measure_one(data, settings, name)
    faults.raise_any()
    measures = with_needs(data, settings, measures)
    data.warnings.extend(
        f"objectives.{name} is not used: add it to `optimise`."
        for name in places
        if name not in (*measures, *defaults.OBJECTIVES) and not settings.rules
    )
    return measures


def measure_one(data: Data, settings: Settings, name: str) -> Measure:
    """What the quantity's plugin gives, once checked."""
    options, data = settings.objectives.get(name, {}), replace(data, name=name)
    data = replace(data, measured=partial(_figures_for, data))
    if _stands_for_the_time(data, options):
        options = {**options, "aggregate": "duration"}
        data.candidates.note(
            f"{name!r} counts along the longest path, as a time does. For its sum over all tasks, "
            f'set objectives.{name}.aggregate = "total".',
            warn=settings.workflow is not None or has(data.candidates, "predecessors"),
        )
    plugin, earlier = objective_plugin(name, options, data.plugins), len(data.candidates.ranged)
    with blaming(f"the objective {name!r}"):
        measure = _checked(plugin.measure(data), name, data)
    if not measure.spreads:
        data.warnings.extend(
            f"{place}: {name} takes the middle of each range, as if it were certain."
            for place in data.candidates.ranged[earlier:]
        )
    if SPREAD in options and SPREAD not in type(plugin).model_fields:
        return with_spread(measure, options[SPREAD], data)
    return measure


def _figures_for(data: Data, name: str) -> Column | None:
    """What an objective gets when it asks for a quantity's figures.

    Its own name gives those of the built-in that it replaces, or its work would be done twice.
    """
    if name != data.name:
        return data.measured(name) if data.measured else None
    usual = [x for x in data.plugins.entries if x.is_built_in and x.kind == "objective"]
    for entry in (x for x in usual if x.name == name and name in defaults.OBJECTIVES):
        measure = OBJECTIVE.completed(entry.plugin, name)().measure(replace(data, measured=None))
        return Column(measure.values, measure.unit, name)
    return None


def _stands_for_the_time(data: Data, options: Mapping[str, object]) -> bool:
    """Whether the quantity is a column such as `Duration`, in a table with no other time."""
    table, time = data.candidates, defaults.TIME
    has_time = any(x.key in (time, *defaults.PARTS[time]) and not x.own_key for x in table.columns)
    is_left_to_us = {"aggregate", "column", PLUGIN}.isdisjoint(options)
    return (
        is_left_to_us
        and not (has_time or data.name in data.plugins.names("objective"))
        and role_key(data.name)[0] in {*LEAD_TIMES, *BARE_TIMES} - {"delivery", "lead"}
    )


def with_needs(data: Data, settings: Settings, given: Mapping[str, Measure]) -> dict[str, Measure]:
    """The quantities, and then all the others that their formulas and scores read."""
    measures = dict(given)
    for name in (waiting := list(measures)):
        for needed in measures[name].needs:
            if needed not in measures:
                refuse_unknown(data, needed, settings.objectives.get(needed, {}), name)
                measures[needed] = measure_one(data, settings, needed)
                waiting.append(needed)
            if measures[needed].score and not measures[name].score:
                raise InputError(f"{name}: its formula reads {needed!r}, which scores whole plans")
    generations(measures)  # refuses a circle
    return measures


def figures_of(data: Data, settings: Settings, name: str) -> Column | None:
    """An objective's figure for each candidate, or None if the name is only a column."""
    if name not in (*settings.objectives, *data.plugins.names("objective")):
        return None
    is_unclaimed = name in defaults.OF_SCHEDULES and name not in settings.objectives
    if is_unclaimed and data.plugins.find("objective", name, name).origin == defaults.DISTRIBUTION:
        return None  # such as a column `load` of the providers table
    measure = measure_one(data, settings, name)
    if measure.score or (measure.formula and not measure.values.any()):
        raise InputError(f"{name!r} belongs to whole plans, and has no figure for each candidate")
    return Column(measure.values, measure.unit, name)


def refuse_unknown(data: Data, name: str, options: Mapping[str, object], place: str) -> None:
    """Raise unless the name is that of an objective plugin or a column."""
    plugins = data.plugins.names("objective")
    is_stated = "column" in options or PLUGIN in options
    if name in plugins or is_stated or name in data.candidates or name in data.transport:
        return
    hint = suggestion(name, [*plugins, *(column.key for column in data.candidates.columns)])
    raise InputError(
        f"{place}: {name!r} is neither an objective plugin nor a column of "
        f"{data.candidates.source}{hint}",
        *data.plugins.warnings,
    )


def _checked(measure: object, name: str, data: Data) -> Measure:
    culprit = f"the objective {name!r}"
    is_open = isinstance(measure, Measure) and not (
        measure.values is None and measure.formula is None
    )
    if not isinstance(measure, Measure) or is_open == (measure.score is not None):
        raise InputError(
            f"{culprit} should return a Measure with either values or score, or with a formula"
        )
    if measure.formula is not None:
        check_formula(measure.formula, data, culprit)
        if measure.values is None:
            measure = replace(measure, values=np.zeros(len(data.candidates)))
    if measure.aggregate not in AGGREGATES or measure.sense not in ("min", "max"):
        raise InputError(
            f"{culprit} has the aggregate {measure.aggregate!r} and the sense {measure.sense!r}; "
            f"choose from {', '.join(AGGREGATES)}, and from min, max"
        )
    if measure.timed and not (measure.score and data.jobs):
        raise InputError(f"{culprit} is timed, which takes a score and a [schedule]")
    if measure.score:
        return measure
    if measure.noisy:
        raise InputError(f"{culprit} is noisy, which only a score can be; figures take a spread")
    if measure.legs is not None and measure.aggregate not in AGGREGATES_WITH_LEGS:
        raise InputError(f"{culprit} gives legs, which the {measure.aggregate} of tasks cannot use")
    names = ("task", "provider")
    values = _finite(measure.values, data.candidates, names, culprit)
    if measure.aggregate == "product" and (values < 0).any():
        row = int(np.argmax(values < 0))
        raise InputError(f"{data.candidates.place(row)}: {name} is negative, so it has no product")
    parts = {k: _finite(v, data.candidates, names, culprit) for k, v in measure.parts.items()}
    legs = measure.legs
    if legs is not None:
        legs = _finite(legs, data.transport, ("from", "to"), culprit)
    return replace(measure, values=values, legs=legs, parts=parts)


def _in_the_order_of(table: Table, names: tuple[str, str], given: Any) -> Any:
    """A pandas Series goes by its index, if that names the table's rows."""
    if not (is_frame(given) and all(has(table, name) for name in names)):
        return given
    first, second = (table.cells(name).names for name in names)
    for keys in (list(zip(first, second, strict=True)), second):
        if len(set(keys)) == len(keys) == len(given) and set(keys) == set(given.index):
            return given.loc[keys]
    return given


def _finite(given: ArrayLike, table: Table, names: tuple[str, str], culprit: str) -> Floats:
    with blaming(culprit):
        values = numbers_of(_in_the_order_of(table, names, given))
    if values.shape != (len(table),):
        raise InputError(
            f"{culprit} gave shape {values.shape} for the {len(table)} rows of {table.source}; "
            "give one number for each"
        )
    if not (usable := np.abs(values) < LARGEST).all():
        row = int(np.argmin(usable))
        who = ", ".join(f"{name} {table.text(name)[row]!r}" for name in names)
        raise InputError(
            f"{culprit} gave {values[row]} for {who} ({table.place(row)}); "
            f"a figure must be finite and below {LARGEST:g}"
        )
    return values
