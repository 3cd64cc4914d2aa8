"""What a decision maker is given, and what it gives back."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from scos_framework.arrays import Floats
from scos_framework.errors import InputError, suggestion
from scos_framework.noise import roundoff


@dataclass(frozen=True)
class Alternatives:
    """Plans to rank: a row for each, and a column for each objective, in natural signs."""

    objectives: tuple[str, ...]
    senses: tuple[str, ...]
    values: Floats
    others: Collection[str] = ()  # names that the problem knows and does not optimise
    units: tuple[str, ...] = ()  # of the objectives, where they are known

    @property
    def signs(self) -> Floats:
        """The factor that turns each objective into one to minimise."""
        return np.array([-1.0 if sense == "max" else 1.0 for sense in self.senses])

    @cached_property
    def spreads(self) -> Floats:
        """Each objective's range over the plans, or 0 if it is constant."""
        spread = np.ptp(self.values, axis=0)
        return np.where(spread > roundoff(0) * np.abs(self.values).max(axis=0), spread, 0.0)

    @cached_property
    def scaled(self) -> Floats:
        """1 at each objective's best and 0 at its worst; 1 throughout if it is constant."""
        gains, varies = -self.values * self.signs, self.spreads > 0
        return np.where(
            varies, (gains - gains.min(axis=0)) / np.where(varies, self.spreads, 1), 1.0
        )

    def column(self, name: str, place: str) -> int | None:
        """The column of an objective that a user named, or None if it is known and not in use."""
        if name in self.objectives:
            return self.objectives.index(name)
        if name not in self.others:
            raise InputError(
                f"{place}: unknown objective {name!r}{suggestion(name, self.objectives)}"
            )
        return None


@dataclass(frozen=True)
class Weighting:
    """A weight for each objective. The core scales them to sum to 1."""

    weights: Floats
    parts: Mapping[str, Floats] = field(default_factory=dict)  # other weights that led to them
    warnings: list[str] = field(default_factory=list)
