"""Cuts a front that is not proved down to size, and keeps the plans that were promised."""

import numpy as np

from scos_framework.plugin import Floats, Ints, Population, thinned
from scos_plugins.algorithms.portfolio.tuning import TUNING
from scos_plugins.algorithms.solvers.member import Context

SECONDS_AT_FULL_PACE = 0.014  # a slower pace keeps more, and takes longer in proportion
SLOWEST_PACE, FASTEST_PACE = 0.03, 0.5


def thin(context: Context, weightings: list[Floats]) -> None:
    """Keep each weighting's best plan, and for each of the user's plans one that is no worse."""
    search, size = context.search, context.front_size
    front = search.archive.best()
    if not (search.archive.feasible and front and len(front) > size):
        return
    promised = [int((front.costs @ factors).argmin()) for factors in reversed(weightings)]
    promised += front.costs.argmin(axis=0).tolist()
    if search.given:
        promised += _no_worse(front, search.given[search.given.violation == 0]).tolist()
    keep = np.array(list(dict.fromkeys(promised))[:size])
    pace = SECONDS_AT_FULL_PACE / (TUNING.thinning * context.seconds)
    pace = float(np.clip(pace, SLOWEST_PACE, FASTEST_PACE))
    search.archive.keep(front[thinned(front.costs, size, pace, keep=keep)])
    if not search.notes.has("thinned"):
        search.notes.say(
            "thinned", f"Thinned it from {len(front):,} to {size:,} well-spread plans."
        )


def limit_archive(context: Context) -> None:
    """Thin an archive that has outgrown its memory. It goes to half, so that this is seldom."""
    archive, width = context.search.archive, context.search.model.encoding.width
    most = max(2 * context.front_size, min(TUNING.most_held, TUNING.most_genes // width))
    if archive.feasible and archive.size > 2 * most:
        front = archive.best()
        if front and len(front) > most:
            archive.keep(front[thinned(front.costs, most // 2, FASTEST_PACE)])


def _no_worse(front: Population, plans: Population) -> Ints:
    """For each plan, the row of the front that falls least short of it on any objective."""
    row_of = {key: row for row, key in enumerate(front.keys.tolist())}
    axes = np.ascontiguousarray(front.costs.T)
    rows = [
        row_of[key] if key in row_of else (axes - costs[:, None]).max(axis=0).argmin()
        for key, costs in zip(plans.keys.tolist(), plans.costs, strict=True)
    ]
    return np.array(rows, int)
