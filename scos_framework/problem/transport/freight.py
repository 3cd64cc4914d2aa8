"""Time, cost and carbon of legs, worked out from distances or from where the sites are."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from scos_framework import defaults
from scos_framework.arrays import Floats, Ints
from scos_framework.errors import MOST_FAULTS_SHOWN, Faults, InputError, suggestion
from scos_framework.model.routes import Routes
from scos_framework.problem.settings import Freight
from scos_framework.problem.tasks.candidates import Candidates
from scos_framework.problem.transport.sites import Sites
from scos_framework.tables.coordinates import read_degrees
from scos_framework.tables.data import Data
from scos_framework.tables.headers import fold
from scos_framework.tables.leg_lines import LegLines
from scos_framework.tables.table import Cells, Column, Table
from scos_framework.tables.units import ANY_CURRENCY
from scos_framework.workflow.nodes import Leg

EARTH_RADIUS = 6371.0088  # km, the mean
MOST_LEGS = 20_000_000
COORDINATES = (("latitude", "longitude"), ("lat", "lon"), ("lat", "lng"), ("lat", "long"))


def with_freight(
    data: Data, freight: Freight | None, sites: Sites, candidates: Candidates, legs: Iterable[Leg]
) -> tuple[Table, Sites]:
    """The transport table with every leg and figure that freight can supply. Listed ones win."""
    listed = data.transport
    has_distances = any(column.key == "distance" for column in listed.columns)
    located = [
        table for table in (data.tables.get("sites"), data.candidates) if table and _axes(table)
    ]
    if "sites" in data.tables and not _axes(data.tables["sites"]):
        raise InputError(f"{data.tables['sites'].source}: needs the columns latitude and longitude")
    if freight is None:
        if (has_distances and len(listed.columns) == 3) or (located and not listed.columns):
            data.warnings.append("Distances add no time, cost or carbon until [freight] is set.")
        with suppress(InputError):  # coordinates then serve only the report's map
            quiet = replace(data, warnings=[])
            sites = replace(sites, places=_places(located, quiet, sites) if located else None)
        return listed, sites
    if not (has_distances or located):
        raise InputError("freight: needs a `distance` column in transport, or sites' coordinates")

    kilometres = np.full(len(listed), np.nan)
    if has_distances:
        distances = listed.column("distance", minimum=0, blank=bool(located))
        kilometres = distances.to("km")
        if not distances.unit:
            listed.note("the distances have no unit, and are taken to be in km.", warn=True)
    if located:
        places = _places(located, data, sites)
        ends = _unlisted(sites, candidates, legs, places)
        origins, targets = np.append(sites.origins, ends[0]), np.append(sites.targets, ends[1])
        _refuse_unlocated(located[0], sites, places, np.concatenate(ends))
        kilometres = np.append(kilometres, np.full(len(ends[0]), np.nan))
        direct = _great_circle(places[origins], places[targets])
        kilometres = np.where(np.isnan(kilometres), direct, kilometres)
        sites = replace(sites, origins=origins, targets=targets, places=places)
    return _table(listed, sites, kilometres * freight.detour, freight), sites


def _axes(table: Table) -> tuple[str, str] | None:
    keys = {column.key for column in table.columns}
    return next((pair for pair in COORDINATES if keys.issuperset(pair)), None)


def _places(tables: list[Table], data: Data, sites: Sites) -> Floats:
    """Each site's latitude and longitude, or NaN."""
    number = {fold(name): site for site, name in enumerate(sites.names)}
    places = np.full((len(sites.names), 2), np.nan)
    for table in tables:
        axes = _axes(table) or COORDINATES[0]
        degrees = np.transpose(
            [read_degrees(table, *each) for each in zip(axes, ("NS", "EW"), strict=True)]
        )
        for row in np.flatnonzero((degrees == 0).all(axis=1))[:1].tolist():
            data.warnings.append(
                f"{table.place(row)}: latitude and longitude 0 are at sea. Are they missing?"
            )
        for name, values, most in zip(axes, degrees.T, (90, 180), strict=True):
            table.refuse(name, np.abs(values) > most, f"is not from -{most} to {most} degrees")
            table.refuse(name, np.isnan(values) & ~np.isnan(degrees).all(axis=1), "is empty")
        owners = sites.of_rows
        if table is not data.candidates:
            owners = np.array([number.get(fold(name), -1) for name in table.text("site")], int)
        known = (owners >= 0) & ~np.isnan(degrees).any(axis=1)
        fresh = known & np.isnan(places[owners, 0])
        places[owners[fresh][::-1]] = degrees[fresh][::-1]  # backwards, so that the first stays
        moved = known & (np.abs(places[owners] - degrees) > 1e-6).any(axis=1)
        table.refuse(axes[0], moved, "puts its site somewhere else than another row does")
    if (
        "sites" in data.tables
        and np.isnan(places[0, 0])
        and 0 not in (*sites.origins, *sites.targets)
    ):
        source = data.tables["sites"].source
        data.warnings.append(
            f"{source}: has no {sites.names[0]!r}, so no leg leads from or to the customer."
        )
    return places


