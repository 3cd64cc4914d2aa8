"""Warnings about input that can be read, but may not mean what its author thinks."""

from collections.abc import Iterable, Iterator

from scos_framework.errors import Faults, suggestion
from scos_framework.model.model import Model
from scos_framework.problem.settings import Settings
from scos_framework.problem.transport import Sites, misspelt_sites
from scos_framework.tables.data import Data
from scos_framework.tables.headers import key_of, mapped_key
from scos_framework.tables.table import Table


def check_mapping(tables: Iterable[Table], settings: Settings) -> list[str]:
    """Refuse a mapping that fits no column, and warn if only some of its names do."""
    columns = [column for table in tables for column in table.columns]
    faults = Faults()
    warnings: list[str] = []
    for ours, theirs in settings.data.columns.items():
        names = [theirs] if isinstance(theirs, str) else theirs
        lost = [x for x in names if not any(mapped_key(c.header, {ours: x}) for c in columns)]
        if any(column.origin and column.key == key_of(ours) for column in columns):
            continue  # it named a matrix
        for name in lost:
            hint = suggestion(name, dict.fromkeys(column.header for column in columns))
            (faults if lost == names else warnings).append(
                f"data.columns.{ours}: no table has {name!r}{hint}"
            )
    faults.raise_any()
    return warnings


def input_warnings(data: Data, sites: Sites) -> Iterator[str]:
    transport = data.transport
    yield from data.warnings
    yield from misspelt_sites(sites, transport)
    for table in (data.candidates, transport, *data.tables.values()):
        yield from table.warnings + table.near_misses()
    flagged = " ".join(transport.near_misses())
    if strangers := [header for header in transport.strangers() if repr(header) not in flagged]:
        yield (
            f"{transport.source}: legs do not use {', '.join(strangers)}. To use a column, "
            "name it like its objective, or map it in [data.columns]."
        )


def model_warnings(model: Model) -> Iterator[str]:
    for name, cause in model.truth.unsettled.items():
        yield f"{name}: its true expectation is not known, as {cause}. Its formula stands in."
