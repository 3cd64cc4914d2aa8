"""Time and memory of whole processes on large input: python -m tests.benchmarks.scale"""

import os
import subprocess
import sys
import tempfile
import time

from tests.benchmarks.common import show


def measured(*arguments):
    """The seconds and the peak megabytes of one command."""
    command = [sys.executable, "-m", "scos_framework", *map(str, arguments)]
    started = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return time.perf_counter() - started, usage.ru_maxrss // 1024


def main():
    show("tasks × candidates", "legs", "check, s", "MB", "solve, s", "MB")
    sizes = [(20, 500, 500), (200, 500, 500), (2000, 500, 500), (1000, 1000, 1000), (5, 100, 1414)]
    for tasks, candidates, sites in sizes:
        with tempfile.TemporaryDirectory() as folder:
            measured(
                "generate", folder, "--tasks", tasks, "--candidates", candidates, "--sites", sites
            )
            solved = measured("solve", folder) if candidates >= 500 else ()
            show(
                f"{tasks} × {candidates}",
                sites * (sites + 1) // 2,
                *measured("check", folder),
                *solved,
            )


if __name__ == "__main__":
    main()
