"""Applies pins and exclusions."""

from collections.abc import Collection, Iterable, Sequence

from scos_framework.errors import Faults, InputError, listed, suggestion
from scos_framework.problem.settings import Settings
from scos_framework.problem.tasks.candidates import Candidates
from scos_framework.tables.headers import fold


def narrowed(
    candidates: Candidates, providers: Sequence[str], named: Iterable[str], settings: Settings
) -> Candidates:
    """The candidates that are left. A provider's name covers all its options.

    `providers` has each row's provider, and `named` also those who declined to bid.
    """
    if not (settings.pin or settings.exclude):
        return candidates
    everyone = dict.fromkeys(
        [*named, *(label for offers in candidates.values() for label in offers)]
    )
    faults = Faults()

    def quotes(key: str, task: str, provider: str) -> set[str]:
        task = _spelt(task, candidates, f"{key}: unknown task {task!r}")
        own = {label: providers[row] for label, row in candidates[task].items()}
        name = _spelt(
            provider, [*own, *own.values()], f"{key}: {provider!r} is no candidate for {task!r}"
        )
        return {label for label, company in own.items() if name in (label, company)}

    anywhere, barred, pinned = set(), set(), {}
    for entry in settings.exclude:
        with faults.gathering():
            if pair := _by_task(entry, everyone, candidates):
                barred |= {(pair[0], label) for label in quotes("exclude", *pair)}
            else:
                anywhere.add(_spelt(entry, everyone, f"exclude: unknown provider {entry!r}"))
    for task, provider in settings.pin.items():
        with faults.gathering():
            labels = quotes("pin", task, provider)
            task = _spelt(task, candidates, "")
            pinned[task] = {label for label in labels if (task, label) not in barred}
            if not pinned[task]:
                raise InputError(
                    f"pin: {provider!r} is pinned to {task!r} and also excluded from it"
                )
    faults.raise_any()

    def is_left(task: str, label: str, row: int) -> bool:
        if task in pinned:  # which wins over a general exclusion
            return label in pinned[task]
        return (task, label) not in barred and anywhere.isdisjoint([label, providers[row]])

    left = {
        task: {label: row for label, row in offers.items() if is_left(task, label, row)}
        for task, offers in candidates.items()
    }
    if empty := [task for task, offers in left.items() if not offers]:
        raise InputError(f"exclude: leaves no candidate for {listed(empty)}")
    return left


def _by_task(
    entry: str, providers: Collection[str], tasks: Collection[str]
) -> tuple[str, str] | None:
    """The task and the provider of `TASK=PROVIDER`, unless it is all a provider's name."""
    task, equals, provider = entry[1:].partition("=")
    if entry in providers or not equals:
        return None
    task = (entry[0] + task).strip()
    return _spelt(task, tasks, f"exclude: unknown task {task!r}"), provider.strip()


def _spelt(name: str, known: Collection[str], fault: str) -> str:
    """The name as the table has it, whatever its case and spacing."""
    matches = [name] if name in known else list({x for x in known if fold(x) == fold(name)})
    if len(matches) != 1:
        raise InputError(fault + suggestion(name, dict.fromkeys(known)))
    return matches[0]
