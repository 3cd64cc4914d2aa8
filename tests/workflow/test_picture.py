"""The picture of a workflow, in a notebook, in the report, as text and as Mermaid."""

from xml.etree import ElementTree

import scos_framework as scos
from tests.helpers import run_process, write_problem

JUMPS = """
[[workflow]]
rigid = ["a", "<b>&\\"", "c"]
edges = [["start", 1], [1, 2, 0.1], [1, 3, 0.9], [2, 3, 0.1], [2, "end", 0.9], [3, "end"]]
"""
QUOTES = 'task,provider,cost\na,A,1\n"<b>&""",B,2\nc,C,3\n'


def texts_in(svg):
    return [each.text for each in ElementTree.fromstring(svg).iter() if each.tag.endswith("text")]


def test_a_notebook_and_the_report_show_runs_and_chances(tmp_path):
    problem = scos.load(write_problem(tmp_path, JUMPS, candidates=QUOTES))
    assert {'<b>&"', "0.91 runs", "10%", "90%"} <= set(texts_in(problem._repr_svg_()))
    scos.solve(problem).save(tmp_path / "out")
    assert problem._repr_svg_() in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_links_and_milestones_are_shown():
    network = {"network": {"a": [], "b": ["goSS+2"]}, "milestones": {"go": ["a"]}}
    assert {"SS+2", "go", "milestone"} <= set(texts_in(scos.Workflow(network)._repr_svg_()))


def test_check_prints_it_and_writes_it_as_mermaid(tmp_path):
    write_problem(tmp_path, JUMPS, candidates=QUOTES)
    chart = tmp_path / "job.mmd"
    printed = run_process("check", tmp_path, "--mermaid", chart).stdout
    assert "c (1 candidate, 0.91 runs)" in printed
    assert 'a → <b>&" (10%), c (90%)' in printed
    assert 'n2["#60;b#62;#38;#34;<br/>0.1 runs"]' in chart.read_text("utf-8")
    assert run_process("check", tmp_path, "--mermaid", tmp_path / "candidates.csv").returncode
    assert (tmp_path / "candidates.csv").read_text("utf-8") == QUOTES
