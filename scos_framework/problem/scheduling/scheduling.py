"""Adds a schedule to a problem that is being put together."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import pairwise

import numpy as np

from scos_framework import defaults
from scos_framework.errors import InputError
from scos_framework.model.measure import Limit, Measure
from scos_framework.model.model import Model
from scos_framework.model.rule import Charge
from scos_framework.model.scheduling.links import waits_in
from scos_framework.model.scheduling.terms import JobTerms, ScheduleTerms, Started
from scos_framework.model.scheduling.trends import can_gain_by_waiting, times_in
from scos_framework.problem.reading.quotes.jobs import Jobs
from scos_framework.problem.scheduling import reading
from scos_framework.problem.scheduling.mixed_clocks import (
    refuse_days_among_hours,
    refuse_price_of_unseen_days,
)
from scos_framework.problem.scheduling.per_job import narrowing_by_job
from scos_framework.problem.scheduling.times import Timekeeper, is_date
from scos_framework.problem.settings import ScheduleSettings, Settings
from scos_framework.problem.tasks.baseline import STARTS
from scos_framework.tables.data import Data
from scos_framework.tables.dimensions import split_per
from scos_framework.tables.headers import key_of
from scos_framework.tables.table import Table
from scos_framework.tables.units import is_time, ratio
from scos_framework.workflow.formula import add, completion, maximum, quantity
from scos_framework.workflow.nodes import Formula, Leaf, Timed
from scos_framework.workflow.walking import substituted
from scos_framework.workflow.workflow import Workflow

TIME = defaults.TIME
IDLE = "idle_"


def refuse_stray_tables(tables: Mapping[str, Table], settings: Settings) -> None:
    """For a problem that is not scheduled."""
    for role in ("closed", "progress"):
        if getattr(settings.data, role) and role in tables:
            raise InputError(f"data.{role}: needs a schedule; add [schedule], or name data.jobs")


class Scheduling:
    """Reads a schedule's tables once, and then adds to each part of the problem in turn.

    Attributes:
        data: What plugins are given, now with the jobs.
        settings: The user's, with full names of tasks, started work pinned, and dates as times.
        baseline_starts: Those of the baseline, if it is a schedule.
    """

    def __init__(self, jobs: Jobs, sites: list[str], data: Data, settings: Settings) -> None:
        assert data.roster is not None
        own = self._own = settings.schedule or ScheduleSettings()
        keeper = self._keeper = Timekeeper.of(
            own, data.figures(TIME).unit, settings.data.hours_per_day
        )
        tables = {x: y for x, y in data.tables.items() if x not in settings.data.tables}
        self._providers = reading.read_providers(data.roster, tables.get("closed"), own, keeper)
        refuse_days_among_hours(data.candidates, settings, self._providers, keeper.unit)
        refuse_price_of_unseen_days(settings, keeper.clock)
        self._now = 0.0 if own.now is None else keeper.setting(own.now, "schedule.now")

        self.baseline_starts: dict[str, float] = {}
        if STARTS in tables and data.baseline is not None:
            self.baseline_starts = reading.read_starts(tables[STARTS], data.roster, keeper)
        self._progress = tables.get("progress")
        self._started: dict[str, Started] = {}
        providers: dict[str, str] = {}
        if self._progress is not None and len(self._progress):
            self._started, providers = reading.read_progress(self._progress, data.roster, keeper)
        elif data.baseline is not None:
            for task, start in self.baseline_starts.items():
                if start < self._now:
                    if start < 0:
                        raise InputError(f"baseline: {task!r} starts before schedule.start")
                    self._started[task] = Started(start=start, finish=None)
                    providers[task] = data.baseline[task]

        origin = datetime.fromisoformat(keeper.clock["start"]) if keeper.clock else None
        self.data = replace(data, jobs=reading.read_jobs(jobs, sites, keeper), start=origin)
        self.settings = self._with_dates_as_times(
            narrowing_by_job(settings, data.roster, providers)
        )

    def _with_dates_as_times(self, settings: Settings) -> Settings:
        bounds = settings.limits.get(TIME)
        if bounds is None:
            return settings
        times = {
            side: self._keeper.setting(given, f"limits.time.{side}", is_end=True)
            for side in ("min", "max")
            if is_date(given := getattr(bounds, side))
        }
        limits = settings.limits | {TIME: bounds.model_copy(update=times)}
        return settings.model_copy(update={"limits": limits})

    def idle_charges(self, measures: Mapping[str, Measure]) -> Iterator[Charge]:
        """`idle_X` in the providers table adds to X for each open hour that a provider waits."""
        roster = self.data.roster
        table = roster.providers_table if roster else None
        for name, measure in measures.items():
            key = IDLE + key_of(name)
            if table is None or key not in table:
                continue
            column = self.data.table_with(key).column(key, blank=True)
            unit, period = split_per(column.unit)
            rates = np.nan_to_num(replace(column, unit=unit).to(measure.unit))
            try:
                is_timed = is_time(self._keeper.unit)
                times, over = (
                    ratio(self._keeper.unit, period or "h", table.hours_per_day)
                    if is_timed
                    else (1, 1)
                )
            except ValueError as error:
                raise InputError(f"{column.place}: {error}") from None
            for provider, rows in self.data.groups("provider").items():
                if rate := rates[rows][0] * times / over:
                    yield Charge(
                        name, add([Timed("idle", provider)], [rate]), f"idling at {provider}"
                    )

    def completed(self, model: Model) -> Model:
        """The model with its schedule, in which the time is the last job's completion."""
        self._refuse_uncertainty(model)
        jobs, time = self.data.jobs, model.measures[TIME]
        measures, limits = dict(model.measures), list(model.limits)
        for job in (job for job in jobs if job.deadline is not None):
            name = f"completion of {job.name or 'the job'}"
            measures[name] = Measure(0 * time.values, unit=time.unit, formula=completion(job.name))
            limits.append(Limit(name, "max", float(job.deadline or 0)))
        last = maximum(completion(job.name) for job in jobs)
        timed = {**measures, TIME: replace(time, formula=add([last, time.formula or 0]))}

        may_hold = can_gain_by_waiting(timed, model.objectives, limits)
        is_free = not may_hold and self._never_waits(model, measures)
        if is_free:  # so the workflow's own formula holds, and every solver can read it
            timed = {name: _by_the_workflow(each) for name, each in measures.items()}
            if jobs[0].release:
                timed[TIME] = replace(time, formula=add([jobs[0].release, time.formula or 0]))
        terms = ScheduleTerms(
            jobs=[JobTerms(**job._asdict() | {"tasks": list(job.tasks)}) for job in jobs],  # type: ignore[typeddict-item]
            providers=self._providers,
            week=reading.week_of(self._keeper.clock),
            now=max(0.0, self._now),
            started=self._started,
            clock=self._keeper.clock,
            step=self._positive("step"),
            horizon=self._positive("horizon") or _horizon_by_limit(measures, limits),
            may_hold=may_hold,
            is_free=is_free,
        )
        return replace(model, measures=timed, limits=tuple(limits), schedule=terms)

    def _positive(self, key: str) -> float | None:
        given = getattr(self._own, key)
        value = (
            None if given is None else self._keeper.setting(given, f"schedule.{key}", is_end=True)
        )
        if value is not None and value <= 0:
            raise InputError(f"schedule.{key}: should be above 0 (found {given!r})")
        return value

    def _refuse_uncertainty(self, model: Model) -> None:
        for name, measure in model.measures.items():
            if measure.spreads or measure.leg_spreads:
                ranged = [
                    place for x in (self.data.candidates, self.data.transport) for place in x.ranged
                ]
                raise InputError(
                    f"{next(iter(ranged), f'objectives.{name}')}: a range cannot be scheduled, as "
                    "each start would then be left to chance; give one figure"
                )
        time = model.measures[TIME]
        if time.score or time.aggregate != "duration":
            raise InputError("objectives.time: in a schedule it must be the tasks' own durations")

    def _never_waits(self, model: Model, measures: Mapping[str, Measure]) -> bool:
        """Whether there is one job, whose tasks all start as soon as their links allow."""
        [job, *others], providers = self.data.jobs, self._providers.values()
        is_elsewhere = job.site != model.site_names[0]
        if others or is_elsewhere or self._started or not 0 <= self._now <= job.release:
            return False
        if any(each["open"] or each["closed"] for each in providers):
            return False
        if any(
            x.timed or {leaf.kind for leaf in times_in(x)} - {"completion"}
            for x in measures.values()
        ):
            return False
        if times_in(measures[TIME]):
            return False
        return all(each["slots"] is None for each in providers) or _is_a_chain(model.workflow)


