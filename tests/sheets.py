"""Writes grids of cells as the files that buyers keep, and follows a refusal's advice."""

import csv
import re
import tomllib
import zipfile
from xml.sax.saxutils import escape, quoteattr

import openpyxl

import scos_framework as scos

ODS_TYPE = "application/vnd.oasis.opendocument.spreadsheet"
ODS_SPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table", "text")
)
ADVICE = re.compile(r'(data\.[\w.]+) = (\[.*?"\]|"[^"]*"|\d+)')


def grid(text):
    """Rows from lines with bars between their cells. Numbers become numbers."""

    def cell(written):
        return float(written) if re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?", written) else written

    return [list(map(cell, line.strip().split("|"))) for line in text.strip().split("\n")]


def write_csv(path, rows):
    with path.open("w", encoding="utf-8", newline="") as file:
        shown = ([f"{x:.12g}" if isinstance(x, float) else x for x in row] for row in rows)
        csv.writer(file).writerows(shown)
    return path


def write_xlsx(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    book.save(path)
    return path


def write_ods(path, sheets):
    def cell(value):
        if value == "":
            return "<table:table-cell/>"
        is_text = isinstance(value, str)
        kind = '"string"' if is_text else f'"float" office:value="{value!r}"'
        shown = escape(value) if is_text else f"{value:.12g}"
        content = f"<text:p>{shown}</text:p>"
        return f"<table:table-cell office:value-type={kind}>{content}</table:table-cell>"

    def table(name, rows):
        lines = (f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
        return f"<table:table table:name={quoteattr(name)}>{''.join(lines)}</table:table>"

    body = "".join(table(name, rows) for name, rows in sheets.items())
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", ODS_TYPE)
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {ODS_SPACES}><office:body><office:spreadsheet>{body}"
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return path


def loaded(folder, text, settings=None, **others):
    """The problem in a text of quotes. Each other text becomes a file of its keyword's name."""
    for name, own in others.items():
        write_csv(folder / f"{name}.csv", grid(own))
    baseline = folder / "baseline.csv" if "baseline" in others else None
    return scos.load(write_csv(folder / "q.csv", grid(text)), settings, baseline=baseline)


def best(problem):
    """The recommended plan's providers, and its values."""
    plan = scos.solve(problem).best
    return list(plan.plan.values()), plan.values


def advice_in(message):
    """Each setting that a refusal offers, as overrides."""
    return [{key: tomllib.loads(f"x = {value}")["x"]} for key, value in ADVICE.findall(message)]
