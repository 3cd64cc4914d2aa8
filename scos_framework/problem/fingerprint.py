"""A hash of a problem's inputs."""

import hashlib
import json
from collections.abc import Mapping

from scos_framework.registry.host import LocalFile, Registry
from scos_framework.tables.table import Table


def fingerprint(
    tables: Mapping[str, Table], settings: Mapping[str, object], plugins: Registry
) -> str:
    files = [x.source for x in plugins.extra if isinstance(x, LocalFile) and x.is_input]
    digest = hashlib.sha256(json.dumps([settings, files], sort_keys=True).encode())
    for name, table in sorted(tables.items()):
        for column in table.columns:
            cells = column.cells if isinstance(column.cells, list) else column.cells.tolist()
            digest.update(json.dumps([name, column.header, cells], default=str).encode())
    return digest.hexdigest()
