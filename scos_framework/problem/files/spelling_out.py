"""Writes a problem file that spells out how a sheet was read, for `scos init --from`."""

import os
import textwrap
from collections.abc import Mapping
from os import PathLike
from pathlib import Path

import numpy as np

from scos_framework.arrays import Floats
from scos_framework.errors import InputError
from scos_framework.formats.escaping import printable
from scos_framework.formats.overrides import overridden, toml_text
from scos_framework.formats.writing import write_new
from scos_framework.model.model import Model
from scos_framework.problem.files.examples import PROBLEM_FILE
from scos_framework.problem.files.loading import load, locate, settings_of_table
from scos_framework.problem.problem import Problem
from scos_framework.problem.reading.sheets import REQUIRED
from scos_framework.registry.options import Config

INTRODUCTION = """\
# How scos read {name}. Each setting spells out a choice that it made, so change any that is wrong.
# `scos check` on this folder shows the effect."""


def init_from(
    target: str | PathLike[str], sheet: str | PathLike[str], overrides: Mapping[str, object]
) -> list[Path]:
    """The problem file refers to the sheet where it is, so later edits of that count."""
    folder, source = Path(target), Path(sheet)
    if locate(source).suffix.lower() == ".toml" or source.is_dir():
        raise InputError(f"{source}: is a problem already; --from takes a table or a workbook")
    if folder.suffix.lower() == ".xlsx":
        raise InputError(f"{folder}: --from writes a problem file, so name a folder for it")
    problem = load(source, overrides)
    choices = _choices(problem)
    settled = _those_that_agree(choices, source, overrides, problem.model)

    content = {"name": problem.name} | settings_of_table(source)
    content = _moved(overridden(content, settled | dict(overrides)), source.parent, folder)
    return write_new(folder, {PROBLEM_FILE: _text(problem, content, source.name).encode()})


def _choices(problem: Problem) -> Config:
    """By dotted key: all that the reader decided, and the objectives that it chose."""
    choices: Config = {"optimise": list(problem.model.objectives)}
    for entry in problem.inputs.account:
        if entry.setting:
            key, value = entry.setting
            choices[key] = value
    return choices


def _those_that_agree(
    choices: Config, source: Path, overrides: Mapping[str, object], model: Model
) -> Config:
    """A setting reaches further than a choice: a mapped header counts in every table.

    So each is tried, and one that would change the problem stays a comment.
    """

    def agree(settings: Config) -> bool:
        try:
            return _is_same(load(source, {**settings, **overrides}).model, model)
        except InputError:
            return False

    if agree(choices):
        return choices
    settled: Config = {}
    for key, value in choices.items():
        if agree(settled | {key: value}):
            settled[key] = value
    return settled


def _is_same(one: Model, other: Model) -> bool:
    def outline(model: Model) -> object:
        quantities = [
            (name, x.unit, x.aggregate, list(x.charges)) for name, x in model.measures.items()
        ]
        return model.workflow.spec, model.providers, model.objectives, model.limits, quantities

    def figures(model: Model) -> list[Floats]:
        return [
            array
            for measure in model.measures.values()
            for array in (measure.values, measure.legs, *(x.sizes for x in measure.spreads))
            if array is not None
        ]

    ours, theirs = figures(one), figures(other)
    if outline(one) != outline(other) or len(ours) != len(theirs):
        return False
    return all(np.array_equal(a, b) for a, b in zip(ours, theirs, strict=True))


def _moved(content: Config, home: Path, folder: Path) -> Config:
    """The settings with each file's path as it is from `folder`."""

    def moved(value: object) -> object:
        if isinstance(value, list):
            return list(map(moved, value))
        if isinstance(value, dict):
            return {key: item if key == "on" else moved(item) for key, item in value.items()}
        if not isinstance(value, str) or not (home / (value.rpartition("#")[0] or value)).is_file():
            return value
        try:
            return Path(os.path.relpath(home.resolve() / value, folder.resolve())).as_posix()
        except ValueError:  # it is on another drive
            return (home.resolve() / value).as_posix()

    files = (*REQUIRED, "tables", "join")
    data = {key: moved(item) if key in files else item for key, item in content["data"].items()}
    others = {
        key: moved(content[key])
        for key in ("baseline", "workflow")
        if isinstance(content.get(key), str)
    }
    return content | others | {"data": data}


def _text(problem: Problem, content: Config, name: str) -> str:
    lines = [INTRODUCTION.format(name=_one_line(name)), "#"]
    for entry in problem.inputs.account:
        sentence = f"{entry.source}: {entry}"
        lines += textwrap.wrap(
            _one_line(sentence), 100, initial_indent="# ", subsequent_indent="#   "
        )
    tables = {key: value for key, value in content.items() if key in ("data", "limits", "decision")}
    lines.append("")
    lines += [f"{key} = {toml_text(value)}" for key, value in content.items() if key not in tables]
    if "workflow" not in content and "predecessors" not in problem.inputs.quotes:
        lines.append('# workflow = "parallel"  # if the tasks run side by side, and not in turn')
    for key, table in tables.items():
        lines += ["", f"[{key}]"]
        lines += [toml_text({own: value})[2:-2] for own, value in table.items()]
    return "\n".join(lines) + "\n"


def _one_line(text: str) -> str:
    return printable(" ".join(text.split()))
