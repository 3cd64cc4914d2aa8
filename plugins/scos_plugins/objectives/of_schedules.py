"""The quantities of a schedule. A column of the user's own with one of these names wins."""

from abc import abstractmethod

from scos_framework.plugin import (
    Data,
    Formula,
    InputError,
    Job,
    Measure,
    add,
    at_least,
    completion,
    maximum,
    sum_chosen,
)
from scos_plugins.objectives.additive import AnyColumn

TIME = "time"


class OfSchedule(AnyColumn):
    """A formula of the jobs' completions or the providers' work."""

    def measure(self, data: Data) -> Measure:
        if self.column or data.name in data.candidates or data.name in data.transport:
            return super().measure(data)
        if self.unit:
            raise InputError(f"objectives.{data.name}.unit: it has that of time, so set that one")
        return Measure(formula=self.formula(data), sense=self.sense, unit=self.unit_of(data))

    @abstractmethod
    def formula(self, data: Data) -> Formula:
        """Its value."""

    def unit_of(self, data: Data) -> str:
        return data.figures(TIME).unit


def _jobs(data: Data) -> list[Job]:
    if not data.jobs:
        raise InputError(f"{data.name}: needs a schedule; set [schedule], or name data.jobs")
    return list(data.jobs)


def _due_dates(data: Data) -> dict[Job, float]:
    due = {job: job.due for job in _jobs(data) if job.due is not None}
    if not due:
        data.warnings.append(f"No job has a due date, so {data.name} is always 0.")
    return due


class Tardiness(OfSchedule):
    """How long after their due dates the jobs are complete, in all, each times its weight."""

    def formula(self, data: Data) -> Formula:
        due = _due_dates(data)
        delays = (maximum([add([completion(job.name), -date]), 0]) for job, date in due.items())
        return add(delays, [job.weight for job in due])


class LateJobs(OfSchedule):
    """How many jobs are complete after their due dates."""

    def formula(self, data: Data) -> Formula:
        due = _due_dates(data)
        on_time = [at_least(add([completion(job.name)], [-1]), -date) for job, date in due.items()]
        return add([len(due), *on_time], [1, *[-1] * len(due)])

    def unit_of(self, data: Data) -> str:
        return ""


class FlowTime(OfSchedule):
    """The time from each job's release to its completion, in all, each times its weight."""

    def formula(self, data: Data) -> Formula:
        jobs = _jobs(data)
        spans = (add([completion(job.name), -job.release]) for job in jobs)
        return add(spans, [job.weight for job in jobs])


class TotalLoad(OfSchedule):
    """The providers' time of work, in all."""

    def formula(self, data: Data) -> Formula:
        return sum_chosen(data.figures(TIME).values, per_run=True)


class MaxLoad(OfSchedule):
    """The time of work of the busiest provider."""

    def formula(self, data: Data) -> Formula:
        times = data.figures(TIME).values
        providers = data.groups("provider").values()
        return maximum(sum_chosen(times * rows, per_run=True) for rows in providers)
