"""True expectations, uncertain quotes and confidence, held to unrolling and to plain trials."""

import itertools
import random

import numpy as np
import pytest

import scos_framework as scos
from scos_framework.model.chance import estimate
from scos_framework.plugin import Structure, all_of, joined, minimum
from tests import oracle
from tests.helpers import DATA, assert_published_front, offering, points, refusal, small

CHOICE = {"selective": ["a", "b"], "probabilities": [0.5, 0.5]}
ALGORITHMS = ["auto", "exact", "milp", "nsga2", "nsga2-sa", "pesa2", "mopso"]


def timed(workflow=None, **tasks):
    """Each task has one candidate, or a list of them, with only a time."""
    limits = tasks.pop("limits", {})
    offers = {
        t: [(x,) for x in (own if isinstance(own, list) else [own])] for t, own in tasks.items()
    }
    return small(offers, ["time"], workflow=workflow, limits=limits)


@pytest.mark.parametrize("name", ["repeats-in-parallel", "rework-in-parallel"])
@pytest.mark.parametrize("algorithm", ["auto", "exact"])
def test_the_listed_fronts_are_proved(name, algorithm):
    result = scos.solve(scos.load(DATA / "chance" / name), algorithm)
    assert (result.status, result.sampling) == ("optimal", None)
    assert_published_front(result, DATA / "chance" / name)


def test_four_repeats_has_no_plan_within_its_limit():
    result = scos.solve(scos.load(DATA / "chance" / "four-repeats"))
    truth = 10 * sum(1 - (1 - 0.2**passes) ** 4 for passes in range(40))
    assert result.status == "infeasible"
    assert result.conflict["limits"][0]["best"] == pytest.approx(truth, rel=1e-11)


def random_case(seed):
    """A problem whose formula is only a guide, and each plan's times with their chances."""
    rng = random.Random(seed)
    while True:
        tasks = [f"t{number}" for number in range(rng.randint(3, 6))]
        workflow = [oracle.random_workflow(rng, tasks)]
        rows, transport = oracle.random_tables(rng, tasks)
        problem = scos.Problem(rows, transport, workflow=workflow, optimise=["time", "cost"])
        try:
            if problem.model.inexact and len(ways := oracle.outcomes(workflow)) < 300:
                break
        except oracle.TooMany:
            continue
    routes = {(row["from"], row["to"]): row["time"] for row in transport}

    def outcomes(plan):
        own = {row["task"]: row for row in rows if plan[row["task"]] == row["provider"]}

        def leg(*ends):
            return routes.get(tuple(own[x]["site"] if x else "demander" for x in ends), 0)

        return sorted(
            (oracle.expected([(1, graph)], "duration", lambda x: own[x]["time"], leg), chance)
            for chance, graph in ways
        )

    return problem, outcomes


def mean_of(outcomes):
    return sum(time * chance for time, chance in outcomes)


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("few", [0, 256], ids=["by branches", "together"])
def test_listed_times_match_unrolling(seed, few, monkeypatch):
    monkeypatch.setattr(estimate, "FEW_OUTCOMES", few)
    problem, outcomes = random_case(seed)
    result = scos.solve(problem)
    for entry in result.front[:3]:
        tolerance = 3e-3 if result.sampling else 1e-7
        assert entry.values["time"] == pytest.approx(mean_of(outcomes(entry.plan)), rel=tolerance)


@pytest.mark.parametrize("seed", range(15))
def test_sampled_times_match_unrolling_and_keep_their_limit(seed, monkeypatch):
    monkeypatch.setattr(estimate.Trace, "of_all_outcomes", lambda *_: None)
    problem, outcomes = random_case(seed)
    bound = 1.02 * float(np.median([x.values["time"] for x in scos.solve(problem).front]))
    result = scos.solve(problem.replace(limits={"time": {"max": bound}}), "exact")
    assert result.status == "approximate"
    assert result.sampling["standard_errors"]["time"] < 2e-3 * bound
    assert result.front
    for entry in result.front:
        assert entry.values["time"] == pytest.approx(mean_of(outcomes(entry.plan)), rel=3e-3)
        assert entry.values["time"] <= bound


