"""The four sources of emissions of Chen et al. (2023)."""

from typing import ClassVar

import numpy as np

from scos_framework.plugin import Column, Data, Field, Floats, InputError, Plugin
from scos_plugins.objectives.workshop import Workshop

DIRTIEST_POWER = 2.0  # kg CO2e per kWh; lignite gives about 1.2


class Source(Plugin):
    """Takes a candidate's quoted figure, or else works it out from machines and operations."""

    name: ClassVar[str]
    needs: ClassVar[tuple[str, str]]  # the table and column that show it can be worked out
    factor: float | None

    def amount(self, shop: Workshop) -> Floats:
        """What each candidate uses, in the unit that `factor` is per."""
        raise NotImplementedError

    def emissions(self, data: Data) -> Column | None:
        table, name = data.candidates, f"carbon_{self.name}"
        details = data.tables.get(self.needs[0])
        computable = details is not None and self.needs[1] in details
        has_whole = data.name in table
        quoted = data.amounts(name, blank=computable or has_whole) if name in table else None
        if not computable or (quoted and not np.isnan(quoted.values).any()):
            return quoted
        if self.factor is None:
            meaning = type(self).model_fields["factor"].description
            raise InputError(f"objectives.{data.name}.{self.name}.factor: is needed. {meaning}")
        shop = Workshop(data)
        kilograms = np.where(shop.described, self.factor * self.amount(shop), np.nan)
        column = Column(kilograms, "kg", f"the {self.name} worked out from operations")
        if quoted:
            if not quoted.unit:
                raise InputError(f"{quoted.place}: needs a unit, as in '{name} (kg)'")
            values = np.where(np.isnan(quoted.values), column.to(quoted.unit), quoted.values)
            column = Column(values, quoted.unit, quoted.place)
        if not has_whole:
            table.refuse("provider", np.isnan(column.values), f"has neither {name} nor operations")
        return column


class Energy(Source):
    """Electricity for operations, idle machines and the workshop: `carbon_energy`."""

    name, needs = "energy", ("operations", "power")
    factor: float | None = Field(None, ge=0, description="It is in kg CO2e per kWh.")
    workshop_power: float = Field(
        0, ge=0, description="In kW, for candidates with no `workshop_power` of their own."
    )

    def emissions(self, data: Data) -> Column | None:
        if self.factor and self.factor > DIRTIEST_POWER:
            data.warnings.append(
                f"objectives.{data.name}.energy.factor: {self.factor:g} kg for a kWh is more than "
                "any power station emits. Is it in grams?"
            )
        return super().emissions(data)

    def amount(self, shop: Workshop) -> Floats:
        working = shop.over_operations(shop.operation("power", "kW") * shop.hours)
        start, end = shop.machine("start", "h"), shop.machine("end", "h")
        idle = end - start - shop.busy
        shop.machines.refuse("end", idle < -1e-9 * end, "leaves too little time for the operations")
        standby = shop.over_machines(shop.machine("standby_power", "kW") * idle)
        power = np.full(len(shop.candidates), self.workshop_power)
        if "workshop_power" in shop.candidates:
            own = shop.candidates.column("workshop_power", minimum=0, blank=True).to("kW")
            power = np.where(np.isnan(own), power, own)
        return working + standby + power * shop.opening_hours(start, end)


class Tool(Source):
    """Tool wear: `carbon_tool`."""

    name, needs = "tool", ("operations", "tool_wear")
    factor: float | None = Field(None, ge=0, description="It is in kg CO2e per kg of tool.")

    def amount(self, shop: Workshop) -> Floats:
        return shop.over_operations(shop.operation("tool_wear", "kg") * shop.pieces)


class Liquid(Source):
    factor: float | None = Field(None, ge=0, description="It is in kg CO2e per litre.")

    def amount(self, shop: Workshop) -> Floats:
        volume, cycle = shop.machine(self.needs[1], "L"), shop.machine(f"{self.name}_cycle", "h")
        shop.machines.refuse(f"{self.name}_cycle", (cycle == 0) & (volume > 0), "should be above 0")
        return shop.over_machines(volume / np.where(cycle, cycle, 1) * shop.busy)


class Fluid(Liquid):
    """Cutting fluid: `carbon_fluid`."""

    name, needs = "fluid", ("machines", "fluid_volume")


class Oil(Liquid):
    """Lubricating oil: `carbon_oil`."""

    name, needs = "oil", ("machines", "oil_volume")
