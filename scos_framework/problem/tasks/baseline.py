"""The plan that a new one is compared with: today's suppliers, or the plan before a change."""

from collections.abc import Iterable, Mapping

from scos_framework.errors import Faults, InputError, listed, lookalikes, suggestion
from scos_framework.formats.escaping import printable
from scos_framework.problem.settings import Settings
from scos_framework.problem.tasks.candidates import Candidates
from scos_framework.tables.headers import fold

OWN_FIGURES = "baseline figures"
"""The name, among a problem's tables, of a baseline that has figures of its own."""

STARTS = "baseline starts"
"""Likewise for one that is a schedule: each `task`, its `start`, and any date of `origin`."""


def checked_baseline(
    settings: Settings,
    candidates: Candidates,
    named: Iterable[str],
    warnings: list[str],
    *,
    is_scheduled: bool = False,
) -> dict[str, str] | None:
    """The baseline's provider for each task, with the tasks as the problem spells them.

    Providers may have gone since and tasks may be new, which earns only a warning. `named` has
    all the providers, even those who declined to bid.
    """
    if settings.baseline is None:
        return None
    if isinstance(settings.baseline, str):
        raise InputError("baseline: should be a provider for each task; load() reads a file")
    given = settings.baseline
    if is_scheduled:  # whole jobs may have been delivered since
        jobs = {fold(task.partition("/")[0]) for task in candidates}
        left = {
            x: name
            for x, name in given.items()
            if "/" not in x or fold(x.partition("/")[0]) in jobs
        }
        if done := dict.fromkeys(task.partition("/")[0] for task in given if task not in left):
            warnings.append(f"The baseline has the jobs {listed(done, 5)}, which are gone now.")
        given = left or given
    plan = _with_tasks_respelt(given, candidates)

    labels = [label for offers in candidates.values() for label in offers]
    known = {fold(name): name for name in (*named, *labels)}
    # Our own files show any control character in a name as an escape.
    written_as = {shown: name for name in known.values() if (shown := printable(name)) != name}
    plan = {task: written_as.get(name, name) for task, name in plan.items()}
    gone = [name for name in dict.fromkeys(plan.values()) if fold(name) not in known]
    # A name that is nearly a known one is more likely misspelt than gone.
    if slip := next(lookalikes(gone, known.values()), None):
        name, match = slip
        raise InputError(f"baseline: unknown provider {name!r}; did you mean {match!r}?")
    if gone:
        warnings.append(f"The baseline has {listed(gone)}, from whom there is no quote now.")
    new_tasks = [task for task in candidates if task not in plan]
    if new_tasks and not is_scheduled:
        warnings.append(f"The baseline lacks {listed(new_tasks)}; each counts as a change.")
    return plan


def _with_tasks_respelt(baseline: Mapping[str, str], candidates: Candidates) -> dict[str, str]:
    """Match the tasks whatever their case and spacing. An exact spelling wins."""
    task_of = {fold(task): task for task in candidates}
    task_of |= {printable(task): task for task in candidates}
    task_of |= {task: task for task in candidates}
    plan = {}
    faults = Faults()
    for written, provider in baseline.items():
        task = task_of.get(written) or task_of.get(fold(written))
        if task is None:
            faults.append(f"baseline: unknown task {written!r}{suggestion(written, candidates)}")
        else:
            plan[task] = provider
    faults.raise_any()
    return plan
