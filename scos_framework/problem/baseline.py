"""The plan that a new one is compared with: today's suppliers, or the plan before a change."""

from collections.abc import Iterable
from pathlib import Path

from scos_framework.errors import Faults, InputError, listed, lookalikes, suggestion
from scos_framework.formats.bids import header_of_quotes, quotes_in
from scos_framework.problem.candidates import Candidates
from scos_framework.problem.quotes.names import take_providers, take_tasks
from scos_framework.problem.reader import Reader
from scos_framework.problem.settings import DataSettings, Settings
from scos_framework.result.storage import is_result, load_result
from scos_framework.tables.headers import fold


def read_baseline(path: Path, data: DataSettings) -> dict[str, str]:
    """A result's recommended plan, or a table of task and provider, such as `plan.xlsx`."""
    if is_result(path):
        if not (result := load_result(path)).front:
            raise InputError(f"{path}: holds no plan to serve as a baseline")
        return result.best.plan
    reader = Reader(path.parent, data)
    book = reader.own_workbook(path.name)
    sheets = (book.sheet(name) for name in book.names) if book else reader.sheets(path.name, "")
    sheet = next((x for x in sheets if header_of_quotes(x.head(), data.columns)), None)
    if sheet is None or (table := quotes_in(sheet, data.columns)) is None:
        raise InputError(f"{path.name}: a baseline needs the columns task and provider")
    table.adapt(data.columns, data.decimal)
    take_providers(table)
    take_tasks(table)
    plan: dict[str, str] = {}
    for row, (task, name) in enumerate(
        zip(table.text("task"), table.text("provider"), strict=True)
    ):
        if plan.setdefault(task, name) != name:
            raise InputError(table.fault(row, "task", "is given two providers"))
    return plan


def checked_baseline(
    settings: Settings, candidates: Candidates, named: Iterable[str], warnings: list[str]
) -> dict[str, str] | None:
    """With its tasks as the problem spells them. Its providers may have gone since."""
    if settings.baseline is None:
        return None
    if isinstance(settings.baseline, str):
        raise InputError("baseline: should be a provider for each task; load() reads a file")
    tasks = {fold(task): task for task in candidates} | {task: task for task in candidates}
    Faults(
        f"baseline: unknown task {task!r}{suggestion(task, candidates)}"
        for task in settings.baseline
        if task not in tasks and fold(task) not in tasks
    ).raise_any()
    plan = {tasks.get(task) or tasks[fold(task)]: x for task, x in settings.baseline.items()}
    known = {fold(x): x for x in (*named, *(label for own in candidates.values() for label in own))}
    gone = [name for name in dict.fromkeys(plan.values()) if fold(name) not in known]
    for name, match in lookalikes(gone, known.values()):
        raise InputError(f"baseline: unknown provider {name!r}; did you mean {match!r}?")
    if gone:
        warnings.append(f"The baseline has {listed(gone)}, from whom there is no quote now.")
    if new := [task for task in candidates if task not in plan]:
        warnings.append(f"The baseline lacks {listed(new)}; each counts as a change.")
    return plan
