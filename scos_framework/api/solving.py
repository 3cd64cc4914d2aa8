"""From a problem to a result."""

import logging
import math
from collections.abc import Iterable, Mapping
from dataclasses import astuple, replace
from functools import partial
from numbers import Integral, Real
from os import PathLike
from pathlib import Path

import numpy as np

from scos_framework.analysis.conflict import explain
from scos_framework.api.advice.advising import LEADING_PLANS, Adviser, bare_advice
from scos_framework.api.advice.what_ifs import FurtherSolves, Scalarisation
from scos_framework.api.deciding import detailed
from scos_framework.api.plans import baseline_plan, genes_of, read_plans
from scos_framework.api.progress import Progress, progress_shown
from scos_framework.api.shared_scores import shared_scores
from scos_framework.arrays import Floats, Ints
from scos_framework.decision.alternatives import Alternatives
from scos_framework.decision.optimality import rounding_of
from scos_framework.decision.ranking import alternatives_of, ranked
from scos_framework.decision.scoring import Decider, choose_decider
from scos_framework.errors import InputError
from scos_framework.interrupts import held, take_interrupt
from scos_framework.model.model import Model
from scos_framework.noise import tidied, tidy
from scos_framework.problem.order_columns import order_columns
from scos_framework.problem.problem import Problem, with_plugins
from scos_framework.registry.classes import name_of
from scos_framework.registry.options import Choice
from scos_framework.result.front import Front, RankedPlan
from scos_framework.result.records import Advice, AlgorithmRecord, BudgetRecord
from scos_framework.result.result import ObjectiveRecord, Result, amended, front_of
from scos_framework.result.snapshot import candidates_in, freeze
from scos_framework.search.algorithm import Algorithm
from scos_framework.search.population import Population
from scos_framework.search.running import (
    ChosenAlgorithm,
    Outcome,
    check_fit,
    choose_algorithm,
    run_search,
)
from scos_framework.search.search import Bound, Search
from scos_framework.search.threads import usable_cores

MOST_BIDDERS = 200

WarmStart = Result | str | PathLike[str] | Iterable[Mapping[str, str] | RankedPlan]


