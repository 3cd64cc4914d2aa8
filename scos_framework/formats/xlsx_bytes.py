"""Saves an openpyxl workbook without the temporary folder, which may be full or read-only."""

import io
import zipfile

from openpyxl import Workbook
from openpyxl.drawing.spreadsheet_drawing import SpreadsheetDrawing
from openpyxl.worksheet._writer import WorksheetWriter
from openpyxl.worksheet.worksheet import Worksheet
from openpyxl.writer.excel import ExcelWriter


def xlsx_bytes(book: Workbook, comment: bytes = b"") -> bytes:
    """The file's content. `comment` becomes that of its zip archive."""
    out = io.BytesIO()
    archive = zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED)
    archive.comment = comment

    class InMemory(ExcelWriter):
        def write_worksheet(self, ws: Worksheet) -> None:
            """openpyxl's own writes each sheet to a temporary file first."""
            xml = io.BytesIO()
            writer = WorksheetWriter(ws, xml)
            writer.write()
            vars(ws).update(_drawing=SpreadsheetDrawing(), _rels=vars(writer)["_rels"])
            archive.writestr(ws.path.removeprefix("/"), xml.getvalue())
            self.manifest.append(ws)

    InMemory(book, archive).save()
    return out.getvalue()
