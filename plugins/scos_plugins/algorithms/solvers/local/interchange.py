"""The best set of providers for one weighting, by adding, dropping and swapping them.

This is the facility location problem: each task goes to its cheapest provider in the set, and each
provider in the set adds a charge. All the moves from one set are valued at once, from each task's
cheapest and second cheapest provider, as in the fast interchange of Whitaker (1983).
"""

from typing import NamedTuple

import numpy as np

from scos_framework.plugin import Floats, Ints, Mask

LEAST_GAIN = 1e-12  # as a share of `forbidding`; less is rounding


class Caps(NamedTuple):
    """Rules on the set itself, such as a most number of providers: `uses @ set <= ceilings`."""

    uses: Floats  # (rules, providers)
    ceilings: Floats

    def excess(self, used: Floats) -> Floats:
        """By how much the rules are broken. `used` has the rules on its first axis."""
        ceilings = self.ceilings.reshape(-1, *[1] * (used.ndim - 1))
        return np.asarray(np.maximum(used - ceilings, 0).sum(axis=0))


def descent(costs: Floats, charges: Floats, caps: Caps, start: Mask) -> list[Mask]:
    """The sets from `start` to one that no move improves, by the best move each time.

    `costs` is (tasks, providers), and infinite where a provider cannot take a task.
    """
    # A task that nobody can take, or a broken rule, outweighs all else.
    costs = costs - costs.min(axis=1, keepdims=True)
    is_possible = np.isfinite(costs)
    dearest = np.where(is_possible, costs, 0).max(axis=1)
    forbidding = 2 * (dearest.sum() + np.abs(charges).sum()) or 1.0
    costs = np.where(is_possible, costs, forbidding)

    # A last provider that can take nothing stands for "nobody". A swap that brings it in is then
    # a drop, and a swap that takes it out is an addition.
    costs = np.pad(costs, [(0, 0), (0, 1)], constant_values=forbidding)
    charges, uses = np.append(charges, 0), np.pad(caps.uses, [(0, 0), (0, 1)])
    nobody = len(start)

    path = [start]
    while True:
        inside = np.append(np.flatnonzero(path[-1]), nobody)
        changes = _swap_changes(costs, inside, forbidding) + charges - charges[inside, None]
        used = uses[:, inside].sum(axis=1)
        after = used[:, None, None] - uses[:, inside, None] + uses[:, None, :]
        changes += forbidding * (caps.excess(after) - caps.excess(used))
        changes[:, inside[:-1]] = np.inf  # they are in the set already

        row, entering = np.unravel_index(changes.argmin(), changes.shape)
        if changes[row, entering] > -LEAST_GAIN * forbidding:
            return path
        chosen = np.append(path[-1], False)
        chosen[inside[row]] = False
        chosen[entering] = True
        path.append(chosen[:-1])


def _swap_changes(costs: Floats, inside: Ints, forbidding: float) -> Floats:
    """What the tasks' costs change by, as (provider who leaves the set, provider who enters)."""
    own = costs[:, inside]
    tasks = np.arange(len(costs))
    nearest = own.argmin(axis=1)
    cheapest = own[tasks, nearest]
    own[tasks, nearest] = forbidding
    second = own.min(axis=1)

    # Any task may move to the newcomer. Those of the one who leaves lose their cheapest as well.
    with_newcomer = np.minimum(costs, cheapest[:, None])
    losses = np.minimum(costs, second[:, None]) - with_newcomer
    is_own_task = nearest == np.arange(len(inside))[:, None]
    return np.asarray(with_newcomer.sum(axis=0) - cheapest.sum() + is_own_task @ losses)
