"""Fixed charges and pair figures, from the tables `providers` and `pairs`."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from scos_framework.arrays import Floats, Mask
from scos_framework.errors import Faults, InputError, nearest
from scos_framework.model.measure import Measure
from scos_framework.model.rule import Charge
from scos_framework.tables.data import Data
from scos_framework.tables.headers import key_of
from scos_framework.tables.table import Table
from scos_framework.workflow.formula import add, any_chosen, at_least, minimum, sum_chosen
from scos_framework.workflow.nodes import Formula

FIXED = "fixed_"
PAIR_COLUMNS = ("task", "provider", "other_task", "other_provider")


def fixed_charges(data: Data, table: Table, measures: Mapping[str, Measure]) -> Iterator[Charge]:
    """`fixed_X` is added once to X, if the provider has any task."""
    # A column that a plugin has read is that plugin's to charge.
    columns = [
        x.key for x in table.columns if x.key.startswith(FIXED) and not table.was_sought(x.key)
    ]
    by_key = {FIXED + key_of(name): name for name in measures}
    is_used: dict[str, Formula] = {}
    for column in columns:
        if column not in by_key:
            _warn_unless_known(data, table, column, column.removeprefix(FIXED), by_key)
            continue
        figures = _figures(data.table_with(column), column, measures[by_key[column]])
        for provider, rows in data.groups("provider").items():
            if figure := figures[rows][0]:
                used = is_used.setdefault(provider, any_chosen(rows))
                yield Charge(by_key[column], add([used], [figure]), f"fixed charge of {provider}")


def pair_figures(data: Data, table: Table, measures: Mapping[str, Measure]) -> Iterator[Charge]:
    """A row's figure is added once if both its choices are made, on different tasks."""
    by_key = {key_of(name): name for name in measures}
    figures = {}
    for column in (each.key for each in table.columns if each.key not in PAIR_COLUMNS):
        if column in by_key:
            figures[by_key[column]] = _figures(table, column, measures[by_key[column]])
        elif table.is_numeric(column):
            _warn_unless_known(data, table, column, column, by_key)
    names = [
        table.text(x, blank="task" in x) if x in table or "task" not in x else [""] * len(table)
        for x in PAIR_COLUMNS
    ]
    faults = Faults()
    for row, (task, provider, other_task, other) in enumerate(zip(*names, strict=True)):
        with faults.gathering(table.place(row)):
            sides = _side(data, task, provider), _side(data, other_task, other)
            if task and np.array_equal(data.rows_of(task), data.rows_of(other_task or None)):
                raise InputError(f"both sides are the task {task!r}")
            label = f"{_spelt(task, provider)} with {_spelt(other_task, other)} (pair {row + 1})"
            for name, values in figures.items():
                if values[row]:
                    yield Charge(name, add([_both(*sides, values[row] > 0)], [values[row]]), label)
    faults.raise_any()


def with_charges(measures: Mapping[str, Measure], charges: list[Charge]) -> dict[str, Measure]:
    """The quantities with their charges, as one formula for each label."""
    grouped: dict[str, dict[str, list[Charge]]] = {name: {} for name in measures}
    for charge in charges:
        measure = measures[charge.quantity]
        if measure.score or measure.aggregate != "total":
            kind = "a score of whole plans" if measure.score else f"a {measure.aggregate}"
            raise InputError(
                f"{charge.label}: can be added only to a total, and {charge.quantity} is {kind}"
            )
        grouped[charge.quantity].setdefault(charge.label, []).append(charge)
    return {
        name: replace(measure, charges={label: _together(x) for label, x in grouped[name].items()})
        for name, measure in measures.items()
    }


def _together(charges: list[Charge]) -> Formula:
    terms = [charge.formula for charge in charges if not charge.tier]
    if tiers := [charge.formula for charge in charges if charge.tier]:
        terms.append(minimum(tiers))
    return terms[0] if len(terms) == 1 else add(terms)


def _figures(table: Table, column: str, measure: Measure) -> Floats:
    return np.nan_to_num(table.column(column, blank=True).to(measure.unit))


def _warn_unless_known(
    data: Data, table: Table, column: str, name: str, used: Mapping[str, str]
) -> None:
    """Figures for a quantity that this run does not measure are no slip."""
    if not any(each.key == name for each in data.candidates.columns):
        hint = f" Is it {match!r}?" if (match := nearest(column, used)) else ""
        data.warnings.append(f"{table.source}: the column {column!r} is not used.{hint}")


def _side(data: Data, task: str, provider: str) -> Mask:
    rows = data.rows_of(task or None, provider)
    if not rows.any():
        raise InputError(f"{provider!r} is no candidate for {task!r}")
    return rows


def _spelt(task: str, provider: str) -> str:
    return f"{provider} on {task}" if task else provider


def _both(one: Mask, other: Mask, is_penalty: bool) -> Formula:
    terms = [any_chosen(one), any_chosen(other)]
    if (one & other).any():  # one choice must not stand for both sides
        terms.append(at_least(sum_chosen(one | other), 2))
    # The two mean the same, but each relaxes tightly in the direction that a solver pushes it.
    return at_least(add(terms), len(terms)) if is_penalty else minimum(terms)
