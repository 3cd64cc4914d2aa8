"""What the template shows, worked out from a result."""

from collections.abc import Iterator
from itertools import groupby, pairwise

from scos_framework import defaults
from scos_framework.decision.money import money_in
from scos_framework.result.records import Breakdown, Drawing, LostQuote, Values
from scos_framework.result.result import Result, front_of

MOST_BARS, MOST_STEPS = 60, 6


def layers(block: Drawing) -> list[list[tuple[Drawing | str, list[str]]]]:
    """A block's parts in columns from left to right, each with the tasks it waits for if that
    is not plain to see.
    """
    parts, links = block["parts"], [(before, after) for before, after in block["links"]]
    if links == list(pairwise(range(len(parts)))):
        return [[(part, [])] for part in parts]
    import networkx as nx

    graph: nx.DiGraph[int] = nx.DiGraph(links)
    graph.add_nodes_from(range(len(parts)))
    return [
        [
            (parts[n], [task for m in graph.pred[n] if isinstance(task := parts[m], str)])
            for n in sorted(layer)
        ]
        for layer in nx.topological_generations(graph)
    ]


def is_framed(block: Drawing) -> bool:
    return bool(block["kind"] != defaults.SEQUENCE)


def stacks(breakdown: Breakdown) -> Iterator[dict[str, object]]:
    """For each quantity that is a sum: a bar for each task, split by source, and one for legs."""
    for name, transport in breakdown["transport"].items():
        bars = []
        for task in breakdown["tasks"]:
            parts = dict(task["parts"].get(name, {}))
            rest = task["figures"][name] - sum(parts.values())
            if abs(rest) > 1e-9 * abs(task["figures"][name]):
                parts["other" if parts else "tasks"] = rest
            bars.append((task["task"], {part: x * task["runs"] for part, x in parts.items()}))
        if len(bars) > MOST_BARS:
            bars.sort(key=lambda bar: -sum(bar[1].values()))
            others = sum(sum(parts.values()) for _, parts in bars[MOST_BARS:])
            bars[MOST_BARS:] = [(f"{len(bars) - MOST_BARS} other tasks", {"tasks": others})]
        if transport:
            bars.append(("Transport", {"transport": transport}))
        for charge in breakdown.get("charges", []):
            if name in charge["figures"]:
                bars.append((charge["label"], {"charges": charge["figures"][name]}))
        yield {
            "name": name,
            "unit": breakdown["units"][name],
            "sources": list(dict.fromkeys(part for _, parts in bars for part in parts)),
            "bars": bars,
            "widest": max(sum(max(0, x) for x in parts.values()) for _, parts in bars) or 1,
        }


def percent(part: float, whole: float = 1) -> str:
    """A CSS length."""
    return f"{min(100, max(0, 100 * part / (whole or 1))):.2f}%"


def by_task(quotes: list[LostQuote]) -> dict[str, list[LostQuote]]:
    """The losing quotes of each task, the nearest first."""
    return {task: list(own) for task, own in groupby(quotes, lambda quote: quote["task"])}


def carbon_steps(result: Result) -> Iterator[tuple[str, Values, float]]:
    """Some plans from the cheapest to the greenest: the money's name, its values, and the price
    of each unit of carbon that it cuts from the one before.
    """
    steps, names = result.decision["carbon"]["steps"], tuple(result.best.values)
    money, last = names[money_in(names) or 0], None
    for place in sorted({round(n * (len(steps) - 1) / MOST_STEPS) for n in range(MOST_STEPS + 1)}):
        values = front_of(result)[steps[place]["rank"] - 1].values
        cut = last[defaults.CARBON] - values[defaults.CARBON] if last else 0
        yield money, values, (values[money] - last[money]) / cut if last else 0
        last = values
