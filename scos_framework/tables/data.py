"""What an objective plugin is given to read."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from scos_framework.arrays import Mask
from scos_framework.errors import InputError
from scos_framework.registry.host import Registry
from scos_framework.tables.headers import fold, key_of
from scos_framework.tables.per_task import amounts_of
from scos_framework.tables.roster import Names, Roster
from scos_framework.tables.table import Column, Table
from scos_framework.tables.units import ANY_CURRENCY, clash_among, convention_for, is_single_money

if TYPE_CHECKING:
    from scos_framework.workflow.workflow import Workflow


class AbsentTable(InputError, KeyError):
    """Bad input, which a plugin may also catch as the KeyError that it is."""


class Tables(dict[str, Table]):
    """Tables by name. Asking for an absent one tells the user how to supply it."""

    def __missing__(self, name: str) -> Table:
        raise AbsentTable(
            f"data.tables.{name}: a plugin needs this table; name its file under [data.tables]"
        )


class Job(NamedTuple):
    """One job of a schedule. Its times are in the unit of the quantity `time`."""

    name: str  # empty if it is the only one, and has none
    tasks: tuple[str, ...]
    release: float
    due: float | None
    deadline: float | None
    weight: float
    site: str  # of its customer


@dataclass(frozen=True)
class Data:
    """A problem's tables. Add to `warnings` to tell the user something."""

    name: str  # of the objective that is being measured
    candidates: Table
    transport: Table  # with no rows or columns if the problem has no transport
    tables: Mapping[str, Table]  # all the others, such as machines
    plugins: Registry
    warnings: list[str]
    # The rest is filled in by scos.
    baseline: Mapping[str, str] | None = None  # the provider of each task in an earlier plan
    roster: Roster | None = None
    measured: Callable[[str], Column | None] | None = None  # an objective's figures, by row
    workflow: "Workflow | None" = None  # in a schedule, one network of all the jobs' tasks
    jobs: Sequence[Job] = ()  # if the problem is scheduled
    start: datetime | None = None  # a schedule's time 0, if it has dates

    def rows_of(self, task: str | None = None, provider: str | None = None) -> Mask:
        """Which candidates are of that task, that provider, or both. Refuses an unknown name."""
        rows = np.ones(len(self.candidates), bool)
        if task is not None:
            rows &= self._roster.task_rows(task)
        if provider is not None:
            rows &= self._roster.providers.rows(provider)
        return rows

    def kept_from_baseline(self) -> Mask:
        """Which candidates the baseline has. A provider's name covers all its options."""
        if self.baseline is None:
            raise InputError(f"{self.name}: needs a plan to compare with; give one with --baseline")
        table, kept = self.candidates, np.zeros(len(self.candidates), bool)
        options = table.text("option", blank=True) if table.was_sought("option") else None
        providers = table.text("provider")
        if self.jobs:  # a new job's tasks change nothing
            kept = ~np.isin(self._roster.task_names or table.text("task"), list(self.baseline))
        for task, name in self.baseline.items():
            for row in np.flatnonzero(self.rows_of(task)).tolist():
                provider = providers[row]
                own = [provider, *([f"{provider} ({options[row]})"] if options else [])]
                kept[row] = fold(name) in map(fold, own)
        return kept

    def table_with(self, column: str) -> Table:
        """A table with a row for each candidate and that column, of the candidates or providers."""
        return self._roster.table_with(column)

    def figures(self, name: str, *, blank: bool = False) -> Column:
        """Each candidate's figure: an objective's, in the result's unit, or else a column's."""
        measured = self.measured(name) if self.measured else None
        return measured or self.table_with(name).column(name, blank=blank)

    def amounts(self, name: str, *, minimum: float | None = None, blank: bool = False) -> Column:
        """A column's amounts for whole tasks: figures per piece are multiplied by the quantity."""
        return amounts_of(self.candidates, name, minimum=minimum, blank=blank)

    def groups(self, column: str) -> dict[str, Mask]:
        """The candidates that have each value of a column, such as "provider" or "country"."""
        if column not in self._groups:
            self._groups[column] = self._grouped(column)
        return {name: rows.copy() for name, rows in self._groups[column].items()}

    @cached_property
    def _groups(self) -> dict[str, dict[str, Mask]]:
        """Those that were asked for so far, as each of thousands of rules may ask again."""
        return {}

    def _grouped(self, column: str) -> dict[str, Mask]:
        names = self.table_with(column).text(column)
        if key_of(column) != "provider":  # DE and de are one country
            spelling = {fold(name): name for name in reversed(names)}
            names = [spelling[fold(name)] for name in names]
        values = Names(column, names)
        return {name: values.of_rows == number for name, number in values.number.items()}

    @cached_property
    def _roster(self) -> Roster:
        return self.roster or Roster(self.candidates)

    def common_unit(self, chosen: str | None, columns: Iterable[Column]) -> str:
        """The unit to convert the columns to: the one chosen, or else the first that is stated."""
        columns = list(columns)
        stated = [column for column in columns if column.unit not in ("", ANY_CURRENCY)]
        if clash := clash_among(column.unit for column in stated):
            next(x for x in stated if x.unit == clash[1]).to(clash[0])  # which names the place
        units = [chosen or "", *(column.unit for column in stated)]
        if len(conventions := {convention_for(unit) for unit in units if unit}) > 1:
            for convention in filter(None, conventions):
                self.candidates.note(f"for {self.name}: {convention}", warn=True)
        if chosen or not stated:
            return chosen or ""
        if not is_single_money(stated[0].unit):
            self.warnings.extend(
                f"{column.place} has no unit, and is taken to be in {stated[0].unit} like "
                f"{stated[0].place}. Set objectives.{self.name}.unit to say what it is in."
                for column in columns
                if not (column.unit or column.implied_unit)
            )
        return stated[0].unit
