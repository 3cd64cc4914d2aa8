"""What a figure is in, and what it is *per*: €/t, kg CO2e per piece, a price for 100.

This is the quantity calculus of physics, with a buyer's units added: pieces, packs and counts.
A library such as pint knows neither currencies' shared signs nor nouns such as "pallet", and takes
longer to load than a sheet takes to read, so the few rules that are needed are written out here.
"""

import re
from functools import lru_cache
from typing import NamedTuple

from scos_framework.tables.headers import fold, split_header
from scos_framework.tables.units import known_unit

# The kinds of unit that are no physical dimension.
ANY = "any"  # "per unit": whatever the quantity is counted in
PIECE = "piece"
PACK = "pack"  # a box or a pallet, which holds an unknown number of pieces
NOUN = "noun"  # any other word
WHOLE = "whole"  # "per job": the figure is for the whole task after all
MONEY = "money"
TIME = "time"

_KINDS = {
    ANY: "unit each ea uom einheit",
    PIECE: "pc pce piece item part no nr stk st stück",
    PACK: "box boxes bx pack pk pkt packet case cs carton ctn pallet roll reel bag drum crate",
    WHOLE: "job task order lot project contract line total",
}
_KIND_OF = {word: kind for kind, words in _KINDS.items() for word in words.split()}
_COUNTS = {"hundred": 100, "thousand": 1000, "k": 1000, "000": 1000, "dozen": 12, "doz": 12}

# Units that convert only inside a product. As `known_unit` lacks them, "Energy, kWh" is a name.
_FURTHER_SCALES: dict[str, dict[str, float]] = {
    "energy": {"wh": 1e-3, "kwh": 1, "mwh": 1e3, "gwh": 1e6, "mj": 1 / 3.6, "gj": 1e3 / 3.6},
    "distance": {"mm": 1e-3, "cm": 1e-2, "metre": 1, "meter": 1, "ft": 0.3048, "yd": 0.9144},
    "area": {"m2": 1, "sqm": 1, "ha": 1e4, "ft2": 0.09290304, "sqft": 0.09290304},
}
_FURTHER = {
    name: (kind, size) for kind, sizes in _FURTHER_SCALES.items() for name, size in sizes.items()
}

_PER = re.compile(r"(?i)\s*(?:(?<!\bw)/|\b(?:per|pro|je)\b)\s*|\s*\b(?=(?:each|ea\.?)$)")
_COUNTED = re.compile(r"(?:(\w+) of )?([1-9]\d{0,2}(?:[,. ]?\d{3})*)\b ?(.*)|(\d+)(\D+)")
_FREIGHT_WORK = re.compile(r"(t|tonne|kg)[-·.* ]?(km|mile)s?")
_PERIODS = {"hourly": "h", "hour": "h", "daily": "day", "day": "day", "weekly": "week"}
# The names of units that mean nothing else in a header. "Day" and "min" often do.
_UNIT_WORDS = (
    "hours hrs minutes mins seconds days weeks kg tonnes grams km kilometres kilometers miles "
    "metres meters litres liters kwh mwh"
)


class UnitOfMeasure(NamedTuple):
    """One unit, as a multiple of the base unit of its kind. `100 pcs` is 100 of the kind PIECE."""

    text: str  # as it was written
    kind: str
    size: float = 1


class Dimension(NamedTuple):
    """`kg CO2e/t` has the unit `kg CO2e`, and is per tonne."""

    unit: str = ""
    per: tuple[UnitOfMeasure, ...] = ()

    def __str__(self) -> str:
        return "/".join([self.unit, *(each.text for each in self.per)])


EACH = UnitOfMeasure("unit", ANY)


def split_per(text: str) -> tuple[str, str]:
    """What stands before and after the first `per` or slash."""
    before, *after = _PER.split(text, maxsplit=1)
    return before.strip(" ,"), "".join(after).strip()


@lru_cache(maxsize=1024)
def unit_of(text: str) -> UnitOfMeasure:
    """A unit with any count, such as `t`, `100`, `1,000 pcs` or `box of 50`."""
    noun, count = fold(text).strip("'’ ."), 1.0
    first, _, rest = noun.partition(" ")
    if first.removesuffix("s") in _COUNTS:
        noun, count = rest, _COUNTS[first.removesuffix("s")]
    elif counted := _COUNTED.fullmatch(noun):
        count = float(re.sub(r"\D", "", counted[2] or counted[4]))
        noun = PIECE if counted[1] else (counted[3] or counted[5] or "").strip()
    if not noun:
        return UnitOfMeasure(text, ANY, count)
    if unit := known_unit(noun):
        kind = MONEY if unit.is_money else next(iter(unit.kinds))
        return UnitOfMeasure(text, kind, count * unit.scale)
    bare = re.sub(r"[\s.]", "", noun)
    for spelling in (bare, bare.removesuffix("s")):
        if spelling in _FURTHER:
            kind, size = _FURTHER[spelling]
            return UnitOfMeasure(text, kind, count * size)
        if spelling in _KIND_OF:
            return UnitOfMeasure(text, _KIND_OF[spelling], count)
    return UnitOfMeasure(text, NOUN, count)


def units_in(basis: str) -> tuple[UnitOfMeasure, ...]:
    """All that a basis is per. `tkm` and `t/km` are two units, and "per job" is none."""
    texts: list[str] = []
    for text in filter(None, _PER.split(basis.replace("(", "").replace(")", ""))):
        freight_work = _FREIGHT_WORK.fullmatch(fold(text))
        texts += freight_work.groups() if freight_work else [text]
    return tuple(unit for unit in map(unit_of, texts) if unit.kind not in (WHOLE, MONEY))


@lru_cache(maxsize=1024)
def stem_and_basis(header: str) -> tuple[str, str]:
    """`Price per 100 (€)` is a `Price`, whose basis is `100`. `Unit weight` is per `unit`."""
    name = re.sub(r"\s*[(\[][^()\[\]]*[)\]]$", "", header).replace("_", " ")
    stem, basis = split_per(name)
    is_slashed_pair = "/" in name and unit_of(basis).kind == NOUN  # as in "Fee/Charge"
    if stem and basis and not is_slashed_pair:
        return stem, basis
    first, _, rest = name.partition(" ")
    if rest and fold(first) in ("unit", "piece"):
        return rest, EACH.text
    if fold(rest) == "rate" and fold(first) in _PERIODS:
        return rest, _PERIODS[fold(first)]
    return name, ""


def dimension_of(header: str, unit: str) -> Dimension:
    """What a header says, in its words and in the unit that stands in its brackets."""
    own_unit, basis = split_per(unit)
    per = units_in(basis)
    in_words = units_in(stem_and_basis(header)[1])
    # "Unit price (€/t)" is per tonne, while "Unit price (€/month)" is per unit and month.
    has_only_periods = all(each.kind == TIME for each in per)
    if has_only_periods:
        per = tuple(x for x in in_words if not (per and x.kind == TIME)) + per
    return Dimension(own_unit if basis else unit, per)


def implied_unit(header: str) -> str:
    """A unit among a header's words, as in `Max hours per week` or `distanceMeters`."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", stem_and_basis(header)[0])
    words = split_header(spaced)[0].split("_") + fold(spaced).split()
    return next((word for word in words if word in _UNIT_WORDS.split()), "")
