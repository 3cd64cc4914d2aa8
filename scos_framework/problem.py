"""A problem: tables, settings and plugins, checked and ready to solve."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

from scos_framework.building.assembly import build_model
from scos_framework.building.fingerprint import fingerprint
from scos_framework.errors import InputError
from scos_framework.model.workflow import Workflow
from scos_framework.registry.host import Registry
from scos_framework.registry.options import validated
from scos_framework.settings import Settings
from scos_framework.tables.table import Table


class Problem:
    """A job with its candidates. Raises InputError if anything is amiss.

    Each table is a list of rows as dicts, a dict of columns or a pandas DataFrame. `tables`
    holds the others by name, such as "machines". `plugins` are modules or objects with hooks,
    beside those installed. All other keywords are the keys of a problem file, and `workflow`
    may also be a networkx DiGraph.
    """

    def __init__(
        self,
        candidates: Any,
        transport: Any = None,
        *,
        tables: Mapping[str, Any] | None = None,
        plugins: Iterable[object] | Registry = (),
        **settings: Any,
    ) -> None:
        self._plugins = plugins if isinstance(plugins, Registry) else Registry(plugins)
        workflow = settings.get("workflow")
        if hasattr(workflow, "is_directed"):
            workflow = Workflow(workflow, self._plugins)
        if isinstance(workflow, Workflow):
            settings["workflow"] = workflow.spec
        for key in ("algorithm", "decision"):
            if isinstance(settings.get(key), str):
                settings[key] = {"name": settings[key]}
        self._settings = validated(Settings, settings)
        given = {"candidates": candidates, "transport": transport, **(tables or {})}
        if candidates is None:
            raise InputError("candidates: a table is required")
        self._tables = {k: Table.of(k, table) for k, table in given.items() if table is not None}
        for table in self._tables.values():
            table.adapt(self._settings.data.columns, self._settings.data.decimal)
        built = build_model(self._tables, self._settings, self._plugins)
        self.model, self.warnings, self._unused_columns = built

    @property
    def name(self) -> str:
        return self._settings.name

    @property
    def workflow(self) -> Workflow:
        return self.model.workflow

    @property
    def settings(self) -> dict[str, Any]:
        """The keys that were set, as in a problem file."""
        return self._settings.model_dump(mode="json", exclude_unset=True)

    @cached_property
    def fingerprint(self) -> str:
        """A SHA-256 of the tables' cells, the settings and any local plugin files."""
        return fingerprint(self._tables, self.settings, self._plugins)

    def replace(self, **settings: Any) -> "Problem":
        """The same data with some keys set anew, as in `replace(exclude=["Acme"])`."""
        return _rebuilt(self._tables, self._plugins, self.settings | settings)

    def __reduce__(self) -> tuple[Any, ...]:
        # The model holds plugins' closures, so a worker builds its own.
        return _rebuilt, (self._tables, self._plugins, self.settings)

    def __repr__(self) -> str:
        return f"<Problem {self.name!r}: {len(self.model.tasks)} tasks, {self.model.objectives}>"


def _rebuilt(tables: dict[str, Table], plugins: Any, settings: dict[str, Any]) -> Problem:
    others = dict(tables)
    return Problem(others.pop("candidates"), tables=others, plugins=plugins, **settings)
