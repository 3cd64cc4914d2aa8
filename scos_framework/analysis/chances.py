"""How a plan may turn out, in a workflow with chance."""

import numpy as np

from scos_framework.analysis.simulation import Simulation
from scos_framework.arrays import Ints, tidy
from scos_framework.model.model import MISSING_ROUTES, Model
from scos_framework.result.records import (
    Distribution,
    LimitChance,
    SimulationRecord,
    Unavailable,
    limit_record,
)
from scos_framework.workflow.trials import CannotSimulate

TRIALS = 20_000


def simulate(model: Model, plan: Ints, seed: int) -> SimulationRecord | Unavailable | None:
    """The mean, median and 90th percentile, and the chance of meeting each limit."""
    if not model.workflow.has_chance:
        return None
    try:
        played = Simulation(model, plan, np.random.default_rng(seed), TRIALS)
    except CannotSimulate as cause:
        return {"unavailable": str(cause)}
    outcomes = {}
    quantities: dict[str, Distribution] = {}
    for name, measure in played.measures.items():
        values = played.values[name]
        mean, errors = values.mean(), values
        if measure.aggregate == "mean":  # the expected sum over the expected number
            if not (ran := played.counts > 0).any():
                continue
            mean = values.sum() / played.counts.sum()
            errors = (values - mean * played.counts) / played.counts.mean()
            values = values[ran] / played.counts[ran]
        median, high = np.quantile(values, [0.5, 0.9], method="inverted_cdf")
        outcomes[name] = values
        quantities[name] = {
            "unit": measure.unit,
            "mean": tidy(mean),
            "standard_error": tidy(errors.std() / TRIALS**0.5),
            "median": tidy(median),
            "p90": tidy(high),
        }
    quantities.pop(MISSING_ROUTES, None)
    limits: list[LimitChance] = [
        {
            **limit_record(limit),
            "chance": float(np.mean(limit.violation(outcomes[limit.name]) == 0)),
        }
        for limit in model.limits
        if limit.name in quantities
    ]
    return {"trials": TRIALS, "seed": seed, "quantities": quantities, "limits": limits}
