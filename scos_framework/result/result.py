"""The result of a search or a decision, field for field as in `result.json`."""

import json
from dataclasses import dataclass, field, fields, replace
from importlib.util import find_spec
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal

from scos_framework.errors import InputError, missing_extra
from scos_framework.registry.options import Config
from scos_framework.result.front import Front, RankedPlan
from scos_framework.result.records import (
    Advice,
    AlgorithmRecord,
    Breakdown,
    Conflict,
    DecisionRecord,
    Provenance,
    Recommendation,
    Robustness,
    SimulationRecord,
    Snapshot,
    Unavailable,
)
from scos_framework.search.checking import Sampling
from scos_framework.search.history import Generation
from scos_framework.search.running import Status

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

FORMAT = 1
_ARRAYS = "_arrays"


@dataclass(frozen=True)
class ObjectiveRecord:
    """An objective's name, sense and unit."""

    name: str
    sense: Literal["min", "max"]
    unit: str = ""


@dataclass(frozen=True, repr=False)
class Result:
    """A front and its recommended plan. The fields are the keys of `result.json`."""

    status: Status
    algorithm: AlgorithmRecord
    objectives: list[ObjectiveRecord]
    decision: DecisionRecord
    front: list[RankedPlan]
    warnings: list[str]
    name: str = ""
    interrupted: bool = False
    conflict: Conflict | None = None
    robustness: Robustness | Unavailable | None = None
    simulation: SimulationRecord | Unavailable | None = None
    breakdown: Breakdown | None = None
    history: list[Generation] = field(default_factory=list)
    settings: Config = field(default_factory=dict)
    provenance: Provenance = field(default_factory=lambda: Provenance())
    model: Snapshot | None = None
    recommendation: Recommendation | None = None
    sampling: Sampling | None = None
    reading: list[str] = field(default_factory=list)
    advice: Advice | None = None
    bidders: list[str] = field(default_factory=list)  # all who were taken for providers, if few

    @property
    def best(self) -> RankedPlan:
        """The recommended plan. Raises LookupError if no plan is within the limits."""
        held = vars(self)["front"]
        if not len(held):
            raise LookupError(f"there is no plan to recommend: the status is {self.status!r}")
        first: RankedPlan = held[0]
        return first

    def to_dict(self) -> dict[str, Any]:
        """The content of `result.json`."""
        content = {"format": FORMAT} | {f.name: getattr(self, f.name) for f in fields(self)}
        content["objectives"] = [vars(objective).copy() for objective in self.objectives]
        return content | {"front": [entry.to_dict() for entry in self.front]}

    def to_json(self) -> str:
        """JSON with a line for each field and each plan, so that it is both short and readable."""
        encode = json.JSONEncoder(allow_nan=False).encode
        lines = []
        for key, value in self.to_dict().items():
            if isinstance(value, list) and value:
                lines.append(f' "{key}": [\n  ' + ",\n  ".join(map(encode, value)) + "\n ]")
            else:
                lines.append(f' "{key}": {encode(value)}')
        return "{\n" + ",\n".join(lines) + "\n}\n"

    # These four reach up to the layer `report`, which is imported only when one is called.

    def save(self, folder: str | PathLike[str]) -> None:
        """Write `result.json`, `front.csv`, `report.html` and `plan.xlsx` into a folder."""
        from scos_framework.report.saving import save_result

        save_result(self, folder)

    def to_pandas(self, table: Literal["front", "orders"] = "front") -> "DataFrame":
        """The front, with a row for each plan by rank: its values, its providers, and any starts.

        `to_pandas("orders")` gives the recommended plan instead, with a row for each task.
        """
        from scos_framework.report.frames import frame_of

        return frame_of(self, table)

    def plot(self) -> "Figure":
        """A matplotlib Figure of the front, with the recommended plan marked."""
        if not find_spec("matplotlib"):
            raise missing_extra("plot", "notebook")
        if not len(vars(self)["front"]):
            raise InputError(f"there is no plan to plot: the status is {self.status!r}")
        from scos_framework.report.charts import chart_of

        return chart_of(self)

    def _repr_html_(self) -> str:
        """What a notebook shows."""
        from scos_framework.report.notebook import html_of

        return html_of(self)

    def __repr__(self) -> str:
        return f"<Result {self.name!r}: {self.status}, {len(vars(self)['front'])} plans>"


class _ListOnDemand:
    """Stands for `Result.front`, which may hold a `Front` until it is first read."""

    def __get__(self, result: Result | None, _: type) -> "list[RankedPlan] | _ListOnDemand":
        if result is None:
            return self
        held = vars(result)
        if isinstance(front := held["front"], Front):
            held["front"] = list(front)
            held[_ARRAYS] = front, held["front"].copy()
        plans: list[RankedPlan] = held["front"]
        return plans

    def __set__(self, result: Result, front: list[RankedPlan] | Front) -> None:
        vars(result)["front"] = front


setattr(Result, "front", _ListOnDemand())  # noqa: B010


def front_of(result: Result) -> Front:
    """A result's front as arrays. Unlike `result.front`, this makes no plan's dicts."""
    held = vars(result)
    if isinstance(front := held["front"], Front):
        return front
    if _ARRAYS not in held or held[_ARRAYS][1] != front:  # its user may have changed the list
        held[_ARRAYS] = Front.of(front, [x.name for x in result.objectives]), front.copy()
    arrays: Front = held[_ARRAYS][0]
    return arrays


def amended(result: Result, **changes: Any) -> Result:
    """Like `dataclasses.replace`, but `front` may be, and stay, a `Front`."""
    return replace(result, **{"front": vars(result)["front"]} | changes)
