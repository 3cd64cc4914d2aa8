"""Sites, and the routes between them."""

from collections.abc import Collection, Iterator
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


@dataclass(frozen=True)
class Sites:
    names: list[str]  # the demander, the candidates' sites, and then those of transport alone
    used: int  # how many of them the demander and the candidates have
    of_rows: Ints  # the site of each row of the candidates table
    origins: Ints  # and of each row of the transport table
    targets: Ints
    barred: Ints  # (pairs, 2): marked as having no route
    places: Floats | None = None  # each one's latitude and longitude, or NaN


def read_sites(candidates: Table, transport: Table, demander: str) -> Sites:
    """Number the sites. Spellings that differ only in case are one, unless both tables use both."""
    located = candidates.text("site", blank=True) if "site" in candidates else None
    if located is None or "" in located:
        providers = candidates.text("provider")
        located = [x or y for x, y in zip(located or providers, providers, strict=True)]
    ends = [transport.text(end) if transport.columns else [] for end in ("from", "to")]
    routed = dict.fromkeys(
        x for end in ("from", "to") if ends[0] for x in transport.cells(end).distinct
    )
    own = {demander: None} | dict.fromkeys(located)
    names: list[str] = []
    number: dict[str, int] = {}
    by_fold: dict[str, int] = {}
    used = 0
    for group in ([demander], [name for name in own if name in routed], own, routed):
        used = len(names)
        for name in (name for name in group if name not in number):
            distinct = name in own and name in routed and fold(name) != fold(demander)
            if distinct or fold(name) not in by_fold:
                by_fold.setdefault(fold(name), len(names))
                number[name] = len(names)
                names.append(name)
            else:
                number[name] = by_fold[fold(name)]
    of_rows, origins, targets = (
        np.fromiter(map(number.__getitem__, column), np.int64, len(column))
        for column in (located, *ends)
    )
    barred = [[number.get(x, by_fold.get(fold(x), -1)) for x in pair] for pair in transport.barred]
    pairs = np.array([pair for pair in barred if -1 not in pair], int).reshape(-1, 2)
    return Sites(names, used, of_rows, origins, targets, pairs)


def misspelt_sites(sites: Sites, transport: Table) -> Iterator[str]:
    """Warn of sites in the transport table alone that look like a candidate's."""
    strays = sites.names[sites.used :]
    customers = [(name, DEMANDER) for name in strays if fold(name) in CUSTOMER_WORDS]
    slips = dict([*customers, *lookalikes(strays, sites.names[: sites.used])])
    for name, match in slips.items():
        yield f"{transport.source}: no candidate has the site {name!r}. Is it {match!r}?"
    routes = np.bincount(np.concatenate([sites.origins, sites.targets]), minlength=len(sites.names))
    if strays and not routes[0] and (name := strays[routes[sites.used :].argmax()]) not in slips:
        yield (
            f"{transport.source}: the routes of {name!r} are not used, as no candidate is there. "
            f'If it is the customer, set data.demander = "{name}".'
        )


def refuse_unknown_demander(sites: Sites, located: Table | None) -> None:
    """A customer's site that the user names must be in some table."""
    listed = located.text("site") if located else []
    is_used = any(0 in each for each in (sites.origins, sites.targets, sites.of_rows))
    if not (is_used or fold(sites.names[0]) in map(fold, listed)):
        hint = suggestion(sites.names[0], [*sites.names[1:], *listed])
        raise InputError(f"data.demander: no table has the site {sites.names[0]!r}{hint}")


def refuse_contradictions(sites: Sites, transport: Table, figures: Collection[Floats]) -> None:
    """A leg may be listed twice only with the same figures."""
    keys = sites.origins * len(sites.names) + sites.targets
    order = np.argsort(keys, kind="stable")
    again = np.flatnonzero(np.diff(keys[order]) == 0)
    first, second = order[again], order[again + 1]
    differs = np.zeros(len(again), bool)
    for values in figures:
        differs |= ~np.isclose(values[first], values[second], rtol=NOISE, atol=0)
    pairs = islice(zip(first[differs], second[differs], strict=True), MOST_FAULTS_SHOWN + 1)
    if faults := [
        f"{transport.place(b)}: the leg from {sites.names[sites.origins[b]]!r} to "
        f"{sites.names[sites.targets[b]]!r} is also in row {transport.lines[a]}, with other figures"
        for a, b in pairs
    ]:
        raise InputError(*faults)


def missing_routes(model: Model) -> Iterator[tuple[int, int]]:
    """The pairs of sites that some plan needs and no row serves."""
    used = np.flatnonzero(np.bincount(model.sites))
    # Where all the candidates' sites are linked, only the demander's legs need a look.
    is_linked = (
        len(used) ** 2 <= 4 * model.routes.free + len(used)
        and not (model.routes.between(used[:, None], used) == model.routes.missing).any()
    )
    for leg in (leg for leg in model.legs if None in leg or not is_linked):
        origins, targets = np.broadcast_arrays(*model.site_pairs(leg))
        missing = model.routes.between(origins, targets) == model.routes.missing
        yield from zip(origins[missing].tolist(), targets[missing].tolist(), strict=True)


def refuse_missing_routes(model: Model, sites: Sites, transport: Table) -> None:
    pairs = dict.fromkeys(islice(missing_routes(model), 10 * MOST_FAULTS_SHOWN))
    if not pairs:
        return
    routed = set(np.union1d(sites.origins, sites.targets).tolist())
    strays = sites.names[sites.used :]
    faults = []
    for pair in islice(pairs, MOST_FAULTS_SHOWN // 2):
        names = [sites.names[site] for site in pair]
        if lost := [site for site in pair if site not in routed]:
            name = sites.names[lost[0]]
            match = nearest(name, strays) or nearest(name, (sites.names[site] for site in routed))
            fault = f"no route from or to the site {name!r}"
            fault += f"; the nearest name there is {match!r}" if match else ""
        else:
            fault = f"no route from {names[0]!r} to {names[1]!r}"
            for name in names:
                if match := nearest(name, strays, 0.75):
                    site = sites.names.index(match)
                    row = int(np.argmax((sites.origins == site) | (sites.targets == site)))
                    fault += f"; row {transport.lines[row]} has {match!r}, which may mean {name!r}"
        faults.append(f"{transport.source}: {fault}")
    raise InputError(
        *faults, 'Add the missing routes, or set data.missing_routes to "forbid" or "free".'
    )
