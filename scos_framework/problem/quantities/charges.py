"""Fixed charges and pair figures, from the tables `providers` and `pairs`.

Neither belongs to one candidate. Each becomes a `Charge`: a figure times a formula that is 1 when
it is due, and otherwise 0. `with_charges` then attaches these, and the rules' own, to quantities.
"""

from collections.abc import Iterator, Mapping, Sequence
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
    """The column `fixed_X` is added once to the quantity X, if the provider has any task."""
    # A column that a plugin has read is that plugin's to charge.
    keys = [column.key for column in table.columns]
    columns = [key for key in keys if key.startswith(FIXED) and not table.was_sought(key)]
    quantity_of = {FIXED + key_of(name): name for name in measures}
    is_used: dict[str, Formula] = {}  # one formula for each provider, which its charges share
    for column in columns:
        if column not in quantity_of:
            _warn_unless_known(data, table, column, column.removeprefix(FIXED), quantity_of)
            continue
        quantity = quantity_of[column]
        figures = _figures(data.table_with(column), column, measures[quantity])
        for provider, rows in data.groups("provider").items():
            figure = figures[rows][0]  # each of a provider's candidates carries the same one
            if figure:
                is_due = is_used.setdefault(provider, any_chosen(rows))
                yield Charge(quantity, add([is_due], [figure]), f"fixed charge of {provider}")


def pair_figures(data: Data, table: Table, measures: Mapping[str, Measure]) -> Iterator[Charge]:
    """A row's figure is added once if both its choices are made, on different tasks."""
    figures_of = _pair_figures_by_quantity(data, table, measures)
    name_columns = [_pair_names(table, column) for column in PAIR_COLUMNS]
    faults = Faults()
    for row, names in enumerate(zip(*name_columns, strict=True)):
        task, provider, other_task, other_provider = names
        with faults.gathering(table.place(row)):
            one = _side_rows(data, task, provider)
            other = _side_rows(data, other_task, other_provider)
            if task and np.array_equal(data.rows_of(task), data.rows_of(other_task or None)):
                raise InputError(f"both sides are the task {task!r}")
            one_label = _side_label(task, provider)
            other_label = _side_label(other_task, other_provider)
            label = f"{one_label} with {other_label} (pair {row + 1})"
            for quantity, figures in figures_of.items():
                if figure := figures[row]:
                    is_due = _both_chosen(one, other, is_penalty=figure > 0)
                    yield Charge(quantity, add([is_due], [figure]), label)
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

    charged = {}
    for name, measure in measures.items():
        formulas = {label: _combined(group) for label, group in grouped[name].items()}
        charged[name] = replace(measure, charges=formulas)
    return charged


def _combined(charges: list[Charge]) -> Formula:
    """The sum of the charges, in which only the least of the tiers counts."""
    terms = [charge.formula for charge in charges if not charge.tier]
    if tiers := [charge.formula for charge in charges if charge.tier]:
        terms.append(minimum(tiers))
    return terms[0] if len(terms) == 1 else add(terms)


def _figures(table: Table, column: str, measure: Measure) -> Floats:
    """A column in the quantity's unit, with 0 for empty cells."""
    return np.nan_to_num(table.column(column, blank=True).to(measure.unit))


def _warn_unless_known(
    data: Data, table: Table, column: str, quantity: str, usable: Mapping[str, str]
) -> None:
    """Warn of an unused column, unless the candidates have its quantity and this run ignores it."""
    if any(known.key == quantity for known in data.candidates.columns):
        return
    match = nearest(column, usable)
    hint = f" Is it {match!r}?" if match else ""
    data.warnings.append(f"{table.source}: the column {column!r} is not used.{hint}")


def _pair_figures_by_quantity(
    data: Data, table: Table, measures: Mapping[str, Measure]
) -> dict[str, Floats]:
    quantity_of = {key_of(name): name for name in measures}
    columns = [column.key for column in table.columns if column.key not in PAIR_COLUMNS]
    figures_of = {}
    for column in columns:
        if column in quantity_of:
            quantity = quantity_of[column]
            figures_of[quantity] = _figures(table, column, measures[quantity])
        elif table.is_numeric(column):
            _warn_unless_known(data, table, column, column, quantity_of)
    return figures_of


def _pair_names(table: Table, column: str) -> Sequence[str]:
    """One of PAIR_COLUMNS. A task may be empty or lack its column, and then means any task."""
    is_optional = column in ("task", "other_task")
    if is_optional and column not in table:
        return [""] * len(table)
    return table.text(column, blank=is_optional)


def _side_rows(data: Data, task: str, provider: str) -> Mask:
    """The rows of the candidates that fit one side of a pair."""
    rows = data.rows_of(task or None, provider)
    if not rows.any():
        raise InputError(f"{provider!r} is no candidate for {task!r}")
    return rows


def _side_label(task: str, provider: str) -> str:
    return f"{provider} on {task}" if task else provider


def _both_chosen(one: Mask, other: Mask, is_penalty: bool) -> Formula:
    """A formula that is 1 if a candidate of each side is chosen, and otherwise 0."""
    conditions = [any_chosen(one), any_chosen(other)]
    if (one & other).any():  # one choice must not stand for both sides
        conditions.append(at_least(sum_chosen(one | other), 2))
    # The two mean the same, but each relaxes tightly in the direction that a solver pushes it.
    if is_penalty:
        return at_least(add(conditions), len(conditions))
    return minimum(conditions)
