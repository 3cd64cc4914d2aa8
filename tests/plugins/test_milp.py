"""`milp`, the recommendation's proof, and `prices`, against listing every plan."""

import json
import random
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest

import scos_framework as scos
from scos_framework.plugin import Measure, Objective, Structure, all_of, call, joined, minimum
from scos_plugins.algorithms.solvers.mip import highs
from scos_plugins.algorithms.solvers.weighted.shortest import ShortestPaths
from tests import oracle
from tests.helpers import (
    DATA,
    assert_same_points,
    offering,
    points,
    reference_data,
    refusal,
    run_process,
    small,
)
from tests.problems import project, random_problem

NO_PROGRAMME = {"name": "auto", "memory_mb": 1e-9}


def listed(model):
    """The values of every plan within the limits."""
    values = model.evaluate(model.encoding.numbered(0, model.plan_count))
    return values[model.violation(values) == 0, : len(model.objectives)]


@pytest.mark.parametrize("seed", range(150))
def test_milp_equals_listing_every_plan(seed):
    problem = random_problem(seed)
    result, expected = scos.solve(problem, "milp"), oracle.brute_front(problem.model)
    assert_same_points(points(result), expected)
    assert result.status == ("optimal" if expected else "infeasible")


@pytest.mark.parametrize("seed", range(20))
def test_a_conflict_is_a_smallest_one(seed):
    rng, names = random.Random(seed), list("vwxyz")
    tasks = {t: [[rng.randint(0, 9) for _ in names] for _ in range(3)] for t in "abcd"}
    free = small(tasks, names, optimise=names)
    values = listed(free.model)
    bounds = values.min(axis=0) + [rng.randint(0, 5) for _ in names]
    limits = {name: {"max": bound} for name, bound in zip(names, bounds.tolist(), strict=True)}
    result = scos.solve(free.replace(optimise=["v"], limits=limits), "milp")
    subsets = [np.array([n >> bit & 1 for bit in range(5)], bool) for n in range(32)]
    conflicts = [x.tolist() for x in subsets if not (values <= bounds)[:, x].all(axis=1).any()]
    assert bool(result.front) == (not conflicts)
    if conflicts:
        blamed = [limit["conflicts"] for limit in result.conflict["limits"]]
        assert blamed in conflicts and sum(blamed) == min(map(sum, conflicts))
        assert [limit["best"] for limit in result.conflict["limits"]] == values.min(axis=0).tolist()
        assert result.conflict["proved"]


@pytest.mark.parametrize("combine", [minimum, lambda x: call(lambda *t: np.median(t, axis=0), *x)])
@pytest.mark.parametrize("side", ["min", "max"])
def test_third_party_structures_come_free(combine, side):
    class Own(Structure):
        def total(self, steps, inbound):
            return all_of([step.run(inbound) for step in steps])

        def duration(self, steps, inbound):
            return joined(combine, [step.run(inbound) for step in steps])

    tables = oracle.random_tables(random.Random(3), list("abcde"), 4)
    problem = scos.Problem(
        *tables,
        workflow=["a", {"own": ["b", "c", "d"]}, "e"],
        optimise=["time", "cost"],
        plugins=[offering("scos_structures", own=Own)],
    )
    problem = problem.replace(
        limits={"time": {side: float(np.median(listed(problem.model)[:, 0]))}}
    )
    assert_same_points(points(scos.solve(problem, "milp")), oracle.brute_front(problem.model))


def test_what_it_cannot_express_it_declines():
    class Odd(Objective):
        def measure(self, data):
            return Measure(score=lambda rows: rows.sum(axis=1) % 3)

    problem = small(
        {"a": [(1, 2)]}, optimise=["odd"], plugins=[offering("scos_objectives", odd=Odd)]
    )
    assert "the objective 'odd' scores whole plans" in refusal(scos.solve, problem, "milp")


def test_figures_finer_than_the_solver_are_proved_case_by_case_or_not_at_all(monkeypatch):
    tasks = {t: [(1 - 1e-11 * n,) for n in range(1, 4)] + [(0.5,)] for t in "abc"}
    problem = small(tasks, ["reliability"], objectives={"reliability": {"aggregate": "product"}})
    tasks = {t: [(1e-11 * n * 2**0.5,) for n in range(1, 4)] + [(0.5,)] for t in "abc"}
    for each in (problem, small(tasks, ["cost"])):
        result = scos.solve(each, "milp")
        assert result.status == "approximate" or points(result) == points(scos.solve(each, "exact"))
    assert result.status == "optimal"

    monkeypatch.setattr("scos_plugins.algorithms.solvers.mip.session.MOST_CASES", 0)
    result = scos.solve(small(tasks, ["cost"]), "milp")
    assert result.status == "approximate" and "finer precision" in result.algorithm["notes"][0]


