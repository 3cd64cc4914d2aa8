"""A study claims no more than it shows, and loses nothing."""

import itertools
import random

import numpy as np
import pytest
from matplotlib.figure import Figure

import scos_framework as scos
from scos_framework.plugin import Algorithm
from scos_framework.study.statistics import mann_whitney
from tests.helpers import offering, refusal, small

QUICK = {"seeds": 2, "evaluations": 60, "reference_seconds": 0}


@pytest.fixture(autouse=True)
def no_drawing(monkeypatch):
    blank = [("boxes", Figure((1, 1)))]
    monkeypatch.setattr("scos_framework.study.plots.draw_plots", lambda *_: blank)


@pytest.mark.parametrize("seed", range(10))
def test_p_values_count_every_split(seed):
    rng = random.Random(seed)
    pooled = [rng.randint(0, 3) for _ in range(8)]

    def lead(chosen):
        others = [x for n, x in enumerate(pooled) if n not in chosen]
        return abs(sum(np.sign(pooled[n] - x) for n in chosen for x in others))

    leads = [lead(chosen) for chosen in itertools.combinations(range(8), 3)]
    assert mann_whitney(pooled[:3], pooled[3:])[1] == pytest.approx(
        np.mean(np.array(leads) >= leads[0])
    )


def test_three_seeds_prove_nothing(tmp_path):
    assert mann_whitney([1, 1, 1], [0, 0, 0]) == (1, pytest.approx(0.1))
    notes = scos.compare(["gearbox"], ["nsga2", "pesa2"], out=tmp_path, **QUICK).notes
    assert any("no difference can be significant; that takes at least 4" in x for x in notes)


def test_an_algorithm_that_stops_early_is_shown(tmp_path):
    class Lazy(Algorithm):
        def run(self, search):
            search.evaluate(search.model.encoding.numbered(0, 20))

    problem = scos.load("gearbox", plugins=[offering("scos_algorithms", lazy=Lazy)])
    scos.compare([problem], ["lazy", "nsga2"], out=tmp_path, **QUICK)
    table = (tmp_path / "summary.md").read_text("utf-8")
    assert "lazy used only 33% of it" in table and "| 20 (0) |" in table


def test_too_many_objectives_are_refused_before_any_run(tmp_path):
    names = [f"q{n}" for n in range(33)]
    problem = small({"a": [range(33), range(33, 0, -1)]}, names, optimise=names)
    assert "at most 31" in refusal(scos.compare, [problem], ["nsga2"], out=tmp_path)
    assert not list(tmp_path.iterdir()) and len(scos.solve(problem, "nsga2").front) == 2


def test_a_users_own_table_is_never_replaced(tmp_path):
    table = tmp_path / "summary.csv"
    table.write_text("task,provider,cost\na,p,1\n")
    assert "summary.csv: already exists" in refusal(scos.compare, [table], ["nsga2"], out=tmp_path)
    assert list(tmp_path.iterdir()) == [table]


def test_a_second_study_replaces_the_plots_and_keeps_the_runs(tmp_path):
    for problem in ("gearbox", "cylinder-head"):
        scos.compare([problem], ["nsga2"], out=tmp_path, **QUICK)
    [plot] = tmp_path.glob("*.png")
    assert "cylinder" in plot.name and len(list((tmp_path / "runs").iterdir())) == 4


def test_a_run_file_that_lacks_an_array_is_done_again(tmp_path):
    first = scos.compare(["gearbox"], ["nsga2"], out=tmp_path, **QUICK)
    file = next((tmp_path / "runs").iterdir())
    with np.load(file) as arrays:
        kept = list(arrays.values())[:-1]
    np.savez(file, *kept)
    again = scos.compare(["gearbox"], ["nsga2"], out=tmp_path, **QUICK)
    assert again.reused == 1 and again.runs[0]["hypervolume"] == first.runs[0]["hypervolume"]


def test_a_cluster_that_loses_every_worker_is_given_up(tmp_path, monkeypatch, caplog):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr("scos_framework.study.workers.REJOIN_SECONDS", 0.3)
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=1, **local) as cluster:
        comparison = scos.compare(
            ["gearbox"],
            ["nsga2"],
            out=tmp_path,
            seeds=40,
            time_limit=0.2,
            reference_seconds=0,
            scheduler=cluster.scheduler_address,
            progress=lambda done: done and cluster.scale(0),
        )
    assert (
        "Every worker is lost" in caplog.text and "every worker was lost" in comparison.failures[0]
    )
    assert len(comparison.runs) == len(list((tmp_path / "runs").iterdir())) > 0
