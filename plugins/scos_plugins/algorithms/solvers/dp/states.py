"""Which labels and candidates meet in each state of the next layer."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from scos_framework.plugin import Floats, Ints
from scos_plugins.algorithms.solvers.dp.filtering import filter_by_state
from scos_plugins.algorithms.solvers.dp.labels import Labels, Layer
from scos_plugins.algorithms.solvers.dp.transition import Transition

SMALL_STATE = 2_000  # extensions; states below this are filtered many at a time


class Partition(NamedTuple):
    """Items sorted into numbered parts."""

    members: Ints  # (items,): part by part
    sizes: Ints  # (parts,)
    starts: Ints  # (parts,): where each begins among the members

    @classmethod
    def of(cls, items: Ints, part_of_item: Ints) -> "Partition":
        members = items[np.argsort(part_of_item, kind="stable")]
        sizes = np.bincount(part_of_item)
        starts = np.cumsum(sizes) - sizes
        return cls(members, sizes, starts)

    def part(self, number: int) -> Ints:
        start = self.starts[number]
        return self.members[start : start + self.sizes[number]]


class Extensions(NamedTuple):
    """Labels to be made: each is a parent label with one more candidate."""

    parents: Ints
    genes: Ints
    states: Ints


class StateBatch(NamedTuple):
    """States that are worked on together: one large state, or many small ones."""

    states: Ints
    is_large: bool


@dataclass(frozen=True)
class NextStates:
    """A new state pairs a group of labels with a class of candidates.

    A group's labels agree on the sites that are still needed. A class is the candidates at one
    site, or all of them if no later leg depends on this task's site. A state's number is its
    group's number times the count of classes, plus its class's number.
    """

    transition: Transition
    groups: Partition  # of labels
    group_sites: dict[str, Ints]  # for each task that stays in the frontier, its site by group
    classes: Partition  # of genes

    @classmethod
    def of(cls, transition: Transition) -> "NextStates":
        groups, group_sites = _label_groups(transition)
        return cls(transition, groups, group_sites, _candidate_classes(transition))

    def __len__(self) -> int:
        return len(self.groups.sizes) * self._class_count

    @property
    def _class_count(self) -> int:
        return len(self.classes.sizes)

    @property
    def extension_count(self) -> int:
        return len(self.groups.members) * len(self.classes.members)

    def batches(self, batch_size: int) -> Iterator[StateBatch]:
        """The states in order. Small ones go together, about `batch_size` extensions at a time."""
        sizes = np.outer(self.groups.sizes, self.classes.sizes).ravel()
        is_large = sizes > SMALL_STATE
        # These two have an entry for each boundary between a state and the next.
        borders_large = is_large[1:] | is_large[:-1]
        fills_batch = np.diff(np.cumsum(sizes) // batch_size) > 0
        cuts = np.flatnonzero(borders_large | fills_batch) + 1
        for states in np.split(np.arange(len(sizes)), cuts):
            yield StateBatch(states, bool(is_large[states[0]]))

    def parents_and_genes(self, state: int) -> tuple[Ints, Ints]:
        """The labels and the genes whose every pairing makes up one state."""
        group_number, class_number = divmod(state, self._class_count)
        return self.groups.part(group_number), self.classes.part(class_number)

    def extensions(self, states: Ints) -> Extensions:
        """Every pairing of a label and a gene in each of many states."""
        group_of_state, class_of_state = np.divmod(states, self._class_count)
        counts = self.groups.sizes[group_of_state] * self.classes.sizes[class_of_state]
        state_starts = np.cumsum(counts) - counts

        # From here on, each array has an entry for each extension.
        place_in_state = np.arange(counts.sum()) - np.repeat(state_starts, counts)
        groups = np.repeat(group_of_state, counts)
        classes = np.repeat(class_of_state, counts)
        place_in_group, place_in_class = np.divmod(place_in_state, self.classes.sizes[classes])
        return Extensions(
            parents=self.groups.members[self.groups.starts[groups] + place_in_group],
            genes=self.classes.members[self.classes.starts[classes] + place_in_class],
            states=np.repeat(states, counts),
        )

    def layer(self, labels: Labels) -> Layer:
        """The surviving labels as a layer, with the states that they fill numbered anew."""
        stage = self.transition.stage
        model = self.transition.circuit.model
        is_first_of_state = np.diff(labels.states, prepend=-1) > 0
        group_of_state = labels.states[is_first_of_state] // self._class_count
        sites = {task: by_group[group_of_state] for task, by_group in self.group_sites.items()}
        if stage.task in stage.frontier:
            sites[stage.task] = model.sites_of(stage.task)[labels.genes[is_first_of_state]]
        renumbered = np.cumsum(is_first_of_state) - 1
        return Layer(replace(labels, states=renumbered), sites)


def _label_groups(transition: Transition) -> tuple[Partition, dict[str, Ints]]:
    """The labels by the sites that are still needed after this stage, and each group's sites."""
    layer = transition.layer
    stage = transition.stage
    labels = np.arange(len(layer.labels))
    staying = [task for task in stage.frontier if task != stage.task]
    if not staying:
        return Partition.of(labels, np.zeros_like(layer.labels.states)), {}
    sites_by_state = np.transpose([layer.sites[task] for task in staying])  # (states, tasks)
    sites_by_group, group_of_state = np.unique(sites_by_state, axis=0, return_inverse=True)
    group_of_label = group_of_state.ravel()[layer.labels.states]
    group_sites = dict(zip(staying, sites_by_group.T, strict=True))
    return Partition.of(labels, group_of_label), group_sites


def _candidate_classes(transition: Transition) -> Partition:
    """The classes of the candidates that none at their own site dominates."""
    model = transition.circuit.model
    task = transition.stage.task
    column = model.column_of[task]
    # They go in order of name, so that ties do not depend on the order of the user's rows.
    genes: Ints = np.argsort(model.providers[column])
    genes = genes[np.isin(genes, model.allowed[column])]
    if transition.circuit.legs:
        genes, site_numbers = _sorted_by_site(genes, model.sites_of(task)[genes])
    else:
        site_numbers = np.zeros(len(genes), int)
    kept = filter_by_state(_candidate_axes(transition, genes), site_numbers, model.bits)
    if task in transition.stage.frontier:
        return Partition.of(genes[kept], site_numbers[kept])
    return Partition.of(genes[kept], np.zeros(len(kept), int))


def _sorted_by_site(genes: Ints, sites: Ints) -> tuple[Ints, Ints]:
    """The genes site by site, and their sites numbered from 0 in order of first appearance."""
    _, first_places, distinct_site = np.unique(sites, return_index=True, return_inverse=True)
    first_appearance = first_places[distinct_site]
    order = np.argsort(first_appearance, kind="stable")
    _, site_numbers = np.unique(first_appearance[order], return_inverse=True)
    return genes[order], site_numbers


def _candidate_axes(transition: Transition, genes: Ints) -> Floats:
    """What the task's candidates are compared on, as (axes, genes), where less is better."""
    circuit = transition.circuit
    span = circuit.model.span(transition.stage.task)
    axes = []
    for name, signs in transition.signs.items():
        for sign in signs:
            axes.append(sign * circuit.model.measures[name].values[span][genes])
    for _, leaf in transition.stage.leaves:
        if leaf in circuit.figures:
            # With both signs, candidates that differ in a rule cannot dominate each other.
            figures = circuit.figures[leaf][genes]
            axes += [figures, -figures]
    return np.array(axes)
