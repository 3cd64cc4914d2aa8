"""A kind of formula node is added to a copy of the source, and nothing accepts it in silence."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from tests.helpers import ROOT

NEW_LEAF = """
@dataclass(frozen=True)
class Start:
    task: str


Leaf = Start | """

MUST_HANDLE_A_LEAF = {
    "workflow/nodes.py",
    "workflow/traits.py",
    "model/claims.py",
    "model/evaluation/evaluator.py",
    "result/formulas.py",
    "solvers/rising.py",
    "solvers/annealing/graph.py",
    "solvers/dp/circuit.py",
    "solvers/dp/lowering.py",
    "solvers/dp/transition.py",
    "solvers/mip/expressions.py",
    "solvers/mip/lattice.py",
}

EVERY_READER = """
from dataclasses import replace

import numpy as np
import pytest

import scos_framework as scos
from scos_framework.plugin import Measure, Objective, Passage, Structure, add
from scos_framework.result.formulas import stored
from scos_framework.workflow.nodes import Start
from scos_plugins.algorithms.solvers.annealing import graph
from scos_plugins.algorithms.solvers.dp import proof
from scos_plugins.algorithms.solvers.mip.team import why_not_linear
from scos_plugins.algorithms.solvers.weighted import shortest, sweep
from tests.helpers import offering, small

QUOTES = {"a": [(1, 2), (2, 1)], "b": [(3, 1), (1, 3)]}
plain = small(QUOTES).model
formula = add([Start("a")])
model = replace(plain, measures={**plain.measures, "time": Measure(np.ones(4), formula=formula)})
plans = plain.encoding.numbered(0, 4)

for declines in (proof.declines, why_not_linear, graph.declines, sweep.declines):
    assert declines(plain) is None
    assert "the formula for time has a Start" in declines(model)
assert shortest.ShortestPaths(model).declines(np.ones(2))


class Late(Objective):
    def measure(self, data):
        return Measure(formula=formula)


class Waiting(Structure):
    def total(self, steps, inbound):
        passage = steps[0].run(inbound)
        return Passage(add([passage.spent, Start("a")]), passage.outbound)


with_objective = {"optimise": ["late"], "plugins": [offering("scos_objectives", late=Late)]}
with_structure = {
    "optimise": ["cost"],
    "workflow": [{"waiting": ["a"]}, "b"],
    "plugins": [offering("scos_structures", waiting=Waiting)],
}
for reader in (
    lambda: model.evaluate(plans),
    lambda: plain.node_values("time", formula, plans),
    lambda: stored(formula, plain, np.arange(4)),
    lambda: scos.solve(small(QUOTES, **with_objective)),
    lambda: scos.solve(small(QUOTES, **with_structure)),
):
    with pytest.raises((AssertionError, scos.InputError), match=r"Start\\(task='a'\\)"):
        reader()
"""


@pytest.fixture(scope="module")
def changed_source(tmp_path_factory):
    folder = tmp_path_factory.mktemp("source")
    shutil.copytree(ROOT / "scos_framework", folder / "scos_framework")
    shutil.copytree(ROOT / "plugins" / "scos_plugins", folder / "plugins" / "scos_plugins")
    shutil.copy(ROOT / "pyproject.toml", folder)
    nodes = folder / "scos_framework" / "workflow" / "nodes.py"
    nodes.write_text(nodes.read_text("utf-8").replace("\nLeaf = ", NEW_LEAF), "utf-8")
    return folder


def run_in(folder, *arguments):
    path = os.pathsep.join(map(str, [folder, folder / "plugins", ROOT]))
    command, env = [sys.executable, *arguments], os.environ | {"PYTHONPATH": path}
    return subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True, check=False)


def test_the_type_check_names_each_place_that_must_handle_it(changed_source):
    pytest.importorskip("mypy")
    if (cache := ROOT / ".mypy_cache").exists():  # it saves checking the dependencies again
        shutil.copytree(cache, changed_source / cache.name)
    report = run_in(changed_source, "-m", "mypy").stdout
    files = re.findall(r'^(\S+\.py):\d+: error: .*"assert_never" .*"Start"', report, re.MULTILINE)
    unnamed = [x for x in MUST_HANDLE_A_LEAF if not any(file.endswith(x) for file in files)]
    assert unnamed == [], report


def test_solvers_decline_it_and_every_other_reader_fails_aloud(changed_source):
    ran = run_in(changed_source, "-c", EVERY_READER)
    assert ran.returncode == 0, ran.stderr
