"""A plugin's mistakes are caught, or named."""

import json

import pytest

import scos_framework as scos
from scos_framework import testing
from scos_framework.plugin import (
    Measure,
    Objective,
    Structure,
    add,
    all_of,
    call,
    hookimpl,
    multiply,
)
from tests.helpers import offering, refusal, small, write_problem

RATES = {"a": [(0.8, 1), (0.9, 2)], "b": [(0.8, 1), (0.7, 0)], "c": [(1, 1)]}
PRODUCT = {"reliability": {"aggregate": "product"}}


class Spare(Structure):
    """Both parts run, and one success is enough."""

    def total(self, steps, inbound):
        return all_of([step.run(inbound) for step in steps])

    def product(self, factors):
        return add([1, multiply(add([1, factor], [1, -1]) for factor in factors)], [1, -1])


def with_structure(structure):
    workflow = [{"own": ["a", "b"]}, {"loop": ["c"], "repeat": 0.1}]
    plugins = [offering("scos_structures", own=structure)]
    return small(
        RATES, ("reliability", "cost"), workflow=workflow, objectives=PRODUCT, plugins=plugins
    )


def test_a_falling_function_may_not_be_called_increasing():
    class Liar(Spare):
        """Claims too much."""

        def product(self, factors):
            return call(lambda p: 1 - p, multiply(factors), increasing=True)

    assert "the function falls from" in refusal(with_structure, Liar)
    with pytest.raises(AssertionError, match="increasing=True"):
        testing.check_structure("own", plugins=[offering("scos_structures", own=Liar)])


def test_a_structure_may_have_a_simulation_and_a_product_of_its_own():
    class AnySucceeds(Spare):
        """Both parts run, and it is enough that one succeeds."""

        def simulate(self, parts, trials):
            return trials.after([play(trials) for play in parts])

    testing.check_structure("own", plugins=[offering("scos_structures", own=AnySucceeds)])
    result = scos.solve(with_structure(AnySucceeds))
    assert list(result.simulation["quantities"]) == ["cost"]
    assert any("The simulation leaves out reliability" in text for text in result.warnings)


def test_a_simulation_that_disagrees_with_its_total_fails_the_check():
    class Careless(Spare):
        """Pays for both parts, and simulates only the first."""

        def simulate(self, parts, trials):
            return parts[0](trials)

    with pytest.raises(AssertionError, match=r"simulate gives .* for total"):
        testing.check_structure("own", plugins=[offering("scos_structures", own=Careless)])


def test_numbers_may_stand_among_formulas():
    class Lossy(Spare):
        def product(self, factors):
            return multiply([*factors, 0.9])

    result = scos.solve(with_structure(Lossy).replace(optimise=["reliability"]))
    assert result.best.values["reliability"] == pytest.approx(0.9 * 0.8 * 0.9)


def test_an_absent_table_is_named():
    class Tolls(Objective):
        def measure(self, data):
            return Measure(data.tables["tolls"]["fee"])

    plugins = [offering("scos_objectives", tolls=Tolls)]
    assert "data.tables.tolls: a plugin needs" in refusal(
        small, RATES, optimise=["tolls"], plugins=plugins
    )


def test_an_optional_hook_is_accepted():
    class Hooks:
        @hookimpl(optionalhook=True)
        def scos_of_the_future(self):
            return {}

    assert small({"a": [(1, 2)]}, plugins=[Hooks()]).warnings == []


def test_a_warm_start_may_be_a_path(tmp_path):
    problem = scos.load("gearbox")
    proved = scos.solve(problem)
    proved.save(tmp_path)
    for path in (tmp_path, str(tmp_path / "front.csv")):
        assert scos.solve(problem, "nsga2", evaluations=200, warm_start=path).front == proved.front


def test_deciding_again_says_how_to_keep_a_local_structure(tmp_path, cli, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.py").write_text(
        "from scos_framework.plugin import hookimpl\n"
        "from scos_plugins.structures.parallel import Parallel\n"
        "scos_structures = hookimpl(lambda: {'own': Parallel})"
    )
    rows = "task,provider,time,cost\na,p,1,9\na,q,9,1\nb,p,1,1\n"
    write_problem(
        tmp_path, 'plugins = ["own.py"]\nworkflow = [{ own = ["a", "b"] }]', candidates=rows
    )
    cli(
        "solve",
        ".",
        "--allow-local-plugins",
        "--set",
        "decision.weights={time=1,cost=0}",
        "--out",
        "run",
    )
    again = [
        "decide",
        "run",
        "--allow-local-plugins",
        "--set",
        "decision.weights={time=0,cost=1}",
        "--json",
    ]
    assert "--allow-local-plugins --set plugins=own.py" in cli(*again).err
    assert json.loads(cli(*again, "--set", "plugins=own.py").out)["breakdown"]
