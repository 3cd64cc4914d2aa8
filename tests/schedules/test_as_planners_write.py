"""Schedules whose units, dates and names could be misread."""

from datetime import datetime

import pytest

import scos_framework as scos
from scos_framework.report import reasons, timetable
from scos_framework.report.figures import Figures
from tests.helpers import refusal

MONDAY = "2027-03-01"
OFFICE = {"start": MONDAY, "working": "Mon-Fri 08:00-16:00"}
STEPS = {"task": ["turn", "heat"], "provider": ["Lathe", "Oven"]}


def time_of(quotes, **settings):
    return scos.solve(scos.Problem(quotes, optimise=["time"], **settings)).best.values["time"]


@pytest.mark.parametrize(
    ("columns", "data"),
    [
        ({"time": ["4 h", "2 days"]}, {}),
        ({"Run (h)": [4, 0], "Lead (days)": [0, 2]}, {"derive": {"time": "Run (h) + Lead (days)"}}),
    ],
)
def test_days_among_hours_need_a_meaning(columns, data):
    quotes = STEPS | columns
    assert "Oven is open only some hours" in refusal(time_of, quotes, schedule=OFFICE, data=data)
    assert time_of(quotes, schedule=OFFICE, data=data | {"hours_per_day": 8}) == 48 + 12
    always = {"providers": {"provider": ["Oven"], "working": ["always"]}}
    assert time_of(quotes, schedule=OFFICE, data=data, tables=always) == 12 + 48


def test_hours_among_days_need_one_too():
    assert "Oven is open" in refusal(time_of, STEPS | {"time": ["2 d", "4 h"]}, schedule=OFFICE)


def test_calendar_days_are_priced_only_on_a_clock_that_sees_them():
    def solved(header, schedule):
        quotes = {"task": ["a"], "provider": ["x"], header: [6], "cost": [0]}
        prices = {"prices": {"tardiness": "100 per calendar day", "time": 1}}
        tables = {"jobs": {"due": ["2027-03-05"]}}
        return scos.solve(scos.Problem(quotes, tables=tables, schedule=schedule, decision=prices))

    assert "weekends are not counted" in refusal(solved, "time (working days)", {"start": MONDAY})
    result = solved("time (days)", {"start": MONDAY, "working": "Mon-Fri 00:00-24:00"})
    assert result.best.values == {"tardiness": 3, "cost": 0, "time": 8}
    assert result.decision["priced_total"] == 308


def test_ways_of_working_are_no_crews():
    quotes = {"task": ["a", "b"], "provider": ["Normal"] * 2, "time": [2, 3]}
    assert time_of(quotes, workflow="parallel", schedule={}) == 3
    assert time_of(quotes, workflow="parallel", schedule={"slots": 1}) == 5


def test_due_dates_may_stand_on_the_rows_of_each_job():
    quotes = {"job": list("AAB"), "task": list("xyx"), "provider": list("PQP"), "time": [2, 3, 4]}
    result = scos.solve(scos.Problem(quotes | {"Due": [5, "", 4]}, schedule={}))
    assert result.best.values == {"tardiness": 2}
    assert "give 'A' one date" in refusal(scos.Problem, quotes | {"Due": [5, 6, 4]}, schedule={})


def test_a_finish_at_midnight_comes_after_its_start():
    evenings = {"start": MONDAY, "working": "Mon-Fri 16:00-24:00"}
    result = scos.solve(
        scos.Problem({"task": ["a"], "provider": ["x"], "time (h)": [8]}, schedule=evenings)
    )
    _, finishes = timetable.task_times(result.breakdown, ["a"])
    assert finishes.values == [datetime(2027, 3, 2)]


def test_work_that_should_have_ended_is_spoken_of():
    progress = {"task": ["turn"], "provider": ["Lathe"], "start": [0]}
    settings = {"tables": {"progress": progress}, "schedule": {"now": 9}}
    assert "turn has no finish" in scos.Problem(STEPS | {"time": [4, 2]}, **settings).warnings[0]


def test_a_new_job_is_no_change_of_provider():
    quotes = STEPS | {"time": [1, 1], "cost": [1, 1]}
    baseline = {"A/turn": "Lathe", "A/heat": "Oven"}
    jobs = {"jobs": {"job": ["A", "B"]}}
    result = scos.solve(scos.Problem(quotes, tables=jobs, schedule={}, baseline=baseline))
    said = reasons.saving(result, Figures(result))
    assert "provider of 0 tasks" in said and "lacks 2 new tasks" in said
