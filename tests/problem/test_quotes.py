"""The same quotes in many layouts and words, and tables that could mean two things."""

import csv
import datetime
import io

import openpyxl
import pytest

import scos_framework as scos
from tests.helpers import points, refusal, write_problem

FRONT = [(5, 330), (6, 310), (7, 290)]
LAYOUTS = {
    "usual headers": """
Activity|Vendor|Price (EUR)|Lead time days
cut|Acme|100|3
cut|Bolt|120|2
weld|Acme|210|3
weld|Bolt|190|4
weld|Cole|Declined|""",
    "unit prices, set-up, merged tasks and subtotals": """
Line|Operation|Supplier name|Qty|Unit cost|Set-up|Days
1|cut|Acme|10|9|10|3
2||Bolt|10|12||2
3|weld|Acme|10|20|10|3
4||Bolt|10|19|-|4
|Grand total||||20|""",
    "totals without their set-up": """
Item|Description|Bidder|Qty|Unit price|Extended price|Setup|Duration
1|cut|Acme|10|9|90|10|3
1|cut|Bolt|10|12|120|0|2
2|weld|Acme|10|20||10|3
2|weld|Bolt|10|19|190|0|4""",
    "blocks under names, with addresses and a section": """
Tender 7||||||||
||Acme||Bolt||Budget||Notes
||1 High St||2 Low Rd||||
No.|Description|Price|Days|Price|Days|Price|Days|
|Metalwork|||||||
1|cut|100|3|120|2|90|2|urgent
2|weld|210|3|190|4|200|2|
|Subtotal|310||310||290||
|VAT 20%|62||62||58||""",
    "blocks with the task's header above, and centred names": """
Task|Qty|Bidder 1|||Bidder 2||
|||Acme|||Bolt|
||Rate|Amount|Weeks|Rate|Amount|Weeks
cut|10|10|100|3|12|120|2
weld|10|21|210|3|19|190|4""",
    "figures on top": """
|Price||Lead time|
Item|Acme|Bolt|Acme|Bolt
cut|100|120|3|2
weld|210|190|3|4""",
    "joined headers": """
Task|Acme price|Acme lead time|Price - Bolt|Lead time - Bolt
cut|100|3|120|2
weld|210|3|190|4""",
}


def grid(text):
    return [line.split("|") for line in text.strip("\n").split("\n")]


def as_csv(folder, text, delimiter=",", encoding="utf-8"):
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter).writerows(grid(text))
    (folder / "q.csv").write_bytes(out.getvalue().encode(encoding))
    return folder / "q.csv"


def as_xlsx(folder, text):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Offers")
    for row in grid(text):
        sheet.append([int(cell) if cell.isdigit() else cell or None for cell in row])
    book.save(folder / "q.xlsx")
    return folder / "q.xlsx"


def load(folder, text, settings=None, **options):
    return scos.load(as_csv(folder, text), settings, **options)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    "form", [(",", "utf-8"), (";", "cp1252"), ("\t", "utf-16"), "xlsx"], ids=str
)
def test_every_layout_gives_one_front(tmp_path, layout, form):
    text = LAYOUTS[layout]
    path = as_xlsx(tmp_path, text) if form == "xlsx" else as_csv(tmp_path, text, *form)
    result = scos.solve(scos.load(path))
    assert points(result) == FRONT
    assert result.best.plan.keys() == {"cut", "weld"}
    assert set(result.best.plan.values()) <= {"Acme", "Bolt"}


