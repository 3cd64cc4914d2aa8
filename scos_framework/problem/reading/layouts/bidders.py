"""Works out, from the top of a wide sheet, which bidder and which figure each column is for."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from scos_framework.formats.sheet import Names, Row
from scos_framework.problem.reading.references import stranger
from scos_framework.problem.settings import DataSettings
from scos_framework.tables.cells import as_text, error_in
from scos_framework.tables.dimensions import NOUN, split_per, stem_and_basis, unit_of
from scos_framework.tables.headers import fold, mapped_key
from scos_framework.tables.numerals import holds_figure, read_numeral
from scos_framework.tables.table import are_figures
from scos_framework.tables.units import is_money, is_time, known_unit
from scos_framework.tables.vocabulary import (
    BARE_TIMES,
    FIGURES,
    LEAD_TIMES,
    MEASURES,
    PREDECESSORS,
    PRICE_PER_MEASURE,
    QUANTITIES,
    REMARKS,
    SUCCESSORS,
    TASK_IDS,
    TASKS,
    UNIT_PRICES,
    is_no_bid,
    role_key,
)

SHARED = frozenset([*TASKS, *TASK_IDS, *QUANTITIES, *MEASURES, *PREDECESSORS, *SUCCESSORS])
MOST_NAME_ROWS = 12
_PARTS = ("platform", "processing", "response", "material", "labour", "labor", "freight", "fixed")
_PLACE = (
    r"(?i)(?:apparent )?(?:(?:low(?:est)?|\d+(?:st|nd|rd|th)?|second|third) )*"
    r"(?:bid(?:der)?s?|vendor|supplier|contractor|quote|offer|tender(?:er)?)?"
    r" ?(?:no\.?|#)? ?(?:\d*|[a-z])"
)


class Offer(NamedTuple):
    """What one column of a wide sheet holds."""

    column: int
    bidder: str  # "" if nobody's name stands over it
    header: str  # "" if it does not say which figure


def is_figure(header: str, names: Names) -> bool:
    """Whether a header names something that bidders quote."""
    return (mapped_key(header, names) or role_key(header)[0]) in FIGURES


def figure_key(header: str) -> str:
    """The same for all the ways in which bidders may head one figure."""
    key = role_key(header)[0]
    return (
        LEAD_TIMES[0] if key in BARE_TIMES else UNIT_PRICES[0] if key == PRICE_PER_MEASURE else key
    )


def offers_under(grid: list[Row], at: int, data: DataSettings) -> list[Offer]:
    """The bidders' columns, if row `at` is the last of a wide sheet's headers."""
    names = data.columns
    texts = [
        [" ".join(as_text(x).split()) for x in row]
        for row in grid[max(0, at - MOST_NAME_ROWS) : at + 1]
    ]
    *above, headers = texts
    above = [row for row in above if any(row)]
    columns = [[row[n] for row in grid[at + 1 : at + 200]] for n in range(len(headers))]
    numeric = [are_figures([x for x in own if not known_unit(str(x))]) for own in columns]
    # A bidder's column may hold more words than prices, and must not pass for remarks.
    declined = [any(is_no_bid(x) or holds_figure(x) or error_in(x) for x in own) for own in columns]
    if not any(numeric):
        return []
    return (
        _blocks(headers, above, names)
        or _by_figure(headers, above, names)
        or _named(headers, data.bidders)
        or _joined(headers, names)
        or _one_each(headers, numeric, declined, names)
    )


def _blocks(headers: list[str], above: list[list[str]], names: Names) -> list[Offer]:
    """A block of figures under each bidder's name."""
    figures = [n for n, header in enumerate(headers) if is_figure(header, names)]
    keys = [role_key(header)[0] for header in headers]
    if not figures:
        return []
    first = figures[0]
    while first and keys[first - 1] and keys.count(keys[first - 1]) > 1:
        first -= 1
    readings = [list(_under_names(row, headers, keys, first)) for row in above]

    def merit(offers: list[Offer]) -> tuple[int, bool, int]:
        bidders = {x.bidder for x in offers if x.column in figures and x.bidder}
        real = [
            x
            for x in bidders
            if not (re.fullmatch(_PLACE, x) or read_numeral(x) or is_figure(x, names))
        ]
        return len(real), len(bidders) > 1, len(bidders)

    # Of rows that name as many, the first has the firms, and the later ones their addresses.
    best = max(readings, key=merit, default=[])
    repeats = max(Counter(keys[n] for n in figures).values()) > 1
    return best if merit(best)[2] > 1 and (repeats or merit(best)[0] > 1) else []


