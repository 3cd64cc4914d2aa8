"""A water objective for scos."""

from scos_framework.plugin import Data, Field, Measure, Objective, Offer, hookimpl


class Water(Objective):
    """Fresh water used: the column `water`, less any share in `water_recycled`."""

    unit: str | None = Field(None, description="The unit of results. Default: the column's, or L.")
    scarcity: bool = Field(False, description="Weigh each candidate by its `water_scarcity`.")

    def measure(self, data: Data) -> Measure:
        table = data.candidates
        drawn = data.amounts("water", minimum=0)
        unit = self.unit or drawn.unit or "L"
        fresh = drawn.to(unit)
        if "water_recycled" in table:
            fresh = fresh * (1 - table.column("water_recycled", rate=True).values)
        if self.scarcity:
            fresh = fresh * table.column("water_scarcity", minimum=0).values
        return Measure(fresh, aggregate="total", sense="min", unit=unit)


@hookimpl
def scos_objectives() -> Offer[Objective]:
    return {"water": Water}