def _unlisted(
    sites: Sites, candidates: Candidates, legs: Iterable[Leg], places: Floats
) -> tuple[Ints, Ints]:
    """The pairs of sites that a plan may need and no row serves, each one way only."""
    at: dict[str | None, Ints] = {
        task: np.unique(sites.of_rows[list(offers.values())]) for task, offers in candidates.items()
    }
    at[None] = np.zeros(int(not np.isnan(places[0, 0])), int)
    count = len(sites.names)
    routes = Routes(count, sites.origins, sites.targets)
    found: list[Ints] = [np.zeros(0, int)]
    held = 0
    for origin, target in (leg for leg in legs if leg.origin != leg.target):
        if held + len(at[origin]) * len(at[target]) > 2 * MOST_LEGS:
            found = [np.unique(np.concatenate(found))]
            held = len(found[0])
            if held + len(at[origin]) * len(at[target]) > MOST_LEGS:
                raise InputError(
                    f"freight: the sites make more than the limit of {MOST_LEGS:,} legs"
                )
        one, other = np.broadcast_arrays(at[origin][:, None], at[target])
        keys = np.minimum(one, other) * count + np.maximum(one, other)
        found.append(keys[routes.between(one, other) == routes.missing])
        held += len(found[-1])
    return np.divmod(np.unique(np.concatenate(found)), count)


def _refuse_unlocated(table: Table, sites: Sites, places: Floats, needed: Ints) -> None:
    written = table.text("site", blank=True) if "site" in table else []
    known = set(sites.names)
    strays = [name for name in written if name and name not in known]
    lost = (sites.names[site] for site in np.unique(needed) if np.isnan(places[site, 0]))
    Faults(
        f"{table.source}: no coordinates for the site {name!r}{suggestion(name, strays)}"
        for name in islice(lost, MOST_FAULTS_SHOWN + 1)
    ).raise_any()


def _great_circle(one: Floats, other: Floats) -> Floats:
    """The haversine formula."""
    (lat1, lon1), (lat2, lon2) = np.radians(one).T, np.radians(other).T
    chord = (
        np.sin((lat2 - lat1) / 2) ** 2
        + np.cos(lat1) * np.cos(lat2) * np.sin((lon2 - lon1) / 2) ** 2
    )
    return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(chord, 1)))


def _table(listed: Table, sites: Sites, kilometres: Floats, freight: Freight) -> Table:
    worked = {"distance": Column(kilometres, "km", "freight")}
    if freight.speed:
        worked[defaults.TIME] = Column(kilometres / freight.speed, "h", "freight.speed")
    if freight.cost_per_km is not None:
        costs = kilometres * freight.cost_per_km
        worked[defaults.COST] = Column(costs, ANY_CURRENCY, "freight.cost_per_km")
    if freight.load is not None and freight.emissions is not None:
        carbon = kilometres * freight.load * freight.emissions
        worked[defaults.CARBON] = Column(carbon, "kg", "freight.emissions")
    added = len(kilometres) - len(listed)
    names = np.array(sites.names, object)
    columns = [
        Cells.under("from", names[sites.origins].tolist()),
        Cells.under("to", names[sites.targets].tolist()),
    ]
    for key, column in worked.items():
        values, unit = column.values, column.unit
        if key != "distance" and key in listed:
            own = listed.column(key, minimum=0, blank=True)
            if not own.unit and unit != ANY_CURRENCY:
                raise InputError(
                    f"{own.place}: needs a unit beside freight, as in '{key} ({unit})'"
                )
            stated = np.append(own.values, np.full(added, np.nan))
            values, unit = np.where(np.isnan(stated), column.to(own.unit), stated), own.unit
        cells = ["" if x != x else x for x in values.tolist()] if np.isnan(values).any() else values
        columns.append(Cells(key, key, unit, cells))
    columns += [
        replace(column, cells=[*column.cells, *[""] * added], origin=None)
        for column in listed.columns
        if column.key not in (*worked, "from", "to")
    ]
    source = listed.source if listed.columns else "freight"
    lines = LegLines(listed.lines, None, columns[0].cells, columns[1].cells)
    table = Table(source, columns, lines, listed.decimal, listed.point_is_usual, listed.warnings)
    table.notes, table.rates = listed.notes, listed.rates
    table.expect(["from", "to", *worked])
    return table
