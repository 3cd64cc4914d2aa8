"""How firmly the first plan wins when the weights change."""

from collections.abc import Callable

import numpy as np

from scos_framework.arrays import Floats, Ints
from scos_framework.decision.alternatives import Alternatives
from scos_framework.decision.scoring import SCORE_DECIMALS, Decider
from scos_framework.result.front import Front
from scos_framework.result.records import Robustness, Unavailable, Values, WeightRange

VARIATION = 0.5
DRAWS = 2000
# A method with its own scores has to be run for each draw.
SLOW_DRAWS, SLOW_STEPS, MOST_PLANS_IF_SLOW = 200, 100, 300
LEADERS, RIVALS = 5, 3
MOST_SPLITS = 5  # objectives by which the draws are grouped


def robustness(
    decider: Decider, ranked: Alternatives, weights: Floats, front: Front
) -> Robustness | Unavailable | None:
    """`ranked` has the winner first. Ranks in the outcome count from 1."""
    if len(ranked.values) < 2 or len(weights) < 2:
        return None
    if not decider.sums and len(ranked.values) > MOST_PLANS_IF_SLOW:
        return {"unavailable": f"{decider.name} is too slow for it past {MOST_PLANS_IF_SLOW} plans"}

    def winner(changed: Floats) -> int:
        return int(decider.score(ranked, changed / changed.sum()).argmax())

    draws = DRAWS if decider.sums else SLOW_DRAWS
    factors = np.random.default_rng(0).uniform(1 - VARIATION, 1 + VARIATION, (draws, len(weights)))
    varied = weights * factors[:, np.argsort(np.argsort(ranked.objectives))]
    winners = (
        _winners(ranked.scaled, weights, varied) if decider.sums else list(map(winner, varied))
    )
    wins = np.bincount(winners)
    leaders = sorted({0, *np.argsort(-wins, kind="stable")[:LEADERS].tolist()})
    ranges: dict[str, WeightRange] = {}
    for column, name in enumerate(ranked.objectives):
        alone = np.eye(len(weights))[column]
        others = weights * (1 - alone) if weights[column] < 1 else 1 - alone
        others = others / others.sum()
        if decider.sums:
            ends = _crossings(ranked.scaled @ others, ranked.scaled @ alone)
        else:
            ends = [_scanned(winner, others, alone, weights[column], end) for end in (0, 1)]
        (low, below), (high, above) = ends
        ranges[name] = {
            "low": round(low, 9),
            "high": round(high, 9),
            "below": below,
            "above": above,
        }
    return {
        "variation": VARIATION,
        "draws": draws,
        "wins": [
            {"rank": row + 1, "share": int(wins[row]) / draws}
            for row in leaders
            if wins[row] or not row
        ],
        "ranges": ranges,
        "tasks": _by_task(wins, front),
    }


def _by_task(wins: Ints, front: Front) -> dict[str, Values]:
    """How often each task goes to the first plan's provider, and to its nearest rivals."""
    rows, tasks = np.flatnonzero(wins), {}
    for task, names, genes in front.by_task():
        shares = np.bincount(genes[rows], wins[rows], len(names)) / wins.sum()
        rivals = sorted(np.flatnonzero(shares).tolist(), key=names.__getitem__)
        rivals.sort(key=(-shares).__getitem__)
        tasks[task] = {names[gene]: float(shares[gene]) for gene in (genes[0], *rivals[:RIVALS])}
    return tasks


def _winners(scaled: Floats, weights: Floats, varied: Floats) -> Ints:
    """Draws that lie close together have few rivals, so they go in such groups."""
    rivals = _rivals(scaled, np.arange(len(scaled)), varied)
    groups = (varied > weights)[:, :MOST_SPLITS] @ 2 ** np.arange(min(len(weights), MOST_SPLITS))
    winners = np.zeros(len(varied), int)
    for group in np.flatnonzero(np.bincount(groups)):
        own = _rivals(scaled, rivals, varied[groups == group])
        # A last term, far below a score's precision, lets the earlier of two equal plans win.
        scores = varied[groups == group] @ scaled[own].T
        scores -= 1e-15 * np.arange(len(own))
        winners[groups == group] = own[scores.argmax(axis=1)]
    return winners


def _rivals(scaled: Floats, rows: Ints, draws: Floats) -> Ints:
    """Those of the rows that are not behind one leader throughout the box around the draws."""
    low, high = draws.min(axis=0), draws.max(axis=0)
    gains = scaled[rows] - scaled[rows[(scaled[rows] @ (low + high)).argmax()]]
    return rows[gains @ (low + high) + np.abs(gains) @ (high - low) >= -(10.0**-SCORE_DECIMALS)]


def _crossings(at_zero: Floats, at_one: Floats) -> list[tuple[float, int | None]]:
    """Scores are straight lines in one weight. Find where the first is overtaken, and by whom."""
    leads = [(ends[0] - ends).round(SCORE_DECIMALS + 3) for ends in (at_zero, at_one)]
    found: list[tuple[float, int | None]] = []
    for end, (near, far) in enumerate((leads, leads[::-1])):
        rivals = np.flatnonzero(near < -(10.0**-SCORE_DECIMALS))
        if not len(rivals):
            found.append((float(end), None))
            continue
        reach = near[rivals] / (near[rivals] - np.maximum(far[rivals], 0))
        first = np.lexsort((near[rivals], -reach))[0]
        found.append((float(abs(end - reach[first])), int(rivals[first]) + 1))
    return found


def _scanned(
    winner: Callable[[Floats], int], others: Floats, alone: Floats, start: float, end: int
) -> tuple[float, int | None]:
    held = start
    for share in np.linspace(start, end, 2 + int(SLOW_STEPS * abs(end - start)))[1:]:
        if rival := winner(share * alone + (1 - share) * others):
            return float(held), rival + 1
        held = share
    return float(end), None
