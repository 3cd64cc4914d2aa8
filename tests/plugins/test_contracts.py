"""The built-ins pass the checks that plugin authors get, and faulty plugins do not."""

import random

import numpy as np
import pytest

from scos_framework import testing
from scos_framework.plugin import Measure, Plugin, Weighting
from scos_framework.problem.files.examples import EXAMPLES
from scos_framework.registry.host import Registry
from tests.helpers import DATA, offering, rows_of

CYLINDER = [
    rows_of(DATA / "cases" / "cylinder-head" / f"{x}.csv") for x in ("candidates", "transport")
]
JUDGED = {"judgements": {"time > cost": 2, "time > reliability": 3, "cost > reliability": 2}}
OPTIONS = {
    "changes": {"column": "platform_cost"},  # as a check has no baseline
    "column": {"column": "platform_cost"},
    "selective": {"probabilities": [0.3, 0.7]},
    "inclusive": {"probabilities": [0.3, 0.6]},
    "rigid": {"edges": [["start", 1], [1, 2, 0.6], [1, "end", 0.4], [2, 1, 0.5], [2, "end", 0.5]]},
    "fallback": {"by": "reliability"},
    "loop": {"repeat": 0.3},
    "network": {"predecessors": {"t1": [], "t2": ["t1"]}},
    "prices": {"prices": {"time": 2}},
    "weights": {"weights": {"time": 1, "cost": 2, "reliability": 3}},
    "same": {"same": ["coat", "cure"]},
    "different": {"different": ["coat", "cure"]},
    "never": {"never": {"cast": "Alder Works", "mill": "Alder Works"}},
    "require": {"require": {"cost": {"max": 9000}}},
    "count": {"count": "provider", "max": 4},
    "sum": {"sum": "cost", "per": "provider", "max": "50%"},
    "discount": {"discount": "5%", "provider": "Alder Works", "from": 9000},
    **dict.fromkeys(["tfnahp", "buckley", "combined"], JUDGED),
}
BUILT_IN = [(e.kind, e.name) for e in Registry().entries if e.origin == "scos-framework"]
# It takes minutes over the check's fronts of four objectives. `test_cpsat` holds its proofs.
BUILT_IN.remove(("algorithm", "cpsat"))


@pytest.mark.parametrize(("kind", "name"), BUILT_IN)
def test_built_ins_keep_their_contracts(kind, name):
    check, tables = {
        "objective": (testing.check_objective, CYLINDER),
        "carbon sub-model": (testing.check_carbon_model, CYLINDER[:1]),
        "rule": (testing.check_rule, [rows_of(EXAMPLES / "pump" / "candidates.csv")]),
        "structure": (testing.check_structure, []),
        "operator": (testing.check_operator, []),
        "algorithm": (testing.check_algorithm, []),
        "indicator": (testing.check_indicator, []),
        "decision maker": (testing.check_decision_maker, []),
    }[kind]
    schedule = {"schedule": {}} if name in ("tardiness", "late_jobs", "flow_time") else {}
    check(name, *tables, options=OPTIONS.get(name), **schedule)


class Faulty(Plugin):
    """Breaks a rule in each role."""

    def measure(self, data):
        return Measure(score=lambda rows: rows[:, 0] - rows.mean())

    def move(self, plans, sizes, rng):
        return (plans + random.randrange(99)) % sizes

    def run(self, search):
        search.evaluate(np.zeros((1, len(search.model.tasks)), int))
        return True

    def weigh(self, alternatives):
        return Weighting(alternatives.values[0])


@pytest.mark.parametrize(
    ("check", "hook", "tables", "message"),
    [
        (testing.check_objective, "scos_objectives", CYLINDER, "depend on its batch"),
        (testing.check_operator, "scos_operators", [], "draw only from the `rng`"),
        (testing.check_algorithm, "scos_algorithms", [], "without a proof"),
        (testing.check_decision_maker, "scos_decision_makers", [], "order of rows"),
    ],
)
def test_faults_are_caught(check, hook, tables, message):
    with pytest.raises(AssertionError, match=message):
        check("faulty", *tables, plugins=[offering(hook, faulty=Faulty)])
