"""Keeps the schedules that a compiled search meets and that nothing known dominates."""

from typing import NamedTuple

import numpy as np

from scos_framework.plugin import Floats, Ints, inlined

MOST_FINDS, FEWEST_FINDS = 100, 2  # of one thread in one turn
MOST_STARTS = 30_000  # in those, since the search decodes each of them again
SLACK = 1e-9  # of a cost, which drifts as a search adds and subtracts figures


class Novelties(NamedTuple):
    """The first rows of `costs` are the finds', and the rest are the known plans'."""

    costs: Floats  # (rows, objectives), and infinite where there is no find yet
    chosen: Ints  # (finds, tasks): the candidates
    starts: Floats  # (finds, tasks), in ticks
    cursors: Ints  # the row that last dominated a schedule, and the count of rows written anew

    @classmethod
    def beside(cls, known_costs: Floats, tasks: int) -> "Novelties":
        """Room for finds that are news beside these plans."""
        room = int(np.clip(MOST_STARTS // tasks, FEWEST_FINDS, MOST_FINDS))
        costs = np.vstack([np.full((room, known_costs.shape[1]), np.inf), known_costs])
        chosen = np.zeros((room, tasks), np.int64)
        return cls(costs, chosen, np.zeros((room, tasks)), np.zeros(2, np.int64))

    def schedules(self) -> tuple[Ints, Floats]:
        """The candidates and the starts of those that were found."""
        is_found = np.isfinite(self.costs[: len(self.chosen), 0])
        return self.chosen[is_found], self.starts[is_found]


@inlined
def _is_no_worse(finds: Novelties, row: int, costs: Floats) -> bool:
    for column in range(len(costs)):
        if finds.costs[row, column] > costs[column] + SLACK * abs(costs[column]):
            return False
    return True


@inlined
def keep_if_new(finds: Novelties, costs: Floats, chosen: Ints, starts: Floats) -> None:
    """A find takes the place of those that it dominates, or else of an old one."""
    if _is_no_worse(finds, finds.cursors[0], costs):  # as it mostly is, after a small move
        return
    for row in range(len(finds.costs)):
        if _is_no_worse(finds, row, costs):
            finds.cursors[0] = row
            return

    place = -1
    for row in range(len(finds.chosen)):
        is_dominated = True
        for column in range(len(costs)):
            is_dominated &= costs[column] <= finds.costs[row, column]
        if is_dominated:
            finds.costs[row, 0], place = np.inf, row
    if place < 0:
        place = finds.cursors[1] % len(finds.chosen)
        finds.cursors[1] += 1
    for column in range(len(costs)):
        finds.costs[place, column] = costs[column]
    for task in range(finds.chosen.shape[1]):
        finds.chosen[place, task], finds.starts[place, task] = chosen[task], starts[task]
