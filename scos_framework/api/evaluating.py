"""A user's own plan, beside the front."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from scos_framework.analysis.breakdown import break_down
from scos_framework.analysis.simulation import simulate
from scos_framework.api.plans import plan_values
from scos_framework.api.solving import objectives_of, solve
from scos_framework.decision.ranking import alternatives_of
from scos_framework.errors import InputError
from scos_framework.model.model import MISSING_ROUTES, Model
from scos_framework.noise import tidy
from scos_framework.problem.problem import Problem
from scos_framework.result.front import RankedPlan
from scos_framework.result.records import Breakdown, SimulationRecord, Unavailable
from scos_framework.result.result import ObjectiveRecord, Result

SAMPLING_NOISE = 4  # standard errors


@dataclass(frozen=True)
class Evaluation:
    """One plan in detail, and the plans that dominate it."""

    plan: dict[str, str]
    objectives: list[ObjectiveRecord]
    values: dict[str, float]  # of everything that is optimised or limited
    broken_limits: list[str]
    breakdown: Breakdown
    simulation: SimulationRecord | Unavailable | None
    beaten_by: list[RankedPlan]  # front plans that are no worse on any objective, and better on one
    status: str  # of the front
    warnings: list[str]
    broken_rules: list[str] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        """What `scos evaluate --json` prints."""
        return asdict(replace(self, beaten_by=[])) | {"beaten_by": list(map(vars, self.beaten_by))}


def evaluate(problem: Problem, plan: Mapping[str, str], result: Result | None = None) -> Evaluation:
    """Break down a plan, and find the plans of `result` that beat it. Solves if there is none."""
    model = model_for(problem, plan)
    is_barred = model is not problem.model
    genes = model.encoding.plan_of(plan, "plan")
    named = plan_values(model, genes, "plan")
    values = np.array([list(named.values())])
    if named.get(MISSING_ROUTES):
        raise InputError(
            "plan: it needs a leg that has no route, and data.missing_routes forbids that"
        )
    result = result or solve(problem)
    if result.objectives != objectives_of(model) or (
        result.front and result.best.plan.keys() != plan.keys()
    ):
        raise InputError("result: its tasks or objectives are not this problem's")
    warnings = list(problem.warnings)
    if result.provenance.get("inputs") != problem.fingerprint:
        warnings.append("The result comes from other data or settings than the problem has now.")
    beaten_by = []
    if result.front:
        gains = model.costs(values) - alternatives_of(result).values * model.signs
        # The result's values are rounded, so the plan's own rounding counts as noise too.
        rounding = np.abs(values - [tidy(value) for value in values[0]])
        noise = (model.noise(genes[None], values) + rounding)[:, : len(model.objectives)]
        for name, error in result.sampling["standard_errors"].items() if result.sampling else ():
            noise[:, np.array(model.objectives) == name] += SAMPLING_NOISE * error
        beats = (gains >= -noise).all(axis=1) & (gains > noise).any(axis=1)
        beaten_by = [result.front[row] for row in np.flatnonzero(beats)]
    broken = [limit for limit in model.limits if limit.violation(np.array(named[limit.name]))]
    return Evaluation(
        model.named(genes),
        result.objectives,
        {name: tidy(value) for name, value in named.items() if name not in model.rules},
        [str(limit) for limit in broken if limit.name not in model.rules],
        break_down(model, genes),
        simulate(model, genes, result.algorithm.get("seed", 0)),
        beaten_by,
        result.status,
        warnings,
        [limit.name for limit in broken if limit.name in model.rules]
        + ["a pin or an exclusion"] * is_barred,
    )


def model_for(problem: Problem, plan: Mapping[str, str]) -> Model:
    """The problem's model; without pins and exclusions, if the plan goes against them."""
    offers = zip(problem.model.tasks, problem.model.providers, strict=True)
    fits = all(plan.get(task) in names for task, names in offers)
    return problem.model if fits else problem.unnarrowed.model
