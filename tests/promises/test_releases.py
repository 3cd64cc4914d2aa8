"""Programs keep working, and stored data opens, for every release in tests/data/released."""

import json
import shutil

import pytest

import scos_framework as scos
from tests.helpers import DATA, points, rows_of, run_blocks
from tests.promises.record import STUDY
from tests.promises.seeded import RUNS, digest
from tests.promises.surface import surface


@pytest.fixture(params=sorted((DATA / "released").iterdir()), ids=lambda path: path.name)
def release(request):
    return request.param


def test_every_name_argument_attribute_flag_and_key_still_exists(release):
    lost = set((release / "surface.txt").read_text().splitlines()) - surface()
    assert [line for line in lost if "provenance.plugins." not in line] == []  # what is installed


@pytest.mark.parametrize("page", ["plugins.md", "python.md"])
def test_the_manuals_code_runs_unchanged(release, page, tmp_path):
    assert run_blocks(release / page, tmp_path) > 2


@pytest.mark.parametrize("run", RUNS, ids=" ".join)
def test_seeded_runs_give_the_same_front(release, run):
    assert digest(*run) == json.loads((release / "fronts.json").read_text())[" ".join(run)]


@pytest.mark.parametrize("name", ["chance", "proved", "infeasible", "table"])
def test_a_stored_result_opens_whole_and_draws(release, name, tmp_path):
    folder = shutil.copytree(release / "results" / name, tmp_path / "run")
    stored, result = json.loads((folder / "result.json").read_text()), scos.load_result(folder)
    assert {key: result.to_dict()[key] for key in stored} == stored
    again = scos.decide(folder)
    assert [entry.plan for entry in again.front] == [entry.plan for entry in result.front]
    assert (again.breakdown or {}).get("transport") == (result.breakdown or {}).get("transport")
    again.save(folder)
    assert result.name in (folder / "report.html").read_text("utf-8")


def test_a_stored_workbook_gives_the_same_front(release):
    result = scos.solve(scos.load(release / "starter.xlsx"))
    assert points(result) == points(scos.load_result(release / "results" / "proved"))


def test_a_stored_study_resumes_with_its_runs(release, tmp_path):
    out = shutil.copytree(release / "study", tmp_path / "study")
    comparison = scos.compare(**STUDY, out=out)
    assert comparison.reused == len(comparison.runs) == 4
    assert rows_of(out / "runs.csv") == rows_of(release / "study" / "runs.csv")
