"""Arguments that several commands share."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from scos_framework.api.evaluating import model_for
from scos_framework.errors import InputError
from scos_framework.formats.overrides import overridden, parse_value, path_of
from scos_framework.problem.files.loading import load
from scos_framework.problem.problem import Problem
from scos_framework.registry.options import Config

ProblemSource = Annotated[
    str,
    Argument(
        metavar="PROBLEM",
        help="A problem file or its folder, a candidates table, a workbook, or an example's name.",
    ),
]
Sets = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Override a key, as in limits.time.max=3000."),
]
AsJson = Annotated[bool, Option("--json", help="Print JSON.")]
Out = Annotated[
    Path | None, Option(metavar="DIR", help="Write the report, the orders and the result here.")
]
Seed = Annotated[int, Option(metavar="N", help="The random seed.")]
TimeLimit = Annotated[float | None, Option(metavar="SECONDS", help="Search for this long.")]
Evaluations = Annotated[int | None, Option(metavar="N", help="Evaluate at most this many plans.")]
Threads = Annotated[
    int | None, Option(metavar="N", help="Default: the cores that the process may use.")
]
Jobs = Annotated[int, Option(metavar="N", help="Processes that share a plugin's score.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="A Dask scheduler, whose workers share a score.")
]
NoFront = Annotated[
    bool, Option("--no-front", help="Seek only the recommended plan, for one objective or prices.")
]
Pins = Annotated[
    list[str] | None, Option("--pin", metavar="TASK=PROVIDER", help="Fix a task's provider.")
]
Excludes = Annotated[
    list[str] | None,
    Option(
        "--exclude", metavar="[TASK=]PROVIDER", help="Leave a provider out, or out of one task."
    ),
]
Algorithm = Annotated[str | None, Option(metavar="NAME", help="Replace the file's.")]
WarmStart = Annotated[
    Path | None, Option(metavar="FILE", help="Start from a result or a table of plans.")
]
Baseline = Annotated[
    Path | None,
    Option(metavar="PLAN", help="Compare with a result, or a table of task and provider."),
]
Explain = Annotated[
    float | None,
    Option(metavar="SECONDS", help="For further solves behind the reasons. Default with --out: 2."),
]
AllowLocal = Annotated[
    bool,
    Option("--allow-local-plugins", help="Run the Python files that the problem names as plugins."),
]


def pairs(texts: Iterable[str] | None, form: str) -> dict[str, str]:
    split: dict[str, str] = {}
    for text in texts or ():
        # Looking from the second character on lets a name such as "=1+1" be the key.
        key, equals, value = text[1:].partition("=")
        if not equals:
            raise InputError(f"{text!r} should have the form {form}")
        key = (text[0] + key).strip()
        if split.setdefault(key, value.strip()) != value.strip() and form.startswith("TASK"):
            raise InputError(f"the task {key!r} is given two providers")
        split[key] = value.strip()
    return split


def plan_of(choices: list[str], problem: Problem) -> dict[str, str]:
    tasks = problem.model.tasks
    if len(choices) <= len(tasks) and not any("=" in choice for choice in choices):
        plan = dict(zip(tasks, choices, strict=False))
    else:
        plan = pairs(choices, "TASK=PROVIDER")
    model_for(problem, plan).genes(plan, "plan")  # so that a slip is found before the search
    return plan


def overrides_of(sets: list[str] | None) -> Config:
    return {key: parse_value(key, text) for key, text in pairs(sets, "KEY=VALUE").items()}


def open_problem(
    source: str,
    sets: list[str] | None,
    allow_local_plugins: bool,
    pins: list[str] | None = None,
    excludes: list[str] | None = None,
    baseline: Path | None = None,
) -> tuple[Problem, Config]:
    """The problem, and apart from it the overrides of its algorithm, which are never dropped."""
    overrides = overrides_of(sets)
    own = {key: overrides.pop(key) for key in list(overrides) if path_of(key)[0] == "algorithm"}
    algorithm = overridden({}, own).get("algorithm", {})
    problem = load(
        source,
        overrides,
        pin=pairs(pins, "TASK=PROVIDER"),
        exclude=excludes or (),
        allow_local_plugins=allow_local_plugins,
        baseline=baseline,
    )
    return problem, algorithm if isinstance(algorithm, dict) else {"name": algorithm}
