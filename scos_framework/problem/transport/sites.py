"""Numbers the sites, and checks the routes between them.

Site 0 is the demander's. The candidates' sites come next, and last the *strays*, which only the
transport table names. A stray is often a misspelling, so the messages look there for hints.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from scos_framework.arrays import Floats, Ints
from scos_framework.errors import MOST_FAULTS_SHOWN, InputError, lookalikes, nearest, suggestion
from scos_framework.model.model import Model
from scos_framework.model.routes import DEMANDER
from scos_framework.noise import NOISE
from scos_framework.tables.headers import fold
from scos_framework.tables.table import Table

CUSTOMER_WORDS = ("customer", "client", "buyer", "home", "kunde")
_SLIP_LIKENESS = 0.75  # how alike a stray must be to a site that has routes, to be its misspelling


@dataclass(frozen=True)
class Sites:
    """The sites' names, and the tables' mentions of them as numbers."""

    names: list[str]  # the demander, the candidates' sites, and then the strays
    used: int  # how many of them the demander and the candidates have
    of_rows: Ints  # (rows of the candidates table,): each one's site
    origins: Ints  # (rows of the transport table,): where each route starts
    targets: Ints  # and where it ends
    barred: Ints  # (pairs, 2): marked as having no route
    places: Floats | None = None  # (sites, 2): latitude and longitude, or NaN
    customers: Sequence[int] = ()  # in a schedule, each job's site


class _SiteNumbering:
    """Gives each spelling the number of its site."""

    def __init__(self, distinct: Collection[str]) -> None:
        self.distinct = distinct  # spellings that are sites of their own, whatever they look like
        self.names: list[str] = []
        self.by_spelling: dict[str, int] = {}
        self.by_fold: dict[str, int] = {}

    def add(self, spellings: Iterable[str]) -> None:
        for name in spellings:
            if name in self.by_spelling:
                continue
            folded = fold(name)
            if name in self.distinct or folded not in self.by_fold:
                self.by_fold.setdefault(folded, len(self.names))
                self.by_spelling[name] = len(self.names)
                self.names.append(name)
            else:
                self.by_spelling[name] = self.by_fold[folded]

    def numbers(self, column: Collection[str]) -> Ints:
        """The sites of spellings that have all been added."""
        return np.fromiter(map(self.by_spelling.__getitem__, column), np.int64, len(column))

    def find(self, name: str) -> int:
        """The site of any spelling, or −1."""
        return self.by_spelling.get(name, self.by_fold.get(fold(name), -1))


def read_sites(
    candidates: Table, transport: Table, demander: str, customers: Sequence[str] = ()
) -> Sites:
    """Number the sites. Spellings that differ only in case are one, unless both tables use both."""
    row_sites = _candidates_sites(candidates)
    origins = transport.text("from") if transport.columns else []
    targets = transport.text("to") if transport.columns else []
    in_transport: dict[str, None] = {}
    if origins:
        for end in ("from", "to"):
            in_transport |= dict.fromkeys(transport.cells(end).distinct)
    in_use = dict.fromkeys([demander, *row_sites, *customers])
    in_both = [name for name in in_use if name in in_transport]

    # The first spelling that is added names the site, so those that both tables use go first.
    numbering = _SiteNumbering({name for name in in_both if fold(name) != fold(demander)})
    numbering.add([demander, *in_both, *in_use])
    used = len(numbering.names)
    numbering.add(in_transport)

    barred = [[numbering.find(name) for name in pair] for pair in transport.barred]
    known_barred = [pair for pair in barred if -1 not in pair]
    return Sites(
        names=numbering.names,
        used=used,
        of_rows=numbering.numbers(row_sites),
        origins=numbering.numbers(origins),
        targets=numbering.numbers(targets),
        barred=np.array(known_barred, int).reshape(-1, 2),
        customers=numbering.numbers(customers).tolist(),
    )


def _candidates_sites(candidates: Table) -> Collection[str]:
    """The name of each row's site. Where none is given, it is the provider's name."""
    if "site" not in candidates:
        return candidates.text("provider")
    written = candidates.text("site", blank=True)
    if "" not in written:
        return written
    providers = candidates.text("provider")
    return [site or provider for site, provider in zip(written, providers, strict=True)]


def misspelt_sites(sites: Sites, transport: Table) -> Iterator[str]:
    """Warn of strays that look like a candidate's site, or like the customer's."""
    strays = sites.names[sites.used :]
    meant = {name: DEMANDER for name in strays if fold(name) in CUSTOMER_WORDS}
    meant.update(lookalikes(strays, sites.names[: sites.used]))
    for name, match in meant.items():
        yield f"{transport.source}: no candidate has the site {name!r}. Is it {match!r}?"

    # If the demander has no routes, the stray with the most may be the customer by another name.
    ends = np.concatenate([sites.origins, sites.targets])
    route_counts = np.bincount(ends, minlength=len(sites.names))
    if not strays or route_counts[0] or any(sites.customers):
        return
    name = strays[route_counts[sites.used :].argmax()]
    if name not in meant:
        yield (
            f"{transport.source}: the routes of {name!r} are not used, as no candidate is there. "
            f'If it is the customer, set data.demander = "{name}".'
        )


def refuse_unknown_demander(sites: Sites, located: Table | None) -> None:
    """A customer's site that the user names must be in some table. `located` is that of sites."""
    demander = sites.names[0]
    listed = located.text("site") if located else []
    is_used = any(0 in column for column in (sites.origins, sites.targets, sites.of_rows))
    if not (is_used or fold(demander) in map(fold, listed)):
        hint = suggestion(demander, [*sites.names[1:], *listed])
        raise InputError(f"data.demander: no table has the site {demander!r}{hint}")


