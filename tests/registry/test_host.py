import json

import numpy as np
import pytest

import scos_framework as scos
from scos_framework.plugin import Measure, Plugin
from tests.helpers import offering, refusal, run_process, small, write_problem

TASKS = {task: [(n, 9 - n) for n in range(9)] for task in "abc"}
NOISE = '''
from scos_framework.plugin import Measure, Plugin, hookimpl

class Noise(Plugin):
    """How loud it is."""
    def measure(self, data):
        return Measure(data.candidates["time"] * 2)

@hookimpl
def scos_objectives():
    return {"noise": Noise}
'''


def install(folder, distribution, source):
    module = distribution.replace("-", "_")
    (folder / f"{module}.py").write_text(source)
    info = folder / f"{module}-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {distribution}\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(f"[scos]\nnoise = {module}\n")
    return {"PYTHONPATH": str(folder)}


@pytest.mark.parametrize("gene", [1.5, -1, 9, np.nan])
@pytest.mark.parametrize("role", ["mutation", "crossover", "neighbourhoods"])
def test_a_bad_gene_names_the_operator(gene, role):
    class Wild(Plugin):
        def move(self, plans, *_):
            return np.full(plans.shape, gene)

        def cross(self, first, second, *_):
            return first, self.move(second)

        mutate = move

    problem = small(TASKS, plugins=[offering("scos_operators", wild=Wild)])
    choice = {"name": "nsga2-sa", role: ["wild"] if role == "neighbourhoods" else "wild"}
    assert f"the operator 'wild' gave the gene {gene}" in refusal(scos.solve, problem, choice)


@pytest.mark.parametrize(
    ("measure", "message"),
    [
        (Measure(np.where(np.arange(27) == 10, np.nan, 1)), "gave nan for task 'b', provider 'b1'"),
        (Measure(np.full(27, np.inf)), "gave inf for task 'a', provider 'a0'"),
        (Measure(np.ones(3)), "gave shape (3,) for the 27 rows"),
        (Measure(score=lambda rows: np.full(len(rows), np.nan)), "for the plan a=a"),
        (Measure(score=lambda rows: rows), "plans, the first a=a"),
        (Measure(score=lambda rows: 1 / 0), "failed at test_host.py, line"),
        (Measure(np.ones(27), aggregate="sum"), "has the aggregate 'sum'"),
        (np.ones(27), "should return a Measure"),
    ],
)
def test_a_bad_figure_names_the_objective(measure, message):
    class Odd(Plugin):
        def measure(self, data):
            return measure

    plugins = [offering("scos_objectives", odd=Odd)]
    said = refusal(lambda: scos.solve(small(TASKS, optimise=["odd"], plugins=plugins)))
    assert said.startswith("the objective 'odd'") and message in said


@pytest.mark.parametrize(
    "source", ["import no_such_module", NOISE.replace("_objectives", "_objective")]
)
def test_a_broken_plugin_is_an_error_only_if_needed(tmp_path, source):
    env = install(tmp_path, "scos-broken", source)
    fine = run_process("solve", "starter", "--json", env=env)
    assert fine.returncode == 0
    assert "scos-broken failed to load" in json.loads(fine.stdout)["warnings"][0]
    needed = run_process("solve", "starter", "--set", "optimise=noise", env=env)
    assert needed.returncode == 2 and "scos-broken failed to load" in needed.stderr


def test_two_plugins_with_one_name_are_an_error_on_use(tmp_path):
    env = install(tmp_path, "scos-one", NOISE)
    assert "scos-one 1.0" in run_process("plugins", "noise", env=env).stdout
    install(tmp_path, "scos-two", NOISE)
    assert run_process("check", "starter", env=env).returncode == 0
    used = run_process("check", "starter", "--set", "optimise=noise", env=env)
    assert used.returncode == 2 and "scos-one and scos-two both offer" in used.stderr


def test_a_local_file_runs_only_with_the_flag(tmp_path, cli):
    trace = tmp_path / "ran"
    (tmp_path / "noise.py").write_text(f"{NOISE}\nopen({str(trace)!r}, 'w').close()")
    toml = 'plugins = ["noise.py"]\noptimise = ["noise"]'
    write_problem(tmp_path, toml, candidates="task,provider,time\na,p,4\n")
    refused = cli("solve", tmp_path)
    assert refused.status == 2 and "--allow-local-plugins" in refused.err
    assert not trace.exists()
    ran = cli("solve", tmp_path, "--allow-local-plugins", "--json")
    assert json.loads(ran.out)["front"][0]["values"] == {"noise": 8}
