"""Large neighbourhood search (Shaw, 1998): solve again and again around the best plan."""

import time
from dataclasses import replace

import numpy as np

from scos_plugins.algorithms.solvers.allowance import Allowance
from scos_plugins.algorithms.solvers.mip.optimum import Optimum, Session

FIRST_SIZE = 60  # candidates
STEP_SECONDS = 0.25
HEAD_START = 0.2  # seconds, in which most proofs end anyway


def improve(session: Session, shared: Optimum, allowance: Allowance, seed: int) -> None:
    """Keep giving `shared` better plans while another thread works on its bound."""
    rng, size = np.random.default_rng(seed), float(FIRST_SIZE)
    if session.stopping.wait(HEAD_START):
        return
    relaxed = session.relax(Optimum(shared.axis, shared.caps), allowance)
    while relaxed and not (session.is_over(allowance) or shared.is_settled):
        # Cheap switches are the likeliest to help, so reduced costs bias the draw.
        luck = rng.exponential(size=len(relaxed.penalties))
        shaken = (relaxed.penalties + shared.axis.resolution) * luck
        started = time.perf_counter()
        step = replace(allowance, deadline=min(allowance.deadline, started + STEP_SECONDS))
        session.repair(shared, relaxed, int(size), step, shaken)
        size *= 1.2 if time.perf_counter() - started < 0.8 * STEP_SECONDS else 0.85
        size = float(np.clip(size, 4, 2 * len(luck)))
