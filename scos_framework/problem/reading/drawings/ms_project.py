"""The tasks and links of a file in MS Project's XML format, MSPDI."""

import math
import re
from collections import Counter
from collections.abc import Collection
from xml.etree.ElementTree import Element

from scos_framework.errors import InputError, listed
from scos_framework.tables.headers import fold
from scos_framework.workflow.links import Link, LinkKind
from scos_framework.workflow.projects import Project, parents_by_level

KINDS: dict[str, LinkKind] = {"0": "FF", "1": "FS", "2": "SF", "3": "SS"}
# The formats of a lag or a duration. Adding 32 marks each as an estimate.
ELAPSED, PERCENT, ESTIMATED = {4, 6, 8, 10, 12}, {19, 20}, 32
MINUTES_PER_ELAPSED_DAY = 24 * 60
_DURATION = re.compile(r"PT(?:(\d+(?:\.\d+)?)H)?(?:(\d+(?:\.\d+)?)M)?(?:(\d+(?:\.\d+)?)S)?")


def workflow_of(root: Element, source: str, quoted: Collection[str], warnings: list[str]) -> object:
    """Lags are in working days. A task with no quote becomes two milestones with a lag between."""
    plan = _Plan(root, source, warnings)
    project = Project(source, {plan.name(task): plan.links(task) for task in plan.tasks})
    project.children = plan.children()
    links = project.flattened()

    is_quoted = set(map(fold, quoted))
    task_named = {plan.name(task): task for task in plan.tasks}
    days = {name: plan.days(task_named[name]) for name in links if fold(name) not in is_quoted}
    if len(days) == len(links):
        raise InputError(f"{source}: none of its tasks has a quote: {listed(links)}")
    if lasting := [name for name, duration in days.items() if duration]:
        warnings.append(
            f"{source}: no quote for {listed(lasting)}; each keeps the file's duration, at no cost."
        )
    plan.warn_of_dates()
    working_time = {
        "hours_per_day": plan.minutes_per_day / 60,
        "days_per_week": plan.minutes_per_week / plan.minutes_per_day,
    }
    return _with_fixed_tasks(source, links, days).workflow(working_time=working_time)


def _with_fixed_tasks(source: str, links: dict[str, list[Link]], days: dict[str, float]) -> Project:
    """A task of fixed duration is a milestone for its start, and one for its finish."""
    start_of = {name: f"{name} (start)" if duration else name for name, duration in days.items()}
    project = Project(source, {}, milestones={*days, *start_of.values()})
    for name, own in links.items():
        waits = []
        for link in own:
            earlier = start_of.get(link.task, link.task) if link.kind[0] == "S" else link.task
            lag = link.lag - days.get(name, 0) if link.kind[1] == "F" else link.lag
            waits.append(Link(earlier, link.kind, lag, "days"))
        project.links[start_of.get(name, name)] = waits
        if days.get(name):
            project.links[name] = [Link(start_of[name], "FS", days[name], "days")]
    return project


