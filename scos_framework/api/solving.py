"""From a problem to a result."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import numpy as np
from deap.base import Toolbox

from scos_framework.analysis.conflict import explain
from scos_framework.api.deciding import detailed
from scos_framework.arrays import Ints, tidy
from scos_framework.decision.alternatives import Alternatives
from scos_framework.decision.ranking import ranked
from scos_framework.decision.scoring import Decider, choose_decider
from scos_framework.errors import InputError
from scos_framework.model.model import Model
from scos_framework.problem.problem import Problem
from scos_framework.registry.options import Choice, validated
from scos_framework.result.result import ObjectiveRecord, RankedPlan, Result
from scos_framework.result.snapshot import freeze
from scos_framework.search.budget import Budget
from scos_framework.search.population import Population
from scos_framework.search.running import (
    Chosen,
    check_budget,
    check_fit,
    choose_algorithm,
    run_search,
)
from scos_framework.search.search import Search
from scos_framework.search.toolbox import Breeding, build_toolbox

WarmStart = Result | Iterable[Mapping[str, str]]


def solve(
    problem: Problem,
    algorithm: Choice | None = None,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    evaluations: int | None = None,
    warm_start: WarmStart | None = None,
    progress: Callable[[float], None] | None = None,
) -> Result:
    """Find the front and recommend a plan.

    `algorithm` replaces the problem's: a name, or a dict of options with or without a `name`.
    `progress` is called with the fraction done. On Ctrl-C the best so far is returned, with
    `interrupted` set.
    """
    model = problem.model
    chosen, decider = prepare(problem, algorithm)
    warnings = [*problem.warnings, *chosen.warnings]
    outcome = run_search(
        model,
        problem.inputs.plugins,
        chosen,
        seed=seed,
        seconds=time_limit,
        evaluations=evaluations,
        warm_start=None if warm_start is None else _warm_plans(model, warm_start, warnings),
        observer=(lambda search: progress(search.fraction)) if progress else None,
    )
    search, best = outcome.search, outcome.best
    result = Result(
        outcome.status,
        algorithm={
            "name": chosen.name,
            "seed": int(seed),
            "evaluations": search.budget.spent,
            "seconds": round(outcome.seconds, 4),
            "budget": {"seconds": time_limit, "evaluations": evaluations and int(evaluations)},
            "options": chosen.plugin.model_dump(mode="json"),
            "notes": search.notes,
        },
        objectives=objectives_of(model),
        decision={"name": decider.name, "weights": {}},
        front=[],
        warnings=warnings,
        name=problem.name,
        interrupted=outcome.interrupted,
        history=search.history.entries(),
        settings=problem.settings,
        provenance={"inputs": problem.fingerprint, "plugins": problem.inputs.plugins.versions()},
    )
    if best is None:
        return result
    if not search.archive.feasible:
        return replace(result, conflict=explain(model, best, search.best_is_proved))
    result = replace(result, front=_unranked(model, best), model=freeze(model, best.plans))
    return detailed(ranked(result, decider, _other_names(problem)), model)


def _unranked(model: Model, best: Population) -> list[RankedPlan]:
    providers = np.array([name for names in model.providers for name in names], object)
    plans = providers[best.plans + model.offsets].tolist()
    values = best.values[:, : len(model.objectives)].tolist()
    return [
        RankedPlan(
            0,
            0,
            dict(zip(model.tasks, plan, strict=True)),
            dict(zip(model.objectives, map(tidy, row), strict=True)),
        )
        for plan, row in zip(plans, values, strict=True)
    ]


def prepare(problem: Problem, algorithm: Choice | None = None) -> tuple[Chosen, Decider]:
    """The algorithm and the decision maker, with any fault in them found before the search."""
    if not isinstance(problem, Problem):
        raise InputError(
            f"solve needs a Problem, not {problem!r:.60}; load() reads one from a file"
        )
    chosen = choose_algorithm(problem.inputs.settings.algorithm, algorithm, problem.inputs.plugins)
    decider = choose_decider(problem.inputs.settings.decision, problem.inputs.plugins)
    check_fit(problem.model, chosen)
    names = problem.model.objectives
    senses = tuple(problem.model.measures[name].sense for name in names)
    stand_ins = np.array([[1.0], [2.0]]).repeat(len(names), axis=1)
    decider.weigh(Alternatives(names, senses, stand_ins, _other_names(problem)))
    return chosen, decider


def toolbox(problem: Problem, *, seed: int = 0, **operators: object) -> Toolbox:
    """A `deap.base.Toolbox` for a loop of your own. Keywords are those of `[algorithm]`."""
    check_budget(seed, None, None)
    written = {
        k: v for k, v in problem.inputs.settings.algorithm.items() if k in Breeding.model_fields
    }
    options = validated(Breeding, written | operators, "algorithm")
    search = Search(problem.model, problem.inputs.plugins, seed, Budget(), open_ended=True)
    box = build_toolbox(search, options)
    box.register("named", problem.model.named)
    return box


def objectives_of(model: Model) -> list[ObjectiveRecord]:
    """A model's objectives, as a result lists them."""
    return [
        ObjectiveRecord(n, model.measures[n].sense, model.measures[n].unit)
        for n in model.objectives
    ]


def _other_names(problem: Problem) -> list[str]:
    columns = [column.key for column in problem.inputs.tables["candidates"].columns]
    return [*problem.inputs.plugins.names("objective"), *columns]


def _warm_plans(model: Model, given: WarmStart, warnings: list[str]) -> Ints | None:
    """An earlier result may name providers who have since gone; a user's own plans may not."""
    plans = []
    if isinstance(given, Result):
        for entry in given.front:
            try:
                plans.append(model.genes(entry.plan, "warm start"))
            except InputError:
                continue
        if lost := len(given.front) - len(plans):
            warnings.append(f"{lost} of the warm start's plans do not fit this problem.")
    else:
        named = [given] if isinstance(given, Mapping) else given
        plans = [model.genes(plan, f"warm start, plan {n}") for n, plan in enumerate(named, 1)]
    return np.array(plans) if plans else None
