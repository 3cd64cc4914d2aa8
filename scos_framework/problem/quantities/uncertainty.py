"""Uncertain quotes, and chances that depend on the provider."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from scos_framework.arrays import Floats
from scos_framework.errors import Faults, InputError
from scos_framework.model.measure import Condition, Measure
from scos_framework.model.spread import Spread
from scos_framework.noise import NOISE
from scos_framework.tables.data import Data
from scos_framework.workflow.formula import add, multiply, sum_chosen
from scos_framework.workflow.nodes import Chance, Chosen, Formula, Leaf, whole_plan_leaf
from scos_framework.workflow.walking import substituted
from scos_framework.workflow.workflow import Workflow


def with_spread(measure: Measure, columns: object, data: Data) -> Measure:
    """Make each figure triangular between two columns. An empty cell means the quoted figure."""
    place, table, quoted = f"objectives.{data.name}.spread", data.candidates, measure.values
    if not (isinstance(columns, list) and len(columns) == 2 and set(map(type, columns)) == {str}):
        raise InputError(f'{place}: should be two columns, as in ["best_case", "worst_case"]')
    if measure.score:
        raise InputError(f"{place}: a score of whole plans has no figures to spread")
    faults, sizes = Faults(), []
    for sign, side, column in zip((-1, 1), ("above", "below"), columns, strict=True):
        with faults.gathering(place):
            ends = table.column(column, blank=True, rate=_is_rate(measure)).to(measure.unit)
            size = np.nan_to_num(sign * (ends - quoted))
            table.refuse(
                column, size < -NOISE * np.abs(quoted), f"is {side} the quoted {data.name}"
            )
            for other in measure.spreads:
                both = other.sizes.any(axis=0) & (size > 0)
                table.refuse(column, both, f"spreads a {data.name} that is a range already")
            sizes.append(np.maximum(size, 0))
    faults.raise_any()
    shift = (sizes[1] - sizes[0]) / 3  # from the peak to the mean
    parts = {**measure.parts, "spread": shift} if measure.parts else {}
    spreads = [*measure.spreads, Spread(np.array(sizes))]
    return replace(measure, values=quoted + shift, parts=parts, spreads=spreads)


def _is_rate(measure: Measure) -> bool:
    is_share = measure.aggregate in ("mean", "product") and not measure.unit
    return is_share and measure.sense == "max" and bool((measure.values <= 1).all())


def read_chances(data: Data, workflow: Workflow) -> dict[str, Floats]:
    """The columns that the workflow's structures read, by table row."""
    chances, faults = {}, Faults()
    for column in dict.fromkeys(chance.column for chance in workflow.chances):
        with faults.gathering("workflow"):
            figures = data.figures(column)
            chances[column] = values = figures.values / (100 if figures.unit == "%" else 1)
            for row in np.flatnonzero((values < 0) | (values > 1))[:1].tolist():
                place = data.candidates.place(row)
                raise InputError(f"{place}: {column} is {values[row]:g}, which is no chance")
    faults.raise_any()
    return chances


def with_true_runs(
    measure: Measure, workflow: Workflow, chances: Mapping[str, Floats], data: Data
) -> Measure:
    """Where chances depend on the plan, so does how often a task counts in a sum per run."""
    if not (workflow.chances and measure.extra):
        return measure

    def chosen(leaf: Leaf) -> Formula:
        assert isinstance(leaf, Chance)
        return sum_chosen(chances[leaf.column] * data.rows_of(leaf.task))

    varies = workflow.runs != workflow.runs_given(lambda _: 0.5)
    counts = {
        task: substituted(workflow.run_count([task]), chosen)
        for task, is_varied in zip(workflow.tasks, varies, strict=True)
        if is_varied
    }

    def counted(leaf: Leaf) -> Formula:
        leaf = whole_plan_leaf(leaf)
        if not (isinstance(leaf, Chosen) and leaf.per_run):
            return leaf
        figures, terms = np.bincount(leaf.rows, leaf.figures, len(data.candidates)), []
        for task, count in counts.items():
            if figures[rows := data.rows_of(task)].any():
                terms.append(multiply([count, sum_chosen(figures * rows)]))
                figures = figures * ~rows
        return add([sum_chosen(figures, per_run=True), *terms])

    return replace(
        measure,
        formula=measure.formula and substituted(measure.formula, counted),
        charges={label: substituted(x, counted) for label, x in measure.charges.items()},
        conditions=measure.conditions
        and [Condition(substituted(x, counted), ceiling) for x, ceiling in measure.conditions],
    )
