"""From a problem to a result."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import astuple
from numbers import Real
from os import PathLike
from pathlib import Path

import numpy as np

from scos_framework.analysis.conflict import explain
from scos_framework.api.advice.advising import LEADING_PLANS, Adviser, bare_advice
from scos_framework.api.advice.what_ifs import FurtherSolves, Scalarisation
from scos_framework.api.deciding import detailed
from scos_framework.api.plans import read_plans
from scos_framework.arrays import Floats, Ints
from scos_framework.decision.alternatives import Alternatives
from scos_framework.decision.ranking import alternatives_of, ranked
from scos_framework.decision.scoring import Decider, choose_decider
from scos_framework.errors import InputError
from scos_framework.interrupts import held, take_interrupt
from scos_framework.model.model import Model
from scos_framework.noise import tidied
from scos_framework.problem.problem import Problem
from scos_framework.registry.options import Choice
from scos_framework.result.front import Front
from scos_framework.result.records import Advice, AlgorithmRecord, BudgetRecord
from scos_framework.result.result import ObjectiveRecord, Result, amended, front_of
from scos_framework.result.snapshot import freeze
from scos_framework.search.population import Population
from scos_framework.search.running import (
    ChosenAlgorithm,
    Outcome,
    check_fit,
    choose_algorithm,
    run_search,
)
from scos_framework.search.threads import usable_cores

WarmStart = Result | str | PathLike[str] | Iterable[Mapping[str, str]]


def solve(
    problem: Problem,
    algorithm: Choice | None = None,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    evaluations: int | None = None,
    warm_start: WarmStart | None = None,
    progress: Callable[[float], None] | None = None,
    threads: int | None = None,
    explain: float = 0,
) -> Result:
    """Find the front and recommend a plan.

    `algorithm` replaces the problem's: a name, or a dict of options with or without a `name`.
    `warm_start` is a result, some plans, or a file of either.
    `progress` is called with the fraction done. On Ctrl-C the best so far is returned, with
    `interrupted` set. `threads` is by default the cores that the process may use.
    `explain` is the seconds for further solves, which sharpen the result's `advice`.
    """
    chosen, decider = prepare(problem, algorithm)
    warnings = [*problem.warnings, *chosen.warnings]
    known = None if warm_start is None else _warm_plans(problem, warm_start, warnings)
    threads = usable_cores() if threads is None else threads
    if not (isinstance(explain, Real) and 0 <= explain < math.inf):
        raise InputError(f"explain: should be a number of seconds, 0 or more (found {explain!r})")
    with held():
        outcome = run_search(
            problem.model,
            problem.inputs.plugins,
            chosen,
            seed=seed,
            seconds=time_limit,
            evaluations=evaluations,
            warm_start=known,
            observer=(lambda search: progress(search.fraction)) if progress else None,
            threads=threads,
            preference=lambda front: decider.factors(_alternatives(problem, front.values)),
        )
        budget = BudgetRecord(seconds=time_limit, evaluations=evaluations and int(evaluations))
        record = _algorithm_record(chosen, outcome, int(seed), budget)
        result = _result(problem, outcome, record, decider, warnings)
        solves = FurtherSolves(
            0 if outcome.interrupted else explain, problem.inputs.plugins, threads
        )
        advice = _advice(problem, result, decider, solves) if front_of(result) else None
        interrupted = take_interrupt() or outcome.interrupted or solves.interrupted
        return amended(result, advice=advice, interrupted=interrupted)


def _advice(problem: Problem, result: Result, decider: Decider, solves: FurtherSolves) -> Advice:
    """A method that is no weighted sum is stood in for by the sum with its weights."""
    if problem.model.scored and not solves.seconds:  # a plugin's code may be slow
        return bare_advice(problem)
    plans = alternatives_of(result, _other_names(problem))
    scales = np.where(
        plans.spreads, plans.spreads, np.abs(plans.values[0]) + (plans.values[0] == 0)
    )
    factors = decider.prices(plans)
    if factors is None:
        factors = np.array(list(result.decision["weights"].values())) / scales
    leaders = front_of(result).plans[:LEADING_PLANS]
    return Adviser(problem, leaders, Scalarisation(factors, 1 / scales), solves).advice()


def _algorithm_record(
    chosen: ChosenAlgorithm, outcome: Outcome, seed: int, budget: BudgetRecord
) -> AlgorithmRecord:
    names = outcome.search.model.objectives
    return {
        "name": chosen.name,
        "seed": seed,
        "evaluations": outcome.search.budget.spent,
        "seconds": round(outcome.seconds, 4),
        "budget": budget,
        "options": chosen.plugin.model_dump(mode="json"),
        "notes": list(outcome.search.notes),
        "bounds": [
            {"weights": dict(zip(names, weights.tolist(), strict=True)), "least": float(least)}
            for weights, least in outcome.search.bounds
        ],
    }


def _result(
    problem: Problem,
    outcome: Outcome,
    record: AlgorithmRecord,
    decider: Decider,
    warnings: list[str],
) -> Result:
    model = problem.model
    search, best = outcome.search, outcome.best
    result = Result(
        outcome.status,
        algorithm=record,
        objectives=objectives_of(model),
        decision={"name": decider.name, "weights": {}},
        front=[],
        warnings=warnings,
        name=problem.name,
        history=search.history.entries(),
        settings=problem.settings,
        sampling=outcome.sampling,
        reading=problem.reading,
        provenance={"inputs": problem.fingerprint, "plugins": problem.inputs.plugins.versions()},
    )
    if best is None:
        return result
    if not search.archive.feasible:
        return amended(result, conflict=explain(model, best, search.best_is_proved))
    result = amended(result, front=_unranked(model, best), model=freeze(model, best.plans))
    result = ranked(result, decider, _other_names(problem))
    return detailed(result, model, front_of(result).plans[0])


def _unranked(model: Model, best: Population) -> Front:
    count, noise = len(model.objectives), model.noise(best.plans, best.values)
    values = tidied(best.values[:, :count], noise[:, :count])
    scores = np.zeros(len(best))
    return Front(model.encoding, best.plans, model.objectives, values, scores)


def prepare(problem: Problem, algorithm: Choice | None = None) -> tuple[ChosenAlgorithm, Decider]:
    """The algorithm and the decision maker, with any fault in them found before the search."""
    if not isinstance(problem, Problem):
        raise InputError(
            f"solve needs a Problem, not {problem!r:.60}; load() reads one from a file"
        )
    chosen = choose_algorithm(problem.inputs.settings.algorithm, algorithm, problem.inputs.plugins)
    decider = choose_decider(problem.inputs.settings.decision, problem.inputs.plugins)
    check_fit(problem.model, chosen)
    stand_ins = np.array([[1.0], [2.0]]).repeat(len(problem.model.objectives), axis=1)
    decider.weigh(_alternatives(problem, stand_ins))
    return chosen, decider


def _alternatives(problem: Problem, values: Floats) -> Alternatives:
    names, senses, units = zip(*map(astuple, objectives_of(problem.model)), strict=True)
    return Alternatives(names, senses, values[:, : len(names)], _other_names(problem), units)


def objectives_of(model: Model) -> list[ObjectiveRecord]:
    """A model's objectives, as a result lists them."""
    return [
        ObjectiveRecord(n, model.measures[n].sense, model.measures[n].unit)
        for n in model.objectives
    ]


def _other_names(problem: Problem) -> list[str]:
    columns = [column.key for column in problem.inputs.tables["candidates"].columns]
    return [*problem.inputs.plugins.names("objective"), *columns]


def _warm_plans(problem: Problem, given: WarmStart, warnings: list[str]) -> Ints | None:
    """An earlier result may name providers who have since gone; a user's own plans may not."""
    model, plans = problem.model, []
    if isinstance(given, str | PathLike):
        given = read_plans(Path(given), problem)
    if isinstance(given, Result):
        for entry in given.front:
            try:
                plans.append(model.encoding.plan_of(entry.plan, "warm start"))
            except InputError:
                continue
        if lost := len(given.front) - len(plans):
            warnings.append(f"{lost} of the warm start's plans do not fit this problem.")
    else:
        named = [given] if isinstance(given, Mapping) else given
        plans = [
            model.encoding.plan_of(plan, f"warm start, plan {n}") for n, plan in enumerate(named, 1)
        ]
    return np.array(plans) if plans else None
