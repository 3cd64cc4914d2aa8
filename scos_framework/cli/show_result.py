"""A result, for a planner to read: the answer first, and the method last."""

from scos_framework.cli.show_plan import show_simulation
from scos_framework.cli.terminal import say, show_table
from scos_framework.report import reasons
from scos_framework.report.figures import Figures
from scos_framework.report.orders import orders_of, totals_of
from scos_framework.report.wording import (
    amount,
    assurance,
    by_source,
    changes,
    conflict_sentences,
    heading,
    summary,
)
from scos_framework.result.records import Conflict
from scos_framework.result.result import Result, front_of

LEADING_PLANS = 4
MOST_FIGURES = 4  # in a row of orders


def show_result(result: Result) -> None:
    say(result.name, "bold")
    if front_of(result):
        _show_award(result, Figures(result))
        say("\nHow it was found", "bold")
    say(" ".join([summary(result), *result.algorithm.get("notes", [])]))
    if front_of(result) and len(result.objectives) > 1:
        weights = ", ".join(f"{name} {x:.4f}" for name, x in result.decision["weights"].items())
        say(f"Weights ({result.decision['name']}): {weights}. Score: {result.best.score:.4f}.")
    if result.conflict:
        _show_conflict(result, result.conflict)
    show_reading(result.reading, result.warnings)


def show_reading(notes: list[str], warned: list[str], *, stderr: bool = False) -> None:
    """How the tables were read, but for what has been warned of."""
    for source, own in by_source([note for note in notes if note not in warned]).items():
        say(f"\nHow {source} was read", "bold", stderr=stderr)
        say("\n".join(own), stderr=stderr)


def _show_award(result: Result, figures: Figures) -> None:
    totals = (f"{name} {figures.amount(name, x)}" for name, x in result.best.values.items())
    say(f"Recommended plan: {', '.join(totals)}", "bold")
    lines = [assurance(result), reasons.firmness(result), *reasons.comparisons(result, figures)]
    say("\n".join(filter(None, [*lines, reasons.valuation(result)])))
    _show_orders(result, figures)
    if conditions := result.advice and result.advice["conditions"]:
        rows = [[x["text"], reasons.effect(x, figures)] for x in conditions]
        show_table("Limits and rules", ["In force", "Effect"], rows)
    if sentences := reasons.carbon_sentences(result, figures):
        say("\nThe cost of cutting carbon", "bold")
        say(" ".join(sentences))
    if len(front_of(result)) > 1:
        _show_leaders(result, figures)
    show_simulation(result.simulation)


def _show_orders(result: Result, figures: Figures) -> None:
    if result.algorithm.get("name") is None:
        show_table("The choice", ["Column", "Value"], result.best.plan.items())
        return
    orders = orders_of(result)
    names = [name for name in orders[0].figures if name in result.best.values][:MOST_FIGURES]
    heads = ["Task", "Provider", *(heading(name, figures.units[name]) for name in names)]
    rows = [[x.task, x.provider, *(figures.number(n, x.figures[n]) for n in names)] for x in orders]
    if any(order.is_open for order in orders):
        heads.append("Open choices")
        for row, order in zip(rows, orders, strict=True):
            row.append(reasons.openness(order) if order.is_open else "")
    for label, tasks, sums in totals_of(result):
        own = [figures.number(name, sums[name]) if sums.get(name) else "" for name in names]
        if tasks is None and any(own):  # transport, or a charge
            rows.append(["", label, *own, *[""] * (len(heads) - len(own) - 2)])
    show_table("Orders", heads, rows, range(2, 2 + len(names)))


def _show_leaders(result: Result, figures: Figures) -> None:
    is_table = result.algorithm.get("name") is None
    heads = ["Rank", "Score", *(heading(o.name, o.unit) for o in result.objectives)]
    rows = [
        [
            entry.rank,
            f"{entry.score:.4f}",
            *(figures.number(o.name, entry.values[o.name]) for o in result.objectives),
            ", ".join(entry.plan.values()) if is_table else changes(result.best.plan, entry.plan),
        ]
        for entry in front_of(result).leading(1 + LEADING_PLANS)
    ]
    last = "Name" if is_table else "Changes"
    show_table("Leading plans", [*heads, last], rows, numeric=range(len(heads)))


def _show_conflict(result: Result, conflict: Conflict) -> None:
    for sentence in conflict_sentences(result):
        say(sentence)
    nearest = conflict["nearest"]
    show_table("Nearest plan", ["Task", "Provider"], nearest["plan"].items())
    units = {objective.name: objective.unit for objective in result.objectives}
    totals = [[name, amount(x, units.get(name, ""))] for name, x in nearest["values"].items()]
    show_table("Its totals", ["Quantity", "Total"], totals, numeric=[1])
