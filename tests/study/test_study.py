import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

import scos_framework as scos
from scos_framework.registry.host import Registry
from scos_framework.study.indicators import chosen_indicators
from scos_framework.study.markup import latex, markdown
from scos_framework.study.statistics import holm, rank_tests, summarise
from tests.helpers import DATA, refusal, rows_of, small

TRICKS = '''
import os, pathlib, signal
from scos_framework.plugin import Plugin, hookimpl
from scos_plugins.algorithms.evolutionary.nsga2 import Nsga2

class Fatal(Nsga2):
    """Kills its process once, if a fuse is laid."""
    def run(self, search):
        try:
            os.remove(os.environ.get("FUSE", ""))
        except FileNotFoundError:
            return super().run(search)
        os.kill(os.getpid(), signal.SIGKILL)

class Broken(Plugin):
    def run(self, search):
        raise RuntimeError("out of ideas")

@hookimpl
def scos_algorithms():
    return {"fatal": Fatal, "broken": Broken}
'''
OPTIONS = {"seeds": 3, "evaluations": 400}


@pytest.fixture(autouse=True)
def quick(request, monkeypatch):
    if "figures" not in request.node.name:
        monkeypatch.setattr("scos_framework.study.plots.draw_plots", lambda *_: ())


@pytest.fixture
def folder(tmp_path):
    """A generated problem, with a plugin file of its own."""
    folder = tmp_path / "problem"
    scos.generate(folder, tasks=6, candidates=6, sites=8, mix={"parallel": 0.5})
    (folder / "tricks.py").write_text(TRICKS)
    file = folder / "problem.toml"
    file.write_text('plugins = ["tricks.py"]\n' + file.read_text())
    return folder


def study(folder, out, algorithms=("nsga2-sa", "fatal", "auto"), **options):
    return scos.compare(
        [folder], algorithms, out=out, allow_local_plugins=True, **OPTIONS | options
    )


def tables_in(out):
    """All but the run times."""
    return [
        [
            {k: v for k, v in row.items() if "seconds" not in k}
            for row in rows_of(out / f"{name}.csv")
        ]
        for name in ("runs", "summary", "tests")
    ]


def test_hypervolume_is_the_same_when_an_axis_is_mirrored(tmp_path):
    points = [(1, 3), (2, 2), (3, 1)]
    plain = small({"a": points})
    mirrored = small({"a": [(x, -y) for x, y in points]}, objectives={"cost": {"sense": "max"}})
    comparison = scos.compare(
        [plain, mirrored, plain.replace(optimise=["time"])], ["nsga2"], out=tmp_path, seeds=1
    )
    assert [(run["hypervolume"], run["epsilon"]) for run in comparison.runs] == [(1, 0)] * 3


def test_rank_tests_and_their_correction():
    assert holm([0.01, 0.04, 0.03, 0.5]) == pytest.approx([0.04, 0.09, 0.09, 0.5])
    rest = {"epsilon": 0, "share": 0, "seconds": 1, "evaluations": 1}
    runs = [
        {"problem": "p", "algorithm": name, "hypervolume": base + n, "igd_plus": base + n} | rest
        for name, base in (("low", 0), ("high", 10))
        for n in range(5)
    ]
    chosen = chosen_indicators(["hypervolume", "igd_plus", "epsilon", "share"], Registry())
    tests = list(rank_tests(runs, chosen))
    assert (tests[0]["first_wins"], tests[0]["p"], tests[2]["p"]) == (0, pytest.approx(2 / 252), 1)
    low, high = summarise(runs, tests, chosen)
    assert (low["hypervolume_beaten"], low["igd_plus_beaten"], high["igd_plus_beaten"]) == (
        True,
        False,
        True,
    )
    assert (low["hypervolume_q1"], low["hypervolume_median"]) == (1, 2)


def test_names_stay_text_in_tables():
    table = [("50% & $x$", ["A"], [[r"a|b_\input <i>"]])]
    assert r"a\textbar{}b\_\textbackslash{}input" in latex(table, []) and r"50\% \& \$x\$" in latex(
        table, []
    )
    assert r"| a\|b\_\\input \<i\> |" in markdown(table, [])


def test_a_study_file_with_variants_gives_tables_and_figures(tmp_path, cli):
    (tmp_path / "study.toml").write_text(
        'problems = ["cylinder-head"]\nalgorithms = ["nsga2", "$tiny$", "exact"]\nseeds = 2\n'
        'evaluations = 300\n[variants."$tiny$"]\nname = "nsga2"\npopulation = 4\n'
    )
    ran = cli("compare", tmp_path / "study.toml", "--out", tmp_path)
    assert ran.status == 0 and "against the exact front (73 plans)" in ran.out
    for text in (
        ran.out,
        (tmp_path / "summary.md").read_text(),
        (tmp_path / "summary.tex").read_text(),
    ):
        assert "Only a budget of seconds is a fair test of exact" in text
    assert [row["share_median"] == "1.0" for row in rows_of(tmp_path / "summary.csv")] == [
        False,
        False,
        True,
    ]
    assert len(list(tmp_path.glob("1-*.pdf"))) == len(list(tmp_path.glob("1-*.png"))) == 4