@pytest.mark.parametrize("seed", range(10))
def test_a_shortest_path_is_the_weighted_optimum(seed):
    model = scos.Problem(*oracle.random_tables(random.Random(seed), list("abcde"), 4)).model
    factors = np.random.default_rng(seed).random(3)
    found = model.costs(model.evaluate(ShortestPaths(model).solve(factors)[None])) @ factors
    assert found[0] == pytest.approx((listed(model) * model.signs @ factors).min(), rel=1e-12)


@pytest.mark.parametrize("seed", range(60))
def test_no_plan_outscores_the_recommendation_by_more_than_its_gap(seed):
    problem = random_problem(seed)
    result = scos.solve(problem, NO_PROGRAMME | {"max_front": 4}, evaluations=20)
    if result.front and (gap := result.recommendation["gap"]) is not None:
        signs, front = problem.model.signs, np.array(points(result))
        spread = np.ptp(front, axis=0)
        factors = np.array(list(result.decision["weights"].values())) / np.where(
            spread, spread, np.inf
        )
        best = np.array(list(result.best.values.values()))
        assert ((best - listed(problem.model)) * signs @ factors).max() <= gap + 1e-9
        assert result.recommendation["proved"] == (gap == 0)
    else:
        assert not problem.model.guarantees.formulas_are_exact or len(result.front) <= 1


def test_a_large_series_has_a_proved_recommendation(tmp_path):
    problem = scos.load(DATA / "benchmark" / "chain-20x50")
    result = scos.solve(problem, {"max_front": 100}, evaluations=3000)
    assert (result.status, result.recommendation) == ("approximate", {"proved": True, "gap": 0})
    result.save(tmp_path)
    assert (
        "The front is approximate; this plan is proved best"
        in (tmp_path / "report.html").read_text()
    )
    assert scos.decide(tmp_path).recommendation["proved"]
    other = scos.decide(result, overrides={"decision.prices": {"time": 0.37}}).recommendation
    assert not other["proved"] and 0 < other["gap"] < 0.2
    assert scos.decide(result, overrides={"decision.name": "topsis"}).recommendation == {
        "proved": False,
        "gap": None,
    }
    priced = problem.replace(decision={"prices": {"time": 0.37, "reliability": 900}})
    plans = [scos.solve(priced, evaluations=500, seed=seed) for seed in (1, 2)]
    assert plans[0].best.plan == plans[1].best.plan and plans[0].recommendation["proved"]


def test_threads_do_not_change_a_seeded_answer():
    one, two = (scos.solve(project(30), NO_PROGRAMME, evaluations=500, threads=n) for n in (1, 2))
    assert one.front == two.front


@pytest.mark.parametrize(
    ("price", "choice"),
    [
        (0.05, "dirty"),
        (0.2, "clean"),
        ("50 per t", "dirty"),
        ("€200/t", "clean"),
        ("0.2 k€ per tonne", "clean"),
    ],
)
def test_prices_in_any_unit(price, choice):
    quotes = {
        "task": ["a", "a"],
        "provider": ["dirty", "clean"],
        "cost (€)": [100, 110],
        "carbon (kg)": [200, 100],
    }
    result = scos.solve(scos.Problem(quotes, decision={"prices": {"carbon": price}}))
    assert (result.decision["name"], result.best.plan["a"]) == ("prices", choice)
    assert result.decision["priced_total"] == {"dirty": 110, "clean": 130}[choice]


@pytest.mark.parametrize(
    ("prices", "message"),
    [
        ({"tim": 1}, "did you mean 'time'"),
        ({"time": "5 per day"}, "time has no unit"),
        ({"time": "lots"}, "decision.prices.time: 'lots' is not a finite number"),
        ({"time": -1}, "decision.prices.time"),
    ],
)
def test_bad_prices_are_refused(prices, message):
    assert message in refusal(scos.solve, small({"a": [(1, 2)]}, decision={"prices": prices}))


def test_json_stays_clean():
    ran = run_process("solve", "gearbox", "--algorithm", "milp", "--set", "optimise=cost", "--json")
    assert json.loads(ran.stdout)["recommendation"] == {"proved": True, "gap": 0}


@pytest.mark.parametrize(
    ("name", "settings", "value"),
    [
        ("projects/146-activities", {"optimise": ["cost"], "limits.time.max": 480}, 4_548_250),
        ("many-limits/I06", {}, 4799.3),
    ],
)
def test_published_optima(name, settings, value):
    result = scos.solve(scos.load(reference_data() / name, settings), "exact")
    assert (result.status, *result.best.values.values()) == ("optimal", value)


def test_highs_runs_on_one_thread_even_after_other_code_gave_it_more():
    def solve_after_another_user():
        others = highspy.Highs()
        others.setOptionValue("output_flag", False)
        others.setOptionValue("threads", 2)
        others.addVar(0, 1)
        others.run()
        ours = highspy.Highs()
        ours.setOptionValue("output_flag", False)
        ours.addVar(0, 1)
        highs._run(ours)
        return ours.getOptionValue("threads")[1], ours.getModelStatus().name

    with ThreadPoolExecutor() as pool:
        assert pool.submit(solve_after_another_user).result() == (1, "kOptimal")
