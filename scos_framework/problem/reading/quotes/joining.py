"""Joins further tables to the quotes, as `data.join` asks: a left join on the shared headers."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from scos_framework.errors import Faults, InputError, listed, nearest
from scos_framework.formats.sheet import fill_down
from scos_framework.problem.settings import DataSettings, Join
from scos_framework.tables import vocabulary as words
from scos_framework.tables.columns import enter, line_of, swap, usual
from scos_framework.tables.headers import fold, key_of, names_a_figure
from scos_framework.tables.measuring import loosely
from scos_framework.tables.numerals import with_unit
from scos_framework.tables.table import Cells, Table, are_figures

Unmatched = dict[str, str]
"""By a row's line, the fault that it has if it turns out to be a quote, and no total or heading."""

Pair = tuple[Cells, Cells]
"""A column of what is joined so far, and the same column of the next table."""

_LABELS = (*words.TASKS, *words.TASK_IDS)
_LINKS = (*words.PREDECESSORS, *words.SUCCESSORS)


def joined(
    table: Table, others: Mapping[str, Table], data: DataSettings
) -> tuple[Table, Unmatched]:
    """The quotes with the columns of each table in `data.join`, which `others` has by name."""
    unmatched: Unmatched = {}
    for join in data.joins:
        other = others[join.file]
        if not any(_is_key(ours, theirs) for ours, theirs in _shared(table, other)) or join.on:
            wanted = join.on or [column.key for column in other.columns]
            borrow(table, others.get("providers"), wanted)
        table = _joined_once(table, other, join, unmatched)
    return table, unmatched


def refuse_unmatched(table: Table, unmatched: Unmatched) -> None:
    """Raise for the rows that are still in the table."""
    lines = (str(table.lines[row]) for row in range(len(table) if unmatched else 0))
    Faults(unmatched[line] for line in lines if line in unmatched).raise_any()


def borrow(table: Table, providers: Table | None, names: Iterable[str]) -> None:
    """Copy to the quotes those of the named columns that only the providers table has."""
    ours, theirs = _provider_column(table), providers and _provider_column(providers)
    if providers is None or not ours or not theirs:
        return
    row_of = {fold(name): row for row, name in enumerate(theirs.names)}
    for name in names:
        column = find(providers, name)
        if column and column is not theirs and not find(table, name):
            providers.text("provider")
            providers.expect([column.key])
            rows = [row_of.get(fold(provider)) for provider in ours.names]
            table.columns.append(_moved(column, providers, rows))


def find(table: Table, name: str) -> Cells | None:
    """A column by its header as it stands, or by its key."""
    by_header = (column for column in table.columns if fold(column.header) == fold(name))
    by_key = (column for column in table.columns if key_of(name) in (column.key, column.own_key))
    return next(by_key, None) or next(by_header, None)


def _provider_column(table: Table) -> Cells | None:
    ours = [column for column in table.columns if column.key == "provider"]
    return next(iter(ours or usual(table, words.ALL_PROVIDERS)), None)


def _shared(table: Table, other: Table) -> list[Pair]:
    """The columns that both have. `Supplier` is `Vendor`, and `task` is any word for a task."""
    ours = {column.key: column for column in reversed(table.columns)}
    pairs = {x: ours[x.key] for x in other.columns if x.key in ours and x.key not in words.REMARKS}
    providers = _provider_column(table), _provider_column(other)
    if providers[0] and providers[1]:
        pairs.setdefault(providers[1], providers[0])
    labels = usual(table, _LABELS)[:1] + usual(other, _LABELS)[:1]
    has_label = any(column.key in _LABELS for column in pairs)
    if len(labels) == 2 and not has_label and "task" in (column.key for column in labels):
        pairs[labels[1]] = labels[0]
    return [(own, theirs) for theirs, own in pairs.items()]


def _is_key(ours: Cells, theirs: Cells) -> bool:
    """Whether it names things. Whole numbers do, such as a machine's, unless they are amounts."""
    if theirs.key in _LABELS:
        return True
    role, unit = words.role_key(theirs.header)
    if role in (*words.FIGURES, *words.QUANTITIES, *_LINKS):
        return False
    if not are_figures(theirs.cells):
        return True
    is_whole = all(name.isdigit() for x in (ours, theirs) for name in x.distinct if name)
    return is_whole and not (unit or ours.unit or names_a_figure(role))


