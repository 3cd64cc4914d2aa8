"""No false proof, where a cent or a placeholder decides. SCOS_EDGE_SEEDS runs more cases."""

import os

import pytest

import scos_framework as scos
from scos_framework.api.advice import what_ifs
from scos_plugins.algorithms.portfolio import roster
from tests import oracle
from tests.helpers import DATA, points, small
from tests.whole_numbers import PRICES, edge_case

SEEDS = range(int(os.environ.get("SCOS_EDGE_SEEDS", 30)))
FAULTS = DATA / "faults" / "solver"
NOISE = 2e-14  # of a value, well above what summing a few figures can add

# Listing would get all of these right, so each algorithm is kept from it.
FORCED = {
    "auto": {"name": "auto"},
    "auto by HiGHS": {"name": "auto", "memory_mb": 1e-9},
    "auto by a race": {"name": "auto", "only": ["branching", "neighbourhoods", "ends", "epsilon"]},
    "exact": {"name": "exact", "most_listed": 1},
    "milp": {"name": "milp"},
}


@pytest.fixture
def no_listing(monkeypatch):
    monkeypatch.setattr(roster, "MOST_LISTED", 0)
    monkeypatch.setattr(what_ifs, "MOST_LISTED", 0)
    # Searches would see every plan of so small a problem, and so prove it for the solvers.
    monkeypatch.setattr(roster, "ROSTER", [kind for kind in roster.ROSTER if not kind.evaluates])


def no_worse(ours, theirs):
    return all(a <= b + NOISE * max(abs(a), abs(b)) for a, b in zip(ours, theirs, strict=True))


def priced(case):
    return {"prices": {name: float(PRICES[name]) for name in case.optimise if name != "cost"}}


def total(case, values):
    costs = zip(case.optimise, case.costs(values), strict=True)
    return sum(PRICES[name] * cost for name, cost in costs)


def assert_true_claims(case, result):
    feasible, found = case.feasible(), []
    for entry in result.front:
        values = case.values(entry.plan)
        assert case.is_feasible(entry.plan, values)
        for name, reported in entry.values.items():
            assert reported == pytest.approx(float(values[name]), rel=1e-12)
        found.append(case.costs(values))
    if result.status == "infeasible":
        assert not feasible
    if result.status == "optimal":
        for _, values in feasible:
            assert any(no_worse(ours, case.costs(values)) for ours in found)
    if result.front and result.recommendation["proved"]:
        best = total(case, case.values(result.best.plan))
        assert no_worse([best], [min(total(case, values) for _, values in feasible)])


@pytest.mark.parametrize("algorithm", FORCED)
@pytest.mark.parametrize("seed", SEEDS)
def test_what_is_called_proved_is_true(seed, algorithm, no_listing):
    case = edge_case(seed)
    settings = {"decision": priced(case)} if len(case.optimise) > 1 else {}
    threads = 2 if algorithm == "auto by a race" else 1
    result = scos.solve(case.problem(**settings), FORCED[algorithm], time_limit=30, threads=threads)
    assert_true_claims(case, result)
    if len(case.optimise) == 1 or algorithm in ("exact", "milp"):
        assert result.status in ("optimal", "infeasible")


@pytest.mark.parametrize("is_listed", [True, False], ids=["listed", "solved"])
@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 3])
def test_the_advice_is_true(seed, is_listed, request):
    case = edge_case(seed)
    settings = {"decision": priced(case)} if len(case.optimise) > 1 else {}
    if not is_listed:
        request.getfixturevalue("no_listing")
    result = scos.solve(case.problem(**settings), explain=0 if is_listed else 60, threads=1)
    if not (result.front and result.recommendation["proved"]):
        return

    def assert_least(what_if, plans):
        """The plan that the advice describes is the best of these, if it says so."""
        if not what_if["proved"]:
            return
        if what_if["differences"] is None:
            assert not plans
            return
        values = case.values(result.best.plan | what_if["changes"])
        assert no_worse([total(case, values)], [min(total(case, x) for _, x in plans)])
        for name, difference in what_if["differences"].items():
            own = case.values(result.best.plan)[name]
            noise = 1e-12 * float(max(abs(own), abs(values[name])))
            assert difference == pytest.approx(float(values[name] - own), abs=noise)

    feasible = case.feasible()
    for quote in result.advice["quotes"]:
        assert_least(quote, [x for x in feasible if x[0][quote["task"]] == quote["provider"]])
    for condition in result.advice["conditions"]:
        if condition["kind"] == "rule":
            freed = case._replace(caps=())
        else:
            others = [x for x in case.limits if not condition["text"].startswith(x[0])]
            freed = case._replace(limits=others)
        assert_least(condition, freed.feasible())


@pytest.mark.parametrize("algorithm", ["auto", "exact", "milp"])
@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("discount-auto", 121_908.99),
        ("discount-just-under", 120_999.99),
        ("placeholder-limit", 51_853),
    ],
)
def test_a_cent_or_a_placeholder_does_not_mislead_a_proof(name, cost, algorithm):
    result = scos.solve(scos.load(FAULTS / name), algorithm)
    assert (result.status, result.best.values) == ("optimal", {"cost": cost})


def test_a_placeholder_does_not_blur_why_a_quote_lost():
    result = scos.solve(scos.load(FAULTS / "placeholder-why-not"))
    [birch] = [quote for quote in result.advice["quotes"] if quote["task"] == "cast"]
    assert birch["changes"] == {"cast": "Birch"}
    assert birch["differences"] == {"cost": 1, "time": 0}


def test_a_placeholder_on_the_front_does_not_blur_the_ranking():
    quotes = {"a": [(10**13, 1), (10, 100), (9, 102), (8, 102.5)]}
    result = scos.solve(small(quotes, decision={"prices": {"time": 1}}))
    assert [entry.values["cost"] for entry in result.front] == [100, 102.5, 102, 1]


def test_a_small_cost_shows_beside_a_large_total():
    [exclusion] = scos.solve(scos.load(FAULTS / "binds-large")).advice["conditions"]
    assert (exclusion["binds"], exclusion["differences"]) == (True, {"cost": -0.3})


@pytest.mark.parametrize("algorithm", ["auto", "exact", "milp"])
@pytest.mark.parametrize("optimise", [["changes"], ["providers"], ["changes", "providers"]])
def test_objectives_with_no_figures_are_solved(optimise, algorithm):
    problem = scos.load(FAULTS / "fewest-changes", {"optimise": optimise})
    result = scos.solve(problem, algorithm)
    assert result.status == "optimal"
    assert points(result) == sorted(oracle.brute_front(problem.model))
