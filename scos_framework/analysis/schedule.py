"""One plan as a schedule: when each task runs, what late jobs wait for, and how busy all are."""

from collections import defaultdict

import numpy as np

from scos_framework import defaults
from scos_framework.arrays import Floats, Ints
from scos_framework.errors import listed
from scos_framework.model.model import Model
from scos_framework.noise import tidy
from scos_framework.result.records import (
    ScheduledJob,
    ScheduledProvider,
    ScheduledTask,
    ScheduleRecord,
    Timeline,
)

MOST_CAUSES = 3
MOST_EXPLAINED = 200  # late jobs, the latest first


def transport_times(model: Model, plans: Ints, binding: Ints) -> Floats:
    """How long the goods travel that each task waits for last, as (plans, tasks)."""
    assert model.shop is not None
    floor = model.shop.floor
    sites = floor.sites[model.encoding.candidates(plans)]
    earlier = floor.links.earlier[binding]
    carries = np.array([wait.carries for wait in model.shop.links])[binding] & (binding >= 0)
    senders = np.take_along_axis(sites, np.maximum(earlier, 0), axis=1)
    origins = np.where(earlier < 0, floor.homes[floor.jobs], senders)
    travels = carries & ((earlier >= 0) | floor.is_outbound)
    return np.asarray(floor.legs[origins, sites] * travels / model.shop.scale)


class Timetable:
    """The times of one plan, and the questions that a planner asks of them."""

    def __init__(self, model: Model, plan: Ints) -> None:
        assert model.shop is not None
        self.model, self.shop = model, model.shop
        times = self.shop.times(plan[None])
        self.starts, self.finishes, self.ready = times.starts[0], times.finishes[0], times.ready[0]
        self.binding, self.completions = times.binding[0], times.completions[0]
        self.travel = transport_times(model, plan[None], times.binding)[0]
        self.providers = self.shop.floor.providers[model.encoding.candidates(plan)]
        self.job_names = [job["name"] for job in self.shop.terms["jobs"]]

    def record(self) -> ScheduleRecord:
        terms = self.shop.terms
        return {
            "clock": terms["clock"],
            "now": terms["now"],
            "tasks": [self._task(number) for number in range(len(self.starts))],
            "jobs": self._jobs(),
            "providers": [self._provider(number) for number in np.unique(self.providers).tolist()],
        }

    def timeline(self) -> Timeline:
        """The same in the form that every plan has, with the last job's chain as critical."""
        chain = set(self._chain(int(self.completions.argmax())))
        return {
            "quantity": defaults.TIME,
            "by_chance": False,
            "end": tidy(self.completions.max()),
            "runs": [
                {
                    "task": task,
                    "ready": tidy(min(self.ready[at] - self.travel[at], self.starts[at])),
                    "start": tidy(self.starts[at]),
                    "finish": tidy(self.finishes[at]),
                    "critical": at in chain,
                }
                for at, task in enumerate(self.model.tasks)
            ],
        }

    def _task(self, number: int) -> ScheduledTask:
        task, ready = self.model.tasks[number], min(self.ready[number], self.starts[number])
        started = self.shop.terms["started"].get(task)
        return {
            "task": task,
            "job": self.job_names[self.shop.floor.jobs[number]],
            "provider": self.shop.firms[self.providers[number]],
            "sent": tidy(min(self.ready[number] - self.travel[number], ready)),
            "ready": tidy(ready),
            "start": tidy(self.starts[number]),
            "finish": tidy(self.finishes[number]),
            "has_started": bool(started and not started.get("is_planned")),
        }

    def _jobs(self) -> list[ScheduledJob]:
        jobs: list[ScheduledJob] = []
        for job, completion in zip(self.shop.terms["jobs"], self.completions.tolist(), strict=True):
            late = 0.0 if job["due"] is None else max(0.0, tidy(completion - job["due"], 10))
            jobs.append(
                {
                    "job": job["name"],
                    "release": job["release"],
                    "due": job["due"],
                    "deadline": job["deadline"],
                    "completion": tidy(completion),
                    "late": late,
                    "waits": [],
                }
            )
        latest_first = sorted(range(len(jobs)), key=lambda number: -jobs[number]["late"])
        for number in (x for x in latest_first[:MOST_EXPLAINED] if jobs[x]["late"]):
            jobs[number]["waits"] = self._waits(number)
        return jobs

    def _chain(self, job: int) -> list[int]:
        """The job's last task, the one that it waited for last, and so on back."""
        floor = self.shop.floor
        own = np.flatnonzero(floor.jobs == job)
        chain = [int(own[self.finishes[own].argmax()])]
        while (link := self.binding[chain[-1]]) >= 0 and floor.links.earlier[link] >= 0:
            chain.append(int(floor.links.earlier[link]))
        return chain

    def _waits(self, job: int) -> list[str]:
        """Where the time goes along a job's chain in which nothing is done on it."""
        shop, now = self.shop, self.shop.terms["now"]
        ahead: dict[str, dict[str, None]] = defaultdict(dict)  # the jobs in the way, by cause
        causes: dict[str, float] = defaultdict(float)
        for task in self._chain(job):
            provider, start, finish = self.providers[task], self.starts[task], self.finishes[task]
            firm, ready = shop.firms[provider], min(self.ready[task], start)
            if ready < now <= start:
                causes["before this plan was made"] += now - ready
                ready = now
            waited = shop.open_time(provider, ready, start)
            is_there = (
                (self.providers == provider) & (self.starts < start) & (self.finishes > ready)
            )
            cause = f"for a slot at {firm}" if is_there.any() else f"held back at {firm}"
            causes[cause] += waited
            ahead[cause] |= dict.fromkeys(
                self._name(x, job) for x in np.flatnonzero(is_there).tolist()
            )
            causes[f"while {firm} is closed"] += (
                finish - ready - shop.open_time(provider, ready, finish)
            )
            causes["for transport"] += self.travel[task]
        unit = self.model.measures[defaults.TIME].unit
        sentences = []
        for cause in sorted(causes, key=lambda each: -causes[each])[:MOST_CAUSES]:
            if amount := round(causes[cause], 2):
                behind = f", behind {listed(ahead[cause], 4)}" * bool(ahead[cause])
                sentences.append(" ".join(filter(None, [f"{amount:,.10g}", unit, cause + behind])))
        return sentences or ["for nothing: its own work takes that long"]

    def _name(self, task: int, job: int) -> str:
        """Another job's name, or the task's if it is of the same job."""
        its_job = self.shop.floor.jobs[task]
        return self.model.tasks[task] if its_job == job else self.job_names[its_job]

    def _provider(self, number: int) -> ScheduledProvider:
        shop, firm = self.shop, self.shop.firms[number]
        terms = shop.terms["providers"][firm]
        own = np.flatnonzero(self.providers == number)
        load = sum(shop.open_time(number, self.starts[x], self.finishes[x]) for x in own)
        is_open = shop.open_time(number, 0, self.completions.max()) / terms["pace"]
        return {
            "provider": firm,
            "slots": terms["slots"],
            "load": tidy(load / terms["pace"], 10),
            "capacity": tidy(is_open * terms["slots"], 10) if terms["slots"] else None,
        }
