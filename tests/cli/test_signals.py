"""Signals and broken streams cost no result, and show no traceback."""

import json
import os
import signal
import subprocess
import sys
import time

import pytest

import scos_framework as scos
from scos_framework.plugin import Algorithm
from scos_framework.report.saving import RESULT_FILES
from tests.helpers import DATA, offering, small

pytestmark = pytest.mark.skipif(os.name != "posix", reason="it needs POSIX signals and a shell")
SCOS = f"{sys.executable} -m scos_framework"

# Sends itself the signal on the n-th call of a function, and prints the work done after that.
SIGNALLED = """
import atexit, os, sys, time
function, calls, number = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])

def watch(frame, event, _):
    global calls
    if event == "call" and function in f"{frame.f_code.co_filename}:{frame.f_code.co_name}":
        calls -= 1
        if not calls:
            sys.setprofile(None)
            sent = time.thread_time()
            atexit.register(lambda: print("work", time.thread_time() - sent, file=sys.stderr))
            os.kill(os.getpid(), number)

from scos_framework.cli import main
del sys.argv[1:4]
sys.setprofile(watch)
main()
"""


@pytest.mark.parametrize(
    ("function", "calls", "saves", "number"),
    [
        ("numpy/__init__.py:<module>", 1, False, signal.SIGINT),
        (":build_model", 1, False, signal.SIGTERM),
        ("search.py:_evaluated", 3, True, signal.SIGINT),
        ("search.py:_evaluated", 3, True, signal.SIGTERM),
        ("solving.py:_result", 1, True, signal.SIGINT),
        ("saving.py:_front_csv", 1, True, signal.SIGTERM),
        (":write_bytes", 2, True, signal.SIGINT),
        (":move", 1, True, signal.SIGTERM),
        (":show_result", 1, True, signal.SIGINT),
    ],
)
def test_a_signal_leaves_all_the_files_or_none(tmp_path, function, calls, saves, number):
    problem, out = DATA / "benchmark" / "chain-10x10", tmp_path / "out"
    options = ["--algorithm", "nsga2", "--evaluations", "2000", "--out", out]
    command = [sys.executable, "-c", SIGNALLED, function, calls, int(number), "solve", problem]
    ran = subprocess.run(
        list(map(str, command + options)),
        capture_output=True,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert ran.returncode == 130 and "Traceback" not in ran.stderr
    assert float(ran.stderr.split("work")[-1]) < 2  # processor time, which a busy machine spares
    assert sorted(x.name for x in out.glob("*")) == sorted(RESULT_FILES if saves else [])
    assert not saves or scos.load_result(out).front


@pytest.mark.parametrize(
    ("redirection", "message"),
    [("2>&1 | true", ""), (">/dev/full", "No space left"), (">&-", "it is closed"), ("2>&-", "")],
)
def test_a_broken_stream_costs_no_file(tmp_path, redirection, message):
    command = f"{SCOS} solve cylinder-head --json --out {tmp_path} {redirection}"
    ran = subprocess.run(command, shell=True, capture_output=True, text=True)
    assert message in ran.stderr and "Traceback" not in ran.stderr and "Exception" not in ran.stderr
    assert ran.returncode == (2 if message else 0)
    assert json.loads((tmp_path / "result.json").read_text())["front"]


def test_a_step_that_never_ends_is_cut_at_the_time_limit():
    class Stuck(Algorithm):
        def run(self, search):
            while True:
                time.sleep(0.01)

    problem = small({"a": [(1, 2), (2, 1)]}, plugins=[offering("scos_algorithms", stuck=Stuck)])
    result = scos.solve(problem, "stuck", time_limit=0.05)
    assert len(result.front) == 2 and "cut short" in result.algorithm["notes"][0]
    assert signal.getsignal(signal.SIGINT) in (signal.default_int_handler, signal.SIG_IGN)


def test_a_proof_that_is_out_of_reach_still_gives_a_front():
    problem = scos.load(DATA / "faults" / "solver" / "eight-objectives")
    result = scos.solve(problem, {"name": "exact", "memory_mb": 10}, evaluations=20_000)
    assert (result.status, len(result.front)) == ("approximate", 2000)