class _Plan:
    """The file's active tasks."""

    def __init__(self, root: Element, source: str, warnings: list[str]) -> None:
        self.root, self.source, self.warnings = root, source, warnings
        self.minutes_per_day = self._number(root, "MinutesPerDay") or 480
        self.minutes_per_week = self._number(root, "MinutesPerWeek") or 5 * self.minutes_per_day
        rows = [task for task in root.findall("Tasks/Task") if _text(task, "IsNull") != "1"]
        self._all_uids = {_text(task, "UID") for task in rows}
        rows = [task for task in rows if _text(task, "UID") != "0"]  # the project's own summary
        self.tasks = [task for task in rows if _text(task, "Active") != "0"]
        if inactive := [_text(task, "Name") for task in rows if _text(task, "Active") == "0"]:
            warnings.append(
                f"{source}: inactive, and left out with their links: {listed(inactive)}."
            )
        self._by_uid = {_text(task, "UID"): task for task in self.tasks}
        if len(self._by_uid) < len(self.tasks):
            raise InputError(f"{source}: two of its tasks have the same UID")
        self._name_counts = Counter(fold(_text(task, "Name")) for task in self.tasks)

    def name(self, task: Element) -> str:
        name = _text(task, "Name")
        is_plain = name and self._name_counts[fold(name)] == 1
        return name if is_plain else f"{name} #{_text(task, 'UID')}".strip()

    def children(self) -> dict[str, list[str]]:
        """What lies directly under each summary, by the outline's levels."""
        children: dict[str, list[str]] = {}
        levels = [self._number(task, "OutlineLevel") or 1 for task in self.tasks]
        names = [self.name(task) for task in self.tasks]
        for row, parent in parents_by_level(dict(enumerate(levels))).items():
            children.setdefault(names[parent], []).append(names[row])
        return children

    def links(self, task: Element) -> list[Link]:
        links = []
        place = f"{self.source}: a link to {self.name(task)!r}"
        for link in task.findall("PredecessorLink"):
            uid, kind = _text(link, "PredecessorUID"), KINDS.get(_text(link, "Type") or "1")
            if uid not in self._all_uids or _text(link, "CrossProject") == "1":
                raise InputError(f"{place} comes from a task that is not in the file (UID {uid})")
            if kind is None:
                raise InputError(f"{place} has the unknown Type {_text(link, 'Type')!r}")
            minutes, form = self._number(link, "LinkLag") / 10, self._number(link, "LagFormat")
            if minutes and form % ESTIMATED in PERCENT:
                raise InputError(f"{place} has a lag in percent; give it in hours, days or weeks")
            if uid in self._by_uid:
                lag = self._in_days(minutes, form, task)
                links.append(Link(self.name(self._by_uid[uid]), kind, lag, "days"))
        return links

    def days(self, task: Element) -> float:
        """Its duration."""
        written = _text(task, "Duration") or "PT0H"
        if not (found := _DURATION.fullmatch(written)):
            raise InputError(f"{self.source}: {self.name(task)!r} has the duration {written!r}")
        hours, minutes, seconds = (float(part or 0) for part in found.groups())
        form = self._number(task, "DurationFormat")
        return self._in_days(60 * hours + minutes + seconds / 60, form, task)

    def _in_days(self, minutes: float, form: float, task: Element) -> float:
        if not (minutes and form % ESTIMATED in ELAPSED):
            return minutes / self.minutes_per_day
        self.warnings.append(
            f"{self.source}: {self.name(task)!r} has an elapsed duration or lag. As calendars are "
            "not read, each of its days counts as a working day."
        )
        return minutes / MINUTES_PER_ELAPSED_DAY

    def warn_of_dates(self) -> None:
        unread = []
        if dated := [self.name(x) for x in self.tasks if self._number(x, "ConstraintType")]:
            unread.append(f"the date constraints on {listed(dated, 5)}")
        if manual := [self.name(task) for task in self.tasks if _text(task, "Manual") == "1"]:
            unread.append(f"the dates set by hand for {listed(manual, 5)}")
        calendars = [_text(each, "Name") for each in self.root.findall("Calendars/Calendar")]
        if named := list(filter(None, calendars)):
            unread.append(f"the calendars {listed(named, 5)}")
        if unread:
            self.warnings.append(f"{self.source}: not read are {'; '.join(unread)}.")

    def _number(self, element: Element, tag: str) -> float:
        written = _text(element, tag) or "0"
        try:
            number = float(written)
        except ValueError:
            number = math.nan
        if not math.isfinite(number) or (number < 0 and tag.startswith("Minutes")):
            raise InputError(f"{self.source}: {tag} is {written[:40]!r}, which is no usable number")
        return number


def _text(element: Element, tag: str) -> str:
    return " ".join(element.findtext(tag, "").split())
