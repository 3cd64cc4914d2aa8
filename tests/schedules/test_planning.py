"""Schedules as a planner meets them: hand checks, workbooks, replanning and bad input."""

import json
from datetime import datetime

import openpyxl
import pytest

import scos_framework as scos
from tests.helpers import DATA, points, refusal, write_problem

ONE_TASK = "task,provider,time (h),cost\ncut,P,20,1\n"
DATED = '[schedule]\nstart = 2027-03-01\nworking = "Mon-Fri 08:00-16:00"\n'
QUICK = {"algorithm": "nsga2", "evaluations": 1500}


def test_a_task_is_held_back_to_save_idle_carbon(tmp_path):
    quotes = "job,task,provider,time,carbon\n1,cut,P,2,0\n1,coat,Q,1,0\n2,coat,Q,1,0\n"
    toml = 'optimise = ["time", "carbon"]\n[schedule]\n'
    write_problem(tmp_path, toml, candidates=quotes, providers="provider,idle_carbon\nP,0\nQ,5\n")
    result = scos.solve(scos.load(tmp_path))
    assert points(result) == [(3, 0)]
    assert result.best.starts == {"1/cut": 0, "1/coat": 2, "2/coat": 1}
    assert result.status == "optimal"


def test_work_pauses_over_nights_and_a_weekend(tmp_path):
    jobs = "job,release,due\nA,2027-03-04,2027-03-05\n"
    result = scos.solve(scos.load(write_problem(tmp_path, DATED, candidates=ONE_TASK, jobs=jobs)))
    [task] = result.breakdown["schedule"]["tasks"]
    assert (task["start"], task["finish"], result.best.values["tardiness"]) == (80, 180, 60)


def test_a_column_named_job_schedules_nothing_by_itself():
    rows = [{"job": task, "provider": "P", "time": 2} for task in "ab"]
    assert scos.solve(scos.Problem(rows)).best.starts is None


def test_a_project_in_working_days_is_proved_by_the_solvers_for_workflows(tmp_path):
    quotes = "task,predecessors,provider,time (working days),cost\n" + "".join(
        f"t{n},{f't{n - 2}' if n > 1 else ''},{name},{days},{cost}\n"
        for n in range(30)
        for name, days, cost in [("slow", 2, 10), ("fast", 1, 13)]
    )
    toml = '[schedule]\nstart = 2027-03-01\nslots = "unlimited"\n[decision.prices]\ntardiness = 9\n'
    write_problem(tmp_path, toml, candidates=quotes, jobs="job,due\nhouse,2027-03-26\n")
    result = scos.solve(scos.load(tmp_path))
    # Two chains of 30 days, each cut to 20 at 3 a day.
    assert result.best.values == {"tardiness": 0, "cost": 360}
    assert result.recommendation["proved"]