def _horizon_by_limit(measures: Mapping[str, Measure], limits: Sequence[Limit]) -> float | None:
    """A plugin may favour any hour, so its tasks can be held back as far as the time may go."""
    kinds = {leaf.kind for measure in measures.values() for leaf in times_in(measure)}
    if kinds.isdisjoint({"start", "finish"}) and not any(x.timed for x in measures.values()):
        return None
    return min((x.bound for x in limits if (x.name, x.side) == (TIME, "max")), default=None)


def _is_a_chain(workflow: Workflow) -> bool:
    """Whether each task follows the finish of the one before it, so that no two can meet."""
    waits = waits_in(workflow)
    order = [task for task in waits if task is not None]
    return all(
        any(wait.earlier == earlier and wait.carries and wait.lag >= 0 for wait in waits[later])
        for earlier, later in pairwise(order)
    )


def _by_the_workflow(measure: Measure) -> Measure:
    """The measure with the quantity `time` in place of the only job's completion."""

    def rewritten(formula: Formula) -> Formula:
        def as_time(leaf: Leaf) -> Formula:
            return quantity(TIME) if isinstance(leaf, Timed) else leaf

        return substituted(formula, as_time)

    if not times_in(measure):
        return measure
    conditions = measure.conditions and [
        x._replace(formula=rewritten(x.formula)) for x in measure.conditions
    ]
    return replace(
        measure,
        formula=measure.formula and rewritten(measure.formula),
        charges={label: rewritten(formula) for label, formula in measure.charges.items()},
        conditions=conditions,
    )
