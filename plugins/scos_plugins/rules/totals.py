"""Rules on how much goes to whom."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Self

import numpy as np
from pydantic import model_validator

from scos_framework.plugin import (
    NOISE,
    Charge,
    Column,
    Constraint,
    Data,
    Field,
    Floats,
    Formula,
    InputError,
    Mask,
    Rule,
    add,
    amount_in,
    any_chosen,
    at_least,
    multiply,
    sum_chosen,
)
from scos_plugins.rules.selecting import (
    Conditions,
    Tasks,
    among,
    bounds_in_words,
    in_words,
    meeting,
)

COST = "cost"


class Bounded(Rule):
    min: float | str | None = Field(None, description="The least that it may be.")
    max: float | str | None = Field(None, description="The most that it may be.")
    where: Conditions = Field({}, description="Conditions that a candidate must meet to count.")
    tasks: Tasks | None = Field(None, description="The tasks that count. Default: all.")

    @model_validator(mode="after")
    def _has_a_bound(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("give min, max or both")
        if isinstance(self.min, float) and isinstance(self.max, float) and self.min > self.max:
            raise ValueError(f"min {self.min:g} is above max {self.max:g}")
        return self

    def counted(self, data: Data) -> Mask:
        return among(data, self.tasks) & meeting(data, self.where)

    def described(self, subject: str) -> str:
        scope = [f"for {', '.join(self.tasks)}"] if self.tasks else []
        scope += [f"with {in_words(self.where)}"] if self.where else []
        return " ".join([subject, *scope, bounds_in_words(self.min, self.max)])


class Count(Bounded):
    """The number of distinct values of a column, among the chosen candidates, is within bounds."""

    count: str = Field(description="The column, such as `provider` or `country`.")

    def clauses(self, data: Data) -> Iterator[Constraint]:
        counted = self.counted(data)
        number = add(any_chosen(rows & counted) for rows in data.groups(self.count).values())
        low, high = (
            None if given is None else amount_in(given, "", side)
            for side, given in (("min", self.min), ("max", self.max))
        )
        yield Constraint(number, low, high)

    def label(self) -> str:
        return self.described(f"{self.count} count")


class Sum(Bounded):
    """A column's sum over the chosen candidates is within bounds.

    A bound is an amount, a share such as "40%" of the sum over all tasks, or a providers' column.
    """

    sum: str = Field(description="The column or objective. A task counts as often as it runs.")
    per: str | None = Field(None, description="A column, to bound each group that has any task.")

    def clauses(self, data: Data) -> Iterator[Constraint]:
        figures, counted = self._figures(data), self.counted(data)
        unit = figures.unit or figures.implied_unit
        whole = sum_chosen(figures.values, per_run=True)
        groups = data.groups(self.per) if self.per else {"all": data.rows_of()}
        for side, given in (("min", self.min), ("max", self.max)):
            is_share = isinstance(given, str) and given.rstrip().endswith("%")
            bounds = self._bounds(data, side, given, "" if is_share else unit)
            for name, group in groups.items():
                bound = _one_of(bounds[group], f"{side}: {given!r} differs within {name!r}")
                if bound is None or (self.per and not (group & counted).any()):
                    continue
                part = sum_chosen(figures.values * (group & counted), per_run=True)
                if is_share and not 0 <= bound <= 1:
                    raise InputError(f"{side}: {given!r} is no share from 0% to 100%")
                base = whole if is_share else None
                clause = self._clause(side, part, bound, base, group & counted, figures)
                yield replace(clause, subject=name if self.per else "", unit=unit)

    def label(self) -> str:
        return self.described(f"{self.sum} per {self.per}" if self.per else f"total {self.sum}")

    def _figures(self, data: Data) -> Column:
        """What each candidate adds: an objective's figure, or a column's for the whole task."""
        measured = data.measured(self.sum) if data.measured else None
        if measured is None and self.sum in data.candidates:
            return data.amounts(self.sum)
        return measured or data.figures(self.sum)

    def _bounds(self, data: Data, side: str, given: float | str | None, unit: str) -> Floats:
        """The bound that each candidate's group has, or NaN."""
        if isinstance(given, str) and re.match(r"[^\W\d]", given) and not re.search(r"\s\d", given):
            bounds = data.table_with(given).column(given, blank=True)
            amount, per, _ = re.split(r"(/|\bper\b|$)", bounds.unit, maxsplit=1)
            return (replace(bounds, unit=amount.strip()) if per else bounds).to(unit)
        hours_per_day = data.candidates.hours_per_day
        bound = np.nan if given is None else amount_in(given, unit, side, hours_per_day)
        return np.full(len(data.candidates), bound)

    def _clause(
        self, side: str, part: Formula, bound: float, base: Formula | None, rows: Mask, of: Column
    ) -> Constraint:
        sign = 1 if side == "max" else -1
        # A group that has no task sums to 0, and is exempt.
        may_idle = self.per and (sign * bound < 0 or (base and of.values.min() < 0))
        if base is None and not may_idle:
            return Constraint(part, *((None, bound) if side == "max" else (bound, None)))
        allowed = sign * bound + NOISE * abs(bound)
        excess = add([part, base or any_chosen(rows)], [sign, -allowed])
        return Constraint(
            multiply([any_chosen(rows), excess]) if base and may_idle else excess, max=0
        )


def _one_of(bounds: Floats, fault: str) -> float | None:
    distinct = np.unique(bounds)
    if len(distinct) > 1:
        raise InputError(f"{fault}; set `per` to a column within which it does not")
    return None if np.isnan(distinct[0]) else float(distinct[0])


class Discount(Rule):
    """A share comes off all of a provider's cost, once that reaches an amount.

    Of several for one provider, only the largest that applies counts.
    """

    discount: float | str = Field(description='The share, as in "5%".')
    provider: str = Field(description="Who gives it.")
    from_: float | str = Field(0, alias="from", description="The least cost at which it applies.")

    def clauses(self, data: Data) -> Iterator[Charge]:
        share = amount_in(self.discount, "", "discount")
        if not 0 <= share <= 1:
            raise InputError(f'discount: {self.discount!r} is no share; write it as in "5%"')
        costs, rows = data.figures(COST), data.rows_of(provider=self.provider)
        spend = sum_chosen(costs.values * rows, per_run=True)
        applies = at_least(spend, amount_in(self.from_, costs.unit, "from"))
        name = data.candidates.text("provider")[rows.argmax()]
        yield Charge(
            COST, add([multiply([applies, spend])], [-share]), f"discount from {name}", tier=True
        )
