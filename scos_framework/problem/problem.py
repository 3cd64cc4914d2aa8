"""A problem: tables, settings and plugins, checked and ready to solve."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from scos_framework.errors import Faults, InputError
from scos_framework.model.model import Model
from scos_framework.problem.assembly import build_model
from scos_framework.problem.cautions import check_mapping
from scos_framework.problem.fingerprint import fingerprint
from scos_framework.problem.quantities.limits import has_relative_limits
from scos_framework.problem.reading.drawings.finding import drawn_workflow, reference_in
from scos_framework.problem.reading.frames import table_of
from scos_framework.problem.reading.quotes.understanding import (
    quoted_tasks,
    understood,
    working_copies,
)
from scos_framework.problem.reading.sheets import REQUIRED
from scos_framework.problem.settings import DataSettings, Settings
from scos_framework.problem.tasks.baseline import OWN_FIGURES, STARTS
from scos_framework.problem.valuation import Valuation, valued_baseline
from scos_framework.registry.host import Registry
from scos_framework.registry.options import Config, validated
from scos_framework.tables.account import Finding
from scos_framework.tables.table import Table
from scos_framework.workflow.workflow import Workflow, is_graph


@dataclass(frozen=True)
class Inputs:
    """What a problem was built from. It serves the framework, and is not for users."""

    tables: dict[str, Table]
    settings: Settings
    plugins: Registry
    quotes: Table  # the candidates, as they were understood
    account: list[Finding]  # the role of each sheet, row and column
    valuation: Valuation | None  # of the baseline, if it has its own figures or a limit needs it
    baseline_starts: Mapping[str, float]  # if the baseline is a schedule


class Problem:
    """A job with its candidates. Raises InputError if anything is amiss.

    Each table is a list of rows as dicts, a dict of columns or a pandas DataFrame. `tables`
    holds the others by name, such as "machines". `plugins` are classes, or modules or objects with
    hooks, beside those installed. All other keywords are the keys of a problem file, and `workflow`
    may also be a networkx DiGraph, or the path of a BPMN or an MS Project XML file.
    """

    def __init__(
        self,
        candidates: object,
        transport: object = None,
        *,
        tables: Mapping[str, object] | None = None,
        plugins: Iterable[object] | Registry = (),
        **settings: object,
    ) -> None:
        registry = plugins if isinstance(plugins, Registry) else Registry(plugins)
        workflow = settings.get("workflow")
        if is_graph(workflow) or isinstance(workflow, Workflow):
            settings["workflow"] = _spec_of(workflow, registry)
        for key in ("algorithm", "decision"):
            if isinstance(settings.get(key), str):
                settings[key] = {"name": settings[key]}
        checked = validated(Settings, settings)
        given = {"candidates": candidates, "transport": transport, **(tables or {})}
        if candidates is None:
            raise InputError("candidates: a table is required")
        _refuse_unread_files(checked.data, given)
        read = {
            role: table_of(role, table, checked.data.columns)
            for role, table in given.items()
            if table is not None
        }
        for table in read.values():
            table.adapt(checked.data.columns, checked.data.decimal)
        warnings = check_mapping(read.values(), checked)
        if reference := reference_in(workflow, registry):
            quoted = quoted_tasks(read, checked)
            drawn = drawn_workflow(reference, quoted, warnings)
            checked = checked.model_copy(update={"workflow": _spec_of(drawn, registry)})
        valuation = None
        if (OWN_FIGURES in read and checked.baseline) or has_relative_limits(checked):
            valuation = valued_baseline(read, checked, registry)
            warnings += valuation.notes
        copies = working_copies(read, checked)
        quotes = understood(copies, checked)
        built = build_model(
            quotes, copies, checked, registry, valuation.totals if valuation else {}
        )
        self.inputs = Inputs(
            read, checked, registry, quotes.table, built.account, valuation, built.baseline_starts
        )
        self.model: Model = built.model  # the problem as arrays, which algorithms are given
        self.warnings: list[str] = list(dict.fromkeys([*warnings, *built.warnings]))
        self.reading: list[str] = built.reading  # how the tables were read
        self.unused_columns = built.unused
        self.estimate = quotes.estimate  # of the cost, if the sheet has one or a price last paid
        self.baseline = built.baseline  # the earlier plan to compare with, if there is one

    @property
    def name(self) -> str:
        """Its title in results."""
        return self.inputs.settings.name

    @property
    def workflow(self) -> Workflow:
        """Its tasks, and how they run."""
        return self.model.workflow

    @property
    def settings(self) -> Config:
        """The keys that were set, as in a problem file."""
        return self.inputs.settings.model_dump(mode="json", exclude_unset=True)

    @cached_property
    def fingerprint(self) -> str:
        """A SHA-256 of the tables' cells, the settings and any local plugin files."""
        return fingerprint(self.inputs.tables, self.settings, self.inputs.plugins)

    def replace(self, **settings: object) -> "Problem":
        """The same data with some keys set anew, as in `replace(exclude=["Acme"])`."""
        tables = dict(self.inputs.tables)
        if "baseline" in settings:  # the earlier one's figures go with it
            tables.pop(OWN_FIGURES, None)
            tables.pop(STARTS, None)
        plugins = settings.pop("plugins", self.inputs.plugins)
        return _rebuilt(tables, plugins, self.settings | settings)

    @cached_property
    def unnarrowed(self) -> "Problem":
        """The problem without its pins and exclusions."""
        settings = self.inputs.settings
        return self.replace(pin={}, exclude=[]) if settings.pin or settings.exclude else self

    def __reduce__(self) -> tuple[object, ...]:
        # The model holds plugins' closures, so a worker builds its own.
        return _rebuilt, (self.inputs.tables, self.inputs.plugins, self.settings)

    def _repr_svg_(self) -> str | None:
        """What a notebook shows."""
        return self.workflow._repr_svg_()

    def __repr__(self) -> str:
        return f"<Problem {self.name!r}: {len(self.model.tasks)} tasks, {self.model.objectives}>"


def with_plugins(problem: Problem, further: Iterable[object]) -> Problem:
    """The same problem, with more plugins for its searches. Nothing is built anew."""
    wider = object.__new__(type(problem))
    vars(wider).update(vars(problem))
    plugins = problem.inputs.plugins.extended(further)
    wider.inputs = replace(problem.inputs, plugins=plugins)
    return wider


def _spec_of(workflow: object, plugins: Registry) -> object:
    """A workflow in the problem file's syntax, which is how settings keep it."""
    return (workflow if isinstance(workflow, Workflow) else Workflow(workflow, plugins)).spec


def _refuse_unread_files(data: DataSettings, given: Mapping[str, object]) -> None:
    """A `Problem` reads no tables from files, so each that `data` names must be passed too."""
    named = {role: getattr(data, role) for role in REQUIRED if role != "candidates"} | data.tables
    named |= {join.file: join.file for join in data.joins}
    faults = Faults()
    for role, file in named.items():
        if file and given.get(role) is None:
            key = f"data.{role}" if role in REQUIRED else "data.join"
            key = f"data.tables.{role}" if role in data.tables else key
            faults.append(
                f"{key}: names the file {file!r}, but Problem reads no files; "
                f"pass its rows, as in tables={{{role!r}: rows}}, or use scos.load"
            )
    faults.raise_any()


def _rebuilt(tables: dict[str, Table], plugins: Any, settings: Config) -> Problem:
    others = dict(tables)
    return Problem(others.pop("candidates"), tables=others, plugins=plugins, **settings)
