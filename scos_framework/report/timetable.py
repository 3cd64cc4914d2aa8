"""A schedule's tables: how each job fares, and when each task runs."""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta

from scos_framework import defaults
from scos_framework.model.scheduling.clock import date_of
from scos_framework.model.scheduling.terms import ClockTerms
from scos_framework.report.columns import Listed, Value
from scos_framework.report.figures import with_unit
from scos_framework.report.wording import counted, heading, number
from scos_framework.result.records import Breakdown, ScheduleRecord
from scos_framework.result.result import Result


def schedule_of(result: Result) -> ScheduleRecord | None:
    """That of the recommended plan, if it has one."""
    return result.breakdown.get("schedule") if result.breakdown else None


def moments(
    detail: Breakdown, head: str, times: Sequence[float | None], *, is_end: bool = False
) -> Listed:
    """A column of times, which are dates if the schedule has a start."""
    clock = detail["schedule"]["clock"]
    if clock is None:
        return Listed(heading(head, detail["units"].get(defaults.TIME, "")), times)
    return Listed(head, [None if at is None else _dated(clock, at, is_end) for at in times])


def _counts_in_days(detail: Breakdown) -> bool:
    """Whether a finish at midnight can go by its day, as no task has a time of day."""
    clock = detail["schedule"]["clock"]
    if clock is None or "weekdays" in clock:
        return True
    starts = (date_of(clock, task["start"]) for task in detail["schedule"]["tasks"])
    return all(start.time() == time() for start in starts)


def _dated(clock: ClockTerms, at: float, is_end: bool) -> date | datetime:
    """The end of a day is written as that day, as a due date is. Working days have no hours."""
    moment = date_of(clock, at, is_end=is_end)
    if moment.time() != time():
        return moment
    if is_end and at > 0:
        return moment.date() - timedelta(days=1)
    return moment.date() if "weekdays" in clock else moment


def task_times(detail: Breakdown, tasks: Sequence[str]) -> list[Listed]:
    """When some tasks start and finish, and whether any had begun before the plan was made."""
    by_name = {entry["task"]: entry for entry in detail["schedule"]["tasks"]}
    entries = [by_name[task] for task in tasks]
    columns = [
        moments(detail, "start", [entry["start"] for entry in entries]),
        moments(
            detail, "finish", [entry["finish"] for entry in entries], is_end=_counts_in_days(detail)
        ),
    ]
    now = detail["schedule"]["now"]
    states: list[Value] = [
        ("done" if entry["finish"] <= now else "under way") if entry["has_started"] else None
        for entry in entries
    ]
    return [*columns, Listed("progress", states)] if any(states) else columns


def job_lines(detail: Breakdown) -> list[Listed]:
    """A row for each job: the latest first, and then the others as they complete."""
    jobs = sorted(detail["schedule"]["jobs"], key=lambda job: (-job["late"], job["completion"]))
    unit = detail["units"].get(defaults.TIME, "")
    columns = [
        Listed("job", [job["job"] or "The job" for job in jobs]),
        moments(detail, "due", [job["due"] for job in jobs], is_end=True),
        moments(detail, "deadline", [job["deadline"] for job in jobs], is_end=True),
        moments(
            detail, "complete", [job["completion"] for job in jobs], is_end=_counts_in_days(detail)
        ),
        Listed(heading("late by", unit), [job["late"] or None for job in jobs]),
        Listed("it waits", ["; ".join(job["waits"]) or None for job in jobs]),
    ]
    return [column for column in columns if any(cell is not None for cell in column.values)]


def punctuality(detail: Breakdown) -> str:
    """One sentence on the due dates, or nothing if there are none."""
    jobs = [job for job in detail["schedule"]["jobs"] if job["due"] is not None]
    late = [job for job in jobs if job["late"]]
    if not late:
        return "Every due date is met." * bool(jobs)
    worst = max(late, key=lambda job: job["late"])
    delay = with_unit(number(worst["late"]), detail["units"].get(defaults.TIME, ""))
    if len(jobs) == 1:
        return f"{worst['job'] or 'The job'} is {delay} late."
    share = f"{len(late):,} of {counted(len(jobs), 'job')}"
    if len(late) == 1:
        return f"{share} is late: {worst['job']}, by {delay}."
    return f"{share} are late. The latest is {worst['job']}, by {delay}."
