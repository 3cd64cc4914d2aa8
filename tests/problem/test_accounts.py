"""Each row, column and sheet gets a role by its evidence, and what stays open stops the run."""

import tomllib

import pytest

import scos_framework as scos
from tests.helpers import DATA, points, refusal
from tests.sheets import advice_in, best, grid, loaded, write_csv, write_xlsx

TENDER = """
||Alder||Birch|
Description|Qty|Unit price|Total|Unit price|Total
Seeding|10|5|50|6|60
Fencing|20|4|80|3|60
"""


@pytest.mark.parametrize(
    ("rest", "cost"),
    [
        ("Base bid|||130||120", 110),
        ("Base bid|||130||120\nState levy|||11.7||10.8\nAmount due|||141.7||130.8", 110),
        ("Mobilisation|||40||45", 150),
        ("Total station survey|||40||45", 150),
        ("Total station survey|1|130|130|125|125", 235),
        ("Schedule A|||130||120\nGates|2|10|20|9|18\nSchedule B|||20||18\nBoth|||150||138", 128),
    ],
)
def test_totals_are_found_by_shape_and_arithmetic(tmp_path, rest, cost):
    assert best(loaded(tmp_path, TENDER + rest))[1] == {"cost": cost}


@pytest.mark.parametrize(
    ("text", "if_skipped", "if_kept"),
    [
        ("Item|Alder|Birch\ncut|10|12\nweld|25|21\nPackage|35|33", 31, 64),
        (TENDER + "Total with options|||400||380", 110, 490),
        (TENDER + "Total|||130||120\nOver the estimate|||30||20", 110, 130),
        ("Item|Alder|Birch\ncut|10|12\nweld|25|21\nTotal|35|33\nDays to complete|9|8", 31, 39),
        ("Item|Supplier|Total|Valid until\npump|A|900|2999-01-01\npump|B|700|1 Mar 2020", 900, 700),
        ("Item|Supplier|Status|Total\npump|Alder|Submitted|900\npump|Birch|On hold|700", 900, 700),
    ],
)
def test_what_may_be_no_quote_stops_the_run(tmp_path, text, if_skipped, if_kept):
    skip, keep = advice_in(refusal(loaded, tmp_path, text))
    assert best(loaded(tmp_path, text, skip))[1] == {"cost": if_skipped}
    assert best(loaded(tmp_path, text, keep))[1] == {"cost": if_kept}


@pytest.mark.parametrize(
    ("text", "cost"),
    [
        ("Item|Alder|Birch\na|10|12\nb|20|24\nc|30|36", 60),
        ("WBS|task|provider|cost\n1|Works|A|30\n1.1|Dig|A|10\n1.2|Pour|A|20\n2|Roof|A|5", 35),
        ("Item|Supplier|Status|Total\na|A|Phase 1|9\na|B|Phase 1|7\nb|A|Later|1", 8),
        ("Item|Supplier|Notes|Total\na|A|Withdrawn 3 May|7\n|B|will not be withdrawn|9", 9),
        ("Item|Supplier|Expired|Total\na|A|yes|7\na|B|no|9", 9),
        ("Item|Supplier|Status|Total\na|A|Superseded|7\na|A|Valid|9", 9),
        ("Item|Alder|Birch (withdrawn)\na|9|7", 9),
        ("Item|Alder|Alder 2025|Birch\na|9|5|10", 9),
        ("Item|2025|Alder|Birch\na|5|9|10", 9),
        ("Item|Acme 2027|Bolt 2027|Acme 2026\na|9|10|5", 9),
        ("Item|Supplier|Price\na|Last year|5\na|Acme|9", 9),
        (
            "Item|Supplier|Price|Notes|Stock status\na|A|7|Declined to discount|Made to order\na|B|9||Stock",
            7,
        ),
        ("Item|Alder|Birch\ncut|10|12\nweld|25|21\nNet|35|33\nVAT|7|6.6\nGross|42|39.6", 31),
        ("Item|Budget Castings|Last Mile Ltd\na|9|10\nb|4|3", 12),
    ],
)
def test_rows_and_columns_that_are_no_bids(tmp_path, text, cost):
    assert best(loaded(tmp_path, text))[1] == {"cost": cost}


