"""Which labels and candidates meet in each state of the next layer."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from scos_framework.plugin import Ints
from scos_plugins.algorithms.solvers.dp.filtering import filter_by_state
from scos_plugins.algorithms.solvers.dp.labels import Labels, Layer
from scos_plugins.algorithms.solvers.dp.transition import Transition, signs_of

SMALL_STATE = 2_000  # extensions; states below this are filtered many at a time


class Partition(NamedTuple):
    """Items sorted into numbered classes."""

    members: Ints  # class by class
    sizes: Ints
    starts: Ints

    @classmethod
    def of(cls, items: Ints, classes: Ints) -> "Partition":
        sizes = np.bincount(classes)
        return cls(items[np.argsort(classes, kind="stable")], sizes, np.cumsum(sizes) - sizes)

    def part(self, number: int) -> Ints:
        return self.members[self.starts[number] :][: self.sizes[number]]


class Extensions(NamedTuple):
    """Labels to be made: each is a parent label with one more candidate."""

    parents: Ints
    genes: Ints
    states: Ints


@dataclass(frozen=True)
class NextStates:
    """A new state pairs a group of labels with a class of candidates.

    A group's labels agree on the sites that are still needed. A class is the candidates at one
    site, or all of them if no later leg depends on this task's site.
    """

    move: Transition
    groups: Partition  # of labels
    group_sites: dict[str, Ints]  # for each task that stays in the frontier, its site by group
    classes: Partition  # of genes

    @classmethod
    def of(cls, move: Transition) -> "NextStates":
        layer, stage = move.layer, move.stage
        kept = [task for task in stage.frontier if task != stage.task]
        group, sites = np.zeros_like(layer.labels.states), {}
        if kept:
            by_state = np.transpose([layer.sites[task] for task in kept])
            distinct, group_of_state = np.unique(by_state, axis=0, return_inverse=True)
            group = group_of_state.ravel()[layer.labels.states]
            sites = dict(zip(kept, distinct.T, strict=True))
        return cls(move, Partition.of(np.arange(len(group)), group), sites, _classes(move))

    def __len__(self) -> int:
        return len(self.groups.sizes) * len(self.classes.sizes)

    @property
    def extension_count(self) -> int:
        return len(self.groups.members) * len(self.classes.members)

    def batches(self, extensions: int) -> Iterator[tuple[Ints, bool]]:
        """The states in order, and whether they are one large state or many small ones."""
        sizes = np.outer(self.groups.sizes, self.classes.sizes).ravel()
        large = sizes > SMALL_STATE
        cuts = large[1:] | large[:-1] | (np.diff(np.cumsum(sizes) // extensions) > 0)
        for states in np.split(np.arange(len(sizes)), np.flatnonzero(cuts) + 1):
            yield states, bool(large[states[0]])

    def factors(self, state: int) -> tuple[Ints, Ints]:
        """The labels and the genes whose every pairing makes up one state."""
        group, kind = divmod(state, len(self.classes.sizes))
        return self.groups.part(group), self.classes.part(kind)

    def extensions(self, states: Ints) -> Extensions:
        """Every pairing in each of many states."""
        groups, classes = np.divmod(states, len(self.classes.sizes))
        counts = self.groups.sizes[groups] * self.classes.sizes[classes]
        within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        groups, classes = np.repeat(groups, counts), np.repeat(classes, counts)
        label, gene = np.divmod(within, self.classes.sizes[classes])
        return Extensions(
            self.groups.members[self.groups.starts[groups] + label],
            self.classes.members[self.classes.starts[classes] + gene],
            np.repeat(states, counts),
        )

    def layer(self, labels: Labels) -> Layer:
        """The surviving labels as a layer, with the states that they fill numbered anew."""
        stage, model = self.move.stage, self.move.circuit.model
        is_first = np.diff(labels.states, prepend=-1) > 0
        groups = labels.states[is_first] // len(self.classes.sizes)
        sites = {task: by_group[groups] for task, by_group in self.group_sites.items()}
        if stage.task in stage.frontier:
            sites[stage.task] = model.sites_of(stage.task)[labels.genes[is_first]]
        return Layer(replace(labels, states=np.cumsum(is_first) - 1), sites)


def _classes(move: Transition) -> Partition:
    """The candidates that none at their own site dominates.

    They go in order of name, so that ties do not depend on the order of the user's rows.
    """
    model, task = move.circuit.model, move.stage.task
    genes = np.argsort(model.providers[model.column_of[task]])
    genes = genes[np.isin(genes, model.allowed[model.column_of[task]])]
    by_site = np.zeros(len(genes), int)
    if move.circuit.legs:
        sites = model.sites_of(task)[genes]
        _, first, site = np.unique(sites, return_index=True, return_inverse=True)
        order = np.argsort(first[site], kind="stable")
        genes, by_site = genes[order], np.unique(first[site][order], return_inverse=True)[1]
    figures = [
        sign * model.measures[name].values[model.span(task)][genes]
        for name, signs in signs_of(move.goals, [limit for limit, _ in move.rests]).items()
        for sign in signs
    ]
    for _, leaf in move.stage.leaves:
        if leaf in move.circuit.figures:  # candidates that differ in a rule are not compared
            figures += [sign * move.circuit.figures[leaf][genes] for sign in (1, -1)]
    best = filter_by_state(np.array(figures), by_site, model.bits)
    return Partition.of(genes[best], by_site[best] * (task in move.stage.frontier))
