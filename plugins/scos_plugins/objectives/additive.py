from functools import partial
from typing import ClassVar

from scos_framework.plugin import (
    Aggregate,
    Column,
    Data,
    Field,
    Measure,
    add,
    any_chosen,
    sum_chosen,
)
from scos_plugins.objectives.quoted import Quoted


class InParts(Quoted):
    parts: ClassVar[tuple[str, ...]]
    minimum: ClassVar[float | None] = None

    def offered(self, data: Data) -> bool:
        in_transport = data.name in data.transport
        return any([name in data.candidates for name in (data.name, *self.parts)]) or in_transport  # noqa: C419

    def measure(self, data: Data) -> Measure:
        readers = {part: partial(self._part, data, part) for part in self.parts}
        table = data.candidates
        absent = [name for name in (data.name, *self.parts) if name not in table]
        if len(absent) == 2 and data.name in absent and (strangers := table.strangers()):
            data.warnings.append(
                f"{table.source}: has no {absent[1]!r}, and does not use {', '.join(strangers)}. "
                "If one of those means it, map it in [data.columns]."
            )
        return self.summed(data, data.name, readers, self.minimum)

    def _part(self, data: Data, part: str) -> Column | None:
        table = data.candidates
        if part not in table:
            return None
        return self.read(data, part, self.minimum, blank=data.name in table)


class Time(InParts):
    """The time from order to delivery: `time`, or `response_time` + `processing_time`."""

    parts = ("response_time", "processing_time")
    minimum = 0.0
    aggregate: Aggregate = Field("duration", description="How the tasks' figures combine.")


class Cost(InParts):
    """What the job costs: `cost`, or `platform_cost` + `processing_cost`."""

    parts = ("platform_cost", "processing_cost")


class AnyColumn(Quoted):
    """Any numeric column. It serves every name that no other objective plugin has."""

    column: str | None = Field(None, description="The column. Default: the objective's name.")

    def measure(self, data: Data) -> Measure:
        return self.summed(data, self.column or data.name, {}, None)


class Providers(AnyColumn):
    """The number of distinct providers in a plan; or a column of that name, if there is one."""

    def measure(self, data: Data) -> Measure:
        if self.column or data.name in data.candidates or data.name in data.transport:
            return super().measure(data)
        count = add(any_chosen(rows) for rows in data.groups("provider").values())
        return Measure(formula=count, sense=self.sense, unit=self.unit or "")


class Changes(AnyColumn):
    """The number of tasks whose provider differs from the baseline's; or a column of that name."""

    def measure(self, data: Data) -> Measure:
        if self.column or data.name in data.candidates or data.name in data.transport:
            return super().measure(data)
        changed = sum_chosen(~data.kept_from_baseline())
        return Measure(formula=changed, sense=self.sense, unit=self.unit or "")
