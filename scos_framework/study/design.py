"""What a study is to run."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Literal

from pydantic import Field

from scos_framework.errors import InputError
from scos_framework.problem.files.examples import example_names
from scos_framework.problem.files.loading import load, read_plugin_files, read_toml
from scos_framework.problem.problem import Problem
from scos_framework.registry.host import plugin_list
from scos_framework.registry.options import Choice, Config, Options, validated
from scos_framework.study.variants import expanded

DEFAULT_EVALUATIONS = 10_000


class Design(Options):
    """The keys of a study file."""

    problems: list[object] = Field(min_length=1)
    algorithms: list[str] = []
    variants: dict[str, Config] = {}
    seeds: int = Field(10, ge=1, le=100_000)
    evaluations: int | None = Field(None, ge=1)
    time_limit: float | None = Field(None, gt=0)
    reference_seconds: float = Field(10, ge=0)
    plugins: list[str] = []
    indicators: list[str] = []
    statistic: Literal["median", "mean"] = "median"

    @property
    def axis(self) -> str:
        """What the budget counts."""
        return "seconds" if self.time_limit else "evaluations"

    def choices(self) -> dict[str, Choice]:
        """What each column of the study is. Without `algorithms`, all the variants run."""
        labels = self.algorithms or list(self.variants)
        if not labels or len(set(labels)) < len(labels):
            raise InputError(
                "algorithms: name one or more, each once, as in --algorithms nsga2,nsga2-sa"
            )
        grids = {label: expanded(label, variant) for label, variant in self.variants.items()}
        choices: dict[str, Choice] = {}
        for label in labels:
            choices |= grids.get(label, {label: label})
        return choices

    def budget(self) -> tuple[float | None, int | None]:
        if self.time_limit and self.evaluations:
            raise InputError("give a study either evaluations or a time limit, not both")
        return self.time_limit, None if self.time_limit else self.evaluations or DEFAULT_EVALUATIONS


@dataclass(frozen=True)
class Assignment:
    """One run. It is all that a worker needs beside the problem."""

    algorithm: Choice
    seed: int
    seconds: float | None
    evaluations: int | None
    sources: str = ""  # a hash of the code that it must be run with


def read_study(sources: Sequence[str]) -> Config:
    """The keys of a study file, if that is what the one source is; otherwise just the problems."""
    path = Path(sources[0])
    content = read_toml(path, []) if len(sources) == 1 and path.suffix == ".toml" else {}
    if "problems" not in content:
        return {"problems": list(sources)}
    try:
        design = validated(Design, content)
    except InputError as error:
        raise InputError(*(f"{path.name}: {fault}" for fault in error.faults)) from None
    problems = [
        name
        if name in example_names() and not (path.parent / name).exists()
        else path.parent / name
        for name in map(str, design.problems)
    ]
    return content | {"problems": problems, "plugins": [path.parent / x for x in design.plugins]}


def open_plugins(given: Iterable[object], allow_local_plugins: bool) -> list[object]:
    """A study's own plugins. Its files are no part of a problem, so an edit spares other runs."""
    plugins: list[object] = []
    for source in plugin_list(given):
        if isinstance(source, str | PathLike):
            path = Path(source)
            [file] = read_plugin_files([path.name], path.parent, allow_local_plugins)
            plugins.append(replace(file, is_input=False))
        else:
            plugins.append(source)
    return plugins


def open_problems(
    given: Sequence[Problem | str | PathLike[str]], plugins: list[object], allow_local_plugins: bool
) -> Mapping[str, Problem]:
    """The problems under distinct names, each with the study's plugins."""
    problems: dict[str, Problem] = {}
    for source in given:
        if not isinstance(source, Problem):
            problem = load(source, plugins=plugins, allow_local_plugins=allow_local_plugins)
        elif plugins:
            problem = source.replace(plugins=source.inputs.plugins.extended(plugins))
        else:
            problem = source
        name = problem.name or "problem"
        problems[f"{name} ({len(problems) + 1})" if name in problems else name] = problem
    return problems
