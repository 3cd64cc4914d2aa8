"""Figures per piece, per 100 and per tonne come out as amounts for whole tasks, or are refused."""

import pytest

from tests.helpers import refusal
from tests.sheets import advice_in, best, loaded


def one_quote(folder, columns, settings=None):
    headers, cells = ("|".join(map(str, side)) for side in (columns, columns.values()))
    return loaded(folder, f"Item|Supplier|{headers}\nbar|Alder|{cells}", settings)


@pytest.mark.parametrize(
    ("columns", "cost"),
    [
        ({"Qty": 500, "Price per 1,000": 40}, 20),
        ({"Qty": 500, "Price/100 (€)": 4}, 20),
        ({"Qty": 500, "Price (€ per 100 pcs)": 4}, 20),
        ({"Qty": 500, "Price": "€4 per 100"}, 20),
        ({"Qty": 500, "Price": "4.00/100"}, 20),
        ({"Qty": 5, "Price": "$4 each"}, 20),
        ({"Qty": 24, "Price per dozen": 10}, 20),
        ({"Qty": 500, "Unit price": 4, "Per": 100}, 20),
        ({"Qty": 500, "Net price": 4, "Price unit": 100}, 20),
        ({"Qty": 500, "UOM": "kg", "Price": 40, "Price basis": "per tonne"}, 20),
        ({"Qty": 500, "Unit": "kg", "Price (€/t)": 40}, 20),
        ({"Qty": "0.5 t", "Price per kg": 0.04}, 20),
        ({"Qty": 500, "Price": 4, "Per": "C"}, 20),
        ({"Qty (t)": 2, "Unit price": 10}, 20),
        ({"Qty": 2, "Unit": "box of 50", "Unit price": 10}, 20),
        ({"Qty": 2, "Unit": "LF", "Price per piece": 10}, 20),
        ({"Qty": 2, "Unit price (€/m2)": 10}, 20),
        ({"Qty (000s)": 2, "Unit price": 0.01}, 20),
        ({"Qty/year": 2, "Unit price": 10}, 20),
        ({"Qty": 2, "Unit price (€/month)": 10}, 20),
        ({"Qty": 2, "cost (€/pc)": 10}, 20),
        ({"Qty": 2, "cost (€/year)": 20}, 20),
        ({"Qty": 2, "Unit price (w/o VAT)": 5, "Setup cost per order": 10}, 20),
        ({"Qty": 500, "Unit price (per 100)": 4, "Total": ""}, 20),
    ],
)
def test_the_cost_of_a_line(tmp_path, columns, cost):
    assert best(one_quote(tmp_path, columns))[1] == {"cost": cost}


@pytest.mark.parametrize(
    ("columns", "expression", "unit", "value"),
    [
        ({"Energy (kWh)": 50, "Factor (kg CO2e/kWh)": 0.4}, "energy * factor", "kg CO2e", 20),
        ({"Energy (MWh)": 2, "Factor (g/kWh)": 400}, "energy * factor", "g", 800_000),
        ({"Energy MWh": 2, "Factor (kg/kWh)": 0.4}, "energy_mwh * factor", "kg", 800),
        ({"Qty": 10, "Energy (kWh/unit)": 5, "Factor": 0.4}, "energy * factor", "", 20),
        ({"Qty": 10, "kWh per piece": 5, "Factor (kg/kWh)": 0.4}, "kWh per piece * factor", "kg", 20),
        ({"Qty": 10, "Energy (kWh/unit)": 5, "F (kg/kWh)": 0.4}, "qty * energy * f", "kg", 20),
        ({"Power (kW)": 10, "Run (min)": 30, "F (kg/kWh)": 4}, "power * run * f", "kg", 20),
        ({"Mass (kg)": 500, "Way (km)": 400, "F (kg/tkm)": 0.1}, "mass * way * f", "kg", 20),
        ({"Mass (kg)": 10, "F (kg CO2e/kg)": 2}, "f * mass", "kg CO2e", 20),
        # The user's own conversions are not made a second time.
        ({"Mass (kg)": 500, "F (kg/t)": 40}, "mass * f / 1000", "kg", 20),
        ({"Mass (kg)": 500, "F (kg/t)": 40}, "mass / 1000 * f", "kg", 20),
        ({"Energy (kWh)": 5000, "F (kg/kWh)": 0.4}, "energy * f / 1000", "t", 2),
        ({"Mass (kg)": 500, "Way (km)": 400, "F (g/tkm)": 100}, "mass * way * f / 1e6", "kg", 20),
        ({"Qty": 500, "F (kg per 100)": 8, "Cut": 50}, "qty * f * (1 - cut / 100)", "kg", 20),
        ({"Pieces": 10, "F (kg/pc)": 2}, "pieces * f", "kg", 20),
    ],
)  # fmt: skip
def test_derived_carbon_has_the_unit_that_its_factors_leave(
    tmp_path, columns, expression, unit, value
):
    problem = one_quote(tmp_path, columns, {"data.derive.carbon": expression})
    assert (problem.model.measures["carbon"].unit, best(problem)[1]) == (unit, {"carbon": value})