@pytest.mark.parametrize("seed", range(14))
def test_every_algorithm_keeps_a_confidence(seed):
    problem, outcomes = random_case(seed)
    model = problem.model

    def ninetieth(plan):
        times, chances = zip(*outcomes(plan), strict=True)
        return times[np.searchsorted(np.cumsum(chances), 0.9 - 1e-9)]

    plans = [model.named(genes) for genes in itertools.product(*map(range, model.sizes))]
    bound = float(np.median([ninetieth(plan) for plan in plans])) + 1e-6
    sure = problem.replace(optimise=["cost"], limits={"time": {"max": bound, "confidence": 0.9}})
    result = scos.solve(sure, ALGORITHMS[seed % len(ALGORITHMS)])
    assert ninetieth(result.best.plan) <= bound
    if result.status == "optimal":
        costs = model.evaluate(
            np.array([model.genes(x, "") for x in plans if ninetieth(x) <= bound])
        )
        assert result.best.values["cost"] == pytest.approx(costs[:, 1].min())


@pytest.mark.parametrize("algorithm", ["auto", "milp"])
def test_a_guided_search_finds_a_cheap_plan_within_a_true_deadline(algorithm):
    rng = random.Random(0)
    modes = {
        f"t{n}": [(9 - x + rng.random(), x + rng.random()) for x in range(6)] for n in range(9)
    }
    branches = [
        [{"loop": [a], "repeat": 0.3}, b, c] for a, b, c in zip(*[iter(modes)] * 3, strict=True)
    ]
    problem = small(modes, workflow=[{"parallel": branches}], optimise=["cost"])
    result = scos.solve(problem.replace(limits={"time": {"max": 27}}), algorithm, evaluations=4000)
    timed_too = problem.replace(optimise=["cost", "time"])
    assert (
        25.5
        < scos.evaluate(timed_too, result.best.plan, scos.solve(timed_too, evaluations=1)).values[
            "time"
        ]
        <= 27
    )


def test_a_confidence_that_is_met_exactly_holds():
    rework = ["a", {"selective": ["b", []], "probabilities": [0.1, 0.9]}]
    statuses = [
        scos.solve(timed(rework, a=5, b=9, limits={"time": {"max": 5, "confidence": sure}})).status
        for sure in (0.9, "91%", 1)
    ]
    assert statuses == ["optimal", "infeasible", "infeasible"]


@pytest.mark.parametrize("cell", ["2-3 weeks", "2 – 3 weeks", "14 days to 3 weeks", "2wk..3wk"])
def test_a_range_is_uniform(cell):
    problem = small(
        {"a": [(cell,)], "b": [(cell,)]},
        ["time"],
        workflow=[{"parallel": ["a", "b"]}],
        objectives={"time": {"unit": "week"}},
    )
    assert scos.solve(problem).best.values["time"] == pytest.approx(2 + 2 / 3, rel=3e-3)


def test_ranges_in_series_are_exact_and_each_run_draws_afresh():
    twice = [{"loop": ["a"], "count": 2}]
    result = scos.solve(timed(twice, a="0-1"))
    assert (result.status, points(result)) == ("optimal", [(1,)])
    assert result.simulation["quantities"]["time"]["p90"] == pytest.approx(2 - 0.2**0.5, abs=0.02)


def test_a_range_can_be_on_a_leg():
    rows = [{"task": task, "provider": task, "time": 0} for task in "ab"]
    legs = [{"from": "demander", "to": site, "time": "0-1"} for site in "ab"]
    result = scos.solve(scos.Problem(rows, legs, workflow=[{"parallel": ["a", "b"]}]))
    trials = np.random.default_rng(0).random((2, 2, 10**6)).sum(axis=0).max(axis=0)
    assert result.best.values["time"] == pytest.approx(trials.mean(), rel=3e-3)


@pytest.mark.parametrize("aggregate", ["duration", "total", "min", "product"])
def test_a_spread_is_triangular(aggregate):
    quotes = {"a": [(4, 3, 9)], "b": [(6, 1, 7)]}
    options = {"size": {"spread": ["low", "high"], "aggregate": aggregate}}
    settings = {"workflow": [{"parallel": ["a", "b"]}], "optimise": ["size"], "objectives": options}
    problem = small(quotes, ["size", "low", "high"], **settings)
    rng = np.random.default_rng(0)
    draws = [rng.triangular(low, peak, high, 10**6) for [(peak, low, high)] in quotes.values()]
    fold = {"duration": np.max, "total": np.sum, "min": np.min, "product": np.prod}[aggregate]
    trials = fold(draws, axis=0)
    assert scos.solve(problem).best.values["size"] == pytest.approx(trials.mean(), rel=3e-3)
    conflict = scos.solve(problem.replace(limits={"size": {"min": 99, "confidence": 0.8}})).conflict
    assert conflict["limits"][0]["best"] == pytest.approx(np.quantile(trials, 0.2), rel=4e-3)


