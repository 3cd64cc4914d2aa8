"""Drops labels that another label of the same state dominates."""

from itertools import pairwise

import numpy as np

from scos_framework.plugin import Floats, Ints, denoised, pareto_filter

LARGE_GROUP = 2500  # labels in the average state, past which each is worth a call of its own


def filter_by_state(axes: Floats, states: Ints, bits: int) -> Ints:
    """The places of the labels to keep, of many states at once.

    `axes` is (axes, labels), and less is better on each. `states` is (labels,), and is sorted.
    Values that agree in their first so many `bits` count as equal.
    """
    if len(states) == 0:
        return np.zeros(0, int)
    axes = denoised(axes, bits)
    if states[0] == states[-1]:
        return pareto_filter(axes)
    is_first_of_state = np.append(True, states[1:] != states[:-1])
    starts = np.flatnonzero(is_first_of_state)
    if len(states) > LARGE_GROUP * len(starts):
        spans = pairwise([*starts.tolist(), len(states)])
        return np.concatenate([start + pareto_filter(axes[:, start:end]) for start, end in spans])

    sizes = np.diff(starts, append=len(states))
    state_numbers = np.repeat(np.arange(len(starts)), sizes)  # from 0, with no gaps
    varies_within_a_state = (axes != axes[:, starts[state_numbers]]).any(axis=1)
    axes = axes[varies_within_a_state]
    if len(axes) == 0:
        return starts
    if len(axes) == 1:
        return _first_minima(axes[0], starts, state_numbers)
    _set_states_apart(axes, state_numbers)
    return pareto_filter(axes)


def _first_minima(values: Floats, starts: Ints, state_numbers: Ints) -> Ints:
    """The place of the first label with the least value in each state."""
    least_by_state = np.minimum.reduceat(values, starts)
    minima = np.flatnonzero(values == least_by_state[state_numbers])
    is_first = np.append(True, np.diff(state_numbers[minima]) > 0)
    return minima[is_first]


def _set_states_apart(axes: Floats, state_numbers: Ints) -> None:
    """Change the first two axes in place, so that no label dominates one of another state.

    Values become ranks, which keeps their order within a state. Each state is then moved up the
    first axis and down the second, further than any rank, so one filter serves all states.
    """
    stride = len(state_numbers)
    for axis, direction in ((0, 1), (1, -1)):
        _, ranks = np.unique(axes[axis], return_inverse=True)
        axes[axis] = ranks + direction * stride * state_numbers
