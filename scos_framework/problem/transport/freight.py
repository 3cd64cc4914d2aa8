"""Time, cost and carbon of routes, worked out from distances or from where the sites are.

A route's distance is the one that the transport table lists, or else the great circle between its
sites. The `[freight]` settings turn it into figures. The outcome is a transport table like one
that a user might have written, so the rest of the loading needs to know nothing of freight.
"""

import math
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
_SAME_PLACE = 1e-6  # degrees: coordinates that differ by no more than this agree


def with_freight(
    data: Data, freight: Freight | None, sites: Sites, candidates: Candidates, legs: Iterable[Leg]
) -> tuple[Table, Sites]:
    """The transport table with every route and figure that freight can supply. Listed ones win.

    The sites come back with their coordinates, and with the ends of the added routes.
    """
    listed = data.transport
    has_distances = any(column.key == "distance" for column in listed.columns)
    located = _tables_with_coordinates(data)
    if freight is None:
        has_only_distances = has_distances and len(listed.columns) == 3  # beside `from` and `to`
        has_only_coordinates = located and not listed.columns
        if has_only_distances or has_only_coordinates:
            data.warnings.append("Distances add no time, cost or carbon until [freight] is set.")
        return listed, _placed_for_map(sites, located, data)
    if not (has_distances or located):
        raise InputError("freight: needs a `distance` column in transport, or sites' coordinates")

    kilometres = np.full(len(listed), np.nan)
    if has_distances:
        distances = listed.column("distance", minimum=0, blank=bool(located))
        kilometres = distances.to("km")
        if not (distances.unit or distances.implied_unit):
            listed.note("the distances have no unit, and are taken to be in km.", warn=True)
    if located:
        places = _coordinates(located, data, sites)
        new_origins, new_targets = _unlisted_routes(sites, candidates, legs, places)
        _refuse_unlocated(located[0], sites, places, np.concatenate([new_origins, new_targets]))
        origins = np.append(sites.origins, new_origins)
        targets = np.append(sites.targets, new_targets)
        stated = np.append(kilometres, np.full(len(new_origins), np.nan))
        direct = _great_circle(places[origins], places[targets])
        kilometres = np.where(np.isnan(stated), direct, stated)
        sites = replace(sites, origins=origins, targets=targets, places=places)
    return _transport_table(listed, sites, kilometres * freight.detour, freight), sites


def _tables_with_coordinates(data: Data) -> list[Table]:
    """Those of the sites table and the candidates table that have them, in that order."""
    sites_table = data.tables.get("sites")
    if sites_table is not None and not _coordinate_columns(sites_table):
        raise InputError(f"{sites_table.source}: needs the columns latitude and longitude")
    tables = (sites_table, data.candidates)
    return [table for table in tables if table and _coordinate_columns(table)]


def _coordinate_columns(table: Table) -> tuple[str, str] | None:
    """The table's names for latitude and longitude, if it has both."""
    keys = {column.key for column in table.columns}
    return next((pair for pair in COORDINATES if keys.issuperset(pair)), None)


def _placed_for_map(sites: Sites, located: list[Table], data: Data) -> Sites:
    """Without freight, coordinates serve only the report's map, so faults in them pass unsaid."""
    with suppress(InputError):
        quiet = replace(data, warnings=[])
        places = _coordinates(located, quiet, sites) if located else None
        sites = replace(sites, places=places)
    return sites


