"""Reads a problem from a problem file, a folder, a table or an example's name."""

import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

from scos_framework import defaults
from scos_framework.errors import InputError, nearest
from scos_framework.formats.job_shop import JOB_SHOP_SUFFIXES
from scos_framework.formats.overrides import overridden
from scos_framework.formats.text import decode, read_bytes
from scos_framework.problem.files.baseline import read_baseline, starts_of
from scos_framework.problem.files.collecting import collector_paused
from scos_framework.problem.files.examples import (
    EXAMPLES,
    PROBLEM_BOOK,
    PROBLEM_FILE,
    example_names,
)
from scos_framework.problem.files.workbook_settings import rules_in, settings_in
from scos_framework.problem.problem import Problem
from scos_framework.problem.reading.drawings.finding import in_folder
from scos_framework.problem.reading.reader import Reader
from scos_framework.problem.settings import Settings
from scos_framework.registry.host import LocalFile, Registry, plugin_list
from scos_framework.registry.options import Config, validated
from scos_framework.result.result import Result

MOST_CONFIG_BYTES = 16 * 2**20


@collector_paused()
def load(
    source: str | PathLike[str],
    overrides: Mapping[str, object] | None = None,
    *,
    pin: Mapping[str, str] | None = None,
    exclude: Iterable[str] = (),
    plugins: Iterable[object] = (),
    allow_local_plugins: bool = False,
    baseline: str | PathLike[str] | Mapping[str, str] | Result | None = None,
) -> Problem:
    """Read a problem file, a folder with one, a candidates table, a workbook or an example.

    `overrides` sets dotted keys, as in `{"limits.time.max": 3000}`. `pin` and `exclude` add to
    the file's own. Python files named under `plugins` are run only with `allow_local_plugins`.
    `baseline` is an earlier plan or result to compare with, or a file that holds one.
    """
    path = locate(source)
    warnings: list[str] = []
    reader = Reader(path.parent)
    if path.suffix.lower() == ".toml":
        content = read_toml(path, warnings)
    elif path.suffix.lower() in JOB_SHOP_SUFFIXES:
        content = {"optimise": [defaults.TIME], "schedule": {}, "data": {"candidates": path.name}}
    else:
        content = settings_of_table(path, reader)
    with keys_in(path):
        settings = validated(Settings, overridden({"name": _name(path)} | content, overrides))
        if settings.data.candidates is None:
            raise InputError("data.candidates: is required; it names the table of candidates")
        registry = _registry(settings, path.parent, plugins, allow_local_plugins)
        reader.data = settings.data
        tables = reader.problem_tables(is_scheduled=settings.schedule is not None)
        keys = settings.model_dump(exclude_unset=True, exclude={"plugins"})
        if settings.workflow is not None:
            keys["workflow"] = in_folder(keys["workflow"], path.parent, registry)
        rows = rules_in(reader.own_workbook(), warnings)
        if rows:
            keys["rules"] = [*settings.rules, *rows.values()]
        if pin:
            keys["pin"] = settings.pin | dict(pin)
        if excluded := list(exclude):
            keys["exclude"] = settings.exclude + excluded
        if baseline is None and isinstance(settings.baseline, str):
            baseline = path.parent / settings.baseline
        if isinstance(baseline, Result):
            keys["baseline"] = baseline.best.plan
            tables |= starts_of(baseline, "the baseline")
        elif isinstance(baseline, Mapping):
            keys["baseline"] = dict(baseline)
        elif baseline is not None:
            keys["baseline"], own_tables = read_baseline(Path(baseline), settings.data)
            tables |= own_tables
        with _rules_at(list(rows), first=len(settings.rules) + 1):
            problem = Problem(tables.pop("candidates"), tables=tables, plugins=registry, **keys)
    problem.warnings[:0] = warnings
    return problem


def settings_of_table(path: Path, reader: Reader | None = None) -> Config:
    """What stands in for a problem file: a workbook's own settings, and the table's name."""
    book = (reader or Reader(path.parent)).workbook(path.name)
    return overridden(settings_in(book), {"data.candidates": path.name})


