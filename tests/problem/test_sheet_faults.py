"""Sheets that a release misread or refused, each with its right answer."""

import datetime

import openpyxl
import pytest

import scos_framework as scos
from scos_framework.plugin import Measure, Objective, quantity
from tests.helpers import DATA, offering, points, refusal
from tests.sheets import advice_in, best, loaded

SHEETS = DATA / "faults" / "sheets"
CHEAPEST = {"optimise": ["cost"]}
TIMES_QUANTITY = {"data.derive.cost": "qty*price"}
IN_HOURS = {"objectives.time.unit": "h"}
WITHIN_THREE = CHEAPEST | {"limits.time.max": 3}


@pytest.mark.parametrize(
    ("name", "settings", "providers", "values"),
    [
        ("carbon-per-unit.csv", CHEAPEST | {"limits.carbon.max": 300}, ["Alder"], {"cost": 1000}),
        ("price-basis.csv", {}, ["Birch"], {"cost": 1700}),
        ("per-100.csv", {}, ["Birch"], {"cost": 80}),
        ("uom-column.csv", {}, ["Birch"], {"cost": 80}),
        ("last-year.csv", {}, ["Acme", "Boltco"], {"cost": 1700}),
        ("phantom-bidder.csv", TIMES_QUANTITY, ["Acme", "Acme"], {"cost": 1100}),
        ("second-total.csv", {}, ["Alder", "Birch"], {"cost": 110}),
        ("summary-rows.csv", {}, ["Alder", "Alder", "Birch"], {"cost": 7000, "time": 15}),
        ("dead-quotes.csv", {}, ["Alder"], {"cost": 900}),
        ("blank-unit-price.csv", {}, ["Alder", "Birch"], {"cost": 110}),
        ("capacity-hours", {}, ["Alder"], {"cost": 100}),
        ("minutes.csv", IN_HOURS | {"data.derive.time": "(Setup time + Qty * Run time)/60"}, ["Alder"], {"time": 6}),
        ("minutes.csv", IN_HOURS | {"data.derive.time": "Setup time (min) + Qty * Run time (min/pc)"}, ["Alder"], {"time": 6}),
        ("work-hours.csv", WITHIN_THREE | {"data.hours_per_day": 8}, ["crew", "crew"], {"cost": 600}),
        ("schedule-sheet.xlsx", {"data.join": ["Task_Table"]}, ["A", "B", "C"], {"time": 15}),
        ("merged-charge.ods", {}, ["C"], {"cost": 310}),
        ("scaled-format.xlsx", {}, ["Birch"], {"cost": 11}),
        ("scaled-tonnes.ods", {"optimise": ["carbon"]}, ["A"], {"carbon": 1.5}),
        ("last-year-bare.csv", TIMES_QUANTITY, ["Acme", "Acme"], {"cost": 1100}),
        ("component.csv", {}, ["Alder"], {"cost": 38}),
        ("section-subtotal.csv", {}, ["Alder", "Birch"], {"cost": 110}),
        ("zero-rows.csv", {}, ["Alder"], {"cost": 50}),
        ("repeated-item.csv", {}, ["Birch", "Alder"], {"cost": 1050}),
        ("locale-currency.xlsx", CHEAPEST, ["B"], {"cost": 90}),
    ],
)  # fmt: skip
def test_the_right_plan_wins(name, settings, providers, values):
    chosen, totals = best(scos.load(SHEETS / name, settings))
    assert chosen == providers
    assert {key: totals[key] for key in values} == values


@pytest.mark.parametrize(
    ("name", "settings", "cause", "values"),
    [
        ("unequal-qty.csv", {}, "quoted for 100 in row 2, and for 60 in row 3", {"cost": 360}),
        ("work-hours.csv", WITHIN_THREE, "length of a working day", {"cost": 600}),
        ("schedule-sheet.xlsx", {}, "seems to give the order of the tasks", {"time": 15, "cost": 300}),
        ("last-year-bare.csv", {}, "for one piece or for all", {"cost": 1100}),
    ],
)  # fmt: skip
def test_a_refusal_gives_the_setting_that_settles_it(name, settings, cause, values):
    message = refusal(scos.load, SHEETS / name, settings)
    assert cause in message
    assert best(scos.load(SHEETS / name, settings | advice_in(message)[0]))[1] == values


def test_last_years_unit_price_is_multiplied_too(cli):
    assert scos.load(SHEETS / "last-year.csv").estimate[:2] == ("Last year", 2000)
    printed = cli("solve", SHEETS / "last-year.csv").out
    assert "It saves 300 (15.0%) against “Last year”, which comes to 2,000." in printed


@pytest.mark.parametrize(
    "header", ["Last paid", "LY", "PY", "FY26", "Benchmark", "MOQ", "Incumbent"]
)
def test_a_buyers_own_column_wins_no_award(tmp_path, header):
    text = (SHEETS / "phantom-bidder.csv").read_text().replace("Last paid", header)
    result = scos.solve(loaded(tmp_path, text.replace(",", "|"), TIMES_QUANTITY))
    assert (result.bidders, result.best.values) == (["Acme", "Boltco"], {"cost": 1100})


