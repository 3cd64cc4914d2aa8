"""Applies pins and exclusions, which take candidates out of a problem before it is solved.

A candidate's *label* is its key among its task's offers: its provider's name, with the option if
there is one. Users may write either a label or a provider's name, which covers all its options.
"""

from collections.abc import Collection, Iterable, Sequence

from scos_framework.errors import Faults, InputError, listed, suggestion
from scos_framework.problem.settings import Settings
from scos_framework.problem.tasks.candidates import Candidates
from scos_framework.tables.headers import fold


def narrowed(
    candidates: Candidates, providers: Sequence[str], named: Iterable[str], settings: Settings
) -> Candidates:
    """The candidates that are left.

    `providers` has each row's provider, and `named` also those who declined to bid.
    """
    if not (settings.pin or settings.exclude):
        return candidates
    labels = [label for offers in candidates.values() for label in offers]
    narrowing = _Narrowing(candidates, providers, dict.fromkeys([*named, *labels]))
    faults = Faults()
    for entry in settings.exclude:  # first, because the pins are checked against them
        with faults.gathering():
            narrowing.exclude(entry)
    for task, provider in settings.pin.items():
        with faults.gathering():
            narrowing.pin(task, provider)
    faults.raise_any()

    left = {
        task: {label: row for label, row in offers.items() if narrowing.allows(task, label, row)}
        for task, offers in candidates.items()
    }
    if empty := [task for task, offers in left.items() if not offers]:
        raise InputError(f"exclude: leaves no candidate for {listed(empty)}")
    return left


class _Narrowing:
    """Gathers exclusions and pins, with their names as the table spells them."""

    def __init__(
        self, candidates: Candidates, providers: Sequence[str], known_names: Collection[str]
    ) -> None:
        self.candidates = candidates
        self.providers = providers  # of each row
        self.known_names = known_names  # all the providers and labels
        self.excluded_everywhere: set[str] = set()  # providers and labels
        self.excluded_from_task: set[tuple[str, str]] = set()  # task and label
        self.pinned: dict[str, set[str]] = {}  # for each task, the labels that it may have

    def exclude(self, entry: str) -> None:
        """Take in `PROVIDER` or `TASK=PROVIDER`."""
        # A name may itself hold an equals sign, and no task's name is empty.
        equals = entry.find("=", 1)
        if entry in self.known_names or equals < 0:
            name = _spelt(entry, self.known_names, f"exclude: unknown provider {entry!r}")
            self.excluded_everywhere.add(name)
            return
        task = self._task("exclude", entry[:equals].strip())
        provider = entry[equals + 1 :].strip()
        for label in self._labels("exclude", task, provider):
            self.excluded_from_task.add((task, label))

    def pin(self, written_task: str, provider: str) -> None:
        task = self._task("pin", written_task)
        labels = self._labels("pin", task, provider)
        left = {label for label in labels if (task, label) not in self.excluded_from_task}
        if not left:
            raise InputError(f"pin: {provider!r} is pinned to {task!r} and also excluded from it")
        self.pinned[task] = left

    def allows(self, task: str, label: str, row: int) -> bool:
        if task in self.pinned:  # which wins over a general exclusion
            return label in self.pinned[task]
        if (task, label) in self.excluded_from_task:
            return False
        return self.excluded_everywhere.isdisjoint([label, self.providers[row]])

    def _task(self, setting: str, written: str) -> str:
        return _spelt(written, self.candidates, f"{setting}: unknown task {written!r}")

    def _labels(self, setting: str, task: str, written: str) -> set[str]:
        """The labels of the task's candidates that a written name covers."""
        provider_of = {label: self.providers[row] for label, row in self.candidates[task].items()}
        fault = f"{setting}: {written!r} is no candidate for {task!r}"
        name = _spelt(written, [*provider_of, *provider_of.values()], fault)
        return {label for label, provider in provider_of.items() if name in (label, provider)}


def _spelt(name: str, known: Collection[str], fault: str) -> str:
    """The name as the table has it, whatever its case and spacing. Else raises the fault."""
    if name in known:
        return name
    matches = {spelling for spelling in known if fold(spelling) == fold(name)}
    if len(matches) != 1:
        raise InputError(fault + suggestion(name, dict.fromkeys(known)))
    return matches.pop()
