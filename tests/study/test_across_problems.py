"""Ranks, grids and tables over several problems."""

import shutil
import subprocess

import numpy as np
import pytest
from scipy import stats

import scos_framework as scos
from scos_framework.plugin import Algorithm
from scos_framework.study.ranks import ranking_of
from scos_framework.study.variants import expanded
from tests.helpers import refusal, rows_of, small

SAMPLER = """
from scos_framework.plugin import Algorithm, hookimpl

class Sampler(Algorithm):
    size: int = 5
    def run(self, search):
        search.evaluate(search.model.encoding.random(self.size, search.rng))

@hookimpl
def scos_algorithms():
    return {"sampler": Sampler}
"""


class Picky(Algorithm):
    def declines(self, model):
        return "it has three tasks" if len(model.tasks) == 3 else None

    def run(self, search):
        search.evaluate(search.model.encoding.random(2, search.rng))


def drawn(tasks):
    figures = np.random.default_rng(tasks).integers(1, 99, (tasks, 5, 2)).tolist()
    return small({f"t{n}": own for n, own in enumerate(figures)}, name=f"{tasks} & <b>$")


@pytest.fixture(autouse=True)
def quick(request, monkeypatch):
    if "figures" not in request.node.name:
        monkeypatch.setattr("scos_framework.study.plots.draw_plots", lambda *_: ())


@pytest.mark.parametrize("seed", range(5))
def test_ranks_and_tests_agree_with_scipy(seed):
    costs = np.random.default_rng(seed).integers(6, size=(14, 4)) + np.arange(4)
    ranking = ranking_of("x", costs, "abcd")
    slow = [[1 + sum(row < x) + (sum(row == x) - 1) / 2 for x in row] for row in costs]
    assert list(ranking.mean_ranks.values()) == pytest.approx(np.mean(slow, axis=0))
    assert (ranking.statistic, ranking.p) == pytest.approx(tuple(stats.friedmanchisquare(*costs.T)))
    # Demšar (2006) works this out for four algorithms on 14 problems.
    assert ranking.critical_difference == pytest.approx(1.25, abs=0.005)
    for (first, second), p in ranking.pairs.items():
        gap = abs(ranking.mean_ranks[first] - ranking.mean_ranks[second])
        assert (p < 0.05) == (gap > ranking.critical_difference)
        is_joined = any({first, second} <= set(group) for group in ranking.groups())
        assert is_joined == (p >= 0.05 or ranking.p >= 0.05)


def test_two_algorithms_and_all_ties():
    assert ranking_of("x", np.array([[0, 1]] * 6 + [[1, 1]]), "ab").p == pytest.approx(2 / 64)
    assert ranking_of("x", np.full((3, 3), np.inf), "abc").p == 1


def test_a_grid_gives_every_combination():
    grid = {"population": [30, 100], "selection": {"size": [2, 3]}}
    variants = expanded("x", {"name": "nsga2", "selection": {"name": "t"}, "grid": grid})
    assert len(variants) == 4
    assert variants["x population=100 selection.size=2"] == {
        "name": "nsga2",
        "population": 100,
        "selection": {"name": "t", "size": 2},
    }
    assert expanded("x", {"name": "own", "grid": 7}) == {"x": {"name": "own", "grid": 7}}
    assert "x.grid.a: should list" in refusal(expanded, "x", {"name": "n", "grid": {"a": 1}})
    assert "both set" in refusal(expanded, "x", {"name": "n", "a": 1, "grid": {"a": [1]}})


def test_a_study_file_brings_its_plugins_and_keeps_other_runs(tmp_path, cli):
    (tmp_path / "sampler.py").write_text(SAMPLER)
    (tmp_path / "study.toml").write_text(
        'plugins = ["sampler.py"]\nproblems = ["starter", "cylinder-head"]\nseeds = 2\n'
        'algorithms = ["nsga2", "s"]\nevaluations = 200\nindicators = ["igd"]\n'
        '[variants.s]\nname = "sampler"\ngrid = { size = [1, 20] }\n'
    )
    command = ("compare", tmp_path / "study.toml", "--out", tmp_path / "out")
    assert "--allow-local-plugins" in cli(*command).err
    assert cli(*command, "--allow-local-plugins").status == 0
    ranks = rows_of(tmp_path / "out" / "ranks.csv")
    assert [list(row.items()) for row in ranks][1] == [
        ("indicator", "igd"),
        ("algorithm", "s size=1"),
        ("mean_rank", "3.0"),
    ]
    (tmp_path / "sampler.py").write_text(SAMPLER + "# edited\n")
    assert "4 runs were reused" in cli(*command, "--allow-local-plugins").err


def test_a_decline_is_no_failure_in_tables_and_figures(tmp_path):
    problems, options = [drawn(3), drawn(4), drawn(5)], {"seeds": 4, "evaluations": 300}
    comparison = scos.compare(
        problems, ["nsga2", Picky], out=tmp_path, statistic="mean", indicators=["igd"], **options
    )
    assert not comparison.failures
    assert [row["reason"] for row in comparison.declined] == ["it has three tasks"]
    assert [row["mean_rank"] for row in comparison.ranks] == [1, 2]
    assert comparison.friedman[0]["problems"] == 2
    own = [x["igd"] for x in comparison.runs if x["algorithm"] == "picky"][:4]
    overview = (tmp_path / "overview.md").read_text("utf-8")
    assert f"{np.mean(own):.4f} ± {np.std(own, ddof=1):.4f} −" in overview
    assert "| declined |" in overview and "0 / 0 / 2" in overview and "**" in overview
    assert "&lt;b&gt;$" in comparison._repr_html_()
    assert comparison.plot()._repr_png_().startswith(b"\x89PNG")
    assert comparison.plot("fronts", problems[1].name).legends[0].texts[2].get_text() == "picky"
    assert "it has ranks, fronts" in refusal(comparison.plot, "pie")
    if shutil.which("pdflatex"):
        inputs = "".join(rf"\input{{{x.stem}}}\clearpage" for x in tmp_path.glob("*.tex"))
        preamble = r"\documentclass{article}\usepackage{booktabs,graphicx}"
        paper = rf"{preamble}\begin{{document}}{inputs}\end{{document}}"
        subprocess.run(["pdflatex", "-halt-on-error", paper], cwd=tmp_path, check=True)

    scos.compare(problems[:1], ["nsga2"], out=tmp_path, **options)
    assert not list(tmp_path.glob("ranks*")) and not list(tmp_path.glob("2-*"))


def test_an_algorithm_that_declines_most_is_left_out_of_the_ranks():
    comparison = scos.compare(
        [drawn(3), drawn(4)], ["nsga2", "pesa2", Picky], seeds=1, evaluations=50
    )
    assert {row["algorithm"] for row in comparison.ranks} == {"nsga2", "pesa2"}
    assert "The ranks leave out picky" in comparison._repr_html_()
    assert not scos.compare([drawn(3)], [Picky], reference_seconds=0).runs
