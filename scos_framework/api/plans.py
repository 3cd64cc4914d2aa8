"""Plans that a user names, in a file or as the baseline."""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from scos_framework.arrays import Ints
from scos_framework.errors import InputError
from scos_framework.formats.escaping import for_csv, printable
from scos_framework.model.model import Model
from scos_framework.problem.problem import Problem
from scos_framework.problem.reading.reader import read_table
from scos_framework.result.front import RankedPlan
from scos_framework.result.result import Result
from scos_framework.result.storage import is_result, load_result
from scos_framework.search.checking import checked_values
from scos_framework.search.rescoring import SAMPLES_FOR_ONE_PLAN, mean_values
from scos_framework.tables.headers import fold


def read_plans(path: Path, problem: Problem) -> Result | list[RankedPlan]:
    """A saved result, or a table with a column for each task, such as a `front.csv`."""
    if is_result(path):
        return load_result(path)
    table = read_table(path, problem.inputs.settings.data)
    model, headers = problem.model, {column.header for column in table.columns}
    columns = []
    for task, names in zip(model.tasks, model.providers, strict=True):
        spellings = (f"task {printable(task)}", for_csv(task), task)
        header = next((spelling for spelling in spellings if spelling in headers), task)
        name_of = {for_csv(name): name for name in names} | {name: name for name in names}
        columns.append([name_of.get(cell, cell) for cell in table.text(header)])
    plans = [dict(zip(model.tasks, row, strict=True)) for row in zip(*columns, strict=True)]
    starts: list[dict[str, float] | None] = [None] * len(plans)
    timed = [f"start {printable(task)}" for task in model.tasks]
    if model.schedule and headers.issuperset(timed):
        rows = np.column_stack([table[header] for header in timed]).tolist()
        starts = [dict(zip(model.tasks, row, strict=True)) for row in rows]
    return [RankedPlan(0, 0, plan, {}, own) for plan, own in zip(plans, starts, strict=True)]


def genes_of(
    model: Model, plan: Mapping[str, str], starts: Mapping[str, float] | None, place: str
) -> Ints:
    """A named plan as genes. In a schedule, its tasks keep their order and start no later."""
    genes = model.encoding.plan_of(plan, place)
    if not (model.shop and starts):
        return genes
    times = np.array([[starts.get(task, np.nan) for task in model.tasks]])
    return model.shop.plans_with(model.encoding.chosen(genes)[None], times)[0]


def baseline_plan(problem: Problem) -> Ints | None:
    """The baseline's genes, unless it lacks a task or has a provider who cannot be chosen now."""
    if problem.baseline is None:
        return None
    model, plan = problem.model, dict(problem.baseline)
    if model.schedule:  # so a rush order does not cost the search its best start
        plan = {task: own[0] for task, own in zip(model.tasks, model.providers, strict=True)} | plan
    try:
        return genes_of(model, respelt(plan, model), problem.inputs.baseline_starts, "baseline")
    except InputError:
        return None


def respelt(plan: Mapping[str, str], model: Model) -> dict[str, str]:
    """The plan with its providers as the model spells them, whatever their case and spacing."""
    named = dict(plan)
    for task, names in zip(model.tasks, model.providers, strict=True):
        if task in named and named[task] not in names:
            spelling = {fold(name): name for name in names}
            named[task] = spelling.get(fold(named[task]), named[task])
    return named


def plan_values(model: Model, plan: Ints, place: str) -> dict[str, float]:
    """One plan's value of each quantity, as precise as a result's. Errors name `place`."""
    values = dict(zip(model.measures, checked_values(model, plan[None])[0].tolist(), strict=True))
    if model.guarantees.noisy:
        [means], _ = mean_values(model, plan[None], SAMPLES_FOR_ONE_PLAN)
        pairs = zip(model.measures, means.tolist(), strict=True)
        values |= {name: mean for name, mean in pairs if name in model.guarantees.noisy}
    for name, value in values.items():
        if math.isinf(value):
            raise InputError(f"{place}: is infeasible, as the objective {name!r} scores it {value}")
    return values
