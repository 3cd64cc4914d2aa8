"""Transport written as a from/to matrix, turned into a list of legs."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from scos_framework import defaults
from scos_framework.errors import InputError, listed
from scos_framework.formats.sheet import Names, Sheet
from scos_framework.tables.cells import Cell, as_text
from scos_framework.tables.headers import fold, key_of, mapped_key, split_header
from scos_framework.tables.leg_lines import LegLines
from scos_framework.tables.table import Cells, Table, are_figures
from scos_framework.tables.units import known_unit

QUANTITIES = (defaults.TIME, defaults.COST, defaults.CARBON, "distance")
NO_ROUTE = ("x", "X", "×")
NO_LEG = ("", "-", "–", "—", *NO_ROUTE)
UNIT_KINDS = {defaults.TIME: "time", defaults.CARBON: "mass", "distance": "distance"}


def legs_in_matrix(
    sheet: Sheet, sites: Collection[str], quantity: str | None, names: Names
) -> Table | None:
    """Rows are origins, unless the corner says "to / from". None if no row is headed by sites."""
    head = sheet.head()
    filled = [n for n, row in enumerate(head) if any(cell != "" for cell in row)]
    for at, below in pairwise(filled):
        left = next(number for number, cell in enumerate(head[below]) if cell != "")
        headers = [as_text(cell) for cell in head[at]]
        written = [fold(text) for text in headers[left + 1 :] if text]
        if 3 * sum(text in sites for text in written) >= len(written) > 0:
            break
    else:
        return None
    titles = [as_text(cell) for row in head[:at] for cell in row if cell != ""]
    key, unit = _quantity(sheet, [headers[left], *titles[::-1], sheet.name], quantity, names)
    columns = sheet.below(at, len(headers))
    origins = [as_text(cell) for cell in columns[left]]
    for side in (origins, headers[left + 1 :]):
        if twice := [name for name, count in Counter(side).items() if name and count > 1]:
            raise InputError(f"{sheet.source}: the site {twice[0]!r} is in the matrix twice")
    rows: list[int] = []
    targets: list[str] = []
    cells: list[Cell] = []
    barred: list[tuple[str, str]] = []
    remarks = []
    for target, column in zip(headers[left + 1 :], columns[left + 1 :], strict=True):
        if target and not (fold(target) in sites or target in origins or are_figures(column)):
            remarks.append(repr(target))
            continue
        if not set(NO_ROUTE).isdisjoint(column):
            marked = (origin for origin, x in zip(origins, column, strict=True) if x in NO_ROUTE)
            barred += [(origin, target) for origin in marked if origin != target]
        served = [row for row, cell in enumerate(column) if cell not in NO_LEG] if target else []
        rows += served
        targets += [target] * len(served)
        cells += map(column.__getitem__, served)
    sources = [origins[row] for row in rows]
    if re.search(r"\bto\W+from\b", fold(headers[left])):
        sources, targets, barred = targets, sources, [pair[::-1] for pair in barred]
    spots = LegLines(np.array(rows, int) + sheet.first_line + at + 1, None, sources, targets)
    figures = Cells(f"{key} ({unit})" if unit else key, key, unit, cells, (sheet.source, spots))
    ends = [Cells.under("from", sources), Cells.under("to", targets)]
    table = sheet.table([*ends, figures], spots)
    if remarks:
        table.note(f"{listed(remarks)} holds remarks, and is no site.")
    if _is_filler(barred, set(zip(sources, targets, strict=True)) if barred else set(), origins):
        table.note(
            "the marks fill one half of the matrix, so each figure serves both ways.", warn=True
        )
    else:
        table.barred = barred
    return table


def _is_filler(barred: list[tuple[str, str]], legs: set[tuple[str, str]], sites: list[str]) -> bool:
    """Whether marks for no route only blank out the half of a matrix that mirrors the other."""
    order = {site: number for number, site in enumerate(sites)}

    def sides(pairs: Iterable[tuple[str, str]]) -> set[bool]:
        return {order[a] < order[b] for a, b in pairs if a != b and a in order and b in order}

    mirrored = {(b, a) for a, b in legs if a != b}
    return len(barred) > 1 and len(sides(legs)) == 1 and mirrored <= set(barred)


def _quantity(sheet: Sheet, labels: list[str], stated: str | None, names: Names) -> tuple[str, str]:
    """What a matrix holds, from the config, its corner, a title or its name; and the unit."""
    own = [split_header(label)[1] for label in labels]
    words = [word for label in labels[:1] for word in re.split(r"[\s:_/\\]+", label)]
    unit = next((text for text in (*own, *words) if known_unit(text)), own[0])
    if stated:
        return key_of(stated), unit or _unit_among(labels, key_of(stated))
    for label in filter(None, labels):
        if mapped := mapped_key(label, names):
            return mapped, unit
        nouns = {word.removesuffix("s") for word in re.split(r"[_\d]", split_header(label)[0])}
        if len(found := nouns.intersection(QUANTITIES)) == 1:
            return (key := found.pop()), unit or _unit_among(labels, key)
    raise InputError(
        f"{sheet.source}: does not say what its matrix holds; write it in the corner, as in "
        '"time (h)", or set data.transport = { time = "..." }'
    )


def _unit_among(labels: list[str], quantity: str) -> str:
    """A word of a title or a name, as in `distance m`, that is a unit of the quantity."""
    for word in (word for label in labels for word in re.split(r"[\s:_,()]+", label)):
        unit = known_unit(word)
        if unit and (
            unit.is_money if quantity == defaults.COST else UNIT_KINDS.get(quantity) in unit.kinds
        ):
            return word
    return ""


def merged(tables: list[Table]) -> Table:
    """One table with the legs and the columns of all. Each one's rows serve both ways."""
    if len(tables) == 1:
        return tables[0]
    number: dict[str, int] = {}
    ends = [
        [
            np.array([number.setdefault(x, len(number)) for x in table.text(end)], int)
            for end in ("from", "to")
        ]
        for table in tables
    ]
    count, names = len(number), list(number)
    legs = np.unique(np.concatenate([origins * count + targets for origins, targets in ends]))
    origins, targets = (
        [names[site] for site in sites.tolist()] for sites in np.divmod(legs, count)
    )
    columns = [Cells.under("from", origins), Cells.under("to", targets)]
    for table, (own_origins, own_targets) in zip(tables, ends, strict=True):
        keys = own_origins * count + own_targets
        if len(np.unique(keys)) < len(keys):
            raise InputError(f"{table.source}: lists a leg twice")
        # Past the table's last row stand a free leg within a site, and a leg that it lacks.
        rows = np.where(legs // count == legs % count, len(table), len(table) + 1)
        for served in (own_targets * count + own_origins, keys):
            places = np.minimum(np.searchsorted(legs, served), len(legs) - 1)
            found = legs[places] == served
            rows[places[found]] = np.flatnonzero(found)
        spots = LegLines(table.lines, rows, origins, targets)
        for column in table.columns:
            if column.key not in ("from", "to"):
                cells = list(map([*column.cells, 0, ""].__getitem__, rows.tolist()))
                columns.append(replace(column, cells=cells, origin=(table.source, spots)))
    warnings = [warning for table in tables for warning in table.warnings]
    source = " and ".join(dict.fromkeys(table.source for table in tables))
    usual = all(table.point_is_usual for table in tables)
    notes = [note for table in tables for note in table.notes]
    barred = [pair for table in tables for pair in table.barred]
    return Table(source, columns, spots, None, usual, warnings, notes, barred=barred)
