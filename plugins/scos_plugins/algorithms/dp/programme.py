"""Extends partial plans task by task, and keeps those that may still reach the front."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from scos_framework.plugin import Ints, Limit, Model, contenders, denoised, unbeaten
from scos_plugins.algorithms.dp.circuit import Circuit, Stage
from scos_plugins.algorithms.dp.labels import Effort, Forecast, Labels
from scos_plugins.algorithms.dp.sifting import sift
from scos_plugins.algorithms.dp.transition import Goal, Transition, signs_of

SMALL_STATE = 2_000  # extensions; states below this are filtered many at a time
SMALL_BATCH = 30_000
LARGE_BATCH = 2_000_000  # figures


class Programme:
    """A label's state is the sites of the frontier. Labels compete only within a state."""

    def __init__(
        self,
        model: Model,
        goals: Sequence[Goal],
        limits: Sequence[Limit],
        watch: Callable[[Effort], None],
    ) -> None:
        self.model, self.goals, self.limits, self.watch = model, goals, limits, watch
        self.signs = signs_of(goals, limits)
        self.circuit = Circuit(model, self.signs)
        self.effort = Effort()

    def run(self) -> Ints:
        """A plan for each point of the front, and perhaps a few that differ by noise."""
        circuit, effort, nothing = self.circuit, self.effort, np.zeros(1, np.int32)
        outlooks = {limit.name: circuit.outlook(limit.name) for limit in self.limits}
        live = list(circuit.roots.items())
        labels = Labels(
            np.array([[circuit.start(root)] for root in live]), nothing, nothing, nothing
        )
        sites: dict[str, Ints] = {}  # for each task of the frontier, its site in each state
        trail: list[tuple[Ints, Ints]] = []
        forecast, trail_bytes = Forecast(self.model, circuit.stages), 0
        for effort.stage, stage in enumerate(circuit.stages):
            in_block = len(live) > len(circuit.roots)
            effort.ahead = forecast.ahead(
                effort.stage, len(labels), int(labels.states[-1]) + 1, in_block
            )
            effort.bytes = labels.bytes + trail_bytes
            self.watch(effort)
            rests = [(limit, outlooks[limit.name][effort.stage]) for limit in self.limits]
            move = Transition(circuit, stage, labels, sites, live, self.goals, rests)
            (labels, sites), live = self._extend(move), move.live_after
            trail.append((labels.parents.astype(np.int32), labels.genes.astype(np.int32)))
            trail_bytes += 8 * len(labels)
            if not len(labels):
                return np.zeros((0, len(circuit.stages)), int)
        self._afford(3 * 8 * len(labels) * len(trail))
        plans = np.empty((len(labels), len(trail)), np.int64)
        rows: Ints = np.arange(len(labels))
        for stage, (parents, genes) in zip(circuit.stages[::-1], trail[::-1], strict=True):
            plans[:, self.model.column_of[stage.task]], rows = genes[rows], parents[rows]
        return plans

    def _spend(self, extensions: int, filtered: int) -> None:
        self.effort.filtered += filtered
        self.effort.extensions += extensions
        self.effort.ahead -= extensions
        self.watch(self.effort)

    def _afford(self, passing_bytes: int) -> None:
        self.watch(replace(self.effort, bytes=self.effort.bytes + passing_bytes))

    def _extend(self, move: Transition) -> tuple[Labels, dict[str, Ints]]:
        """A new state is a group of old ones that agree on the sites still needed, and a site."""
        stage = move.stage
        kept = [task for task in stage.frontier if task != stage.task]
        group_sites, group = np.zeros((1, 0), np.int64), np.zeros_like(move.labels.states)
        if kept:
            columns = np.transpose([move.sites[task] for task in kept])
            group_sites, group_of_state = np.unique(columns, axis=0, return_inverse=True)
            group = group_of_state.ravel()[move.labels.states]
        genes, kinds = self._candidates(stage)
        self._afford(40 * len(group_sites) * int(kinds[-1] + 1))
        pieces = []
        for piece in self._pieces(move, group, genes, kinds):
            pieces.append(piece)
            self.effort.bytes += 2 * piece.bytes  # joining the pieces copies them
        self.watch(self.effort)
        labels = Labels.join(pieces)
        fresh = np.diff(labels.states, prepend=-1) > 0
        groups, kind = np.divmod(labels.states[fresh], kinds[-1] + 1)
        sites = dict(zip(kept, group_sites[groups].T, strict=True))
        if stage.task in stage.frontier:
            sites[stage.task] = self.model.sites_of(stage.task)[genes[np.searchsorted(kinds, kind)]]
        return replace(labels, states=np.cumsum(fresh) - 1), sites

    def _candidates(self, stage: Stage) -> tuple[Ints, Ints]:
        """The candidates that none at their own site beats, and the kind of state each leads to.

        They go in order of name, so that ties do not depend on the order of the user's rows.
        """
        model = self.model
        genes = np.argsort(model.providers[model.column_of[stage.task]])
        kinds = np.zeros(len(genes), int)
        if self.circuit.legs:
            sites = model.sites_of(stage.task)[genes]
            _, first, site = np.unique(sites, return_index=True, return_inverse=True)
            order = np.argsort(first[site], kind="stable")
            genes, kinds = genes[order], np.unique(first[site][order], return_inverse=True)[1]
        figures = [
            sign * model.measures[name].values[model.span(stage.task)][genes]
            for name, signs in self.signs.items()
            for sign in signs
        ]
        best = sift(np.array(figures), kinds)
        return genes[best], kinds[best] * (stage.task in stage.frontier)

    def _pieces(self, move: Transition, group: Ints, genes: Ints, kinds: Ints) -> Iterator[Labels]:
        """The surviving labels, in order of state: a large state, or many small ones, at a time."""
        members = np.argsort(group, kind="stable")
        group_sizes, kind_sizes = np.bincount(group), np.bincount(kinds)
        group_starts, kind_starts = (np.cumsum(x) - x for x in (group_sizes, kind_sizes))
        sizes = np.outer(group_sizes, kind_sizes).ravel()
        large = sizes > SMALL_STATE
        batch = min(SMALL_BATCH, LARGE_BATCH // len(move.live))
        cuts = large[1:] | large[:-1] | (np.diff(np.cumsum(sizes) // batch) > 0)
        for states in np.split(np.arange(len(sizes)), np.flatnonzero(cuts) + 1):
            if large[states[0]]:
                one, kind = divmod(states[0], len(kind_sizes))
                parents = members[group_starts[one] :][: group_sizes[one]]
                yield self._large(move, parents, genes[kinds == kind], states[0])
                continue
            counts = sizes[states]
            within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
            states = np.repeat(states, counts)
            groups, each_kind = np.divmod(states, len(kind_sizes))
            parent, gene = np.divmod(within, kind_sizes[each_kind])
            parents, chosen = (
                members[group_starts[groups] + parent],
                genes[kind_starts[each_kind] + gene],
            )
            piece = Labels(move.advance(parents, chosen), parents, chosen, states)
            if (rows := move.hopeful(piece.registers)) is not None:
                piece = piece.at(rows)
            self._spend(len(parents), len(piece))
            yield piece.at(sift(move.axes(piece.registers), piece.states))

    def _large(self, move: Transition, parents: Ints, genes: Ints, state: int) -> Labels:
        pieces = []
        batch = LARGE_BATCH // len(move.live) // len(genes) + 1
        for start in range(0, len(parents), batch):
            some = parents[start : start + batch]
            registers = move.advance(some, genes[:, None])
            rows = move.hopeful(registers)
            if rows is None:
                rows = contenders(move.axes(registers))
            else:
                rows = rows[contenders(move.axes(registers.take(rows, axis=1)))]
            gene, parent = np.divmod(rows, len(some))
            states = np.full(len(rows), state)
            pieces.append(Labels(registers.take(rows, axis=1), some[parent], genes[gene], states))
            self._spend(registers.shape[1], len(rows))
            self._afford(4 * sum(piece.bytes for piece in pieces))
        labels = Labels.join(pieces)
        if self.effort.stage == len(self.circuit.stages) - 2 and move.stage.frontier:
            return labels  # the last stage merges all states, and its grid drops the rest cheaply
        return labels.at(unbeaten(denoised(move.axes(labels.registers))))
