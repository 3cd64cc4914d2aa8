"""From a workbook to orders with no script, in words that a manager would use."""

import random
import re

import openpyxl
import pytest

import scos_framework as scos
from tests.sheets import grid, loaded, write_xlsx

FIRMS = ["Acme", "Boltco", "Crown / Sons", "Delta", "Eastern", "orders", "Granta"]


@pytest.fixture(scope="module")
def event(tmp_path_factory):
    """A sourcing event of 40 items and 7 bidders: its folder, its result, and last year's spend."""
    rng, folder = random.Random(0), tmp_path_factory.mktemp("event")
    bids = [
        ["Item no", "Description", "Last year price (£)", *(f"{x} unit price (£)" for x in FIRMS)]
    ]
    demand = [["Item no", "Annual qty", "UOM", "Notes"]]
    for number in range(40):
        paid = rng.randint(20, 3000) / 100
        prices = [round(paid * rng.uniform(0.8, 1.2), 2) for _ in FIRMS]
        bids.append([f"{number:04d}", f"Pin M{number}", paid, *prices])
        demand.append([f"{number:04d}", 100 * rng.randint(5, 200), "each", "push for less"])
    sheets = {
        "Bids": bids,
        "Demand": demand,
        "providers": [["Supplier", "Max spend (£)"], *([firm, 1_200_000] for firm in FIRMS)],
        "rules": grid("rule|what|per|max\nsum|cost|provider|Max spend"),
        "settings": grid("key|value\ndata.join|Demand"),
    }
    result = scos.solve(scos.load(write_xlsx(folder / "rfq.xlsx", sheets)))
    result.save(folder)
    return folder, result, sum(a[2] * b[1] for a, b in zip(bids[1:], demand[1:], strict=True))


def records(sheet):
    head, *rows = sheet.values
    return [dict(zip(head, row, strict=True)) for row in rows]


def test_orders_carry_the_users_own_columns(event):
    folder, result, _ = event
    orders = records(openpyxl.load_workbook(folder / "plan.xlsx")["orders"])
    assert [order["Item no"] for order in orders] == [f"{number:04d}" for number in range(40)]
    assert {(order["UOM"], order["Notes"]) for order in orders} == {("each", "push for less")}
    spend = sum(order["Annual qty"] * order["unit price (£)"] for order in orders)
    assert spend == pytest.approx(result.best.values["cost"])


def test_each_provider_gets_its_own_lines_and_nothing_private(event):
    folder, result, _ = event
    lists = [
        records(sheet) for sheet in openpyxl.load_workbook(folder / "plan.xlsx").worksheets[6:]
    ]
    assert {
        line["task"]: line["provider"] for own in lists for line in own[:-1]
    } == result.best.plan
    for *lines, total in lists:
        assert total["cost (£)"] == pytest.approx(sum(line["cost (£)"] for line in lines))
        assert {"Notes", "Last year price (£)"}.isdisjoint(total)


def test_an_answer_opens_with_bidders_saving_and_loads(event, cli):
    folder, result, last_year = event
    saved = last_year - result.best.values["cost"]
    page = re.sub(
        r"<[^>]*>", " ", (folder / "report.html").read_text("utf-8").partition("<body>")[2]
    )
    for text in (cli("solve", folder / "rfq.xlsx").out, page):
        opening = " ".join(text.partition("Pin M0")[0].split())
        assert "7 bidders: Acme, Boltco" in opening
        assert f"It saves £{saved:,.0f} ({saved / last_year:.1%})" in opening
        assert opening.count("1,200,000") == len(set(result.best.plan.values()))
    assert not re.search(r"--\w|binds|[Rr]ule \d", page)


def test_a_stored_result_keeps_those_columns_under_other_weights(tmp_path):
    text = "Item|Supplier|Quote no|Price|Days\npin|A|007|1|9\npin|B|008|9|1"
    scos.solve(loaded(tmp_path, text, {"decision.prices.time": 0.1})).save(tmp_path / "a")
    scos.decide(tmp_path / "a", overrides={"decision.prices.time": 5}).save(tmp_path / "b")
    books = (openpyxl.load_workbook(tmp_path / name / "plan.xlsx") for name in "ab")
    assert [records(book["orders"])[0]["Quote no"] for book in books] == ["007", "008"]


def test_a_column_has_one_precision(tmp_path, cli):
    loaded(tmp_path, "task|provider|cost\na|A|7\nb|B|12.5\nc|C|0.25")
    assert re.findall(r"^[abc] +[ABC] +(\S+)", cli("solve", tmp_path / "q.csv").out, re.M) == [
        "7.00",
        "12.50",
        "0.25",
    ]
