"""The plan that a new one is compared with: today's suppliers, or the plan before a change."""

from collections.abc import Iterable

from scos_framework.errors import Faults, InputError, listed, lookalikes, suggestion
from scos_framework.problem.settings import Settings
from scos_framework.problem.tasks.candidates import Candidates
from scos_framework.tables.headers import fold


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
