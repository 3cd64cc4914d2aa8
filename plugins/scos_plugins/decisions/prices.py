import re
from typing import Annotated

import numpy as np

from scos_framework.plugin import (
    Alternatives,
    DecisionMaker,
    Field,
    Floats,
    InputError,
    Weighting,
    amount_in,
    amount_of,
)

PER = re.compile(r"\s*(?:\bper\b|/|\ban?\b)\s*")
MONEY = ("cost", "price")


class Prices(DecisionMaker):
    """The least cost once time, carbon and the rest are priced. No other plan affects the choice.

    A maximised objective's worth is taken off. An objective with no price only breaks ties.
    """

    prices: dict[str, Annotated[float, Field(ge=0)] | str] = Field(
        description='Money for a unit of each objective, as in time = 2000 or carbon = "80 per t".'
    )

    def unit_prices(self, alternatives: Alternatives) -> Floats:
        names = alternatives.objectives
        units = alternatives.units or ("",) * len(names)
        money = next((names.index(name) for name in MONEY if name in names), None)
        if money is None:
            raise InputError("decision.prices: are added to cost, so `optimise` must have it")
        prices = np.eye(len(names))[money]
        for name, price in self.prices.items():
            if (column := alternatives.column(name, "decision.prices")) is not None:
                prices[column] = _per_unit(price, name, units[column], units[money])
        return prices

    def weigh(self, alternatives: Alternatives) -> Weighting:
        weights = self.unit_prices(alternatives) * alternatives.spreads
        unused = [name for name in self.prices if name not in alternatives.objectives]
        warnings = [
            f"The price of {name} is not used, as it is not optimised. Add it to `optimise`."
            for name in unused
        ]
        return Weighting(weights if weights.any() else np.ones(len(weights)), warnings=warnings)


def _per_unit(price: float | str, name: str, unit: str, currency: str) -> float:
    """A price in the result's own units."""
    if not isinstance(price, str):
        return price
    place = f"decision.prices.{name}"
    amount, *per = PER.split(price.strip(), maxsplit=1)
    money = float(amount_of(amount, place).to(currency)[0])
    if money < 0:
        raise InputError(f"{place}: should not be negative (found {price!r})")
    if not per:
        return money
    basis = per[0] if per[0][:1].isdigit() else f"1 {per[0]}"
    quantity = amount_of(basis, place)
    if quantity.unit and not unit:
        raise InputError(
            f"{place}: is per {quantity.unit}, but {name} has no unit; "
            f"give one in its header, or set objectives.{name}.unit"
        )
    if not quantity.values[0]:
        raise InputError(f"{place}: cannot be per nothing (found {price!r})")
    return money / amount_in(basis, unit, place)  # so that a day is one of the durations' own
