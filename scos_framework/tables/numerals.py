"""Numbers as people type them, under either decimal mark."""

import math
import re
from collections.abc import Iterable, Sequence
from itertools import chain
from numbers import Number
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scos_framework.arrays import Floats, Ints
from scos_framework.tables.cells import Amount, Cell, Packed, Padded
from scos_framework.tables.dimensions import split_per
from scos_framework.tables.units import is_narrower, is_time, known_unit, ratio

MARKS = ".,"
LONGEST_NUMERAL = 80
AT_ONCE = 2**14  # numbers, so that they stay in the processor's cache

_NUMERAL = re.compile(
    r"(?P<sign>[-+]?) ?(?P<before>[^-+\d.,][^-+\d,]*?)?? ?(?P<late_sign>[-+]?)"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?)(?P<exponent>[eE][-+]?\d+)?"
    r"(?:[.,]-{0,2})? ?(?P<after>\D.*)?"
)
_VALID = {
    mark: re.compile(
        rf"(?:\d*|[1-9]\d{{0,2}}([{other}' ])\d{{3}}(?:\1\d{{3}})*"
        rf"|[1-9]\d?(?:,\d\d)+,\d{{3}})(?:[{mark}]\d+)?"  # India groups by two
    )
    for mark, other in (".,", ",.")
}
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_DASH = re.compile(r"[-–—~…]|\.\.+|\b(?:to|bis)\b", re.IGNORECASE)
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?: ?(?:h|hrs?|hours))?")
_QUALIFIERS = re.compile(
    r"^(?:~|approx(?:\.|imately)?|about|around|ca\.?|est\.?) ?"
    r"| ?\(?\b(?:aro|a\.r\.o\.?|(?:after|from) (?:receipt of )?(?:order|po)|approx\.?)\)?$| ?\?$",
    re.IGNORECASE,
)
_NEXT_PIECE = re.compile(r"(?<=[^\W\d])(?:,| and| \+)? ?(?=\d)")
_PLAIN = b"-+0123456789.,eE\n"
_LOOKALIKES = str.maketrans("−–\u00a0\u202f\u2009’\uff05", "--   '%")
_LOOKALIKES |= {0xFF00 + code - 0x20: code for code in b"0123456789.,+-"}  # full-width forms


class Numeral(NamedTuple):
    """A cell's value if the decimal mark is a point, and if it is a comma; and its unit."""

    by_point: float | None
    by_comma: float | None
    unit: str = ""

    @property
    def clue(self) -> str:
        """The decimal mark, if this cell can be read under only one."""
        return "," if self.by_point is None else "." if self.by_comma is None else ""


def read_numeral(cell: object) -> Numeral | None:
    """None unless the cell is a finite number, perhaps with a known unit."""
    if isinstance(cell, Amount):
        return Numeral(cell.value, cell.value, cell.unit)
    if not isinstance(cell, str):
        if isinstance(cell, bool) or not isinstance(cell, Number):
            return None
        value = float(cell)  # type: ignore[arg-type]
        return Numeral(value, value) if math.isfinite(value) else None
    text = " ".join(cell.translate(_LOOKALIKES).split())
    if len(text) > LONGEST_NUMERAL:
        return None
    return _simple(text) or _duration(text)


def _simple(text: str) -> Numeral | None:
    if re.search(r"\d-$", text):  # as some accounting systems write it
        text = "-" + text[:-1]
    bracketed = text.startswith("(") and text.endswith(")")  # an accountant's minus
    match = _NUMERAL.fullmatch(text[1:-1] if bracketed else text)
    if not match:
        return None
    sign = "-" * bracketed + match["sign"] + match["late_sign"]
    unit = ((match["before"] or "") + (match["after"] or "")).strip()
    if len(sign) > 1 or (unit not in ("", "%", "°") and not known_unit(unit)):
        return None
    point, comma = (_under(mark, sign, match["digits"], match["exponent"] or "") for mark in MARKS)
    return None if point is None and comma is None else Numeral(point, comma, unit)


def _duration(text: str) -> Numeral | None:
    """`2 wks ARO`, `1 day?`, `1 hour 5 mins` or `1:30`, in the first unit that it names."""
    if clock := _CLOCK.fullmatch(text):
        hours = sum(float(part or 0) / 60**place for place, part in enumerate(clock.groups()))
        return Numeral(hours, hours, "h")
    pieces = [_simple(x.strip()) for x in _NEXT_PIECE.split(_QUALIFIERS.sub("", text))]
    known = [piece for piece in pieces if piece and is_time(piece.unit)]
    if len(known) < len(pieces):
        return None
    try:
        ratios = [ratio(piece.unit, known[0].unit) for piece in known]
    except ValueError:  # working days with hours
        return None

    def added(numbers: list[float | None]) -> float | None:
        terms = [x * a / b for x, (a, b) in zip(numbers, ratios, strict=True) if x is not None]
        return sum(terms) if len(terms) == len(numbers) else None

    point, comma = added([x.by_point for x in known]), added([x.by_comma for x in known])
    return None if point is None and comma is None else Numeral(point, comma, known[0].unit)


def ends_of(cell: object) -> tuple[str, str] | None:
    """The ends of a range such as `2-3 weeks` or `€10 to 12`, each with its unit."""
    if not isinstance(cell, str) or len(cell) > LONGEST_NUMERAL:
        return None
    for dash in _DASH.finditer(cell, 1):
        low, high = cell[: dash.start()].strip(), cell[dash.end() :].strip()
        if (one := read_numeral(low)) and (other := read_numeral(high)) and not read_numeral(cell):
            unit = other.unit or one.unit
            return str(with_unit(low, unit)), str(with_unit(high, unit))
    return None


