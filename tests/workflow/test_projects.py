"""All four kinds of link with lags, milestones and summaries, against a plain forward pass."""

import itertools
import os

import numpy as np
import pytest

import scos_framework as scos
from tests import drawn
from tests.helpers import assert_same_points, points, reference_data, refusal
from tests.oracle import brute_front

SEEDS = range(int(os.environ.get("SCOS_GRAPH_SEEDS", "12")))


def random_links(rng, names):
    """For each name, its links as (earlier, kind, lag)."""
    return {
        name: [
            (earlier, rng.choice(["FS", "FS", "SS", "FF", "SF"]).item(), int(rng.integers(-6, 9)))
            for earlier in names[:place]
            if rng.random() < 2 / len(names)
        ]
        for place, name in enumerate(names)
    }


def written(links):
    return {x: [f"{task}{kind}{lag:+}" for task, kind, lag in own] for x, own in links.items()}


def schedule(links, run, leg):
    """Each task's start, and when the last goods reach the demander."""
    start, finish, ends = {}, {}, []
    for task, own in links.items():
        is_supplied = any(kind == "FS" for _, kind, _ in own)
        bounds = [0 if is_supplied else leg(None, task)]
        for earlier, kind, lag in own:
            moment = (finish if kind[0] == "F" else start)[earlier] + lag
            moment += leg(earlier, task) if kind == "FS" else 0
            bounds.append(moment - run(task) if kind[1] == "F" else moment)
        start[task] = max(bounds)
        finish[task] = start[task] + run(task)
        sends = any(x[:2] == (task, "FS") for others in links.values() for x in others)
        ends.append(finish[task] + (0 if sends else leg(task, None)))
    return start, max(ends)


@pytest.mark.parametrize("seed", SEEDS)
def test_random_projects_give_the_fronts_that_listing_does(seed, monkeypatch):
    monkeypatch.setattr("scos_plugins.algorithms.portfolio.roster.MOST_LISTED", 0)
    rng = np.random.default_rng(seed)
    links = random_links(rng, list("abcdef"))
    candidates, transport, figures = drawn.drawn_problem(rng, links, most_candidates=3)
    has_legs = seed % 2
    settings = {"workflow": {"network": written(links)}, "optimise": ["time", "cost"]}
    problem = scos.Problem(candidates, transport if has_legs else None, **settings)
    model = problem.model

    def by_hand(plan):
        run, leg = figures(plan, "time")
        return schedule(links, run, leg if has_legs else lambda *_: 0)

    plans = model.encoding.numbered(0, model.plan_count)
    assert model.evaluate(plans)[:, 0].tolist() == [by_hand(model.named(x))[1] for x in plans]
    rebuilt = problem.replace(workflow=problem.workflow.graph)
    assert_same_points(brute_front(rebuilt.model), brute_front(model))
    for algorithm in ("milp", "auto", "exact"):
        result = scos.solve(problem, algorithm, seed=1, time_limit=20)
        assert result.status == "optimal"
        assert_same_points(points(result), brute_front(model))
    timeline = result.breakdown["timeline"]
    starts = {run["task"]: run["start"] for run in timeline["runs"]}
    assert (starts, timeline["end"]) == by_hand(result.best.plan)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_milestone_is_a_task_of_no_length(seed):
    rng = np.random.default_rng(seed)
    links = random_links(rng, list("abmcnd"))
    times = {task: int(rng.integers(1, 9)) for task in "abcd"}
    rows = [
        {
            "task": x,
            "provider": "p" * (x in times),
            "time": times.get(x),
            "predecessors": "; ".join(own),
        }
        for x, own in written(links).items()
    ]
    result = scos.solve(scos.Problem(rows))
    _, end = schedule(links, lambda task: times.get(task, 0), lambda *_: 0)
    assert result.best.values["time"] == end == result.breakdown["timeline"]["end"]


def test_uncertain_durations_go_through_the_links():
    links = {
        "a": [],
        "b": [("a", "SS", 2)],
        "c": [("b", "FF", 1), ("a", "SF", 9)],
        "d": [("c", "SS", 3)],
    }
    rows = [{"task": task, "provider": "p", "time": "2-10"} for task in links]
    result = scos.solve(scos.Problem(rows, workflow={"network": written(links)}))
    grid = np.linspace(2, 10, 21)[1::2]
    ends = [
        schedule(links, dict(zip(links, times, strict=True)).get, lambda *_: 0)[1]
        for times in itertools.product(grid, repeat=4)
    ]
    assert result.best.values["time"] == pytest.approx(np.mean(ends), rel=0.01)


def test_no_worst_case_is_claimed_where_a_longer_task_starts_sooner():
    rows = [{"task": task, "provider": "p", "time": "2-10"} for task in "abc"]
    network = {"network": {"a": [], "b": ["aFF"], "c": ["bSS"]}}
    settings = {"workflow": network, "limits": {"time": {"max": 12, "confidence": 1}}}
    assert "worst case is not known" in refusal(lambda: scos.solve(scos.Problem(rows, **settings)))


def sheet(tmp_path, text, overrides=None):
    (tmp_path / "plan.csv").write_text(text.replace("|", ","), encoding="utf-8")
    return scos.load(tmp_path / "plan.csv", overrides)


def times(problem):
    runs = scos.solve(problem).breakdown["timeline"]["runs"]
    return {run["task"]: (run["start"], run["finish"]) for run in runs}


def test_the_links_worked_out_by_hand(tmp_path):
    problem = sheet(tmp_path, "task|provider|time|predecessors\na|A|10|\nb|B|4|aSS+2\nc|C|6|bFF+5")
    assert times(problem) == {"a": (0, 10), "b": (2, 6), "c": (5, 11)}


