"""Reads the tables of a problem."""

import csv
import io
from pathlib import Path

from scos_framework.files.text import decode, read_bytes
from scos_framework.settings import Settings
from scos_framework.tables.table import Cells, Table


def read_tables(folder: Path, settings: Settings) -> dict[str, Table]:
    data = settings.data
    named = {k: getattr(data, k) for k in ("candidates", "transport", "machines", "operations")}
    return {
        k: read_alternatives(folder / v, settings) for k, v in (named | data.tables).items() if v
    }


def read_alternatives(path: Path, settings: Settings) -> Table:
    text = decode(read_bytes(path), path.name, settings.data.encoding, [])
    header, *rows = csv.reader(io.StringIO(text))
    columns = [Cells.under(name, list(cells)) for name, *cells in zip(header, *rows, strict=True)]
    return Table(path.name, columns, range(2, len(rows) + 2))
