"""Inputs that break other optimisers, on every algorithm that they apply to."""

import json
import multiprocessing
import random
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

import scos_framework as scos
from scos_framework.plugin import Measure, Plugin
from scos_framework.registry.host import Registry
from tests.helpers import DATA, offering, points, run_process, small, write_problem

ALGORITHMS = [entry for entry in Registry().entries if entry.kind == "algorithm"]
WITH_POPULATION = [entry.name for entry in ALGORITHMS if "population" in entry.plugin.model_fields]
every = pytest.mark.parametrize("name", [entry.name for entry in ALGORITHMS])
populations = pytest.mark.parametrize("name", WITH_POPULATION)
FOUR = ("time", "cost", "carbon", "reliability")


def solve(problem, name, population=None, generations=30, **options):
    choice = {"name": name}
    if name in WITH_POPULATION:
        choice |= {"population": population or 20, "generations": generations}
    return scos.solve(problem, choice, **options)


def random_tasks(tasks, candidates, seed=0):
    return {
        f"t{n}-": rows.tolist()
        for n, rows in enumerate(np.random.default_rng(seed).random((tasks, candidates, 2)))
    }


def spied(tasks, **settings):
    """A problem, and the list of the batches of plans that get evaluated on it."""
    batches = []

    class Spy(Plugin):
        def measure(self, data):
            return Measure(score=lambda rows: batches.append(rows) or np.zeros(len(rows)))

    plugins = [offering("scos_objectives", spy=Spy)]
    return small(tasks, plugins=plugins, limits={"spy": {"max": 1}}, **settings), batches


@every
def test_tiny_problems_end_at_once_with_the_true_front(name):
    result = solve(small({"a": [(1, 2), (2, 1)], "b": [(1, 3), (3, 1)]}), name, 100, 10**9)
    assert points(result) == [(2, 5), (3, 4), (4, 3), (5, 2)]
    assert (result.status, result.algorithm["evaluations"] <= 4) == ("optimal", True)
    assert points(solve(small({"a": [(1, 2)]}), name, 100, 10**9)) == [(1, 2)]


@every
def test_every_candidate_is_reachable_with_uneven_counts(name):
    counts = {"a": (3, 5), "b": (1, 0), "c": (5, 1)}
    tasks = {
        t: [(n * step, 20 - n * step) for n in range(size)] for t, (size, step) in counts.items()
    }
    assert len(solve(small(tasks), name, 4, 200).front) == 15


@populations
@pytest.mark.parametrize("size", [2, 7, 50])
def test_any_population_size(name, size):
    problem, batches = spied(random_tasks(10, 10))
    result = solve(problem, name, size, 3)
    assert [len(batch) for batch in batches if len(batch)][:2] == [size, size]
    assert [entry["generation"] for entry in result.history] == [0, 1, 2, 3]


@pytest.mark.parametrize("name", ["auto", "exact", *WITH_POPULATION])  # `milp` declines a spy
def test_every_non_dominated_plan_seen_is_returned(name):
    problem, batches = spied({"a": [(n, 200 - n) for n in range(200)]})
    assert len(solve(problem, name).front) == len(np.unique(np.concatenate(batches))) > 20


@pytest.mark.parametrize("name", WITH_POPULATION)
def test_memory_does_not_grow_with_generations(name, monkeypatch):
    monkeypatch.setattr("scos_framework.search.history.MOST_ENTRIES", 10)
    monkeypatch.setattr("scos_framework.search.archive.LEAST_WAITING", 100)
    problem = small({task: [(n, n) for n in range(200)] for task in "abcdef"})
    plans = []

    def count_plans_held(_):
        frame = sys._getframe()
        while "search" not in frame.f_locals:
            frame = frame.f_back
        search = frame.f_locals["search"]
        plans.append(sum(map(len, search.archive._batches)) + len(search.history._entries))

    solve(problem, name, 10, 100, progress=count_plans_held)
    assert max(plans) < 150


@every
def test_constant_objectives_cause_no_nan(name):
    tasks = {task: [(*row, 0, 1) for row in rows] for task, rows in random_tasks(6, 6).items()}
    result = solve(small(tasks, FOUR), name)
    assert result.decision["weights"]["carbon"] == result.decision["weights"]["reliability"] == 0
    assert json.loads(result.to_json())["front"]


@every
def test_an_impossible_limit_is_explained(name, tmp_path, cli):
    rows = "".join(f"{task},{task}{n},{9 - n},{10 + n}\n" for task in "abc" for n in range(5))
    write_problem(
        tmp_path, "[limits]\ncost = { max = 29 }", candidates=f"task,provider,time,cost\n{rows}"
    )
    ran = cli("solve", tmp_path, "--algorithm", name)
    assert ran.status == 3
    assert "cost ≤ 29: the best" in ran.out and " is 30." in ran.out
    assert all(f"{task}0" in ran.out for task in "abc")
    as_json = cli("solve", tmp_path, "--algorithm", name, "--json")
    assert (as_json.status, json.loads(as_json.out)["front"]) == (3, [])


