"""A project network, with the four kinds of link of the precedence diagram method."""

from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Literal

from scos_framework.plugin import (
    Field,
    Formula,
    Goods,
    Link,
    Passage,
    Play,
    Run,
    Step,
    Structure,
    Trials,
    Wait,
    Waits,
    add,
    joined,
    maximum,
    multiply,
    suggestion,
    waits_of,
)

WrittenLinks = dict[str, list[str | dict[str, object]]]
NO_GOODS = Goods(())


class Network(Structure):
    """Any acyclic graph of tasks. A task waits for all its predecessors, and each edge is a leg.

    A predecessor may have a kind of link and a lag, as in "aSS+2". Only finish-to-start links
    carry goods.
    """

    predecessors: WrittenLinks = Field(
        description="Each task's predecessors. Write it as the body: { network = { a = [] } }."
    )
    milestones: WrittenLinks = Field(
        {}, description="The same for points in time that have no provider, and pass links on."
    )
    working_time: dict[Literal["hours_per_day", "days_per_week"], Annotated[float, Field(gt=0)]] = (
        Field(
            {}, description="`hours_per_day` and `days_per_week`, if lags in days are working time."
        )
    )

    def check(self, tasks: list[list[str]]) -> None:
        if tasks != [[task] for task in self.predecessors]:
            raise ValueError("a network holds tasks only, each with a list of its predecessors")
        if both := self.predecessors.keys() & self.milestones.keys():
            raise ValueError(f"{min(both)!r} is both a task and a milestone")
        links = self._read(self.predecessors | self.milestones)
        try:
            TopologicalSorter({name: [x.task for x in links[name]] for name in links}).prepare()
        except CycleError as error:
            raise ValueError(f"a cycle runs through {' → '.join(error.args[1])}") from None

    def _read(self, written: WrittenLinks) -> dict[str, list[Link]]:
        known = self.predecessors | self.milestones
        links: dict[str, list[Link]] = {name: [] for name in written}
        for name, before in written.items():
            for other in before:
                link = Link.read(other, known)
                if link is None:
                    hint = suggestion(str(other), known)
                    raise ValueError(
                        f"{name!r} follows {other!r}, which is not in the network{hint}"
                    )
                links[name].append(link)
            if len(set(links[name])) < len(before):
                raise ValueError(f"{name!r} lists a predecessor twice")
        return links

    @cached_property
    def _waits(self) -> Waits:
        return waits_of(self._read(self.predecessors), self._read(self.milestones))

    def label(self) -> str:
        return "network"

    def links(self, parts: int) -> list[tuple[int, int]]:
        number = {task: n for n, task in enumerate(self.predecessors)}
        pairs = ((wait.earlier, task) for task in number for wait in self._waits[task])
        return [
            (number[earlier], number[task]) for earlier, task in dict.fromkeys(pairs) if earlier
        ]

    def total(self, steps: list[Step], inbound: Goods) -> Passage:
        step_of = {step.name: step for step in steps}
        leaving: dict[str | None, Goods] = {None: inbound}
        spent = []
        for task, waits in self._waits.items():
            lots = [leaving[wait.earlier] for wait in waits if wait.carries]
            goods = Goods.mix(lots, [1.0] * len(lots))
            if task is not None:
                passage = step_of[task].run(goods)
                spent.append(passage.spent)
                leaving[task] = passage.outbound
        return Passage(add(spent), goods)

    def duration(self, steps: list[Step], inbound: Goods) -> Passage:
        """Each task's passage holds the whole time since the network began."""
        step_of = {step.name: step for step in steps}
        finished: dict[str | None, Passage] = {None: Passage(add([]), inbound)}
        starts: dict[str | None, Formula] = {}

        def arrival(wait: Wait) -> Passage:
            passage = finished[wait.earlier]
            if wait.carries and not wait.lag:
                return passage
            if wait.carries:
                return Passage(add([passage.spent, wait.lag]), passage.outbound)
            if wait.from_start:
                return Passage(add([starts[wait.earlier], wait.lag]), NO_GOODS)
            return Passage(add([passage.spent, passage.outbound.ready(), wait.lag]), NO_GOODS)

        for task, waits in self._waits.items():
            if task is None:
                break
            before_start = [arrival(wait) for wait in waits if not wait.to_finish]
            goods = joined(maximum, before_start).outbound
            if waits == [Wait(None, task, carries=True)]:
                goods = inbound
            finished[task] = step_of[task].run(goods)
            starts[task] = goods.to(task)
            if before_finish := [arrival(wait).spent for wait in waits if wait.to_finish]:
                # The task is put off until it ends late enough, so a longer one starts sooner.
                finish = maximum([finished[task].spent, *before_finish])
                finished[task] = Passage(finish, finished[task].outbound)
                starts[task] = add([finish, Run(task)], [1, -1])
        last = [arrival(wait) for wait in self._waits[None]]
        return last[0] if len(last) == 1 else joined(maximum, last)

    def product(self, factors: list[Formula]) -> Formula:
        return multiply(factors)

    def simulate(self, parts: list[Play], trials: Trials) -> Trials:
        play_of = dict(zip(self.predecessors, parts, strict=True))
        done: dict[str | None, Trials] = {None: trials}
        for task, waits in self._waits.items():
            arrivals = [
                done[x.earlier].lagged(x.lag, x.carries, x.from_start, x.to_finish) for x in waits
            ]
            waiting = trials.joining(arrivals)
            if task is not None:
                done[task] = play_of[task](waiting)
        return trials.after([waiting])
