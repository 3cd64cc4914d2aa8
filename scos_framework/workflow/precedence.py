"""A network's links in one plain form: between tasks only, with the milestones worked in."""

from graphlib import TopologicalSorter
from typing import NamedTuple

from scos_framework.workflow.links import Link


class Wait(NamedTuple):
    """`later` waits for `earlier`. None is the network's own beginning, or its end."""

    earlier: str | None
    later: str | None
    lag: float = 0.0
    from_start: bool = False  # whether it counts from the earlier task's start, and not its finish
    to_finish: bool = False  # whether it holds up the later task's finish, and not its start
    carries: bool = False  # whether goods go along it, so that their leg counts too


Waits = dict[str | None, list[Wait]]
"""What each task waits for, with every task after those that it waits for. The end comes last."""


def waits_of(tasks: dict[str, list[Link]], milestones: dict[str, list[Link]]) -> Waits:
    """Only finish-to-start links carry goods. Tasks that have none get them from outside."""
    everything = tasks | milestones
    order = TopologicalSorter({name: [x.task for x in links] for name, links in everything.items()})
    waits: Waits = {}
    at_milestone: dict[str, list[Wait]] = {}
    for name in order.static_order():
        own = [wait for link in everything[name] for wait in _through(link, name, at_milestone)]
        if name in milestones:
            at_milestone[name] = _strongest([*own, Wait(None, name)])
        else:
            waits[name] = _completed(_strongest(own), name)

    by_sender: dict[str | None, list[Wait]] = {task: [] for task in (*tasks, None)}
    for wait in (wait for own in waits.values() for wait in own if wait.carries):
        by_sender[wait.earlier].append(wait)
    at_end = []
    for task in tasks:
        if not any(wait.lag >= 0 for wait in by_sender[task]):  # or a later task ends after it
            at_end.append(Wait(task, None, carries=not by_sender[task]))
    for own in at_milestone.values():
        at_end += [x._replace(later=None, to_finish=False, carries=False) for x in own if x.lag > 0]
    return waits | {None: _strongest(at_end)}


def _through(link: Link, later: str, at_milestone: dict[str, list[Wait]]) -> list[Wait]:
    """A link from a task is one wait. One from a milestone passes on all that that waits for."""
    from_start, to_finish, carries = link.kind[0] == "S", link.kind[1] == "F", link.kind == "FS"
    if link.task not in at_milestone:
        return [Wait(link.task, later, link.lag, from_start, to_finish, carries)]
    return [
        Wait(x.earlier, later, x.lag + link.lag, x.from_start, to_finish, x.carries and carries)
        for x in at_milestone[link.task]
    ]


def _strongest(waits: list[Wait]) -> list[Wait]:
    """Of waits that differ only in their lag, the longest."""
    longest: dict[Wait, float] = {}
    for wait in waits:
        kind = wait._replace(lag=0.0)
        longest[kind] = max(wait.lag, longest.get(kind, wait.lag))
    return [kind._replace(lag=lag) for kind, lag in longest.items()]


def _completed(waits: list[Wait], task: str) -> list[Wait]:
    """With the goods from outside if no task sends any, and so that it never starts before 0."""
    waits = [wait for wait in waits if wait.earlier is not None or wait.lag > 0]
    carrying = [wait for wait in waits if wait.carries]
    if not any(wait.lag >= 0 for wait in carrying):
        waits.append(Wait(None, task, carries=not carrying))
    return waits
