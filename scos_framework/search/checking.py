"""Checks a search's last plans on fresh samples.

A search favours the plans that its own samples flatter, so those samples cannot judge them.
"""

import math

import numpy as np
from typing_extensions import TypedDict

from scos_framework.arrays import Floats, Ints
from scos_framework.model.chance.estimate import FRESH_SAMPLES
from scos_framework.model.model import Model
from scos_framework.pareto.thinning import thinned
from scos_framework.search.archive import Archive
from scos_framework.search.population import Population

PRECISION = 6e-4  # the standard error to aim for, as a share of the value
FEWEST_BATCHES, MOST_BATCHES = 8, 512
PILOT_PLANS, FEWEST_PLANS = 8, 20
CHECKING_SHARE, CHECKING_SECONDS = 0.2, 3.0  # of a time limit, or without one
MARGINS = (4, 2, 1, 0.4)  # standard errors of the common samples
SECONDS_PER_TASK = 4e-4  # of drawing a batch; assumed, so that no clock decides


class Sampling(TypedDict):
    """How sure the values are that come from samples."""

    samples: int
    standard_errors: dict[str, float]  # the largest of any plan that was checked


def afresh(
    model: Model, plans: Ints, batches: int, rng: np.random.Generator
) -> tuple[Floats, dict[str, Floats]]:
    """The plans' values, and the standard errors of those that are sampled."""
    fresh = {name: each.afresh(plans, batches, rng) for name, each in model.truth.sampled.items()}
    values = model.evaluate(plans, {name: own for name, (own, _) in fresh.items()})
    return values, {name: errors for name, (_, errors) in fresh.items()}


def relative_errors(model: Model, plans: Ints, rng: np.random.Generator) -> dict[str, float]:
    """For each sampled quantity, the usual error of one batch as a share of the value."""
    values, errors = afresh(model, plans[:: 1 + len(plans) // PILOT_PLANS], FEWEST_BATCHES, rng)
    sizes = dict(zip(model.measures, np.abs(values).mean(axis=0), strict=True))
    return {
        name: math.sqrt(FEWEST_BATCHES * np.mean(own**2)) / (sizes[name] or 1)
        for name, own in errors.items()
    }


def affordable(
    model: Model, plans: Ints, seconds: float, rng: np.random.Generator
) -> tuple[int, int]:
    """How many batches the precision needs, and how many plans can then be checked in time."""
    truth = model.truth
    needed = (max(relative_errors(model, plans, rng).values()) / PRECISION) ** 2
    per_plan = sum(x.seconds for x in truth.sampled.values()) * FRESH_SAMPLES / truth.samples
    drawing = SECONDS_PER_TASK * len(model.tasks) * len(truth.sampled)
    most = min(MOST_BATCHES, seconds / (drawing + FEWEST_PLANS * per_plan))
    batches = max(FEWEST_BATCHES, int(min(needed, most)))
    return batches, max(FEWEST_PLANS, int((seconds / batches - drawing) / per_plan))


def checked_values(model: Model, plans: Ints) -> Floats:
    """The values of a few plans, as precise as those of a result."""
    if not model.truth.sampled:
        return model.evaluate(plans)
    rng = np.random.default_rng(0)
    return afresh(model, plans, affordable(model, plans, CHECKING_SECONDS, rng)[0], rng)[0]


class SafePlans:
    """The best plans that meet the sampled limits with room to spare, in case a check fails others.

    They are kept for several margins, so that the plan which passes gives up little.
    """

    def __init__(self, model: Model, plans: Ints) -> None:
        errors = relative_errors(model, plans, np.random.default_rng(1))
        scale = math.sqrt(FRESH_SAMPLES / model.truth.samples)
        self._limits = [
            (limit, list(model.measures).index(limit.name), scale * errors[limit.name])
            for limit in model.limits
            if limit.name in errors
        ]
        self._archives = {margin: Archive(model) for margin in MARGINS}

    def add(self, population: Population) -> None:
        """Take in evaluated plans."""
        for margin, archive in self._archives.items():
            is_safe = population.violation == 0
            for limit, column, error in self._limits:
                values = population.values[:, column]
                is_safe &= limit.sign * values + margin * error * np.abs(values) <= limit.ceiling
            archive.add(population[is_safe])

    def added_to(self, plans: Population, most: int) -> Population:
        """The plans, and at most so many spares that are not among them."""
        for archive in self._archives.values():
            if spares := archive.best():
                # Without `kind`, numpy 2.0 overflows on keys of 2**63 and more.
                spares = spares[~np.isin(spares.keys, plans.keys, kind="sort")]
                plans += spares[thinned(spares.costs, most // len(MARGINS))] if spares else spares
        return plans
