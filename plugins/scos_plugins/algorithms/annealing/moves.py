"""The moves of the annealer. Each fills a list of tasks and new candidates. Compiled by numba."""

from typing import NamedTuple

import numpy as np

from scos_framework.plugin import Ints, Model
from scos_plugins.algorithms.annealing.compiling import inlined

# Shares of the moves; the rest give one task any other candidate.
TO_USED, SWAP, NEIGHBOURS, PROVIDER = 0.33, 0.25, 0.12, 0.03


class Market(NamedTuple):
    """Who may do what."""

    firsts: Ints  # each task's allowed candidates are `allowed[firsts[t]:firsts[t + 1]]`
    allowed: Ints
    provider_of: Ints  # each candidate
    offers: Ints  # (tasks, providers): an allowed candidate, or −1

    @classmethod
    def of(cls, model: Model) -> "Market":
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
def propose(market: Market, plan: Ints, stream: Ints, move: Ints, is_kick: bool) -> int:
    """Write a move into `move`, a row for each change, and give the number of its changes."""
    tasks, kind = len(market.offers), draw(stream)
    task, other = int(draw(stream) * tasks), int(draw(stream) * tasks)
    own, others = market.provider_of[plan[task]], market.provider_of[plan[other]]
    if is_kick or kind < PROVIDER:
        return _hand_over(market, plan, own, stream, move)
    move[0, 0], move[0, 1] = task, _any_candidate(market, task, stream)
    kind -= PROVIDER
    if kind < TO_USED + SWAP and own != others and market.offers[task, others] >= 0:
        move[0, 1] = market.offers[task, others]
        if kind < SWAP:  # or if the first provider cannot take the other task, someone in use does
            returned = market.offers[other, own]
            move[1, 0] = other
            move[1, 1] = returned if returned >= 0 else _in_use(market, plan, other, others, stream)
            return 2
    elif kind > 1 - PROVIDER - NEIGHBOURS and task + 1 < tasks:  # which spares the leg between them
        move[1, 0], move[1, 1] = task + 1, market.offers[task + 1, market.provider_of[move[0, 1]]]
        return 2 if move[1, 1] >= 0 else 1
    return 1


@inlined
def _hand_over(market: Market, plan: Ints, provider: int, stream: Ints, move: Ints) -> int:
    """Empty a provider: into one heir as far as it can take the tasks, and else into the others."""
    heir, changes = int(draw(stream) * market.offers.shape[1]), 0
    has_heir = draw(stream) < 0.6
    for task in range(len(market.offers)):
        if market.provider_of[plan[task]] == provider:
            candidate = market.offers[task, heir] if has_heir else -1
            if candidate < 0:
                candidate = _in_use(market, plan, task, provider, stream)
            move[changes, 0], move[changes, 1] = task, candidate
            changes += 1
    return changes


@inlined
def _any_candidate(market: Market, task: int, stream: Ints) -> int:
    first = market.firsts[task]
    return market.allowed[first + int(draw(stream) * (market.firsts[task + 1] - first))]


@inlined
def _in_use(market: Market, plan: Ints, task: int, barred: int, stream: Ints) -> int:
    """The candidate of a provider that has other work, if a few draws find one."""
    for _ in range(6):
        provider = market.provider_of[plan[int(draw(stream) * len(market.offers))]]
        if provider != barred and market.offers[task, provider] >= 0:
            return market.offers[task, provider]
    return _any_candidate(market, task, stream)
