"""Figures that are quoted whole, in parts, or both."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from scos_framework.plugin import (
    NOISE,
    Aggregate,
    Column,
    Data,
    Faults,
    Field,
    Floats,
    Measure,
    Objective,
    Sense,
    Spread,
    Table,
)

Reader = Callable[[], Column | None]


class Quoted(Objective):
    unit: str | None = Field(None, description="The unit of results. Default: the column's own.")
    sense: Sense = Field("min", description="Whether less or more is better.")
    aggregate: Aggregate = Field("total", description="How the tasks' figures combine.")

    def read(self, data: Data, name: str, minimum: float | None, *, blank: bool) -> Column:
        """What adds up is an amount for the whole task. Anything else may be a figure per piece."""
        if self.aggregate in ("total", "duration"):
            return data.amounts(name, minimum=minimum, blank=blank)
        return data.candidates.column(name, minimum=minimum, blank=blank)

    def summed(
        self, data: Data, name: str, parts: Mapping[str, Reader], minimum: float | None
    ) -> Measure:
        """The column `name` or the sum of its parts, in one unit, with the legs' column."""
        table = data.candidates
        faults = Faults()
        found: dict[str, Column] = {}
        for part, read in parts.items():
            with faults.gathering():
                if column := read():
                    found[part] = column
        whole = legs = None
        with faults.gathering():
            if name in data.transport and self.aggregate in ("total", "duration"):
                legs = data.transport.column(name, minimum=minimum)
        with faults.gathering():
            if name in table or not (found or legs or faults):
                whole = self.read(data, name, minimum, blank=bool(found))
        faults.raise_any()

        columns = [column for column in (whole, *found.values(), legs) if column]
        unit = data.common_unit(self.unit, columns)
        shares = {part: column.to(unit) for part, column in found.items()}
        values = sum(shares.values(), np.zeros(len(table)))
        spreads = [spread for column in found.values() for spread in Spread.of(column, unit)]
        if whole:
            if own := Spread.of(whole, unit):  # a range for the whole stands for those of its parts
                spreads = [Spread(x.sizes * (whole.widths == 0)) for x in spreads] + own
            if found:
                in_its_unit = replace(whole, values=values, unit=unit).to(whole.unit)
                refuse_mismatch(table, name, whole.values, in_its_unit, len(found) == len(parts))
            quoted = whole.to(unit)
            values = np.where(np.isnan(quoted), values, quoted)
            table.refuse(name, np.isnan(values), "is empty, and so is one of its parts")
            shares = {part: np.nan_to_num(share) for part, share in shares.items()}
        leg_values = legs.to(unit) if legs else None
        measure = Measure(values, leg_values, self.aggregate, self.sense, unit, shares)
        return replace(measure, spreads=spreads, leg_spreads=Spread.of(legs, unit))


def refuse_mismatch(table: Table, name: str, whole: Floats, parts: Floats, complete: bool) -> None:
    """The whole may differ from its parts by its own rounding. Some parts may add up to less."""
    stated = whole[~np.isnan(whole)]
    decimals = next((d for d in range(12) if np.allclose(stated.round(d), stated, NOISE, 0)), 12)
    rounding = np.minimum(0.5 * 10.0**-decimals, 0.01 * np.abs(whole)) + NOISE * np.abs(whole)
    gap = parts - whole
    wrong = (np.abs(gap) if complete else gap) > rounding
    Faults(
        table.fault(row, name, f"disagrees with its parts, which give {parts[row]:.12g}")
        for row in np.flatnonzero(wrong)[:50].tolist()
    ).raise_any()
