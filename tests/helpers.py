"""Small problems and checks that many tests share."""

import csv
import json
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import scos_framework as scos
from scos_framework.plugin import hookimpl

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
BLOCK = re.compile(r"^```(python|toml|sh|text)\n(.*?)^```", re.MULTILINE | re.DOTALL)
CASES = sorted(path.name for path in (DATA / "cases").iterdir())


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def reference_data():
    if not (folder := os.environ.get("SCOS_REFERENCE_DATA")):
        pytest.skip("SCOS_REFERENCE_DATA does not name the folder of published answers")
    return Path(folder)


def candidates(tasks, names=("time", "cost")):
    """Rows from {task: [figures of each candidate]}, with providers a0, a1 and so on."""
    return [
        {"task": task, "provider": f"{task}{number}", **dict(zip(names, figures, strict=True))}
        for task, offers in tasks.items()
        for number, figures in enumerate(offers)
    ]


def small(tasks, names=("time", "cost"), **settings):
    return scos.Problem(candidates(tasks, names), **settings)


def points(result):
    return sorted(tuple(entry.values.values()) for entry in result.front)


def assert_same_points(found, expected, tolerance=1e-7):
    def key(point):
        return [round(value, 6) for value in point]

    assert len(found) == len(expected)
    for one, other in zip(sorted(found, key=key), sorted(expected, key=key), strict=True):
        assert one == pytest.approx(other, abs=tolerance)


def assert_published_front(result, folder):
    names = [objective.name for objective in result.objectives]
    expected = [tuple(float(row[name]) for name in names) for row in rows_of(folder / "front.csv")]
    assert_same_points(points(result), expected)


def offering(hook, **plugins):
    """An object with one hook, to pass in `plugins`."""
    return type("Offering", (), {hook: hookimpl(lambda self: plugins)})()


def refusal(function, *arguments, **options):
    with pytest.raises(scos.InputError) as caught:
        function(*arguments, **options)
    return str(caught.value)


def run_process(*arguments, env=None, **options):
    command = [sys.executable, "-m", "scos_framework", *map(str, arguments)]
    env = os.environ | (env or {})
    return subprocess.run(command, capture_output=True, text=True, env=env, check=False, **options)


def write_problem(folder, toml="", **tables):
    """A problem folder. Each table is text, or bytes to be written as they are."""
    for name, content in tables.items():
        data = content.encode() if isinstance(content, str) else content
        (folder / f"{name}.csv").write_bytes(data)
    data = "".join(f"{name} = {json.dumps(name + '.csv')}\n" for name in tables)
    toml = (
        toml.replace("[data]\n", f"[data]\n{data}")
        if "[data]" in toml
        else f"{toml}\n[data]\n{data}"
    )
    (folder / "problem.toml").write_text(toml, encoding="utf-8")
    return folder


def run_blocks(page, folder, check_text=True):
    """Run a page's code blocks in order, and say how many there were.

    A `python` or `toml` block whose first line is a comment naming a file is saved as that file.
    Other `python` blocks run as scripts, and `sh` blocks in a shell. A `text` block holds lines
    that the last of those must have printed, which is checked if `check_text` says so.
    """
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    blocks, printed = BLOCK.findall(page.read_text("utf-8")), ""
    for language, code in blocks:
        if named := re.match(r"# (\S+\.(?:py|toml))\n", code):
            (folder / named[1]).write_text(code, encoding="utf-8")
        elif language == "toml":
            assert tomllib.loads(code)
        elif language == "text":
            assert code in printed or not check_text, printed
        else:
            command = [sys.executable, "-c", code] if language == "python" else ["sh", "-ec", code]
            ran = subprocess.run(
                command, cwd=folder, env=env, capture_output=True, text=True, check=False
            )
            assert ran.returncode == 0, f"{code}\n{ran.stderr}"
            printed = ran.stdout
    return len(blocks)


def long_commands(page):
    """The lines of a page's `bash` blocks, which install things or take minutes."""
    blocks = re.findall(r"^```bash\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)
    return [line for block in blocks for line in block.splitlines()]
