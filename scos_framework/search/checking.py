"""Checks a search's last plans on fresh samples.

A search favours the plans that its own samples flatter, so those samples cannot judge them.
"""

import math
from collections.abc import Sequence

import numpy as np
from typing_extensions import TypedDict

from scos_framework.arrays import Floats, Ints
from scos_framework.model.chance.estimate import FRESH_SAMPLES
from scos_framework.model.model import Model
from scos_framework.pareto.thinning import thinned
from scos_framework.search.archive import Archive
from scos_framework.search.notes import Notes
from scos_framework.search.population import Population, population_of

PRECISION = 6e-4  # the standard error to aim for, as a share of the value
FEWEST_BATCHES, MOST_BATCHES = 8, 512
PILOT_PLANS, FEWEST_PLANS = 8, 20
CHECKING_SHARE, CHECKING_SECONDS = 0.2, 3.0  # of a time limit, or without one
CHECKING_IF_HURRIED = 0.2  # seconds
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
    fresh = {
        name: each.afresh(plans, batches, rng) for name, each in model.expectations.sampled.items()
    }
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
    expectations = model.expectations
    needed = (max(relative_errors(model, plans, rng).values()) / PRECISION) ** 2
    per_plan = (
        sum(x.seconds for x in expectations.sampled.values()) * FRESH_SAMPLES / expectations.samples
    )
    drawing = SECONDS_PER_TASK * len(model.tasks) * len(expectations.sampled)
    most = min(MOST_BATCHES, seconds / (drawing + FEWEST_PLANS * per_plan))
    batches = max(FEWEST_BATCHES, int(min(needed, most)))
    return batches, max(FEWEST_PLANS, int((seconds / batches - drawing) / per_plan))


def checked_archive(
    model: Model,
    archive: Archive,
    safe_plans: "SafePlans | None",
    seconds: float,
    rng: np.random.Generator,
    notes: Notes,
    noisy: Sequence[str],
) -> tuple[Archive, Sampling]:
    """A new archive of the old one's plans, as fresh samples judge them within about `seconds`."""
    best = archive.best()
    assert best is not None
    batches, most = affordable(model, best.plans, seconds, rng)
    if not archive.feasible:
        best = best[best.violation.argsort(kind="stable")[:most]]
    elif len(best) > most:
        best = best[thinned(best.costs, most)]
        notes.append(f"Kept {most:,} plans, as no more could be checked in time.")
    size = len(best)
    if safe_plans and not noisy:
        best = safe_plans.added_to(best, most // 4)

    values, errors = afresh(model, best.plans, batches, rng)
    is_noisy = np.isin(list(model.measures), noisy)
    values[:, is_noisy] = best.values[:, is_noisy]  # which are means of many scores by now
    checked = Archive(model)
    checked.add(population_of(model, best.plans, values, best.keys, best.bits))
    if checked.feasible and (front := checked.best()) and len(front) > size:
        checked.keep(front[thinned(front.costs, size)])
    largest = {name: float(f"{own.max():.3g}") for name, own in errors.items()}
    return checked, {"samples": batches * FRESH_SAMPLES, "standard_errors": largest}


def checked_values(model: Model, plans: Ints) -> Floats:
    """The values of a few plans, as precise as those of a result."""
    if not model.guarantees.sampled:
        return model.evaluate(plans)
    rng = np.random.default_rng(0)
    return afresh(model, plans, affordable(model, plans, CHECKING_SECONDS, rng)[0], rng)[0]


class SafePlans:
    """The best plans that meet the sampled limits with room to spare, in case a check fails others.

    They are kept for several margins, so that the plan which passes gives up little.
    """

    def __init__(self, model: Model, plans: Ints) -> None:
        errors = relative_errors(model, plans, np.random.default_rng(1))
        scale = math.sqrt(FRESH_SAMPLES / model.expectations.samples)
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
        """The plans, and at most so many safe ones that are not among them."""
        for archive in self._archives.values():
            if safe := archive.best():
                # Without `kind`, numpy 2.0 overflows on keys of 2**63 and more.
                safe = safe[~np.isin(safe.keys, plans.keys, kind="sort")]
                plans += safe[thinned(safe.costs, most // len(MARGINS))] if safe else safe
        return plans
