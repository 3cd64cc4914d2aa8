"""The layout of a plan's genes.

A plan is a row of whole numbers, its genes, and each gene runs from 0 up to a size of its own. The
row is made of blocks, one after another. The first is always the `ChoiceBlock`, with a gene for
each task that says which candidate does it.

To let plans decide something more, such as the order of tasks, write a class that follows
`GeneBlock`, and add it as `Shop.encoding` does. The evaluator then gets its genes from `genes_in`.
Searches that treat a plan as a black box draw and vary the new genes with no change. Solvers that
only choose candidates decline the model, through `Model.why_unreadable`.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from scos_framework.arrays import Ints
from scos_framework.errors import Faults, listed, suggestion


class GeneBlock(Protocol):
    """Neighbouring genes that decide one kind of thing."""

    @property
    def decides(self) -> str:
        """That thing, in words for a message, such as "the order of tasks"."""

    @property
    def sizes(self) -> Ints:
        """How many values each of its genes can take. All genes at 0 must make sense."""


@dataclass(frozen=True, eq=False)
class ChoiceBlock:
    """A gene for each task: the number of its candidate, from 0.

    Arrays with a value for each candidate run task by task, so a gene plus its task's offset is
    an index into them.
    """

    tasks: Sequence[str]
    providers: Sequence[Sequence[str]]  # for each task, the names of its candidates
    decides = "who does each task"

    @cached_property
    def sizes(self) -> Ints:
        """The number of candidates of each task."""
        return np.array([len(names) for names in self.providers], int)

    @cached_property
    def offsets(self) -> Ints:
        """The index of each task's first candidate."""
        return np.cumsum(self.sizes) - self.sizes

    @cached_property
    def column_of(self) -> dict[str, int]:
        """Each task's column in an array of plans."""
        return {task: column for column, task in enumerate(self.tasks)}

    @cached_property
    def task_of(self) -> Ints:
        """Each candidate's task, as its column."""
        return np.repeat(np.arange(len(self.tasks)), self.sizes)

    def span(self, task: str) -> slice:
        """Where a task's candidates lie in arrays with a value for each candidate."""
        column = self.column_of[task]
        start = int(self.offsets[column])
        return slice(start, start + len(self.providers[column]))

    def named(self, genes: Ints | Sequence[int]) -> dict[str, str]:
        """One plan's choices, as a provider for each task."""
        choices = zip(self.tasks, self.providers, genes, strict=True)
        return {task: names[gene] for task, names, gene in choices}

    def genes(self, named: Mapping[str, str], place: str) -> list[int]:
        """The genes of a provider for each task. Errors name `place`."""
        offers = dict(zip(self.tasks, self.providers, strict=True))
        faults = Faults()
        for task in named:
            if task not in offers:
                faults.append(f"{place}: unknown task {task!r}{suggestion(task, offers)}")
        if absent := [task for task in offers if task not in named]:
            faults.append(f"{place}: no provider is given for {listed(absent)}")
        for task, names in offers.items():
            if task in named and named[task] not in names:
                hint = suggestion(str(named[task]), names)
                faults.append(f"{place}: {named[task]!r} is no candidate for {task!r}{hint}")
        faults.raise_any()
        return [names.index(named[task]) for task, names in offers.items()]


@dataclass(frozen=True, eq=False)
class Encoding:
    """Which gene of a plan decides what. Arrays of plans have their genes along the last axis."""

    choices: ChoiceBlock  # the first block, with a gene for each task
    further: tuple[GeneBlock, ...] = ()  # the blocks after it, for whatever else a plan decides

    @cached_property
    def sizes(self) -> Ints:
        """How many values each gene can take, over all blocks."""
        sizes = np.concatenate([block.sizes for block in (self.choices, *self.further)])
        sizes.flags.writeable = False
        return sizes

    @property
    def width(self) -> int:
        """The number of genes in a plan."""
        return len(self.sizes)

    @cached_property
    def plan_count(self) -> int:
        """How many plans there are."""
        return math.prod(self.sizes.tolist())

    def genes_in(self, block: GeneBlock, plans: Ints) -> Ints:
        """The plans' genes of one block."""
        start = 0
        for each in (self.choices, *self.further):
            if each is block:
                return plans[..., start : start + len(each.sizes)]
            start += len(each.sizes)
        raise LookupError(f"these plans do not decide {block.decides}")

    @cached_property
    def spans(self) -> list[slice]:
        """Where each block lies in a plan."""
        ends = np.cumsum([len(block.sizes) for block in (self.choices, *self.further)]).tolist()
        return list(map(slice, [0, *ends], ends))

    def chosen(self, plans: Ints) -> Ints:
        """The plans' genes of the first block: one for each task."""
        return plans[..., : len(self.choices.tasks)]

    def candidates(self, plans: Ints) -> Ints:
        """For each task, its chosen candidate as an index into arrays of all candidates."""
        return self.chosen(plans) + self.choices.offsets

    def completed(self, chosen: Ints) -> Ints:
        """Whole plans from a gene for each task. Any further genes are 0."""
        plans = np.zeros((*chosen.shape[:-1], self.width), int)
        plans[..., : chosen.shape[-1]] = chosen
        return plans

    def random(self, count: int, rng: np.random.Generator) -> Ints:
        """Plans drawn evenly from all that there are."""
        return rng.integers(self.sizes, size=(count, self.width))

    def numbered(self, start: int, stop: int) -> Ints:
        """A stretch of the list of all plans, in which the first gene changes fastest."""
        numbers = np.arange(start, min(stop, self.plan_count))
        strides = np.cumprod(self.sizes) // self.sizes
        return numbers[:, None] // strides % self.sizes

    def named(self, plan: Ints | Sequence[int]) -> dict[str, str]:
        """A plan's provider for each task, to show to a user."""
        return self.choices.named(self.chosen(np.asarray(plan)).tolist())

    def plan_of(self, named: Mapping[str, str], place: str) -> Ints:
        """The plan that a user gave as a provider for each task. Errors name `place`."""
        return self.completed(np.array(self.choices.genes(named, place)))

    def carried_over(self, plan: Ints, source: "Encoding") -> Ints:
        """A plan of the same problem under other pins or exclusions, in this encoding."""
        chosen = self.choices.genes(source.named(plan), "plan")
        if not np.array_equal(source.sizes[len(chosen) :], self.sizes[len(chosen) :]):
            return self.completed(np.array(chosen))
        return np.append(chosen, plan[len(chosen) :]).astype(int)