@pytest.mark.parametrize(
    ("columns", "settings", "cause", "values"),
    [
        ({"Hours (h)": 4, "cost (€/h)": 5}, {}, "is a rate", {"cost": 20}),
        ({"Qty": 4, "Weight (kg)": 2, "Price (€/kg)": 5}, {}, "could count that or pieces", {"cost": 40}),
        ({"Qty": 4, "carbon (kg/shipment)": 5}, {}, "is per shipment", {"carbon": 20}),
        ({"Work (d)": 2, "Rate (€/h)": 5}, {"data.derive.cost": "work * rate"}, "how many hours", {"cost": 80}),
    ],
)  # fmt: skip
def test_an_open_dimension_is_refused_with_advice(tmp_path, columns, settings, cause, values):
    message = refusal(one_quote, tmp_path, columns, settings)
    assert cause in message
    assert best(one_quote(tmp_path, columns, settings | advice_in(message)[0]))[1] == values


@pytest.mark.parametrize(
    ("columns", "expression", "cause"),
    [
        ({"Qty (pcs)": 4, "Price (€/kg)": 5}, None, "is per kg, but 'Qty (pcs)' is in pcs"),
        (
            {"Qty": 4, "Unit price": 5, "Setup": 9},
            "unit_price + setup",
            "to one for the whole task",
        ),
        ({"Qty": 4, "Unit price": 5, "Tooling": 9}, "unit_price + tooling", "Multiply each"),
        ({"Price (€)": 5, "Wait (h)": 9}, "price + wait", "cannot be converted"),
    ],
)
def test_products_and_sums_are_checked(tmp_path, columns, expression, cause):
    settings = {"data.derive.cost": expression} if expression else {}
    assert cause in refusal(one_quote, tmp_path, columns, settings)


def test_rivals_are_put_on_one_basis_even_with_no_quantity(tmp_path):
    text = "Item|Supplier|UOM|Unit price\nbolt|Alder|each|0.1\nbolt|Birch|per 100|8"
    assert best(loaded(tmp_path, text)) == (["Birch"], {"cost": 0.08})


def test_bidders_may_head_their_prices_differently(tmp_path):
    text = "||Alder|Birch\nItem|Qty|Unit price|Price per 100\nbolt|1000|0.1|8"
    assert best(loaded(tmp_path, text)) == (["Birch"], {"cost": 80})


def test_a_quantity_under_an_unknown_header_stops_the_run(tmp_path):
    text = "Item|Supplier|Call-off|Unit price\nbolt|Alder|400|2\nbolt|Birch|400|3"
    use_it, skip_it = advice_in(refusal(loaded, tmp_path, text))
    assert best(loaded(tmp_path, text, use_it))[1] == {"cost": 800}
    assert best(loaded(tmp_path, text, skip_it))[1] == {"cost": 2}


def test_prices_that_rise_with_the_pack_stop_the_run(tmp_path):
    text = "Item|Supplier|Qty|Unit price|Pack size\ncap|A|1000|5|50\ncap|B|1000|8|100"
    per_pack, _ = advice_in(refusal(loaded, tmp_path, text))
    assert best(loaded(tmp_path, text, per_pack)) == (["B"], {"cost": 80})
    assert best(loaded(tmp_path, text.replace("|8|", "|4|"))) == (["B"], {"cost": 4000})


def test_what_is_asked_for_per_piece_stays_so(tmp_path):
    columns = {"Qty": 10, "Unit price": 3, "Water per unit (l)": 2, "Noise (dB/pc)": 70}
    settings = {"optimise": ["unit_price", "water", "noise"], "objectives.noise.aggregate": "max"}
    assert best(one_quote(tmp_path, columns, settings))[1] == {
        "unit_price": 3,
        "water": 20,
        "noise": 70,
    }


@pytest.mark.parametrize(
    ("header", "cell", "limit"),
    [
        ("time (working days)", "16 h", 2),
        ("time (h)", "2 working days", 16),
        ("time (d)", "2", "16 h"),
    ],
)
def test_hours_meet_days_by_the_working_day(tmp_path, header, cell, limit):
    settings = {"data.hours_per_day": 8, "limits.time.max": limit}
    model = one_quote(tmp_path, {header: cell}, settings).model
    assert model.measures["time"].values.tolist() == [model.limits[0].bound]
