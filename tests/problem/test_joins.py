"""Tables that are joined to the quotes, and baselines with figures of their own."""

import pickle

import pytest

import scos_framework as scos
from tests.helpers import refusal
from tests.sheets import best, grid, loaded, write_csv, write_xlsx

ENERGY = "Part|Supplier|Country|Energy (kWh)\nframe|Alder|PL|100\nframe|Birch|FR|300"
FACTORS = "Country|Grid factor (kg/kWh)\npl|0.7\nFR|0.05\nDE|0.4"
CARBON = {"data.join": ["factors.csv"], "data.derive.carbon": "energy * grid_factor"}


def test_factors_by_country(tmp_path):
    problem = loaded(tmp_path, ENERGY, CARBON, factors=FACTORS)
    assert best(problem) == (["Birch"], {"carbon": 15})
    assert best(pickle.loads(pickle.dumps(problem)).replace(exclude=["Birch"]))[1] == {"carbon": 70}


def test_the_key_and_the_figures_may_be_in_the_providers_table(tmp_path):
    firms = "Supplier|Country|Loss\nAlder|PL|1\nBirch|FR|2"
    settings = CARBON | {"data.providers": "firms.csv"}
    settings["data.derive.carbon"] = "energy * grid_factor * loss"
    quotes = "Part|Supplier|Energy (kWh)\nframe|Alder|100\nframe|Birch|300"
    assert best(loaded(tmp_path, quotes, settings, factors=FACTORS, firms=firms))[1] == {
        "carbon": 30
    }


def test_routings_take_their_providers_from_the_rates(tmp_path):
    routing = "Operation|Process|Prepare|Run\nrough|mill|1|2\nbore|turn|0|1\nfinish|mill|1|1"
    rates = "Process|Shop|Hourly\nmill|Alder|50\nmill|Birch|40\nturn|Alder|30"
    settings = {"data.join": ["rates.csv"], "data.derive.cost": "(prepare + run) * hourly"}
    problem = loaded(tmp_path, routing, settings, rates=rates)
    assert best(problem) == (["Birch", "Alder", "Birch"], {"cost": 230})


def test_a_schedule_brings_its_milestones(tmp_path):
    bids = "Task|Firm|Days\nDig|A|5\nDrains|B|10\nWalls|C|8"
    plan = "ID|Task|Predecessors\n1|Dig|\n2|Ready|1\n3|Drains|2\n4|Walls|2"
    assert best(loaded(tmp_path, bids, {"data.join": "plan.csv"}, plan=plan))[1] == {"time": 15}


def test_items_may_be_joined_to_bids_across_the_top(tmp_path):
    bids = "|Alder|Birch\nItem|Unit price|Unit price\npin|2|3\nnut|5|4"
    problem = loaded(tmp_path, "Item|Qty\npin|10\nnut|20", {"data.join": ["bids.csv"]}, bids=bids)
    assert best(problem) == (["Alder", "Birch"], {"cost": 100})


def test_a_joined_list_of_providers_brings_its_fixed_charges(tmp_path):
    quotes, firms = "Item|Vendor|Total\npin|A|5\npin|B|6", "Supplier|fixed_cost\nA|9\nB|1"
    assert best(loaded(tmp_path, quotes, {"data.join": ["f.csv"]}, f=firms)) == (["B"], {"cost": 7})


def test_a_joined_table_keeps_its_own_decimal_mark(tmp_path):
    (tmp_path / "factors.csv").write_text("Country;Grid factor (kg/kWh)\nPL;1,250\nFR;0,5\n")
    assert best(loaded(tmp_path, ENERGY.replace("|100", "|100.8"), CARBON))[1] == {"carbon": 126}


def test_on_narrows_the_keys(tmp_path):
    paid = "Part|Supplier|Last year price\nframe|Cedar|12"
    quotes = "Part|Supplier|Price\nframe|Alder|10"
    assert 'on = ["Part"]' in refusal(loaded, tmp_path, quotes, {"data.join": ["p.csv"]}, p=paid)
    problem = loaded(tmp_path, quotes, {"data.join": [{"file": "p.csv", "on": ["part"]}]}, p=paid)
    assert problem.estimate.cost == 12


@pytest.mark.parametrize(
    ("factors", "message"),
    [
        (FACTORS.replace("FR", "FRA"), "q.csv, row 3: Country 'FR' matches no row of factors.csv"),
        (FACTORS + "\nFR|0.06", "q.csv, row 3: Country 'FR' matches the rows 3, 5 of factors.csv"),
        (FACTORS.replace("0.05", "low"), "factors.csv, row 3, column 'Grid factor (kg/kWh)': 'low'"),
        (FACTORS.replace("Country", "Land"), "factors.csv shares no header with q.csv"),
        ("Country|Grid factor|Energy (kWh)\nPL|1|100\nFR|1|310", "is 300, but 310 in factors.csv, row 3"),
    ],
)  # fmt: skip
def test_a_bad_join_names_the_row(tmp_path, factors, message):
    assert message in refusal(loaded, tmp_path, ENERGY, CARBON, factors=factors)


