"""`plan.xlsx` adds up to the result, and keeps names as text."""

import openpyxl
import pytest

import scos_framework as scos
from tests.helpers import DATA, refusal


def sheets_of(result, folder):
    result.save(folder)
    book = openpyxl.load_workbook(folder / "plan.xlsx")
    return {
        sheet.title: [dict(zip(head, row, strict=True)) for row in rows]
        for sheet in book
        for head, *rows in [list(sheet.values)]
    }


@pytest.mark.parametrize(
    "source", ["gearbox", "pump", "cylinder-head", DATA / "rules" / "all-rules"]
)
def test_the_orders_add_up(source, tmp_path):
    result = scos.solve(scos.load(source))
    sheets = sheets_of(result, tmp_path)
    orders, (*totals, whole) = sheets["orders"], sheets["totals"]
    assert next(iter(sheets)) == "orders"
    assert [list(row.values())[:2] for row in orders] == list(map(list, result.best.plan.items()))
    for head in list(whole)[2:]:
        extras = [row[head] or 0 for row in totals if row["tasks"] is None]
        expected = pytest.approx(result.best.values.get(head.split()[0], whole[head]))
        assert sum(row[head] for row in orders) + sum(extras) == expected
        assert whole[head] == expected


def test_an_order_says_when_it_runs_and_where_its_goods_go(tmp_path):
    cast, mill, *_ = sheets_of(scos.solve(scos.load("pump")), tmp_path)["orders"]
    assert (mill["start (d)"], mill["finish (d)"]) == (cast["time (d)"], 12 + mill["time (d)"])
    assert cast["goods go to"].startswith(f"{mill['provider']} (mill); ")


def test_names_stay_text(tmp_path):
    names = ["=1+1", "007", "@x", "+A1", "\x1b[31m"]
    rows = [{"task": name, "provider": name, "cost": 1} for name in names]
    scos.solve(scos.Problem(rows)).save(tmp_path)
    sheet = openpyxl.load_workbook(tmp_path / "plan.xlsx")["orders"]
    assert [(x.value, x.data_type) for x in sheet["B"][1:]] == [
        (name.replace("\x1b", "\\x1b"), "s") for name in names
    ]


def test_an_edited_plan_is_never_replaced_and_an_outdated_one_goes(tmp_path):
    result = scos.solve(scos.load("starter"))
    result.save(tmp_path)
    scos.solve(scos.load("starter", {"limits.cost.max": 1})).save(tmp_path)
    assert not (tmp_path / "plan.xlsx").exists()
    result.save(tmp_path)
    openpyxl.load_workbook(tmp_path / "plan.xlsx").save(tmp_path / "plan.xlsx")
    assert "plan.xlsx: already exists" in refusal(result.save, tmp_path)


def test_the_critical_tasks_are_marked_unless_all_are(tmp_path):
    quotes = {"task": list("abc"), "provider": list("pqr"), "time": [1, 5, 2]}
    forked = scos.Problem(quotes, workflow=["a", {"parallel": ["b", "c"]}])
    orders = sheets_of(scos.solve(forked), tmp_path / "forked")["orders"]
    assert [row["critical"] for row in orders] == ["yes", "yes", None]
    orders = sheets_of(scos.solve(scos.Problem(quotes)), tmp_path / "series")["orders"]
    assert "critical" not in orders[0]
