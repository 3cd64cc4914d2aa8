"""Which limits cannot be met together, judged by the plans that have been seen."""

from itertools import chain, combinations, islice

import numpy as np

from scos_framework.model.model import MISSING_ROUTES, Model
from scos_framework.search.archive import limited
from scos_framework.search.population import Population

MOST_SETS_TRIED = 20_000


def smallest_conflict(model: Model, nearest: Population) -> list[int]:
    """The places of the limits. All those that are out of reach by themselves count as one set."""
    meets = limited(model, routed(model, nearest)) <= [limit.ceiling for limit in model.limits]
    if not meets.any(axis=0).all():
        return np.flatnonzero(~meets.any(axis=0)).tolist()
    meets, places = np.unique(meets, axis=0), list(range(len(model.limits)))

    def conflicts(chosen: list[int]) -> bool:
        return not meets[:, chosen].all(axis=1).any()

    by_size = chain.from_iterable(combinations(places, size) for size in range(2, len(places)))
    for chosen in map(list, islice(by_size, MOST_SETS_TRIED)):
        if conflicts(chosen):
            return chosen
    for place in list(places):  # too many to try, so let go of each that is not to blame
        if conflicts(others := [other for other in places if other != place]):
            places = others
    return places


def routed(model: Model, plans: Population) -> Population:
    """Those that need no forbidden leg, if any do not. The others' legs have no figures."""
    if MISSING_ROUTES not in model.measures:
        return plans
    fits = plans.values[:, list(model.measures).index(MISSING_ROUTES)] == 0
    return plans[fits] if fits.any() else plans