def _coordinates(tables: list[Table], data: Data, sites: Sites) -> Floats:
    """Each site's latitude and longitude, or NaN, as (sites, 2)."""
    site_of = {fold(name): site for site, name in enumerate(sites.names)}
    places = np.full((len(sites.names), 2), np.nan)
    for table in tables:
        latitude, longitude = _coordinate_columns(table) or COORDINATES[0]
        degrees = _checked_degrees(table, latitude, longitude, data.warnings)
        if table is data.candidates:
            row_sites = sites.of_rows
        else:
            row_sites = np.array([site_of.get(fold(name), -1) for name in table.text("site")], int)
        is_usable = (row_sites >= 0) & ~np.isnan(degrees).any(axis=1)
        is_new = is_usable & np.isnan(places[row_sites, 0])
        places[row_sites[is_new][::-1]] = degrees[is_new][::-1]  # backwards, so the first stays
        disagrees = is_usable & (np.abs(places[row_sites] - degrees) > _SAME_PLACE).any(axis=1)
        table.refuse(latitude, disagrees, "puts its site somewhere else than another row does")

    if "sites" in data.tables and np.isnan(places[0, 0]):
        demander_has_routes = 0 in sites.origins or 0 in sites.targets
        if not (demander_has_routes or (sites.customers and all(sites.customers))):
            source = data.tables["sites"].source
            data.warnings.append(
                f"{source}: has no {sites.names[0]!r}, so no leg leads from or to the customer."
            )
    return places


def _checked_degrees(table: Table, latitude: str, longitude: str, warnings: list[str]) -> Floats:
    """The two columns as (rows, 2). A row may leave both empty, which gives NaN, but not one."""
    latitudes = read_degrees(table, latitude, "NS")
    longitudes = read_degrees(table, longitude, "EW")
    degrees = np.transpose([latitudes, longitudes])
    zero_rows = np.flatnonzero((degrees == 0).all(axis=1)).tolist()
    if zero_rows:
        warnings.append(
            f"{table.place(zero_rows[0])}: latitude and longitude 0 are at sea. Are they missing?"
        )
    is_blank = np.isnan(degrees).all(axis=1)
    for name, values, most in ((latitude, latitudes, 90), (longitude, longitudes, 180)):
        table.refuse(name, np.abs(values) > most, f"is not from -{most} to {most} degrees")
        table.refuse(name, np.isnan(values) & ~is_blank, "is empty")
    return degrees


def _unlisted_routes(
    sites: Sites, candidates: Candidates, legs: Iterable[Leg], places: Floats
) -> tuple[Ints, Ints]:
    """The origins and targets of routes that a plan may need and no row serves, one way only."""
    sites_of: dict[str | None, Ints] = {
        task: np.unique(sites.of_rows[list(offers.values())]) for task, offers in candidates.items()
    }
    # A leg's end of None is the demander, which gets routes only if it has coordinates.
    demander_sites = [] if np.isnan(places[0, 0]) else [0]
    demander_sites += sorted(set(sites.customers) - {0})
    sites_of[None] = np.array(demander_sites, int)

    site_count = len(sites.names)
    routes = Routes(site_count, sites.origins, sites.targets)
    found: list[Ints] = [np.zeros(0, int)]  # pairs, each as lower site × site_count + higher site
    found_count = 0
    for leg in legs:
        if leg.origin == leg.target:
            continue
        pair_count = len(sites_of[leg.origin]) * len(sites_of[leg.target])
        if found_count + pair_count > 2 * MOST_LEGS:
            # Legs share pairs of sites, so drop the repeats before deciding that it is too many.
            found = [np.unique(np.concatenate(found))]
            found_count = len(found[0])
            if found_count + pair_count > MOST_LEGS:
                raise InputError(
                    f"freight: the sites make more than the limit of {MOST_LEGS:,} legs"
                )
        origins, targets = np.broadcast_arrays(sites_of[leg.origin][:, None], sites_of[leg.target])
        keys = np.minimum(origins, targets) * site_count + np.maximum(origins, targets)
        unlisted = keys[routes.between(origins, targets) == routes.missing]
        found.append(unlisted)
        found_count += len(unlisted)
    return np.divmod(np.unique(np.concatenate(found)), site_count)


