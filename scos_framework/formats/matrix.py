"""Transport written as a from/to matrix, turned into a list of legs."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from itertools import pairwise

import numpy as np

from scos_framework import defaults
from scos_framework.errors import InputError
from scos_framework.formats.sheet import Names, Sheet
from scos_framework.tables.headers import as_text, fold, key_of, mapped_key, split_header
from scos_framework.tables.leg_lines import LegLines
from scos_framework.tables.numerals import Cell
from scos_framework.tables.table import Cells, Table
from scos_framework.tables.units import known_unit

QUANTITIES = (defaults.TIME, defaults.COST, defaults.CARBON, "distance")
NO_LEG = ("", "-", "–", "—", "x", "X")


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
    for target, column in zip(headers[left + 1 :], columns[left + 1 :], strict=True):
        served = [row for row, cell in enumerate(column) if cell not in NO_LEG] if target else []
        rows += served
        targets += [target] * len(served)
        cells += map(column.__getitem__, served)
    sources = [origins[row] for row in rows]
    if re.search(r"\bto\W+from\b", fold(headers[left])):
        sources, targets = targets, sources
    spots = LegLines(np.array(rows, int) + sheet.first_line + at + 1, None, sources, targets)
    figures = Cells(f"{key} ({unit})" if unit else key, key, unit, cells, (sheet.source, spots))
    ends = [Cells.under("from", sources), Cells.under("to", targets)]
    return sheet.table([*ends, figures], spots)


def _quantity(sheet: Sheet, labels: list[str], stated: str | None, names: Names) -> tuple[str, str]:
    """What a matrix holds, from the config, its corner, a title or its name; and the unit."""
    own = [split_header(label)[1] for label in labels]
    words = [word for label in labels[:1] for word in re.split(r"[\s:_/\\]+", label)]
    unit = next((text for text in (*own, *words) if known_unit(text)), own[0])
    if stated:
        return key_of(stated), unit
    for label in filter(None, labels):
        if mapped := mapped_key(label, names):
            return mapped, unit
        nouns = {word.removesuffix("s") for word in re.split(r"[_\d]", split_header(label)[0])}
        if len(found := nouns.intersection(QUANTITIES)) == 1:
            return found.pop(), unit
    raise InputError(
        f"{sheet.source}: does not say what its matrix holds; write it in the corner, as in "
        '"time (h)", or set data.transport = { time = "..." }'
    )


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
    return Table(source, columns, spots, None, usual, warnings)
