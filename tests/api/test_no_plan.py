"""A search with no plan and no proof says only that, and costs no earlier result."""

import pytest

import scos_framework as scos
from scos_framework.plugin import Algorithm
from tests.helpers import DATA, offering, small, write_problem

QUOTES = "task,provider,cost (EUR)\na,Alder,70\na,Birch,90\nb,Alder,50\nb,Birch,80\n"
RULES = 'rules = [{ sum = "cost", per = "provider", max = 100 }]\nlimits.cost.max = 110'


def test_it_says_what_the_nearest_plan_breaks_for_whom_and_by_how_much(cli, tmp_path):
    folder = write_problem(tmp_path, RULES, candidates=QUOTES)
    (folder / "start.csv").write_text("a,b\nAlder,Alder\n")
    arguments = "--algorithm", "nsga2", "--evaluations", 1, "--warm-start", folder / "start.csv"
    ran = cli("solve", folder, *arguments, "--out", tmp_path / "out")
    assert ran.status == 3 and "though one may exist" in ran.out
    for text in (ran.out, (tmp_path / "out" / "report.html").read_text("utf-8")):
        assert "breaks cost ≤ 110, by 10 EUR." in text
        assert "at most 100” for Alder, by 20 EUR." in text
        assert "Out of reach" not in text and "cannot all be met" not in text
        assert "No plan meets" not in text


def test_an_interrupted_run_with_no_plan_keeps_the_earlier_result(cli, tmp_path, monkeypatch):
    class Interrupted(Algorithm):
        def run(self, search):
            search.evaluate(search.first_guesses)
            raise KeyboardInterrupt

    plugins = [offering("scos_algorithms", cut=Interrupted)]
    cut = scos.solve(scos.load("starter", {"limits.time.max": 1}, plugins=plugins), "cut")
    assert cli("solve", "starter", "--out", tmp_path).status == 0
    monkeypatch.setattr(scos, "solve", lambda *_, **__: cut)
    ran = cli("solve", "starter", "--out", tmp_path)
    assert ran.status == 130 and "as it was" in ran.err
    assert scos.load_result(tmp_path).status == "optimal"


def test_thousands_of_rules_start_from_a_few_plans():
    """A start for each rule, with a column of figures for each, took over a gigabyte."""
    seen = []

    class Looking(Algorithm):
        def run(self, search):
            seen.append(len(search.offer(search.first_guesses)))

    plugins = [offering("scos_algorithms", looking=Looking)]
    problem = scos.load(DATA / "faults" / "solver" / "many-rules", plugins=plugins)
    result = scos.solve(problem, "looking")
    assert seen == [len(problem.model.objectives) + 1]
    assert result.conflict["nearest"]["breaks"]


@pytest.mark.parametrize("role", ["providers", "transport", "tables.extra"])
def test_a_file_that_a_problem_would_not_read_is_refused(role):
    data = {"tables": {"extra": "p.csv"}} if "." in role else {role: "p.csv"}
    with pytest.raises(scos.InputError, match=f"data.{role}: names the file 'p.csv'"):
        small({"a": [(1, 1)]}, data=data)
