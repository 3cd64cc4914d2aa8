"""Small problems and checks that many tests share."""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import scos_framework as scos
from scos_framework.plugin import hookimpl

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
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