def split_basis(cell: Cell) -> tuple[Cell, str]:
    """`€8 per 100` is the amount `€8` with the basis `100`. Any other cell has no basis."""
    if isinstance(cell, Amount):
        unit, basis = split_per(cell.unit)
        return (Amount(cell.value, unit) if unit else cell.value, basis) if basis else (cell, "")
    if not isinstance(cell, str) or len(cell) > LONGEST_NUMERAL:
        return cell, ""
    amount, basis = split_per(cell)
    is_fraction = "/" in cell and not re.fullmatch(r"1[,. ]?0{2,}|.*[^\W\d].*", basis)  # or a date
    return (amount, basis) if basis and not is_fraction and read_numeral(amount) else (cell, "")


def holds_figure(cell: Cell) -> bool:
    """Whether it is a number, a range, or a number with a basis."""
    return bool(read_numeral(cell) or ends_of(cell) or split_basis(cell)[1])


def is_zero(cell: object) -> bool:
    """Whether it is the number 0, with any unit."""
    return bool((numeral := read_numeral(cell)) and not (numeral.by_point or numeral.by_comma))


def with_unit(cell: Cell, unit: str) -> Cell:
    """The cell with a unit, if it is a number that has none."""
    numeral = read_numeral(cell)
    if unit and not numeral and (ends := ends_of(cell)):
        return " to ".join(str(with_unit(end, unit)) for end in ends)
    if not unit or numeral is None:
        return cell
    own_unit, basis = split_per(unit)
    if basis and numeral.unit:
        return f"{with_unit(cell, own_unit)}/{basis}"
    if numeral.unit:  # $ beside a column that says MXN is pesos
        if not is_narrower(unit, numeral.unit):
            return cell
        if isinstance(cell, Amount):
            return Amount(cell.value, unit)
        return f"{str(cell).replace(numeral.unit, '').strip()} {unit}"
    assert not isinstance(cell, Amount)
    return f"{cell} {unit}" if isinstance(cell, str) else Amount(float(cell), unit)


def _under(mark: str, sign: str, digits: str, exponent: str) -> float | None:
    if digits.count(mark) > 1 or not _VALID[mark].fullmatch(digits):
        return None
    whole, _, fraction = digits.partition(mark)
    if mark == "," and fraction and "," in whole:
        return None
    value = float(f"{sign}{''.join(filter(str.isdigit, whole))}.{fraction}{exponent}")
    return value if math.isfinite(value) else None


def read_plain(cells: Sequence[Any]) -> tuple[Floats, str, bool] | None:
    """Read a column of bare numbers at C speed, or return None to have it read cell by cell.

    Gives the values, the one mark that they use, and whether that can only be a decimal mark.
    """
    try:
        is_packed = isinstance(cells, Packed)
        if isinstance(cells, np.ndarray) or (not is_packed and all(map(_is_bare, cells))):
            values, mark = np.array(cells, float), ""
        else:
            text = cells.lines if isinstance(cells, Packed) else "\n".join(cells)
            mark = "".join(mark for mark in MARKS if mark in text)
            if len(mark) > 1 or text.encode().translate(None, _PLAIN):
                return None
            values = _floats(text.replace(",", ".") if mark == "," else text)
    except (TypeError, ValueError, OverflowError):
        return None
    if len(values) != len(cells) or not np.isfinite(values).all():
        return None
    looked_at = chain.from_iterable(cells[:stop] for stop in (AT_ONCE, None))  # the first may do
    certain = not mark or any(mark in x and not _EITHER_WAY.fullmatch(x) for x in looked_at)
    return values, mark, certain


def _is_bare(cell: object) -> bool:
    return type(cell) in (float, int, Padded)


def _floats(lines: str) -> Floats:
    """The number on each line. Raises ValueError.

    Short decimals are worked out digit by digit, for all lines at once. A whole number below 2^53
    over an exact power of ten is rounded just as `float` rounds the text.
    """
    chars = np.frombuffer(f"{lines}\n".encode(), np.uint8)
    ends = np.flatnonzero(chars == ord("\n"))
    lengths = np.diff(ends, prepend=-1) - 1
    if len(ends) < 1000 or lengths.max() > 15 or any(char in lines for char in "-+eE"):
        return np.array(list(map(float, lines.split("\n"))))
    pieces = (slice(start, start + AT_ONCE) for start in range(0, len(ends), AT_ONCE))
    return np.concatenate([_decimals(chars, ends[rows], lengths[rows]) for rows in pieces])


def _decimals(chars: NDArray[np.uint8], ends: Ints, lengths: Ints) -> Floats:
    whole, scale = np.zeros(len(ends)), np.ones(len(ends))
    power, marks = np.ones(len(ends)), np.zeros(len(ends), np.int8)
    for place in range(1, lengths.max() + 1):  # from each line's end
        digits = chars.take(ends - place, mode="wrap") - np.uint8(ord("0"))
        is_there = lengths >= place
        is_digit = is_there & (digits <= 9)
        is_mark = is_there ^ is_digit
        whole += power * (digits * is_digit)
        np.copyto(scale, power, where=is_mark)
        np.multiply(power, 10, out=power, where=is_digit)
        marks += is_mark
    if marks.max() > 1 or (lengths <= marks).any():
        raise ValueError("some line is no number")
    return whole / scale


def clues_in(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that a column shows; none if it is not all numbers."""
    clues = set()
    for cell in set(cells) - {""}:
        if not (numeral := read_numeral(cell)):
            return set()
        clues.add(numeral.clue)
    return clues - {""}
