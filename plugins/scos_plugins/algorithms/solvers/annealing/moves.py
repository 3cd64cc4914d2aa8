"""The moves of the annealer. Each fills a list of tasks and new candidates. Compiled by numba."""

from typing import NamedTuple

import numpy as np

from scos_framework.plugin import Ints, Model
from scos_plugins.algorithms.solvers.annealing.compiling import inlined

# Shares of the moves; the rest give one task any other candidate.
TO_USED, SWAP, NEIGHBOURS, PROVIDER = 0.33, 0.25, 0.12, 0.03


class Offers(NamedTuple):
    """Who may do what."""

    firsts: Ints  # each task's allowed candidates are `allowed[firsts[t]:firsts[t + 1]]`
    allowed: Ints
    provider_of: Ints  # each candidate
    candidate: Ints  # (tasks, providers): an allowed candidate, or −1

    @classmethod
    def of(cls, model: Model) -> "Offers":
        allowed = [
            offset + genes for offset, genes in zip(model.offsets, model.allowed, strict=True)
        ]
        candidates = np.concatenate(allowed)
        _, provider_of = np.unique(model.companies, return_inverse=True)
        # A provider that quotes only once has nothing to move with it, so all such share a column.
        is_lone = np.bincount(provider_of)[provider_of] == 1
        _, provider_of = np.unique(np.where(is_lone, -1, provider_of), return_inverse=True)
        offers = np.full((len(allowed), provider_of.max() + 1), -1)
        offers[model.task_of[candidates], provider_of[candidates]] = candidates
        return cls(np.cumsum([0, *map(len, allowed)]), candidates, provider_of, offers)


@inlined
def draw(stream: Ints) -> float:
    """A number from 0 up to 1, by Knuth's 64-bit linear congruential generator."""
    stream[0] = stream[0] * 6364136223846793005 + 1442695040888963407
    return ((stream[0] >> 11) & (2**53 - 1)) / 2.0**53


@inlined
def propose(offers: Offers, plan: Ints, stream: Ints, move: Ints, is_kick: bool) -> int:
    """Write a move into `move`, a row for each change, and give the number of its changes."""
    tasks, kind = len(offers.candidate), draw(stream)
    task, other = int(draw(stream) * tasks), int(draw(stream) * tasks)
    own, others = offers.provider_of[plan[task]], offers.provider_of[plan[other]]
    if is_kick or kind < PROVIDER:
        return _hand_over(offers, plan, own, stream, move)
    move[0, 0], move[0, 1] = task, _any_candidate(offers, task, stream)
    kind -= PROVIDER
    if kind < TO_USED + SWAP and own != others and offers.candidate[task, others] >= 0:
        move[0, 1] = offers.candidate[task, others]
        if kind < SWAP:  # or if the first provider cannot take the other task, someone in use does
            returned = offers.candidate[other, own]
            move[1, 0] = other
            move[1, 1] = returned if returned >= 0 else _in_use(offers, plan, other, others, stream)
            return 2
    elif kind > 1 - PROVIDER - NEIGHBOURS and task + 1 < tasks:  # which spares the leg between them
        move[1, 0], move[1, 1] = (
            task + 1,
            offers.candidate[task + 1, offers.provider_of[move[0, 1]]],
        )
        return 2 if move[1, 1] >= 0 else 1
    return 1


@inlined
def _hand_over(offers: Offers, plan: Ints, provider: int, stream: Ints, move: Ints) -> int:
    """Empty a provider: into one heir as far as it can take the tasks, and else into the others."""
    heir, changes = int(draw(stream) * offers.candidate.shape[1]), 0
    has_heir = draw(stream) < 0.6
    for task in range(len(offers.candidate)):
        if offers.provider_of[plan[task]] == provider:
            candidate = offers.candidate[task, heir] if has_heir else -1
            if candidate < 0:
                candidate = _in_use(offers, plan, task, provider, stream)
            move[changes, 0], move[changes, 1] = task, candidate
            changes += 1
    return changes


@inlined
def _any_candidate(offers: Offers, task: int, stream: Ints) -> int:
    first = offers.firsts[task]
    return offers.allowed[first + int(draw(stream) * (offers.firsts[task + 1] - first))]


@inlined
def _in_use(offers: Offers, plan: Ints, task: int, barred: int, stream: Ints) -> int:
    """The candidate of a provider that has other work, if a few draws find one."""
    for _ in range(6):
        provider = offers.provider_of[plan[int(draw(stream) * len(offers.candidate))]]
        if provider != barred and offers.candidate[task, provider] >= 0:
            return offers.candidate[task, provider]
    return _any_candidate(offers, task, stream)