@pytest.mark.parametrize(
    ("header", "link", "overrides", "start"),
    [
        ("Duration (days)", "1FS+2d", {}, 5),
        ("Duration (days)", "1 fs - 1 day", {}, 2),
        ("Duration (days)", "1FS+1w", {}, 10),
        ("Duration (working days)", "1FS+2 days", {}, 5),
        ("Duration (working days)", "1FS+1 wk", {}, 8),
        ("Duration", "1FS+2d", {}, 5),
        ("Duration (days)", "1FS+2", {"objectives.time.unit": "h"}, 120),
    ],
)
def test_lags_are_in_the_unit_of_the_durations(tmp_path, header, link, overrides, start):
    text = f"ID|Task|Supplier|{header}|Predecessors\n1|a|A|3|\n2|b|B|4|{link}"
    problem = sheet(tmp_path, text, overrides)
    assert times(problem)["b"][0] == pytest.approx(start)
    assert times(problem.replace(workflow=problem.workflow)) == times(problem)


def test_an_exact_name_wins_over_a_link(tmp_path):
    text = "task|provider|time|predecessors\nPRE|A|1|\nPRESS|A|5|\npaint|B|1|PRESS"
    assert times(sheet(tmp_path, text))["paint"] == (5, 6)


@pytest.mark.parametrize(
    "outline",
    [("Outline Level", "1", "1", "2", "2", "1", "1"), ("WBS", "1", "2", "2.1", "2.2", "3", "4")],
)
def test_a_summarys_links_apply_to_the_tasks_under_it(tmp_path, outline):
    text = (
        "ID|{}|Task|Supplier|Duration|Price|Predecessors\n1|{}|dig|A|3|5|\n2|{}|Shell||9|40|1\n"
        "3|{}|walls|B|4|20|\n4|{}|roof|C|6|20|\n5|{}|Watertight||0||2\n6|{}|paint|D|1|5|5FS+1"
    )
    problem = sheet(tmp_path, text.format(*outline))
    assert times(problem) == {"dig": (0, 3), "walls": (3, 7), "roof": (3, 9), "paint": (10, 11)}
    assert scos.solve(problem).best.values["cost"] == 50


def test_a_row_of_totals_is_no_part_of_the_outline(tmp_path):
    text = "Task|Outline Level|Supplier|Duration|Predecessors\na|1.0|A|3|\nb|1.0|B|4|a\nTotal|2||7|"
    assert times(sheet(tmp_path, text)) == {"a": (0, 3), "b": (3, 7)}


PLAN = """<Project xmlns="http://schemas.microsoft.com/project"><MinutesPerDay>600</MinutesPerDay><Tasks>
<Task><UID>0</UID><Name>All</Name><OutlineLevel>0</OutlineLevel></Task>
<Task><UID>1</UID><Name>pour</Name><Duration>PT10H0M0S</Duration></Task>
<Task><UID>2</UID><Name>cure</Name><Duration>PT30H0M0S</Duration><ConstraintType>4</ConstraintType>
<PredecessorLink><PredecessorUID>1</PredecessorUID><Type>1</Type></PredecessorLink></Task>
<Task><UID>3</UID><Name>paint</Name><PredecessorLink><PredecessorUID>2</PredecessorUID>
<Type>{kind}</Type><LinkLag>6000</LinkLag><LagFormat>7</LagFormat></PredecessorLink></Task>
<Task><UID>4</UID><Name>paint</Name></Task></Tasks></Project>"""


@pytest.mark.parametrize(("kind", "start"), [(1, 60), (3, 30), (0, 55), (2, 25)])
def test_a_planners_file_gives_links_in_working_time(tmp_path, kind, start):
    (tmp_path / "plan.xml").write_text(PLAN.format(kind=kind), encoding="utf-8")
    rows = [{"task": "Pour", "provider": "A", "time (h)": 20}]
    rows += [{"task": "paint #3", "provider": "B", "time (h)": 5}]
    problem = scos.Problem(rows, workflow=tmp_path / "plan.xml")
    assert times(problem)["paint #3"][0] == start
    assert "no quote for cure" in problem.warnings[0]
    assert "date constraints on cure" in problem.warnings[1]
    (tmp_path / "plan.xml").unlink()
    assert times(problem.replace()) == times(problem)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAN.format(kind=9), "unknown Type"),
        (PLAN.format(kind=1).replace(">7<", ">19<"), "lag in percent"),
        (PLAN.format(kind=1)[:-9], "not valid XML"),
        ('<!DOCTYPE x [<!ENTITY a "b">]><Project/>', "DOCTYPE"),
        ("<a>" * 200 + "</a>" * 200, "limit of 100"),
        ("<html/>", "neither a BPMN 2.0 model nor"),
    ],
)
def test_a_planners_file_that_cannot_be_read_says_why(tmp_path, text, message):
    (tmp_path / "plan.xml").write_text(text, encoding="utf-8")
    rows = [{"task": "pour", "provider": "A", "time": 2}]
    assert message in refusal(scos.Problem, rows, workflow=str(tmp_path / "plan.xml"))


def test_the_published_file_with_every_kind_of_link():
    file = reference_data() / "ms-project" / "task-links-project2019-mspdi.xml"
    rows = [
        {"task": f"Task {1 + (uid + 1) % 2} #{uid}", "provider": "A", "time (d)": 1}
        for uid in range(1, 17)
    ]
    found = times(scos.Problem(rows, workflow=file))
    assert [found[f"Task 2 #{uid}"][0] for uid in range(2, 17, 2)] == [1, 2, 3, 6, 11, 1, 2, 2]