def test_a_confident_deadline_prefers_the_steady_quote(tmp_path):
    limits = {"time": {"max": "8 weeks", "confidence": 0.85}}
    problem = small({"a": [("20-60 d", 1), ("50-55 d", 2)]}, optimise=["cost"], limits=limits)
    scos.solve(problem).save(tmp_path)
    result = scos.decide(tmp_path)
    assert result.best.plan == {"a": "a0"}
    assert result.simulation["limits"][0]["chance"] == pytest.approx(0.9, abs=0.005)
    tighter = problem.replace(limits={"time": {"max": "8 weeks", "confidence": 0.95}})
    assert scos.solve(tighter).best.plan == {"a": "a1"}


def test_bad_ranges_and_confidences_name_their_place():
    assert "row 2, column 'time': '5-3' is a range that runs" in refusal(timed, a=["1-2", "5-3"])
    for sure in (1.5, -0.1, 90):
        limits = {"time": {"max": 5, "confidence": sure}}
        assert "limits.time.confidence" in refusal(timed, a=1, limits=limits)
    options = {"time": {"spread": ["low", "high"]}}
    message = refusal(small, {"a": [(4, 5, 9)]}, ["time", "low", "high"], objectives=options)
    assert "row 1, column 'low': '5' is above the quoted time" in message


def test_a_plugins_join_needs_no_simulation():
    class Race(Structure):
        """The first to arrive counts."""

        def total(self, steps, inbound):
            return all_of([step.run(inbound) for step in steps])

        def duration(self, steps, inbound):
            return joined(minimum, [step.run(inbound) for step in steps])

    plugins = [offering("scos_structures", race=Race)]
    quotes = {"a": [(2,)], "b": [(10,)], "c": [(6,)]}
    result = scos.solve(
        small(quotes, ["time"], workflow=[{"race": [CHOICE, "c"]}], plugins=plugins)
    )
    assert (result.status, points(result)) == ("optimal", [(4,)])
    assert result.simulation["critical"] == {"a": 0.5, "b": 0, "c": 0.5}


def fallback_case(seed):
    rng = random.Random(seed)
    rows, transport = oracle.random_tables(rng, list("abcde"), 3)
    shape = rng.choice(
        [
            lambda part: ["d", part, "e"],
            lambda part: [{"parallel": [part, "d"]}, "e"],
            lambda part: [{"loop": [part], "count": 2}, {"parallel": ["d", "e"]}],
        ]
    )
    problem = scos.Problem(rows, transport, workflow=shape({"fallback": list("abc")}))

    def fixed(plan):
        """The same plan, with its chances written into a selective block."""
        own = [row for row in rows if plan[row["task"]] == row["provider"]]
        a, b = (row["reliability"] for row in own[:2])
        ways = {"selective": [[], "b"], "probabilities": [a, 1 - a]}
        ways["selective"][1] = ["b", {"selective": [[], "c"], "probabilities": [b, 1 - b]}]
        return scos.Problem(own, transport, workflow=shape(["a", ways]))

    return problem, fixed


@pytest.mark.parametrize("seed", range(12))
def test_a_fallback_runs_by_the_first_providers_reliability(seed):
    problem, fixed = fallback_case(seed)
    result = scos.solve(problem)
    expected = scos.solve(fixed(result.best.plan))
    assert result.status == "optimal"
    assert result.best.values == pytest.approx(expected.best.values)
    assert result.breakdown["transport"] == pytest.approx(expected.breakdown["transport"])
    for name, simulated in result.simulation["quantities"].items():
        assert simulated["mean"] == pytest.approx(result.best.values[name], rel=0.01)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("algorithm", [{"name": "exact", "most_listed": 1}, "milp"], ids=str)
def test_solvers_see_through_a_fallback(seed, algorithm):
    problem = fallback_case(seed)[0].replace(workflow=["d", {"fallback": ["a", "b"]}, "c", "e"])
    problem = problem.replace(optimise=["time", "cost"])
    result = scos.solve(problem, algorithm)
    assert result.status == "optimal"
    assert np.array(points(result)) == pytest.approx(
        np.array(sorted(oracle.brute_front(problem.model)))
    )


def test_a_rule_counts_a_fallback_as_often_as_it_runs():
    quotes = {"a": [(1, 0.5), (7, 0.9)], "b": [(10, 1)]}
    rules = [{"sum": "cost", "tasks": ["b"], "max": 2}]
    settings = {"workflow": [{"fallback": ["a", "b"]}], "optimise": ["cost"], "rules": rules}
    assert points(scos.solve(small(quotes, ["cost", "reliability"], **settings))) == [(8,)]
