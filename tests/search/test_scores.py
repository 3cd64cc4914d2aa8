"""Scores that are slow, noisy or infinite."""

import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import scos_framework as scos
from scos_framework.plugin import Measure, Objective
from scos_framework.search.budget import Budget
from tests import oracle, scores
from tests.helpers import assert_same_points, offering, points, refusal, small

QUOTES = {task: [(n, 9 - n * n / 2) for n in range(4)] for task in "abcde"}  # 1,024 plans
MANY = dict.fromkeys("abcdefgh", QUOTES["a"])
ALGORITHMS = ["auto", "exact", "nsga2"]


def with_score(score, quotes=QUOTES, optimise=("cost", "mine"), measure=None, **settings):
    class Mine(Objective):
        def measure(self, data):
            return Measure(score=score, **measure or {})

    plugins = [offering("scos_objectives", mine=Mine)]
    return small(quotes, optimise=list(optimise), plugins=plugins, **settings)


def genes_sum(rows):
    return (rows % 4).sum(axis=1).astype(float)


@pytest.fixture
def clock(monkeypatch):
    """A clock that moves only when a score says so, and that no deadline can hear."""
    now = [time.perf_counter() + 1000]  # past the real one, which a budget takes its start from
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    monkeypatch.setattr(
        "scos_framework.search.running.Budget", lambda *x: Budget(*x, started=now[0])
    )
    return now


@pytest.mark.parametrize("name", ALGORITHMS)
@pytest.mark.parametrize(("per_call", "per_plan"), [(0, 0.02), (0, 1.5), (0.1, 1e-4)])
def test_batches_end_on_time_in_any_thread_and_no_score_is_lost(name, per_call, per_plan, clock):
    seen = []

    def slow(rows):
        clock[0] += per_call + per_plan * len(rows)
        seen.extend(rows)
        return genes_sum(rows)

    problem = with_score(slow, MANY)
    with ThreadPoolExecutor(1) as pool:
        result = pool.submit(scos.solve, problem, name, time_limit=5).result()
    assert result.algorithm["seconds"] <= 5.2
    if per_call:  # where a call costs the same for any number of plans, batches grow
        assert len(seen) > 500
    plain = with_score(genes_sum, MANY).model
    costs = plain.evaluate(np.array(seen) % 4)
    assert (np.array(points(result))[:, None] <= costs + 1e-9).all(axis=2).any(axis=0).all()


@pytest.mark.parametrize("name", ALGORITHMS)
@pytest.mark.parametrize("is_declared", [True, False])
def test_a_noisy_score_gives_a_mean_with_its_error_and_no_proof(name, is_declared):
    rng = np.random.default_rng(0)

    def noisy(rows):
        return genes_sum(rows) + rng.normal(0, 1, len(rows))

    problem = with_score(noisy, optimise=["mine"], measure={"noisy": is_declared})
    result = scos.solve(problem, name, evaluations=4000)
    assert (result.status, result.recommendation["proved"]) == ("approximate", False)
    assert set(result.best.plan.values()) == {f"{task}0" for task in "abcde"}  # whose mean is 0
    error = result.sampling["standard_errors"]["mine"]
    assert error == pytest.approx(result.sampling["samples"] ** -0.5, rel=0.3)
    assert abs(result.best.values["mine"]) < 4 * error < 0.5
    assert result.algorithm["evaluations"] <= 4000
    assert any("treated as noisy" in text for text in result.warnings) != is_declared


def test_rounding_that_depends_on_the_batch_is_no_noise():
    result = scos.solve(with_score(lambda rows: (1 + genes_sum(rows)) * (1 + 1e-7 / len(rows))))
    assert (result.status, result.sampling) == ("optimal", None)


@pytest.mark.parametrize("name", [*ALGORITHMS, "nsga2-sa", "pesa2", "mopso"])
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.filterwarnings("error")
def test_infinity_on_the_bad_side_makes_a_plan_infeasible(name, sign):
    def score(rows):
        return sign * np.where(rows[:, 0] % 4 != 2, np.inf, genes_sum(rows))

    quotes, measure = (
        {task: QUOTES[task] for task in "abc"},
        {"sense": "min" if sign > 0 else "max"},
    )
    result = scos.solve(with_score(score, quotes, measure=measure), name, explain=0.1)
    pinned = with_score(
        lambda rows: sign * genes_sum(rows), quotes, measure=measure, pin={"a": "a2"}
    )
    assert_same_points(points(result), oracle.brute_front(pinned.model))
    assert result.status == "optimal"


def test_other_infinities_are_errors_and_a_refused_plan_is_named():
    assert "is -inf" in refusal(scos.solve, with_score(lambda rows: np.full(len(rows), -np.inf)))
    problem = with_score(lambda rows: np.full(len(rows), np.inf))
    result = scos.solve(problem)
    assert (result.status, result.front) == ("infeasible", [])
    assert "Every plan that was tried has an infinite score." in result.algorithm["notes"]
    plan = {task: f"{task}0" for task in "abcde"}
    assert "scores it inf" in refusal(scos.evaluate, problem, plan, result)


def rugged(**options):
    settings = {"optimise": ["time", "rugged"], "objectives": {"rugged": options}}
    return small(QUOTES, plugins=[scores], **settings)


def test_workers_do_not_change_the_result():
    alone = scos.solve(rugged(), evaluations=300)
    shared = scos.solve(rugged(), evaluations=300, jobs=2)
    assert (shared.front, shared.algorithm["members"]) == (alone.front, alone.algorithm["members"])


def test_a_cluster_gives_that_result_too():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, processes=False, **local
    ) as dask:
        shared = scos.solve(rugged(), "nsga2", evaluations=300, scheduler=dask.scheduler_address)
    assert shared.front == scos.solve(rugged(), "nsga2", evaluations=300).front


def test_the_search_outlives_its_workers(caplog):
    result = scos.solve(rugged(dies_away_from=os.getpid()), "nsga2", evaluations=100, jobs=2)
    assert result.front == scos.solve(rugged(), "nsga2", evaluations=100).front
    assert "A worker was lost" in caplog.text


def test_workers_that_cannot_be_used_are_spoken_of():
    lock = threading.Lock()
    locked = with_score(lambda rows: genes_sum(rows) + lock.locked())
    assert "cannot be sent to workers" in refusal(scos.solve, locked, jobs=2)
    assert "jobs: should be a whole number" in refusal(scos.solve, small(QUOTES), jobs=0)
    assert "No workers were used" in scos.solve(small(QUOTES), jobs=2).warnings[0]


def test_a_noisy_score_proves_no_plan_infeasible():
    rng = np.random.default_rng(0)

    def flaky(rows):
        return np.where(rng.random(len(rows)) < 0.2, np.inf, genes_sum(rows))

    problem = with_score(flaky, {"a": QUOTES["a"]}, measure={"noisy": True})
    assert scos.solve(problem).status == "none-found"


@pytest.mark.parametrize("name", ["auto", "exact"])
def test_the_one_plan_that_a_score_takes_is_found(name):
    problem = with_score(lambda rows: np.where((rows % 4 == 2).all(axis=1), 1, np.inf), MANY)
    result = scos.solve(problem, name)
    assert (result.status, set(result.best.plan.values())) == ("optimal", {f"{x}2" for x in MANY})