def _refuse_unlocated(table: Table, sites: Sites, places: Floats, needed: Ints) -> None:
    """Every needed site must have coordinates. The table may have them under a misspelt name."""
    written = table.text("site", blank=True) if "site" in table else []
    known = set(sites.names)
    unknown = [name for name in written if name and name not in known]
    unlocated = (sites.names[site] for site in np.unique(needed) if np.isnan(places[site, 0]))
    Faults(
        f"{table.source}: no coordinates for the site {name!r}{suggestion(name, unknown)}"
        for name in islice(unlocated, MOST_FAULTS_SHOWN + 1)
    ).raise_any()


def _great_circle(origins: Floats, targets: Floats) -> Floats:
    """Kilometres by the haversine formula. Both ends are (routes, 2), in degrees."""
    from_latitude, from_longitude = np.radians(origins).T
    to_latitude, to_longitude = np.radians(targets).T
    north_south = np.sin((to_latitude - from_latitude) / 2) ** 2
    east_west = np.sin((to_longitude - from_longitude) / 2) ** 2
    haversine = north_south + np.cos(from_latitude) * np.cos(to_latitude) * east_west
    return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1)))  # rounding may pass 1


def _transport_table(listed: Table, sites: Sites, kilometres: Floats, freight: Freight) -> Table:
    """The listed rows and then the added ones, with freight's figures where none are stated."""
    names = np.array(sites.names, object)
    origins = Cells.under("from", names[sites.origins].tolist())
    targets = Cells.under("to", names[sites.targets].tolist())
    columns = [origins, targets]
    worked_out = _freight_columns(kilometres, freight)
    for key, column in worked_out.items():
        columns.append(_merged_cells(key, column, listed))
    blanks = [""] * (len(kilometres) - len(listed))
    for other in listed.columns:
        if other.key not in (*worked_out, "from", "to"):
            columns.append(replace(other, cells=[*other.cells, *blanks], origin=None))

    source = listed.source if listed.columns else "freight"
    lines = LegLines(listed.lines, None, origins.cells, targets.cells)
    table = Table(source, columns, lines, listed.decimal, listed.point_is_usual, listed.warnings)
    table.notes = listed.notes
    table.rates = listed.rates
    table.expect(["from", "to", *worked_out])
    return table


def _freight_columns(kilometres: Floats, freight: Freight) -> dict[str, Column]:
    """The distances, and each quantity for which the settings give a rate."""
    columns = {"distance": Column(kilometres, "km", "freight")}
    if freight.speed:
        columns[defaults.TIME] = Column(kilometres / freight.speed, "h", "freight.speed")
    if freight.cost_per_km is not None:
        costs = kilometres * freight.cost_per_km
        columns[defaults.COST] = Column(costs, ANY_CURRENCY, "freight.cost_per_km")
    if freight.load is not None and freight.emissions is not None:
        carbon = kilometres * freight.load * freight.emissions
        columns[defaults.CARBON] = Column(carbon, "kg", "freight.emissions")
    return columns


def _merged_cells(key: str, worked_out: Column, listed: Table) -> Cells:
    """Freight's figures for a quantity, overridden by the listed ones and then in their unit."""
    values, unit = worked_out.values, worked_out.unit
    if key != "distance" and key in listed:  # listed distances are among freight's already
        stated = listed.column(key, minimum=0, blank=True)
        if not stated.unit and unit != ANY_CURRENCY:
            raise InputError(f"{stated.place}: needs a unit beside freight, as in '{key} ({unit})'")
        added_rows = len(values) - len(listed)
        padded = np.append(stated.values, np.full(added_rows, np.nan))
        converted = replace(worked_out, hours_per_day=stated.hours_per_day).to(stated.unit)
        values = np.where(np.isnan(padded), converted, padded)
        unit = stated.unit
    if np.isnan(values).any():
        with_blanks = ["" if math.isnan(value) else value for value in values.tolist()]
        return Cells(key, key, unit, with_blanks)
    return Cells(key, key, unit, values)
