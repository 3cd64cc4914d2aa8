"""Rules and charges, held to a slow reading under every algorithm."""

import itertools
import math

import numpy as np
import pytest

import scos_framework as scos
from scos_framework.registry.host import Registry
from scos_framework.search.budget import Budget
from scos_framework.search.search import Search
from scos_plugins.algorithms.solvers.allowance import Allowance
from scos_plugins.algorithms.solvers.annealing.annealer import Annealer
from scos_plugins.algorithms.solvers.member import Turn
from tests import slow_rules
from tests.helpers import (
    DATA,
    assert_published_front,
    assert_same_points,
    points,
    reference_data,
    rows_of,
)

SEARCHES = ["nsga2", "nsga2-sa", "pesa2", "mopso"]


@pytest.mark.parametrize("folder", sorted((DATA / "rules").iterdir()), ids=lambda x: x.name)
def test_exact_gives_the_listed_fronts(folder):
    result = scos.solve(scos.load(folder), "exact")
    assert result.status == "optimal"
    assert_published_front(result, folder)


def test_exact_gives_a_published_front_with_fixed_charges():
    folder = reference_data() / "fixed-charges" / "three-objectives-6"
    result = scos.solve(scos.load(folder), "exact")
    assert result.status == "optimal"
    assert_published_front(result, folder)


def test_exact_completes_a_published_front_that_is_short():
    """Of the 8,769 published points 25 are dominated, as trying each set of providers shows."""
    folder = reference_data() / "fixed-charges" / "three-objectives-9"
    found = np.array(points(scos.solve(scos.load(folder), "exact")))
    published = np.array([list(row.values()) for row in rows_of(folder / "front.csv")], float)
    assert len(found) == 8836
    assert all((found <= point).all(axis=1).any() for point in published)


@pytest.mark.parametrize("seed", range(60))
def test_proofs_match_the_slow_reading(seed):
    case = slow_rules.random_case(seed)
    front = slow_rules.front_of(slow_rules.feasible_plans(case))
    for algorithm in ("auto", "milp", {"name": "exact", "most_listed": 1}):
        result = scos.solve(case.problem(), algorithm)
        assert result.status == ("optimal" if front else "infeasible")
        assert_same_points(points(result), front)


@pytest.mark.parametrize("seed", range(20))
def test_searches_keep_the_rules(seed):
    case = slow_rules.random_case(seed)
    plans = slow_rules.feasible_plans(case)
    for algorithm in SEARCHES:
        for entry in scos.solve(case.problem(), algorithm, evaluations=40).front:
            providers = tuple(name for _, name in sorted(entry.plan.items()))
            assert tuple(entry.values.values()) == pytest.approx(plans[providers])


def anneal(search, rounds):
    annealer = Annealer(search)
    for _ in range(rounds):
        annealer.round(Turn(search, None, Allowance(0.1), Allowance(), search.threads, math.inf))


@pytest.mark.parametrize("seed", range(12))
def test_annealing_steers_by_the_true_values(seed):
    case = slow_rules.random_case(seed)
    front, model = slow_rules.front_of(slow_rules.feasible_plans(case)), case.problem().model
    search = Search(model, Registry(), seed, Budget(), open_ended=True)
    search.offer(search.first_guesses)
    anneal(search, rounds=3)
    assert search.archive.feasible == bool(front)
    if front:
        found = search.archive.best().costs
        assert found.min(axis=0) == pytest.approx(np.min(front, axis=0))


def impossible_case(seed):
    """A seeded case, with rules added until no plan is left."""
    case = slow_rules.random_case(seed)
    spare = [{"count": "provider", "max": 2}, {"different": ["t0", "t1"]}, {"same": ["t0", "t1"]}]
    while slow_rules.feasible_plans(case):
        case = case._replace(rules=[*case.rules, spare.pop(0)])
    return case


@pytest.mark.parametrize("seed", range(30))
def test_a_conflict_names_rules_that_cannot_hold_together(seed):
    case = impossible_case(seed)
    conflict = scos.solve(case.problem()).conflict
    numbers = [int(x["name"].split()[1]) for x in conflict["rules"] if x["conflicts"]]
    blamed = [case.rules[number - 1] for number in numbers]

    def is_met(rules):
        return bool(slow_rules.feasible_plans(case._replace(rules=list(rules))))

    assert conflict["proved"]
    assert not is_met(blamed)
    each_alone = not any(is_met([rule]) for rule in blamed)
    assert each_alone or all(map(is_met, itertools.combinations(case.rules, len(blamed) - 1)))


def test_a_generated_problem_is_annealed_alike_on_any_number_of_threads(tmp_path):
    scos.generate(tmp_path, tasks=14, candidates=6, providers=12)
    fronts = []
    for threads in (1, 2):
        search = Search(scos.load(tmp_path).model, Registry(), 0, Budget(), threads=threads)
        search.offer(search.first_guesses)
        anneal(search, rounds=2)
        assert search.archive.feasible
        fronts.append(search.archive.best().plans.tolist())
    assert fronts[0] == fronts[1]
