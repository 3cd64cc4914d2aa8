"""The tables that the terminal, the page and the workbook share: by provider, and the orders."""

from collections import defaultdict
from collections.abc import Collection, Sequence

from scos_framework import defaults
from scos_framework.noise import tidy
from scos_framework.report.columns import Listed
from scos_framework.report.figures import Figures
from scos_framework.report.orders import Order, own_columns, summed, totals_of
from scos_framework.report.timetable import schedule_of, task_times
from scos_framework.report.wording import heading, share
from scos_framework.result.records import Load
from scos_framework.result.result import Result

MOST_LONE_PROVIDERS = 12


def by_provider(result: Result, figures: Figures) -> list[Listed]:
    """Each provider's sums, then transport and charges, and last the whole job."""
    rows = totals_of(result)
    labels = [label if tasks else label[:1].upper() + label[1:] for label, tasks, _ in rows]
    columns = [
        Listed("provider", [*labels, "Whole job"]),
        Listed("tasks", [*(tasks for _, tasks, _ in rows), len(result.best.plan)]),
    ]
    for name in summed(result):
        sums = [own.get(name) for _, _, own in rows]
        whole = tidy(sum(filter(None, sums)))
        columns.append(Listed(heading(name, figures.units[name]), [*sums, whole], name))
    return columns


def overview(result: Result, figures: Figures) -> list[Listed]:
    """What an answer opens with: the sums by provider, beside the loads.

    Many providers with one task each would only repeat the orders, so they share a row.
    """
    columns, loads = by_provider(result, figures), loads_by_provider(result)
    count = len(result.best.plan)
    if loads or count <= MOST_LONE_PROVIDERS or set(columns[1].values[:count]) != {1}:
        return columns + loads

    def merged(column: Listed) -> Listed:
        numbers = [x for x in column.values[:count] if isinstance(x, int | float)]
        first = tidy(sum(numbers)) if numbers else f"{count} providers"
        return column._replace(values=[first, *column.values[count:]])

    return list(map(merged, columns))


def loads_by_provider(result: Result) -> list[Listed]:
    """The load, the capacity and the share used, in the rows of `by_provider`."""
    rows, columns = totals_of(result), []
    loads: dict[tuple[str, str], dict[str, Load]] = defaultdict(dict)
    for load in result.breakdown.get("loads", []) if result.breakdown else ():
        loads[load["rule"], load["unit"]][load["provider"]] = load
    for load in _hours_of_work(result):
        loads[load["rule"], load["unit"]][load["provider"]] = load
    for (rule, unit), load_of in loads.items():
        own_loads = [load_of.get(label) if tasks else None for label, tasks, _ in rows] + [None]
        what = f"{rule.partition(' per ')[0]} " * (len(loads) > 1)
        used = [x and x["capacity"] > 0 and share(x["load"] / x["capacity"]) for x in own_loads]
        columns += [
            Listed(heading(f"{what}load", unit), [x["load"] if x else None for x in own_loads]),
            Listed(
                heading(f"{what}capacity", unit), [x["capacity"] if x else None for x in own_loads]
            ),
            Listed(f"{what}used", [text or None for text in used]),
        ]
    return columns


def _hours_of_work(result: Result) -> list[Load]:
    """In a schedule, each provider's work against the open time of all its slots."""
    if result.breakdown is None or not (schedule := schedule_of(result)):
        return []
    unit = result.breakdown["units"].get(defaults.TIME, "")
    return [
        Load(rule="work", provider=x["provider"], load=x["load"], capacity=capacity, unit=unit)
        for x in schedule["providers"]
        if (capacity := x["capacity"]) is not None
    ]


def order_lines(
    result: Result,
    orders: list[Order],
    figures: Figures,
    uses: Collection[str],
    names: Sequence[str],
) -> list[Listed]:
    """The task, its provider, the user's own columns of some uses, any dates, and some figures."""
    columns = [
        Listed("task", [order.task for order in orders]),
        Listed("provider", [order.provider for order in orders]),
    ]
    own = [(at, x) for at, x in enumerate(own_columns(result)) if x["use"] in uses]
    for at, column in sorted(own, key=lambda pair: pair[1]["use"] != "label"):
        cells = [None if order.own[at] == "" else order.own[at] for order in orders]
        if any(cell is not None for cell in cells):
            columns.append(Listed(column["header"], cells))
    if result.breakdown and schedule_of(result):
        columns += task_times(result.breakdown, [order.task for order in orders])
    for name in names:
        values = [order.figures[name] for order in orders]
        columns.append(Listed(heading(name, figures.units[name]), values, name))
    return columns


def lists_to_send(result: Result, orders: list[Order], figures: Figures) -> dict[str, list[Listed]]:
    """For each provider, its lines and their total, with nothing of the buyer's or a rival's."""
    by_firm = defaultdict(list)
    starts = result.best.starts or {}
    for order in sorted(orders, key=lambda each: starts.get(each.task, 0)):
        by_firm[order.firm].append(order)
    totals, lists = summed(result), {}
    has_charges = result.breakdown and result.breakdown.get("charges")
    label = "Total before any discounts and charges" if has_charges else "Total"
    for firm, own in by_firm.items():
        names = [name for name in own[0].figures if name in (*defaults.MONEY, defaults.TIME)]
        task, provider, *rest = order_lines(
            result, own, figures, ("label", "term", "detail"), names
        )
        has_options = any(order.provider != firm for order in own)
        lists[firm] = [task._replace(values=[*task.values, label])]
        for column in [provider._replace(head="option")] * has_options + rest:
            numbers = [value for value in column.values if isinstance(value, int | float)]
            total = tidy(sum(numbers)) if column.quantity in totals else None
            lists[firm].append(column._replace(values=[*column.values, total]))
    return lists
