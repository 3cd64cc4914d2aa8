"""The local searches, against evaluating every neighbour."""

import itertools

import numpy as np
import pytest

import scos_framework as scos
from scos_framework.registry.host import Registry
from scos_framework.search.budget import Budget
from scos_framework.search.search import Search
from scos_plugins.algorithms.solvers.local.interchange import Caps, descent
from scos_plugins.algorithms.solvers.local.marginals import Marginals
from tests import oracle, slow_rules
from tests.helpers import assert_same_points, points, rows_of
from tests.problems import random_problem


def neighbours_of(model, plan):
    """In the order of the candidates."""
    plans = np.tile(plan, (len(model.sites), 1))
    genes = np.arange(len(model.sites)) - model.offsets[model.task_of]
    plans[np.arange(len(plans)), model.task_of] = genes
    return plans


@pytest.mark.parametrize("seed", range(8))
def test_predictions_are_exact_for_sums_products_legs_and_charges(seed, tmp_path):
    scos.generate(tmp_path, tasks=7, candidates=4, providers=6, mix={"parallel": 0.4}, seed=seed)
    settings = {"rules": [], "objectives.reliability.aggregate": "product"}
    problem = scos.load(
        tmp_path, settings | {"optimise": ["cost", "carbon", "reliability", "providers"]}
    )
    model, marginals = problem.model, Marginals(problem.model)
    search = Search(model, Registry(), seed, Budget())
    plans = search.offer(model.encoding.random(5, search.rng))
    assert marginals.is_exact
    predicted = marginals.neighbour_values(plans)
    for row, plan in enumerate(plans.plans):
        true = model.evaluate(neighbours_of(model, plan))[:, marginals.columns]
        assert np.allclose(predicted[:, row].T, true, rtol=1e-9)


@pytest.mark.parametrize("seed", range(30))
def test_no_single_change_of_a_finished_front_gives_a_new_plan(seed):
    problem = slow_rules.random_case(seed).problem() if seed % 2 else random_problem(seed)
    model = problem.model
    result = scos.solve(problem, {"only": ["local"]}, time_limit=60)
    front = np.array(points(result)).reshape(-1, len(model.objectives)) * model.signs
    for entry in result.front:
        values = model.evaluate(neighbours_of(model, model.genes(entry.plan, "plan")))
        costs = model.costs(values)[model.violation(values) == 0]
        assert (front[:, None] <= costs + 1e-7).all(axis=2).any(axis=0).all()


@pytest.mark.parametrize("seed", range(30))
def test_a_descent_ends_where_no_add_drop_or_swap_is_better(seed):
    rng = np.random.default_rng(seed)
    costs = np.where(rng.random((8, 6)) < 0.3, np.inf, rng.random((8, 6)))
    costs[:, 0] = 1 + rng.random(8)  # so that every task has a provider
    charges, most = rng.random(6), rng.integers(1, 7)

    def merit(chosen):
        cheapest = costs[:, chosen].min(axis=1, initial=np.inf)
        faults = np.isinf(cheapest).sum() + max(0, chosen.sum() - most)
        return faults, 0 if faults else cheapest.sum() + charges[chosen].sum() - 1e-9

    last = descent(costs, charges, Caps(np.ones((1, 6)), np.array([most])), rng.random(6) < 0.5)[-1]
    for chosen in map(np.array, itertools.product([False, True], repeat=6)):
        if (chosen & ~last).sum() <= 1 and (last & ~chosen).sum() <= 1:
            assert merit(last)[0] <= merit(chosen)[0]
            assert merit(chosen)[0] or merit(last)[1] <= merit(chosen)[1] + 1e-9


@pytest.mark.parametrize("seed", range(6))
def test_tiers_of_discounts_as_pieces_give_the_listed_front(seed, tmp_path):
    rng = np.random.default_rng(seed)
    scos.generate(tmp_path, tasks=5, candidates=3, providers=3, seed=seed)
    rules = [
        {"discount": f"{rng.integers(1, 30)}%", "provider": name, "from": int(rng.integers(0, 400))}
        for name in ("p1", "p2")
        for _ in range(3)
    ]
    problem = scos.Problem(rows_of(tmp_path / "candidates.csv"), rules=rules, optimise=["cost"])
    result = scos.solve(problem, "milp")
    assert members_that_worked(result) <= {"greedy", "branching"} and result.status == "optimal"
    assert_same_points(points(result), oracle.brute_front(problem.model))


def members_that_worked(result):
    return {member["name"] for member in result.algorithm["members"] if member["turns"]}
