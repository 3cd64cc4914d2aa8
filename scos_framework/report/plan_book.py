"""`plan.xlsx`: the orders, the totals by provider, the alternatives and the assumptions."""

import zipfile
from collections.abc import Iterator
from pathlib import Path

from scos_framework.formats.escaping import for_xlsx
from scos_framework.formats.xlsx_bytes import xlsx_bytes
from scos_framework.noise import tidy
from scos_framework.report import reasons
from scos_framework.report.figures import Figures
from scos_framework.report.orders import orders_of, summed, totals_of
from scos_framework.report.wording import assurance, changes, heading, summary
from scos_framework.result.records import available
from scos_framework.result.result import Result, front_of

MARK = b"scos plan"  # the file's zip comment, which any spreadsheet drops when it saves
MOST_ALTERNATIVES = 50
WIDEST, LONGEST_CELL = 70, 32_000  # characters

Row = list[str | float | None]


def plan_book(result: Result) -> bytes:
    """The workbook for a result that has a plan."""
    figures = Figures(result)
    return _written(
        {
            "orders": list(_orders(result, figures)),
            "totals": list(_totals(result, figures)),
            "alternatives": list(_alternatives(result)),
            "why not": list(_lost_quotes(result, figures)),
            "assumptions": list(_assumptions(result, figures)),
        }
    )


def is_untouched(path: Path) -> bool:
    """Whether a file is one of these, and nobody has saved it since."""
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.comment == MARK
    except (OSError, zipfile.BadZipFile):
        return False


def _orders(result: Result, figures: Figures) -> Iterator[Row]:
    orders = orders_of(result)
    timeline = available(result.breakdown["timeline"]) if result.breakdown else None
    unit = figures.units[timeline["quantity"]] if timeline else ""
    columns: dict[str, Row] = {
        "task": [order.task for order in orders],
        "provider": [order.provider for order in orders],
        **{heading(n, figures.units[n]): [x.figures[n] for x in orders] for n in orders[0].figures},
    }
    others: dict[str, Row] = {
        heading("start", unit): [x.timed[0]["start"] if x.timed else None for x in orders],
        heading("finish", unit): [x.timed[-1]["finish"] if x.timed else None for x in orders],
        "expected runs": [x.runs for x in orders] if any(x.runs != 1 for x in orders) else [],
        "site": [x.site for x in orders] if any(x.site != x.firm for x in orders) else [],
        "goods go to": ["; ".join(order.goes_to) or None for order in orders],
        "share of weightings won": [order.kept for order in orders],
    }
    kept = [*columns.items(), *(each for each in others.items() if set(each[1]) - {None})]
    yield from map(list, zip(*([head, *cells] for head, cells in kept), strict=True))


def _totals(result: Result, figures: Figures) -> Iterator[Row]:
    names, rows = summed(result), totals_of(result)
    yield ["provider", "tasks", *(heading(name, figures.units[name]) for name in names)]
    for label, tasks, sums in rows:
        yield [label, tasks, *map(sums.get, names)]
    whole = (tidy(sum(sums.get(name, 0) for _, _, sums in rows)) for name in names)
    yield ["Whole job", len(result.best.plan), *whole]


def _alternatives(result: Result) -> Iterator[Row]:
    yield ["rank", *(heading(o.name, o.unit) for o in result.objectives), "changes from rank 1"]
    for entry in front_of(result).leading(MOST_ALTERNATIVES):
        changed = changes(result.best.plan, entry.plan, most=len(entry.plan))
        yield [entry.rank, *entry.values.values(), changed or None]


def _lost_quotes(result: Result, figures: Figures) -> Iterator[Row]:
    quotes = result.advice["quotes"] if result.advice else []
    names = list(quotes[0]["figures"]) if quotes else []
    heads = (heading(name, figures.units[name]) for name in names)
    yield ["task", "losing provider", *heads, "the best plan with it, against the recommended one"]
    for quote in quotes:
        reason = reasons.why_not(quote, result, figures)
        yield [quote["task"], quote["provider"], *quote["figures"].values(), reason]


def _assumptions(result: Result, figures: Figures) -> Iterator[Row]:
    conditions = result.advice["conditions"] if result.advice else []
    topics = {
        "job": [result.name],
        "total": [f"{name} {figures.amount(name, x)}" for name, x in result.best.values.items()],
        "how sure": [assurance(result), reasons.firmness(result)],
        "comparison": list(reasons.comparisons(result, figures)),
        "weights": [reasons.valuation(result)],
        "in force": [f"{x['text']}. {reasons.effect(x, figures)}" for x in conditions],
        "carbon": reasons.carbon_sentences(result, figures),
        "warning": [text for text in result.warnings if text not in result.reading],
        "reading": result.reading,
        "method": [summary(result), reasons.budget_sentence(result)],
    }
    if result.simulation:
        topics["chance"] = [
            "Sums count expected runs. Start and finish are for the likeliest case."
        ]
    yield ["topic", "statement"]
    for topic, texts in topics.items():
        for text in filter(None, texts):
            yield [topic, text]


def _written(sheets: dict[str, list[Row]]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Alignment, Font
    from openpyxl.worksheet.properties import PageSetupProperties

    book, wrapped = Workbook(), Alignment(wrap_text=True, vertical="top")
    right = Alignment(horizontal="right", vertical="top", indent=1)
    book.remove(book.worksheets[0])
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([for_xlsx(x)[:LONGEST_CELL] if isinstance(x, str) else x for x in row])
        for cells in sheet.columns:
            width = max(
                len(str(cell.value or ""))
                for cell in cells
                if cell.data_type != "n" or cell.row == 1
            )
            sheet.column_dimensions[cells[0].column_letter].width = min(WIDEST, max(12, width + 2))
            cells[0].font = Font(name="Calibri", size=11, bold=True)
            numbers = [cell.value for cell in cells if isinstance(cell.value, int | float)]
            code = _number_format(numbers)
            for cell in cells:
                if isinstance(cell.value, str):  # so that =1+1 and #N/A stay names
                    cell.data_type, cell.number_format, cell.alignment = "s", "@", wrapped
                else:
                    cell.number_format, cell.alignment = code, right
            cells[0].alignment = right if numbers else wrapped
        sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
        sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
        sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    return xlsx_bytes(book, MARK)


def _number_format(numbers: list[float]) -> str:
    if all(value == int(value) for value in numbers):
        return "#,##0"
    return "#,##0.00" if max(map(abs, numbers)) >= 10 else "General"
