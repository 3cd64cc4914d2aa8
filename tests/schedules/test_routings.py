"""Routings as a factory exports them, in which no step may pass for a rival quote."""

import pytest

import scos_framework as scos
from tests.helpers import refusal

# No machine appears twice for one job, so the jobs alone would tell the quotes apart.
ROWS = "A,cut,Laser,1\nA,cut,Saw,2\nA,weld,Robot,2\nB,cut,Laser,2\nB,weld,Robot,1\n"
SCHEDULED = {"schedule.slots": 1}
STEPS = ["A/cut", "A/weld", "B/cut", "B/weld"]
TABLES = {"closed": "closed.csv", "providers": "shops.csv"}


@pytest.fixture
def load(tmp_path):
    def loaded(headers, settings=None, rows=ROWS):
        (tmp_path / "routing.csv").write_text(f"{headers},Time (h)\n{rows}")
        return scos.load(tmp_path / "routing.csv", settings or {})

    return loaded


@pytest.mark.parametrize("header", ["Machine", "Work Centre", "Resource"])
def test_machines_are_the_providers_in_every_table(load, tmp_path, header):
    (tmp_path / "closed.csv").write_text(f"{header},from,to\nRobot,0,3\n")
    (tmp_path / "shops.csv").write_text(f"{header},slots\nRobot,2\n")
    tables = {f"data.{k}": str(tmp_path / v) for k, v in TABLES.items()}
    result = scos.solve(load(f"Job,Operation,{header}", SCHEDULED | tables))
    assert list(result.best.plan) == STEPS
    assert result.best.values == {"time": 5}  # both welds start when the robot opens
    assert result.bidders == []


def test_a_supplier_comes_before_its_machine(load):
    problem = load("Item,Machine,Supplier", rows="a,Lathe,Acme,1\na,Mill,Bolt,2\n")
    assert scos.solve(problem).best.plan == {"a": "Acme"}


@pytest.mark.parametrize("header", ["Job", "Part"])
def test_steps_are_not_taken_for_rival_quotes(load, header):
    headers = f"{header},Operation,Supplier"
    assert f"one {header!r} has more than one 'Operation'" in refusal(load, headers)
    as_steps = load(headers, SCHEDULED | {"data.columns.job": header})
    assert list(as_steps.model.tasks) == STEPS
    as_rivals = load(headers, {"data.columns.task": header})
    assert list(as_rivals.model.tasks) == ["A", "B"]


@pytest.mark.parametrize("header", ["Arbeitsgang", "Op No"])
def test_a_schedule_asks_which_column_names_its_tasks(load, header):
    headers = f"Job,{header},Supplier"
    assert f"either {header!r} or 'Job' could be the task" in refusal(load, headers, SCHEDULED)
    problem = load(headers, SCHEDULED | {"data.columns.task": header})
    assert list(problem.model.tasks) == STEPS


def test_jobs_without_a_schedule_are_pointed_to_one(load):
    assert "set schedule.slots = 1" in refusal(load, "Job,task,provider")
    problem = load("Job,Operation,Machine", rows=f"{ROWS}A,weld,Laser,3\n")
    assert any("set schedule.slots = 1" in warning for warning in problem.warnings)


@pytest.mark.parametrize("header", ["Supplier", "Machine"])
def test_a_transport_matrix_may_be_headed_by_machines(load, tmp_path, header):
    matrix = tmp_path / "moves.csv"
    matrix.write_text("time (h),Laser,Saw,Robot\nLaser,0,2,3\nSaw,2,0,1\nRobot,3,1,0\n")
    problem = load(f"Job,Operation,{header}", SCHEDULED | {"data.transport": str(matrix)})
    # A is sawn and reaches the robot at 3. B comes from the laser at 5, just as A is welded.
    assert scos.solve(problem).best.values == {"time": 6}
