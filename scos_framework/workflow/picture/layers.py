"""Places a picture's boxes in layers, after Sugiyama, Tagawa and Toda (1981).

Arrows point downwards, but for those that close a cycle. An arrow gets a bend in each layer that
it passes, so that it keeps clear of the boxes, and one between any two layers, for its label.
"""

from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from scos_framework.workflow.picture.content import Picture

SWEEPS = 4


class Layers(NamedTuple):
    """Nodes are the boxes, by their numbers, and then the bends."""

    rows: list[list[int]]  # from the top, each from the left
    paths: list[list[int]]  # for each arrow, from its origin to its target; none for a self-loop
    neighbours: dict[int, list[int]]


def layered(picture: Picture) -> Layers:
    """The rows, ordered so that few arrows cross."""
    row_of = _rows_of_boxes(picture)
    paths: list[list[int]] = []
    for arrow in picture["arrows"]:
        first, last = row_of[arrow["origin"]], row_of[arrow["target"]]
        step = 1 if first < last else -1
        passed = range(first + step, last, step)
        bends = list(range(len(row_of), len(row_of) + len(passed)))
        row_of += passed
        paths.append([arrow["origin"], *bends, arrow["target"]] if first != last else [])

    neighbours: dict[int, list[int]] = {node: [] for node in range(len(row_of))}
    for one, other in (pair for path in paths for pair in pairwise(path)):
        neighbours[one].append(other)
        neighbours[other].append(one)
    rows: list[list[int]] = [[] for _ in range(max(row_of) + 1)]
    for node, row in enumerate(row_of):
        rows[row].append(node)
    for sweep in range(SWEEPS + 1):
        for fixed, free in pairwise(rows[::-1] if sweep % 2 else rows):
            _sort_by_neighbours(free, fixed, neighbours)
    return Layers(rows, paths, neighbours)


def _sort_by_neighbours(
    free: list[int], fixed: list[int], neighbours: dict[int, list[int]]
) -> None:
    place = {node: (number + 0.5) / len(fixed) for number, node in enumerate(fixed)}
    centres = {}
    for number, node in enumerate(free):
        near = [place[other] for other in neighbours[node] if other in place]
        centres[node] = fmean(near or [(number + 0.5) / len(free)])
    free.sort(key=centres.__getitem__)


def _rows_of_boxes(picture: Picture) -> list[int]:
    """Twice the longest path to each box, by arrows that close no cycle."""
    count = len(picture["boxes"])
    targets: list[list[int]] = [[] for _ in range(count)]
    for arrow in picture["arrows"]:
        targets[arrow["origin"]].append(arrow["target"])
    order = _depth_first_order(targets)
    place = {box: number for number, box in enumerate(order)}
    rows = [0] + [2] * (count - 1)
    for box in order:
        for target in targets[box]:
            if place[target] > place[box]:
                rows[target] = max(rows[target], rows[box] + 2)
    rows[-1] = max(rows[:-1]) + 2
    return rows


def _depth_first_order(targets: list[list[int]]) -> list[int]:
    """Each box before those that it leads to, but for arrows that close a cycle."""
    done: list[int] = []
    seen: set[int] = set()
    stack = [(-1, iter(range(len(targets))))]
    while stack:
        box, left = stack[-1]
        target = next((each for each in left if each not in seen), None)
        if target is None:
            done.append(box)
            stack.pop()
        else:
            seen.add(target)
            stack.append((target, iter(sorted(targets[target]))))
    return done[-2::-1]
