"""A result, for a planner to read."""

from typing import Any

from scos_framework.cli.terminal import say, show_table
from scos_framework.result import Result
from scos_framework.wording import amount, conflict_sentences, heading, number, summary

LEADING_PLANS = 6
MOST_CHANGES = 3


def show_result(result: Result) -> None:
    say(result.name, "bold")
    say(summary(result))
    for note in result.algorithm.get("notes", []):
        say(note)
    if result.conflict:
        _show_conflict(result, result.conflict)
    if not result.front:
        return
    best, is_table = result.best, result.algorithm.get("name") is None
    heads = ["Column", "Value"] if is_table else ["Task", "Provider"]
    show_table(f"Recommended plan (score {best.score:.4f})", heads, best.plan.items())
    weights = result.decision["weights"]
    show_table(
        f"Totals, and weights by {result.decision['name']}",
        ["Objective", "Goal", "Total", "Weight"],
        [
            [o.name, o.sense, amount(best.values[o.name], o.unit), f"{weights[o.name]:.4f}"]
            for o in result.objectives
        ],
        numeric=[2, 3],
    )
    if len(result.front) > 1:
        _show_leaders(result, is_table)


def _show_leaders(result: Result, is_table: bool) -> None:
    heads = ["Rank", "Score", *(heading(o.name, o.unit) for o in result.objectives)]
    rows = [
        [
            entry.rank,
            f"{entry.score:.4f}",
            *(number(entry.values[o.name]) for o in result.objectives),
            " ".join(entry.plan.values()) if is_table else changes(result.best.plan, entry.plan),
        ]
        for entry in result.front[:LEADING_PLANS]
    ]
    last = "Name" if is_table else "Changes"
    show_table("Leading plans", [*heads, last], rows, numeric=range(len(heads)))


def changes(base: dict[str, str], plan: dict[str, str]) -> str:
    changed = [f"{task}: {name}" for task, name in plan.items() if base[task] != name]
    more = len(changed) - MOST_CHANGES
    return ", ".join(changed[:MOST_CHANGES]) + (f" and {more} more" if more > 0 else "")


def _show_conflict(result: Result, conflict: dict[str, Any]) -> None:
    for sentence in conflict_sentences(conflict):
        say(sentence)
    nearest = conflict["nearest"]
    show_table("Nearest plan", ["Task", "Provider"], nearest["plan"].items())
    units = {objective.name: objective.unit for objective in result.objectives}
    totals = [[name, amount(x, units.get(name, ""))] for name, x in nearest["values"].items()]
    show_table("Its totals", ["Quantity", "Total"], totals, numeric=[1])