def refuse_contradictions(sites: Sites, transport: Table, figures: Collection[Floats]) -> None:
    """A route may be listed twice only with the same figures, which come as an array by row."""
    # Sorting by the pair of sites brings the rows of one route together.
    keys = sites.origins * len(sites.names) + sites.targets
    order = np.argsort(keys, kind="stable")
    repeats = np.flatnonzero(np.diff(keys[order]) == 0)
    earlier_rows = order[repeats]
    later_rows = order[repeats + 1]
    differs = np.zeros(len(repeats), bool)
    for values in figures:
        differs |= ~np.isclose(values[earlier_rows], values[later_rows], rtol=NOISE, atol=0)

    faults = []
    clashes = zip(earlier_rows[differs], later_rows[differs], strict=True)
    for earlier, later in islice(clashes, MOST_FAULTS_SHOWN + 1):
        origin = sites.names[sites.origins[later]]
        target = sites.names[sites.targets[later]]
        faults.append(
            f"{transport.place(later)}: the leg from {origin!r} to {target!r} "
            f"is also in row {transport.lines[earlier]}, with other figures"
        )
    if faults:
        raise InputError(*faults)


def missing_routes(model: Model) -> Iterator[tuple[int, int]]:
    """The pairs of sites that some plan needs and no row serves."""
    routes = model.routes
    used = np.flatnonzero(np.bincount(model.sites))
    # Where all the candidates' sites are linked, only the demander's legs need a look. Counting
    # the rows first spares a large matrix where they are far too few to link them.
    listed_count = routes.free
    may_be_linked = len(used) ** 2 <= 4 * listed_count + len(used)
    is_linked = may_be_linked and not (routes.between(used[:, None], used) == routes.missing).any()
    for leg in model.legs:
        has_demander = None in leg
        if is_linked and not has_demander:
            continue
        origins, targets = np.broadcast_arrays(*model.site_pairs(leg))
        is_missing = routes.between(origins, targets) == routes.missing
        yield from zip(origins[is_missing].tolist(), targets[is_missing].tolist(), strict=True)


def refuse_missing_routes(model: Model, sites: Sites, transport: Table) -> None:
    """Raise an error that lists the first few missing routes, if there are any."""
    # Several legs may lack the same route, so more are read than will be shown.
    pairs = dict.fromkeys(islice(missing_routes(model), 10 * MOST_FAULTS_SHOWN))
    if not pairs:
        return
    routed = set(np.union1d(sites.origins, sites.targets).tolist())
    faults = []
    for pair in islice(pairs, MOST_FAULTS_SHOWN // 2):
        unrouted = [site for site in pair if site not in routed]
        if unrouted:
            fault = _unrouted_site_fault(unrouted[0], routed, sites)
        else:
            fault = _missing_route_fault(pair, sites, transport)
        faults.append(f"{transport.source}: {fault}")
    raise InputError(
        *faults, 'Add the missing routes, or set data.missing_routes to "forbid" or "free".'
    )


def _unrouted_site_fault(site: int, routed: set[int], sites: Sites) -> str:
    """For a site that the transport table never names."""
    name = sites.names[site]
    strays = sites.names[sites.used :]
    match = nearest(name, strays) or nearest(name, (sites.names[other] for other in routed))
    hint = f"; the nearest name there is {match!r}" if match else ""
    return f"no route from or to the site {name!r}{hint}"


def _missing_route_fault(pair: tuple[int, int], sites: Sites, transport: Table) -> str:
    """For two sites that both have other routes. The row for this one may misspell either."""
    origin, target = (sites.names[site] for site in pair)
    strays = sites.names[sites.used :]
    fault = f"no route from {origin!r} to {target!r}"
    for name in (origin, target):
        if match := nearest(name, strays, _SLIP_LIKENESS):
            stray = sites.names.index(match)
            first_row = int(np.argmax((sites.origins == stray) | (sites.targets == stray)))
            fault += f"; row {transport.lines[first_row]} has {match!r}, which may mean {name!r}"
    return fault
