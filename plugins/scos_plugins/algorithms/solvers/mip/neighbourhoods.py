"""Large neighbourhood search (Shaw, 1998): solve again and again around the best plan."""

import time
from dataclasses import replace

import numpy as np

from scos_plugins.algorithms.solvers.allowance import Allowance
from scos_plugins.algorithms.solvers.mip.optimum import Optimum
from scos_plugins.algorithms.solvers.mip.session import Session

FIRST_SIZE, LEAST_SIZE = 60, 4  # candidates
STEP_SECONDS = 0.25
QUICK_STEP = 0.8 * STEP_SECONDS
GROWTH, SHRINKAGE = 1.2, 0.85  # of a neighbourhood, after a quick step and after a slow one
HEAD_START = 0.2  # seconds, in which most proofs end anyway


def improve(session: Session, shared: Optimum, allowance: Allowance, seed: int) -> None:
    """Keep giving `shared` better plans while another thread works on its bound."""
    branching, rng, size = session.branching, np.random.default_rng(seed), float(FIRST_SIZE)
    if branching.stopping.wait(HEAD_START):
        return
    relaxed = branching.relax(Optimum(shared.axis, shared.caps), allowance)
    if relaxed is None or relaxed.bound == np.inf:
        return
    while not (branching.is_over(allowance) or shared.is_settled):
        # Cheap switches are the likeliest to help, so reduced costs bias the draw.
        luck = rng.exponential(size=len(relaxed.penalties))
        shaken = (relaxed.penalties + shared.axis.resolution) * luck
        started = time.perf_counter()
        step = replace(allowance, deadline=min(allowance.deadline, started + STEP_SECONDS))
        branching.repair(shared, relaxed, int(size), step, shaken)
        size *= GROWTH if time.perf_counter() - started < QUICK_STEP else SHRINKAGE
        size = float(np.clip(size, LEAST_SIZE, 2 * len(luck)))
