"""pandas DataFrames as their users keep them: with an index, or as a matrix of sites.

Nothing here imports pandas.
"""

from collections.abc import Mapping
from typing import Any

from scos_framework.errors import InputError
from scos_framework.formats.sheet import Names, Sheet
from scos_framework.problem.reading.layouts.matrix import legs_in_matrix, merged
from scos_framework.tables.cells import as_text
from scos_framework.tables.headers import fold, key_of, mapped_key, split_header
from scos_framework.tables.table import Table, cleaned, is_frame

USUAL_LEVELS = {
    "candidates": ("task", "provider"),
    "transport": ("from", "to"),
    "providers": ("provider",),
    "sites": ("site",),
    "jobs": ("job",),
}
"""What the levels of each table's index stand for, if they have no names."""


def table_of(role: str, given: Any, names: Names) -> Table:
    """A table in memory. `names` are the user's own for the columns."""
    if role == "transport" and (matrices := _matrices_in(given, names)):
        return merged([_legs(label, matrix, names) for label, matrix in matrices.items()])
    levels = USUAL_LEVELS.get(role, ())
    if not (is_frame(given) and _has_unnamed_keys(given, levels, names)):
        return Table.of(role, given)
    table = Table.of(role, given.rename_axis(index=list(levels)))
    table.note(f"its index has no name, and is taken for {' and '.join(map(repr, levels))}.")
    return table


def _keys(headers: Any, names: Names) -> set[str]:
    return {mapped_key(str(x), names) or split_header(str(x))[0] for x in headers if x is not None}


def _has_unnamed_keys(frame: Any, levels: tuple[str, ...], names: Names) -> bool:
    """Whether the index is all that could hold these columns. Row numbers are no names."""
    index = frame.index
    return (
        list(index.names) == [None] * len(levels)
        and index.inferred_type != "integer"
        and _keys(getattr(frame, "columns", ()), names).isdisjoint(levels)
    )


def _matrices_in(given: Any, names: Names) -> dict[str, Any]:
    """Each matrix of sites under the name of its quantity, or none if the legs are listed."""
    if isinstance(given, Mapping):
        return dict(given) if given and all(_is_matrix(x, names) for x in given.values()) else {}
    if not _is_matrix(given, names):
        return {}
    if given.columns.nlevels == 2:  # as from a pivot of several columns
        return {label: given[label] for label in given.columns.unique(0)}
    axes = (given.index.name, given.columns.name)
    labels = [x for x in axes if x and key_of(str(x)) not in ("from", "to", "site", "provider")]
    if len(set(labels)) != 1:
        raise InputError(
            "transport: does not say what its matrix holds; "
            'pass it under that name, as in transport={"time (h)": matrix}'
        )
    return {labels[0]: given}


def _is_matrix(given: Any, names: Names) -> bool:
    if not (is_frame(given) and given.ndim == 2 and given.index.nlevels == 1):
        return False
    sites = given.columns.get_level_values(-1)
    is_listed = not _keys(sites, names).isdisjoint(("from", "to"))
    return not is_listed and not set(map(as_text, sites)).isdisjoint(map(as_text, given.index))


def _legs(label: str, matrix: Any, names: Names) -> Table:
    """Rows are origins, unless the axes are named the other way round."""
    if key_of(str(matrix.index.name)) == "to" or key_of(str(matrix.columns.name)) == "from":
        matrix = matrix.T
    sites = list(map(as_text, matrix.columns))
    rows = [[str(label), *sites], *map(list, matrix.itertuples(name=None))]
    sheet = Sheet("transport", "", iter(rows), cleaned, first_line=0, delimiter=",")
    quantity = mapped_key(str(label), names) or split_header(str(label))[0]
    table = legs_in_matrix(sheet, set(map(fold, sites)), quantity, names)
    if table is None:
        raise InputError(f"transport: the matrix {label!r} is empty")
    return table
