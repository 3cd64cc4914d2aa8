"""Reads the jobs, the providers' slots and hours, the closures, and the work that has begun."""

import math
from datetime import datetime

import numpy as np

from scos_framework.errors import Faults, InputError, listed, suggestion
from scos_framework.model.scheduling.clock import time_of
from scos_framework.model.scheduling.terms import ClockTerms, ProviderTerms, Started
from scos_framework.problem.reading.quotes.jobs import (
    JOB_HEADERS,
    TERMS_OF_JOBS,
    Jobs,
    column_for,
    full_name,
)
from scos_framework.problem.scheduling.hours import DAY, WEEK, Hours, hours_in, within_a_week
from scos_framework.problem.scheduling.times import Timekeeper, is_date
from scos_framework.problem.settings import ScheduleSettings
from scos_framework.tables import vocabulary as words
from scos_framework.tables.data import Job
from scos_framework.tables.headers import fold
from scos_framework.tables.roster import Roster
from scos_framework.tables.table import Table

_UNLIMITED = ("unlimited", "any", "inf", "∞")
_EVERYONE = ("", "all", "*")
_TASK_HEADERS = tuple(key for key in words.TASKS if key not in words.ITEMS)
_WORKING = ("working", "working_hours", "shifts")


def customer_sites(jobs: Jobs, demander: str) -> list[str]:
    """Each job's, as it is written."""
    if jobs.table and (column := column_for(jobs.table, TERMS_OF_JOBS["site"])):
        return [name or demander for name in jobs.table.text(column.header, blank=True)]
    return [demander] * len(jobs.tasks)


def read_jobs(jobs: Jobs, sites: list[str], keeper: Timekeeper) -> list[Job]:
    """`sites` has each job's customer."""
    table, count = jobs.table, len(jobs.tasks)
    values = {name: np.full(count, np.nan) for name in ("release", "due", "deadline", "weight")}
    faults = Faults()
    for name in values:
        column = column_for(table, TERMS_OF_JOBS[name]) if table else None
        with faults.gathering():
            if table and column and name == "weight":
                values[name] = table.column(column.header, minimum=0, blank=True).values
            elif table and column:
                values[name] = keeper.column(table, column, is_end=name != "release")
    faults.raise_any()

    def given(name: str, row: int) -> float | None:
        return None if math.isnan(values[name][row]) else float(values[name][row])

    return [
        Job(
            name,
            tuple(tasks.values()),
            release=given("release", row) or 0.0,
            due=given("due", row),
            deadline=given("deadline", row),
            weight=float(np.nan_to_num(values["weight"][row], nan=1)),
            site=sites[row],
        )
        for row, (name, tasks) in enumerate(jobs.tasks.items())
    ]


def read_providers(
    roster: Roster, closed: Table | None, settings: ScheduleSettings, keeper: Timekeeper
) -> dict[str, ProviderTerms]:
    """The terms of everyone who has a quote."""
    usual_slots = None if settings.slots == "unlimited" else settings.slots
    names, table = list(roster.providers.number), roster.providers_table
    slots: dict[str, int | None] = dict.fromkeys(names, usual_slots)
    if "slots" not in settings.model_fields_set and all(map(words.WAY_OF_WORKING.fullmatch, names)):
        slots = dict.fromkeys(names)
        roster.candidates.note(
            f"{listed(names)} are ways of working, so each can serve any number of tasks at once. "
            "If each is one crew, set schedule.slots = 1."
        )
    hours: dict[str, Hours | None] = dict.fromkeys(names, keeper.hours)
    if table:
        _read_own_terms(table, roster, slots, hours)
    if any(hours.values()) and keeper.clock is None:
        raise InputError("schedule.start: is needed with working hours, to say which day time 0 is")

    closures = _closures(closed, roster, keeper) if closed else {}
    terms = {}
    for name in names:
        own = hours[name]
        pattern, pace = _pattern(own, keeper.clock) if own and keeper.clock else ([], 1.0)
        spans = closures.get("", []) + closures.get(name, [])
        terms[name] = ProviderTerms(slots=slots[name], open=pattern, closed=spans, pace=pace)
    return terms


def _read_own_terms(
    table: Table, roster: Roster, slots: dict[str, int | None], hours: dict[str, Hours | None]
) -> None:
    """Replace the usual slots and hours with any that the table of providers gives."""
    columns = [column_for(table, ("slots",)), column_for(table, _WORKING)]
    if not any(columns):
        return
    roster.provider_rows  # noqa: B018  (which refuses a misspelt or repeated provider)
    names = list(roster.providers.number)
    numbers = [roster.providers.find(name) for name in table.text("provider")]
    faults = Faults()
    for column in filter(None, columns):
        texts = table.text(column.header, blank=True)
        for row, (number, text) in enumerate(zip(numbers, texts, strict=True)):
            if number is None or not text:
                continue
            try:
                if column.key == "slots":
                    slots[names[number]] = _slots_in(text)
                else:
                    hours[names[number]] = hours_in(text)
            except ValueError as error:
                faults.append(table.fault(row, column.header, str(error)))
    faults.raise_any()


def _slots_in(text: str) -> int | None:
    if fold(text) in _UNLIMITED:
        return None
    if not text.removesuffix(".0").isdecimal() or not 0 < float(text) < 1e9:
        raise ValueError('is no number of slots; give a whole number from 1 up, or "unlimited"')
    return int(float(text))


def week_of(clock: ClockTerms | None) -> float:
    """The length of a week on the clock, or 0 if it has no dates."""
    if clock is None:
        return 0.0
    return len(clock["weekdays"]) if "weekdays" in clock else WEEK / clock["seconds"]


