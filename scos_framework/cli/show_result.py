"""A result, for a planner to read: the answer first, and the method last."""

from scos_framework.cli.show_plan import show_jobs, show_listing, show_simulation
from scos_framework.cli.terminal import say, show_table
from scos_framework.report import reasons
from scos_framework.report.columns import Listed
from scos_framework.report.figures import Figures
from scos_framework.report.listings import order_lines, overview
from scos_framework.report.orders import orders_of
from scos_framework.report.timetable import schedule_of
from scos_framework.report.wording import (
    amount,
    assurance,
    bidders_sentence,
    by_source,
    changes,
    conflict_sentences,
    heading,
    summary,
)
from scos_framework.result.records import Conflict
from scos_framework.result.result import Result, front_of

LEADING_PLANS = 4
MOST_FIGURES, MOST_COLUMNS = 4, 6  # in a row of orders: the quantities, and with the user's own


def show_result(result: Result) -> None:
    say(result.name, "bold")
    if result.bidders:
        say(bidders_sentence(result.bidders))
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
    if caution := reasons.wild_prices(result, figures):
        say(caution, "yellow")
    totals = (f"{name} {figures.amount(name, x)}" for name, x in result.best.values.items())
    say(f"Recommended plan: {', '.join(totals)}", "bold")
    say("\n".join(filter(None, [reasons.saving(result, figures), assurance(result)])))
    if result.breakdown:
        show_listing("By provider", overview(result, figures), figures)
    weights = " ".join([reasons.valuation(result), reasons.how_to_weigh(result)]).strip()
    if lines := list(
        filter(None, [reasons.firmness(result), *reasons.comparisons(result, figures), weights])
    ):
        say("\n" + "\n".join(lines))
    if result.breakdown and schedule_of(result):
        show_jobs(result.breakdown)
        say("Each task's start and finish are in the report, and in plan.xlsx by provider.")
    else:
        _show_orders(result, figures)
    if conditions := result.advice and result.advice["conditions"]:
        rows = [[reasons.in_force(x), reasons.effect(x, figures)] for x in conditions]
        show_table("Limits and rules", ["In force", "Effect"], rows)
        if any(condition["binds"] is None for condition in conditions):
            say("To search longer for what they cost, add --explain SECONDS.")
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
    columns = order_lines(result, orders, figures, ("label", "term"), names)
    # The user's own columns give way where a row would grow too wide. The files have them all.
    own = columns[2 : len(columns) - len(names)]
    columns = [x for x in columns if x not in own[MOST_COLUMNS - len(names) :]]
    if any(order.is_open for order in orders):
        columns.append(Listed("close calls", [reasons.openness(order) for order in orders]))
    show_listing("Orders", columns, figures)


def _show_leaders(result: Result, figures: Figures) -> None:
    is_table = result.algorithm.get("name") is None
    heads = ["Rank", "Score", *(heading(o.name, o.unit) for o in result.objectives)]
    leaders = list(front_of(result).leading(1 + LEADING_PLANS))
    values = [
        figures.column(x.name, [y.values[x.name] for y in leaders]) for x in result.objectives
    ]
    rows = [
        [
            entry.rank,
            f"{entry.score:.4f}",
            *own,
            ", ".join(entry.plan.values()) if is_table else changes(result.best.plan, entry.plan),
        ]
        for entry, *own in zip(leaders, *values, strict=True)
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
