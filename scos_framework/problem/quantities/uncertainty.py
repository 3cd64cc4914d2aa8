"""Uncertain quotes, and chances that depend on the provider."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from scos_framework.arrays import Floats
from scos_framework.errors import Faults, InputError
from scos_framework.model.measure import Measure
from scos_framework.model.spread import Spread
from scos_framework.noise import NOISE
from scos_framework.tables.data import Data
from scos_framework.workflow.formula import add, multiply, sum_chosen
from scos_framework.workflow.nodes import Chance, Chosen, Formula, Leaf, whole_plan_leaf
from scos_framework.workflow.walking import substituted
from scos_framework.workflow.workflow import Workflow


def with_spread(measure: Measure, columns: object, data: Data) -> Measure:
    """Make each figure triangular between two columns. An empty cell means the quoted figure.

    The quote is the triangle's peak. The measure's figures become its mean.
    """
    place = f"objectives.{data.name}.spread"
    if not (isinstance(columns, list) and len(columns) == 2 and set(map(type, columns)) == {str}):
        raise InputError(f'{place}: should be two columns, as in ["best_case", "worst_case"]')
    if measure.score:
        raise InputError(f"{place}: a score of whole plans has no figures to spread")
    low_column, high_column = columns
    faults = Faults()
    with faults.gathering(place):
        below = _distances_from_quotes(measure, low_column, data, direction=-1)
    with faults.gathering(place):
        above = _distances_from_quotes(measure, high_column, data, direction=1)
    faults.raise_any()

    shift = (above - below) / 3  # from the peak to the mean
    parts = {**measure.parts, "spread": shift} if measure.parts else {}
    spreads = [*measure.spreads, Spread(np.array([below, above]))]
    return replace(measure, values=measure.values + shift, parts=parts, spreads=spreads)


def _distances_from_quotes(measure: Measure, column: str, data: Data, direction: int) -> Floats:
    """How far a column's figures lie below the quotes (`direction` −1) or above them (1)."""
    table = data.candidates
    quoted = measure.values
    ends = table.column(column, blank=True, rate=_is_rate(measure)).to(measure.unit)
    distances = np.nan_to_num(direction * (ends - quoted))
    wrong_side = "above" if direction < 0 else "below"
    is_on_wrong_side = distances < -NOISE * np.abs(quoted)
    table.refuse(column, is_on_wrong_side, f"is {wrong_side} the quoted {data.name}")
    for spread in measure.spreads:
        is_spread_twice = spread.sizes.any(axis=0) & (distances > 0)
        table.refuse(column, is_spread_twice, f"spreads a {data.name} that is a range already")
    return np.maximum(distances, 0)


def _is_rate(measure: Measure) -> bool:
    """Whether the figures look like shares of which more is better, such as a reliability."""
    is_share = measure.aggregate in ("mean", "product") and not measure.unit
    return is_share and measure.sense == "max" and bool((measure.values <= 1).all())


def read_chances(data: Data, workflow: Workflow) -> dict[str, Floats]:
    """The columns that the workflow's structures read, as chances from 0 to 1 by table row."""
    chances = {}
    faults = Faults()
    for column in dict.fromkeys(chance.column for chance in workflow.chances):
        with faults.gathering("workflow"):
            chances[column] = _checked_chances(data, column)
    faults.raise_any()
    return chances


def _checked_chances(data: Data, column: str) -> Floats:
    figures = data.figures(column)
    certainty = 100 if figures.unit == "%" else 1
    chances = figures.values / certainty
    faulty_rows = np.flatnonzero((chances < 0) | (chances > 1)).tolist()
    if faulty_rows:
        row = faulty_rows[0]
        place = data.candidates.place(row)
        raise InputError(f"{place}: {column} is {chances[row]:g}, which is no chance")
    return chances


def with_true_runs(
    measure: Measure, workflow: Workflow, chances: Mapping[str, Floats], data: Data
) -> Measure:
    """Where chances depend on the plan, so does how often a task counts in a sum per run.

    Such sums are rewritten wherever the measure has them: in its formula, charges and conditions.
    """
    if not (workflow.chances and measure.extra):
        return measure
    run_counts = _varying_run_counts(workflow, chances, data)

    def rewritten(formula: Formula) -> Formula:
        return substituted(formula, lambda leaf: _with_run_counts(leaf, run_counts, data))

    formula = rewritten(measure.formula) if measure.formula else measure.formula
    charges = {label: rewritten(charge) for label, charge in measure.charges.items()}
    conditions = measure.conditions
    if conditions:
        conditions = [each._replace(formula=rewritten(each.formula)) for each in conditions]
    return replace(measure, formula=formula, charges=charges, conditions=conditions)


def _varying_run_counts(
    workflow: Workflow, chances: Mapping[str, Floats], data: Data
) -> dict[str, Formula]:
    """For each task whose expected number of runs depends on the plan, a formula for it."""

    def chosen_chance(leaf: Leaf) -> Formula:
        assert isinstance(leaf, Chance)
        return sum_chosen(chances[leaf.column] * data.rows_of(leaf.task))

    # A count depends on the plan if it changes when the providers' chances are set to a half.
    varies = workflow.runs != workflow.runs_given(lambda _: 0.5)
    return {
        task: substituted(workflow.run_count([task]), chosen_chance)
        for task, is_varying in zip(workflow.tasks, varies, strict=True)
        if is_varying
    }


def _with_run_counts(leaf: Leaf, run_counts: Mapping[str, Formula], data: Data) -> Formula:
    """Split a sum per run: a term for each task whose count varies, and one for all the rest."""
    leaf = whole_plan_leaf(leaf)
    if not (isinstance(leaf, Chosen) and leaf.per_run):
        return leaf
    remaining = np.bincount(leaf.rows, leaf.figures, len(data.candidates))  # figures by table row
    varying_terms = []
    for task, run_count in run_counts.items():
        is_of_task = data.rows_of(task)
        if remaining[is_of_task].any():
            varying_terms.append(multiply([run_count, sum_chosen(remaining * is_of_task)]))
            remaining = remaining * ~is_of_task
    return add([sum_chosen(remaining, per_run=True), *varying_terms])