def locate(source: str | PathLike[str]) -> Path:
    path = Path(source)
    is_example = str(source) in example_names()
    if is_example and not (path.is_file() or (path / PROBLEM_FILE).exists()):
        path = EXAMPLES / str(source)
    if path.is_dir():
        found = (path / name for name in (PROBLEM_FILE, PROBLEM_BOOK) if (path / name).exists())
        return next(found, path / PROBLEM_FILE)
    if not path.exists() and (example := nearest(str(source), example_names())):
        raise InputError(f"{source}: no such file or example; did you mean {example!r}?")
    return path


def read_config(
    config: str | PathLike[str] | Mapping[str, object] | None,
    inherited: Mapping[str, object],
    overrides: Mapping[str, object] | None,
    plugins: Iterable[object],
    allow_local_plugins: bool,
) -> tuple[Settings, Registry]:
    """The settings and plugins of a problem file that need name no data."""
    path = Path(config) if isinstance(config, str | PathLike) else Path()
    content = read_toml(path, []) if isinstance(config, str | PathLike) else config or {}
    with keys_in(path):
        settings = validated(Settings, overridden({**inherited, **content}, overrides))
        return settings, _registry(settings, path.parent, plugins, allow_local_plugins)


def read_toml(path: Path, warnings: list[str]) -> Config:
    text = decode(read_bytes(path, MOST_CONFIG_BYTES), str(path), warnings)
    text = re.sub(r"(?m)^[\xa0 ]+|[\xa0 ]*=[\xa0 ]*", lambda x: x[0].replace("\xa0", " "), text)
    try:
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except RecursionError:
        raise InputError(f"{path}: is nested too deep") from None
    except ValueError as error:
        hint = ""
        if "\\" in str(error) or "hex value" in str(error):
            hint = "; write paths with / or in single quotes"
        elif any(quote in text for quote in "“”„"):
            hint = '; use straight quotes (")'
        elif "overwrite" in str(error):
            hint = "; a key is given twice"
        raise InputError(f"{path}: is not valid TOML: {error}{hint}") from None


@contextmanager
def keys_in(path: Path) -> Iterator[None]:
    """Put the file's name before faults that name only a key."""
    try:
        yield
    except InputError as error:
        if path.suffix.lower() != ".toml":
            raise
        faults = [
            f"{path.name}: {fault}" if _names_a_key(fault) else fault for fault in error.faults
        ]
        raise InputError(*faults) from error.__cause__


@contextmanager
def _rules_at(places: list[str], first: int) -> Iterator[None]:
    """Name a rule from a workbook by its row."""
    try:
        yield
    except InputError as error:
        faults = list(error.faults)
        for number, place in enumerate(places, start=first):
            faults = [x.replace(f"rules[{number}].", f"{place}, ", 1) for x in faults]
            faults = [x.replace(f"rules[{number}]", place, 1) for x in faults]
        raise InputError(*faults) from error.__cause__


def _names_a_key(fault: str) -> bool:
    first = re.split(r"[.:\[]", fault)[0]
    return first in Settings.model_fields or fault.startswith(f"{first}: unknown key")


def _name(path: Path) -> str:
    return path.resolve().parent.name if path.name in (PROBLEM_FILE, PROBLEM_BOOK) else path.stem


def _registry(settings: Settings, folder: Path, given: Iterable[object], allowed: bool) -> Registry:
    return Registry([*plugin_list(given), *read_plugin_files(settings.plugins, folder, allowed)])


def read_plugin_files(names: Sequence[str], folder: Path, allowed: bool) -> list[LocalFile]:
    """Python files, which are refused unless the user has allowed them."""
    if names and not allowed:
        raise InputError(
            f"plugins: {', '.join(names)} would run as code on this computer. "
            "If you trust it, pass --allow-local-plugins."
        )
    return [
        LocalFile(name, decode(read_bytes(folder / name, MOST_CONFIG_BYTES), name, []))
        for name in names
    ]
