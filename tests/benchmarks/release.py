"""This checkout beside an earlier release: python -m tests.benchmarks.release [WORD]

Each figure comes from a process of its own, and the two versions take turns. WORD picks the rows
whose title has it.
"""

import os
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests.benchmarks.common import DATA, show, timed
from tests.helpers import ROOT

RELEASE, ROUNDS = "66bce74", 5
PREAMBLE = f"""
import sys
sys.path.append({str(ROOT)!r})
from tests.benchmarks.common import *
"""
SCRIPTS = {
    "exact, chain-12x12, s": "print(timed(scos.solve, load('chain-12x12'), 'exact')[0])",
    "nsga2, 20,000 evaluations, s": """
p = load('chain-20x50')
print(min(scos.solve(p, 'nsga2', evaluations=20000).algorithm['seconds'] for _ in range(5)))""",
    "100,000 evaluations of nested-30x40, s": """
m = load('nested-30x40').model
plans = np.random.default_rng(0).integers(m.sizes, size=(100000, 30))
print(min(timed(m.evaluate, plans)[0] for _ in range(5)))""",
} | {
    f"auto in 2 s, {name}, quality": (
        f"print(quality({name!r}, values_of(scos.solve(load({name!r}), time_limit=2))))"
    )
    for name in ("chain-20x50", "chain-50x100", "nested-30x40", "limited-20x50")
}
COMMANDS = {
    "process: the example, s": ["solve", "cylinder-head"],
    "process: exact on chain-12x12, s": [
        *("solve", DATA / "benchmark" / "chain-12x12", "--algorithm", "exact")
    ],
}


@contextmanager
def versions():
    """The folders of the release and of this checkout."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(
            ["git", "-C", ROOT, "archive", RELEASE, "scos_framework", "plugins"]
        )
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield Path(folder), ROOT


def python(version, *arguments):
    """What Python prints with that version of scos."""
    env = os.environ | {"PYTHONPATH": os.pathsep.join([str(version), str(version / "plugins")])}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.check_output(command, cwd=version, env=env, stderr=subprocess.DEVNULL)


def printed(version, script):
    return float(python(version, "-c", PREAMBLE + script))


def process_seconds(version, arguments):
    return timed(python, version, "-m", "scos_framework", *arguments)[0]


def main(word=""):
    show("", RELEASE, "now", "now ÷ then")
    with versions() as both:
        for measure, jobs in ((printed, SCRIPTS), (process_seconds, COMMANDS)):
            for title in (title for title in jobs if word in title):
                rounds = 1 if "quality" in title else ROUNDS
                rows = [[measure(version, jobs[title]) for version in both] for _ in range(rounds)]
                then, now = map(min, zip(*rows, strict=True))  # noise only ever adds time
                show(title, then, now, now / then)


if __name__ == "__main__":
    main(*sys.argv[1:])
