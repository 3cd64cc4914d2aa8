from dataclasses import replace

import numpy as np

from scos_framework.plugin import (
    Aggregate,
    Data,
    Faults,
    Field,
    Floats,
    InputError,
    Measure,
    Objective,
    Sense,
    Spread,
    Table,
)
from scos_plugins.objectives.quoted import refuse_mismatch

COUNTS = {"pass_rate": ("passed", "received"), "on_time_rate": ("on_time_deliveries", "deliveries")}


class Reliability(Objective):
    """`reliability`, or α × `pass_rate` + (1 − α) × `on_time_rate`.

    The rates may be given as counts: `passed` of `received`, `on_time_deliveries` of `deliveries`.
    """

    alpha: float = Field(0.5, ge=0, le=1, description="The weight of the pass rate.")
    unit: str = Field("", description="A label for results.")
    sense: Sense = Field("max", description="Whether less or more is better.")
    aggregate: Aggregate = Field("mean", description="`product` is the chance that all succeed.")

    def offered(self, data: Data) -> bool:
        names = [data.name, *COUNTS, *(successes for successes, _ in COUNTS.values())]
        return len([name for name in names if name in data.candidates]) > 0

    def measure(self, data: Data) -> Measure:
        table, name = data.candidates, data.name
        weights = dict(zip(COUNTS, (self.alpha, 1 - self.alpha), strict=True))
        needed = [rate for rate in COUNTS if weights[rate]]
        absent = [rate for rate in needed if rate not in table and COUNTS[rate][0] not in table]
        if absent and name not in table and absent != needed:
            raise InputError(
                f"{table.source}: no column {absent[0]!r}; add it, or set objectives.{name}.alpha "
                f"to {1 if absent[0] == 'on_time_rate' else 0} to do without",
                *table.near_misses(),
            )
        faults = Faults()
        values, spreads = np.zeros(len(table)), []
        for rate in [] if absent else needed:
            with faults.gathering():
                values += weights[rate] * _rate(table, rate, blank=name in table)
        if absent or name in table:
            with faults.gathering():
                column = table.column(name, rate=True, blank=not absent)
                whole, spreads = column.values, Spread.of(column, "")
                if not absent and not faults:
                    refuse_mismatch(table, name, whole, values, complete=True)
                values = np.where(np.isnan(whole), values, whole)
                table.refuse(name, np.isnan(values), "is empty, and so is one of its parts")
        faults.raise_any()
        if name in data.transport:
            data.warnings.append(f"{data.transport.source}: legs have no {name}; it is not used.")
        measure = Measure(values, None, self.aggregate, self.sense, self.unit, spreads=spreads)
        whole_rate = measure.identity  # a product that is labelled % must be of percentages
        spreads = [Spread(spread.sizes * whole_rate) for spread in spreads]
        return replace(measure, values=values * whole_rate, spreads=spreads)


def _rate(table: Table, rate: str, blank: bool) -> Floats:
    successes, trials = COUNTS[rate]
    if successes not in table:
        return table.column(rate, rate=True, blank=blank).values
    good, every = (table.column(name, minimum=0, blank=blank).values for name in COUNTS[rate])
    table.refuse(trials, every == 0, "gives no rate")
    table.refuse(successes, good > every, f"is more than {trials}")
    if rate in table:
        refuse_mismatch(table, rate, table.column(rate, rate=True).values, good / every, True)
    return good / every
