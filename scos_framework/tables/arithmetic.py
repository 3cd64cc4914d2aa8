"""Parses `data.derive`: + - * /, brackets, max and min over columns. Nothing is run as code."""

import re
from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from scos_framework.errors import InputError
from scos_framework.tables.terms import Calculus, Term

MOST_TOKENS = 200
_NUMBER = r"\d*\.?\d+(?:[eE][-+]?\d+)?"
# A name may end in its unit, as in `Run time (min/pc)`: no bracket can follow a name otherwise.
_NAME = r"\w+(?: +[^\W\d]\w*)*(?: *(?:\([^()]*\)|\[[^\[\]]*\]))?"
_CALL = r"(?:max|min)\((?=.*,)"  # one token, since `max(a)` is a name with its unit


def tokens_of(expression: str, headers: Collection[str] = ()) -> list[str]:
    """Its numbers, names and signs. A header such as `Price/kg` or `Set-up` is one name."""
    odd = [x for x in headers if not re.fullmatch(rf"{_NAME}|{_NUMBER}|\W*", x)]
    as_written = "".join(rf"{re.escape(x)}(?!\w)|" for x in sorted(odd, key=len, reverse=True))
    pattern = rf"\s*({as_written}{_CALL}|{_NUMBER}(?![\w.])|{_NAME}|\S)"
    return re.findall(pattern, expression, re.IGNORECASE)


def names_in(tokens: list[str]) -> list[str]:
    """The columns that it reads, each once."""
    return list(dict.fromkeys(filter(_is_name, tokens)))


def is_only_added(name: str, tokens: list[str]) -> bool:
    """Whether a column is a further term, such as a surcharge, and no factor of anything."""
    padded = ["", *tokens, ""]
    places = [at for at, token in enumerate(padded) if token == name]
    is_factor = any({padded[at - 1], padded[at + 1]} & {"*", "/", ","} for at in places)
    return not is_factor and name != names_in(tokens)[0]


def worked_out(
    written: list[str], read: Callable[[str], Term], rules: Calculus, place: str
) -> Term:
    """The value of some tokens, by recursive descent. `read` gives a column by its name."""
    tokens = written[::-1]

    def fault(cause: str) -> InputError:
        expression = " ".join(written)[:80]
        return InputError(
            f"{place}: {cause} in {expression!r}; use + - * / and brackets, max and min"
        )

    def total() -> Term:
        value = product()
        while tokens and tokens[-1] in ("+", "-"):
            sign = 1 if tokens.pop() == "+" else -1
            value = rules.added(value, product(), sign)
        return value

    def product() -> Term:
        value = factor()
        while tokens and tokens[-1] in ("*", "/"):
            value = value * factor() if tokens.pop() == "*" else value / factor()
        return value

    def factor() -> Term:
        token = tokens.pop() if tokens else ""
        if token == "-":
            return -factor()
        if token == "(":
            value = total()
            if not tokens or tokens.pop() != ")":
                raise fault("a bracket is not closed")
            return value
        if _is_call(token):
            return extreme(np.maximum if token.lower() == "max(" else np.minimum)
        if re.fullmatch(_NUMBER, token):
            return Term(np.array([float(token)]), numbers=(float(token),))
        if not _is_name(token):
            raise fault(f"{token!r} is out of place" if token else "a term is missing")
        return read(token)

    def extreme(pick: np.ufunc) -> Term:
        value = total()
        while tokens and tokens[-1] == ",":
            tokens.pop()
            other = total()
            # Adding nothing to each puts the two in one unit.
            first, second = rules.added(value, other, 0), rules.added(_nought(value), other, 1)
            value = replace(first, values=pick(first.values, second.values))
        if not tokens or tokens.pop() != ")":
            raise fault("a bracket is not closed")
        return value

    if len(tokens) > MOST_TOKENS:
        raise fault("there are too many terms")
    with np.errstate(all="ignore"):
        value = total()
    if tokens:
        raise fault(f"{tokens[-1]!r} is out of place")
    return rules.settled(value)


def _nought(term: Term) -> Term:
    return replace(term, values=np.zeros_like(term.values))


def _is_call(token: str) -> bool:
    return token.lower() in ("max(", "min(")


def _is_name(token: str) -> bool:
    return bool(re.search(r"\w", token)) and not (re.fullmatch(_NUMBER, token) or _is_call(token))
