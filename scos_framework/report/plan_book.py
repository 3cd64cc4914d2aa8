"""`plan.xlsx`: the orders, totals, alternatives and assumptions, and a list for each provider."""

import re
import zipfile
from collections.abc import Collection, Iterator
from datetime import date, datetime
from itertools import count
from pathlib import Path

from scos_framework.formats.escaping import for_xlsx, printable
from scos_framework.formats.xlsx_bytes import xlsx_bytes
from scos_framework.report import reasons
from scos_framework.report.columns import Listed, Value
from scos_framework.report.figures import Figures
from scos_framework.report.listings import (
    by_provider,
    lists_to_send,
    loads_by_provider,
    order_lines,
)
from scos_framework.report.orders import Order, orders_of
from scos_framework.report.timetable import job_lines, schedule_of
from scos_framework.report.wording import assurance, bidders_sentence, changes, heading, summary
from scos_framework.result.records import TimedRun, available
from scos_framework.result.result import Result, front_of

MARK = b"scos plan"  # the file's zip comment, which any spreadsheet drops when it saves
MOST_ALTERNATIVES = 50
MOST_LISTS = 100  # with more providers than this, filtering the orders serves better than tabs
WIDEST, LONGEST_CELL = 70, 32_000  # characters
SMALLEST_SHOWN = 1e-4  # with four decimals, which are the most that a column gets

Row = list[Value]


def plan_book(result: Result) -> bytes:
    """The workbook for a result that has a plan."""
    figures = Figures(result)
    orders = orders_of(result)
    totals = by_provider(result, figures)
    sheets = {
        "orders": _orders(result, orders, figures),
        "totals": _rows(totals),
        "alternatives": list(_alternatives(result)),
        "why not": list(_lost_quotes(result, figures)),
        "assumptions": list(_assumptions(result, figures)),
    }
    if result.breakdown and schedule_of(result):
        sheets["jobs"] = _rows(job_lines(result.breakdown))
    if loads := loads_by_provider(result):
        headers, *rows = _rows([totals[0], *loads])
        firms = {order.firm for order in orders}
        sheets["loads"] = [headers, *rows[: len(firms)]]  # the rows of sums below have no load
    lists = lists_to_send(result, orders, figures) if result.breakdown else {}
    if len(lists) > MOST_LISTS:
        lists = {}
    for firm, columns in lists.items():
        # The tab may cut the name short, and is not printed.
        named = Listed("provider", [*[firm] * (len(columns[0].values) - 1), None])
        sheets[_sheet_name(firm, sheets)] = _rows([named, *columns])
    return _written(sheets)


def _sheet_name(firm: str, taken: Collection[str]) -> str:
    """A spreadsheet allows 31 characters, bars some, and does not tell upper case from lower."""
    stem = re.sub(r"[\\/*?:\[\]']", " ", printable(firm)).strip()[:26].strip() or "provider"
    names = (stem if number == 1 else f"{stem} {number}" for number in count(1))
    barred = {"history", *(name.casefold() for name in taken)}
    return next(name for name in names if name.casefold() not in barred)


def _rows(columns: list[Listed]) -> list[Row]:
    return [list(row) for row in zip(*([x.head, *x.values] for x in columns), strict=True)]


def is_untouched(path: Path) -> bool:
    """Whether a file is one of these, and nobody has saved it since."""
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.comment == MARK
    except (OSError, zipfile.BadZipFile):
        return False


def _orders(result: Result, orders: list[Order], figures: Figures) -> list[Row]:
    timeline = available(result.breakdown["timeline"]) if result.breakdown else None
    unit = figures.units[timeline["quantity"]] if timeline else ""
    uses = ("label", "term", "detail", "private")
    columns = order_lines(result, orders, figures, uses, list(orders[0].figures))
    # A list of purchases has an order of rows, but no goods that travel along it.
    is_routed = timeline or (result.breakdown and any(result.breakdown["transport"].values()))
    timed = [] if schedule_of(result) else [order.timed for order in orders]  # else in the columns
    others: dict[str, Row] = {
        heading("start", unit): [runs[0]["start"] if runs else None for runs in timed],
        heading("finish", unit): [runs[-1]["finish"] if runs else None for runs in timed],
        "critical": _critical_marks(timed),
    }
    if any(order.runs != 1 for order in orders):
        others["expected runs"] = [order.runs for order in orders]
    if any(order.site != order.firm for order in orders):
        others["site"] = [order.site for order in orders]
    if is_routed:
        others["goods go to"] = ["; ".join(order.goes_to) or None for order in orders]
    others["share of weightings won"] = [order.kept for order in orders]
    columns += [Listed(head, cells) for head, cells in others.items() if set(cells) - {None}]
    return _rows(columns)


def _critical_marks(timed: list[list[TimedRun]]) -> Row:
    """Which tasks are on the timeline's critical path. In a plain series that is no news."""
    if all(run["critical"] for runs in timed for run in runs):
        return []
    is_critical = [any(run["critical"] for run in runs) for runs in timed]
    return ["yes" if flag else None for flag in is_critical]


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
        "bidders": [bidders_sentence(result.bidders)] if result.bidders else [],
        "total": [f"{name} {figures.amount(name, x)}" for name, x in result.best.values.items()],
        "how sure": [assurance(result), reasons.firmness(result)],
        "comparison": [reasons.saving(result, figures), *reasons.comparisons(result, figures)],
        "weights": [reasons.wild_prices(result, figures), reasons.valuation(result)],
        "in force": [f"{reasons.in_force(x)}. {reasons.effect(x, figures)}" for x in conditions],
        "carbon": reasons.carbon_sentences(result, figures),
        "warning": [text for text in result.warnings if text not in result.reading],
        "reading": result.reading,
        "method": [summary(result), reasons.budget_sentence(result)],
    }
    if result.simulation:
        topics["chance"] = [
            "Sums count expected runs. Start and finish follow the likeliest branches, "
            "with mean durations."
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
            sheet.column_dimensions[cells[0].column_letter].width = min(WIDEST, max(12, width + 4))
            cells[0].font = Font(name="Calibri", size=11, bold=True)
            numbers = [cell.value for cell in cells if isinstance(cell.value, int | float)]
            code = _number_format(numbers)
            for cell in cells:
                if isinstance(cell.value, str):  # so that =1+1 and #N/A stay names
                    cell.data_type, cell.number_format, cell.alignment = "s", "@", wrapped
                elif isinstance(cell.value, date):
                    hour = " hh:mm" * isinstance(cell.value, datetime)
                    cell.number_format, cell.alignment = f"ddd yyyy-mm-dd{hour}", wrapped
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
    largest = max(map(abs, numbers))
    if largest < SMALLEST_SHOWN:
        return "General"
    for decimals in (2, 3, 4):
        if all(round(value, decimals) == value for value in numbers):
            return "#,##0." + "0" * decimals
    return "#,##0.00" if largest >= 10 else "#,##0.0000"
