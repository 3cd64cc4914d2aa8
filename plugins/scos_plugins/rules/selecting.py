"""Picks out candidates by their tasks and by conditions, written as tables or as text."""

import re
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator

from scos_framework.plugin import NOISE, Data, InputError, Mask, amount_in, suggestion

COMPARISON = re.compile(r"(.+?)\s*(>=|<=|≥|≤|=)\s*(.*)")
SIDES = {">=": "min", "≥": "min", "<=": "max", "≤": "max"}
TRUTHS = {"yes": True, "y": True, "true": True, "no": False, "n": False, "false": False}


def _items(given: object) -> object:
    """`a; b`, as a workbook's cell has it. Commas serve if there is no semicolon."""
    if not isinstance(given, str):
        return given
    mark = "[;\n]" if re.search("[;\n]", given) else ",(?!\\d{3}\\b)"
    return [item.strip() for item in re.split(mark, given) if item.strip()]


def _comparisons(given: object) -> object:
    """`certified = yes; reliability >= 0.9`. A bare column must be true."""
    if not isinstance(given, str):
        return given
    table: dict[str, object] = {}
    for item in filter(None, map(str.strip, re.split("[;\n]", given))):
        if not (match := COMPARISON.fullmatch(item)) and re.search("[<>]", item):
            raise ValueError(f"write {item!r} with >= or <=")
        column, sign, value = match.groups() if match else (item, "=", "yes")
        earlier = table.get(column, {})
        if not isinstance(earlier, dict) or (earlier and sign == "="):
            raise ValueError(f"{column!r} is named twice")
        table[column] = earlier | {SIDES[sign]: value} if sign in SIDES else value
    return table


Tasks = Annotated[list[str], BeforeValidator(_items)]
Choices = Annotated[dict[str, str], BeforeValidator(_comparisons)]
Conditions = Annotated[dict[str, object], BeforeValidator(_comparisons)]


def among(data: Data, tasks: list[str] | None) -> Mask:
    """The candidates of these tasks; of all, if there are none."""
    return np.any([data.rows_of(task) for task in tasks], axis=0) if tasks else data.rows_of()


def meeting(data: Data, conditions: dict[str, object]) -> Mask:
    """The candidates that meet every condition. An empty cell meets no bound."""
    rows = data.rows_of()
    for column, wanted in conditions.items():
        options = wanted if isinstance(wanted, list) else [wanted]
        rows &= np.any([_meeting(data, column, option) for option in options], axis=0)
    return rows


def in_words(conditions: dict[str, object]) -> str:
    """As in `certified yes, reliability at least 0.9`."""

    def spelt(wanted: object) -> str:
        if isinstance(wanted, dict):
            return bounds_in_words(wanted.get("min"), wanted.get("max"))
        if isinstance(wanted, list):
            return " or ".join(map(spelt, wanted))
        return ("yes" if wanted else "no") if isinstance(wanted, bool) else str(wanted)

    return ", ".join(f"{column} {spelt(wanted)}" for column, wanted in conditions.items())


def bounds_in_words(low: object, high: object) -> str:
    """As in `at least 2 and at most 4`."""
    sides = (("at least", low), ("at most", high))
    shown = ((side, f"{x:,.12g}" if isinstance(x, float) else x) for side, x in sides)
    return " and ".join(f"{side} {bound}" for side, bound in shown if bound is not None)


def _meeting(data: Data, column: str, wanted: object) -> Mask:
    if isinstance(wanted, dict):
        return _within(data, column, wanted)
    if isinstance(wanted, bool):
        return data.table_with(column).truths(column) == wanted
    if not isinstance(wanted, str):
        return _within(data, column, {"min": wanted, "max": wanted})
    names = data.table_with(column).text(column, blank=True)
    spelt, folded = wanted.strip().casefold(), np.array([name.casefold() for name in names])
    # NO is also Norway.
    if spelt in TRUTHS and np.isin(folded, [*TRUTHS, "", "x", "1", "0", "-", "✓"]).all():
        return data.table_with(column).truths(column) == TRUTHS[spelt]
    if spelt not in folded:
        hint = suggestion(wanted, dict.fromkeys(filter(None, names)))
        raise InputError(f"no candidate has {column} = {wanted!r}{hint}")
    return folded == spelt


def _within(data: Data, column: str, bounds: dict[str, object]) -> Mask:
    figures = data.figures(column, blank=True)
    if column in data.candidates and re.search(r"/|\bper\b", data.candidates.cells(column).unit):
        figures = data.candidates.column(column, blank=True)  # the bound is per piece as well
    rows = ~np.isnan(figures.values)
    for side, given in bounds.items():
        if side not in ("min", "max"):
            raise InputError(f"{column}.{side}: unknown key; choose from min, max")
        bound = amount_in(given, figures.unit, f"{column}.{side}", data.candidates.hours_per_day)
        sign = 1 if side == "max" else -1
        rows &= sign * (figures.values - bound) <= NOISE * abs(bound)
    return rows