def _keys(table: Table, other: Table, join: Join) -> list[Pair]:
    shared = _shared(table, other)
    if not join.on:
        if keys := [pair for pair in shared if _is_key(*pair)]:
            return keys
        raise InputError(
            f"data.join: {other.source} shares no header with {table.source}, but for any that "
            f"hold figures. It has {listed(x.header for x in other.columns)}; give the column to "
            "match on one name in both, or map both in [data.columns]"
        )
    keys = []
    for name in join.on:
        ours, theirs = find(table, name), find(other, name)
        pair = next((pair for pair in shared if ours in pair or theirs in pair), None)
        if pair is None and ours and theirs:
            pair = ours, theirs
        if pair is None:
            raise InputError(
                f"data.join: {(other if ours else table).source} has no column {name!r}"
            )
        keys.append(pair)
    return keys


def _joined_once(table: Table, other: Table, join: Join, unmatched: Unmatched) -> Table:
    for side, own in enumerate((table, other)):
        for pair in _keys(table, other, join):
            _fill_merged_cells(own, pair[side])
    keys = _keys(table, other, join)
    brings_providers = _provider_column(table) is None and _provider_column(other) is not None
    rows_with: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for row, key in enumerate(_key_texts([theirs for _, theirs in keys])):
        rows_with[key].append(row)

    ours: list[int | None] = []
    theirs: list[int | None] = []
    faults = Faults()
    for row, key in enumerate(_key_texts([own for own, _ in keys])):
        matches = rows_with.get(key, []) if any(key) else []
        if not matches or (len(matches) > 1 and not brings_providers):
            fault = _fault(table, row, other, keys, matches)
            unmatched[str(table.lines[row])] = fault
            # With no provider, the row would pass for a heading.
            if brings_providers and any(key) and not any(map(words.is_summary, key)):
                faults.append(fault)
            matches = []
        ours += [row] * max(1, len(matches))
        theirs += matches or [None]
    faults.raise_any()

    lines = [str(table.lines[row]) for row in ours if row is not None]
    if brings_providers and (providers := _provider_column(other)):
        names = ["" if row is None else f" ({providers.names[row]})" for row in theirs]
        unmatched |= {
            a + b: unmatched[a] for a, b in zip(lines, names, strict=True) if a in unmatched
        }
        lines = [line + name for line, name in zip(lines, names, strict=True)]
    for row in _spare_tasks(table, other, keys, set(theirs)):
        ours.append(None)
        theirs.append(row)
        lines.append(f"{key_of(_title(join))}!{line_of(other, row)}")
        unmatched[lines[-1]] = f"{other.place(row)}: this task has no quote in {table.source}"
    return _merged(table, other, join, keys, (ours, theirs, lines))


def _fill_merged_cells(table: Table, column: Cells) -> None:
    """In a list of quotes, a task's name may stand only beside its first provider."""
    providers = _provider_column(table)
    if column.key in _LABELS and providers and not table.is_wide and "" not in providers.distinct:
        fill_down(table, column)


def _key_texts(columns: list[Cells]) -> Iterable[tuple[str, ...]]:
    """Each row's key, whatever its case and spacing."""
    spellings = [{name: fold(name) for name in column.distinct} for column in columns]
    folded = (map(own.__getitem__, x.names) for own, x in zip(spellings, columns, strict=True))
    return zip(*folded, strict=True)


def _fault(table: Table, row: int, other: Table, keys: list[Pair], matches: list[int]) -> str:
    key = " and ".join(f"{own.header} {own.names[row]!r}" for own, _ in keys)
    place = f"{table.source}, row {line_of(table, row)}"
    if matches:
        rows = listed((line_of(other, match) for match in matches), 5)
        return f"{place}: {key} matches the rows {rows} of {other.source}; it must match just one"
    hint = ""
    for own, theirs in keys:
        is_known = fold(own.names[row]) in map(fold, theirs.distinct)
        if not is_known and (match := nearest(own.names[row], theirs.distinct[:1000])):
            hint = f"; did you mean {match!r}?"
    if len(keys) > 1 and not hint:
        hint = f'; to match on fewer headers, give the join on = ["{keys[0][0].header}"]'
    return f"{place}: {key} matches no row of {other.source}{hint}"


