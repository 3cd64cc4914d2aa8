"""What a schedule must respect, as plain data that a result can store.

All times are numbers in the unit of the quantity `time`, counted from the schedule's time 0.
"""

from typing import NotRequired

from typing_extensions import TypedDict  # pydantic cannot check typing's before Python 3.12

Interval = list[float]
"""From when, and to when."""


class JobTerms(TypedDict):
    """One job. Its name is empty if it is the only one and the user gave it none."""

    name: str
    tasks: list[str]
    release: float
    due: float | None
    deadline: float | None
    weight: float
    site: str  # of its customer


class ProviderTerms(TypedDict):
    """When a provider can work, and on how many tasks at once."""

    slots: int | None  # None is any number
    open: list[Interval]  # within the first week, after which they repeat; none means always
    closed: list[Interval]
    pace: float  # the open time that one unit of a task's duration takes: 1/3 for a day of 8 hours


class Started(TypedDict):
    """A task that is under way or done, and so cannot move."""

    start: float
    finish: float | None
    is_planned: NotRequired[bool]  # true if it is only given that start, so as to value a plan


class ClockTerms(TypedDict):
    """How times are written as dates."""

    start: str  # time 0, as an ISO date and time
    seconds: float  # in one unit of time
    weekdays: NotRequired[list[int]]  # if the clock counts only these days, of which Monday is 0


class ScheduleTerms(TypedDict):
    """All that scheduling adds to a problem."""

    jobs: list[JobTerms]
    providers: dict[str, ProviderTerms]
    week: float  # its length, if any provider has working hours
    now: float  # before which no task starts
    started: dict[str, Started]
    clock: ClockTerms | None
    step: float | None  # by which tasks are held back; None is the greatest common divisor
    horizon: float | None  # the latest start that holding back may reach; None is worked out
    may_hold: bool  # whether it can pay to start a task later than it could
    is_free: bool  # whether nothing ever waits, so that the workflow's own formula gives the time
