"""A user's own plan, beside the front."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from scos_framework import defaults
from scos_framework.analysis.breakdown import break_down
from scos_framework.analysis.simulation import simulate
from scos_framework.api.plans import plan_values, respelt
from scos_framework.api.solving import objectives_of, solve
from scos_framework.decision.ranking import alternatives_of
from scos_framework.errors import Faults, InputError, listed, suggestion
from scos_framework.model.clashes import clashes_in
from scos_framework.model.model import MISSING_ROUTES, Model
from scos_framework.noise import tidy
from scos_framework.problem.files.baseline import read_baseline
from scos_framework.problem.problem import Problem
from scos_framework.problem.scheduling.reading import read_starts
from scos_framework.problem.scheduling.times import Timekeeper
from scos_framework.problem.settings import ScheduleSettings
from scos_framework.problem.tasks.baseline import STARTS
from scos_framework.result.front import RankedPlan
from scos_framework.result.records import Breakdown, SimulationRecord, Unavailable
from scos_framework.result.result import ObjectiveRecord, Result
from scos_framework.tables.headers import fold
from scos_framework.tables.roster import Roster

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
        return asdict(replace(self, beaten_by=[])) | {
            "beaten_by": [x.to_dict() for x in self.beaten_by]
        }


def evaluate(
    problem: Problem,
    plan: Mapping[str, str] | RankedPlan,
    result: Result | None = None,
    *,
    starts: Mapping[str, float] | None = None,
) -> Evaluation:
    """Break down a plan, and find the plans of `result` that beat it. Solves if there is none.

    A schedule also takes `starts`, which an entry of a front brings along. If they are not valid,
    the InputError names each clash.
    """
    if isinstance(plan, RankedPlan):
        starts = starts or plan.starts
        plan = plan.plan
    model = model_for(problem, plan)
    is_barred = model is not problem.model
    warnings = list(problem.warnings)
    if starts is not None:
        model = with_starts(model, plan, starts)
    elif model.is_scheduled:
        warnings.append(
            "The plan has no starts, so each task is placed in turn, as early as it can be."
        )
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


def own_plan(path: Path, problem: Problem) -> tuple[dict[str, str], dict[str, float] | None]:
    """The providers and any starts in a result, or in a table such as `plan.xlsx`; once checked."""
    settings, model = problem.inputs.settings, problem.model
    written, tables = read_baseline(path, settings.data)
    spelling = {fold(task): task for task in model.tasks}
    plan = respelt({spelling.get(fold(task), task): x for task, x in written.items()}, model)
    model = model_for(problem, plan)
    model.encoding.plan_of(plan, path.name)
    if model.schedule is None or STARTS not in tables:
        return plan, None
    unit = model.measures[defaults.TIME].unit
    keeper = Timekeeper.of(
        settings.schedule or ScheduleSettings(), unit, settings.data.hours_per_day
    )
    starts = read_starts(tables[STARTS], Roster(problem.inputs.quotes), keeper)
    with_starts(model, plan, starts)  # so that a clash is found before the search
    return plan, starts


def with_starts(model: Model, plan: Mapping[str, str], starts: Mapping[str, float]) -> Model:
    """The model in which a user's own schedule holds. Raises InputError unless that is valid."""
    if model.schedule is None:
        raise InputError("starts: the problem has no schedule; add [schedule]")
    genes = model.encoding.plan_of(plan, "plan")
    for task in (task for task in starts if task not in model.column_of):
        raise InputError(f"starts: unknown task {task!r}{suggestion(task, model.tasks)}")
    given = {task: starts.get(task) for task in model.tasks}
    if absent := [
        x
        for x, start in given.items()
        if not (isinstance(start, Real) and np.isfinite(float(start)))
    ]:
        raise InputError(f"starts: no number is given for {listed(absent)}")
    clashes = clashes_in(model, genes, np.array(list(given.values()), float))
    Faults(f"schedule: {clash}" for clash in clashes).raise_any()
    return model.starting_at(starts)


def model_for(problem: Problem, plan: Mapping[str, str]) -> Model:
    """The problem's model; without pins and exclusions, if the plan goes against them."""
    offers = zip(problem.model.tasks, problem.model.providers, strict=True)
    fits = all(plan.get(task) in names for task, names in offers)
    return problem.model if fits else problem.unnarrowed.model
