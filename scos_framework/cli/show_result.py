"""A result, for a planner to read."""

from scos_framework.cli.show_plan import show_simulation
from scos_framework.cli.terminal import say, show_table
from scos_framework.report.wording import (
    amount,
    assurance,
    by_source,
    changes,
    conflict_sentences,
    heading,
    joined,
    number,
    share,
    summary,
)
from scos_framework.result.records import Conflict, Robustness, available, reason_unavailable
from scos_framework.result.result import Result

LEADING_PLANS = 6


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
    if sentence := assurance(result):
        say(sentence)
    _show_totals(result)
    if len(result.front) > 1:
        _show_leaders(result, is_table)
    if reason := reason_unavailable(result.robustness):
        say(f"\nRobustness is not worked out, since {reason}.")
    if robustness := available(result.robustness):
        _show_robustness(robustness)
    show_simulation(result.simulation)
    show_reading(result.reading, result.warnings)


def show_reading(notes: list[str], warned: list[str], *, stderr: bool = False) -> None:
    """How the tables were read, but for what has been warned of."""
    for source, own in by_source([note for note in notes if note not in warned]).items():
        say(f"\nHow {source} was read", "bold", stderr=stderr)
        say("\n".join(own), stderr=stderr)


def _show_totals(result: Result) -> None:
    heads = ["Objective", "Goal", "Total", "Weight"]
    values, weights = result.best.values, result.decision["weights"]
    rows = [
        [o.name, o.sense, amount(values[o.name], o.unit), f"{weights[o.name]:.4f}"]
        for o in result.objectives
    ]
    if robustness := available(result.robustness):
        heads.append("Wins for weights")
        for row in rows:
            row.append("{low:.3f} to {high:.3f}".format(**robustness["ranges"][row[0]]))
    show_table(
        f"Totals and weights (decision: {result.decision['name']})", heads, rows, numeric=[2, 3]
    )


def _show_leaders(result: Result, is_table: bool) -> None:
    heads = ["Rank", "Score", *(heading(o.name, o.unit) for o in result.objectives)]
    rows = [
        [
            entry.rank,
            f"{entry.score:.4f}",
            *(number(entry.values[o.name]) for o in result.objectives),
            ", ".join(entry.plan.values()) if is_table else changes(result.best.plan, entry.plan),
        ]
        for entry in result.front[:LEADING_PLANS]
    ]
    last = "Name" if is_table else "Changes"
    show_table("Leading plans", [*heads, last], rows, numeric=range(len(heads)))


def _show_robustness(robustness: Robustness) -> None:
    wins = joined([f"rank {win['rank']} in {share(win['share'])}" for win in robustness["wins"]])
    variation = share(robustness["variation"])
    say(f"\nWith each weight varied by up to {variation}, the winner is {wins} of cases.")


def _show_conflict(result: Result, conflict: Conflict) -> None:
    for sentence in conflict_sentences(conflict):
        say(sentence)
    nearest = conflict["nearest"]
    show_table("Nearest plan", ["Task", "Provider"], nearest["plan"].items())
    units = {objective.name: objective.unit for objective in result.objectives}
    totals = [[name, amount(x, units.get(name, ""))] for name, x in nearest["values"].items()]
    show_table("Its totals", ["Quantity", "Total"], totals, numeric=[1])
