"""What makes the solvers fast changes no answer."""

import itertools
import random

import numpy as np
import pytest

import scos_framework as scos
from scos_framework.registry.host import Registry
from scos_framework.search.budget import Budget
from scos_framework.search.search import Search
from scos_plugins.algorithms.solvers.dp import programme
from scos_plugins.algorithms.solvers.weighted.sweep import Sweep, WeightingBatch
from tests import oracle
from tests.helpers import DATA, assert_same_points, points
from tests.problems import random_problem


@pytest.mark.parametrize("seed", range(120))
def test_bounds_and_threads_keep_the_proved_front(seed, monkeypatch):
    monkeypatch.setattr(programme, "WORTH_BOUNDING", 0)
    monkeypatch.setattr(programme, "WORTH_THREADS", 0)
    monkeypatch.setattr("scos_plugins.algorithms.solvers.dp.states.SMALL_STATE", 3)
    problem = random_problem(seed)
    problem = problem.replace(optimise=list(problem.model.objectives[:2]))
    result = scos.solve(problem, "exact", threads=3)
    assert_same_points(points(result), oracle.brute_front(problem.model))


@pytest.mark.parametrize("name", ["chain-20x50", "nested-30x40"])
def test_under_a_budget_of_evaluations_threads_do_not_matter(name):
    problem = scos.load(DATA / "benchmark" / name, {"decision.name": "topsis"})
    one, three = (scos.solve(problem, evaluations=30_000, threads=count) for count in (1, 3))
    assert one.front == three.front


@pytest.mark.parametrize("seed", range(20))
def test_weighted_optima_on_shortlists_are_the_best_of_all_their_plans(seed):
    rng = random.Random(seed)
    rows, transport = oracle.random_tables(rng, list("abcd"), 5)
    model = scos.Problem(rows, transport, optimise=["time", "cost"]).model
    sweep, draws = Sweep(Search(model, Registry(), 0, Budget())), np.random.default_rng(seed)
    piece = WeightingBatch(
        [draws.integers(size, size=(2, 3)) for size in model.sizes], draws.random((2, 5, 2))
    )
    found = model.evaluate(sweep.solve(piece)).reshape(2, 5, -1)
    for group, factors in enumerate(piece.weights / sweep.spread):
        plans = np.array(list(itertools.product(*(genes[group] for genes in piece.lists))))
        least = (model.evaluate(plans) @ factors.T).min(axis=0)
        assert (found[group] * factors).sum(axis=1) == pytest.approx(least, rel=1e-5)


def test_a_front_is_a_plain_list_once_it_is_read():
    result = scos.solve(scos.load("starter"))
    best = result.best
    assert type(result.front) is list
    assert result.front[0] == best
    assert result.front is result.front
    del result.front[0]
    assert best.plan not in [entry.plan for entry in scos.decide(result).front]
