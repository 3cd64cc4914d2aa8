"""`exact` and `auto`, against listing every plan."""

import random

import numpy as np
import pytest

import scos_framework as scos
from scos_framework.plugin import Measure, Plugin, all_of, call, joined
from scos_plugins.algorithms.solvers.weighted.optima import Optimiser, UnitPrices
from tests import oracle
from tests.helpers import (
    CASES,
    DATA,
    assert_published_front,
    assert_same_points,
    offering,
    points,
    reference_data,
    refusal,
    small,
)
from tests.problems import random_problem


def benchmark(name):
    return scos.load(DATA / "benchmark" / name)


@pytest.mark.parametrize("seed", range(300))
def test_exact_equals_brute_force(seed, monkeypatch):
    if seed % 2:  # take the paths of large problems
        monkeypatch.setattr("scos_plugins.algorithms.solvers.dp.states.SMALL_STATE", 3)
        monkeypatch.setattr("scos_framework.pareto.dominance.LEAST_FOR_GRID", 4)
    problem = random_problem(seed)
    result, expected = scos.solve(problem, "exact"), oracle.brute_front(problem.model)
    assert_same_points(points(result), expected)
    assert result.algorithm["evaluations"] == 0 or problem.model.inexact
    assert result.status == ("optimal" if expected else "infeasible")


@pytest.mark.parametrize("seed", range(40))
def test_the_approximation_finds_small_fronts_too(seed):
    searches = ["corners", "weightings", "blending", "local", "nsga2-sa"]
    with_highs = ["ends", "repairs", "branching", "neighbourhoods"] * (seed % 4 == 0)
    problem = random_problem(seed)
    result = scos.solve(problem, {"only": searches + with_highs}, evaluations=5000)
    assert_same_points(points(result), oracle.brute_front(problem.model))


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("name", ["exact", "auto"])
def test_published_fronts(case, name):
    result = scos.solve(scos.load(DATA / "cases" / case), name)
    assert result.status == "optimal"
    assert_published_front(result, DATA / "cases" / case)


@pytest.mark.parametrize(
    "name", ["2obj-100", "2obj-200", "3obj-30", "3obj-50", "4obj-40", "6obj-20"]
)
def test_published_knapsack_fronts(name):
    folder = reference_data() / "knapsack" / name
    assert_published_front(scos.solve(scos.load(folder), "exact"), folder)


@pytest.mark.parametrize(("name", "size"), [("chain-10x10", 9208), ("chain-12x12", 42203)])
def test_large_fronts_have_no_noise(name, size):
    assert len(scos.solve(benchmark(name), "exact").front) == size


def test_a_nested_workflow_far_too_large_to_list(tmp_path):
    mix = {"parallel": 0.3, "loop": 0.2, "network": 0.2}
    scos.generate(tmp_path, tasks=20, candidates=4, mix=mix)
    problem = scos.load(tmp_path, {"optimise": ["time", "cost"]})
    proved = scos.solve(problem, "exact")
    searched = scos.solve(problem, "nsga2-sa", evaluations=5000, warm_start=proved)
    assert proved.status == "optimal" and points(searched) == points(proved)


def test_running_out_gives_an_approximate_front():
    result = scos.solve(
        benchmark("chain-20x50"), {"name": "exact", "memory_mb": 5}, evaluations=500
    )
    assert (result.status, result.algorithm["notes"][0]) == (
        "approximate",
        "A proof needs more than 5 MB of memory.",
    )
    timed_out = scos.solve(benchmark("chain-20x50"), "exact", time_limit=0.01)
    assert timed_out.status == "approximate" and result.front and timed_out.front