@pytest.mark.parametrize(
    ("text", "cost"),
    [
        (
            "Item|Acme|Bolt|Lowest|Notes\ncut|100|120|100|\nweld|210||210|ask\nTotal|310|120|310|",
            310,
        ),
        ("Item|Acme|Bolt\n|EUR|USD\ncut|100|120", 60),
        ("|Acme|Bolt\ncut|100|90\nweld|210|n/a", 300),
        ("Unit prices|||\nItem|Qty|Acme|Bolt\ncut|10|10|12\nweld|2|21|19", 138),
        ("Item|Qty|Acme|Bolt\ncut|10|10|12\nweld|2|21|19\nTotal||142|158", 138),
        ("Item|Qty|Acme|Bolt\ncut|10|10|12\nweld|2|21|19\nTotal||31|31", 29),
        ("Item|Acme (EUR)|Bolt (USD)\ncut|100|120", 60),
        ("Item|Description|Acme|Bolt\n1|pipe|5|6\n2|pipe|7|6", 11),
        ("task|provider|cost\nTotal station survey|Total|5\nsum|Budget|7", 12),
        ("task|provider|cost\na|A|5\nb|A|7\nRoof total|A|12\nc|A|1\n||13", 13),
    ],
)
def test_quotes_are_told_from_all_else(tmp_path, text, cost):
    assert points(scos.solve(load(tmp_path, text, {"data.rates.USD": 0.5}))) == [(cost,)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Item|Supplier|Qty|Price\na|A|5|10", 'data.derive.cost = "qty * price"'),
        ("Item|Qty|Acme|Bolt\ncut|10|10|12", "for one piece or for all"),
        ("Item|Supplier|Vendor|Price\na|A|B|10", 'data.columns.provider = "Supplier"'),
        ("Item|Supplier|Total|Amount\na|A|9|10", 'data.columns.cost = "Total"'),
        ("Item|Supplier|Price\na|A|tbc\na|B|5\na|C|6", "row 2, column 'Price': 'tbc'"),
        ("Item|Acme|Bolt\na|#REF!|4\nb|3|4\nc|3|4", "row 2 (Acme), column 'Price': '#REF!'"),
        ("Item|Supplier|Price\na|A|No quote\nb|A|5", "nobody bids for a"),
        ("task|provider|cost\n#N/A|A|5", "column 'task': '#N/A' is a spreadsheet's error"),
        ("task|provider|time\na|A|2 shifts", "'2 shifts' is not a finite number with a known unit"),
        ("task|provider|Time (h)\n||d\na|A|2", "says 'd' under 'Time (h)'"),
        ("ID|task|provider|time|Depends on\n1|a|A|2|\n2|b|A|2|1XS", "unknown task '1XS'"),
        ("ID|task|provider|time|Depends on\n1|a|A|2|\n2|b|A|2|1FS+50%", "is no time"),
    ],
)
def test_what_is_unclear_is_refused(tmp_path, text, message):
    assert message in refusal(load, tmp_path, text)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("Item|Acme|Bolt\na|1|2\nb|3|4\nTotal|4|9", "Row 4 (Bolt): 9 against 6"),
        ("Item|Vendor|Qty|Unit price|Total\na|A|2|3|60", "Row 2: 60 against 6"),
        ("task|provider|time|Price\na|A|2|3", "Earlier versions of scos left it out"),
        ("task|provider|cost|Lead time\na|A|2|3\na|B|2|", "is not taken for the time"),
        ("task|provider|time\na|A|1 month\na|B|40 d", "A month is taken as 365.25 ÷ 12 days"),
    ],
)
def test_doubts_are_warned_of(tmp_path, text, warning):
    assert any(warning in each for each in load(tmp_path, text).warnings)


@pytest.mark.parametrize(
    ("cell", "hours"),
    [("2 wks", 336), ("2 wks ARO", 336), ("1 day?", 24), ("1 hour 6 mins", 1.1), ("1:30", 1.5),
     ("2d 4h", 52), ("approx. 5 days", 120), ("1-3 weeks ARO", 336), ("2 months", 1461)],
)  # fmt: skip
def test_durations_as_people_write_them(cell, hours):
    rows = [{"task": "a", "provider": "A", "time (h)": cell}]
    assert points(scos.solve(scos.Problem(rows))) == [(pytest.approx(hours),)]


@pytest.mark.parametrize(
    "column", ["Successors\n2;3\n\n", "Predecessor\nnone\n1FS\n1FS+0d", "Followed by\nb, c\n-\n-"]
)
def test_dependencies_under_usual_headers(tmp_path, column):
    rows = ["ID|Activity|Contractor|Duration", "1|a|A|3", "2|b|B|2", "3|c|C|4"]
    text = "\n".join(map("|".join, zip(rows, column.split("\n"), strict=True)))
    assert points(scos.solve(load(tmp_path, text))) == [(7,)]


