"""Sheets as buyers keep them: each is read rightly, or refused with its cause."""

import json

import pytest

import scos_framework as scos
from tests.helpers import DATA, points, refusal

SHEETS = DATA / "sheets"
CHEAPEST = {"optimise": ["cost"]}
ONE_PROVIDER = CHEAPEST | {"limits.providers.max": 1}


def solved(name, settings=None, **options):
    return scos.solve(scos.load(SHEETS / name, settings, **options))


def told(result):
    return "\n".join(result.warnings + result.reading)


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        (
            "uncalculated.xlsx",
            {},
            "row 3, column 'cost': '#UNCALCULATED!' is a formula that was never",
        ),
        ("error-in-limit.xlsx", {}, "sheet 'settings', row 2, column 'value': '#DIV/0!'"),
        ("error-in-matrix.xlsx", {}, "(from 'A' to 'B'), column 'time (h)': '#DIV/0!'"),
        ("currency-code.csv", {}, "mixed currencies, JPY and USD"),
        ("two-dollars.csv", {}, "mixed currencies, USD and MXN"),
        ("price-currency.csv", {"optimise": ["price"]}, "mixed currencies, USD and GBP"),
        ("format-currency.xls", {}, "mixed currencies, ¥ and $"),
    ],
)
def test_what_would_be_misread_is_refused(name, settings, message):
    assert message in refusal(scos.load, SHEETS / name, settings)


@pytest.mark.parametrize(
    ("name", "settings", "providers", "values"),
    [
        ("currency-code.csv", {"data.rates.JPY": 0.007}, ["B"], {"cost": 7000}),
        ("two-dollars.csv", {"data.rates.MXN": 0.05}, ["MX"], {"cost": 60}),
        ("price-currency.csv", {"optimise": ["price"], "data.rates": {"USD": 0.92, "GBP": 1.17}}, ["B"], {"price": 1012}),
        ("format-currency.xls", {"data.rates.JPY": 0.007}, ["Yen"], {"cost": 7000}),
        ("time-units.csv", {}, ["A"], {"time": 5}),
        ("format-weeks.xlsx", {}, ["Days"], {"time": 5}),
        ("format-units.ods", {"objectives.time.unit": "h"}, ["Hours"], {"time": 30}),
        ("metres.xlsx", {}, ["A", "B"], {"time": 11}),
        ("total-row.xlsx", CHEAPEST, ["B"], {"cost": 90}),
        ("total-rows.csv", {}, ["A", "B"], {"cost": 1200}),
        ("dependency-header.csv", {}, ["A", "B", "C"], {"time": 7}),
        ("dependency-ids.csv", {}, ["A", "B", "C"], {"time": 5}),
        ("west", {}, ["B"], {"time": 5}),
        ("no-route-mark", {}, ["A", "C"], {"time": 12}),
        ("home-site", {"data.demander": "Leeds plant"}, ["Near"], {"cost": 1120}),
        ("home-site", {"data.demander": "Leeds plant", "data.outbound": False}, ["Near"], {"cost": 1110}),
        ("units-twice.csv", CHEAPEST, ["B"], {"cost": 1000}),
        ("hard-space.csv", {"exclude": ["Apex CNC"]}, ["B", "B"], {"cost": 1700}),
        ("no-bid.csv", {}, ["B"], {"cost": 900}),
        ("working-days.csv", {}, ["B"], {"time": 12}),
        ("duration.ods", {}, ["A", "B"], {"time": 42}),
        ("strict.xlsx", {}, ["B"], {"cost": 9}),
        ("unused-figures.csv", {"data.derive.cost": "(cost + tooling + freight) * (1 - discount)"}, ["B"], {"cost": 1080}),
    ],
)  # fmt: skip
def test_the_right_plan_wins(name, settings, providers, values):
    best = solved(name, settings).best
    assert list(best.plan.values()) == providers
    assert {key: best.values[key] for key in values} == pytest.approx(values)


def test_formats_keep_names_durations_and_units():
    assert scos.load(SHEETS / "format-names.xlsx").model.tasks == ("1.1", "1.10")
    assert points(solved("clock-duration.xlsx")) == [(1.5, 10), (2.5, 5)]
    assert points(solved("format-percent.xlsx")) == [(4, 0.9), (5, 0.95)]
    assert solved("strict.xlsx").objectives[0].unit == "€"


@pytest.mark.parametrize(
    ("name", "settings", "warning"),
    [
        ("total-row.xlsx", {}, "skipped a total in row 4"),
        ("total-rows.csv", {}, "skipped a total in row 6, 7"),
        ("home-site", {}, 'set data.demander = "Leeds plant"'),
        ("no-bid.csv", {}, "no candidate: A for mill"),
        ("working-days.csv", {}, "Five working days are taken as a week"),
        ("zero-quote.csv", {}, "row 2 has a cost of 0"),
        ("site-at-zero", {}, "row 4: latitude and longitude 0"),
        ("factor-in-grams", {}, "Is it in grams?"),
        (
            "unknown-sense.csv",
            {"optimise": ["cost", "quality_score"]},
            "Less quality_score is taken",
        ),
    ],
)
def test_what_may_be_a_slip_is_warned_of(name, settings, warning):
    assert any(warning in text for text in solved(name, settings).warnings)


def test_unused_figures_are_named_everywhere(cli, tmp_path):
    solve = cli("solve", SHEETS / "unused-figures.csv", "--out", tmp_path)
    decide = cli("decide", SHEETS / "unused-figures.csv")
    for text in (solve.err, decide.err, (tmp_path / "report.html").read_text("utf-8")):
        assert "tooling, freight, discount" in text


def test_ranges_are_a_criterion_in_a_table_of_alternatives():
    assert points(scos.decide(SHEETS / "decide-ranges.csv")) == [(3050, 9), (3100, 1.5)]


def test_a_request_for_quotes():
    result = solved("rfq.xlsx")
    cheapest = min(result.front, key=lambda entry: entry.values["cost"])
    assert (cheapest.values, result.objectives[0].unit) == ({"time": 63, "cost": 13495}, "d")
    assert "MOQ" in told(result)
    assert "Notes" in told(result)
    rules = [{"require": {"nadcap": True}, "tasks": ["Heat treat"]}]
    assert points(solved("rfq.xlsx", CHEAPEST | {"rules": rules})) == [(13795,)]
    assert points(solved("rfq.xlsx", {"optimise": ["total"]})) == [(13495,)]


@pytest.mark.parametrize(
    ("name", "cheapest", "with_one"),
    [("wide-bids.xlsx", 145_400, 153_600), ("public-tender.xlsx", 56_220, 62_340)],
)
def test_bids_across_the_top(cli, name, cheapest, with_one):
    ran = cli("solve", SHEETS / name, "--json")
    assert min(entry["values"]["cost"] for entry in json.loads(ran.out)["front"]) == cheapest
    assert "across the top" in ran.err
    assert "differs" not in ran.err
    assert points(solved(name, ONE_PROVIDER)) == [(with_one,)]


def test_an_estimate_is_a_baseline():
    problem = scos.load(SHEETS / "public-tender.xlsx")
    assert problem.estimate[:2] == ("Engineer's Estimate", 50_800)
    assert set(problem.model.companies) == {"Northway Civil Ltd", "Tern Paving", "Osprey Works"}
