"""Structures that read another quantity of a part, or have their own `min` and `max`."""

import numpy as np
import pytest

import scos_framework as scos
from scos_framework.plugin import Field, Passage, add, maximum, minimum
from scos_framework.testing import check_structure
from scos_plugins.structures.parallel import Parallel
from scos_plugins.structures.sequence import Sequence
from tests import drawn
from tests.helpers import assert_same_points, candidates, offering, points, refusal
from tests.oracle import brute_front


class Deadline(Sequence):
    """Each unit of time over the limit costs 10."""

    limit: float = Field(5, description="The time allowed.")

    def surcharges(self, parts):
        over = add([parts[0].figure("time"), -self.limit])
        return {"cost": add([maximum([over, 0])], [10])}


class Obvious(Sequence):
    """Holds whatever is being added up against the limit."""

    def total(self, steps, inbound):
        passage = super().total(steps, inbound)
        return Passage(minimum([passage.spent, 5]), passage.outbound)


class Lanes(Parallel):
    """The lanes share the work, so their rates add up."""

    def minimum_of(self, figures):
        return add(figures)


PLUGINS = [offering("scos_structures", deadline=Deadline, obvious=Obvious, lanes=Lanes)]


def problem_of(rows, workflow, transport=None, **settings):
    return scos.Problem(rows, transport, workflow=workflow, plugins=PLUGINS, **settings)


@pytest.mark.parametrize("seed", range(6))
def test_a_penalty_on_cost_reads_the_time_of_a_nested_part(seed, monkeypatch, tmp_path):
    monkeypatch.setattr("scos_plugins.algorithms.portfolio.roster.MOST_LISTED", 0)
    rng = np.random.default_rng(seed)
    rows, transport, figures = drawn.drawn_problem(rng, "abcde", most_candidates=3)
    has_legs, optimise = seed % 2, ["cost", "time"][: 1 + seed % 3]
    transport = transport if has_legs else None
    part = ["b", {"parallel": ["c", "d"]}]
    problem = problem_of(
        rows, ["a", {"deadline": [part], "limit": 20}, "e"], transport, optimise=optimise
    )
    model = problem.model
    plain = problem_of(rows, ["a", part, "e"], transport, optimise=["cost"]).model
    plans = model.encoding.numbered(0, model.plan_count)
    for plan, values, [base] in zip(
        plans, model.evaluate(plans), plain.evaluate(plans), strict=True
    ):
        run, leg = figures(model.named(plan), "time")
        taken = run("b") + max(has_legs * leg("b", task) + run(task) for task in "cd")
        assert values[0] == base + 10 * max(taken - 20, 0)
    for algorithm in ("auto", "exact", *["milp"] * (not has_legs)):
        result = scos.solve(problem, algorithm, seed=1, time_limit=3)
        assert_same_points(points(result), brute_front(model))
    result.save(tmp_path / "out")
    assert points(scos.load_result(tmp_path / "out")) == points(result)


def test_a_penalty_is_charged_in_each_outcome_and_not_on_the_mean():
    rows = candidates({"quick": [(1, 0)], "slow": [(9, 0)]})
    choice = {"selective": ["quick", "slow"], "probabilities": [0.5, 0.5]}
    twice = {"loop": [{"deadline": [choice]}], "count": 2}
    result = scos.solve(problem_of(rows, [twice], optimise=["cost"]))
    assert result.best.values["cost"] == pytest.approx(2 * 0.5 * 40)
    assert result.simulation["quantities"]["cost"]["p90"] == 80
    assert result.breakdown["charges"][0]["figures"] == {"cost": 40}


def test_a_penalty_follows_the_spread_of_a_time():
    rows = [{"task": "a", "provider": "p", "time": "1-9", "cost": 0}]
    result = scos.solve(problem_of(rows, [{"deadline": ["a"]}], optimise=["cost"]))
    assert result.best.values["cost"] == pytest.approx(10 * 0.5 * 2, rel=0.01)


def test_an_unknown_quantity_is_named():
    rows = [{"task": "a", "provider": "p", "cost": 1}]
    assert "time" in refusal(problem_of, rows, [{"deadline": ["a"]}])


def test_a_structure_may_have_its_own_least():
    rows = candidates({"a": [(7,)], "b": [(2,), (3,)], "c": [(3,)]}, ["rate"])
    rate = {"rate": {"aggregate": "min", "sense": "max"}}
    problem = problem_of(rows, ["a", {"lanes": ["b", "c"]}], optimise=["rate"], objectives=rate)
    assert points(scos.solve(problem)) == [(6,)]


def test_the_contract_check_takes_quotes_and_refuses_a_total_with_a_unit():
    rows = candidates({"a": [(4, 3), (8, 1)], "b": [(1, 2)]})
    check_structure("deadline", plugins=PLUGINS, candidates=rows)
    check_structure("deadline", plugins=PLUGINS)
    check_structure("lanes", plugins=PLUGINS)
    with pytest.raises(AssertionError, match="use `surcharges`"):
        check_structure("obvious", plugins=PLUGINS, candidates=candidates({"a": [(1, 1)]}))