def test_a_column_keeps_its_own_name(tmp_path):
    text = "task|provider|Price|Lead time\na|A|5|2\na|B|3|4"
    result = scos.solve(load(tmp_path, text, {"optimise": ["price"], "limits.lead_time.max": 3}))
    assert result.best.values == {"price": 5}


def test_options_are_one_provider(tmp_path):
    text = (
        "task|provider|option|time|cost\na|A|standard|5|1\na|A|express|1|3\na|B|std|9|9\nb|A||1|1"
    )
    rules = {"rules": [{"same": ["a", "b"]}]}
    result = scos.solve(load(tmp_path, text, rules))
    assert {entry.plan["a"] for entry in result.front} == {"A (standard)", "A (express)"}
    assert points(scos.solve(load(tmp_path, text, pin={"a": "A"}))) == points(result)
    assert scos.solve(load(tmp_path, text, exclude=["a=A"])).best.plan == {"a": "B", "b": "A"}
    assert points(scos.solve(load(tmp_path, text, exclude=["A (express)"]))) == [(6, 2)]
    pinned = load(tmp_path, text, exclude=["A"], pin={"b": "A"})
    assert scos.solve(pinned).best.plan == {"a": "B", "b": "A"}


@pytest.mark.parametrize(
    "expression", ["__import__('os')", "a ** 2", "(a + 1", "a +", "a / (a - a)"]
)
def test_derive_is_only_arithmetic(tmp_path, expression):
    message = refusal(load, tmp_path, "task|provider|a\nt|A|2", {"data.derive.cost": expression})
    assert "data.derive.cost" in message


def test_limits_take_units(tmp_path):
    text = "task|provider|time (d)|cost|reliability\na|A|15|1|0.99\na|B|14|2|0.9\na|C|3|3|0.96"
    limits = {"limits.time.max": "2 weeks", "limits.reliability.min": "95%"}
    assert scos.solve(load(tmp_path, text, limits)).best.plan == {"a": "C"}
    assert "the figures have none" in refusal(load, tmp_path, text, {"limits.cost.max": "2 d"})


def test_a_matrix_with_remarks_or_a_blanked_half(tmp_path):
    quotes = "task,provider,time\na,B,1\nb,A,1\n"
    matrix = "time,A,B,C,Remarks\nA,x,5,7,by road\nB,x,x,2,\nC,x,x,x,by sea\n"
    assert points(
        scos.solve(scos.load(write_problem(tmp_path, candidates=quotes, transport=matrix)))
    ) == [(7,)]


def test_assumed_units_and_idle_legs_are_warned_of():
    rows = [{"task": task, "provider": task, "time (h)": 1, "wait": 1} for task in "ab"]
    settings = {"optimise": ["time", "wait"], "objectives": {"wait": {"aggregate": "duration"}}}
    legs = [{"from": "a", "to": "b", "distance": 60}]
    warnings = " ".join(scos.Problem(rows, legs, freight={"speed": 60}, **settings).warnings)
    assert "taken to be in km" in warnings
    assert "has no column 'wait'" in warnings


@pytest.mark.parametrize(
    "place", [("53°48'N", "1°33'W"), ("N 53 48.0", "W1.55"), ("53° 48\u2032 0\u2033", "-1°33'")]
)
def test_coordinates_in_degrees_and_minutes(place):
    rows = [{"task": "a", "provider": "A", "time (h)": 1, "lat": place[0], "lon": place[1]}]
    sites = [{"site": "demander", "lat": 53.8, "lon": -1.55}]
    problem = scos.Problem(rows, tables={"sites": sites}, freight={"speed": 1})
    assert points(scos.solve(problem)) == [(pytest.approx(1),)]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("한국정밀", "cp949"), ("삼성", "cp949"), ("无锡精工", "gb18030"), ("北京机床", "gb18030")],
)
def test_korean_is_told_from_chinese(tmp_path, name, encoding):
    path = as_csv(tmp_path, f"task|provider|cost\na|{name}|1", encoding=encoding)
    assert scos.load(path).model.companies == [name]


