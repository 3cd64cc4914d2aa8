"""The moves of the annealer. Compiled by numba.

Fixed charges and rules reward plans that use few providers, which changes of one task at random
seldom reach. So most kinds of move give work to a provider that already has some:

- A *hand-over* empties a provider. A chain's kick is one too.
- A *swap* exchanges the providers of two tasks.
- A *join* gives a task to the provider of another task.
- A *neighbours* move gives a task and the next one to the same provider.
- Any other move gives one task a random candidate, as does a swap or join that is not possible.

A move is written into an array with a row for each change, and the columns TASK, NEW and OLD.
The functions here fill the first two. The old candidate is noted when the move is made.
"""

from typing import NamedTuple

import numpy as np

from scos_framework.plugin import Ints, Model, inlined

MOVE_COLUMNS = 3
TASK, NEW, OLD = range(MOVE_COLUMNS)

# Shares of the moves.
HAND_OVER_SHARE = 0.005
SWAP_SHARE = 0.25
JOIN_SHARE = 0.33
NEIGHBOURS_SHARE = 0.12

HEIR_CHANCE = 0.6  # that a hand-over prefers one provider for all the tasks
TRIES_FOR_USED = 6  # draws in search of a provider that is in use and can take a task


class Offers(NamedTuple):
    """Which provider may do which task, and by which candidate."""

    starts: Ints  # (tasks + 1,): task t may have `allowed[starts[t]:starts[t + 1]]`
    allowed: Ints  # candidates, task by task
    provider_of: Ints  # (candidates,)
    candidate: Ints  # (tasks, providers): an allowed candidate, or −1

    @classmethod
    def of(cls, model: Model) -> "Offers":
        by_task = [
            offset + genes for offset, genes in zip(model.offsets, model.allowed, strict=True)
        ]
        starts = np.cumsum([0, *map(len, by_task)])
        allowed = np.concatenate(by_task)

        _, company_of = np.unique(model.companies, return_inverse=True)
        # A provider that quotes only once has nothing to move with it, so all such share a column.
        is_lone = np.bincount(company_of)[company_of] == 1
        _, provider_of = np.unique(np.where(is_lone, -1, company_of), return_inverse=True)

        candidate = np.full((len(by_task), provider_of.max() + 1), -1)
        candidate[model.task_of[allowed], provider_of[allowed]] = allowed
        return cls(starts, allowed, provider_of, candidate)


@inlined
def draw(stream: Ints) -> float:
    """A number from 0 up to 1, by Knuth's 64-bit linear congruential generator."""
    stream[0] = stream[0] * 6364136223846793005 + 1442695040888963407
    top_bits = (stream[0] >> 11) & (2**53 - 1)  # as many as a float holds; low bits are less random
    return top_bits / 2.0**53


@inlined
def propose(offers: Offers, plan: Ints, stream: Ints, move: Ints, is_kick: bool) -> int:
    """Write a move into `move`, a row for each change, and give the number of its changes."""
    tasks = len(offers.candidate)
    # The kinds of move lie along the roll in this order: hand-over, swap, join, other, neighbours.
    roll = draw(stream)
    task = int(draw(stream) * tasks)
    other_task = int(draw(stream) * tasks)
    provider = offers.provider_of[plan[task]]
    other_provider = offers.provider_of[plan[other_task]]
    if is_kick or roll < HAND_OVER_SHARE:
        return _hand_over(offers, plan, provider, stream, move)
    roll -= HAND_OVER_SHARE

    # A random candidate stands unless a swap or a join replaces it.
    move[0, TASK] = task
    move[0, NEW] = _any_candidate(offers, task, stream)
    if (
        roll < JOIN_SHARE + SWAP_SHARE
        and provider != other_provider
        and offers.candidate[task, other_provider] >= 0
    ):
        move[0, NEW] = offers.candidate[task, other_provider]
        if roll < SWAP_SHARE:
            in_return = offers.candidate[other_task, provider]
            if in_return < 0:  # the first provider cannot take the other task
                in_return = _candidate_in_use(offers, plan, other_task, other_provider, stream)
            move[1, TASK] = other_task
            move[1, NEW] = in_return
            return 2
    elif roll > 1 - HAND_OVER_SHARE - NEIGHBOURS_SHARE and task + 1 < tasks:
        # One provider for both tasks spares the leg between them.
        new_provider = offers.provider_of[move[0, NEW]]
        move[1, TASK] = task + 1
        move[1, NEW] = offers.candidate[task + 1, new_provider]
        if move[1, NEW] >= 0:
            return 2
    return 1


@inlined
def _hand_over(offers: Offers, plan: Ints, provider: int, stream: Ints, move: Ints) -> int:
    """Empty a provider: into one heir as far as it can take the tasks, and else into the others."""
    heir = int(draw(stream) * offers.candidate.shape[1])
    has_heir = draw(stream) < HEIR_CHANCE
    changes = 0
    for task in range(len(offers.candidate)):
        if offers.provider_of[plan[task]] == provider:
            candidate = offers.candidate[task, heir] if has_heir else -1
            if candidate < 0:
                candidate = _candidate_in_use(offers, plan, task, provider, stream)
            move[changes, TASK] = task
            move[changes, NEW] = candidate
            changes += 1
    return changes


@inlined
def _any_candidate(offers: Offers, task: int, stream: Ints) -> int:
    start = offers.starts[task]
    count = offers.starts[task + 1] - start
    return offers.allowed[start + int(draw(stream) * count)]


@inlined
def _candidate_in_use(offers: Offers, plan: Ints, task: int, barred: int, stream: Ints) -> int:
    """The task's candidate from a provider that has work and is not `barred`.

    If a few draws find none, it is any candidate of the task.
    """
    for _ in range(TRIES_FOR_USED):
        other_task = int(draw(stream) * len(offers.candidate))
        provider = offers.provider_of[plan[other_task]]
        if provider != barred and offers.candidate[task, provider] >= 0:
            return offers.candidate[task, provider]
    return _any_candidate(offers, task, stream)
