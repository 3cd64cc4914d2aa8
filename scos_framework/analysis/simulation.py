"""How one plan may turn out, where the workflow has chance or quotes are uncertain."""

import numpy as np

from scos_framework.analysis.timing import Timing, chances_in, first_duration
from scos_framework.arrays import Floats, Ints
from scos_framework.model.chance.figures import FigureColumns
from scos_framework.model.chance.outcomes import Outcomes
from scos_framework.model.model import Model
from scos_framework.noise import tidy
from scos_framework.result.records import (
    Distribution,
    Histogram,
    LimitChance,
    SimulationRecord,
    Unavailable,
    limit_record,
)
from scos_framework.workflow.dice import CannotSimulate, RandomDice
from scos_framework.workflow.trace import Stretch, Trace

TRIALS = 20_000
RARE = 1e-3
BINS = 40


def simulate(model: Model, plan: Ints, seed: int) -> SimulationRecord | Unavailable | None:
    """Each quantity's distribution, the chance of meeting each limit, and the critical tasks."""
    is_uncertain = any(x.spreads or x.leg_spreads for x in model.measures.values())
    if not (model.workflow.has_chance or is_uncertain):
        return None
    try:
        trace = played(model, plan, seed)
    except CannotSimulate as cause:
        return {"unavailable": str(cause)}
    quantities, outcomes = distributions(model, plan, trace)
    notes = _leave_out_disputed(model, plan, quantities)
    limits: list[LimitChance] = [
        {
            **limit_record(limit),
            "chance": float(np.mean(limit.violation(outcomes[limit.of or limit.name]) == 0)),
        }
        for limit in model.limits
        if (limit.of or limit.name) in quantities
    ]
    record = SimulationRecord(trials=TRIALS, seed=seed, quantities=quantities, limits=limits)
    if (name := first_duration(model)) in quantities:
        record["critical"] = _criticality(model, trace, Timing(model, plan, name, trace))
    return {**record, "notes": notes} if notes else record


def played(model: Model, plan: Ints, seed: int) -> Trace:
    """The trials of a plan. Raises CannotSimulate."""
    dice = RandomDice(TRIALS, chances_in(model, plan), np.random.default_rng(seed))
    return Trace(Stretch(model.workflow.root), dice)


def distributions(
    model: Model, plan: Ints, trace: Trace
) -> tuple[dict[str, Distribution], dict[str, Floats]]:
    """Each quantity's distribution, and its value in each trial."""
    # A structure that reads chances has its own meaning for a product, which trials do not follow.
    unplayed = ("min", "max", *["product"] * bool(model.workflow.chances))
    outcomes, quantities = {}, {}
    for name in model.quantities:
        measure = model.measures[name]
        if not model.has_figures(name) or measure.aggregate in unplayed:
            continue
        figures = FigureColumns(model.layout, measure)
        values = Outcomes(trace, figures)(figures.of(plan[None]))[0]
        counts = trace.counts if measure.aggregate == "mean" else np.ones(TRIALS, int)
        if measure.extra:  # it counts in full, however the chances fall
            values += counts * model.node_values(name, measure.extra, plan[None])[measure.extra]
        if counts.any():
            outcomes[name] = values[counts > 0] / counts[counts > 0]
            mean = values.sum() / counts.sum()
            errors = (values - mean * counts) / counts.mean()
            quantities[name] = _distribution(outcomes[name], mean, errors.std(), measure.unit)
    return quantities, outcomes


def disagree(simulated: Distribution, expected: float) -> bool:
    """Whether the gap is more than sampling explains. Rare outcomes may never be drawn at all."""
    room = 5 * simulated["standard_error"] + RARE * abs(expected)
    return abs(simulated["mean"] - expected) > room


def _distribution(values: Floats, mean: float, deviation: float, unit: str) -> Distribution:
    median, high = np.quantile(values, [0.5, 0.9], method="inverted_cdf")
    return {
        "unit": unit,
        "mean": tidy(mean),
        "standard_error": tidy(deviation / TRIALS**0.5),
        "median": tidy(median),
        "p90": tidy(high),
        "histogram": _histogram(values),
    }


def _histogram(values: Floats) -> Histogram:
    """The last bin also holds the highest thousandth, so that a long tail does not fill it."""
    low, high = tidy(values.min()), tidy(np.quantile(values, 1 - RARE))
    bins = np.zeros(len(values)) if high <= low else (values - low) / (high - low) * BINS
    counts = np.bincount(bins.clip(0, BINS - 1).astype(int))
    return {"low": low, "high": high, "shares": (counts / len(values)).round(5).tolist()}


def _leave_out_disputed(model: Model, plan: Ints, quantities: dict[str, Distribution]) -> list[str]:
    """Drop what a third party's `simulate` and its formula disagree on, and say so."""
    if not model.workflow.has_third_party_structures:
        return []
    expected, notes = model.expected(plan), []
    for name in [name for name in quantities if name not in model.guarantees.inexact_formulas]:
        if disagree(quantities[name], expected[name]):
            mean = quantities.pop(name)["mean"]
            notes.append(
                f"The simulation leaves out {name}: a structure's `simulate` gives {mean:.4g}, "
                f"where its formula gives {expected[name]:.4g}."
            )
    return notes


def _criticality(model: Model, trace: Trace, timing: Timing) -> dict[str, float]:
    """The share of trials in which each task is on a longest path."""
    critical = {task: np.zeros(TRIALS, bool) for task in model.tasks}
    for number in trace.runs:
        critical[str(trace.visits[number].task)] |= timing.critical[number]
    return {task: float(trials.mean()) for task, trials in critical.items()}
