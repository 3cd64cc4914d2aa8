"""Tells a bidder's name from a header that the buyer wrote, such as `Last paid` or `MOQ`.

A firm's name has a word of its own in it. A buyer's header is made only of common words, or speaks
of an earlier period. No vocabulary is complete, so figures are weighed too (`quotes.bidders`), each
answer names its bidders, and `data.bidders` has the last word.
"""

import re
from collections.abc import Collection
from typing import NamedTuple

from scos_framework.tables.dimensions import NOUN, split_per, unit_of
from scos_framework.tables.headers import fold, key_of, split_header
from scos_framework.tables.table import Cells, are_figures
from scos_framework.tables.units import is_money, is_time, known_unit
from scos_framework.tables.vocabulary import (
    FIGURES,
    is_estimate,
    is_statistic,
    is_summary,
    role_key,
)

PAID, PLANNED, ATTRIBUTE, STATISTIC = "paid", "planned", "attribute", "statistic"

_WORDS = {
    PAID: "last previous prev prior old former past historic historical current present existing "
    "today todays incumbent paid actual actuals spend spent baseline ly py lpp ytd yr year years "
    "vorjahr bisher contract contracted po invoiced",
    PLANNED: "budget budgeted target benchmark estimate estimated est should reference ref market "
    "index list std standard forecast plan planned ceiling cap reserve goal expected internal "
    "opinion opcc opc",
    ATTRIBUTE: "moq mov stock inventory weight mass size pack length width height thickness "
    "diameter area volume usage demand qty quantity count pieces pcs units score rating rank "
    "priority drawing revision rev batch lot capacity hours days weeks time lead minimum",
    "": "price prices cost costs rate rates amount total value unit each per average avg net gross "
    "min max annual our the of as is s in on hand purchase purchased bought buy quote bid award "
    "supplier vendor month quarter order engineer engineers probable construction",
}
_KIND_OF = {word: kind for kind, words in _WORDS.items() for word in words.split()}
_NO_PRICES = ("year", "years", "yr", "contract", "po", "index", "ref", "reference", "plan", "std")
_YEAR = re.compile(r"(?:fy|cy)\d{0,4}|(?:19|20)\d\d|q[1-4]|h[12]")
_EARLIER = re.compile(
    r"\b(?:(?:last|prior|previous|prev) (?:years?|yr|paid|price|order|buy|contract)"
    r"|ly|py|fy ?\d+)\b"
)


class Stranger(NamedTuple):
    """A column among the bidders that is no bidder's."""

    kind: str  # what was PAID, what is PLANNED, an ATTRIBUTE of the item, or a STATISTIC
    evidence: str

    @property
    def is_reference(self) -> bool:
        """Whether it is a price to compare the bids with."""
        return self.kind in (PAID, PLANNED)


def stranger(name: str, neighbours: Collection[str] = ()) -> Stranger | None:
    """None if the name may be a firm's. `neighbours` are all the names across the top."""
    if is_estimate(name):
        return Stranger(PLANNED, "it is named as an estimate")
    if not name or is_statistic(name) or is_summary(name):
        return Stranger(STATISTIC, "it is worked out from the bids")
    key, unit = split_header(name)
    amount_unit = split_per(unit)[0]
    is_unit = known_unit(amount_unit) or amount_unit == "%" or unit_of(amount_unit).kind != NOUN
    is_everyones = neighbours and all(split_header(other)[1] == unit for other in neighbours)
    is_quoted = is_money(amount_unit) or is_time(amount_unit) or is_everyones
    if amount_unit and is_unit and not is_quoted:
        return Stranger(ATTRIBUTE, f"it is in {unit}, which is no price")

    kinds = _kinds_of_words(key)
    if None not in kinds and (kind := _leading(kinds)):
        return Stranger(kind, "its header has only a buyer's common words, and no firm's name")
    # `Acme 2025` beside `Acme` is what Acme was paid then.
    own_words = " ".join(x for x in key_of(name).split("_") if _kinds_of_words(x) == [None])
    year = max(re.findall(r"\b(?:19|20)\d\d\b", name), default="")
    is_twin = PAID in _kinds_of_words(key_of(name)) and any(
        fold(other) == own_words or (year and _is_later(other, name, year)) for other in neighbours
    )
    is_earlier = _EARLIER.search(fold(name)) and not (
        neighbours and all(_EARLIER.search(fold(other)) for other in neighbours)
    )
    if is_twin or is_earlier or re.search(r"\bestimated?\b", fold(name)):
        return Stranger(
            _leading(kinds) or PAID, "its header speaks of an earlier or expected price"
        )
    return None


def _is_later(other: str, name: str, year: str) -> bool:
    """Whether one name is the other with a later year in it."""
    before, _, after = map(re.escape, name.partition(year))
    later = re.fullmatch(rf"{before}(\d{{4}}){after}", other)
    return bool(later and later[1] > year)


def is_own_figure(provider: str) -> bool:
    """Whether a name in a column of providers is the buyer's own. There, Budget may be a firm."""
    if is_estimate(provider):
        return True
    kinds = _kinds_of_words(key_of(provider))
    return (
        len(kinds) > 1
        and None not in kinds
        and _leading(kinds) in (PAID, PLANNED)
        and bool(_EARLIER.search(fold(provider)) or "opinion" in fold(provider))
    )


def is_past_price(column: Cells) -> bool:
    """Whether a column of a list may hold what was paid or is planned. `Year` alone does not."""
    found, (role, unit) = stranger(column.header), role_key(column.header)
    is_plain = role in FIGURES or column.key in _NO_PRICES
    is_amount = not unit or is_money(split_per(unit)[0]) or unit_of(unit).kind == NOUN
    return bool(found and found.is_reference and is_amount and not is_plain) and are_figures(
        column.cells
    )


def _kinds_of_words(key: str) -> list[str | None]:
    """None for each word that is no common one. Units and the rest of `2025/26` say nothing."""
    words = key.split("_")
    has_year = any(map(_YEAR.fullmatch, words))

    def kind(word: str) -> str | None:
        if _YEAR.fullmatch(word):
            return PAID
        is_neutral = (len(word) > 1 and known_unit(word)) or (has_year and word.isdigit())
        return _KIND_OF.get(word, "" if is_neutral else None)

    return list(map(kind, words))


def _leading(kinds: list[str | None]) -> str:
    """`Last year's volume` is no price, and `Budget 2027` was not paid."""
    return next((kind for kind in (ATTRIBUTE, PLANNED, PAID) if kind in kinds), "")