def test_unequal_quantities_with_totals_are_warned_of(tmp_path):
    problem = loaded(tmp_path, "Item|Supplier|Qty|Total\nvalve|Alder|100|500\nvalve|Birch|60|360")
    assert "quoted for 100 in row 2, and for 60 in row 3" in " ".join(problem.warnings)


def test_an_expired_quote_is_named():
    assert "'Status' says 'Expired'" in " ".join(scos.load(SHEETS / "dead-quotes.csv").warnings)


@pytest.mark.parametrize("price", [2500, "2500 per day", "£12,500 a week", "2500 per working day"])
def test_a_days_price_is_for_the_durations_own_day(cli, price):
    problem = scos.load(SHEETS / "day-price.csv", {"decision.prices.time": price})
    assert scos.solve(problem).decision["priced_total"] == 10_000 + 20 * 2500
    printed = cli("solve", SHEETS / "day-price.csv", "--set", f"decision.prices.time={price}").out
    assert "a working day at £2,500" in printed


def test_a_conditional_format_is_followed():
    assert points(scos.solve(scos.load(SHEETS / "conditional-format.ods"))) == [(1, 0.9), (2, 0.95)]


def formatted(folder, header, cells):
    book = openpyxl.Workbook()
    book.active.append(["task", "provider", header])
    for number, (value, code) in enumerate(cells, start=2):
        book.active.append(["cut", f"P{number}", value])
        book.active.cell(number, 3).number_format = code
    book.save(folder / "q.xlsx")
    return folder / "q.xlsx"


@pytest.mark.parametrize(
    ("header", "cells", "least"),
    [
        ("carbon", [(1500, '[>=1000]0.0,"t";0"kg"'), (1600, '[>=1000]0.0,"t";0"kg"')], 1.5),
        ("carbon (kg)", [(1500, '[>=1000]0.0,"t";0"kg"'), (900, '[>=1000]0.0,"t";0"kg"')], 900),
        ("cost (€)", [(11000, "#,##0,")], 11000),
        ("cost (k€)", [(11000, "#,##0,")], 11),
        ("cost", [(11000, '#,##0,"k"')], 11000),
    ],
)
def test_formats_that_scale(tmp_path, header, cells, least):
    assert points(scos.solve(scos.load(formatted(tmp_path, header, cells)))) == [(least,)]


def test_dollars_are_not_compared_with_pesos(tmp_path):
    path = formatted(tmp_path, "cost", [(100, "[$$-409]0"), (1200, "[$$-80A]0")])
    assert "mixed currencies, MXN and USD" in refusal(scos.load, path)
    assert best(scos.load(path, {"data.rates.MXN": 0.05})) == (["P3"], {"cost": 60})


def test_a_unit_among_a_headers_words(tmp_path):
    settings = {"data.transport": "legs.csv", "data.columns.distance": "distanceMeters"}
    settings["freight.cost_per_km"] = 2
    legs = "from|to|distanceMeters\nA|B|5000"
    problem = loaded(tmp_path, "task|provider|cost\na|A|1\nb|B|1", settings, legs=legs)
    assert (best(problem)[1], problem.warnings) == ({"cost": 12}, [])


@pytest.mark.parametrize("others", [1, 3])
def test_a_date_among_lead_times_is_refused(tmp_path, others):
    cells = [(datetime.date(2026, 3, 5), "d-mmm"), *[(4, "0")] * others]
    path = formatted(tmp_path, "Lead time (days)", cells)
    assert "row 2, column 'Lead time (days)': '2026-03-05' is a date" in refusal(scos.load, path)


def test_a_baseline_has_its_own_figures(cli):
    folder = SHEETS / "incumbent-baseline"
    printed = cli("solve", folder / "q.csv", "--baseline", folder / "ly.csv").out
    assert "It saves 30 (17.6%) against the baseline, which comes to 170." in printed
    assert "The baseline's own figures give its cost" in " ".join(printed.split())


def test_a_plugin_finds_the_cost_under_a_usual_header():
    class Double(Objective):
        def measure(self, data):
            return Measure(formula=scos.plugin.add([quantity("cost")], [2]))

    plugins = [offering("scos_objectives", double=Double)]
    problem = scos.load(SHEETS / "day-price.csv", {"optimise": ["double"]}, plugins=plugins)
    assert best(problem) == (["Slow"], {"double": 20_000})


def test_the_providers_table_may_have_the_quotes_header(tmp_path):
    quotes = "Activity|Subcontractor|Bid\nWalls|Slow|100\nWalls|Fast|110"
    firms = "Subcontractor|fixed_cost\nSlow|50\nFast|5"
    problem = loaded(tmp_path, quotes, {"data.providers": "firms.csv"}, firms=firms)
    assert best(problem) == (["Fast"], {"cost": 115})
