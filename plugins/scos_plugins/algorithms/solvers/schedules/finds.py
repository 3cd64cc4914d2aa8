"""Keeps the schedules that a compiled search meets and that nothing known dominates.

A search meets far more of them than are worth handing in, so only the greatest news is kept. A
schedule's *lead* is the least by which any other would have to improve in order to dominate it.
That is the additive epsilon indicator of Zitzler et al. (2003).
"""

from typing import NamedTuple

import numpy as np

from scos_framework.plugin import Floats, Ints, inlined

MOST_FINDS, FEWEST_FINDS = 100, 2  # of one thread in one turn
MOST_STARTS = 30_000  # in those, since the search decodes each of them again
SLACK = 1e-9  # of a cost, which drifts as a search adds and subtracts figures
LAST_RIVAL, WEAKEST = range(2)  # of the cursors


class Novelties(NamedTuple):
    """The first rows of `costs` are the finds', and the rest are the known plans'."""

    costs: Floats  # (rows, objectives), and infinite where there is no find
    scales: Floats  # (objectives,): the factors that put differences in costs on one scale
    leads: Floats  # (finds,): as each was when it was found, and 0 where there is no find
    chosen: Ints  # (finds, tasks): the candidates
    starts: Floats  # (finds, tasks), in ticks
    cursors: Ints  # the row that last kept a schedule out, and the find with the least lead

    @classmethod
    def beside(cls, known_costs: Floats, spread: Floats, tasks: int) -> "Novelties":
        """Room for finds that are news beside these plans."""
        room = int(np.clip(MOST_STARTS // tasks, FEWEST_FINDS, MOST_FINDS))
        return cls(
            costs=np.vstack([np.full((room, len(spread)), np.inf), known_costs]),
            scales=1 / spread,
            leads=np.zeros(room),
            chosen=np.zeros((room, tasks), np.int64),
            starts=np.zeros((room, tasks)),
            cursors=np.zeros(2, np.int64),
        )

    @classmethod
    def sample(cls) -> "Novelties":
        """Shows the compiler the types."""
        return cls.beside(np.zeros((0, 1)), np.ones(1), 1)

    def schedules(self) -> tuple[Ints, Floats]:
        """The candidates and the starts of those that were found."""
        is_found = self.leads > 0
        return self.chosen[is_found], self.starts[is_found]


@inlined
def _lead_over(finds: Novelties, row: int, costs: Floats) -> float:
    """The most by which the costs beat a row's on any objective."""
    lead = -np.inf
    for column in range(len(costs)):
        gain = finds.costs[row, column] - costs[column] - SLACK * abs(costs[column])
        lead = max(lead, gain * finds.scales[column])
    return lead


@inlined
def _drop_dominated(finds: Novelties, costs: Floats) -> None:
    for row in range(len(finds.leads)):
        is_dominated = finds.leads[row] > 0
        for column in range(len(costs)):
            is_dominated &= costs[column] <= finds.costs[row, column]
        if is_dominated and _lead_over(finds, row, costs) > 0:
            finds.costs[row, 0], finds.leads[row] = np.inf, 0.0
            finds.cursors[WEAKEST] = row


@inlined
def keep_if_new(finds: Novelties, costs: Floats, chosen: Ints, starts: Floats) -> None:
    """A schedule takes the place of the finds that it dominates, or of one with a lesser lead."""
    if _lead_over(finds, finds.cursors[LAST_RIVAL], costs) <= 0:  # as is usual after a small move
        return
    for row in range(len(finds.costs)):
        if _lead_over(finds, row, costs) <= 0:
            finds.cursors[LAST_RIVAL] = row
            return

    _drop_dominated(finds, costs)
    lead = np.inf
    for row in range(len(finds.costs)):
        lead = min(lead, _lead_over(finds, row, costs))
    place = finds.cursors[WEAKEST]
    if lead <= finds.leads[place]:
        return

    finds.leads[place] = lead
    for column in range(len(costs)):
        finds.costs[place, column] = costs[column]
    for task in range(finds.chosen.shape[1]):
        finds.chosen[place, task], finds.starts[place, task] = chosen[task], starts[task]
    for row in range(len(finds.leads)):
        if finds.leads[row] < finds.leads[finds.cursors[WEAKEST]]:
            finds.cursors[WEAKEST] = row
