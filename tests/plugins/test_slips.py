"""Mistakes that plugin authors make, which must not end in a wrong number."""

import numpy as np
import pytest

import scos_framework as scos
from scos_framework import plugin as p
from scos_framework import testing
from tests.helpers import offering, refusal, small

TASKS = {"a": [(1, 1), (1, 5)], "b": [(1, 2), (1, 9)]}


def with_rule(clauses):
    rule = type("Own", (p.Rule,), {"clauses": lambda self, data: clauses(data)})
    plugins = [offering("scos_rules", own=rule)]
    return small(TASKS, optimise=["cost"], rules=[{"own": True}], plugins=plugins)


@pytest.mark.parametrize(
    ("clauses", "message"),
    [
        (lambda data: [p.Constraint(p.sum_chosen([2, 9]), max=3)], "2 figures for the 4 rows"),
        (lambda data: [p.Constraint(p.any_chosen([0, 1, 2, 3]), max=0)], "not row numbers"),
        (lambda data: [p.Constraint(p.add([]), max=p.quantity("cost"))], "a bound is a number"),
        (lambda data: p.Constraint(p.add([]), max=1), "should yield Constraints"),
    ],
)
def test_a_faulty_rule_is_refused(clauses, message):
    assert message in refusal(with_rule, clauses)


@pytest.mark.parametrize(("tier", "cost"), [(False, 3 + 10 + 20), (True, 3 + 10)])
def test_charges_of_one_label_add_up_unless_they_are_tiers(tier, cost):
    problem = with_rule(lambda data: [p.Charge("cost", p.add([x]), "fee", tier) for x in (10, 20)])
    assert scos.solve(problem).best.values == {"cost": cost}


def test_a_rule_that_charges_is_not_said_to_cost_nothing():
    clauses = [p.Charge("cost", p.add([10]), "fee"), p.Constraint(p.sum_chosen([1] * 4), max=2)]
    [condition] = scos.solve(with_rule(lambda data: clauses)).advice["conditions"]
    assert condition["text"].startswith("the conditions of rule 1")


def test_a_wrong_join_is_blamed_on_its_own_structure():
    class Both(p.Structure):
        def total(self, steps, inbound):
            return p.joined(max, [step.run(inbound) for step in steps])

    plugins = [offering("scos_structures", both=Both)]
    message = refusal(small, TASKS, workflow=[{"both": ["a", "b"]}], plugins=plugins)
    assert "'both'" in message and "use maximum" in message


class Listing(p.Algorithm):
    """Lists every plan."""

    def declines(self, model):
        return "it takes no limits" if model.limits else None

    def run(self, search):
        plans = search.model.encoding.numbered(0, search.model.plan_count)
        search.offer(self.chosen(search.model, plans))
        return True

    def chosen(self, model, plans):
        return plans


class Unsigned(Listing):
    """Forgets that an objective may be maximised."""

    def chosen(self, model, plans):
        return plans[p.pareto_filter(np.ascontiguousarray(model.evaluate(plans).T))]


def test_the_check_passes_over_what_an_algorithm_declines_and_tries_its_proofs():
    plugins = [offering("scos_algorithms", listing=Listing, unsigned=Unsigned)]
    testing.check_algorithm("listing", plugins=plugins)
    with pytest.raises(AssertionError, match="maximised"):
        testing.check_algorithm("unsigned", plugins=plugins)


def test_a_plugin_that_is_offered_twice_is_one():
    plugins = [offering("scos_algorithms", listing=Listing) for _ in range(2)]
    assert scos.solve(small(TASKS, plugins=plugins), "listing").status == "optimal"
