"""The tables of machines and operations, joined to the candidates."""

import numpy as np

from scos_framework.plugin import Data, Floats, InputError, Ints, Table

CANDIDATE = ("task", "provider")
MACHINE = (*CANDIDATE, "machine")


class Workshop:
    def __init__(self, data: Data) -> None:
        for name in ("machines", "operations"):
            if name not in data.tables:
                raise InputError(f"data.{name}: is needed to work out carbon")
        self.candidates = data.candidates
        self.machines, self.operations = data.tables["machines"], data.tables["operations"]
        self.owners = _rows_in(self.candidates, self.machines, CANDIDATE)
        twice = _rows_in(self.machines, self.machines, MACHINE) != np.arange(len(self.machines))
        self.machines.refuse("machine", twice, "is listed twice for its candidate")
        self.hosts = _rows_in(self.machines, self.operations, MACHINE)
        self.pieces = self.operation("pieces", "") if "pieces" in self.operations else 1.0
        self.hours = self.operation("hours", "h") * self.pieces
        self.busy = np.bincount(self.hosts, self.hours, len(self.machines))
        self.described = np.isin(np.arange(len(self.candidates)), self.owners)

    def machine(self, column: str, unit: str) -> Floats:
        return self.machines.column(column, minimum=0).to(unit)

    def operation(self, column: str, unit: str) -> Floats:
        return self.operations.column(column, minimum=0).to(unit)

    def over_machines(self, values: Floats) -> Floats:
        """The sum for each candidate."""
        return np.bincount(self.owners, values, len(self.candidates)).astype(float)

    def over_operations(self, values: Floats) -> Floats:
        """The sum for each candidate."""
        return np.bincount(self.owners[self.hosts], values, len(self.candidates)).astype(float)

    def opening_hours(self, start: Floats, end: Floats) -> Floats:
        """From each candidate's earliest start to its latest end."""
        first, last = np.full(len(self.candidates), np.inf), np.zeros(len(self.candidates))
        np.minimum.at(first, self.owners, start)
        np.maximum.at(last, self.owners, end)
        return np.maximum(last - first, 0)


def _rows_in(parent: Table, child: Table, key: tuple[str, ...]) -> Ints:
    """The row of `parent` that each row of `child` belongs to."""
    row_of = {names: row for row, names in enumerate(zip(*map(parent.text, key), strict=True))}
    rows = np.array([row_of.get(n, -1) for n in zip(*map(child.text, key), strict=True)], int)
    child.refuse(key[-1], rows < 0, f"matches no row of {parent.source} by {', '.join(key)}")
    return rows
