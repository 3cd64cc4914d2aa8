"""What a picture shows: the tasks with their runs, and the ways between them with their chances."""

from collections.abc import Mapping

from typing_extensions import TypedDict  # pydantic cannot check typing's before Python 3.12

from scos_framework.workflow.blocks import Block, blocks_of, tasks_of
from scos_framework.workflow.links import Link, all_links, has_more_than_edges, links_in
from scos_framework.workflow.nodes import Leg, Run

DIGITS = 4


class Box(TypedDict):
    """A task, a milestone, or the job's start or end."""

    name: str
    note: str
    is_task: bool


class Arrow(TypedDict):
    """It leads between two boxes, which are known by their places in the list."""

    origin: int
    target: int
    label: str


class Picture(TypedDict):
    """The first box is the start, and the last is the end."""

    boxes: list[Box]
    arrows: list[Arrow]


def picture_of(root: Block, counts: Mapping[Run | Leg, float]) -> Picture:
    """`counts` says how often each run and each leg is expected to take place."""
    projects = [block for block in blocks_of(root) if has_more_than_edges(block)]
    tasks = list(tasks_of(root))
    milestones = [name for block in projects for name in links_in(block).get("milestones", {})]
    boxes = [Box(name="start", note="", is_task=False)]
    boxes += [Box(name=x, note=runs_text(counts.get(Run(x), 0.0)), is_task=True) for x in tasks]
    boxes += [Box(name=name, note="milestone", is_task=False) for name in milestones]
    boxes.append(Box(name="end", note="", is_task=False))
    place = {name: number for number, name in enumerate([*tasks, *milestones], start=1)}

    # Inside a project, its own links say more than the legs do.
    project_of = {task: block for block in projects for task in tasks_of(block)}
    arrows = [
        Arrow(origin=place[link.task], target=place[name], label=_link_text(link))
        for block in projects
        for link, name in all_links(block)
    ]
    for leg, trips in counts.items():
        if not (isinstance(leg, Leg) and trips):
            continue
        origin, target = leg.origin or "", leg.target or ""
        if origin in project_of and project_of[origin] is project_of.get(target):
            continue
        chance = trips / (counts.get(Run(origin)) or 1.0)
        label = "" if f"{chance:.{DIGITS}g}" == "1" else f"{100 * chance:.{DIGITS}g}%"
        arrows.append(
            Arrow(
                origin=place.get(origin, 0), target=place.get(target, len(boxes) - 1), label=label
            )
        )
    return Picture(boxes=boxes, arrows=arrows)


def runs_text(runs: float) -> str:
    """Such as `0.91 runs`. It is empty for a task that runs once."""
    number = f"{runs:.{DIGITS}g}"
    return "" if number == "1" else f"{number} runs"


def _link_text(link: Link) -> str:
    if link.is_plain:
        return ""
    return f"{link.kind}{link.lag:+.{DIGITS}g} {link.unit}".strip() if link.lag else link.kind