def test_what_solvers_cannot_see_into():
    class Median(Plugin):
        def total(self, steps, inbound):
            return all_of([step.run(inbound) for step in steps])

        def duration(self, steps, inbound):
            def middle(arrivals):
                return call(lambda *times: np.median(times, axis=0), *arrivals)

            return joined(middle, [step.run(inbound) for step in steps])

    class Odd(Plugin):
        def measure(self, data):
            return Measure(score=lambda rows: rows.sum(axis=1) % 3)

    plugins = [offering("scos_structures", median=Median), offering("scos_objectives", odd=Odd)]
    for settings in ({"workflow": [{"median": list("abcdef")}]}, {"optimise": ["time", "odd"]}):
        few, many = (
            small(
                {t: [(n, 1 / (n + 1)) for n in range(size)] for t in "abcdef"},
                plugins=plugins,
                **settings,
            )
            for size in (3, 20)
        )
        for name in ("exact", "auto"):
            result = scos.solve(few, name)
            assert result.status == "optimal"
            assert_same_points(points(result), oracle.brute_front(few.model))
        assert "exact cannot take this problem" in refusal(scos.solve, many, "exact")
        assert "NSGA-II-SA" in " ".join(scos.solve(many, evaluations=500).algorithm["notes"])


def test_limits_that_conflict_are_told_from_those_that_do_not():
    tasks = {task: [(1, 5, 1), (5, 1, 1)] for task in "ab"}
    limits = {"time": {"max": 5}, "cost": {"max": 6}, "carbon": {"max": 9}}
    result = scos.solve(small(tasks, ("time", "cost", "carbon"), limits=limits))
    assert (result.status, result.conflict["proved"]) == ("infeasible", True)
    found = [
        (limit["name"], limit["best"], limit["conflicts"]) for limit in result.conflict["limits"]
    ]
    assert found == [("time", 2, True), ("cost", 2, True), ("carbon", 2, False)]
    assert result.conflict["nearest"]["values"] == {"time": 6, "cost": 6, "carbon": 2}


def test_a_large_problem_is_proved_impossible():
    result = scos.solve(benchmark("chain-20x50").replace(limits={"time": {"max": 1600}}))
    assert (result.status, result.conflict["limits"][0]["best"]) == ("infeasible", 1610.9)


def test_auto_repeats_thins_and_keeps_each_best():
    problem, options = benchmark("chain-20x50"), {"max_front": 50}
    first, second = (scos.solve(problem, options, evaluations=3000) for _ in range(2))
    assert first.front == second.front and len(first.front) == 50
    values = np.array(points(first))
    assert [*values.min(axis=0)[:3], values.max(axis=0)[3]] == [1610.9, 1749.94, 144.538, 0.98765]


@pytest.mark.parametrize("price", [0.37, 3])
def test_thinning_keeps_the_priced_optimum(price):
    problem = benchmark("chain-20x50").replace(decision={"prices": {"time": price}})
    few, many = (scos.solve(problem, {"max_front": size}, evaluations=300) for size in (6, 2000))
    assert len(few.front) <= 6 < len(many.front) and few.best.values == many.best.values


@pytest.mark.parametrize("seed", range(10))
def test_weighted_optima_and_regrets_on_a_series(seed):
    rng = random.Random(seed)
    model = scos.Problem(*oracle.random_tables(rng, list("abcde"), 4)).model
    optimiser, plans = Optimiser(model), model.encoding.numbered(0, model.plan_count)
    weights = np.random.default_rng(seed).random((3, 6))
    everyone = [np.arange(size)[None] for size in model.sizes]  # one group of weightings
    prices = UnitPrices(optimiser.slopes.at(plans)[:, None], weights[None].astype(np.float32))
    optima = optimiser.solve(everyone, prices, regrets=True)
    found, regrets = optima.plans[:, 0].T, [regret[0] for regret in optima.regrets]
    scores = model.evaluate(plans) @ weights
    assert (model.evaluate(found) @ weights).diagonal() == pytest.approx(scores.min(axis=0))
    for genes, regret in zip(plans.T, regrets, strict=True):
        best = np.array([scores[genes == gene].min(axis=0) for gene in range(len(regret))])
        assert regret - regret.min(axis=0) == pytest.approx(best - best.min(axis=0), abs=1e-3)
