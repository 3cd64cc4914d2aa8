"""Who quotes for what, and what is known of each provider."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from scos_framework.arrays import Ints, Mask
from scos_framework.errors import InputError, listed, lookalikes, suggestion
from scos_framework.tables.headers import fold
from scos_framework.tables.table import Table


class Names:
    """A column of names, which are found as typed, or else whatever their case and spacing."""

    def __init__(self, kind: str, names: list[str]) -> None:
        self.kind = kind
        self.number = {name: n for n, name in enumerate(dict.fromkeys(names))}
        self.of_rows = np.array([self.number[name] for name in names], int)
        self._by_fold = {fold(name): number for name, number in self.number.items()}

    def find(self, name: str) -> int | None:
        return self.number.get(name, self._by_fold.get(fold(name)))

    def rows(self, name: str) -> Mask:
        if (number := self.find(name)) is None:
            raise InputError(f"unknown {self.kind} {name!r}{suggestion(name, self.number)}")
        return self.of_rows == number


@dataclass
class Roster:
    """All of it is worked out only if a rule or a plugin asks."""

    candidates: Table
    providers_table: Table | None = None
    task_names: list[str] | None = None  # of each row, if not as the table spells them
    # In a schedule, by job: each task's bare name, with its full one.
    jobs: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    bare_names_asked: set[str] = field(default_factory=set)

    def task_rows(self, name: str) -> Mask:
        """The candidates of a task. A bare name stands for that task in every job that has it."""
        if self.tasks.find(name) is None and (in_jobs := self.full_names(name)):
            self.bare_names_asked.add(name)
            return np.isin(self.tasks.of_rows, [self.tasks.number[x] for x in in_jobs.values()])
        return self.tasks.rows(name)

    def full_names(self, bare: str) -> dict[str, str]:
        """By job, for those that have a task of that name."""
        return self._full_names.get(fold(bare), {})

    @cached_property
    def _full_names(self) -> dict[str, dict[str, str]]:
        names: dict[str, dict[str, str]] = {}
        for job, tasks in self.jobs.items():
            for bare, full in tasks.items():
                names.setdefault(fold(bare), {})[job] = full
        return names

    @cached_property
    def tasks(self) -> Names:
        return Names("task", self.task_names or self.candidates.text("task"))

    @cached_property
    def providers(self) -> Names:
        return Names("provider", self.candidates.text("provider"))

    @cached_property
    def provider_rows(self) -> Ints:
        """For each candidate, its provider's row in the providers table, or one past its end."""
        table = self.providers_table
        assert table is not None
        rows = np.full(len(self.providers.number), len(table))
        strangers = {}
        for row, name in enumerate(table.text("provider")):
            if (number := self.providers.find(name)) is None:
                strangers[name] = row
            elif rows[number] < len(table):
                raise InputError(table.fault(row, "provider", "is listed twice"))
            else:
                rows[number] = row
        absent = [
            name for name, number in self.providers.number.items() if rows[number] == len(table)
        ]
        for name, match in lookalikes(list(strangers), absent):
            cause = f"quotes for no task; did you mean {match!r}?"
            raise InputError(table.fault(strangers[name], "provider", cause))
        if absent:
            table.warnings.append(
                f"{table.source}: has no row for {listed(absent)}, whose cells count as empty."
            )
        return rows[self.providers.of_rows]

    def table_with(self, column: str) -> Table:
        """The candidates table if it has the column, or else the providers table joined to it."""
        table = self.providers_table
        if column in self.candidates:
            return self.candidates
        if table is None or column not in table:
            known = [x.key for each in (self.candidates, table) if each for x in each.columns]
            raise InputError(f"unknown column {column!r}{suggestion(column, dict.fromkeys(known))}")
        return self._joined

    @cached_property
    def _joined(self) -> Table:
        table, rows = self.providers_table, self.provider_rows.tolist()
        assert table is not None
        places = [*(table.lines[row] for row in range(len(table))), "(none)"]
        columns = [
            replace(column, cells=list(map([*column.cells, ""].__getitem__, rows)))
            for column in table.columns
        ]
        return replace(table, columns=columns, lines=[str(places[row]) for row in rows])
