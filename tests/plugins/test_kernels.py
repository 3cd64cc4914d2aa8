"""Compiled code is cached safely, and a solve never depends on it."""

import importlib
import json
import logging
import sys
import time
import tomllib

import numpy as np
import pytest
from packaging.requirements import Requirement

import scos_framework as scos
from scos_framework import kernels
from scos_framework.plugin import Algorithm
from scos_plugins.algorithms.solvers.annealing import chains, kernel
from tests.helpers import DATA, ROOT, offering, run_process

SOURCING = DATA / "benchmark" / "sourcing-20x10"
HELPER = """
from scos_framework.kernels import inlined

@inlined
def figure():
    return {}
"""
MAIN = """
from tiny.helper import figure

def fill(out):
    for place in range(len(out)):
        out[place] = figure()
"""


@pytest.fixture
def fresh_run(tmp_path, monkeypatch, caplog):
    """Loads a tiny kernel as a new process would. Gives its figure, and whether it compiled."""
    package = tmp_path / "tiny"
    package.mkdir()
    (package / "helper.py").write_text(HELPER.format(1))
    (package / "main.py").write_text(MAIN)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))

    def run():
        for name in ("tiny", "tiny.main", "tiny.helper"):
            sys.modules.pop(name, None)
        caplog.clear()
        fill = importlib.import_module("tiny.main").fill
        tiny, out = kernels.Kernel("the kernel", fill, lambda: (np.zeros(0),)), np.zeros(1)
        with caplog.at_level(logging.WARNING, "scos"):
            trouble = tiny.load().trouble
        tiny(out)
        return out[0], "Compiling the kernel" in caplog.text, trouble

    return run


def test_it_compiles_once_and_again_when_any_source_changes(fresh_run, tmp_path):
    assert [fresh_run(), fresh_run()] == [(1, True, ""), (1, False, "")]
    (tmp_path / "tiny" / "helper.py").write_text(HELPER.format(2))
    assert fresh_run() == (2, True, "")


@pytest.mark.parametrize("suffix", [".nbi", ".nbc"])
def test_a_cut_off_cache_is_made_anew(fresh_run, tmp_path, suffix):
    fresh_run()
    [file] = (tmp_path / "cache").rglob(f"*{suffix}")
    file.write_bytes(file.read_bytes()[:40])
    assert [fresh_run(), fresh_run()] == [(1, True, ""), (1, False, "")]


def test_it_runs_with_no_folder_to_write_in(fresh_run, tmp_path, monkeypatch):
    monkeypatch.setattr(kernels, "_cache_places", lambda _: [tmp_path / "tiny" / "main.py"])
    figure, _, trouble = fresh_run()
    assert figure == 1 and "Could not keep the kernel compiled" in trouble


def test_it_runs_on_a_full_disk(fresh_run, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("numba.core.caching.IndexDataCacheFile.save", full)
    figure, _, trouble = fresh_run()
    assert figure == 1 and "Could not keep the kernel compiled" in trouble


def test_a_solve_with_rules_needs_no_numba(tmp_path):
    (tmp_path / "numba.py").write_text("raise ImportError('no numba here')")
    env = {"PYTHONPATH": str(tmp_path)}
    ran = run_process("solve", SOURCING, "--time-limit", 3, "--json", env=env)
    result = json.loads(ran.stdout)
    assert result["front"]
    assert (
        "Did without the annealer, which needs the package numba." in result["algorithm"]["notes"]
    )


def test_a_solve_goes_on_if_compiling_fails(monkeypatch):
    def broken(*_):
        raise RuntimeError

    monkeypatch.setattr(kernels.Kernel, "_dispatcher", broken)
    monkeypatch.setattr(kernel, "anneal", kernels.Kernel("the annealer", chains.anneal, tuple))
    result = scos.solve(scos.load(SOURCING), time_limit=3)
    assert result.front
    assert any("failed to compile" in note for note in result.algorithm["notes"])


def test_work_off_the_clock_counts_to_no_limit():
    class Sleeper(Algorithm):
        def run(self, search):
            with search.apart(search.model, 0.5).off_the_clock():
                time.sleep(1.3)
            search.evaluate(search.first_guesses)
            search.notes.append("Finished.")

    problem = scos.load("gearbox", plugins=[offering("scos_algorithms", sleeper=Sleeper)])
    assert scos.solve(problem, "sleeper", time_limit=1).algorithm["notes"] == ["Finished."]


@pytest.mark.parametrize(
    ("system", "machine", "python", "versions"),
    [
        ("linux", "x86_64", "3.11", [">=0.60"]),
        ("darwin", "x86_64", "3.12", ["<0.63,>=0.60"]),
        ("darwin", "x86_64", "3.14", []),
        ("win32", "ARM64", "3.11", []),
        ("linux", "i686", "3.12", []),
    ],
)
def test_numba_is_asked_for_only_where_it_has_wheels(system, machine, python, versions):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    platform = {"sys_platform": system, "platform_machine": machine, "python_version": python}
    required = [Requirement(text) for text in project["dependencies"] if text.startswith("numba")]
    assert [str(x.specifier) for x in required if x.marker.evaluate(platform)] == versions