def test_tables_in_memory_are_joined_by_name():
    quotes = [{"task": "a", "provider": "A", "country": "FR", "energy": 10}]
    data = {"join": ["factors"], "derive": {"carbon": "energy * factor"}}
    problem = scos.Problem(
        quotes, tables={"factors": {"country": ["FR"], "factor": [2]}}, data=data
    )
    assert best(problem)[1] == {"carbon": 20}
    assert "data.join: names the file" in refusal(scos.Problem, quotes, data=data)


def test_a_workbook_joins_its_own_sheets(tmp_path):
    settings = [
        ["key", "value"],
        ["data.join", "Grid"],
        ["data.derive.carbon", "energy*grid_factor"],
    ]
    sheets = {"Grid": grid(FACTORS), "Offers": grid(ENERGY), "settings": settings}
    assert best(scos.load(write_xlsx(tmp_path / "study.xlsx", sheets)))[1] == {"carbon": 15}


QUOTES = """
Item|Supplier|Qty|Unit price|Carbon (kg/unit)|Days
pin|Alder|100|2|1|3
pin|Birch|100|3|0.5|2
nut|Birch|10|5|2|4
"""


def baseline_of(problem):
    return scos.solve(problem).advice["baseline"]


@pytest.mark.parametrize(
    ("baseline", "values"),
    [
        ("Item|Supplier\npin|Alder\nnut|Birch", {"time": 7, "cost": 250, "carbon": 120}),
        ("Item|Supplier|Unit price\npin|Alder|2.5\nnut|Birch|6", {"time": 7, "cost": 310, "carbon": 120}),
        ("Item|Incumbent|Last year price\npin|Alder|2.5\nnut|Gone|6", {"cost": 310}),
        ("Item|Supplier|Price\npin|Gone|2.5\nnut|Gone|6", {"cost": 310}),
        ("Item|Supplier|Qty|Unit price\npin|Gone|50|2\nnut|Gone|10|6", {"cost": 160}),
        ("Item|Supplier|Spend\npin|Gone|240\nnut|Gone|60\nTotal||300", {"cost": 300}),
        ("task|provider|Weeks|carbon (t)\npin|Gone|1|0.1\nnut|Gone|2|0.05", {"time": 21, "carbon": 150}),
        ("task|provider|cost\npin|Gone|300", {"cost": 350}),
    ],
)  # fmt: skip
def test_a_baselines_own_figures_give_its_totals(tmp_path, baseline, values):
    assert baseline_of(loaded(tmp_path, QUOTES, baseline=baseline))["values"] == values


def test_a_baseline_has_the_same_transport_and_charges_as_a_plan(tmp_path):
    settings = {"data.transport": "legs.csv", "data.providers": "firms.csv"}
    tables = {
        "legs": "from|to|cost\nA|B|7\nOld|B|9",
        "firms": "provider|fixed_cost\nA|1\nB|2\nOld|4",
    }
    baseline = "task|provider|cost\na|Old|20\nb|B|30"
    quotes = "task|provider|cost\na|A|10\nb|B|10"
    problem = loaded(tmp_path, quotes, settings, baseline=baseline, **tables)
    assert baseline_of(problem)["values"] == {"cost": 20 + 30 + 9 + 2 + 4}


def test_our_own_orders_are_valued_at_todays_quotes(tmp_path):
    scos.solve(loaded(tmp_path, QUOTES, {"optimise": ["cost"]})).save(tmp_path / "out")
    dearer = write_csv(tmp_path / "new.csv", grid(QUOTES.replace("|2|1|", "|4|1|")))
    problem = scos.load(dearer, {"optimise": ["cost"]}, baseline=tmp_path / "out" / "plan.xlsx")
    assert baseline_of(problem)["values"] == {"cost": 450}


@pytest.mark.parametrize(
    ("baseline", "bound"),
    [("Item|Supplier\npin|Alder\nnut|Birch", 96), ("Item|Supplier|Carbon\npin|X|70\nnut|X|30", 80)],
)
def test_a_limit_may_be_a_share_of_the_baseline(tmp_path, baseline, bound):
    settings = {
        "optimise": ["cost"],
        "limits.carbon.max": "80% of baseline",
        "exclude": ["pin=Alder"],
    }
    problem = loaded(tmp_path, QUOTES, settings, baseline=baseline)
    assert [limit.bound for limit in problem.model.limits] == [bound]
    assert "needs the baseline's carbon" in refusal(loaded, tmp_path, QUOTES, settings)