def _spare_tasks(table: Table, other: Table, keys: list[Pair], used: set[int | None]) -> list[int]:
    """A schedule's rows that nobody quotes for, which may be its milestones and summaries.

    In any other list of tasks, such rows are left out with a warning.
    """
    labels = [theirs for _, theirs in keys if theirs.key in _LABELS]
    if not labels or len(labels) < len(keys):
        return []
    named = (row for row in range(len(other)) if row not in used and labels[0].names[row])
    rows = [row for row in named if not words.may_be_summary(labels[0].names[row])]
    if usual(other, _LINKS):
        return rows
    if names := listed(dict.fromkeys(labels[0].names[row] for row in rows), 5):
        table.note(f"has no quote for {names}, which {other.source} lists.", warn=True)
    return []


def _merged(
    table: Table,
    other: Table,
    join: Join,
    keys: list[Pair],
    rows: tuple[list[int | None], list[int | None], list[str]],
) -> Table:
    """One table, from the row of each side that each of its rows has, and their lines."""
    ours, theirs, lines = rows
    is_same = len(ours) == len(table)
    kept = {x: x if is_same else _moved(x, table, ours, is_foreign=False) for x in table.columns}
    result = replace(table, columns=list(kept.values()), lines=lines)
    result.is_wide |= other.is_wide
    partner_of = {second: first for first, second in (*_shared(table, other), *keys)}
    for column in other.columns:
        new, partner = _moved(column, other, theirs), partner_of.get(column)
        is_unused_key = partner and _is_key(partner, column) and (partner, column) not in keys
        if is_unused_key or (partner is None and find(result, column.key)):
            renamed = Cells.under(f"{_title(join)} {column.header}", new.cells)
            result.columns.append(replace(new, header=renamed.header, key=renamed.key))
        elif partner is None:
            result.columns.append(new)
        else:
            if (partner, column) not in keys:
                _refuse_disagreement(result, kept[partner], new)
            _fill_gaps(result, kept[partner], new)
    result.warnings += other.warnings
    result.notes += other.notes
    result.account.entries += other.account.entries
    matched = " and ".join(repr(own.header) for own, _ in keys)
    enter(
        result, "sheet", [_title(join)], "more of these rows", f"data.join matches it on {matched}"
    )
    return result


def _title(join: Join) -> str:
    return join.file.rpartition("#")[2] if "#" in join.file else Path(join.file).stem


def _moved(column: Cells, home: Table, rows: list[int | None], is_foreign: bool = True) -> Cells:
    """The cells of those rows, and an empty one for None. Faults in them name their own file."""
    cells = ["" if row is None else column.cells[row] for row in rows]
    if not is_foreign and column.origin is None:
        return replace(column, cells=cells)
    source, lines = column.origin or (home.source, home.lines)
    places = ["(none)" if row is None else str(lines[row]) for row in rows]
    own_home = home if column.home is None else column.home
    return replace(column, cells=cells, origin=(source, places), home=own_home)


def _refuse_disagreement(table: Table, ours: Cells, theirs: Cells) -> None:
    one, other = (loosely(table, column).column for column in (ours, theirs))
    values = other.to(one.unit)
    differs = ~np.isclose(one.values, values, rtol=1e-9, atol=0) & ~np.isnan(one.values + values)
    assert theirs.origin is not None
    source, lines = theirs.origin
    Faults(
        f"{table.place(row)}: {ours.header!r} is {ours.names[row]}, but {theirs.names[row]} in "
        f"{source}, row {lines[row]}; mend one, or rename one of the two columns"
        for row in np.flatnonzero(differs)[:50].tolist()
    ).raise_any()


def _fill_gaps(table: Table, ours: Cells, theirs: Cells) -> None:
    """An empty cell takes the other table's, with that one's unit."""
    if "" not in ours.distinct:
        return
    unit = theirs.unit if theirs.unit != ours.unit else ""
    pairs = zip(ours.cells, theirs.cells, strict=True)
    cells = [with_unit(other, unit) if own == "" else own for own, other in pairs]
    swap(table, ours, replace(ours, cells=cells))
