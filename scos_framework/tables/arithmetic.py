"""Works out `data.derive`: + - * / and brackets over columns. Nothing is run as code."""

import re
from collections.abc import Callable

import numpy as np

from scos_framework.errors import InputError
from scos_framework.tables.table import Column
from scos_framework.tables.units import is_money

MOST_TOKENS = 200
_TOKEN = re.compile(r"\s*(\d*\.?\d+(?:[eE][-+]?\d+)?(?![\w.])|\w+(?: +[^\W\d]\w*)*|\S)")


def names_in(expression: str) -> list[str]:
    """The columns that it reads."""
    return [x for x in _TOKEN.findall(expression) if re.match(r"\w", x) and not _is_number(x)]


def worked_out(expression: str, read: Callable[[str], Column], place: str) -> Column:
    """The expression's value in each row. `read` gives a column by its name."""
    tokens = _TOKEN.findall(expression)[::-1]

    def fault(cause: str) -> InputError:
        return InputError(f"{place}: {cause} in {expression[:80]!r}; use + - * / and brackets")

    def chain(operators: tuple[str, str], operand: Callable[[], Column]) -> Column:
        value = operand()
        while tokens and tokens[-1] in operators:
            value = _combined(value, tokens.pop(), operand())
        return value

    def total() -> Column:
        return chain(("+", "-"), lambda: chain(("*", "/"), factor))

    def factor() -> Column:
        token = tokens.pop() if tokens else ""
        if token == "-":
            return _combined(Column(np.zeros(1), "", place), "-", factor())
        if token == "(":
            value = total()
            if not tokens or tokens.pop() != ")":
                raise fault("a bracket is not closed")
            return value
        if _is_number(token):
            return Column(np.array([float(token)]), "", place)
        if not re.match(r"\w", token):
            raise fault(f"{token!r} is out of place" if token else "a term is missing")
        return read(token)

    if len(tokens) > MOST_TOKENS:
        raise fault("there are too many terms")
    with np.errstate(all="ignore"):
        value = total()
    if tokens:
        raise fault(f"{tokens[-1]!r} is out of place")
    return value


def _is_number(token: str) -> bool:
    return bool(re.fullmatch(r"\d*\.?\d+(?:[eE][-+]?\d+)?", token))


def _combined(one: Column, operator: str, other: Column) -> Column:
    """A sum has its first unit. A product keeps money, or else its only unit."""
    units = [unit for unit in (one.unit, other.unit) if unit]
    if operator in "+-":
        unit = next(iter(units), "")
        sign = 1 if operator == "+" else -1
        return Column(one.values + sign * other.to(unit), unit, one.place)
    if operator == "/":
        return Column(one.values / other.values, "" if other.unit else one.unit, one.place)
    unit = next(filter(is_money, units), units[0] if len(units) == 1 else "")
    return Column(one.values * other.values, unit, one.place)
