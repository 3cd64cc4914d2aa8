from graphlib import CycleError, TopologicalSorter

from scos_framework.plugin import (
    Field,
    Formula,
    Goods,
    Passage,
    Play,
    Step,
    Structure,
    Trials,
    add,
    all_of,
    joined,
    maximum,
    multiply,
    suggestion,
)


class Network(Structure):
    """Any acyclic graph of tasks. A task waits for all its predecessors, and each edge is a leg."""

    predecessors: dict[str, list[str]] = Field(
        description="Each task's predecessors. Write it as the body: { network = { a = [] } }."
    )

    def check(self, tasks: list[list[str]]) -> None:
        if tasks != [[task] for task in self.predecessors]:
            raise ValueError("a network holds tasks only, each with a list of its predecessors")
        for task, before in self.predecessors.items():
            if len(set(before)) < len(before):
                raise ValueError(f"{task!r} lists a predecessor twice")
            for other in before:
                if other not in self.predecessors:
                    hint = suggestion(other, self.predecessors)
                    raise ValueError(
                        f"{task!r} follows {other!r}, which is not in the network{hint}"
                    )
        try:
            TopologicalSorter(self.predecessors).prepare()
        except CycleError as error:
            raise ValueError(f"a cycle runs through {' → '.join(error.args[1])}") from None

    def label(self) -> str:
        return "network"

    def links(self, parts: int) -> list[tuple[int, int]]:
        number = {task: n for n, task in enumerate(self.predecessors)}
        return [(number[other], number[t]) for t in number for other in self.predecessors[t]]

    def total(self, steps: list[Step], inbound: Goods) -> Passage:
        step_of = {step.name: step for step in steps}
        done: dict[str, Passage] = {}
        for task, before in self._in_order():
            goods = Goods.mix([done[other].outbound for other in before], [1.0] * len(before))
            done[task] = step_of[task].run(goods if before else inbound)
        leaving = all_of([done[task] for task in self._last_tasks()]).outbound
        return Passage(add(passage.spent for passage in done.values()), leaving)

    def duration(self, steps: list[Step], inbound: Goods) -> Passage:
        step_of = {step.name: step for step in steps}
        done: dict[str, Passage] = {}  # each holds the whole time since the network began
        for task, before in self._in_order():
            goods = joined(maximum, [done[other] for other in before]).outbound
            done[task] = step_of[task].run(goods if before else inbound)
        last = [done[task] for task in self._last_tasks()]
        return last[0] if len(last) == 1 else joined(maximum, last)

    def product(self, factors: list[Formula]) -> Formula:
        return multiply(factors)

    def simulate(self, parts: list[Play], trials: Trials) -> Trials:
        play_of = dict(zip(self.predecessors, parts, strict=True))
        done: dict[str, Trials] = {}
        for task, before in self._in_order():
            done[task] = play_of[task](trials.after([done[other] for other in before]))
        return trials.after([done[task] for task in self._last_tasks()])

    def _in_order(self) -> list[tuple[str, list[str]]]:
        order = TopologicalSorter(self.predecessors).static_order()
        return [(task, self.predecessors[task]) for task in order]

    def _last_tasks(self) -> list[str]:
        followed = {other for before in self.predecessors.values() for other in before}
        return [task for task in self.predecessors if task not in followed]
