"""Programs keep working, and stored data opens, for every release in tests/data/released."""

import json
import shutil

import pytest

import scos_framework as scos
from tests.helpers import DATA, points, rows_of, run_blocks
from tests.promises.record import STUDIES, STUDY_BUDGET
from tests.promises.seeded import digest
from tests.promises.surface import surface

RELEASED = DATA / "released"
RESULT_OF_WORKBOOK = {"starter.xlsx": "proved", "pump.xlsx": "rules"}


def each_recorded(name, pattern):
    """Run a test for each file of any release that fits the pattern."""
    paths = sorted(RELEASED.glob(f"*/{pattern}"))
    titles = [path.relative_to(RELEASED).as_posix() for path in paths]
    return pytest.mark.parametrize(name, paths, ids=titles)


def recorded_fronts():
    for path in sorted(RELEASED.glob("*/fronts.json")):
        for run, front in json.loads(path.read_text()).items():
            yield pytest.param(run, front, id=f"{path.parent.name} {run}")


@each_recorded("promises", "surface.txt")
def test_every_name_argument_attribute_flag_and_key_still_exists(promises):
    lost = set(promises.read_text().splitlines()) - surface()
    assert [line for line in lost if "provenance.plugins." not in line] == []  # what is installed


@each_recorded("page", "*.md")
def test_the_manuals_code_runs_unchanged(page, tmp_path):
    # The wording of what is printed is no promise.
    assert run_blocks(page, tmp_path, check_text=False)


@pytest.mark.parametrize(("run", "front"), list(recorded_fronts()))
def test_seeded_runs_give_the_same_front(run, front):
    assert digest(*run.split()) == front


@each_recorded("original", "results/*")
def test_a_stored_result_opens_whole_and_draws(original, tmp_path):
    folder = shutil.copytree(original, tmp_path / "run")
    stored, result = json.loads((folder / "result.json").read_text()), scos.load_result(folder)
    assert {key: result.to_dict()[key] for key in stored} == stored
    again = scos.decide(folder)
    assert [entry.plan for entry in again.front] == [entry.plan for entry in result.front]
    assert (again.breakdown or {}).get("transport") == (result.breakdown or {}).get("transport")
    again.save(folder)
    assert result.name in (folder / "report.html").read_text("utf-8")


@each_recorded("workbook", "*.xlsx")
def test_a_stored_workbook_gives_the_same_front(workbook):
    stored = scos.load_result(workbook.parent / "results" / RESULT_OF_WORKBOOK[workbook.name])
    assert points(scos.solve(scos.load(workbook))) == points(stored)


@each_recorded("orders", "results/rules/plan.xlsx")
def test_stored_orders_serve_as_a_baseline(orders):
    assert scos.load("pump", baseline=orders).baseline == scos.load_result(orders.parent).best.plan


@each_recorded("study", "study*")
def test_a_stored_study_resumes_with_its_runs(study, tmp_path):
    out = shutil.copytree(study, tmp_path / "study")
    comparison = scos.compare(**STUDIES[study.name], **STUDY_BUDGET, out=out)
    assert comparison.reused == len(comparison.runs) == 4
    for now, then in zip(rows_of(out / "runs.csv"), rows_of(study / "runs.csv"), strict=True):
        assert {column: now[column] for column in then} == then