def test_only_unchanged_runs_are_reused(folder, tmp_path):
    def reused(**options):
        return study(folder, tmp_path, **{"algorithms": ["nsga2"]} | options).reused

    assert [reused(), reused(), reused(seeds=4), reused(evaluations=401)] == [0, 3, 3, 0]
    assert reused(algorithms=["x"], variants={"x": {"name": "nsga2", "population": 9}}) == 0
    reused()
    key = json.loads((tmp_path / "study.json").read_text())["runs"][0][-1]
    (tmp_path / "runs" / f"{key}.npz").write_bytes(b"PK\x03\x04 cut short")
    assert reused() == 2
    for name, more in (("candidates.csv", "t1,new,s1,1,1,1,1\n"), ("tricks.py", "# edited\n")):
        with (folder / name).open("a") as file:
            file.write(more)
        assert reused() == 0


def test_failed_runs_lose_no_others(folder, tmp_path, monkeypatch):
    (tmp_path / "fuse").touch()
    monkeypatch.setenv("FUSE", str(tmp_path / "fuse"))
    comparison = study(folder, tmp_path, ["nsga2", "fatal", "broken"], jobs=2)
    assert sum("its process died" in failure for failure in comparison.failures) == 1
    assert sum("out of ideas" in failure for failure in comparison.failures) == 3
    assert [row["runs"] for row in comparison.summary] == [3, 2]


def test_a_killed_study_resumes_to_the_same_tables(folder, tmp_path):
    study(folder, tmp_path / "whole")
    (tmp_path / "fuse").touch()
    command = [
        sys.executable,
        "-m",
        "scos_framework",
        "compare",
        folder,
        "--algorithms=nsga2-sa,fatal,auto",
    ]
    command += [
        "--seeds=3",
        "--evaluations=400",
        "--allow-local-plugins",
        "--out",
        tmp_path / "cut",
    ]
    assert (
        subprocess.run(
            command, env=os.environ | {"FUSE": str(tmp_path / "fuse")}, check=False
        ).returncode
        == -9
    )
    assert study(folder, tmp_path / "cut", jobs=2).reused == 1
    assert tables_in(tmp_path / "cut") == tables_in(tmp_path / "whole")


@pytest.mark.parametrize("kill", [False, True])
def test_a_dask_cluster_gives_the_serial_results(folder, tmp_path, kill):
    distributed = pytest.importorskip("distributed")
    study(folder, tmp_path / "serial")
    fuse, contact = tmp_path / "fuse", tmp_path / "scheduler.json"
    with ExitStack() as stack:

        def start(*arguments):
            command = [
                sys.executable,
                "-m",
                "dask",
                *arguments,
                "--host=127.0.0.1",
                "--no-dashboard",
            ]
            command += ["--dashboard-address=127.0.0.1:0", f"--scheduler-file={contact}"]
            env = os.environ | {"FUSE": str(fuse)}
            process = stack.enter_context(
                subprocess.Popen(command, env=env, stderr=subprocess.DEVNULL)
            )
            stack.callback(process.kill)
            return process

        start("scheduler", "--port=0")
        workers = [
            start("worker", "--no-nanny", "--nthreads=1", f"--local-directory={tmp_path}")
            for _ in range(2)
        ]
        deadline = time.monotonic() + 60
        while not (contact.exists() and contact.read_text().rstrip().endswith("}")):
            assert time.monotonic() < deadline
            time.sleep(0.1)
        address = json.loads(contact.read_text())["address"]
        with distributed.Client(address) as client:
            client.wait_for_workers(2, timeout=60)
        if kill:
            fuse.touch()
        comparison = study(folder, tmp_path / "cluster", scheduler=address)
        assert sum(worker.poll() is not None for worker in workers) == kill
    assert not comparison.failures
    assert tables_in(tmp_path / "cluster") == tables_in(tmp_path / "serial")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"algorithms": ["nsga"]}, "unknown algorithm 'nsga'"),
        ({"algorithms": []}, "name one or more"),
        ({"seeds": 0}, "seeds: should be greater than or equal to 1"),
        ({"evaluations": 5, "time_limit": 1}, "not both"),
        ({"variants": {"x": {"population": 4}}}, "variants.x.name"),
    ],
)
def test_bad_studies_are_refused_before_any_run(tmp_path, options, message):
    options = {"algorithms": ["nsga2"]} | options
    assert message in refusal(
        scos.compare, [DATA / "cases" / "nested"], out=tmp_path / "out", **options
    )
    assert not (tmp_path / "out").exists()


def test_generated_problems_repeat_and_have_their_mix(tmp_path, cli):
    mix = "parallel=0.3,selective=0.1,loop=0.2,network=0.2"
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        assert (
            cli("generate", tmp_path / name, "--tasks", 20, "--mix", mix, "--seed", seed).status
            == 0
        )
    a, b, c = (scos.load(tmp_path / name, {"name": "x"}) for name in "abc")
    assert a.fingerprint == b.fingerprint != c.fingerprint
    kinds = sorted(getattr(step, "kind", "task")[0] for step in a.workflow.series)
    assert "".join(kinds) == "llnppstttt"
    assert "did you mean 'loop'" in cli("generate", tmp_path / "d", "--mix", "lop=0.5").err
