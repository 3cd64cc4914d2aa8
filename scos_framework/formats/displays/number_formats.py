"""What a number format, such as `0.0 "wks"`, adds to a number."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from operator import eq, ge, gt, le, lt, ne
from typing import NamedTuple, TypeVar

from scos_framework.errors import InputError
from scos_framework.formats.sheet import MOST_CELLS, Row
from scos_framework.noise import tidy
from scos_framework.tables.cells import Amount, Cell, Padded, Scaled
from scos_framework.tables.units import is_single_money, known_unit

LOCAL_CURRENCY_FORMATS = (5, 6, 7, 8, 42, 44)  # built in: each shows the reader's own currency
MOST_SPARSE_CELLS, MOST_CELLS_FOR_EACH_FILLED = 1_000_000, 200
USUAL_COLUMNS = 10  # an empty row costs about as much to read as so many cells

Style = TypeVar("Style")

Shown = tuple[int, int, Cell]
"""A row, a column, and what the cell there is to be."""

Displays = Callable[[str, list[Row]], Iterable[Shown]]
"""Given a sheet's name and its values, the cells that are more than those."""

_LITERAL = re.compile(r'\[\$([^-\]]+)[^\]]*\]|"([^"]*)"|((?:\\.)+)|\[[^\]]*\]|[_*].|([$€£¥₹₩])')
_SECTION = re.compile(r'(?:"[^"]*"|\\.|[^;])+')
_CONDITION = re.compile(r"\[([<>]=?|<>|=) *(-?\d*\.?\d+)\]")
_COMPARISONS = {"<": lt, "<=": le, ">": gt, ">=": ge, "=": eq, "<>": ne}
MULTIPLES = ("k", "m", "mm", "mn", "b", "bn")

# The signs that several currencies share, by Windows' number or the tag for each locale.
_LOCALES = {
    "USD": "409 540a us",
    "MXN": "80a mx",
    "CAD": "1009 c0c ca",
    "AUD": "c09 au",
    "NZD": "1409 481 nz",
    "SGD": "1004 4809 sg",
    "HKD": "c04 3c09 hk",
    "TWD": "404 tw",
    "ARS": "2c0a ar",
    "CLP": "340a cl",
    "COP": "240a co",
    "JPY": "411 jp",
    "CNY": "804 cn",
    "DKK": "406 dk",
    "NOK": "414 814 no",
    "SEK": "41d se",
    "ISK": "40f is",
}
_CURRENCY_IN = {locale: code for code, locales in _LOCALES.items() for locale in locales.split()}


class Meaning(NamedTuple):
    """All that matters of a format."""

    unit: str = ""
    factor: float = 1  # from the stored number to the one shown
    width: int = 0  # that it pads to with zeros
    decimals: int = 0
    currency: str = ""  # the code of a sign such as $, if the format names a locale
    # Sections that take over for some numbers, as in [>=1000]: a comparison, a bound, a meaning.
    cases: tuple[tuple[str, float, "Meaning"], ...] = ()

    def shown(self, value: float) -> Cell:
        for comparison, bound, meaning in self.cases:
            if _COMPARISONS[comparison](value, bound):
                return meaning.shown(value)
        displayed = value if self.factor == 1 else tidy(value * self.factor)
        if self.unit:
            return Amount(displayed, self.unit)
        if self.factor != 1:
            return Scaled.showing(value, displayed)
        if value == int(value):
            return f"{int(value):0{self.width}d}" if self.width else value
        return padded(value, f"{value:.{self.decimals}f}")


def told_apart(meanings: Mapping[Style, Meaning]) -> dict[Style, Meaning]:
    """A sheet's formats, with the currency's code wherever one sign stands for two currencies."""
    currencies_of: dict[str, set[str]] = defaultdict(set)
    for meaning in meanings.values():
        if meaning.currency:
            currencies_of[meaning.unit].add(meaning.currency)
    return {
        style: meaning._replace(unit=meaning.currency)
        if meaning.currency and len(currencies_of[meaning.unit]) > 1
        else meaning
        for style, meaning in meanings.items()
    }


def padded(value: float, text: str) -> float:
    """The number, which keeps its text if that only adds zeros to its decimals."""
    return Padded.showing(value, text) if text.endswith("0") and float(text) == value else value


@lru_cache(maxsize=256)
def meaning_of(code: str) -> Meaning | None:
    """None if the format adds nothing.

    Sections are divided by semicolons. Without conditions, the later ones only restyle negative
    numbers and zero, so the first says it all.
    """
    cases = []
    otherwise = None
    for section in _SECTION.findall(code):
        condition = _CONDITION.search(section)
        if condition is None:
            otherwise = _section_meaning(section)
            break
        cases.append((condition[1], float(condition[2]), _section_meaning(section) or Meaning()))
    if not cases:
        return otherwise
    return (otherwise or Meaning())._replace(cases=tuple(cases))


def _section_meaning(section: str) -> Meaning | None:
    bare = _LITERAL.sub("", section).strip()
    if not re.search(r"[0#?]|General", bare) or re.search(r"[dhms]", bare):
        return None
    if "%" in bare:
        return Meaning("%", 100)
    literals = ["".join(x).replace("\\", "").strip() for x in _LITERAL.findall(section)]
    thousands = re.search(r"[0#](,*)[^0#]*$", bare)  # each comma after the digits hides three
    hidden = len(thousands[1]) if thousands else 0
    for unit in (text for text in literals if not (hidden and text.casefold() in MULTIPLES)):
        if unit == "%" or known_unit(unit):
            if is_single_money(unit):
                return Meaning(unit, currency=_currency_in(section))
            return Meaning(unit, 1000.0**-hidden)
    if hidden and not any(literals):  # with a "k" after it, what is shown is what is stored
        return Meaning(factor=1000.0**-hidden)
    if re.fullmatch(r"00+", section):
        return Meaning(width=len(section))
    if not hidden and section[-1] not in "0#?" and literals and re.search(r"[^\W\d]", literals[-1]):
        return Meaning(literals[-1])
    decimals = re.search(r"\.(0{2,})$", bare)
    return Meaning(decimals=len(decimals[1])) if decimals else None


def _currency_in(section: str) -> str:
    """The currency of the locale in `[$$-80A]` or `[$$-es-MX]`, if it is known."""
    locale = re.search(r"\[\$[^-\]]+-(?:\w+-)*0*(\w+)\]", section)
    return _CURRENCY_IN.get(locale[1].casefold(), "") if locale else ""


def is_number(cell: object) -> bool:
    """Whether calamine read a number, which dates and truth values are not."""
    return type(cell) in (int, float)


def check_density(rows: int, columns: int, filled: int, source: str) -> None:
    """Refuse a large sheet that is all but empty, which would take long to read for nothing."""
    area = rows * max(columns, USUAL_COLUMNS)
    if area > max(MOST_SPARSE_CELLS, MOST_CELLS_FOR_EACH_FILLED * filled):
        raise InputError(
            f"{source}: a sheet reaches row {rows:,}, but has only {filled:,} cells; "
            "clear the stray cells far from the table (Ctrl+End finds the last)"
        )


def check_extent(rows: int, columns: int, source: str) -> None:
    """Refuse a sheet that would not fit in memory, since calamine holds it whole."""
    if rows * columns > MOST_CELLS:
        raise InputError(
            f"{source}: a sheet reaches row {rows:,} and column {columns:,}, past the limit of "
            f"{MOST_CELLS:,} cells; clear any stray cells far from the table"
        )
