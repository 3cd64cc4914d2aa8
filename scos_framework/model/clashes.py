"""Names what is wrong with a schedule that a user gives: their own plan, or the work so far."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from scos_framework.arrays import Floats, Ints, Mask
from scos_framework.errors import listed
from scos_framework.model.model import Model
from scos_framework.model.scheduling.wording import moment_in_words

SLACK = 1e-9  # of a time, or of 1: a user's figures are rounded


def clashes_in(model: Model, plan: Ints, starts: Floats) -> list[str]:
    """Each breach of the rules of a valid schedule, by a start for every task."""
    assert model.schedule is not None
    started = model.schedule["started"]
    check = _Check(model, plan, starts)
    moved = [
        f"{task} starts at {check.at(start)}, but began at {check.at(started[task]['start'])}"
        for task, start in zip(model.tasks, starts.tolist(), strict=True)
        if task in started and _is_before(*sorted([start, started[task]["start"]]))
    ]
    is_planned = np.array([task not in started for task in model.tasks])
    return [*moved, *check.early_starts(is_planned), *check.crowding(np.ones(len(starts), bool))]


def clashes_among_started(model: Model) -> list[str]:
    """What happened may have broken the plan, but it cannot overlap or skip a task."""
    assert model.schedule is not None
    started = model.schedule["started"]
    check = _Check(model, np.zeros(model.encoding.width, int), None)
    clashes = []
    for wait in (x for x in check.shop.links if x.later in started and x.earlier is not None):
        assert wait.earlier is not None
        assert wait.later is not None
        if wait.earlier not in started:
            if not wait.to_finish:
                clashes.append(f"{wait.later} has started, but {wait.earlier} before it has not")
            continue
        start, finish = started[wait.later]["start"], check.finishes[model.column_of[wait.earlier]]
        if wait.carries and _is_before(start, finish + min(0, wait.lag)):
            clashes.append(
                f"{wait.later} starts at {check.at(start)}, before {wait.earlier} finishes at "
                f"{check.at(finish, is_end=True)}; if that finished sooner, give its finish"
            )
    return [*clashes, *check.crowding(np.array([task in started for task in model.tasks]))]


def _is_before(one: float, other: float) -> bool:
    return one < other - SLACK * max(1, abs(other))


class _Check:
    def __init__(self, model: Model, plan: Ints, starts: Floats | None) -> None:
        assert model.shop is not None
        self.model, self.shop = model, model.shop
        times = self.shop.times(plan[None], None if starts is None else starts[None])
        self.starts, self.finishes = times.starts[0].tolist(), times.finishes[0].tolist()
        self.ready, self.binding = times.ready[0].tolist(), times.binding[0].tolist()
        self.providers = self.shop.floor.providers[model.encoding.candidates(plan)].tolist()

    def at(self, moment: float, *, is_end: bool = False) -> str:
        return moment_in_words(self.shop.terms["clock"], moment, is_end=is_end)

    def early_starts(self, among: Mask) -> Iterator[str]:
        shop, now = self.shop, self.shop.terms["now"]
        for number in np.flatnonzero(among).tolist():
            start, ready, provider = self.starts[number], self.ready[number], self.providers[number]
            lead = f"{self.model.tasks[number]} starts at {self.at(start)}"
            if _is_before(start, ready):
                wait = shop.links[self.binding[number]] if self.binding[number] >= 0 else None
                cause = wait.earlier if wait and wait.earlier else "its job's release"
                legs = " and the transport" * bool(wait and wait.carries and self.model.legs)
                yield f"{lead}, but must wait for {cause}{legs} until {self.at(ready)}"
            elif _is_before(start, now):
                yield f"{lead}, which is before now, {self.at(now)}"
            has_work = self.finishes[number] > start
            if has_work and _is_before(start, shop.next_open(provider, start)):
                yield f"{lead}, when {shop.firms[provider]} is closed"

    def crowding(self, among: Mask) -> Iterator[str]:
        tasks_at = defaultdict(list)
        for number in sorted(np.flatnonzero(among).tolist(), key=self.starts.__getitem__):
            if self.finishes[number] > self.starts[number]:
                tasks_at[self.providers[number]].append(number)
        for provider, numbers in tasks_at.items():
            slots, running = int(self.shop.floor.slots[provider]), list[int]()
            for number in numbers:
                start = self.starts[number]
                running = [*(x for x in running if _is_before(start, self.finishes[x])), number]
                if len(running) > slots:
                    names = listed(self.model.tasks[other] for other in running)
                    room = "1 slot" if slots == 1 else f"{slots} slots"
                    firm = self.shop.firms[provider]
                    yield f"{firm} has {room}, but holds {names} at {self.at(start)}"
