"""Sums of figures in every trial, and the junctions at which sums are combined in other ways."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from scos_framework.arrays import Floats, Ints, Mask
from scos_framework.model.chance.figures import ONE


class Tally:
    """A sum in the making: how often each column of figures, and each junction, counts."""

    def __init__(self) -> None:
        # A column's factor is (trials,), or one number for all trials.
        self.columns: dict[int, Floats | float] = defaultdict(float)
        # A junction counts once in the trials of its mask.
        self.junctions: dict[int, Mask] = {}


class TrialSum(NamedTuple):
    """A finished tally, as arrays.

    Most columns count alike in every trial. Those are summed once for each plan, and enter the
    matrix product as a single column, in the place of `ONE`.
    """

    fixed_columns: Ints  # those that count alike in every trial
    fixed_factors: Floats  # (fixed columns,)
    columns: Ints  # ONE, and then those that vary by trial
    factors: Floats  # (columns, trials)
    junctions: list[tuple[int, Mask | None]]  # each with its trials, or None for all of them

    @classmethod
    def of(cls, tally: Tally, trial_count: int) -> "TrialSum":
        """Split a tally's columns into those that vary by trial and those that do not."""
        fixed, varying = {}, {}
        for column, factors in tally.columns.items():
            if np.ptp(factors):
                varying[column] = factors
            else:
                fixed[column] = np.max(factors)
        junctions = [
            (junction, None if trials.all() else trials)
            for junction, trials in tally.junctions.items()
        ]
        return cls(
            fixed_columns=np.array(list(fixed), int),
            fixed_factors=np.array(list(fixed.values()), float),
            columns=np.array([ONE, *varying], int),
            factors=np.array([np.ones(trial_count), *varying.values()]),
            junctions=junctions,
        )

    def value(self, table: Floats, junction_values: Sequence[Floats]) -> Floats:
        """The sum as (plans, trials), given the values of earlier junctions in that shape."""
        figures = table[:, self.columns]  # a copy, so the table stays as it is
        figures[:, 0] = table[:, self.fixed_columns] @ self.fixed_factors
        values = figures @ self.factors
        for junction, trials in self.junctions:
            if trials is None:
                values += junction_values[junction]
            else:
                values += junction_values[junction] * trials
        return values


class Junction(NamedTuple):
    """Where sums are combined by anything but adding."""

    combine: Callable[[Iterator[Floats]], Floats]
    sums: list[TrialSum]
