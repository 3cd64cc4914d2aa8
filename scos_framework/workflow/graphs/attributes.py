"""Reads what the edges out of a task mean, from their attributes."""

import math
from numbers import Real

from scos_framework.errors import InputError, nearest
from scos_framework.noise import NOISE
from scos_framework.registry.options import Config
from scos_framework.workflow.graphs.series_parallel import Graph

PROBABILITY, REPEAT, COUNT = "probability", "repeat", "count"
OTHER_WORDS = ("p", "pr", "prob", "proba", "chance", "likelihood", "odds")  # for a probability


def onward(graph: Graph, task: str) -> dict[str, Config]:
    """The edges out of a task that are no loop's, by their targets."""
    return {to: own for to, own in graph[task].items() if REPEAT not in own and COUNT not in own}


def check_edges(graph: Graph, task: str) -> None:
    """Refuse attributes that make no sense together, or that look like a slip."""
    for target, own in graph[task].items():
        edge = f"workflow: the edge {task} → {target}"
        if (
            len(given := [key for key in (PROBABILITY, REPEAT, COUNT) if own.get(key) is not None])
            > 1
        ):
            raise InputError(f"{edge} has both {given[0]} and {given[1]}; give one")
        for key in (key for key in (PROBABILITY, REPEAT) if key in given):
            if not _is_a_chance(own[key]):
                raise InputError(f"{edge} has {key} {own[key]!r}; give a number from 0 to 1")

    edges = onward(graph, task)
    chances = [own[PROBABILITY] for own in edges.values() if own.get(PROBABILITY) is not None]
    if len(chances) < len(edges) > 1:
        _refuse_slips(task, edges)
    if chances and len(chances) < len(edges):
        raise InputError(
            f"workflow: only some edges from {task!r} have a {PROBABILITY}; give one to each, "
            f"or mark an edge that leads back with `{REPEAT}`"
        )
    if chances and abs((whole := math.fsum(chances)) - 1) > NOISE:
        raise InputError(
            f"workflow: the probabilities of the edges from {task!r} sum to {whole:.12g}, not 1"
        )


def _is_a_chance(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and 0 <= float(value) <= 1


def _refuse_slips(task: str, edges: dict[str, Config]) -> None:
    for target, own in edges.items():
        for key, value in own.items():
            word = str(key).casefold()
            meant = (
                PROBABILITY if word in OTHER_WORDS else nearest(word, [PROBABILITY, REPEAT], 0.75)
            )
            if meant and key != meant and _is_a_chance(value):
                raise InputError(
                    f"workflow: the edge {task} → {target} has `{key}`; did you mean `{meant}`? "
                    f"Without it, all the edges from {task!r} would be taken"
                )


def chances_of_edges(graph: Graph, task: str) -> dict[str | None, float]:
    """For each edge, the chance that it is taken once the task has run. None is the end."""
    chances: dict[str | None, float] = {}
    left = 1.0
    for target in repeats_from(graph, task):
        chances[target] = left * graph[task][target][REPEAT]
        left -= chances[target]
    for target, own in onward(graph, task).items():
        chances[target] = left * (1 if own.get(PROBABILITY) is None else own[PROBABILITY])
    return chances if onward(graph, task) else chances | {None: left}


def repeats_from(graph: Graph, task: str) -> list[str]:
    """Where its `repeat` edges lead, the innermost loop first."""
    targets = [target for target, own in graph[task].items() if REPEAT in own]
    return sorted(targets, key=lambda first: graph[task][first]["size"])
