import json
import signal
import subprocess
import sys

import pytest

from tests.helpers import DATA, rows_of, write_problem

CANDIDATES = "task,provider,time,cost\na,p,1,2\nb,q,3,4\n"


def test_solve_speaks_to_a_planner(cli):
    ran = cli("solve", "cylinder-head")
    assert ran.status == 0
    for piece in ("73 plans", "roughing         CS1-5", "2,859 h", "422.4 k€", "0.3561", "0.7462"):
        assert piece in ran.out
    assert "consistency ratio" in ran.err and "consistency" not in ran.out


def test_json_and_files_hold_the_result(cli, tmp_path):
    printed = json.loads(cli("solve", "cylinder-head", "--json", "--out", tmp_path).out)
    assert printed == json.loads((tmp_path / "result.json").read_text())
    assert printed["format"] == 1
    assert printed["objectives"][0] == {"name": "time", "sense": "min", "unit": "h"}
    assert printed["front"][0]["values"] == {
        "time": 2859,
        "cost": 422.4,
        "carbon": 49.388,
        "reliability": 0.9178,
    }
    assert [row["rank"] for row in rows_of(tmp_path / "front.csv")] == [
        str(n) for n in range(1, 74)
    ]
    assert json.loads(cli("decide", tmp_path / "result.json", "--json").out) == printed
    for start in ("result.json", "front.csv"):
        warm = cli(
            "solve",
            "cylinder-head",
            "--warm-start",
            tmp_path / start,
            "--evaluations",
            73,
            "--json",
        )
        assert json.loads(warm.out)["front"] == printed["front"]


def test_decide_ranks_the_papers_table(cli):
    ran = cli("decide", DATA / "paper" / "table6.csv", "--config", DATA / "paper" / "table6.toml")
    assert ran.status == 0 and "plan     5-4-4-2-3" in ran.out


@pytest.mark.parametrize("command", ["solve", "decide", "evaluate", "init", "compare", "generate"])
def test_a_missing_argument_is_named(cli, command):
    ran = cli(command)
    assert ran.status == 2 and "Missing argument" in ran.err


def test_overrides(cli):
    sets = ["algorithm.population=7", "optimise=time,cost", 'decision.judgements."cost > time"=1']
    ran = cli(
        "solve", "cylinder-head", "--algorithm", "nsga2", "--json", *(f"--set={x}" for x in sets)
    )
    result = json.loads(ran.out)
    assert result["algorithm"]["options"]["population"] == 7
    assert result["decision"]["parts"]["subjective"] == {"time": 0.5, "cost": 0.5}
    assert (
        "Dropped options that nsga2 lacks: chains, chain_length, direction, start, neighbourhoods"
        in ran.err
    )


def test_init_gives_a_problem_that_checks_and_overwrites_nothing(cli, tmp_path):
    assert cli("init", tmp_path).status == 0
    assert "12 plans in all" in cli("check", tmp_path).out
    assert cli("solve", tmp_path / "candidates.csv").status == 0
    (tmp_path / "problem.toml").write_text("mine")
    assert cli("init", tmp_path, "--example", "cylinder-head").status == 2
    assert (tmp_path / "problem.toml").read_text() == "mine"


def test_check_shows_the_tree_and_the_series(cli):
    out = cli("check", DATA / "cases" / "nested").out
    assert "├── loop × 2\n│   ├── parallel" in out and "864 plans" in out
    assert "cut → loop(turn, harden, mill, fit) → selective(rework) → test" in out


def test_plugins_lists_origins_and_options(cli):
    assert any("nsga2-sa" in x and "scos-framework" in x for x in cli("plugins").out.splitlines())
    assert "Moves in each chain." in cli("plugins", "nsga2-sa").out
    assert "did you mean 'tfnahp'" in cli("plugins", "fnahp").err


@pytest.mark.parametrize(
    ("toml", "arguments", "message"),
    [
        ("optimize = []", [], "problem.toml: optimize: unknown key; did you mean 'optimise'?"),
        ("[limits]\ntime = { mx = 1 }", [], "limits.time.mx: unknown key; did you mean 'max'?"),
        ("[limits]\ntime = { max = nan }", [], "limits.time.max: should be a finite number"),
        ("[limits]\ntme = { max = 1 }", [], "limits.tme: 'tme' is neither"),
        ("[objectives]\ntime = { units = 'h' }", [], "objectives.time.units: unknown key"),
        ("[objectives]\ncarbon = { enrgy = {} }", [], "did you mean 'energy'?"),
        ("optimise = ['carbon']", [], "candidates.csv: no column 'carbon'"),
        ("[algorithm]\nname = 'nsga'", [], "problem.toml: algorithm: unknown algorithm 'nsga'"),
        ("[decision]\nname = 'weights'", [], "decision.weights: is required"),
        ("name = ", [], "is not valid TOML: Invalid value (at line 1"),
        ("", ["--set", "data.transport=legs.csv"], "legs.csv: no such file"),
        (
            "",
            ["--algorithm", "nsga2", "--set", "algorithm.populaton=5"],
            "did you mean 'population'?",
        ),
        ("", ["--set", "nonsense"], "should have the form KEY=VALUE"),
        ("", ["--time-limit", "nan"], "time limit: should be a number of seconds above 0"),
        ("", ["--evaluations", "0"], "evaluations: should be a whole number above 0"),
        ("", ["--seed", "-1"], "seed: should be a whole number"),
    ],
)
def test_bad_input_exits_2_with_place_and_cause(cli, tmp_path, toml, arguments, message):
    ran = cli("solve", write_problem(tmp_path, toml, candidates=CANDIDATES), *arguments)
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_exits_130_and_still_writes(tmp_path):
    (tmp_path / "tell.py").write_text(
        "from scos_framework.plugin import Plugin, hookimpl\n"
        "class Tell(Plugin):\n"
        "    def mutate(self, plans, *_):\n"
        "        print('searching', flush=True)\n"
        "        return plans\n"
        "@hookimpl\n"
        "def scos_operators(): return {'tell': Tell}\n"
    )
    sets = [f"--set=plugins={tmp_path / 'tell.py'}", "--set=algorithm.mutation=tell"]
    command = [sys.executable, "-m", "scos_framework", "solve", DATA / "benchmark" / "chain-10x10"]
    command += [
        "--algorithm=nsga2",
        "--time-limit=60",
        "--allow-local-plugins",
        "--out",
        tmp_path,
        *sets,
    ]

    def listen():  # a test runner in the background may have been told to ignore the signal
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=listen) as process:
        assert process.stderr.readline() == "searching\n"
        process.send_signal(signal.SIGINT)
        process.communicate()
    assert process.returncode == 130
    assert json.loads((tmp_path / "result.json").read_text())["front"]
