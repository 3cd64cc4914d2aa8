"""Which limits cannot be met together, judged by the plans that have been seen."""

from functools import reduce
from itertools import accumulate, chain, combinations, islice
from operator import and_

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
    # For each limit, the plans that meet it, as the bits of one number.
    plans_meeting = [int.from_bytes(np.packbits(column).tobytes()) for column in meets.T]
    places = range(len(model.limits))
    by_size = chain.from_iterable(combinations(places, size) for size in range(2, len(places)))
    for chosen in islice(by_size, MOST_SETS_TRIED):
        if not reduce(and_, (plans_meeting[place] for place in chosen)):
            return list(chosen)
    return _irreducible(plans_meeting)


def _irreducible(plans_meeting: list[int]) -> list[int]:
    """The deletion filter (Chinneck, 1991): let go of each limit that the conflict can spare."""
    every_plan = -1  # all bits set
    meeting_later = [*accumulate(reversed(plans_meeting), and_, initial=every_plan)][::-1]
    kept, meeting_kept = [], every_plan
    for place, plans in enumerate(plans_meeting):
        if meeting_kept & meeting_later[place + 1]:
            kept.append(place)
            meeting_kept &= plans
    return kept


def routed(model: Model, plans: Population) -> Population:
    """Those that need no forbidden leg, if any do not. The others' legs have no figures."""
    if MISSING_ROUTES not in model.measures:
        return plans
    fits = plans.values[:, list(model.measures).index(MISSING_ROUTES)] == 0
    return plans[fits] if fits.any() else plans