@pytest.fixture(scope="module")
def workshop(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workshop")
    [book] = scos.init(folder, "workshop", workbook=True)
    result = scos.solve(scos.load(book), **QUICK)
    result.save(folder / "out")
    return book, result, folder / "out"


def test_one_workbook_gives_dated_work_lists(workshop):
    _, result, out = workshop
    book, listed = openpyxl.load_workbook(out / "plan.xlsx"), {}
    for provider in set(result.best.plan.values()):
        head, *rows, _ = book[provider].values
        starts = [row[head.index("start")] for row in rows]
        assert starts == sorted(starts)
        listed |= {row[head.index("task")]: at for row, at in zip(rows, starts, strict=True)}
    hours = {x: (at - datetime(2027, 3, 1)).total_seconds() / 3600 for x, at in listed.items()}
    assert hours == pytest.approx(result.best.starts)
    assert not any(at.day == 8 or at.weekday() == 6 for at in listed.values())
    assert book["jobs"].max_row == 13


@pytest.mark.parametrize("baseline", ["result.json", "plan.xlsx"])
def test_a_breakdown_and_a_rush_order_leave_started_work_alone(workshop, tmp_path, baseline):
    path, before, out = workshop
    book = openpyxl.load_workbook(path)
    book["closed"].append(["Elm Precision", "2027-03-04", "2027-03-05"])
    book["jobs"].append(["RUSH", "shaft", 10, "2027-03-04", "2027-03-05", 9])
    book.save(tmp_path / "again.xlsx")
    settings = {"schedule.now": "2027-03-04", "baseline": str(out / baseline)}
    after = scos.solve(scos.load(tmp_path / "again.xlsx", settings), **QUICK)

    started = {task for task, start in before.best.starts.items() if start < 72}
    assert started
    for entry in after.front:
        assert len(entry.plan) == 39
        for task, start in entry.starts.items():
            if task in started:
                assert entry.plan[task] == before.best.plan[task]
                assert start == pytest.approx(before.best.starts[task])
            else:
                assert start >= (120 if entry.plan[task] == "Elm Precision" else 72)


def test_a_stored_schedule_opens_and_is_decided_again(workshop, cli, tmp_path):
    _, result, out = workshop
    assert scos.load_result(out).front == result.front
    weights = ["tardiness=0", "cost=1", "carbon=0"]
    sets = [f"--set=decision.weights.{weight}" for weight in weights]
    decided = json.loads(cli("decide", out, *sets, "--json", "--out", tmp_path).out)
    cheapest = min(result.front, key=lambda entry: entry.values["cost"])
    tasks = decided["breakdown"]["schedule"]["tasks"]
    assert {task["task"]: task["start"] for task in tasks} == cheapest.starts
    assert "gantt-data" in (tmp_path / "report.html").read_text("utf-8")


def test_evaluate_reads_the_orders_of_a_plan_book(workshop, cli):
    book, result, out = workshop
    ran = cli("evaluate", book, out / "plan.xlsx", "--result", out, "--json")
    assert json.loads(ran.out)["values"]["tardiness"] == result.best.values["tardiness"]


def test_a_warm_start_keeps_its_starts(workshop):
    book, result, _ = workshop
    again = scos.solve(scos.load(book), "nsga2", evaluations=400, seed=5, warm_start=result)
    for old in points(result):
        assert any(all(map(float.__le__, new, old)) for new in points(again))


@pytest.mark.parametrize(
    ("toml", "tables", "words"),
    [
        (DATED, {"jobs": "job,due\nA,soon\n"}, ["jobs.csv", "row 2", "soon"]),
        (DATED, {"jobs": "job,due\nA,03/04/2027\n"}, ["jobs.csv", "row 2", "03/04/2027"]),
        ("", {"jobs": "job,due\nA,2027-03-05\n"}, ["jobs.csv", "schedule.start"]),
        (
            "",
            {
                "candidates": "product,task,provider,time\nshaft,cut,P,1\n",
                "jobs": "job,product\nA,shaft\nB,shafd\n",
            },
            ["jobs.csv", "row 3", "shafd"],
        ),
        (
            "[schedule]\nnow = 9\n",
            {"jobs": "job\nA\nB\n", "progress": "job,task,provider,start\nA,cut,P,0\nB,cut,P,5\n"},
            ["progress.csv", "A/cut", "B/cut"],
        ),
        (DATED, {"closed": "provider,from,to\nP,9,3\n"}, ["closed.csv", "row 2", "before"]),
        (
            DATED,
            {"providers": "provider,working\nP,Mon-Fri 08:00-08:00\n"},
            ["providers.csv", "row 2"],
        ),
        ('workflow = [{ loop = ["cut"], repeat = 0.2 }]\n[schedule]\n', {}, ["loop"]),
    ],
)
def test_bad_input_names_its_place(cli, tmp_path, toml, tables, words):
    ran = cli("check", write_problem(tmp_path, toml, **({"candidates": ONE_TASK} | tables)))
    assert ran.status == 2
    assert all(word in " ".join(ran.err.split()) for word in words), ran.err


def test_a_deadline_out_of_reach_names_the_job_and_the_shortfall(cli, tmp_path):
    write_problem(tmp_path, candidates=ONE_TASK, jobs="job,deadline\nA,25\nB,33\n")
    ran = cli("solve", tmp_path, "--out", tmp_path / "out")
    assert "completion of B ≤ 33, by 7 h" in " ".join(ran.out.split())


def test_milp_says_that_it_takes_no_schedules():
    problem = scos.load(DATA / "schedules" / "slots")
    assert "schedule" in refusal(scos.solve, problem, "milp")


def test_the_flexible_job_shop_format(tmp_path):
    (tmp_path / "two.fjs").write_text("2 2 1.25\n2 2 1 3 2 5 1 2 2\n2 1 2 2 1 1 4\n")
    result = scos.solve(scos.load(tmp_path / "two.fjs"))
    assert (result.status, result.best.values) == ("optimal", {"time": 7})
    (tmp_path / "short.fjs").write_text("2 2\n2 2 1 3 2 5 1 2 2\n2 1 2\n")
    assert "job 2" in refusal(scos.load, tmp_path / "short.fjs")


def test_generated_orders_compete(tmp_path):
    scos.generate(tmp_path, orders=6, tasks=4, candidates=2, mix={"parallel": 0.75})
    result = scos.solve(scos.load(tmp_path), **QUICK)
    assert len(result.best.starts) == 24
    assert "tardiness" in result.best.values
    assert "chance" in refusal(scos.generate, tmp_path / "no", orders=2, mix={"loop": 0.5})