@pytest.mark.parametrize("odd", [(2, 3, 1, 2), (90, 40, 70, 20)], ids=["far below", "the least"])
def test_figures_can_show_that_a_column_is_no_bidders(tmp_path, odd):
    bids = ("a|90|95", "b|45|40", "c|70|75", "d|25|20")
    text = "Item|Alder|Birch|Zed\n" + "\n".join(f"{x}|{y}" for x, y in zip(bids, odd, strict=True))
    [only_firms] = advice_in(refusal(loaded, tmp_path, text))
    assert only_firms == {"data.bidders": ["Alder", "Birch"]}
    assert best(loaded(tmp_path, text, only_firms))[1] == {"cost": 220}


def test_the_user_has_the_last_word_on_bidders(tmp_path):
    text = "Item|Target|Price Brothers|Zed\na|9|8|1"
    named = {"data.bidders": ["target", "Price Brothers"]}
    assert scos.solve(loaded(tmp_path, text, named)).bidders == ["Target", "Price Brothers"]
    assert "did you mean" in refusal(
        loaded, tmp_path, "Item|Acme|Bolt\na|1|2", {"data.bidders": ["Acne"]}
    )


def test_price_breaks_are_not_all_bought(tmp_path):
    rows = ("bolt|A|100|5|500", "bolt|A|500|4|2000", "bolt|B|100|6|600", "bolt|B|500|3|1500")
    text = "Item|Supplier|Qty|Unit price|Total\n" + "\n".join(rows)
    assert "price breaks" in refusal(loaded, tmp_path, text)


def test_check_gives_every_column_one_role(cli):
    path = DATA / "sheets" / "rfq.xlsx"
    problem = scos.load(path)
    named = [x for entry in problem.inputs.account if entry.part == "column" for x in entry.names]
    assert sorted(named) == sorted(x.header for x in problem.inputs.tables["candidates"].columns)
    assert "Taken for" in cli("check", path).out


SAMPLES = [
    *(DATA / "sheets" / name for name in ("rfq.xlsx", "wide-bids.xlsx", "public-tender.xlsx")),
    *(DATA / "faults" / "sheets" / name for name in ("uom-column.csv", "merged-charge.ods")),
    *(DATA / "faults" / "sheets" / name for name in ("summary-rows.csv", "component.csv")),
]


@pytest.mark.parametrize("sheet", SAMPLES, ids=lambda path: path.name)
def test_a_spelt_out_problem_solves_to_the_same_result(cli, tmp_path, sheet):
    assert cli("init", tmp_path / "job", "--from", sheet).status == 0
    ours, theirs = (scos.solve(scos.load(source)) for source in (tmp_path / "job", sheet))
    assert (points(ours), ours.best.plan) == (points(theirs), theirs.best.plan)


def test_init_spells_out_each_choice_and_keeps_what_was_set(cli, tmp_path):
    sheets = {"Bids": grid("Part|LY|Acme|Bolt\npin|5|4|6"), "Demand": grid("Part|Qty\npin|10")}
    book = write_xlsx(tmp_path / "rfq.xlsx", sheets)
    sets = ("--set", "data.join=rfq.xlsx#Demand", "--set", "data.derive.cost=qty * price")
    assert cli("init", tmp_path / "job", "--from", book, *sets).status == 0
    text = (tmp_path / "job" / "problem.toml").read_text("utf-8")
    data = tomllib.loads(text)["data"]
    assert (data["bidders"], data["join"]) == (["Acme", "Bolt"], ["../rfq.xlsx#Demand"])
    assert "'LY' is taken for a price to compare with" in text
    assert best(scos.load(tmp_path / "job")) == (["Acme"], {"cost": 40})
    assert (
        cli(
            "init", tmp_path / "job", "--from", write_csv(tmp_path / "q.csv", sheets["Bids"])
        ).status
        == 2
    )


def test_unlike_names_earn_no_warning(tmp_path):
    text = "task|provider|cost\nTiling|A|1\nPiling|B|1\nPiling|C|2"
    assert not loaded(tmp_path, text).warnings