def _under_names(
    row: list[str], headers: list[str], keys: list[str], first: int
) -> Iterator[Offer]:
    """A block ends where a header comes again, or a second name stands. A name may be centred."""
    blocks: list[list[int]] = [[]]
    shared = [n for n, key in enumerate(keys) if key in SHARED and keys.count(key) == 1]
    for column in (
        n for n in range(first, len(headers)) if (headers[n] or row[n]) and n not in shared
    ):
        block, name = blocks[-1], row[column]
        is_second_name = name and any(row[n] not in ("", name) for n in block)
        if is_second_name or keys[column] in (keys[n] for n in block if keys[n]):
            blocks.append([])
        blocks[-1].append(column)
    for block in blocks:
        bidder = next((row[n] for n in block if row[n] and row[n] != headers[n]), "")
        yield from (Offer(n, bidder, headers[n]) for n in block if headers[n])


def _by_figure(headers: list[str], above: list[list[str]], names: Names) -> list[Offer]:
    """Each figure on top, with all the bidders under it."""
    offers, figure = [], ""
    for column, (top, bidder) in enumerate(zip(above[-1], headers, strict=True) if above else ()):
        figure = top or figure
        if bidder and is_figure(figure, names) and role_key(bidder)[0] not in SHARED:
            offers.append(Offer(column, bidder, figure))
    is_plain = not any(is_figure(offer.bidder, names) for offer in offers)
    return offers if is_plain and len({offer.bidder for offer in offers}) > 1 else []


def _named(headers: list[str], bidders: list[str]) -> list[Offer]:
    """A column for each of the bidders that the user names, whatever else stands beside them."""
    wanted = set(map(fold, bidders))
    offers = [Offer(n, x, "") for n, x in enumerate(headers) if fold(name_and_unit(x)[0]) in wanted]
    return offers if len(offers) >= len(wanted) else []


def name_and_unit(bidder: str) -> tuple[str, str]:
    """`Acme (USD)` is Acme, who quotes in dollars. `Acme (per 100)` is Acme too."""
    match = re.fullmatch(r"(.*\S) ?[(\[]([^()]+)[)\]]", bidder)
    if match is None:
        return bidder, ""
    unit, basis = split_per(match[2])
    is_unit = is_money(unit) or is_time(unit) or (basis and not unit)
    return (match[1], match[2]) if is_unit else (bidder, "")


def _joined(headers: list[str], names: Names) -> list[Offer]:
    """Headers such as `Acme price` and `Lead time - Acme`."""
    offers = []
    for column, header in enumerate(headers):
        cuts = (
            [] if is_figure(header, names) else list(re.finditer(r"\s*[-–:/|]\s+|[\s_]+", header))
        )
        sides = [(header[: cut.start()], header[cut.end() :]) for cut in cuts]
        for bidder, figure in [*sides, *((b, a) for a, b in reversed(sides))]:
            if is_figure(figure, names) and not (_is_unit(bidder) or _names_a_firm(figure)):
                offers.append(Offer(column, bidder.strip("()"), figure))
                break
    counts = Counter(figure_key(offer.header) for offer in offers)
    is_plain = not any(is_figure(header, names) for header in headers)
    is_own = any(offer.bidder.casefold() in _PARTS for offer in offers)
    return offers if is_plain and not is_own and max(counts.values(), default=0) > 1 else []


def _is_unit(text: str) -> bool:
    return bool(known_unit(text.strip("()")) or text.strip("(").casefold().startswith("per "))


def _names_a_firm(figure: str) -> bool:
    """`Price / Acme` is no price per Acme."""
    return unit_of(stem_and_basis(figure)[1]).kind == NOUN


def _one_each(
    headers: list[str], numeric: list[bool], declined: list[bool], names: Names
) -> list[Offer]:
    """A column of prices for each bidder. A list that only lacks its providers is not one."""
    keys = [mapped_key(header, names) or role_key(header)[0] for header in headers]
    shared = [n for n, key in enumerate(keys) if key in SHARED or n == 0]
    start = max(
        n for n in shared if n == 0 or not any(numeric[m] and m not in shared for m in range(n))
    )
    own = [n for n in range(start + 1, len(headers)) if headers[n] and n not in shared]
    strangers = [n for n in own if keys[n] not in FIGURES and stranger(headers[n])]
    unnamed = [n for n in own if set(keys[n].split("_")) & FIGURES and n not in strangers]
    quoted = [n for n in own if numeric[n] and n not in unnamed]
    firms = [n for n in quoted if n not in strangers]
    if len(quoted) < 2 or not firms or any(numeric[n] and n < firms[0] for n in unnamed):
        return []
    others = [n for n in own if declined[n] and not numeric[n] and keys[n] not in REMARKS]
    return [Offer(n, headers[n], "") for n in sorted(quoted + others)]