def solve(
    problem: Problem,
    algorithm: Choice | Algorithm | type[Algorithm] | None = None,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    evaluations: int | None = None,
    warm_start: WarmStart | None = None,
    progress: Progress = None,
    threads: int | None = None,
    explain: float = 0,
    front: bool = True,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Result:
    """Find the front and recommend a plan.

    `algorithm` replaces the problem's: a name, a class or an instance of one, or a dict of
    options with or without a `name`.
    `warm_start` is a result, some plans, or a file of either.
    `progress` is a function that is told the fraction done, or else says whether to show a bar, as
    a notebook does by default. On Ctrl-C the best so far is returned, with `interrupted` set.
    `threads` is by default the cores that the process may use.
    `explain` is the seconds for further solves, which sharpen the result's `advice`.
    With `front=False` only the recommended plan is sought, which takes one objective or `prices`.
    A plugin's `score` is shared among `jobs` processes, or the workers of a Dask `scheduler`. With
    `jobs` above 1, call this under `if __name__ == "__main__":`.
    """
    if isinstance(algorithm, Algorithm):
        kind, options = type(algorithm), algorithm.model_dump(exclude_unset=True)
        problem, algorithm = with_plugins(problem, [kind]), {"name": name_of(kind), **options}
    elif isinstance(algorithm, type):
        problem, algorithm = with_plugins(problem, [algorithm]), name_of(algorithm)
    chosen, decider = prepare(problem, algorithm)
    warnings = [*problem.warnings, *chosen.warnings]
    known = None if warm_start is None else _warm_plans(problem, warm_start, warnings)
    threads = usable_cores() if threads is None else threads
    if not (isinstance(explain, Real) and 0 <= explain < math.inf):
        raise InputError(f"explain: should be a number of seconds, 0 or more (found {explain!r})")
    aim = _fixed_factors(problem, decider)
    if aim is None and not front:
        raise InputError(
            "no front: the decision's weights depend on the front, so it cannot be left out; "
            "optimise one objective, or set decision.prices"
        )
    warnings += _about_workers(problem.model, jobs, scheduler)
    with (
        shared_scores(problem, int(jobs), scheduler) as (model, workers),
        progress_shown(progress, "Searching") as report,
        held(),
    ):
        outcome = run_search(
            model,
            problem.inputs.plugins,
            chosen,
            seed=seed,
            seconds=time_limit,
            evaluations=evaluations,
            warm_start=known,
            baseline=baseline_plan(problem),
            observer=(lambda search: report(search.fraction)) if report else None,
            threads=threads,
            workers=workers,
            preference=lambda front: decider.factors(_alternatives(problem, front.values)),
            aim=aim,
            wants_front=front,
            on_answer=partial(_log_answer, model),
        )
        warnings += _about_noise(outcome.search)
        if aim is not None and not front:
            outcome = _only_the_best(outcome, aim)
        budget = BudgetRecord(seconds=time_limit, evaluations=evaluations and int(evaluations))
        record = _algorithm_record(chosen, outcome, int(seed), budget)
        result = _result(problem, outcome, record, decider, warnings)
        # Advice compares single scores, which says nothing where they are noisy.
        is_explained = not (outcome.interrupted or outcome.search.scorer.noisy)
        solves = FurtherSolves(explain if is_explained else 0, problem.inputs.plugins, threads)
        advice = _advice(problem, result, decider, solves) if front_of(result) else None
        interrupted = take_interrupt() or outcome.interrupted or solves.interrupted
        return amended(result, advice=advice, interrupted=interrupted)


def _fixed_factors(problem: Problem, decider: Decider) -> Floats | None:
    """The decision's factors on a plan's costs, if they are the same whatever the front."""
    if len(problem.model.objectives) == 1:
        return np.ones(1)
    stand_ins = _stand_ins(problem)
    return None if decider.prices(stand_ins) is None else decider.factors(stand_ins)


def _about_workers(model: Model, jobs: object, scheduler: str | None) -> list[str]:
    if not (isinstance(jobs, Integral) and int(jobs) > 0):
        raise InputError(f"jobs: should be a whole number above 0 (found {jobs!r})")
    if (jobs != 1 or scheduler) and not model.scored:
        return ["No workers were used: they share out a plugin's score, and this problem has none."]
    return []


def _about_noise(search: Search) -> list[str]:
    return [
        f"The objective {name!r} gave one plan different scores, so it is treated as noisy. "
        "If that is meant, give its Measure noisy=True."
        for name in search.scorer.noisy
        if name not in search.model.guarantees.noisy
    ]


def _log_answer(model: Model, best: Population, is_proved: bool) -> None:
    """Tell whoever is listening what will be recommended, while the front is still being built."""
    totals = [
        f"{name} {tidy(value, 7):,.12g} {model.measures[name].unit}".strip()
        for name, value in zip(model.objectives, best.values[0].tolist(), strict=False)
    ]
    standing = "Proved best" if is_proved and model.guarantees.values_are_exact else "Best so far"
    logging.getLogger("scos").info(
        "%s at your prices: %s. Now building the front.", standing, ", ".join(totals)
    )


def _only_the_best(outcome: Outcome, aim: Floats) -> Outcome:
    """The outcome with just the best plan, and any that tie with it."""
    search, best = outcome.search, outcome.best
    if best is None or not search.archive.feasible or len(aim) == 1:
        return outcome
    sums = best.costs @ aim
    if outcome.status == "optimal":  # which in a result would mean that the front is whole
        search.bounds.append(Bound(aim, float(sums.min())))
    is_best = sums <= sums.min() + rounding_of(best.costs) @ aim
    return replace(outcome, status="approximate", best=best[is_best])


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
    record: AlgorithmRecord = {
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
    if outcome.search.members:
        record["members"] = outcome.search.members
    if not outcome.search.wants_front:
        record["front"] = False
    return record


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
        bidders=bidders_of(problem),
        provenance={"inputs": problem.fingerprint, "plugins": problem.inputs.plugins.versions()},
    )
    if best is None:
        return result
    if not search.archive.feasible:
        return amended(result, conflict=explain(model, best, search.best_is_proved))
    snapshot = freeze(model, best.plans)
    rows = model.rows[candidates_in(model, best.plans)]
    if columns := order_columns(problem.inputs.quotes, model, rows):
        snapshot["columns"] = columns
    result = amended(result, front=_unranked(model, best), model=snapshot)
    result = ranked(result, decider, _other_names(problem))
    return detailed(result, model, front_of(result).plans[0])


def _unranked(model: Model, best: Population) -> Front:
    count, noise = len(model.objectives), model.noise(best.plans, best.values)
    values = tidied(best.values[:, :count], noise[:, :count])
    scores = np.zeros(len(best))
    starts = model.shop.times(best.plans).starts if model.shop else None
    return Front(model.encoding, best.plans, model.objectives, values, scores, starts)


def prepare(problem: Problem, algorithm: Choice | None = None) -> tuple[ChosenAlgorithm, Decider]:
    """The algorithm and the decision maker, with any fault in them found before the search."""
    if not isinstance(problem, Problem):
        raise InputError(
            f"solve needs a Problem, not {problem!r:.60}; load() reads one from a file"
        )
    chosen = choose_algorithm(problem.inputs.settings.algorithm, algorithm, problem.inputs.plugins)
    decider = choose_decider(problem.inputs.settings.decision, problem.inputs.plugins)
    check_fit(problem.model, chosen)
    decider.weigh(_stand_ins(problem))
    return chosen, decider


def _stand_ins(problem: Problem) -> Alternatives:
    """Two made-up plans, for asking the decision maker before there is a front."""
    values = np.array([[1.0], [2.0]]).repeat(len(problem.model.objectives), axis=1)
    return _alternatives(problem, values)


def _alternatives(problem: Problem, values: Floats) -> Alternatives:
    names, senses, units = zip(*map(astuple, objectives_of(problem.model)), strict=True)
    return Alternatives(names, senses, values[:, : len(names)], _other_names(problem), units)


def bidders_of(problem: Problem) -> list[str]:
    """All who have a quote, unless they are too many for anyone to check.

    A schedule's machines and shops are no bidders, and it has a table of them anyway.
    """
    quotes = problem.inputs.quotes
    if problem.model.schedule and not quotes.is_wide:
        return []
    providers = quotes.cells("provider")
    is_few = len(set(providers.names[: 100 * MOST_BIDDERS])) <= MOST_BIDDERS
    return providers.distinct if is_few and len(providers.distinct) <= MOST_BIDDERS else []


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
                plans.append(genes_of(model, entry.plan, entry.starts, "warm start"))
            except InputError:
                continue
        if lost := len(given.front) - len(plans):
            warnings.append(f"{lost} of the warm start's plans do not fit this problem.")
    else:
        named = [given] if isinstance(given, Mapping) else given
        for number, each in enumerate(named, start=1):
            plan, starts = (
                (each.plan, each.starts) if isinstance(each, RankedPlan) else (each, None)
            )
            plans.append(genes_of(model, plan, starts, f"warm start, plan {number}"))
    return np.array(plans) if plans else None
