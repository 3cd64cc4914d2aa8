import pytest

import scos_framework as scos
from scos_framework.plugin import Column, Measure, Plugin
from tests.helpers import offering, points, refusal, small

WHO = {"task": "mill", "provider": "shop"}
MACHINE = (
    "machine",
    "standby_power",
    "start",
    "end",
    "fluid_volume",
    "fluid_cycle",
    "oil_volume",
    "oil_cycle",
)
OPERATION = ("machine", "hours", "power", "tool_wear")
SHOP = {
    "machines": [
        WHO | dict(zip(MACHINE, row, strict=True))
        for row in [(1, 2, 0, 10, 200, 1000, 20, 2000), (2, 1.5, 2, 12, 100, 500, 10, 1000)]
    ],
    "operations": [
        WHO | dict(zip(OPERATION, row, strict=True))
        for row in [(1, 3, 10, 0.02), (1, 4, 12, 0.03), (2, 6, 8, 0.05)]
    ],
}
FACTORS = {
    "energy": {"factor": 0.6, "workshop_power": 5},
    "tool": {"factor": 30},
    "fluid": {"factor": 2.5},
    "oil": {"factor": 3},
}


def totals(figures, **settings):
    return scos.solve(scos.Problem([WHO | figures], **settings)).best.values


def test_the_worked_carbon_example():
    carbon = scos.Problem([WHO], tables=SHOP, objectives={"carbon": FACTORS}).model.measures[
        "carbon"
    ]
    parts = {name: values[0] for name, values in carbon.parts.items()}
    assert parts == pytest.approx({"energy": 118.8, "tool": 3, "fluid": 6.5, "oil": 0.39})
    assert (carbon.values[0], carbon.unit) == (pytest.approx(128.69), "kg")
    in_tonnes = {"carbon": FACTORS | {"unit": "t"}}
    assert totals({}, tables=SHOP, objectives=in_tonnes) == {"carbon": 0.12869}


def test_quoted_and_worked_out_carbon_mix():
    rows = [WHO, {"task": "mill", "provider": "other", "carbon_tool (g)": 2500}]
    options = {"carbon": {"models": ["tool"], "tool": {"factor": 30}}}
    model = scos.Problem(rows, tables=SHOP, objectives=options).model
    assert model.measures["carbon"].values.tolist() == pytest.approx([3000, 2500])


def test_a_factor_is_never_invented():
    factors = {"carbon": {name: FACTORS[name] for name in ("energy", "tool", "fluid")}}
    message = refusal(totals, {}, tables=SHOP, objectives=factors)
    assert "objectives.carbon.oil.factor: is needed" in message


def test_operations_must_fit_their_machine():
    long = {"operations": [SHOP["operations"][0] | {"pieces": 4}]}
    message = refusal(totals, {}, tables=SHOP | long, objectives={"carbon": FACTORS})
    assert "machines, row 1, column 'end': '10' leaves too little time" in message


def test_a_fifth_carbon_source_adds_up():
    class Packaging(Plugin):
        def emissions(self, data):
            return Column(data.candidates["boxes"] * 500, "g", "boxes")

    plugins = [offering("scos_carbon_models", packaging=Packaging)]
    assert totals({"carbon_oil (kg)": 2, "boxes": 3}, plugins=plugins) == {"carbon": 3.5}


def test_parts_rates_and_counts():
    parts = {"response_time": 1, "processing_time": 2, "platform_cost": 0.1, "processing_cost": 0.2}
    rates = {"passed": 90, "received": 100, "on_time_rate": 0.8}
    assert totals(parts | rates) == {"time": 3, "cost": 0.3, "reliability": 0.85}
    assert totals(rates, objectives={"reliability": {"alpha": 0.8}}) == {"reliability": 0.88}
    assert "no column 'on_time_rate'" in refusal(totals, {"pass_rate": 0.9})
    assert "is more than received" in refusal(totals, rates | {"passed": 101})


def test_any_column_can_be_optimised_or_limited():
    tasks = {"a": [(1, 5, 9), (2, 7, 1), (3, 6, 1)]}
    problem = small(
        tasks,
        ("time", "capacity", "noise"),
        optimise=["time", "capacity"],
        objectives={"capacity": {"sense": "max"}},
        limits={"noise": {"max": 2}},
    )
    assert points(scos.solve(problem)) == [(2, 7)]


def test_an_objective_may_score_whole_plans():
    class Suppliers(Plugin):
        def measure(self, data):
            names = data.candidates.text("provider")
            return Measure(score=lambda rows: [len({names[r] for r in plan}) for plan in rows])

    rows = {"task": list("baba"), "provider": list("xxyy"), "cost": [1, 5, 4, 1]}
    plugins = [offering("scos_objectives", suppliers=Suppliers)]
    problem = scos.Problem(
        rows, workflow=["a", "b"], optimise=["cost", "suppliers"], plugins=plugins
    )
    assert points(scos.solve(problem)) == [(2, 2), (5, 1)]


def test_figures_that_cancel_leave_no_noise_and_lose_no_digits():
    tasks = {"a": [(0.1,), (1e15,)], "b": [(0.2,)], "c": [(-0.3,), (3,)]}
    model = small(tasks, ["cost"]).model
    assert model.evaluate(model.encoding.numbered(0, 4))[::2, 0].tolist() == [0, pytest.approx(3.3)]


def test_transport_rules():
    rows = {"task": list("aab"), "provider": list("pqr"), "site": list("XYY"), "cost": [0, 1, 0]}

    def cost(legs, **settings):
        transport = [dict(zip(("from", "to", "cost"), leg, strict=True)) for leg in legs]
        return scos.solve(scos.Problem(rows, transport, **settings)).best.values["cost"]

    assert cost([("Y", "X", 0.5)]) == 0.5
    assert cost([("Y", "X", 0.5), ("X", "Y", 7)]) == 1
    assert cost([("X", "Y", 7), ("Y", "Y", 2)]) == 3
    assert cost([("X", "Y", 7), ("Demander", "X", 1), ("demander", "Y", 3)]) == 7
    assert cost([("Y", "Y", 2)], data={"missing_routes": "free"}) == 0
    assert cost([("Y", "Y", 2)], data={"missing_routes": "forbid"}) == 3
    assert "no route from or to the site 'X'" in refusal(cost, [("Y", "Y", 2)])
    assert "also in row 1, with other figures" in refusal(cost, [("X", "Y", 2), ("X", "Y", 3)])
