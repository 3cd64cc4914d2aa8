"""The built-in objectives and carbon sub-models."""

from scos_framework.plugin import CarbonModel, Objective, Offer, hookimpl
from scos_plugins.objectives.additive import AnyColumn, Changes, Cost, Providers, Time
from scos_plugins.objectives.carbon import Carbon
from scos_plugins.objectives.carbon_models import Energy, Fluid, Oil, Tool
from scos_plugins.objectives.of_schedules import FlowTime, LateJobs, MaxLoad, Tardiness, TotalLoad
from scos_plugins.objectives.reliability import Reliability


@hookimpl
def scos_objectives() -> Offer[Objective]:
    return {
        "time": Time,
        "cost": Cost,
        "carbon": Carbon,
        "reliability": Reliability,
        "providers": Providers,
        "changes": Changes,
        "tardiness": Tardiness,
        "late_jobs": LateJobs,
        "flow_time": FlowTime,
        "load": TotalLoad,
        "max_load": MaxLoad,
        "column": AnyColumn,
    }


@hookimpl
def scos_carbon_models() -> Offer[CarbonModel]:
    return {"energy": Energy, "tool": Tool, "fluid": Fluid, "oil": Oil}
