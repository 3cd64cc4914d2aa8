"""Drops labels that another label of the same state dominates."""

from itertools import pairwise

import numpy as np

from scos_framework.plugin import Floats, Ints, denoised, pareto_filter

LARGE_GROUP = 2500  # labels, past which a state is worth a call of its own


def filter_by_state(axes: Floats, states: Ints, bits: int) -> Ints:
    """The labels to keep, of many small states at once.

    `axes` is (axes, labels), `states` is sorted, and values count to so many `bits`.
    """
    if not len(states):
        return np.zeros(0, int)
    axes = denoised(axes, bits)
    if states[0] == states[-1]:
        return pareto_filter(axes)
    starts = np.flatnonzero(np.append(True, states[1:] != states[:-1]))
    if len(states) > LARGE_GROUP * len(starts):
        spans = pairwise([*starts.tolist(), len(states)])
        return np.concatenate([start + pareto_filter(axes[:, start:end]) for start, end in spans])
    group = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(states)))
    axes = axes[(axes != axes[:, starts[group]]).any(axis=1)]  # those that vary within a state
    if not len(axes):
        return starts
    if len(axes) == 1:
        best = np.flatnonzero(axes[0] == np.minimum.reduceat(axes[0], starts)[group])
        return best[np.append(True, np.diff(group[best]) > 0)]
    # Spread the states along a falling line of two axes, so that none can dominate another.
    for number, direction in enumerate((1, -1)):
        rank = np.unique(axes[number], return_inverse=True)[1]
        axes[number] = rank + direction * len(states) * group
    return pareto_filter(axes)
