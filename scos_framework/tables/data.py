"""What an objective plugin is given to read."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from scos_framework.errors import InputError
from scos_framework.registry.host import Registry
from scos_framework.tables.table import Column, Table
from scos_framework.tables.units import ANY_CURRENCY, is_single_money


class AbsentTable(InputError, KeyError):
    """Bad input, which a plugin may also catch as the KeyError that it is."""


class Tables(dict[str, Table]):
    """Tables by name. Asking for an absent one tells the user how to supply it."""

    def __missing__(self, name: str) -> Table:
        raise AbsentTable(
            f"data.tables.{name}: a plugin needs this table; name its file under [data.tables]"
        )


@dataclass(frozen=True)
class Data:
    """A problem's tables. Add to `warnings` to tell the user something."""

    name: str  # of the objective that is being measured
    candidates: Table
    transport: Table  # with no rows or columns if the problem has no transport
    tables: Mapping[str, Table]  # all the others, such as machines
    plugins: Registry
    warnings: list[str]

    def common_unit(self, chosen: str | None, columns: Iterable[Column]) -> str:
        """The unit to convert the columns to: the one chosen, or else the first that is stated."""
        columns = list(columns)
        stated = [column for column in columns if column.unit not in ("", ANY_CURRENCY)]
        if chosen or not stated:
            return chosen or ""
        if not is_single_money(stated[0].unit):
            self.warnings.extend(
                f"{column.place} has no unit, and is taken to be in {stated[0].unit} like "
                f"{stated[0].place}. Set objectives.{self.name}.unit to say what it is in."
                for column in columns
                if not column.unit
            )
        return stated[0].unit