@every
def test_the_search_descends_the_violation(name):
    tasks = random_tasks(10, 10)
    cheapest = sum(min(cost for _, cost in rows) for rows in tasks.values())
    result = solve(small(tasks, limits={"cost": {"max": cheapest + 0.5}}), name, 30, 60)
    assert result.front and not (result.history and result.history[0]["best"])


@every
def test_a_tempting_provider_that_breaks_a_limit_is_never_returned(name):
    tasks = {
        task: [(0, 100, 0), *((1 + a, b, 2 - a) for a, b in rows)]
        for task, rows in random_tasks(5, 2 if name == "milp" else 4).items()
    }
    result = solve(small(tasks, FOUR[:3], limits={"cost": {"max": 99}}), name)
    assert result.front and all(entry.values["cost"] <= 99 for entry in result.front)


@every
def test_noise_neither_saves_a_plan_nor_breaks_a_limit(name):
    rows = [
        {"task": task, "provider": site, "time": time, "cost": cost}
        for site, time, costs in [("fast", 1, (0.1, 0.2, 0.3)), ("slow", 2, (0.3, 0.2, 0.1))]
        for task, cost in zip("abc", costs, strict=True)
    ]
    transport = [{"from": "fast", "to": "slow", "time": 99, "cost": 99}]
    assert points(solve(scos.Problem(rows, transport), name)) == [(3, 0.6)]
    at_the_limit = small({"a": [(1, 0.1)], "b": [(1, 0.2)]}, limits={"cost": {"max": 0.3}})
    assert points(solve(at_the_limit, name)) == [(2, 0.3)]


@every
def test_equal_plans_are_listed_once(name):
    for seed in range(3):
        result = solve(small({"a": [(1, 1), (1, 2), (1, 1)]}), name, seed=seed)
        assert [entry.plan for entry in result.front] == [{"a": "a0"}]


@every
def test_a_seed_repeats_across_processes(name):
    arguments = [
        "solve",
        DATA / "cases" / "nested",
        "--algorithm",
        name,
        "--evaluations",
        300,
        "--json",
    ]
    outputs = [run_process(*arguments, env={"PYTHONHASHSEED": seed}).stdout for seed in "12"]
    assert json.loads(outputs[0])["front"] == json.loads(outputs[1])["front"]
    before = random.getstate(), repr(np.random.get_state())  # noqa: NPY002
    solve(small(random_tasks(5, 5)), name)
    assert before == (random.getstate(), repr(np.random.get_state()))  # noqa: NPY002


@every
def test_a_warm_start_is_kept_within_the_budget(name):
    tasks = random_tasks(10, 10)
    problem = small(tasks)
    weightings = [(1, 0), (0, 1), (1, 1)]
    genes = [
        [np.argmin(np.dot(rows, weights)) for rows in tasks.values()] for weights in weightings
    ]
    known = [problem.model.named(plan) for plan in genes]
    result = solve(problem, name, 50, warm_start=known, evaluations=105)
    assert all(plan in [entry.plan for entry in result.front] for plan in known)
    assert result.algorithm["evaluations"] <= 105


@populations
def test_budgets_count_every_evaluation_and_few_are_wasted(name):
    problem, batches = spied(random_tasks(6, 8))
    result = solve(problem, name, evaluations=1005)
    plans = np.concatenate(batches)
    assert len(plans) == result.algorithm["evaluations"] == 1005
    assert len(np.unique(plans, axis=0)) > 0.98 * len(plans)


@every
def test_problems_of_different_sizes_share_a_process_and_travel_to_workers(name, pool):
    problem = scos.load(DATA / "cases" / "nested")
    for each in (problem.replace(optimise=list(FOUR[:3])), problem):
        here = scos.solve(each, name, evaluations=300)
        assert len(here.best.values) == len(each.model.objectives)
        assert pool.submit(scos.solve, each, name, evaluations=300).result().front == here.front


@pytest.fixture(scope="module")
def pool():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        yield executor


@every
def test_ctrl_c_keeps_the_best_so_far(name):
    calls = iter(range(10**9))

    def interrupt(_):
        if next(calls) == 3:
            raise KeyboardInterrupt

    result = solve(scos.load(DATA / "benchmark" / "chain-10x10"), name, progress=interrupt)
    assert (result.interrupted, result.status) == (True, "approximate")
    assert result.front
