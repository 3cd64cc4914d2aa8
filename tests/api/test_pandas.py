"""DataFrames in and out, and what a notebook shows."""

import subprocess
import sys

import numpy as np
import pytest

import scos_framework as scos
from tests.helpers import points, refusal, small

pd = pytest.importorskip("pandas")

QUOTES = {
    "task": ["cut", "cut", "weld", "weld"],
    "provider": ["A", "B", "A", "C"],
    "time (h)": [2, 5, 36, 8],
    "cost": [90, 40, 70, 120],
}
LEGS = {"from": list("AABBCC"), "to": list("BCACAB"), "time (h)": [1, 2, 3, 4, 5, 6]}
LEGS["cost"] = [7, 8, 9, 10, 11, 12]


def front(*tables, **settings):
    return points(scos.solve(scos.Problem(*tables, **settings)))


def kept_quotes():
    plain = pd.DataFrame(QUOTES)
    indexed = plain.set_index(["task", "provider"])
    spans = plain.drop(columns="time (h)").assign(time=pd.to_timedelta(QUOTES["time (h)"], "h"))
    yield from (indexed, indexed.rename_axis([None, None]), plain.set_index("task", drop=False))
    yield from (spans, spans.to_dict("records"), {x: spans[x].to_numpy() for x in spans})
    yield plain.convert_dtypes().astype({"task": "category"}).assign(note=pd.NA).iloc[::-1]


@pytest.mark.parametrize("quotes", list(kept_quotes()))
def test_quotes_are_read_however_they_are_kept(quotes):
    settings = {"workflow": ["cut", "weld"], "limits": {"time": {"max": pd.Timedelta(hours=40)}}}
    assert front(quotes, LEGS, **settings) == [(12, 218), (17, 170), (38, 160)]


def kept_legs():
    plain = pd.DataFrame(LEGS)
    both = plain.pivot(index="from", columns="to")
    yield from (plain.set_index(["from", "to"]), both, plain.pivot(index="to", columns="from"))
    yield {"time": both["time (h)"] * pd.Timedelta(hours=1), "cost": both["cost"].fillna(0)}


@pytest.mark.parametrize("legs", list(kept_legs()))
def test_transport_is_read_however_it_is_kept(legs):
    assert front(QUOTES, legs) == front(QUOTES, LEGS)


def test_a_matrix_must_say_what_it_holds():
    matrix = pd.DataFrame(LEGS).pivot(index="from", columns="to", values="cost")
    assert "does not say what its matrix holds" in refusal(front, QUOTES, matrix)
    only_cost = {key: LEGS[key] for key in ("from", "to", "cost")}
    assert front(QUOTES, matrix.rename_axis("cost")) == front(QUOTES, only_cost)


def test_gaps_and_doubled_columns_are_refused():
    quotes = pd.DataFrame(QUOTES)
    gap = quotes.assign(**{"time (h)": pd.to_timedelta([1, None, 1, 1], "h")})
    assert "row 2, column 'time (h)': is empty" in refusal(front, gap)
    assert "both mean" in refusal(front, pd.concat([quotes, quotes[["cost"]] * 2], axis=1))


def test_a_schedule_takes_dates_and_gives_them_back():
    due = pd.to_datetime(["2027-03-01 09:30", None])
    jobs = pd.DataFrame({"due": due}, index=pd.Index(["J1", "<J2>"], name="job"))
    schedule = {"start": pd.Timestamp("2027-03-01 06:00")}
    problem = scos.Problem(QUOTES, tables={"jobs": jobs}, schedule=schedule, optimise=["tardiness"])
    result = scos.solve(problem, "exact")
    assert result.best.values == {"tardiness": 6.5}
    assert result.to_pandas("orders").loc["J1/weld", "finish"] == pd.Timestamp("2027-03-01 16:00")
    assert result.to_pandas().loc[1, "start J1/weld"] == 2
    shown = result._repr_html_()
    assert shown.count("<rect") == 4 and "<J2>" not in shown


def test_the_front_has_values_and_then_providers():
    result = scos.solve(small({"time": [(1, 3), (2, 1)], "b": [(1, 1)]}))
    frame = result.to_pandas()
    assert list(frame) == ["time", "cost", "task time", "b"]
    for entry in result.front:
        assert list(frame.loc[entry.rank]) == [*entry.values.values(), *entry.plan.values()]


@pytest.mark.parametrize("count", [1, 2, 3, 4, 6])
def test_any_number_of_objectives_is_drawn(count):
    names = [f"${n}$" for n in range(count)]
    figures = np.random.default_rng(0).integers(1, 9, (6, count)).tolist()
    result = scos.solve(small({"a": figures}, names, optimise=names))
    figure = result.plot()
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert len(figure.axes) == {3: 3, 4: 6}.get(count, 1)
    assert "recommended plan has" in result._repr_html_()


def test_results_with_no_plan_or_no_tasks_are_shown():
    empty = scos.solve(small({"a": [(1, 3)]}, limits={"time": {"max": 0}}))
    assert empty.to_pandas().shape == (0, 2) and "No plan meets" in empty._repr_html_()
    assert "no plan to plot" in refusal(empty.plot)
    ranked = scos.decide(pd.DataFrame({"time": [1, 2], "cost": [4, 3], "name": ["x", "y"]}))
    assert len(ranked.to_pandas()) == 2 and "2 alternatives ranked" in ranked._repr_html_()


def test_nothing_needs_an_extra():
    code = """
import sys
sys.modules.update(dict.fromkeys(["pandas", "matplotlib", "scipy", "pymoo", "ortools", "IPython"]))
import scos_framework as scos
result = scos.solve(scos.load("starter"))
assert result._repr_html_() and scos.indicators(result, result)["igd"] == 0
for method in (result.to_pandas, result.plot):
    try:
        method()
    except scos.InputError as error:
        print(error)
"""
    ran = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert ran.stdout.count("needs the extra 'notebook'") == 2, ran.stderr
