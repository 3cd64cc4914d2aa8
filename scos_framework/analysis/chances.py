"""How a plan may turn out, in a workflow with chance."""

import numpy as np

from scos_framework.analysis.simulation import Simulation
from scos_framework.arrays import Floats, Ints
from scos_framework.model.model import MISSING_ROUTES, Model
from scos_framework.noise import tidy
from scos_framework.result.records import (
    Distribution,
    LimitChance,
    SimulationRecord,
    Unavailable,
    limit_record,
)
from scos_framework.workflow.trials import CannotSimulate

TRIALS = 20_000
RARE = 1e-3


def simulate(model: Model, plan: Ints, seed: int) -> SimulationRecord | Unavailable | None:
    """The mean, median and 90th percentile, and the chance of meeting each limit."""
    if not model.workflow.has_chance:
        return None
    try:
        quantities, outcomes = distributions(model, plan, seed)
    except CannotSimulate as cause:
        return {"unavailable": str(cause)}
    quantities.pop(MISSING_ROUTES, None)
    expected = model.expected(plan)
    notes = []
    for name in [name for name in quantities if name not in model.inexact]:
        if model.workflow.has_third_party_structures and disagree(quantities[name], expected[name]):
            mean = quantities.pop(name)["mean"]
            notes.append(
                f"The simulation leaves out {name}: a structure's `simulate` gives {mean:.4g}, "
                f"where its formula gives {expected[name]:.4g}."
            )
    limits: list[LimitChance] = [
        {
            **limit_record(limit),
            "chance": float(np.mean(limit.violation(outcomes[limit.name]) == 0)),
        }
        for limit in model.limits
        if limit.name in quantities
    ]
    record = SimulationRecord(trials=TRIALS, seed=seed, quantities=quantities, limits=limits)
    return {**record, "notes": notes} if notes else record


def distributions(
    model: Model, plan: Ints, seed: int
) -> tuple[dict[str, Distribution], dict[str, Floats]]:
    """Each quantity's distribution, and its value in each trial. Raises CannotSimulate."""
    played = Simulation(model, plan, np.random.default_rng(seed), TRIALS)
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
    return quantities, outcomes


def disagree(simulated: Distribution, expected: float) -> bool:
    """Whether the gap is more than sampling explains. Rare outcomes may never be drawn at all."""
    return abs(simulated["mean"] - expected) > 5 * simulated["standard_error"] + RARE * abs(
        expected
    )