def _pattern(hours: Hours, clock: ClockTerms) -> tuple[list[list[float]], float]:
    """The open intervals of the first week from time 0, and the open time in a unit of work."""
    origin = datetime.fromisoformat(clock["start"])
    if "weekdays" in clock:  # whose hours the clock does not see
        days = [(origin.weekday() + later) % 7 for later in range(7)]
        counted = [day for day in days if day in clock["weekdays"]]
        pattern = [[float(at), at + 1.0] for at, day in enumerate(counted) if day in hours.days]
        if not pattern:
            raise InputError("working: a provider is open on none of the common working days")
        return (pattern if len(pattern) < len(counted) else []), 1.0
    into_week = origin.weekday() * DAY + origin.hour * 3600 + origin.minute * 60 + origin.second
    pattern = [
        [end / clock["seconds"] for end in span] for span in within_a_week(hours.spans, into_week)
    ]
    # A day of work is one of the provider's own, and a week of work is its whole week.
    pace = 1.0
    if clock["seconds"] >= DAY:
        pace = hours.seconds / (WEEK if clock["seconds"] >= WEEK else len(hours.days) * DAY)
    return pattern, pace


def _closures(table: Table, roster: Roster, keeper: Timekeeper) -> dict[str, list[list[float]]]:
    """By provider, where "" is everyone."""
    begins = keeper.column(table, table.cells("from"))
    ends = keeper.column(table, table.cells("to"), is_end=True)
    for name, times in (("from", begins), ("to", ends)):
        table.refuse(name, np.isnan(times), "is empty; a closure needs both its ends")
    table.refuse("to", ends < begins, "is before the closure begins")
    if keeper.clock and "weekdays" not in keeper.clock:  # from the 5th to the 4th has no length
        is_bare = np.array([is_date(x) and ":" not in x for x in table.cells("to").names], bool)
        table.refuse("to", is_bare & (ends == begins), "is before the closure begins")
    column = column_for(table, words.PROVIDERS_OR_MACHINES)
    names, known = list(roster.providers.number), roster.providers
    closures: dict[str, list[list[float]]] = {}
    for row, name in enumerate(
        table.text(column.header, blank=True) if column else [""] * len(table)
    ):
        number = known.find(name)
        if column and number is None and fold(name) not in _EVERYONE:
            raise InputError(
                table.fault(row, column.header, f"has no quote{suggestion(name, names)}")
            )
        span = [max(0.0, float(begins[row])), max(0.0, float(ends[row]))]
        closures.setdefault("" if number is None else names[number], []).append(span)
    return closures


def tasks_in(table: Table, roster: Roster) -> list[str]:
    """The full name of each row's task, from its columns of jobs and tasks."""
    job_column, task_column = column_for(table, JOB_HEADERS), column_for(table, _TASK_HEADERS)
    if task_column is None:
        raise InputError(f"{table.source}: has no column 'task'")
    only_job = next(iter(roster.jobs)) if len(roster.jobs) == 1 else ""
    jobs = table.text(job_column.header, blank=True) if job_column else [only_job] * len(table)
    known, names, faults = list(roster.tasks.number), [], Faults()
    for row, (job, task) in enumerate(zip(jobs, table.text(task_column.header), strict=True)):
        number = roster.tasks.find(name := full_name(job, task))
        if number is None:
            cause = f"is the unknown task {name!r}{suggestion(name, known)}"
            faults.append(table.fault(row, task_column.header, cause))
        else:
            names.append(known[number])
    faults.raise_any()
    return names


def read_progress(
    table: Table, roster: Roster, keeper: Timekeeper
) -> tuple[dict[str, Started], dict[str, str]]:
    """The tasks that are under way or done, and their providers."""
    tasks = tasks_in(table, roster)
    providers = column_for(table, words.PROVIDERS_OR_MACHINES) or table.cells("provider")
    starts = keeper.column(table, table.cells("start"))
    finish_column = column_for(table, ("finish", "end", "finished"))
    finishes = np.full(len(table), np.nan)
    if finish_column:
        finishes = keeper.column(table, finish_column, is_end=True)
        table.refuse(finish_column.header, finishes < starts, "is before the task's start")
    table.refuse("start", np.isnan(starts), "is empty; list only the tasks that have started")
    table.refuse("start", starts < 0, "is before time 0; set schedule.start earlier")

    started, provider_of = {}, {}
    for row, (task, name) in enumerate(zip(tasks, table.text(providers.header), strict=True)):
        if task in started:
            raise InputError(f"{table.place(row)}: {task!r} is listed twice")
        quoting = roster.providers.of_rows[roster.task_rows(task)]
        spellings = (name, name.rpartition(" (")[0])  # the second is without an option
        if not any(roster.providers.find(spelling) in quoting for spelling in spellings):
            raise InputError(table.fault(row, providers.header, f"has no quote for {task!r}"))
        finish = None if math.isnan(finishes[row]) else float(finishes[row])
        started[task], provider_of[task] = Started(start=float(starts[row]), finish=finish), name
    return started, provider_of


def read_starts(table: Table, roster: Roster, keeper: Timekeeper) -> dict[str, float]:
    """A baseline's starts, on this problem's clock. Tasks that are gone are left out."""
    starts = keeper.column(table, table.cells("start"))
    if keeper.clock and (origin := column_for(table, ("origin",))):
        starts = starts + time_of(keeper.clock, datetime.fromisoformat(origin.names[0]))
    known = list(roster.tasks.number)
    numbers = map(roster.tasks.find, table.text("task"))
    pairs = zip(numbers, starts.tolist(), strict=True)
    return {
        known[number]: start for number, start in pairs if number is not None and start == start
    }
