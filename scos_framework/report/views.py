"""What the template shows, worked out from a result."""

from collections.abc import Iterator
from itertools import pairwise

from scos_framework import defaults
from scos_framework.report.wording import amount, joined, number
from scos_framework.result.records import Breakdown, Drawing
from scos_framework.result.result import ObjectiveRecord, RankedPlan, Result

MOST_BARS = 60


def trade_offs(result: Result) -> Iterator[tuple[str, RankedPlan, str, str]]:
    """Each objective's best plan with its title, and what the first gains and gives up."""
    for objective in result.objectives:
        sign = 1 if objective.sense == "min" else -1
        rival = min(result.front, key=lambda entry: sign * entry.values[objective.name])
        title = defaults.SUPERLATIVES.get((objective.name, objective.sense))
        title = title or f"{'lowest' if sign == 1 else 'highest'}-{objective.name}"
        gains: list[str] = []
        losses: list[str] = []
        for other in result.objectives:
            if gap := result.best.values[other.name] - rival.values[other.name]:
                side = gains if (gap < 0) == (other.sense == "min") else losses
                side.append(_difference(other, gap, rival.values[other.name]))
        yield title, rival, joined(gains), joined(losses)


def _difference(objective: ObjectiveRecord, gap: float, base: float) -> str:
    share = f" ({number(100 * abs(gap / base), 2)}%)" if base else ""
    direction = "less" if gap < 0 else "more"
    return f"{amount(abs(gap), objective.unit, 4)} {direction} {objective.name}{share}"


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
