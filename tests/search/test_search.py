"""Ranking, the toolbox and budgets."""

import pickle
import random
import statistics

import numpy as np
import pytest
from deap import algorithms, base, tools

import scos_framework as scos
from scos_framework.plugin import Population, survivors
from scos_framework.search.ranking import crowding
from tests.helpers import DATA, refusal, rows_of

CYLINDER = DATA / "cases" / "cylinder-head"


@pytest.mark.parametrize("source", ["cylinder-head", CYLINDER])
def test_the_median_run_finds_the_papers_whole_front(source):
    problem = scos.load(source)
    truth = {tuple(row.values())[:5] for row in rows_of(CYLINDER / "front.csv")}
    fronts = [scos.solve(problem, seed=seed).front for seed in range(10)]
    found = [len(truth & {tuple(entry.plan.values()) for entry in front}) for front in fronts]
    assert statistics.median(found) == 73


@pytest.mark.parametrize("seed", range(30))
def test_survivors_match_the_textbook(seed):
    rng = np.random.default_rng(seed)
    costs = rng.random((40, 1 + seed % 4))
    violation = rng.integers(3, size=40) * (rng.random(40) < 0.3)

    def beats(a, b):
        if violation[a] or violation[b]:
            return violation[a] < violation[b]
        return all(costs[a] <= costs[b]) and any(costs[a] < costs[b])

    rank, distance, left = np.zeros(40, int), np.zeros(40), set(range(40))
    while left:
        front = [b for b in left if not any(beats(a, b) for a in left)]
        left -= set(front)
        rank[list(left)] += 1
        for column in costs.T:
            line = sorted(front, key=column.__getitem__)
            distance[[line[0], line[-1]]] = np.inf
            for before, plan, after in zip(line, line[1:], line[2:], strict=False):
                distance[plan] += (column[after] - column[before]) / np.ptp(column)
    assert crowding(costs, rank) == pytest.approx(distance)
    numbers = np.arange(40)
    figures = np.column_stack([violation, costs])
    best = survivors(Population(numbers, figures, numbers.astype(np.uint64), costs.shape[1]), 20)
    assert best.plans.tolist() == sorted(numbers, key=lambda n: (rank[n], -distance[n]))[:20]


def test_the_toolbox_runs_in_a_stock_deap_loop():
    problem = scos.load(DATA / "cases" / "tight-limits")

    def run():
        random.seed(0)  # DEAP's loop draws from the global generator
        toolbox, hall = scos.toolbox(problem, seed=1), tools.ParetoFront()
        assert isinstance(toolbox, base.Toolbox)
        algorithms.eaMuPlusLambda(
            toolbox.population(30), toolbox, 30, 60, 0.5, 0.5, 30, halloffame=hall, verbose=False
        )
        return list(hall)

    hall = run()
    assert hall == run() and len(hall) > 5
    assert all(one.fitness.values[0] <= 685 and one.fitness.violation == 0 for one in hall)
    assert pickle.loads(pickle.dumps(hall[0])).fitness.values == hall[0].fitness.values


def test_an_earlier_result_is_a_warm_start():
    problem = scos.load(CYLINDER)
    earlier = scos.solve(problem)
    assert scos.solve(problem, "nsga2", warm_start=earlier, evaluations=73).front == earlier.front
    fewer = scos.solve(problem.replace(exclude=["CS1-5"]), "nsga2", warm_start=earlier)
    assert "of the warm start's plans do not fit" in fewer.warnings[0]
    assert "no provider is given for" in refusal(scos.solve, problem, warm_start=[{}])


def test_operators_are_swapped_by_name():
    problem = scos.load(DATA / "benchmark" / "chain-10x10")
    swaps = [
        {},
        {"crossover": "uniform"},
        {"mutation": "two-exchange"},
        {"selection": {"size": 5}},
    ]
    fronts = [
        scos.solve(problem, {"name": "nsga2", **swap}, evaluations=500).front for swap in swaps
    ]
    assert len({repr(front) for front in fronts}) == len(swaps)
    message = refusal(scos.solve, problem, {"name": "nsga2", "crossover": "reassign"})
    assert "algorithm.crossover: 'reassign' cannot cross; choose from two-point" in message


def test_a_time_limit_replaces_generations():
    problem = scos.load(DATA / "benchmark" / "chain-10x10")
    result = scos.solve(problem, {"name": "nsga2", "generations": 0}, time_limit=0.3)
    assert result.algorithm["seconds"] >= 0.3 and result.front
