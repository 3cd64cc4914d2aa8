import datetime
import zipfile

import openpyxl
import pytest

import scos_framework as scos
from scos_framework.problem.files.examples import example_names
from tests.helpers import DATA, points, refusal

HEADER = ["Task", "Provider", "Cost"]


def xlsx(folder, change=None, **sheets):
    book = openpyxl.Workbook()  # with a blank first sheet, as people leave them
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if change:
        change(book.worksheets[1])
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


def ods(folder, rows):
    def cell(value):
        if isinstance(value, tuple):
            return f"<table:table-cell {value[0]}><text:p>{value[1]}</text:p></table:table-cell>"
        if isinstance(value, str):
            return (
                cell(('office:value-type="string"', value))
                if value
                else "<table:covered-table-cell/>"
            )
        return cell((f'office:value-type="float" office:value="{value}"', value))

    spaces = " ".join(
        f'xmlns:{x}="urn:oasis:names:tc:opendocument:xmlns:{x}:1.0"'
        for x in ("office", "table", "text")
    )
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    with zipfile.ZipFile(folder / "book.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="Quotes">'
            f"{body}</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return folder / "book.ods"


@pytest.mark.parametrize("example", example_names())
def test_a_template_workbook_is_the_whole_problem(tmp_path, example):
    scos.init(tmp_path, example, workbook=True)
    problems = map(scos.load, (tmp_path, example))
    from_book, from_files = (scos.solve(x, "nsga2", evaluations=500) for x in problems)
    assert (from_book.front, from_book.objectives) == (from_files.front, from_files.objectives)


def test_titles_merged_cells_and_names(tmp_path):
    def format_cells(sheet):
        for cells in ("A1:C1", "A4:A6", "C5:C6"):
            sheet.merge_cells(cells)
        sheet["B5"].number_format = "000"

    rows = [["Quotes"], [], HEADER, [10, "007", 1.25], [None, 8, "2,5"], [None, 9]]
    problem = scos.load(xlsx(tmp_path, format_cells, Quotes=rows))
    assert (problem.model.tasks, problem.model.providers) == (("10",), (("007", "008", "9"),))
    assert problem.model.measures["cost"].values.tolist() == [1.25, 2.5, 2.5]
    assert not problem.warnings


def test_currencies_in_cell_formats(tmp_path):
    def costs(*formats):
        def format_cells(sheet):
            sheet["C2"].number_format, sheet["C3"].number_format = formats

        return scos.load(
            xlsx(tmp_path, format_cells, candidates=[HEADER, ["a", "p", 1], ["a", "q", 2]])
        )

    assert costs('#,##0.00\\ "€"', "[$€-407]0").model.measures["cost"].unit == "€"
    assert costs(*['0.000," k€"'] * 2).model.measures["cost"].values.tolist() == [0.001, 0.002]
    assert "mixed currencies" in refusal(costs, "[$€-407]0", '"$"#,##0')
    message = refusal(costs, '#,##0.00\\ "€"', "[$$-409]0.00")
    assert "book.xlsx, sheet 'candidates', row 3, column 'Cost': '2 $'" in message


@pytest.mark.parametrize("cell", [datetime.date(2026, 5, 1), datetime.time(1, 30), True, "=1+1"])
def test_what_is_no_number(tmp_path, cell):
    assert "row 2, column 'Cost'" in refusal(
        scos.load, xlsx(tmp_path, candidates=[HEADER, ["a", "p", cell]])
    )


def test_a_percent_header_over_percent_cells(tmp_path):
    book = xlsx(tmp_path, candidates=[["task", "provider", "Reliability (%)"], ["a", "p", 0.95]])
    assert points(scos.solve(scos.load(book))) == [(0.95,)]

    def as_percent(sheet):
        sheet["C3"].number_format = "0%"

    rows = [["task", "provider", "Reliability (%)"], ["a", "p", 95], ["a", "q", 0.99]]
    assert points(scos.solve(scos.load(xlsx(tmp_path, as_percent, candidates=rows)))) == [(0.99,)]


def test_a_duration_cell_is_in_hours(tmp_path):
    rows = [["task", "provider", "time (min)"], ["a", "p", datetime.timedelta(hours=30)]]
    assert points(scos.solve(scos.load(xlsx(tmp_path, candidates=rows)))) == [(1800,)]


def test_sheets(tmp_path):
    rows = [HEADER, ["a", "p", 1], ["b", "q", 2]]
    legs = [["from", "to", "cost"], ["p", "q", 4]]
    assert points(scos.solve(scos.load(xlsx(tmp_path, Candidates=rows, Transport=legs)))) == [(7,)]
    assert (
        "If it means 'transport'"
        in scos.load(xlsx(tmp_path, Candidates=rows, Transprot=legs)).warnings[0]
    )
    assert (
        "'Shipping' is not used"
        in scos.load(xlsx(tmp_path, Candidates=rows, Shipping=legs)).warnings[0]
    )
    book = xlsx(tmp_path, March=rows, April=rows[:2])
    assert "choose one, as in book.xlsx#March" in refusal(scos.load, book)
    assert scos.load(f"{book}#April").model.tasks == ("a",)


def test_ods(tmp_path):
    def money(code):
        return f'office:value-type="currency" office:currency="{code}" office:value="3"', "3"

    padded = 'office:value-type="float" office:value="7"', "007"
    model = scos.load(ods(tmp_path, [HEADER, ["a", padded, 1.5], ["", "q", money("EUR")]])).model
    assert (model.providers, model.measures["cost"].values.tolist()) == ((("007", "q"),), [1.5, 3])
    mixed = [HEADER, ["a", "p", money("EUR")], ["a", "q", money("USD")]]
    assert "mixed currencies" in refusal(scos.load, ods(tmp_path, mixed))


def test_a_far_cell_is_refused_before_it_fills_memory(tmp_path):
    book = xlsx(tmp_path, lambda sheet: sheet.cell(1_000_000, 16_000, "x"), candidates=[HEADER])
    assert "reaches row 1,000,000 and column 16,000" in refusal(scos.load, book)
    wide = 'office:value-type="string" table:number-columns-repeated="99999999"', "x"
    assert "past the limit" in refusal(scos.load, ods(tmp_path, [[wide]]))


def test_a_stray_cell_far_from_the_table_is_refused_before_the_sheet_is_read(monkeypatch):
    monkeypatch.setattr("python_calamine.CalamineWorkbook", None)
    message = refusal(scos.load, DATA / "sheets" / "stray-cell.xlsx")
    assert "reaches row 1,048,576, but has only 10 cells" in message


def test_east_asian_dates_and_spill_errors_are_read_as_what_they_are(tmp_path):
    from openpyxl import Workbook

    def with_cell(value, **attributes):
        book = Workbook()
        for row in (["task", "provider", "cost"], ["a", "X", 5], ["a", "Y", value]):
            book.active.append(row)
        for name, setting in attributes.items():
            setattr(book.active["C3"], name, setting)
        book.save(tmp_path / "q.xlsx")
        return refusal(scos.load, tmp_path / "q.xlsx")

    assert "2024" in with_cell(45300, number_format='yyyy"年"m"月"d"日"')
    assert "#SPILL!" in with_cell("#SPILL!", data_type="e")
