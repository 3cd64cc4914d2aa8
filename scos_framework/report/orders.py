"""The recommended plan as orders: who does what, for how much and when."""

from collections import defaultdict
from typing import NamedTuple

from scos_framework.noise import tidy
from scos_framework.result.records import OrderColumn, TimedRun, Values, available
from scos_framework.result.result import Result

SETTLED = 0.9  # the share of weightings in which a provider must keep its task


class Order(NamedTuple):
    """One task of the plan."""

    task: str
    provider: str
    firm: str  # the provider without its option
    site: str
    runs: float  # expected
    figures: Values  # a total's figure counts all the expected runs; any other is that of one
    timed: list[TimedRun]  # in the likeliest case
    goes_to: list[str]
    wins: Values  # how often each leading provider gets the task as the weights vary
    critical: float | None  # the share of trials in which it is on the critical path
    own: list[str | float]  # its cell in each of `own_columns`

    @property
    def kept(self) -> float | None:
        """How often the provider keeps its task."""
        return self.wins.get(self.provider)

    @property
    def is_open(self) -> bool:
        """Whether other weights would often give the task to someone else."""
        return self.kept is not None and self.kept < SETTLED


def orders_of(result: Result) -> list[Order]:
    """A result without a breakdown gives only the names."""
    plan, detail = result.best.plan, result.breakdown
    robustness, simulation = available(result.robustness), available(result.simulation)
    wins = robustness.get("tasks", {}) if robustness else {}
    if detail is None:
        return [
            Order(t, x, x, "", 1, {}, [], [], wins.get(t, {}), None, []) for t, x in plan.items()
        ]
    timeline, timed = available(detail["timeline"]), defaultdict(list)
    for run in timeline["runs"] if timeline else ():
        timed[run["task"]].append(run)
    totals, critical = summed(result), simulation.get("critical", {}) if simulation else {}
    columns, stored = own_columns(result), {}
    if columns and result.model:
        candidates = result.model["candidates"]
        pairs = zip(candidates["task"], candidates["provider"], strict=True)
        stored = {pair: number for number, pair in enumerate(pairs)}
    home = detail.get("demander", "demander").replace("demander", "the customer")
    return [
        Order(
            entry["task"],
            entry["provider"],
            entry.get("firm", entry["provider"]),
            entry["site"],
            entry["runs"],
            {n: tidy(x * entry["runs"]) if n in totals else x for n, x in entry["figures"].items()},
            timed[entry["task"]],
            [home if x is None else f"{plan[x]} ({x})" for x in entry.get("next", [])],
            wins.get(entry["task"], {}),
            critical.get(entry["task"]),
            [column["cells"][stored[task, entry["provider"]]] for column in columns],
        )
        for task, entry in enumerate(detail["tasks"])
    ]


def own_columns(result: Result) -> list[OrderColumn]:
    """The user's own columns, such as item numbers and quantities."""
    return result.model.get("columns", []) if result.model and result.breakdown else []


def summed(result: Result) -> list[str]:
    """The quantities that add up over the orders."""
    return list(result.breakdown["transport"]) if result.breakdown else []


def totals_of(result: Result) -> list[tuple[str, int | None, Values]]:
    """Each provider's tasks and sums; and then transport and each charge, which have no tasks."""
    names, by_firm = summed(result), defaultdict(list)
    for order in orders_of(result):
        by_firm[order.firm].append(order)
    rows: list[tuple[str, int | None, Values]] = [
        (firm, len(own), {name: tidy(sum(x.figures[name] for x in own)) for name in names})
        for firm, own in by_firm.items()
    ]
    if detail := result.breakdown:
        rows += [("Transport", None, detail["transport"])] * any(detail["transport"].values())
        rows += [(x["label"], None, x["figures"]) for x in detail.get("charges", [])]
    return rows