@pytest.mark.parametrize(
    ("cell", "code", "message"),
    [("=1+1", "General", "never calculated"), (2, '0 "shifts"', "'shifts' cannot be converted"),
     (datetime.date(2026, 1, 2), "d-m", "is not a finite number")],
)  # fmt: skip
def test_a_workbooks_cell_is_never_dropped(tmp_path, cell, code, message):
    book = openpyxl.Workbook()
    for row in (["task", "provider", "time (d)"], ["a", "A", 1], ["a", "B", cell]):
        book.active.append(row)
    book.active["C3"].number_format = code
    book.save(tmp_path / "q.xlsx")
    assert message in refusal(scos.load, tmp_path / "q.xlsx")


@pytest.mark.parametrize(
    ("text", "settings", "values"),
    [
        ("Item|Annual Qty|Acme||Bolt|\n||Price each|Days|Price each|Days\ncut|10|3|1|4|1", {}, (1, 30)),
        ("Item|Call-offs|Acme|Bolt\n||Each|Each\ncut|10|3|4", {"data.columns.quantity": "Call-offs"}, (30,)),
        ("Item|Acme|Bolt\ncut|3|4\nQuality score|80|70\nTotal|3|4\nOrganic|yes|no", {}, (3,)),
        ("ID|Task|Predecessors|Mode 1||Mode 2|\n|||Days|Cost|Days|Cost\n1|a||2|1|9|9\n2|b|1|3|1|9|9\n3|c|1|4|1|9|9", {}, (6, 3)),
        ("ID|Unique ID|Task|Unique ID Predecessors|Mode|Days\n1|2|a||1|2\n2|1|b||1|5\n3|3|c|2|1|4", {}, (6,)),
        ("Task|Predecessors|Mode|Duration\na||1|2\nb|a|1|3\nc|a|1|4", {"optimise": ["duration"]}, (6,)),
        ("Item|Supplier|Weeks\nbox|A|2\ntape|B|3", {"workflow": "parallel"}, (3,)),
        ("Task|Firm|Duration (working days)\na|A|8 days\nb|B|2 wks", {"limits.time.max": "18 days"}, (18,)),
        ("Item|Supplier|Price (£)\na|A|44000", {"limits.cost.max": "£45,000"}, (44000,)),
    ],
)  # fmt: skip
def test_sheets_of_buyers_and_planners(tmp_path, text, settings, values):
    assert points(scos.solve(load(tmp_path, text, settings))) == [pytest.approx(values)]


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        ("Item|Annual Qty|Acme|Bolt\ncut|10|$3|$4", {}, "for one piece or for all of 'Annual Qty'"),
        ("Task|Firm|Time (h)\na|A|5 business days", {}, "data.hours_per_day = 8"),
        ("Item|Supplier|Order qty|Annual qty|Unit price\na|A|5|60|2", {}, "data.columns.quantity"),
        ("Task|Firm|Days\na|A|8", {"limits.time.max": "9 working days"}, "is in working days"),
        ("Task|Firm|Price\na|A|8", {"limits.cost.max": "€45,000"}, "without a mark between"),
        ("Task|Firm|Price\na|A|8", {"data.rules": []}, "move it above"),
    ],
)  # fmt: skip
def test_two_readings_are_refused(tmp_path, text, settings, message):
    assert message in refusal(load, tmp_path, text, settings)


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        ("Item|Supplier|Qty|Unit price|Tooling\na|A|5|2|900", {"optimise": ["cost"]}, "not used: Tooling"),
        ("Item|Acme|Bolt\ncut|3|4\nShipping|2|1", {}, "'Shipping' is awarded like any other item"),
        ("Item|Supplier|Weeks\nbox|A|2\ntape|B|3", {}, "their times add up"),
        ("Task|Firm|Duration\na|A|8 days\nb|B|2 wks", {}, "Days are calendar days"),
        ("Task|Firm|Days\na|A|8", {"limits.time": {"max": 9, "confidence": 0.9}}, "has no effect"),
    ],
)  # fmt: skip
def test_what_may_surprise_is_warned_of(tmp_path, text, settings, message):
    assert message in " ".join(load(tmp_path, text, settings).warnings)


def test_modes_are_no_firms_that_could_be_busy(tmp_path):
    result = scos.solve(load(tmp_path, "Task|Predecessors|Mode|Days\na||1|2\nb|a|1|3\nc|a|1|4"))
    assert set(result.best.plan.values()) == {"Mode 1"} and not result.warnings
